"""Reads and checks all that a new run is given, before anything is started or stored."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import igdoe
from igdoe.doe import read_doe
from igdoe.errors import InputError, OperatorError
from igdoe.instance import Instance
from scoe.evolution.references import given_references
from scoe.files import read_text
from scoe.llm.syntax import parse_operator_code
from scoe.llm.text import storable
from scoe.settings import Settings

_MOST_NOTES = 10


@dataclass(frozen=True)
class Import:
    """An operator from a file. It is parsed here, and never run."""

    code: str
    origin: dict[str, Any]


@dataclass(frozen=True)
class Inputs:
    train: list[Instance]
    holdout: list[Instance]
    start: list[Import]
    seed_operators: list[Import]
    notes: list[str]


def read_inputs(settings: Settings) -> Inputs:
    if not settings.train:
        raise InputError(f"the {settings.preset} preset needs training instances: give --train")
    train = {instance.digest: instance for instance in igdoe.read_all(settings.train)}
    named = igdoe.read_all(settings.holdout) if settings.holdout else []
    holdout = {instance.digest: instance for instance in named}
    notes = _how_read([*train.values(), *holdout.values()])
    if seen := [holdout.pop(digest).name for digest in train if digest in holdout]:
        notes.append(f"Left out of the holdout, since the run trains on them: {', '.join(seen)}")
    given_references([*train.values(), *holdout.values()], settings.references)
    start = list(_read_operators(settings.start))
    if len(start) >= settings.evolution.max_operators:
        raise InputError(
            f"the starting ensemble already has {len(start)} of at most "
            f"{settings.evolution.max_operators} operators; raise --max-operators, "
            "or give them with --seed-operator to improve on them"
        )
    seed_operators = list(_read_operators(settings.seed_operators))
    return Inputs([*train.values()], [*holdout.values()], start, seed_operators, notes)


def _how_read(instances: list[Instance]) -> list[str]:
    """A table that was misread should not pass unseen. A known benchmark cannot have been."""
    own = [each for each in instances if each.best_known is None]
    notes = [
        "; ".join([f"{each.name}: {each.n_jobs} jobs, {each.n_machines} machines", *each.notes])
        for each in own[:_MOST_NOTES]
    ]
    return notes + [f"... and {len(own) - _MOST_NOTES} more"] * (len(own) > _MOST_NOTES)


def _read_operators(paths: Iterable[Path]) -> Iterator[Import]:
    for path in paths:
        if path.is_dir() or path.name == "doe.json":
            folder = path if path.is_dir() else path.parent
            for member in read_doe(folder).members:
                yield _checked(folder / member.name, member.source, member.origin)
        else:
            yield _checked(path, read_text(path), {})


def _checked(path: Path, code: str, origin: dict[str, Any]) -> Import:
    try:
        parse_operator_code(code)
    except OperatorError as error:
        raise InputError(f"{path}: {error}") from None
    return Import(storable(code), {"file": storable(path.name), "doe": origin or None})
