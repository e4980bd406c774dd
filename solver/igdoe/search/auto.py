"""`beam` and `auto`: how the time is shared between beam passes, windows and IG-DOE."""

import numpy as np

from igdoe.evaluation import makespan
from igdoe.search.crew import Crew
from igdoe.search.ladder import Ladder
from igdoe.search.turns import Move, Turns
from igdoe.search.windows import Windows

# Shares of the time limit.
_LADDER, _PROBE, _TURN = 0.1, 0.05, 0.04
# Wide passes are worth about this share of the makespan. A probe that gains more rules them out.
_WIDE_PASS_GAIN = 0.006
# The narrowest pass takes about this many times as long as NEH.
_PASS_IN_NEHS = 8
_LIGHT_REMOVALS = 2


def search_beam(crew: Crew) -> None:
    ladder = _start(crew)
    if ladder and crew.settings.iterations is None:
        _pass_wide(crew, ladder, 1.6)
        while crew.goes_on() and ladder.can_fill(crew.budget.left()):
            ladder.fill(crew, min(2 * _TURN * crew.budget.limit, 0.97 * crew.budget.left()))


def search_auto(crew: Crew) -> None:
    if crew.problem.times.shape[1] == 2:
        return _follow_johnson(crew)
    ladder = _start(crew)
    by_beam = crew.makespan
    _descend(crew)
    if crew.settings.iterations is not None:
        return crew.iterate(crew.settings.iterations)

    _iterate_lightly(crew, _PROBE * crew.budget.limit)
    moves: list[Move] = [lambda worker, seconds: worker.iterate(seconds=seconds), _iterate_lightly]
    if ladder:
        beam_pays = by_beam - crew.makespan < _WIDE_PASS_GAIN * by_beam
        if beam_pays:
            _pass_wide(crew, ladder, 1.0)
        moves.append(Windows(crew, ladder).rebuild)
        if ladder.can_fill(2 * _turn(crew)):
            moves.insert(0 if beam_pays else len(moves), ladder.fill)
    crew.apart(Turns(crew, moves, _turn(crew)).take)


def _iterate_lightly(crew: Crew, seconds: float) -> None:
    """Small or uneven shops want many cheap iterations, which an ensemble may not offer."""
    for walk in crew.walks:
        walk.search.random_removals = _LIGHT_REMOVALS
    crew.iterate(seconds=seconds)
    for walk in crew.walks:
        walk.search.random_removals = 0


def _pass_wide(crew: Crew, ladder: Ladder, scale: float) -> None:
    """One wide pass pays with many machines. With few, several narrow ones do better."""
    share = scale * min(0.5, max(0.1, (crew.problem.times.shape[1] - 10) / 80))
    seconds = min(share * crew.budget.limit, 0.95 * crew.budget.left())
    if crew.goes_on() and ladder.can_fill(seconds):
        ladder.fill(crew, seconds, aims_low=False)


def _start(crew: Crew) -> Ladder | None:
    """NEH, and then narrow passes, if there is time and memory for any."""
    crew.leader.construct_neh(descends=False)
    crew.meet()
    counted, in_nehs = crew.settings.iterations, crew.budget.left() / (crew.budget.spent() + 1e-9)
    if not crew.goes_on() or (counted is None and in_nehs < _PASS_IN_NEHS):
        return None
    if not (ladder := Ladder(crew)).fits_memory:
        return None
    if counted is None:
        ladder.climb(until=_LADDER * crew.budget.limit)
    else:
        ladder.climb(widest=counted)
    return ladder


def _descend(crew: Crew) -> None:
    if crew.goes_on():
        best = crew.leader.search.best
        crew.leader.construct(best, kept=len(best), descends=True)
        crew.meet()


def _turn(crew: Crew) -> float:
    """Two workers take turns as long as those of one worker with twice the time."""
    return _TURN * crew.budget.limit * min(2, crew.size)


def _follow_johnson(crew: Crew) -> None:
    """Johnson's rule (1954) is optimal for two machines."""
    first, second = crew.problem.times.T
    early = first < second
    sequence = np.lexsort((np.where(early, first, -second), ~early))
    shortest = makespan(crew.problem.times, sequence)
    crew.adopt(sequence, shortest)
    crew.prove(shortest)
