"""Finds the best of several noisy candidates without running them all to the end."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from statistics import fmean, median, stdev
from typing import Generic, NamedTuple, TypeVar

Entrant = TypeVar("Entrant", bound=Hashable)

_LAPS = 4
_SHORTEST_LAP = 4
_CLEARLY = 0.7
"""Standard errors behind the leader at which an entrant has lost."""
_SHORTEST_DUEL = 8
_DECIDED = 1.5
_LEAST_SHARE = 0.25
"""So much of the gap by which an entrant lost always counts, to keep the losers in order."""


class Standing(NamedTuple, Generic[Entrant]):
    entrant: Entrant
    arpd: float
    """For one that stopped early: the winner's, plus the gap on the instances that it ran."""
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
    instances: Sequence[Hashable] | None = None,
) -> list[Standing[Entrant]]:
    """The entrants that did not fail, best first. Ties go to the one listed first.

    `measure(field, count)` gives each one's deviations on the first `count` of a common list of
    runs, and leaves out those that fail. Without `racing`, all make every run. `instances` names
    the instance of each run.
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
            return race(list(results), runs, measure, racing, instances) if results else []
    winner = results[min(field, key=lambda entrant: fmean(results[entrant]))]
    best, usual = fmean(winner), evened(winner, instances or range(runs))

    def estimate(own: Sequence[float]) -> float:
        if len(own) == runs:
            return fmean(own)
        to_usual, as_run = (fmean(own) - fmean(other[: len(own)]) for other in (usual, winner))
        return best + max(to_usual, _LEAST_SHARE * as_run)

    standings = [Standing(entrant, estimate(own), len(own)) for entrant, own in results.items()]
    return sorted(standings, key=lambda standing: (standing.arpd, -standing.runs))


def evened(deviations: Sequence[float], instances: Sequence[Hashable]) -> list[float]:
    """Each run's result becomes the mean on its instance.

    A winner was picked partly for its luck in the first lap. Held against those very runs, even
    a better entrant would look clearly worse.
    """
    groups = defaultdict(list)
    for instance, deviation in zip(instances, deviations, strict=True):
        groups[instance].append(deviation)
    return [fmean(groups[instance]) for instance in instances]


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
