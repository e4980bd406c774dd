"""Users' text, made safe and short enough to show."""

import re
from collections.abc import Sequence

# Control codes, marks that reorder text, lone surrogates, and what XML cannot hold.
_UNSAFE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def plain(text: str) -> str:
    """With whatever could steer a terminal or break a document spelt out."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)


def shorten(text: str, width: int = 40) -> str:
    return plain(text if len(text) <= width else text[: width - 3] + "...")


def quote(text: str) -> str:
    return f"'{shorten(text)}'"


def listing(items: Sequence[str], most: int = 5) -> str:
    shown = ", ".join(shorten(item, 70) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
