"""Tells the code in a reply from its prose."""

import re
import textwrap
from typing import NamedTuple

_OPENING = re.compile(r"(`{3,}+|~{3,}+)[ \t]*+([^`\s]*+)[^`]*+$")
_CODE_START = re.compile(r"(def|import|from) \w|@\w|[A-Z_]+ = ")


class Document(NamedTuple):
    blocks: list[str]
    prose: str


def split_document(text: str) -> Document:
    """Fences may be untagged, indented, opened after prose, or left open."""
    blocks: list[list[str]] = []
    prose: list[str] = []
    fence = ""
    for line in text.split("\n"):
        if not fence:
            before, fence = _opening(line)
            prose.append(before)
            if fence:
                blocks.append([])
        elif line.strip().startswith(fence):
            # A tag can only open a block, so the one before was left open.
            if line.strip().lstrip(fence[0]).lower() in ("python", "py"):
                blocks.append([])
            else:
                fence = ""
        elif line.rstrip().endswith(fence) and "#" not in line and line.count(fence) == 1:
            blocks[-1].append(line.rstrip().removesuffix(fence))
            fence = ""
        else:
            blocks[-1].append(line)
    return Document([_tidy(lines) for lines in blocks], "\n".join(prose).strip())


def unfenced_code(text: str) -> str:
    """The code in a reply that has no fences: from its first definition to where prose resumes."""
    lines = text.split("\n")
    starts = [index for index, line in enumerate(lines) if _CODE_START.match(line)]
    if not starts:
        return ""
    end = starts[-1] + 1
    while end < len(lines) and lines[end][:1] in ("", " ", "\t", "#", ")", "]"):
        end += 1
    return _tidy(lines[starts[0] : end])


def _opening(line: str) -> tuple[str, str]:
    """The prose on this line, and the fence that it opens, if any."""
    start = line.find("```")
    if start < 0 and line.lstrip().startswith("~~~"):
        start = line.find("~~~")
    found = _OPENING.match(line, start) if start >= 0 else None
    if found and (not line[:start].strip() or found[2].lower() in ("python", "py")):
        return line[:start], found[1]
    return line, ""


def _tidy(lines: list[str]) -> str:
    return textwrap.dedent("\n".join(lines)).strip("\n").rstrip() + "\n"
