"""What every source of replies looks like to the evolution."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

Kind = Literal[
    "state", "initial", "short_reflection", "crossover", "long_reflection", "mutation", "repair"
]

# Code has fewer characters to a token than prose. Guessing high keeps a token cap safe.
_CHARACTERS_PER_TOKEN = 3


class Message(NamedTuple):
    role: Literal["system", "user"]
    content: str


@dataclass(frozen=True)
class Request:
    key: str
    """Where the call belongs in the evolution. It is the same after a resume."""
    kind: Kind
    messages: tuple[Message, ...]
    seed: int


@dataclass(frozen=True, kw_only=True)
class Reply:
    """An answer, maybe an empty one. Its texts hold no NUL and no lone surrogate."""

    text: str
    reasoning: str = ""
    prompt_tokens: int = 0
    completion_tokens: int = 0
    tokens_estimated: bool = False
    """Nobody counted the tokens, so they are guessed from the length of the texts."""
    cost: float | None = None
    """None when the prices are unknown."""
    finish_reason: str = "stop"
    """Also "length" (cut short, or the prompt was too long) or "content_filter"."""


class Model(Protocol):
    """A source of replies. Any number of threads may use one at once."""

    name: str
    trusted: bool
    """Whether its code is our own, and so may run without a sandbox."""

    def complete(self, request: Request) -> Reply:
        """Wait for the reply, retrying passing faults. Raises ModelError or CallCancelled."""

    def cancel(self) -> None:
        """Make every waiting and later call raise CallCancelled at once."""


class ModelError(Exception):
    """A fault that retrying will not mend. The run stops, and can be resumed once it is fixed."""


class CallCancelled(Exception):
    """The model was cancelled before it replied."""


def estimate_tokens(*texts: str) -> int:
    return math.ceil(sum(map(len, texts)) / _CHARACTERS_PER_TOKEN)


def uncounted_reply(request: Request, text: str, reasoning: str, cost: float | None) -> Reply:
    """A reply from a source that does not count tokens."""
    return Reply(
        text=text,
        reasoning=reasoning,
        prompt_tokens=estimate_tokens(*(message.content for message in request.messages)),
        completion_tokens=estimate_tokens(text, reasoning),
        tokens_estimated=True,
        cost=cost,
    )
