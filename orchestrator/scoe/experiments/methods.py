"""What a study compares: a search, and the operators that it runs with."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from igdoe.doe import Doe, Member, default_doe
from igdoe.errors import InputError
from igdoe.search.settings import SearchSettings
from scoe.export import ensemble_of
from scoe.scoring_files import read_operators
from scoe.store.database import open_database
from scoe.store.queries import UnknownIdError

PAPER_SEARCH = SearchSettings(algorithm="ig-doe", plain=True)


@dataclass(frozen=True)
class Method:
    label: str
    search: SearchSettings
    """Each run adds its own seed and time limit."""
    members: tuple[Member, ...] = ()
    author: str = "built in"
    """Who wrote the operators. Every summary states it."""
    trusted: bool = True
    """Whether the operators may run without a sandbox."""
    origin: dict[str, Any] = field(default_factory=dict)

    @property
    def sources(self) -> list[str]:
        return [member.source for member in self.members]

    @property
    def identity(self) -> tuple[object, ...]:
        """Two evolutions may end with the same operators. Such methods share their runs."""
        return self.search, *self.sources


@dataclass(frozen=True)
class Recipe:
    """A method whose operators have yet to be evolved."""

    label: str
    flags: dict[str, Any]
    """Settings of the evolution, by dotted name."""
    search: SearchSettings = PAPER_SEARCH
    as_large_as: str | None = None
    """The label of an earlier method, whose ensemble's size this one is to have."""


def algorithm(name: str, label: str | None = None) -> Method:
    search, label = SearchSettings(algorithm=name), label or name.upper()
    return shipped(label, search) if name in ("auto", "ig-doe") else Method(label, search)


def shipped(label: str, search: SearchSettings = PAPER_SEARCH, first: int | None = None) -> Method:
    """The ensemble that comes with the solver, or its `first` operators."""
    whole = from_doe(label, default_doe(), search, trusted=True)
    return replace(whole, members=whole.members[:first], author=f"shipped, {whole.author}")


def given(argument: str) -> Method:
    """`LABEL=SOURCE` or `SOURCE`: a DOE folder, an operator file or a stored run."""
    label, equals, source = argument.partition("=")
    if not equals or os.path.lexists(argument):
        label, source = Path(argument).name or argument, argument
    if not (label.strip() and source):
        raise InputError(f"--doe takes LABEL=SOURCE or SOURCE, not {argument!r}")
    if os.path.lexists(source):
        members = tuple(read_operators([Path(source)]))
        authors = {str(member.origin.get("author", "unknown")) for member in members}
        return Method(label, PAPER_SEARCH, members, ", ".join(sorted(authors)), trusted=False)
    try:
        with open_database().reading() as session:
            doe = ensemble_of(session, source, any_phase=True)
    except UnknownIdError:
        raise InputError(f"--doe {source} is neither a file, a folder nor a stored run") from None
    return from_doe(label, doe, PAPER_SEARCH, trusted=False)


def from_doe(label: str, doe: Doe, search: SearchSettings, trusted: bool) -> Method:
    """For a DOE whose origin we wrote ourselves."""
    origin = doe.origin
    author = origin.get("author", "unknown")
    if author == "model-written" and origin.get("model"):
        author += f" ({origin['model']})"
    if phase := origin.get("settings", {}).get("evolution", {}).get("phase"):
        search = replace(search, phase=phase)
    if all(member.origin.get("author") == "classical IG" for member in doe.members):
        author += ", but its seed operator won"
    return Method(label, search, doe.members, author, trusted, origin)
