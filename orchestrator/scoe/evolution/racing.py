"""Finds the best of several noisy candidates without running them all to the end."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from statistics import fmean, median, stdev
from typing import Generic, NamedTuple, TypeVar

Entrant = TypeVar("Entrant", bound=Hashable)

_LAPS = 4
_SHORTEST_LAP = 4
_CLEARLY = 1.0
"""Standard errors behind the leader at which an entrant has lost."""
_SHORTEST_DUEL = 8
_DECIDED = 1.5


class Standing(NamedTuple, Generic[Entrant]):
    entrant: Entrant
    arpd: float
    """For one that stopped early: the winner's, plus the gap on the runs that both made."""
    runs: int


class Lap(NamedTuple):
    runs: int
    """Counted from the start of the race."""
    places: int
    """The most entrants that may run it."""


def laps(entrants: int, runs: int, racing: bool) -> list[Lap]:
    """Each lap doubles the runs and halves the field."""
    lengths = [math.ceil(runs / 2**halvings) for halvings in range(_LAPS - 1, 0, -1) if racing]
    lengths = [length for length in lengths if length >= _SHORTEST_LAP] + [runs]
    return [
        Lap(length, min(entrants, max(2, math.ceil(entrants / 2**number))))
        for number, length in enumerate(lengths)
    ]


def race(
    entrants: Sequence[Entrant],
    runs: int,
    measure: Callable[[Sequence[Entrant], int], Mapping[Entrant, Sequence[float]]],
    racing: bool = True,
) -> list[Standing[Entrant]]:
    """The entrants that did not fail, best first. Ties go to the one listed first.

    `measure(field, count)` gives each one's deviations on the first `count` of a common list of
    runs, and leaves out those that fail. Without `racing`, all make every run.
    """
    results: dict[Entrant, Sequence[float]] = dict.fromkeys(entrants, ())
    field = list(entrants)
    for lap in laps(len(entrants), runs, racing):
        field = _contenders(field, results, lap.places)
        measured = measure(field, lap.runs)
        for failed in set(field) - set(measured):
            del results[failed]
        results.update(measured)
        field = [entrant for entrant in field if entrant in measured]
        if not field:
            return race(list(results), runs, measure, racing) if results else []
    winner = results[min(field, key=lambda entrant: fmean(results[entrant]))]
    standings = [
        Standing(entrant, fmean(winner) + (fmean(own) - fmean(winner[: len(own)])), len(own))
        for entrant, own in results.items()
    ]
    return sorted(standings, key=lambda standing: (standing.arpd, -standing.runs))


def is_decided(first: Sequence[float], second: Sequence[float]) -> bool:
    """Whether further paired runs are unlikely to change which of two is ahead."""
    gaps = [one - other for one, other in zip(first, second, strict=True)]
    if len(gaps) < _SHORTEST_DUEL:
        return False
    return abs(fmean(gaps)) > _DECIDED * stdev(gaps) / math.sqrt(len(gaps))


def _contenders(
    field: list[Entrant], results: Mapping[Entrant, Sequence[float]], places: int
) -> list[Entrant]:
    if len(field) < 2 or not results[field[0]]:
        return field
    leader, *others = sorted(field, key=lambda entrant: fmean(results[entrant]))
    gaps = [
        [own - best for own, best in zip(results[other], results[leader], strict=True)]
        for other in others
    ]
    # One noise level serves all: a few runs say little about each entrant's own.
    error = median(map(stdev, gaps)) / math.sqrt(len(results[leader]))
    close = [o for o, gap in zip(others, gaps, strict=True) if fmean(gap) <= _CLEARLY * error]
    kept = {leader, *close[: places - 1]}
    return [entrant for entrant in field if entrant in kept]
