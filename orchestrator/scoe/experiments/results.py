"""A study's runs, laid out for analysis."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from coeval.runs import RunResult
from coeval.scoring import rpd
from igdoe.instance import Instance
from scoe.evolution.references import Reference
from scoe.experiments.methods import Method

_LONGEST_TRACE = 4096


class Run(NamedTuple):
    makespan: int
    iterations: int
    cpu_seconds: float
    stagnations: tuple[int, ...]
    """Iterations from each new best to the next. The stretch after the last has no known end."""

    @classmethod
    def of(cls, result: RunResult) -> "Run":
        # A full trace skips events before its last.
        events = result.trace[: _LONGEST_TRACE - 1]
        bests = [new.iteration for old, new in pairwise(events) if new.makespan < old.makespan]
        lengths = tuple(end - start for start, end in pairwise([0, *bests]) if end > start)
        return cls(result.makespan, result.iterations, result.cpu_seconds, lengths)


@dataclass(frozen=True)
class Results:
    methods: Sequence[Method]
    instances: Sequence[Instance]
    runs: Sequence[Sequence[Sequence[Run]]]
    """By method, instance and run, as the arrays below are."""
    known: dict[str, Reference]

    @property
    def labels(self) -> list[str]:
        return [method.label for method in self.methods]

    @cached_property
    def references(self) -> list[Reference]:
        best = self._array("makespan").min(axis=(0, 2)).tolist()
        return [
            self.known.get(instance.digest, Reference(found, "best found"))
            for instance, found in zip(self.instances, best, strict=True)
        ]

    @cached_property
    def rpd(self) -> NDArray[np.float64]:
        references = np.array([[reference.makespan] for reference in self.references])
        return np.vectorize(rpd, otypes=[float])(self._array("makespan") * 1.0, references)

    @cached_property
    def iterations(self) -> NDArray[np.int64]:
        return self._array("iterations")

    @cached_property
    def sizes(self) -> dict[str, list[int]]:
        """The instances of each size."""
        groups = defaultdict(list)
        for index, instance in enumerate(self.instances):
            groups[f"{instance.n_jobs}×{instance.n_machines}"].append(index)
        return dict(groups)

    @property
    def blocks(self) -> NDArray[np.float64]:
        """[method, block]: independent scores. Runs count singly only if there is one instance."""
        return self.rpd[:, 0] if len(self.instances) == 1 else self.rpd.mean(axis=2)

    def by_size(self, values: NDArray[Any]) -> NDArray[np.float64]:
        """Means [method, size] of values [method, instance]."""
        return np.column_stack([values[:, group].mean(axis=1) for group in self.sizes.values()])

    def stagnations(self, method: int, dimension: int) -> dict[int, list[int]]:
        """The lengths for each number of jobs (dimension 0) or of machines (1) that has any."""
        pooled = defaultdict(list)
        for instance, runs in zip(self.instances, self.runs[method], strict=True):
            for run in runs:
                for length in run.stagnations:
                    pooled[instance.times.shape[dimension]].append(length)
        return dict(sorted(pooled.items()))

    def _array(self, name: str) -> NDArray[np.int64]:
        return np.array(
            [[[getattr(run, name) for run in runs] for runs in method] for method in self.runs]
        )
