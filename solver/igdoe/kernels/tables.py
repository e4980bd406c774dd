"""Keeps the head and tail tables true as jobs come and move, with a position in each lane."""

from igdoe.kernels.lanes import (
    add_saturating,
    lane_numbers,
    load,
    maximum,
    prefix_maximum,
    select,
    splat,
    store,
    suffix_maximum,
    width,
)
from igdoe.kernels.pipeline import kernel
from igdoe.kernels.pointers import copy, greater, lesser
from igdoe.kernels.records import Tables
from igdoe.kernels.structs import Ints, Ticks


@kernel
def refresh(tables: Tables, first: int, last: int) -> None:
    """Recompute the heads from position `first` on, and the tails from `last` back.

    head[k] = max(head[k-1], above[k]) + time[k] is serial, but with the work that is left added
    it becomes a running maximum: head[k] + left[k+1] = max over j <= k of above[j] + left[j].
    The sum saturates, so a makespan that does not fit ends up above the ceiling.
    """
    heads, tails, left = tables.heads, tables.tails, tables.work_left
    lanes, stride, length = width(heads), tables.stride, tables.length
    n_machines = tables.n_machines
    start, end = first & -lanes, (last & -lanes) + lanes
    for machine in range(n_machines):
        row = machine * stride
        carry = add_saturating(splat(heads, heads[row + start - 1]), splat(left, left[row + start]))
        for cell in range(row + start, row + length + 1, lanes):
            reached = add_saturating(load(heads, cell - stride), load(left, cell))
            running, overall = prefix_maximum(reached)
            store(heads, cell, maximum(running, carry) - load(left, cell + 1))
            carry = maximum(carry, overall)

        # The mirror image, in the same loop so that the two chains overlap.
        row = (n_machines - 1 - machine) * stride
        total = splat(left, left[row])
        carry = splat(tails, tails[row + end] + left[row] - left[row + end])
        for cell in range(row + end - lanes, row - 1, -lanes):
            reached = load(tails, cell + stride) + total - load(left, cell + 1)
            running, overall = suffix_maximum(reached)
            store(tails, cell, maximum(running, carry) - total + load(left, cell))
            carry = maximum(carry, overall)
    tables.makespan = heads[(n_machines - 1) * stride + length]
    tables.timer.work += 4 * n_machines * ((length - start + end) // lanes + 4)


@kernel
def assign(tables: Tables, sequence: Ints, length: int) -> None:
    """Make the tables those of the first `length` jobs of `sequence`."""
    times, left, tails, jobs = tables.times, tables.work_left, tables.tails, tables.sequence
    n_machines, lanes = tables.n_machines, width(times)
    copy(jobs, sequence, length)
    for machine in range(n_machines):
        row = machine * tables.stride
        for cell in range(row + length, row + tables.length + 1, lanes):
            store(times, cell, splat(times, 0))
            store(left, cell, splat(left, 0))
            store(tails, cell, splat(tails, 0))
        column = tables.job_times + machine
        work = 0
        for position in range(length - 1, -1, -1):
            time = column[jobs[position] * n_machines]
            work += time
            times[row + position] = time
            left[row + position] = work
    tables.length = length
    tables.timer.work += n_machines * length
    refresh(tables, 0, length)


@kernel
def _slide(row: Ticks, first: int, last: int, step: int, change: int) -> None:
    """row[k] = row[k + step] + change, for k from `first` to `last`. The step is 1 or -1."""
    lanes = width(row)
    low, high = first & -lanes, last & -lanes
    position = low if step > 0 else high
    span, added = splat(row, last - first), splat(row, change)
    while first <= last and low <= position <= high:
        inside = lane_numbers(row) + splat(row, position - first) <= span
        moved = load(row, position + step) + added
        store(row, position, select(inside, moved, load(row, position)))
        position += step * lanes


@kernel
def _rotate(tables: Tables, source: int, target: int) -> None:
    """Move a job, in all but the heads and tails."""
    jobs = tables.sequence
    job = jobs[source]
    if source < target:
        copy(jobs + source, jobs + (source + 1), target - source)
        first, last, step = source, target - 1, 1
    else:
        copy(jobs + (target + 1), jobs + target, source - target)
        first, last, step = target + 1, source, -1
    jobs[target] = job
    for machine in range(tables.n_machines):
        times = tables.times + machine * tables.stride
        left = tables.work_left + machine * tables.stride
        time = times[source]
        _slide(times, first, last, step, 0)
        _slide(left, lesser(source, target) + 1, greater(source, target), step, step * time)
        times[target] = time


@kernel
def move(tables: Tables, source: int, target: int) -> None:
    _rotate(tables, source, target)
    refresh(tables, lesser(source, target), greater(source, target))


@kernel
def insert(tables: Tables, job: int, position: int) -> None:
    length, lanes = tables.length, width(tables.times)
    tables.sequence[length] = job
    for machine in range(tables.n_machines):
        row = machine * tables.stride
        time = tables.job_times[job * tables.n_machines + machine]
        tables.times[row + length] = time
        left = tables.work_left + row
        for start in range(0, length + 1, lanes):
            before = lane_numbers(left) + splat(left, start) <= splat(left, length)
            store(
                left, start, load(left, start) + select(before, splat(left, time), splat(left, 0))
            )
        _slide(tables.tails + row, position + 1, length, -1, 0)
    tables.length = length + 1
    _rotate(tables, length, position)
    refresh(tables, position, position)
