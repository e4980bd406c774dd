"""`igdoe.solve`: a table of times in, a schedule out."""

import os
from collections.abc import Callable, Iterable
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from igdoe.doe import Doe, read_doe
from igdoe.errors import InputError
from igdoe.instance import Instance
from igdoe.orders import as_sequence
from igdoe.schedule import Schedule, Statistics
from igdoe.search.result import Progress, SearchResult
from igdoe.search.settings import SearchSettings, default_time_limit

if TYPE_CHECKING:
    from igdoe.operators.loading import Operator

Destroy = Callable[[list[int], Any], Any]


def solve(
    data: Instance | ArrayLike | os.PathLike[str] | dict[str, Any],
    time_limit: float | None = None,
    *,
    iterations: int | None = None,
    algorithm: str = "auto",
    seed: int = 0,
    workers: int = 1,
    start: Schedule | Iterable[int] | Iterable[str] | None = None,
    doe: Doe | str | os.PathLike[str] | None = None,
    operators: Iterable[Destroy] = (),
    progress: Callable[[Progress], object] | None = None,
) -> Schedule:
    """Find a short schedule for an instance, an array, nested lists, a DataFrame or a file.

    The search ends after `time_limit` seconds or `iterations`, or with a proof of optimality. With
    neither limit, it takes 1 to 60 s by the instance's size. `start` is an order to improve on,
    as 0-based jobs or as names. `doe` is a folder of evolved operators and `operators` are plain
    functions; both run in this process. `progress` is called about ten times a second, and ends
    the search by returning True. So does Ctrl-C.
    """
    from igdoe.reading.memory import as_instance

    instance = as_instance(data)
    settings = search_settings(instance, algorithm, time_limit, iterations, seed)
    if isinstance(start, Schedule):
        start = start.sequence
    sequence = None if start is None else as_sequence(start, instance)
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, not {type(progress).__name__}")
    ensemble = load_operators(algorithm, doe, operators)
    return search(instance, settings, ensemble, sequence, _whole(workers, "workers"), progress)


def search_settings(
    instance: Instance, algorithm: str, time_limit: float | None, iterations: int | None, seed: int
) -> SearchSettings:
    if time_limit is None and iterations is None:
        time_limit = default_time_limit(instance.n_jobs, instance.n_machines)
    if time_limit is not None and not isinstance(time_limit, Real):
        raise InputError(f"the time limit must be a number of seconds, not {time_limit!r}")
    return SearchSettings(
        algorithm=algorithm,
        time_limit=None if time_limit is None else float(time_limit),
        iterations=None if iterations is None else _whole(iterations, "iterations"),
        seed=_whole(seed, "the seed"),
    )


def _whole(value: object, what: str) -> int:
    if not isinstance(value, Integral):
        raise InputError(f"{what} must be a whole number, not {value!r}")
    return int(value)


def uses_ensemble(algorithm: str) -> bool:
    from igdoe.search.strategies import STRATEGIES

    return STRATEGIES[algorithm].uses_ensemble


def load_operators(
    algorithm: str, doe: Doe | str | os.PathLike[str] | None, functions: Iterable[Destroy] = ()
) -> tuple["Operator", ...]:
    """The ensemble's operators, then the functions. Nothing stands for the default ensemble."""
    from igdoe.operators.loading import load_ensemble, operator_from_function

    functions = [functions] if callable(functions) else list(functions)
    if (functions or doe is not None) and not uses_ensemble(algorithm):
        raise InputError(f"the algorithm {algorithm} uses no operators; choose auto or ig-doe")
    members = () if doe is None else load_ensemble(doe if isinstance(doe, Doe) else read_doe(doe))
    return (*members, *map(operator_from_function, functions))


def search_times(instance: Instance) -> tuple[Any, int]:
    """The times to search on, and the ticks in each of their steps.

    Durations are often whole minutes. Counted so, they fit the narrower and faster kernels.
    """
    step = max(1, int(np.gcd.reduce(instance.times, axis=None))) if instance.unit.clock else 1
    times = instance.times // step
    times.flags.writeable = False
    return times, step


def search(
    instance: Instance,
    settings: SearchSettings,
    operators: tuple["Operator", ...] = (),
    start: list[int] | None = None,
    workers: int = 1,
    progress: Callable[[Progress], object] | None = None,
) -> Schedule:
    from igdoe.search.parallel import run_parallel

    times, step = search_times(instance)

    def report(now: Progress) -> object:
        makespan: Any = instance.unit.value(now.makespan * step)
        return progress is not None and progress(now._replace(makespan=makespan))

    result = run_parallel(times, operators, settings, start, workers, report)
    return as_schedule(instance, settings, result, step, workers)


def as_schedule(
    instance: Instance, settings: SearchSettings, result: SearchResult, step: int, workers: int = 1
) -> Schedule:
    statistics = Statistics(
        settings.algorithm,
        settings.seed,
        workers,
        settings.time_limit,
        result.iterations,
        result.cpu_seconds,
        result.wall_seconds,
        result.interrupted,
        result.operators,
    )
    bound = step * (result.makespan if result.optimal else result.lower_bound)
    found = Schedule(instance, result.sequence, bound_ticks=bound, statistics=statistics)
    if settings.algorithm == "auto" and found.file_order_ticks < found.makespan_ticks:
        # A very short search can lose to a file that is already well ordered.
        return Schedule(instance, range(instance.n_jobs), bound_ticks=bound, statistics=statistics)
    return found
