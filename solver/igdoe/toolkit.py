"""Helpers for destruction operators, which can call them without an import.

Results are indexed by position in the sequence, and each `k` is clamped to what there is. Inside
a compiled operator, these calls go to precompiled twins in `operators`.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from igdoe import evaluation
from igdoe.operators.regrowth_limits import LARGEST_COST, WIDEST, WRONG_LENGTHS

__all__ = [
    "critical_path",
    "heads",
    "idle_times",
    "random_positions",
    "regrow",
    "removal_gains",
    "split",
    "tails",
    "top_k",
    "weighted_sample",
]

Table = NDArray[np.int64]


def heads(sequence: ArrayLike, processing_times: Table) -> Table:
    """[position, machine]: when each operation finishes."""
    return evaluation.completion_times(processing_times, sequence)


def tails(sequence: ArrayLike, processing_times: Table) -> Table:
    """[position, machine]: the time from each operation's start to the end of the schedule."""
    mirrored = heads(np.asarray(sequence)[::-1], processing_times[:, ::-1])
    return np.ascontiguousarray(mirrored[::-1, ::-1])


def idle_times(sequence: ArrayLike, processing_times: Table) -> Table:
    """[position, machine]: how long the machine waits just before each operation. Row 0 is 0."""
    ends = heads(sequence, processing_times)
    starts = ends - processing_times[np.asarray(sequence, np.intp)]
    idle = np.zeros_like(ends)
    idle[1:] = starts[1:] - ends[:-1]
    return idle


def removal_gains(sequence: ArrayLike, processing_times: Table) -> Table:
    """How far the makespan falls if the job at each position, alone, is taken out."""
    ends = heads(sequence, processing_times)
    without = np.zeros_like(ends)
    without[1:] += ends[:-1]
    without[:-1] += tails(sequence, processing_times)[1:]
    return ends.max(initial=0) - without.max(axis=1)


def critical_path(sequence: ArrayLike, processing_times: Table) -> Table:
    """Rows of (position, machine), from the first operation to the last."""
    path = evaluation.critical_path(processing_times, sequence) if np.size(sequence) else []
    return np.array(path, np.int64).reshape(-1, 2)


def top_k(values: ArrayLike, k: int) -> Table:
    """The indices of the k largest values, largest first. The earlier of two equals wins."""
    return np.argsort(-np.asarray(values, float), kind="stable")[: max(0, int(k))]


def weighted_sample(weights: ArrayLike, k: int) -> Table:
    """k distinct indices, drawn in proportion to the weights. Those without weight come last."""
    positive = np.fmax(np.asarray(weights, float), 0.0)
    waits = np.random.exponential(size=len(positive))
    with np.errstate(divide="ignore", over="ignore"):
        return np.lexsort((waits, waits / positive))[: max(0, int(k))]


def random_positions(n: int, k: int) -> Table:
    """k distinct indices below n, in random order."""
    return np.random.permutation(max(0, int(n)))[: max(0, int(k))]


def split(sequence: ArrayLike, positions: ArrayLike) -> tuple[list[int], list[int]]:
    """(remaining, removed), with `removed` in the order given. Repeats are ignored."""
    jobs = np.asarray(sequence, np.int64).tolist()
    places = range(len(jobs))
    chosen = dict.fromkeys(places[int(position)] for position in positions)  # type: ignore[union-attr, arg-type]
    return [jobs[place] for place in places if place not in chosen], [jobs[p] for p in chosen]


def regrow(
    sequence: ArrayLike,
    processing_times: Table,
    first: int,
    last: int,
    count: int,
    weights: ArrayLike,
    rewards: ArrayLike,
    width: int,
) -> Table:
    """A new order, in which a beam search has refilled `count` places of sequence[first:last].

    It chains that stretch's jobs on from `first`, or for a negative count back from `last`. The
    others keep their order. A chain costs each machine's idle time times weights[machine], less
    rewards[job] for each of its jobs, and the `width` cheapest are kept at each step.
    """
    order, times = np.array(sequence, np.int64), processing_times
    weights, rewards = (
        np.nan_to_num(np.asarray(values, float)).clip(-LARGEST_COST, LARGEST_COST)
        for values in (weights, rewards)
    )
    if (len(rewards), len(weights)) != times.shape:
        raise ValueError(WRONG_LENGTHS)
    first, last = (min(max(0, int(end)), len(order)) for end in (first, last))
    view = order
    if count < 0:
        view, times, weights = order[::-1], times[:, ::-1], weights[::-1]
        first, last = len(order) - last, len(order) - first
    pool, width = view[first:last].copy(), min(max(1, int(width)), WIDEST)
    fronts = heads(view[:first], times)[-1:] if first else np.zeros_like(times[:1])
    chains, costs = np.empty((1, 0), np.intp), np.zeros(1)
    work = np.cumsum(times[pool], axis=1)
    for _ in range(min(abs(int(count)), len(pool))):
        # [chain, job, machine]
        ends = np.maximum.accumulate(fronts[:, None] - work + times[pool], axis=2) + work
        charges = costs[:, None] + (ends - times[pool] - fronts[:, None]) @ weights - rewards[pool]
        np.put_along_axis(charges, chains, np.inf, axis=1)
        best = np.argsort(charges, axis=None, kind="stable")[:width]
        parents, slots = np.unravel_index(best[np.isfinite(charges.flat[best])], charges.shape)
        chains = np.column_stack([chains[parents], slots])
        fronts, costs = ends[parents, slots], charges[parents, slots]
    view[first:last] = np.concatenate([pool[chains[0]], np.delete(pool, chains[0])])
    return order
