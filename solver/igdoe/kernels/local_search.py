"""Insertion local search, with a different job in each lane.

Lane l is the sequence without the job at position start + l. A sweep walks away from the block,
and each lane joins in once the sweep has passed its own job. Only one row of vectors is kept.

Blocks that sweep right are counted from the front, and those that sweep left from the back. So the
one block with lanes to spare has next to no way to go.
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
    repeat_pair,
    select,
    smallest,
    splat,
    store,
    width,
)
from igdoe.kernels.pipeline import inlined, kernel
from igdoe.kernels.pointers import copy, greater, lesser
from igdoe.kernels.records import Tables
from igdoe.kernels.structs import Ticks
from igdoe.kernels.tables import move

_LEFT, _RIGHT, _BOTH = 1, 2, 3


@inlined
def _two_steps(
    tables: Tables, times: Ticks, tails: Ticks, direction: int, joining: tuple[Ticks, int]
) -> tuple[Lanes, Lanes]:
    """Add two jobs to the frontier, and give the makespan with the lane's own job after each.

    That is six operations for a cell. Two steps in one pass halve the traffic on the frontier.
    `joining` gives the heads and the first lane of the pair that starts with the next pass, if any.
    Until then a lane holds nonsense, which is cheaper than masking it.
    """
    row, down = tables.frontier, direction * tables.stride
    lanes, (heads, joiner) = width(row), joining
    head = finish = makespan = next_head = next_finish = next_makespan = splat(row, 0)
    slot, cell, end = 0, 0, tables.n_machines * 2 * lanes
    while slot != end:
        own, after = load(row, slot + lanes), cell + direction
        head = maximum(head, load(row, slot)) + repeat_pair(times, cell)
        finish = maximum(finish, head) + own
        makespan = maximum(makespan, finish + repeat_pair(tails, after))
        next_head = maximum(next_head, head) + repeat_pair(times, after)
        next_finish = maximum(next_finish, next_head) + own
        next_makespan = maximum(next_makespan, next_finish + repeat_pair(tails, after + direction))
        store(row, slot, next_head)
        if joiner >= 0:
            copy(row + (slot + joiner), heads + cell, 2)
        slot, cell = slot + 2 * lanes, cell + down
    return makespan, next_makespan


@inlined
def _sweep(tables: Tables, start: int, steps: int, direction: int) -> None:
    """Score the jobs from `start` on at up to `steps` positions to their right (+1) or left (-1).

    The names are those of a sweep to the right; the left is its mirror image, with the machines
    reversed and heads for tails. Past the end, the zero padding repeats the last score.
    """
    row, n_machines = tables.frontier, tables.n_machines
    lanes, down = width(row), direction * tables.stride
    corner = start if direction > 0 else start + (n_machines - 1) * tables.stride
    heads = (tables.heads if direction > 0 else tables.tails) + (corner - direction)
    tails = (tables.tails if direction > 0 else tables.heads) + corner
    times = tables.times + corner
    for machine in range(n_machines):
        store(row, 2 * machine * lanes, load(heads, machine * down))
        store(row, (2 * machine + 1) * lanes, load(times, machine * down))

    zero, one, unreachable = splat(row, 0), splat(row, 1), splat(row, -1)
    # Lanes join in pairs, and the odd one of a pair stays a position ahead of the even one.
    first_pair, pairs = 0 if direction > 0 else lanes - 2, lane_numbers(row) & splat(row, -2)
    wait = pairs if direction > 0 else splat(row, first_pair) - pairs
    best, best_step, step = unreachable, zero, zero
    for taken in range(0, steps, 2):
        cell, joiner = first_pair + direction * (taken + 1), first_pair + direction * (taken + 2)
        if 0 <= joiner < lanes:
            makespan, next_makespan = _two_steps(
                tables, times + cell, tails + cell, direction, (heads + joiner, joiner)
            )
        else:  # The compiler drops the joining from this copy.
            makespan, next_makespan = _two_steps(
                tables, times + cell, tails + cell, direction, (heads, int64(-1))
            )
        moving = wait <= step
        better = moving & (makespan < best)
        best, best_step = select(better, makespan, best), select(better, step, best_step)
        better = moving & (next_makespan < best)
        best, best_step = select(better, next_makespan, best), select(better, step + one, best_step)
        step += one + one
    side = lanes if direction > 0 else 0
    exists = lane_numbers(row) < splat(row, tables.length - start)
    exists = exists & (splat(row, greater(-start, 0)) <= lane_numbers(row))
    store(tables.best_scores, side, select(exists, best, unreachable))
    store(tables.best_distances, side, best_step - wait + one)
    tables.timer.work += (steps + 2) * n_machines


@inlined
def _spare_lanes(tables: Tables) -> int:
    return -tables.length & (width(tables.times) - 1)


@kernel
def _scan_block(tables: Tables, block: int, sides: int) -> int:
    """Try a block's jobs at every position to these sides. Returns the least makespan, if lower."""
    scores = tables.best_scores
    lanes = width(scores)
    store(scores, 0, splat(scores, -1))
    store(scores, lanes, splat(scores, -1))
    if sides & _RIGHT:
        start = block * lanes
        _sweep(tables, start, tables.length - 1 - start, int64(1))
    if sides & _LEFT:
        start = block * lanes - _spare_lanes(tables)
        _sweep(tables, start, start + lanes - 1, int64(-1))
    least = minimum(load(scores, 0), load(scores, lanes))
    return smallest(minimum(least, splat(scores, tables.makespan)))


@kernel
def _apply_best(tables: Tables, block: int, makespan: int) -> int:
    """Make the move that `_scan_block` found, and return where the job went."""
    scores = tables.best_scores
    lanes, wanted = width(scores), splat(scores, makespan)
    slot = lowest_bit(
        as_bits(load(scores, 0) == wanted) | as_bits(load(scores, lanes) == wanted) << lanes
    )
    source, distance = block * lanes + (slot & (lanes - 1)), tables.best_distances[slot]
    if slot < lanes:
        source, distance = source - _spare_lanes(tables), -distance
    move(tables, source, source + distance)
    return source + distance


@inlined
def disturb(tables: Tables, position: int) -> None:
    """Have a focused descent try the job at `position`, and those in its blocks."""
    lanes = width(tables.times)
    tables.disturbed[position // lanes] |= _RIGHT
    tables.disturbed[(position + _spare_lanes(tables)) // lanes] |= _LEFT


@kernel
def descend(tables: Tables, everywhere: int) -> None:
    """Take each block's best move, until no block has one or the time is up.

    Unless `everywhere`, only the disturbed blocks are tried, and those a job moves to.
    """
    lanes = width(tables.times)
    n_blocks = (tables.length + lanes - 1) // lanes
    block, fruitless = below(tables, n_blocks), 0
    while fruitless < n_blocks and not expired(tables.timer):
        fruitless += 1
        sides = _BOTH if everywhere else tables.disturbed[block]
        if sides:
            makespan = _scan_block(tables, block, sides)
            if makespan < tables.makespan:
                disturb(tables, _apply_best(tables, block, makespan))
                fruitless = 0
        block = block + 1 if block + 1 < n_blocks else 0


@kernel
def scan_all(tables: Tables) -> int:
    """The least makespan that one move reaches, found over and over until the time is up."""
    lanes = width(tables.times)
    while True:
        least = tables.makespan
        for block in range((tables.length + lanes - 1) // lanes):
            least = lesser(least, _scan_block(tables, block, int64(_BOTH)))
        tables.scans += tables.length
        if expired(tables.timer):
            return least
