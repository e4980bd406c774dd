"""Chooses the narrowest safe lanes for an instance, and lays out the kernels' memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from igdoe.evaluation import lower_bound, makespan
from igdoe.kernels import records
from igdoe.kernels.beam.records import BAND
from igdoe.kernels.records import Destruction, Search, Tables, Timer
from igdoe.kernels.structs import aligned_zeros, lane_count

WIDTHS = (16, 32, 64)


@dataclass(frozen=True)
class Problem:
    """An instance, an order to fall back on, and lanes that provably hold every value."""

    times: NDArray[np.int64]
    order: NDArray[np.int64]
    makespan: int
    lower_bound: int
    bits: int
    ceiling: int

    @classmethod
    def of(cls, times: NDArray[np.int64], start: Sequence[int] | None = None) -> "Problem":
        times = np.ascontiguousarray(times, np.int64).view()
        times.flags.writeable = False
        order = np.arange(len(times)) if start is None else np.array(start, np.int64)
        length, longest_job = makespan(times, order), int(times.sum(axis=1).max())
        # Inserting a job adds at most its own times. The kernels drop what passes the ceiling,
        # which is one more job above the order that we have.
        need = max(length + 2 * longest_job, BAND * longest_job, len(times) + 256)
        bits = next((bits for bits in WIDTHS if need < 2**bits - 1), WIDTHS[-1])
        ceiling = min(2**bits, 2**62) - 2 - longest_job
        return cls(times, order, length, lower_bound(times), bits, ceiling)

    def ticks(self, size: int) -> NDArray[Any]:
        return aligned_zeros(size, f"uint{self.bits}")


def make_tables(problem: Problem, seed: int | Sequence[int]) -> Tables:
    n_jobs, n_machines = problem.times.shape
    lanes = lane_count(problem.bits)
    # An odd number of cache lines keeps a column's cells out of each other's cache sets.
    stride = ((n_jobs // lanes + 4) | 1) * lanes
    grids = problem.ticks(4 * (n_machines + 3) * stride).reshape(4, -1)
    times, work_left, heads, tails = (grid[stride + lanes :] for grid in grids)
    return Tables(
        n_jobs=n_jobs,
        n_machines=n_machines,
        stride=stride,
        job_times=problem.times.astype(grids.dtype),
        sequence=np.zeros(n_jobs + 1, np.int64),
        times=times,
        work_left=work_left,
        heads=heads,
        tails=tails,
        ceiling=problem.ceiling,
        scores=problem.ticks(stride),
        idle=aligned_zeros(lanes, np.float32),
        frontier=problem.ticks(2 * n_machines * lanes),
        best_scores=problem.ticks(2 * lanes),
        best_distances=problem.ticks(2 * lanes),
        disturbed=np.zeros(n_jobs // lanes + 1, np.int64),
        random_state=int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]) >> 1 | 1,
        timer=Timer(),
    )


def make_search(
    problem: Problem, n_operators: int, seed: int | Sequence[int], best: NDArray[np.int64] | None
) -> Search:
    n_jobs, n_machines = problem.times.shape
    current = problem.order.copy()
    best = np.empty(n_jobs, np.int64) if best is None else best
    best[:] = current
    destruction = Destruction(
        n_jobs=n_jobs,
        n_machines=n_machines,
        times=problem.times.copy(),  # Compiled operators can get around the read-only flag.
        sequence=current,
        jobs=current.copy(),
    )
    return Search(
        tables=make_tables(problem, seed),
        destruction=destruction,
        current=current,
        current_makespan=problem.makespan,
        best=best,
        best_makespan=problem.makespan,
        lower_bound=problem.lower_bound,
        n_operators=n_operators,
        callers=np.zeros(n_operators, np.int64),
        addresses=np.zeros(n_operators, np.int64),
        error=np.zeros(1, np.int64),
        marks=np.zeros(n_jobs, np.int64),
        statistics=np.zeros((n_operators, records.STATISTICS)),
        trace=np.zeros((records.TRACE_EVENTS, 3), np.int64),
        policy=np.zeros(16 + 2 * n_operators),
    )
