"""`beam` and `auto`: how the time is shared between beam passes, windows and IG-DOE."""

from collections.abc import Callable

import numpy as np

from igdoe.evaluation import makespan
from igdoe.search.crew import Crew
from igdoe.search.ladder import Ladder
from igdoe.search.windows import Windows

# Shares of the time limit.
_LADDER, _PROBE, _TURN = 0.1, 0.05, 0.04
# Wide passes are worth about this share of the makespan. A probe that gains more rules them out.
_WIDE_PASS_GAIN = 0.006
# The narrowest pass takes about this many times as long as NEH.
_PASS_IN_NEHS = 8
# The move that gains fastest gets this many more turns than one that gains nothing.
_FAVOUR, _MEMORY = 6.0, 0.8


def search_beam(crew: Crew) -> None:
    ladder = _start(crew)
    if ladder and crew.settings.iterations is None:
        _pass_wide(crew, ladder, 1.6)
        while crew.goes_on() and ladder.can_fill(crew.budget.left()):
            ladder.fill(min(2 * _TURN * crew.budget.limit, 0.97 * crew.budget.left()))


def search_auto(crew: Crew) -> None:
    if crew.problem.times.shape[1] == 2:
        return _follow_johnson(crew)
    ladder = _start(crew)
    by_beam = crew.makespan
    _descend(crew)
    if crew.settings.iterations is not None:
        return crew.iterate(crew.settings.iterations)

    crew.iterate(seconds=_PROBE * crew.budget.limit)
    moves: list[Callable[[float], None]] = [lambda seconds: crew.iterate(seconds=seconds)]
    if ladder:
        beam_pays = by_beam - crew.makespan < _WIDE_PASS_GAIN * by_beam
        if beam_pays:
            _pass_wide(crew, ladder, 1.0)
        moves.append(Windows(crew, ladder).rebuild)
        if ladder.can_fill(2 * _TURN * crew.budget.limit):
            moves.insert(0 if beam_pays else len(moves), ladder.fill)
    _take_turns(crew, moves)


def _pass_wide(crew: Crew, ladder: Ladder, scale: float) -> None:
    """One wide pass pays with many machines. With few, several narrow ones do better."""
    share = scale * min(0.5, max(0.1, (crew.problem.times.shape[1] - 10) / 80))
    seconds = min(share * crew.budget.limit, 0.95 * crew.budget.left())
    if crew.goes_on() and ladder.can_fill(seconds):
        ladder.fill(seconds, aims_low=False)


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
    """Each move gets a turn, and then turns in proportion to its gain for the time it took."""
    gains, seconds = np.zeros(len(moves)), np.zeros(len(moves))
    while crew.goes_on():
        rates = gains / (seconds + 1e-9)
        claims = 1.0 + _FAVOUR * rates / (rates.max() or 1.0)
        move = int(np.argmin(seconds / claims))
        makespan, started = crew.makespan, crew.budget.spent()
        moves[move](min(_TURN * crew.budget.limit, 0.97 * crew.budget.left()))
        gains *= _MEMORY
        gains[move] += makespan - crew.makespan
        seconds[move] += crew.budget.spent() - started


def _follow_johnson(crew: Crew) -> None:
    """Johnson's rule (1954) is optimal for two machines."""
    first, second = crew.problem.times.T
    early = first < second
    sequence = np.lexsort((np.where(early, first, -second), ~early))
    shortest = makespan(crew.problem.times, sequence)
    crew.adopt(sequence, shortest)
    crew.prove(shortest)
