"""Cells of text: what every file format is turned into before its layout is worked out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

from igdoe.instance import Instance

Row = list[str]
Item = TypeVar("Item")


@dataclass
class Grid:
    """The rows that are not blank, with their cells trimmed."""

    rows: list[Row]
    lines: list[int]
    """The number that each row has in the user's editor."""
    notes: list[str] = field(default_factory=list)
    separator: str = ""
    """A space stands for any white space. Empty if the cells did not come from lines of text."""
    comments: list[str] = field(default_factory=list)

    def part(self, start: int, stop: int | None = None) -> "Grid":
        rows, lines = self.rows[start:stop], self.lines[start:stop]
        return replace(self, rows=rows, lines=lines, notes=[*self.notes])


class Entry(NamedTuple):
    """One of a file's instances. It is built only if chosen, so a bad one spoils no other."""

    name: str
    load: Callable[[], Instance]


def sample(items: Sequence[Item], size: int = 200) -> Sequence[Item]:
    """Evenly spread items: enough to judge a layout by, at a cost that does not grow."""
    return items[:: len(items) // size + 1]


def filled(row: Sequence[str]) -> Row:
    return list(filter(None, row))


def row_text(row: Sequence[str]) -> str:
    return " ".join(filter(None, row))
