"""Makespans in plain NumPy: independent of the compiled kernels, and so their oracle."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def completion_times(times: ArrayLike, sequence: ArrayLike) -> NDArray[np.int64]:
    """When each operation ends, as [position in the sequence][machine]."""
    ordered = np.asarray(times, dtype=np.int64)[np.asarray(sequence, dtype=np.intp)]
    ends = np.cumsum(np.ascontiguousarray(ordered.T), axis=1)
    ready = np.zeros(len(ordered), dtype=np.int64)
    for worked, worked_before in zip(ends, ends - ordered.T, strict=True):
        # end[k] = max(end[k - 1], ready[k]) + time[k], unrolled into a running maximum.
        worked += np.maximum.accumulate(ready - worked_before)
        ready = worked
    return np.ascontiguousarray(ends.T)


def makespan(times: ArrayLike, sequence: ArrayLike) -> int:
    """When the last job of `sequence` leaves the last machine. The sequence may be partial."""
    ends = completion_times(times, sequence)
    return int(ends[-1, -1]) if ends.size else 0


def lower_bound(times: ArrayLike) -> int:
    """The larger of the machine bound and the job bound of Taillard (1993)."""
    table = np.asarray(times, dtype=np.int64)
    totals = table.sum(axis=1, keepdims=True)
    through = np.cumsum(table, axis=1)
    machines = (through - table).min(axis=0) + table.sum(axis=0) + (totals - through).min(axis=0)
    return int(max(machines.max(), totals.max()))


def critical_path(times: ArrayLike, sequence: ArrayLike) -> list[tuple[int, int]]:
    """A chain of (position, machine) with no wait in it, from the first operation to the last."""
    ends = completion_times(times, sequence)
    position, machine = ends.shape[0] - 1, ends.shape[1] - 1
    path = [(position, machine)]
    while position or machine:
        if position and (not machine or ends[position - 1, machine] >= ends[position, machine - 1]):
            position -= 1
        else:
            machine -= 1
        path.append((position, machine))
    return path[::-1]
