"""A job order with everything that follows from it, in the unit of the user's file."""

import os
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from igdoe import evaluation
from igdoe.errors import InputError
from igdoe.instance import Instance
from igdoe.search.result import OperatorStats

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Statistics(NamedTuple):
    """The search that found a schedule."""

    algorithm: str
    seed: int
    workers: int
    time_limit: float | None
    iterations: int
    cpu_seconds: float
    wall_seconds: float
    interrupted: bool
    operators: tuple[OperatorStats, ...]


class Operation(NamedTuple):
    position: int
    """The job's place in the order, from 1."""
    job: str
    machine: str
    start: float
    end: float
    duration: float
    critical: bool


class Schedule:
    """The jobs in the order of `sequence`, with each operation as early as it can be.

    Times are in the instance's own unit. Attributes that end in `_ticks` are exact whole numbers.
    """

    def __init__(
        self,
        instance: Instance,
        sequence: Iterable[int],
        *,
        bound_ticks: int = 0,
        statistics: Statistics | None = None,
    ) -> None:
        jobs = list(sequence)
        if len(jobs) != instance.n_jobs or set(jobs) != set(range(len(jobs))):
            raise InputError(f"a sequence must hold each job from 0 to {instance.n_jobs - 1} once")
        self.instance = instance
        self.sequence: tuple[int, ...] = tuple(map(int, jobs))
        self.statistics = statistics
        self.bound_ticks = max(bound_ticks, evaluation.lower_bound(instance.times))
        self.end_ticks: NDArray[np.int64] = np.empty_like(instance.times)
        self.end_ticks[[*self.sequence]] = evaluation.completion_times(
            instance.times, self.sequence
        )
        self.start_ticks: NDArray[np.int64] = self.end_ticks - instance.times
        self.makespan_ticks = int(self.end_ticks.max())
        self.end_ticks.flags.writeable = self.start_ticks.flags.writeable = False

    @property
    def jobs(self) -> tuple[str, ...]:
        """The jobs' names, in schedule order."""
        return tuple(self.instance.job_names[job] for job in self.sequence)

    @property
    def makespan(self) -> float:
        return self.instance.unit.value(self.makespan_ticks)

    @property
    def lower_bound(self) -> float:
        return self.instance.unit.value(self.bound_ticks)

    @property
    def optimal(self) -> bool:
        """Whether it is proven that no order is shorter."""
        return self.makespan_ticks <= self.bound_ticks

    @property
    def gap(self) -> float:
        """The percentage by which the makespan is above the lower bound."""
        return 100 * (self.makespan_ticks - self.bound_ticks) / max(1, self.bound_ticks)

    @cached_property
    def file_order_ticks(self) -> int:
        return evaluation.makespan(self.instance.times, np.arange(self.instance.n_jobs))

    @property
    def gain(self) -> float:
        """The percentage by which the makespan is below that of the file's own order."""
        return 100 * (self.file_order_ticks - self.makespan_ticks) / max(1, self.file_order_ticks)

    @property
    def starts(self) -> NDArray[Any]:
        """Indexed [job][machine], like the instance's times."""
        return self._in_unit(self.start_ticks)

    @property
    def ends(self) -> NDArray[Any]:
        return self._in_unit(self.end_ticks)

    @property
    def utilisation(self) -> NDArray[np.float64]:
        """The share of the makespan for which each machine works."""
        return self.instance.times.sum(axis=0) / max(1, self.makespan_ticks)

    @property
    def bottleneck(self) -> str:
        """The machine with the most work."""
        return self.instance.machine_names[int(self.utilisation.argmax())]

    @cached_property
    def critical_path(self) -> tuple[tuple[int, int], ...]:
        """A chain of (job, machine) in which any delay delays the end."""
        path = evaluation.critical_path(self.instance.times, self.sequence)
        return tuple((self.sequence[position], machine) for position, machine in path)

    def operations(self) -> Iterator[Operation]:
        """Job by job, in schedule order."""
        value = self.instance.unit.value
        for position, job, machine, start, end, critical in self.operations_in_ticks():
            yield Operation(
                position, job, machine, value(start), value(end), value(end - start), critical
            )

    def operations_in_ticks(self) -> Iterator[tuple[int, str, str, int, int, bool]]:
        critical, names = set(self.critical_path), self.instance.job_names
        for position, job in enumerate(self.sequence, 1):
            starts, ends = self.start_ticks[job].tolist(), self.end_ticks[job].tolist()
            for at, machine in enumerate(self.instance.machine_names):
                yield position, names[job], machine, starts[at], ends[at], (job, at) in critical

    def to_dict(self, operations: bool = False) -> dict[str, Any]:
        """What `igdoe solve --json` prints."""
        instance, unit = self.instance, self.instance.unit
        search = self.statistics._asdict() if self.statistics else {}
        search.pop("operators", None)
        result = {
            "instance": instance.name,
            "n_jobs": instance.n_jobs,
            "n_machines": instance.n_machines,
            "makespan": self.makespan,
            "makespan_text": unit.label(self.makespan_ticks),
            "unit": unit.name or None,
            "lower_bound": self.lower_bound,
            "optimal": self.optimal,
            "gap_percent": round(self.gap, 4),
            "file_order_makespan": unit.value(self.file_order_ticks),
            "gain_percent": round(self.gain, 4),
            "bottleneck": self.bottleneck,
            **search,
            "sequence": list(self.sequence),
            "jobs": list(self.jobs),
            "machines": list(instance.machine_names),
            "notes": list(instance.notes),
        }
        if operations:
            result["operations"] = [operation._asdict() for operation in self.operations()]
        return result

    def to_frame(self) -> Any:
        """A pandas DataFrame with a row for each operation."""
        import pandas

        return pandas.DataFrame(self.operations(), columns=Operation._fields)

    def plot(self) -> "Figure":
        """The Gantt chart, as a Matplotlib figure."""
        from igdoe.writing.gantt import draw

        return draw(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the operations (.csv, .tsv, .xlsx, .json) or the chart (.png, .svg, .html)."""
        from igdoe.writing import save

        save(self, Path(path))

    def _in_unit(self, ticks: NDArray[np.int64]) -> NDArray[Any]:
        return ticks if self.instance.unit.scale == 1 else ticks / self.instance.unit.scale

    def __repr__(self) -> str:
        makespan = self.instance.unit.label(self.makespan_ticks)
        return f"<Schedule of {self.instance.n_jobs} jobs: makespan {makespan}>"
