"""One iterated greedy search, which can be paused, given a better sequence and continued."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from igdoe.kernels import records
from igdoe.operators.calling import Connection
from igdoe.operators.loading import Operator
from igdoe.search.budget import Budget
from igdoe.search.result import OperatorStats, TraceEvent
from igdoe.search.settings import SearchSettings
from igdoe.search.strategies import GREEDY, strategy_for
from igdoe.search.workspace import Problem, make_search


class Walk:
    def __init__(
        self,
        problem: Problem,
        operators: Sequence[Operator],
        settings: SearchSettings,
        budget: Budget,
        worker: int = 0,
        best: NDArray[np.int64] | None = None,
    ) -> None:
        self.problem, self.budget = problem, budget
        self._strategy = strategy = strategy_for(settings)
        self._seed = (settings.seed, worker)
        self.search = search = make_search(problem, len(operators) or 1, self._seed, best)
        self._connection = Connection(search, operators, problem.times)
        n_jobs = len(problem.times)
        search.temperature = max(strategy.temperature_factor * problem.times.mean() / 10, 1e-9)
        search.stagnation_limit = settings.stagnation_limit or max(1, int(1000 / math.sqrt(n_jobs)))
        search.learns_switching = strategy.switching == "learned"
        search.tables.ties = strategy.ties
        if settings.phase == "local_search":
            search.replaces_descent = 1
            search.destruction.sequence = search.tables.sequence[:n_jobs]
        if settings.algorithm == "masc":
            search.population = np.zeros((records.POPULATION, n_jobs + 1), np.int64)

    def seed_operators(self) -> None:
        self._connection.seed(self._seed)

    def construct(self, jobs: NDArray[np.int64], kept: int, descends: bool) -> None:
        """Keep the first jobs, insert the others, and go on from there if that is no worse."""
        self.search.destruction.jobs[:] = jobs
        self.search.destruction.n_remaining = kept
        self.search.descent = records.FULL_DESCENT if descends else records.NO_DESCENT
        self.search.searches_partial = 0
        self.budget.arm(self.search.tables.timer)
        self.search.constructs = 1
        GREEDY(self.problem.bits, self.search)

    def construct_neh(self, descends: bool) -> None:
        if self.budget.left():  # Even a hopeless start takes a while on a huge instance.
            self.construct(np.argsort(-self.problem.times.sum(axis=1), kind="stable"), 0, descends)

    def iterate(self, iterations: int, seconds: float = math.inf) -> None:
        search = self.search
        search.iteration_limit = min(search.iterations + iterations, 2**62)
        search.descent = self._strategy.descent
        search.searches_partial = self._strategy.searches_partial
        self.budget.arm(search.tables.timer, seconds)
        status = self._strategy.kernel(self.problem.bits, search)
        if status != records.FINISHED:
            raise self._connection.failure(status)

    def adopt(self, sequence: NDArray[np.int64], makespan: int) -> None:
        """Go on from a sequence that was found elsewhere."""
        search = self.search
        search.current[:], search.current_makespan = sequence, makespan
        if makespan < search.best_makespan:
            search.best[:], search.best_makespan = sequence, makespan
            slot = min(search.trace_length, records.TRACE_EVENTS - 1)
            search.trace[slot] = search.iterations, makespan, search.active
            search.trace_length = slot + 1

    def trace(self) -> tuple[TraceEvent, ...]:
        return tuple(map(TraceEvent._make, self.search.trace[: self.search.trace_length].tolist()))


def operator_statistics(walks: Sequence[Walk]) -> tuple[OperatorStats, ...]:
    def share(row: list[float], part: int, whole: int) -> float:
        return row[part] / row[whole] if row[whole] else 0.0

    return tuple(
        OperatorStats(
            calls=int(row[records.CALLS]),
            improvements=int(row[records.IMPROVEMENTS]),
            new_bests=int(row[records.NEW_BESTS]),
            mean_removed=share(row, records.REMOVED, records.CALLS),
            adjacency=share(row, records.ADJACENT, records.SAMPLED_JOBS),
            critical_share=share(row, records.CRITICAL, records.SAMPLED_JOBS),
            seconds_per_call=share(row, records.SECONDS, records.SAMPLES),
        )
        for row in np.sum([walk.search.statistics for walk in walks], axis=0).tolist()
    )
