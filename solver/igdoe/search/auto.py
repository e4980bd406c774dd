"""`beam` and `auto`: how the time is shared between beam passes, windows and IG-DOE."""

import math
from collections.abc import Callable

import numpy as np

from igdoe.evaluation import makespan
from igdoe.search.crew import Crew
from igdoe.search.ladder import Ladder
from igdoe.search.windows import Windows

# Shares of the time limit.
_LADDER, _PROBE, _WIDE_PASS, _TURN = 0.12, 0.06, 0.5, 0.04
# A wide pass is worth about this share of the makespan. A probe that gains more makes it needless.
_WIDE_PASS_GAIN = 0.006
# The narrowest pass takes about this many times as long as NEH.
_PASS_IN_NEHS = 8


def search_beam(crew: Crew) -> None:
    ladder = _start(crew)
    if ladder and crew.settings.iterations is None:
        while crew.goes_on() and ladder.can_fill(0.97 * crew.budget.left()):
            ladder.fill(0.97 * crew.budget.left())


def search_auto(crew: Crew) -> None:
    if crew.problem.times.shape[1] == 2:
        return _follow_johnson(crew)
    ladder = _start(crew)
    by_beam = crew.makespan
    _descend(crew)
    if crew.settings.iterations is not None:
        return crew.iterate(crew.settings.iterations)

    limit = crew.budget.limit
    crew.iterate(seconds=_PROBE * limit)
    moves: list[Callable[[float], None]] = [lambda seconds: crew.iterate(seconds=seconds)]
    if ladder:
        seconds = min(_WIDE_PASS * limit, 0.95 * crew.budget.left())
        beam_pays = by_beam - crew.makespan < _WIDE_PASS_GAIN * by_beam
        if beam_pays and crew.goes_on() and ladder.can_fill(seconds):
            ladder.fill(seconds)
            _descend(crew)
        moves.append(Windows(crew, ladder.recipes[0], ladder.random).rebuild)
        if beam_pays and ladder.can_fill(_TURN * limit / 4):
            moves.append(ladder.fill)
    _take_turns(crew, moves)


def _start(crew: Crew) -> Ladder | None:
    """NEH, and then narrow passes, if there is time and memory for any."""
    crew.leader.construct_neh(descends=False)
    crew.meet()
    if not crew.goes_on():
        return None
    counted = crew.settings.iterations
    ladder = (
        Ladder(crew) if counted is not None or crew.budget.left() > crew.budget.spent() else None
    )
    if ladder is None or not ladder.fits_memory:
        return None
    if counted is not None:
        ladder.climb(widest=counted)
    elif _PASS_IN_NEHS * crew.budget.spent() < crew.budget.left():
        ladder.climb(until=_LADDER * crew.budget.limit)
    return ladder


def _descend(crew: Crew) -> None:
    if crew.goes_on():
        best = crew.leader.search.best
        crew.leader.construct(best, kept=len(best), descends=True)
        crew.meet()


def _take_turns(crew: Crew, moves: list[Callable[[float], None]]) -> None:
    """Give each turn to the move that has lately gained most for its turns, or waited longest."""
    gains, turns = [math.inf] * len(moves), [0] * len(moves)
    while crew.goes_on():
        move = max(range(len(moves)), key=lambda k: (gains[k] + 0.5) / (1 + turns[k]))
        before = crew.makespan
        moves[move](min(_TURN * crew.budget.limit, crew.budget.left()))
        gained = before - crew.makespan
        gains[move] = gained + (gains[move] if turns[move] else 0.0)
        turns[move] += 1


def _follow_johnson(crew: Crew) -> None:
    """Johnson's rule (1954) is optimal for two machines."""
    first, second = crew.problem.times.T
    early = first < second
    sequence = np.lexsort((np.where(early, first, -second), ~early))
    shortest = makespan(crew.problem.times, sequence)
    crew.adopt(sequence, shortest)
    crew.prove(shortest)
