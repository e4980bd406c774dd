"""Lets any model, or a person with a chat window, answer through files in a folder."""

import hashlib
import re
import threading
import uuid
from dataclasses import replace
from pathlib import Path

from charset_normalizer import from_bytes

from scoe.llm.model import CallCancelled, ModelError, Reply, Request, uncounted_reply
from scoe.llm.settings import ModelSettings
from scoe.llm.text import split_reasoning, storable

END_MARKER = "END-OF-REPLY"

_POLL_SECONDS = 0.2
_MAX_REPLY_BYTES = 2_000_000
# Chat windows like to set the marker in bold or as code.
_ENDING = re.compile(rf"^[ \t*_`]*+{END_MARKER}[\s*_`.]*+\Z", re.MULTILINE)
_REQUEST = """\
{messages}

# How to reply

End your reply with a line that holds only {marker}, and save it beside this file as
`{reply_name}`. The file is not read until that line is there.
"""


class RelayModel:
    trusted = False

    def __init__(self, settings: ModelSettings, folder: Path) -> None:
        self.name = settings.name or "relay"
        self._settings = settings
        self._folder = folder
        self._cancelled = threading.Event()

    def complete(self, request: Request) -> Reply:
        if self._cancelled.is_set():
            raise CallCancelled
        stem = _stem(request)
        request_path = self._folder / f"{stem}.request.md"
        reply_path = self._folder / f"{stem}.reply.md"
        try:
            while (content := _finished_reply(reply_path)) is None:
                if not request_path.exists():
                    _write_whole(request_path, _request_text(request, reply_path.name))
                if self._cancelled.wait(_POLL_SECONDS):
                    raise CallCancelled
        except OSError as error:
            raise ModelError(f"the relay cannot use {self._folder}: {error}") from None
        reply = uncounted_reply(request, *split_reasoning(content), cost=None)
        cost = self._settings.cost(reply.prompt_tokens, reply.completion_tokens)
        return replace(reply, cost=cost)

    def cancel(self) -> None:
        self._cancelled.set()


def _stem(request: Request) -> str:
    """Readable, and unique even if keys differ only in punctuation or a resume alters a prompt."""
    readable = re.sub(r"[^A-Za-z0-9_]+", "-", request.key).strip("-")[:100] or request.kind
    identity = ascii([request.key, *(message.content for message in request.messages)])
    return f"{readable}-{hashlib.sha256(identity.encode()).hexdigest()[:8]}"


def _request_text(request: Request, reply_name: str) -> str:
    titles = {"system": "Background", "user": "Request"}
    messages = "\n\n".join(f"# {titles[role]}\n\n{content}" for role, content in request.messages)
    return _REQUEST.format(messages=messages, marker=END_MARKER, reply_name=reply_name)


def _write_whole(path: Path, text: str) -> None:
    """Whoever watches the folder never sees half a request."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    draft.write_text(text, encoding="utf-8")
    draft.replace(path)


def _finished_reply(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_REPLY_BYTES + 1)
    except FileNotFoundError:
        return None
    if len(data) > _MAX_REPLY_BYTES:
        raise ModelError(f"{path} is over {_MAX_REPLY_BYTES:,} bytes; shorten or delete it")
    text = storable(_decode(data))
    ending = _ENDING.search(text)
    return text[: ending.start()] if ending else None


def _decode(data: bytes) -> str:
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        # Editors on Windows save UTF-16 or a legacy code page.
        return str(from_bytes(data).best() or data.decode("utf-8", "replace"))
