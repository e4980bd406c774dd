"""The solver runs on which ensembles are compared: common instances, with common seeds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from random import Random

import numpy as np

from coeval.runs import RunSpec
from igdoe.instance import Instance
from igdoe.search.settings import SearchSettings
from scoe.evolution.seeds import derive_seed
from scoe.settings import Settings
from scoe.store.journal import Problem

_SMOKE_SHAPES = ((2, 3, 1), (3, 4, 1), (5, 7, 0), (7, 2, 2), (17, 9, 0), (33, 5, 1))
"""Jobs, machines, and a seed whose lower bound is out of reach, or no operator would be called."""
_SMOKE_CALLS = 8
_SHORTEST_RUN = 0.005


@dataclass(frozen=True)
class Cases:
    level: str
    specs: tuple[RunSpec, ...]
    references: tuple[int, ...]

    def __len__(self) -> int:
        return len(self.specs)

    @property
    def instances(self) -> list[int]:
        """A label for each run, shared by the runs on one instance."""
        return [id(spec.instance) for spec in self.specs]

    def first(self, count: int) -> "Cases":
        return Cases(self.level, self.specs[:count], self.references[:count])

    def classical(self) -> "Cases":
        """The same runs for classical IG, which keeps no operators to switch between."""
        specs = (
            RunSpec(spec.instance, replace(spec.settings, algorithm="ig", phase="destruction"))
            for spec in self.specs
        )
        return replace(self, specs=tuple(specs))


def make_cases(
    settings: Settings, level: str, place: str, problems: Sequence[Problem], runs: int
) -> Cases:
    """Each `place` has its own seeds. Any first few of the cases are a fair sample of them all."""
    mixed = spread(problems, Random(derive_seed(settings.seed, f"{place}/{level}")))
    specs = []
    for number, problem in enumerate(mixed * runs):
        search = SearchSettings(
            algorithm="ig-doe",
            time_limit=None if settings.iterations else time_limit(settings, problem.instance),
            iterations=settings.iterations,
            seed=derive_seed(settings.seed, f"{place}/{level}/{number}"),
            clock="cpu",
            stagnation_limit=settings.evaluation.stagnation_limit,
            plain=settings.evaluation.plain,
            phase=settings.evolution.phase,
        )
        specs.append(RunSpec(problem.instance, search))
    return Cases(level, tuple(specs), tuple(problem.reference for problem in mixed) * runs)


def time_limit(settings: Settings, instance: Instance) -> float:
    return max(_SHORTEST_RUN, settings.evaluation.time_factor * instance.times.size / 1000)


def spread(problems: Sequence[Problem], random: Random) -> list[Problem]:
    """A random order in which the sizes take turns."""
    by_size: dict[tuple[int, ...], list[Problem]] = {}
    for problem in random.sample(problems, len(problems)):
        by_size.setdefault(problem.instance.times.shape, []).append(problem)
    turns = [(turn, problem) for group in by_size.values() for turn, problem in enumerate(group)]
    return [problem for _, problem in sorted(turns, key=lambda pair: pair[0])]


def smoke_cases(members: int) -> Cases:
    """Tiny and odd sizes, with ties and zero times. Operators switch at once, so all are called."""
    search = SearchSettings(
        algorithm="ig-doe", iterations=_SMOKE_CALLS * members, stagnation_limit=1
    )
    specs = []
    for n_jobs, n_machines, seed in _SMOKE_SHAPES:
        random = Random(seed)
        times = [max(0, int(random.random() * 34) - 4) for _ in range(n_jobs * n_machines)]
        table = np.reshape(times, (n_jobs, n_machines))
        specs.append(RunSpec(Instance(table, f"smoke-{n_jobs}x{n_machines}"), search))
    return Cases("smoke", tuple(specs), (0,) * len(specs))
