"""The workers of one search. The calling thread is the first, and leads the others."""

import copy
import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from igdoe.operators.loading import Operator
from igdoe.search.budget import Budget
from igdoe.search.settings import SearchSettings
from igdoe.search.walk import Walk
from igdoe.search.workspace import Problem

Result = TypeVar("Result")

# Walks meet this often, and all go on from the best current sequence.
_MEETINGS, _LEAST_SECONDS_APART, _LEAST_ITERATIONS_APART = 200, 0.02, 50


class Crew:
    def __init__(
        self,
        problem: Problem,
        operators: Sequence[Operator],
        settings: SearchSettings,
        budget: Budget,
        size: int = 1,
        best: NDArray[np.int64] | None = None,
    ) -> None:
        self.problem, self.settings, self.budget, self.size = problem, settings, budget, size
        self.walks = [
            Walk(problem, operators, settings, budget, worker, None if worker else best)
            for worker in range(size)
        ]
        self.leader = self.walks[0]
        self.megabytes: float = settings.beam_megabytes
        # A thread for each walk, since compiled operators keep their random state in the thread.
        self._threads = [ThreadPoolExecutor(1) for _ in range(size - 1)]
        self._cpu_started = time.thread_time()
        self.each(lambda worker: self.walks[worker].seed_operators())

    @property
    def makespan(self) -> int:
        return min(walk.search.best_makespan for walk in self.walks)

    @property
    def iterations(self) -> int:
        return sum(walk.search.iterations for walk in self.walks)

    @property
    def optimal(self) -> bool:
        return self.makespan <= self.leader.search.lower_bound

    def goes_on(self) -> bool:
        return not self.optimal and self.budget.left() > 0

    def each(self, task: Callable[[int], Result]) -> list[Result]:
        """Run `task(worker)` on every worker at once."""
        others = [thread.submit(task, worker) for worker, thread in enumerate(self._threads, 1)]
        return [task(0), *(other.result() for other in others)]

    def apart(self, task: Callable[["Crew"], Result]) -> list[Result]:
        """Run `task` on every worker at once, each as a crew of one. Then they meet."""
        results = self.each(lambda worker: task(self._alone(worker)))
        self.meet()
        return results

    def adopt(self, sequence: NDArray[np.int64], makespan: int) -> None:
        for walk in self.walks:
            walk.adopt(sequence, makespan)

    def prove(self, bound: int) -> None:
        """Note that no schedule is shorter than `bound`."""
        for walk in self.walks:
            walk.search.lower_bound = max(walk.search.lower_bound, bound)

    def meet(self) -> None:
        """Give the best sequence to the leader, and the best current one to all."""
        searches = [walk.search for walk in self.walks]
        ahead = min(searches, key=lambda search: search.current_makespan)
        current = ahead.current.copy(), ahead.current_makespan
        holder = min(searches, key=lambda search: search.best_makespan)
        self.adopt(holder.best, holder.best_makespan)
        self.adopt(*current)
        self.prove(max(search.lower_bound for search in searches))

    def iterate(self, iterations: int | None = None, seconds: float = math.inf) -> None:
        """Run the greedy search for so many iterations in all, or so long."""
        last = 2**62 if iterations is None else self.iterations + iterations
        end = self.budget.spent() + seconds
        while self.goes_on() and self.iterations < last and self.budget.spent() < end:
            count, span = last - self.iterations, end - self.budget.spent()
            if self.size > 1 and iterations is None:
                span = min(span, max(_LEAST_SECONDS_APART, self.budget.limit / _MEETINGS))
            elif self.size > 1 and iterations:
                apart = max(_LEAST_ITERATIONS_APART, iterations // _MEETINGS // self.size)
                count = min(count, self.size * apart)
            self.each(partial(self._iterate_share, count, span))
            self.meet()

    def cpu_seconds(self) -> float:
        return sum(self.each(lambda _: time.thread_time())) - self._cpu_started

    def close(self) -> None:
        self.budget.stop[0] = 1
        for thread in self._threads:
            thread.shutdown()

    def _alone(self, worker: int) -> "Crew":
        alone = copy.copy(self)
        alone.walks, alone.leader, alone._threads = [self.walks[worker]], self.walks[worker], []
        alone.size, alone.megabytes = 1, self.megabytes / self.size
        return alone

    def _iterate_share(self, iterations: int, seconds: float, worker: int) -> None:
        self.walks[worker].iterate((iterations + worker) // self.size, seconds)
