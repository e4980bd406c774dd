"""Tames text that came from a model or from its code."""

import re

_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_OPENING_TAG = re.compile(r"^[ \t]*<(?:think|thinking)>", re.IGNORECASE | re.MULTILINE)
_CLOSING_TAG = re.compile(r"</(?:think|thinking)>", re.IGNORECASE)


def storable(text: str) -> str:
    """With LF line ends, and without what UTF-8 or PostgreSQL would refuse."""
    return _UNSTORABLE.sub("\ufffd", text).replace("\r\n", "\n").replace("\r", "\n")


def shorten(text: str, limit: int) -> str:
    """At most `limit` characters. The middle goes, since an error's cause is at either end."""
    gap = " [...] "
    if len(text) <= limit:
        return text
    kept = (limit - len(gap)) // 2
    return text[:kept] + gap + text[-kept:]


def split_reasoning(content: str) -> tuple[str, str]:
    """The answer, and the reasoning that stood in think tags. Either tag may be missing."""
    *thoughts, answer = _CLOSING_TAG.split(content)
    answer, *unfinished = _OPENING_TAG.split(answer)
    thoughts = [_OPENING_TAG.sub("", thought).strip() for thought in thoughts + unfinished]
    return answer.strip("\n").rstrip(), "\n".join(filter(None, thoughts))


def fenced(text: str, language: str = "python") -> str:
    """A Markdown code block that no run of backticks inside it can close."""
    longest = max(map(len, re.findall("`+", text)), default=0)
    fence = "`" * max(3, longest + 1)
    return f"{fence}{language}\n{text.rstrip()}\n{fence}"
