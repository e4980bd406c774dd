"""A job order, given as names or as numbers, matched to an instance's jobs."""

from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

from igdoe.errors import InputError
from igdoe.instance import Instance
from igdoe.text import listing, quote


def as_sequence(order: Iterable[Any], instance: Instance) -> list[int]:
    """From Python, where integers are 0-based jobs and strings are names."""
    if isinstance(order, str | bytes) or not isinstance(order, Iterable):
        raise InputError("an order must be a list of 0-based jobs, or of their names")
    items = list(order)
    if all(isinstance(item, Integral) for item in items):
        return _permutation(_numbered(list(map(int, items)), 0, instance), instance)
    return _permutation(find_names(list(map(str, items)), instance.job_names, "job"), instance)


def match_order(labels: Sequence[str], instance: Instance) -> tuple[list[int], str]:
    """From a file, where numbers may be names or count from 0 or 1. Also says which it was."""
    known = {_folded(name) for name in instance.job_names}
    numeric = all(label.isdecimal() and len(label) < 19 for label in labels)
    if numeric and not known.issuperset(labels):
        numbers = list(map(int, labels))
        if all(name.isdecimal() for name in known) and max(numbers) > 2 * instance.n_jobs:
            find_names(labels, instance.job_names, "job")
        first = 0 if 0 in numbers else 1
        sequence = _numbered(numbers, first, instance)
        return _permutation(sequence, instance), f"job numbers, counted from {first}"
    return _permutation(find_names(labels, instance.job_names, "job"), instance), "job names"


def find_names(labels: Sequence[str], names: Sequence[str], kind: str) -> list[int]:
    index = {_folded(name): at for at, name in enumerate(names)}
    index |= {name: at for at, name in enumerate(names)}
    found = {}
    for label in dict.fromkeys(labels):
        # CSV files guard a name such as =A1 with an apostrophe.
        spellings = (label, _folded(label), label.removeprefix("'"))
        if (spelling := next((x for x in spellings if x in index), None)) is None:
            raise InputError(f"there is no {kind} {quote(label)}; the {kind}s are {listing(names)}")
        found[label] = index[spelling]
    return [found[label] for label in labels]


def _folded(name: str) -> str:
    return " ".join(name.casefold().split())


def _numbered(numbers: list[int], first: int, instance: Instance) -> list[int]:
    last = instance.n_jobs - 1 + first
    for number in numbers:
        if not first <= number <= last:
            raise InputError(f"there is no job {number}; they count from {first} to {last}")
    return [number - first for number in numbers]


def _permutation(sequence: list[int], instance: Instance) -> list[int]:
    counts, names = Counter(sequence), instance.job_names
    repeated = [quote(names[job]) for job, count in counts.items() if count > 1]
    missing = [quote(name) for job, name in enumerate(names) if job not in counts]
    faults = [f"repeats {listing(repeated)}"] * bool(repeated)
    faults += [f"is missing {listing(missing)}"] * bool(missing)
    if faults:
        raise InputError(
            f"the order must hold each of the {len(names):,} jobs once, but {' and '.join(faults)}"
        )
    return sequence
