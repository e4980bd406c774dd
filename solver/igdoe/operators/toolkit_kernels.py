"""The compiled twins of `igdoe.toolkit`, and the conversions of their arguments."""

from typing import Any

import numpy as np
from numba import njit

Array = Any

compiled = njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, error_model="numpy")


@compiled
def as_integers(values: Any) -> Array:
    array = np.empty(len(values), np.int64)
    for index, value in enumerate(values):
        array[index] = value
    return array


@compiled
def as_reals(values: Any) -> Array:
    array = np.empty(len(values), np.float64)
    for index, value in enumerate(values):
        array[index] = value
    return array


@compiled
def as_table(values: Array) -> Array:
    return np.ascontiguousarray(values).astype(np.int64)


@compiled
def _sweep(sequence: Array, times: Array, direction: int) -> Array:
    """Heads, or for direction -1 their mirror image."""
    n, m = len(sequence), times.shape[1]
    table = np.empty((n, m), np.int64)
    for step in range(n):
        position = step if direction > 0 else n - 1 - step
        if not 0 <= sequence[position] < len(times):
            raise IndexError("the sequence holds a job that does not exist")
        # Unsigned indices spare the check for negative ones.
        job, row = np.uint64(sequence[position]), np.uint64(position)
        before = np.uint64(position - direction)
        finish = 0
        for stage in range(m):
            machine = np.uint64(stage if direction > 0 else m - 1 - stage)
            free = table[before, machine] if step else 0
            finish = (free if free > finish else finish) + times[job, machine]
            table[row, machine] = finish
    return table


@compiled
def heads(sequence: Array, times: Array) -> Array:
    return _sweep(sequence, times, np.int64(1))


@compiled
def tails(sequence: Array, times: Array) -> Array:
    return _sweep(sequence, times, np.int64(-1))


@compiled
def idle_times(sequence: Array, times: Array) -> Array:
    table = heads(sequence, times)
    for position in range(len(sequence) - 1, -1, -1):
        job = sequence[position]
        for machine in range(times.shape[1]):
            start = table[position, machine] - times[job, machine]
            table[position, machine] = start - table[position - 1, machine] if position else 0
    return table


@compiled
def removal_gains(sequence: Array, times: Array) -> Array:
    n = len(sequence)
    before, after = heads(sequence, times), tails(sequence, times)
    gains = np.empty(n, np.int64)
    for position in range(n):
        without = 0
        for machine in range(times.shape[1]):
            head = before[position - 1, machine] if position else 0
            through = head + (after[position + 1, machine] if position + 1 < n else 0)
            without = through if through > without else without
        gains[position] = after[0, 0] - without
    return gains


@compiled
def critical_path(sequence: Array, times: Array) -> Array:
    ends = heads(sequence, times)
    position, machine = len(sequence) - 1, times.shape[1] - 1
    path = np.empty((position + machine + 1 if position >= 0 else 0, 2), np.int64)
    for row in range(len(path) - 1, -1, -1):
        path[row, 0], path[row, 1] = position, machine
        if position and (not machine or ends[position - 1, machine] >= ends[position, machine - 1]):
            position -= 1
        else:
            machine -= 1
    return path


@compiled
def _room(k: int, n: int) -> Array:
    count = k if k < n else n
    return np.empty(count if count > 0 else 0, np.int64)


@compiled
def top_k(values: Array, k: int) -> Array:
    best = _room(k, len(values))
    for index in range(len(values)):
        value, place = values[index], index if index < len(best) else len(best)
        while place and value == value and not value <= values[best[place - 1]]:  # NaN comes last.
            if place < len(best):
                best[place] = best[place - 1]
            place -= 1
        if place < len(best):
            best[place] = index
    return best


@compiled
def weighted_sample(weights: Array, k: int) -> Array:
    """The first k to arrive, of exponential clocks that run at the weights."""
    keys = np.empty(len(weights), np.float64)
    for index in range(len(weights)):
        wait = 1e-300 - np.log(1.0 - np.random.random())
        keys[index] = weights[index] / wait if weights[index] > 0 else -wait
    return top_k(keys, k)


@compiled
def random_positions(n: int, k: int) -> Array:
    chosen, pool = _room(k, n), _room(n, n)
    for index in range(n):
        pool[index] = index
    for index in range(len(chosen)):
        pick = index + int(np.random.random() * (n - index))
        chosen[index], pool[pick] = pool[pick], pool[index]
    return chosen


@compiled
def split(sequence: Array, positions: Array) -> tuple[list[int], list[int]]:
    n = len(sequence)
    taken = _room(n, n)
    for position in range(n):
        taken[position] = 0
    removed = []
    for position in positions:
        if not -n <= position < n:
            raise IndexError("split got a position outside the sequence")
        if not taken[position]:
            taken[position] = 1
            removed.append(sequence[position])
    remaining, kept = [0] * (n - len(removed)), 0
    for position in range(n):
        if not taken[position]:
            remaining[kept] = sequence[position]
            kept += 1
    return remaining, removed
