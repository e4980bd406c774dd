"""Reads a completion, whole or in chunks. Any field may be missing, null or of another type."""

from dataclasses import dataclass, field
from typing import Any

from scoe.llm.endpoint.faults import Cause, Fault, embedded_fault

_BROKEN_OFF = ("error", "insufficient_system_resource")
_MOST_TOKENS = 10**8


@dataclass
class Completion:
    content: str = ""
    reasoning: str = ""
    finish_reason: str = ""
    usage: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def from_response(cls, response: object) -> "Completion":
        if isinstance(response, str) and response.lstrip().startswith("data:"):
            raise Fault(Cause.REFUSED, "it answers only with a stream")
        completion = cls()
        completion.add(response)
        if not _first_choice(response):
            raise Fault(Cause.GARBLED, f"its answer holds no choices: {response}")
        return completion

    def add(self, chunk: object) -> None:
        choice = _first_choice(chunk)
        if error := _fields(chunk).get("error") or choice.get("error"):
            raise embedded_fault(error)
        message = _fields(choice.get("delta") or choice.get("message"))
        self.content += _text(message.get("content"))
        self.reasoning += _text(message.get("reasoning_content") or message.get("reasoning"))
        self.finish_reason = _text(choice.get("finish_reason")) or self.finish_reason
        self.usage = _fields(_fields(chunk).get("usage")) or self.usage
        if self.finish_reason in _BROKEN_OFF:
            raise Fault(Cause.BUSY, f"it broke off its reply: {self.finish_reason}")

    def counted_tokens(self) -> tuple[int, int] | None:
        """Prompt and reply tokens, if the endpoint gave counts that can be true."""
        prompt, reply, total = (
            _count(self.usage.get(f"{name}_tokens")) for name in ("prompt", "completion", "total")
        )
        # Some endpoints bill reasoning, but show it only in the total.
        reply = max(reply, total - prompt)
        return (prompt, reply) if prompt and (reply or not self.content) else None


def _fields(value: object) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _first_choice(response: object) -> dict[str, Any]:
    choices = _fields(response).get("choices")
    return _fields(choices[0]) if isinstance(choices, list) and choices else {}


def _text(value: object) -> str:
    if isinstance(value, list):
        return "".join(_text(_fields(part).get("text")) for part in value)
    return value if isinstance(value, str) else ""


def _count(value: object) -> int:
    return int(value) if isinstance(value, int | float) and 0 < value < _MOST_TOKENS else 0
