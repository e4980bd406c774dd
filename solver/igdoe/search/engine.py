"""Runs one search from start to result, in the calling thread."""

import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from igdoe.doe import default_doe
from igdoe.errors import InputError
from igdoe.kernels.objects import Entry
from igdoe.operators import runtime
from igdoe.operators.loading import Operator, is_cached, load_ensemble
from igdoe.search.auto import search_auto, search_beam
from igdoe.search.beam import BEAM_PASS
from igdoe.search.budget import Budget
from igdoe.search.crew import Crew
from igdoe.search.result import SearchResult
from igdoe.search.settings import ALGORITHMS, SearchSettings, default_time_limit
from igdoe.search.strategies import GREEDY, STRATEGIES
from igdoe.search.walk import operator_statistics
from igdoe.search.workspace import WIDTHS, Problem

Times = NDArray[np.int64]


def run(
    times: Times,
    operators: Sequence[Operator],
    settings: SearchSettings,
    start: Sequence[int] | None = None,
    best: NDArray[np.int64] | None = None,
    *,
    workers: int = 1,
    stop: NDArray[np.int64] | None = None,
    on_start: Callable[[Crew], None] | None = None,
) -> SearchResult:
    """Search with `operators`, or with the default ensemble if there are none.

    `best` is kept equal to the best sequence so far. Setting `stop[0]` ends the search early.
    Compiling does not count against the time limit.
    """
    if start is not None and sorted(start) != list(range(len(times))):
        raise InputError(f"the starting order must hold each job from 0 to {len(times) - 1} once")
    if settings.time_limit is None and settings.iterations is None:
        settings = replace(settings, time_limit=default_time_limit(*times.shape))
    if workers > 1:
        settings = replace(settings, clock="wall")
    problem = Problem.of(times, start)
    uses_ensemble = STRATEGIES[settings.algorithm].uses_ensemble
    operators = (operators or _default_operators()) if uses_ensemble else ()
    _load_kernels(settings.algorithm, problem.bits)

    started = time.monotonic()
    with closing(Crew(problem, operators, settings, Budget(settings, stop), workers, best)) as crew:
        if on_start:
            on_start(crew)
        _search(crew, from_start=start is not None)
        search = crew.leader.search
        return SearchResult(
            sequence=tuple(search.best.tolist()),
            makespan=search.best_makespan,
            lower_bound=search.lower_bound,
            optimal=crew.optimal,
            iterations=crew.iterations,
            cpu_seconds=crew.cpu_seconds(),
            wall_seconds=time.monotonic() - started,
            interrupted=bool(crew.budget.stop[0]),
            operators=operator_statistics(crew.walks),
            trace=crew.leader.trace(),
        )


def _search(crew: Crew, from_start: bool) -> None:
    algorithm, problem = crew.settings.algorithm, crew.problem
    if algorithm == "auto":
        return search_auto(crew)
    if algorithm == "beam":
        return search_beam(crew)
    if from_start and algorithm != "neh":
        crew.leader.construct(problem.order, kept=len(problem.order), descends=True)
    else:
        crew.leader.construct_neh(descends=algorithm != "neh")
    crew.meet()
    if algorithm != "neh":
        crew.iterate(crew.settings.iterations)


def warm_up(times: Times | None = None, algorithm: str | None = None) -> None:
    """Compile or load what a search needs. With no times, that is everything, as for an image."""
    algorithms = [algorithm] if algorithm else ALGORITHMS if times is None else ["auto"]
    for name in algorithms:
        for bits in WIDTHS if times is None else [Problem.of(times).bits]:
            _load_kernels(name, bits)
        if STRATEGIES[name].uses_ensemble:
            runtime.library()
            _default_operators()


def load_kernels(times: Times, algorithm: str) -> None:
    """`warm_up` without the operators."""
    _load_kernels(algorithm, Problem.of(times).bits)


def is_compiled(times: Times, algorithm: str = "auto") -> bool:
    """Whether a search can start at once. If not, it will first compile for some seconds."""
    bits = Problem.of(times).bits
    return all(kernel.is_compiled(bits) for kernel in _kernels(algorithm)) and (
        not STRATEGIES[algorithm].uses_ensemble or is_cached(default_doe())
    )


def _load_kernels(algorithm: str, bits: int) -> None:
    for kernel in _kernels(algorithm):
        kernel.load(bits)


def _kernels(algorithm: str) -> list[Entry]:
    strategy = STRATEGIES[algorithm]
    return [GREEDY, strategy.kernel, *([BEAM_PASS] if strategy.uses_beam else [])]


@cache
def _default_operators() -> tuple[Operator, ...]:
    return load_ensemble(default_doe())
