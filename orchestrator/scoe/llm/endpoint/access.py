"""The endpoint's address and key. They come from the environment, and are never stored."""

import os
import re
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from igdoe.errors import InputError

_OPENAI_URL = "https://api.openai.com/v1"
# Local servers take any key, but the SDK insists on one.
_NO_KEY = "no-key-given"
# A shorter key is a placeholder such as "x", and may well occur in honest code.
_SHORTEST_SECRET = 8
_HALF_HIDDEN_KEY = re.compile(r"(?<![\w*-])[\w-]++\*{3,}+[\w-]*+")


@dataclass(frozen=True)
class Access:
    url: str = field(repr=False)
    key: str = field(repr=False)

    @property
    def host(self) -> str:
        """The part of the address that is safe to show."""
        return urlsplit(self.url).netloc.rpartition("@")[2]

    def redact_reply(self, text: str) -> str:
        return text.replace(self.key, "[key]") if len(self.key) >= _SHORTEST_SECRET else text

    def redact_error(self, text: str) -> str:
        """Endpoints quote a key that they refuse, whole or with stars for its middle."""
        text = re.sub(rf"\b{re.escape(self.key)}\b", "[key]", self.redact_reply(text))
        return _HALF_HIDDEN_KEY.sub("[key]", text)


def read_access() -> Access:
    url = os.environ.get("OPENAI_BASE_URL", "").strip()
    key = os.environ.get("OPENAI_API_KEY", "").strip()
    if not url and not key:
        raise InputError(
            "--llm openai needs OPENAI_API_KEY, or OPENAI_BASE_URL for a server that takes no key"
        )
    if not re.fullmatch(r"[!-~]*", key):
        raise InputError("OPENAI_API_KEY holds a space or a character that no key has")
    if url and not _is_web_address(url):
        raise InputError("OPENAI_BASE_URL must be an address such as http://localhost:11434/v1")
    base = url.rstrip("/").removesuffix("/chat/completions")
    return Access(base or _OPENAI_URL, key or _NO_KEY)


def _is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        well_formed = bool(parts.hostname) and parts.port != 0 and url.isprintable()
    except ValueError:
        return False
    return well_formed and parts.scheme in ("http", "https")
