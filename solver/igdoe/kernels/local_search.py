"""Insertion local search, with a different job in each lane.

Lane l is the sequence without the job at position start + l. A sweep walks away from the block,
and each lane joins in once the sweep has passed its own job. Only one row of vectors is kept.
"""

from numba import int64

from igdoe.kernels.basics import below, expired
from igdoe.kernels.lanes import (
    Lanes,
    as_bits,
    lane_numbers,
    load,
    lowest_bit,
    maximum,
    minimum,
    repeat,
    repeat_unit,
    select,
    smallest,
    splat,
    store,
    width,
)
from igdoe.kernels.pipeline import inlined, kernel
from igdoe.kernels.pointers import lesser
from igdoe.kernels.records import Tables
from igdoe.kernels.structs import Ticks
from igdoe.kernels.tables import move


@inlined
def _two_steps(
    tables: Tables, times: Ticks, tails: Ticks, direction: int, masks: tuple[Lanes, Lanes]
) -> tuple[Lanes, Lanes]:
    """Add two jobs to the frontier, and give the makespan with the lane's own job after each.

    That is six operations for a cell. Two steps in one pass halve the traffic on the frontier.
    """
    row, down = tables.frontier, direction * tables.stride
    lanes, cell = width(row), 0
    head = finish = makespan = next_head = next_finish = next_makespan = splat(row, 0)
    for slot in range(0, tables.n_machines * 2 * lanes, 2 * lanes):
        own, after = load(row, slot + lanes), cell + direction
        head = maximum(head, load(row, slot)) + (repeat(times, cell) & masks[0])
        finish = maximum(finish, head) + own
        makespan = maximum(makespan, finish + repeat(tails, after))
        next_head = maximum(next_head, head) + (repeat(times, after) & masks[1])
        next_finish = maximum(next_finish, next_head) + own
        next_makespan = maximum(next_makespan, next_finish + repeat(tails, after + direction))
        store(row, slot, next_head)
        cell += down
    return makespan, next_makespan


@inlined
def _sweep(tables: Tables, start: int, first: int, steps: int, direction: int) -> None:
    """Score each lane's job after (+1) or before (-1) `steps` positions, from start + first on.

    The names are those of a sweep to the right; the left is its mirror image, with the machines
    reversed and heads for tails. Past the end, the zero padding repeats the last score.
    """
    row, n_machines = tables.frontier, tables.n_machines
    lanes, down = width(row), direction * tables.stride
    corner = start if direction > 0 else start + (n_machines - 1) * tables.stride
    heads = (tables.heads if direction > 0 else tables.tails) + corner
    tails = (tables.tails if direction > 0 else tables.heads) + corner
    times = tables.times + corner
    for machine in range(n_machines):
        store(row, 2 * machine * lanes, load(heads, machine * down - direction))
        store(row, (2 * machine + 1) * lanes, load(times, machine * down))

    zero, one, unreachable = splat(row, 0), splat(row, 1), splat(row, -1)
    # `repeat` puts a lane one position ahead of its neighbour where that makes it a plain load.
    units = lane_numbers(row) & splat(row, -repeat_unit(row))
    wait = units - splat(row, first) if direction > 0 else splat(row, first) - units
    wait = wait + one  # Steps until a lane has passed its own job.
    best, best_step, step = unreachable, zero, zero
    for taken in range(0, steps, 2):
        moving, next_moving = wait <= step, wait <= step + one
        cell = first + direction * taken
        if taken < lanes:
            masks = select(moving, unreachable, zero), select(next_moving, unreachable, zero)
            makespan, next_makespan = _two_steps(
                tables, times + cell, tails + cell, direction, masks
            )
        else:  # Every lane has joined, and the compiler drops the masks.
            masks = unreachable, unreachable
            makespan, next_makespan = _two_steps(
                tables, times + cell, tails + cell, direction, masks
            )
        better = moving & (makespan < best)
        best, best_step = select(better, makespan, best), select(better, step, best_step)
        better = next_moving & (next_makespan < best)
        best, best_step = select(better, next_makespan, best), select(better, step + one, best_step)
        step += one + one
    side = lanes if direction > 0 else 0
    exists = lane_numbers(row) < splat(row, tables.length - start)
    store(tables.best_scores, side, select(exists, best, unreachable))
    store(tables.best_distances, side, best_step - wait + one)
    tables.timer.work += (steps + 2) * n_machines


@kernel
def scan_block(tables: Tables, start: int) -> int:
    """Try the block's jobs at every position. Returns the least makespan, if lower."""
    scores = tables.best_scores
    lanes, unit = width(scores), repeat_unit(scores)
    count = lesser(lanes, tables.length - start)
    last = ((count - 1) & -unit) - 1
    _sweep(tables, start, int64(1), tables.length - 1 - start, int64(1))
    _sweep(tables, start, last, start + last + unit, int64(-1))
    tables.scans += count
    least = minimum(load(scores, 0), load(scores, lanes))
    return smallest(minimum(least, splat(scores, tables.makespan)))


@kernel
def _apply_best(tables: Tables, start: int, makespan: int) -> int:
    """Make the move that `scan_block` found, and return where the job went."""
    scores = tables.best_scores
    lanes, wanted = width(scores), splat(scores, makespan)
    slot = lowest_bit(
        as_bits(load(scores, 0) == wanted) | as_bits(load(scores, lanes) == wanted) << lanes
    )
    source, distance = start + (slot & (lanes - 1)), tables.best_distances[slot]
    target = source + distance if slot >= lanes else source - distance
    move(tables, source, target)
    return target


@kernel
def descend(tables: Tables, everywhere: int) -> None:
    """Take each block's best move, until no block has one or the time is up.

    Unless `everywhere`, only the blocks marked in `disturbed` are tried, and those a job moves to.
    """
    lanes = width(tables.times)
    n_blocks = (tables.length + lanes - 1) // lanes
    block, fruitless = below(tables, n_blocks), 0
    while fruitless < n_blocks and not expired(tables.timer):
        fruitless += 1
        if everywhere or tables.disturbed[block]:
            makespan = scan_block(tables, block * lanes)
            if makespan < tables.makespan:
                tables.disturbed[_apply_best(tables, block * lanes, makespan) // lanes] = 1
                fruitless = 0
        block = block + 1 if block + 1 < n_blocks else 0


@kernel
def scan_all(tables: Tables) -> int:
    """The least makespan that one move reaches, found over and over until the time is up."""
    while True:
        least = tables.makespan
        for start in range(0, tables.length, width(tables.times)):
            least = lesser(least, scan_block(tables, start))
        if expired(tables.timer):
            return least
