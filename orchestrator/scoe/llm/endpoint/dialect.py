"""Endpoints differ in what they accept. We learn that from their refusals, not the model's name."""

import re
from enum import Enum
from typing import Any

from scoe.llm.model import Message
from scoe.llm.settings import ModelSettings


class Quirk(Enum):
    """Each value matches the refusal that reveals it."""

    # Start with max_tokens: a server that knows only that one ignores the other in silence.
    NEW_TOKEN_LIMIT = r"max_completion_tokens|unsupported.{0,20}max_tokens|max_tokens.{0,20}support"
    FIXED_TEMPERATURE = r"temperature"
    NO_SYSTEM_ROLE = r"system.{0,40}(role|message)|role.{0,40}system|roles must alternate"
    ONLY_STREAMS = r"\bstream|流式"
    NO_STREAM_OPTIONS = r"stream_options|include_usage"


def request_body(
    settings: ModelSettings, messages: tuple[Message, ...], quirks: frozenset[Quirk]
) -> dict[str, Any]:
    """Never with `n` or `seed`, which some endpoints refuse and others ignore."""
    if Quirk.NO_SYSTEM_ROLE in quirks:
        messages = (Message("user", "\n\n".join(message.content for message in messages)),)
    body: dict[str, Any] = {"messages": [message._asdict() for message in messages]}
    if Quirk.FIXED_TEMPERATURE not in quirks:
        body["temperature"] = settings.temperature
    if settings.max_reply_tokens is not None:
        name = "max_completion_tokens" if Quirk.NEW_TOKEN_LIMIT in quirks else "max_tokens"
        body[name] = settings.max_reply_tokens
    if Quirk.ONLY_STREAMS in quirks:
        body["stream"] = True
        if Quirk.NO_STREAM_OPTIONS not in quirks:
            body["stream_options"] = {"include_usage": True}
    return body


def revealed_quirk(refusal: str, assumed: frozenset[Quirk]) -> Quirk | None:
    """What to change in a request that was built for the `assumed` quirks, if anything."""
    untried = (quirk for quirk in Quirk if quirk not in assumed)
    return next((quirk for quirk in untried if re.search(quirk.value, refusal.lower())), None)
