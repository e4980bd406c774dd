"""Insertion local search, with a different job in each lane.

Lane l is the sequence without the job at position start + l. A sweep carries every lane's job
away from its own position, one step at a time, so the lanes always read adjacent columns.
"""

from igdoe.kernels.basics import below, expired
from igdoe.kernels.lanes import (
    as_bits,
    lane_numbers,
    load,
    lowest_bit,
    maximum,
    minimum,
    select,
    smallest,
    splat,
    store,
    width,
)
from igdoe.kernels.pointers import kernel
from igdoe.kernels.records import Tables
from igdoe.kernels.tables import move


@kernel
def _sweep(tables: Tables, start: int, steps: int, direction: int) -> None:
    """Score each lane's job at up to `steps` places to its right (+1) or left (-1).

    The names are those of a sweep to the right; the left is its mirror image, with the machines
    reversed and heads for tails. Past the end, the zero padding repeats the last score.
    """
    own, frontier, n_machines = tables.own_times, tables.frontier, tables.n_machines
    lanes, down = width(own), direction * tables.stride
    corner = start if direction > 0 else start + (n_machines - 1) * tables.stride
    heads = (tables.heads if direction > 0 else tables.tails) + corner
    tails = (tables.tails if direction > 0 else tables.heads) + corner
    times = tables.times + corner
    for machine in range(n_machines):
        store(own, machine * lanes, load(times, machine * down))
        store(frontier, machine * lanes, load(heads, machine * down - direction))

    best, best_step = splat(own, -1), splat(own, 0)
    # Two steps share each pass over the machines, which halves the traffic on the frontier.
    for step in range(1, steps + 1, 2):
        head = finish = makespan = next_head = next_finish = next_makespan = splat(own, 0)
        cell = direction * step
        for slot in range(0, n_machines * lanes, lanes):
            time = load(own, slot)
            head = maximum(head, load(frontier, slot)) + load(times, cell)
            finish = maximum(finish, head) + time
            makespan = maximum(makespan, finish + load(tails, cell + direction))
            next_head = maximum(next_head, head) + load(times, cell + direction)
            next_finish = maximum(next_finish, next_head) + time
            next_makespan = maximum(next_makespan, next_finish + load(tails, cell + 2 * direction))
            store(frontier, slot, next_head)
            cell += down
        best_step = select(makespan < best, splat(own, step), best_step)
        best = minimum(best, makespan)
        best_step = select(next_makespan < best, splat(own, step + 1), best_step)
        best = minimum(best, next_makespan)
    side = lanes if direction > 0 else 0
    store(tables.best_scores, side, best)
    store(tables.best_steps, side, best_step)
    tables.timer.work += (steps + 2) * n_machines


@kernel
def scan_block(tables: Tables, start: int) -> int:
    """Try the block's jobs at every position within reach, and return the least makespan."""
    scores = tables.best_scores
    lanes = width(scores)
    count = min(lanes, tables.length - start)
    least = unreachable = splat(scores, -1)
    for direction in range(-1, 2, 2):
        room = tables.length - 1 - start if direction > 0 else start + count - 1
        _sweep(tables, start, min(room, tables.reach), direction)
        side = lanes if direction > 0 else 0
        found = select(lane_numbers(scores) < splat(scores, count), load(scores, side), unreachable)
        store(scores, side, found)
        least = minimum(least, found)
    tables.scans += count
    # An empty sweep leaves all ones, which reads as negative at 64 bits.
    return smallest(minimum(least, splat(scores, tables.makespan)))


@kernel
def _apply_best(tables: Tables, start: int, makespan: int) -> None:
    scores = tables.best_scores
    lanes, wanted = width(scores), splat(scores, makespan)
    slot = lowest_bit(
        as_bits(load(scores, 0) == wanted) | as_bits(load(scores, lanes) == wanted) << lanes
    )
    source = start + (slot & (lanes - 1))
    step = tables.best_steps[slot]
    move(tables, source, source + step if slot >= lanes else source - step)


@kernel
def descend(tables: Tables) -> None:
    """Take each block's best move, until no block has one or the time is up."""
    lanes = width(tables.times)
    n_blocks = (tables.length + lanes - 1) // lanes
    block, fruitless = below(tables, n_blocks), 0
    while tables.reach and fruitless < n_blocks and not expired(tables.timer):
        makespan = scan_block(tables, block * lanes)
        fruitless += 1
        if makespan < tables.makespan:
            _apply_best(tables, block * lanes, makespan)
            fruitless = 0
        block = block + 1 if block + 1 < n_blocks else 0


@kernel
def scan_all(tables: Tables) -> int:
    """The least makespan that one move reaches. For tests and benchmarks."""
    least = tables.makespan
    for start in range(0, tables.length, width(tables.times)):
        least = min(least, scan_block(tables, start))
    return least
