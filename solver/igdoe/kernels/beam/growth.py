"""Turns chosen children into the next layer's nodes."""

from igdoe.kernels.beam.records import JOB_BITS, Share
from igdoe.kernels.lanes import (
    lane_numbers,
    load,
    maximum,
    permute,
    select,
    splat,
    store,
    width,
)
from igdoe.kernels.pipeline import kernel
from igdoe.kernels.pointers import lesser
from igdoe.kernels.structs import Ticks


@kernel
def _inherit(share: Share, rows: Ticks, first: int, count: int) -> None:
    """Copy each child's parent into its lane. Children come in runs from one group."""
    beam, moves, sources, lanes = share.beam, share.beam.chosen.moves, share.scratch, width(rows)
    for lane in range(count):
        sources[lane] = (moves[first + lane] >> JOB_BITS) & (lanes - 1)
    order, group = load(sources, 0), -1
    for lane in range(count):
        parent_group = (moves[first + lane] >> JOB_BITS) // lanes
        if parent_group == group:
            continue
        group = parent_group
        source = beam.parents.rows + group * beam.group_size
        from_here_on = splat(rows, lane) <= lane_numbers(rows)
        if lane == 0:
            for cell in range(0, beam.group_size, lanes):
                store(rows, cell, permute(load(source, cell), order))
            continue
        for cell in range(0, beam.group_size, lanes):
            inherited = permute(load(source, cell), order)
            store(rows, cell, select(from_here_on, inherited, load(rows, cell)))


@kernel
def grow(share: Share, group: int) -> None:
    """Make one group of the next layer."""
    beam, added = share.beam, share.scratch
    parents, offspring, side = beam.parents, beam.offspring, beam.side
    rows, n_machines = offspring.rows + group * beam.group_size, beam.n_machines
    lanes = width(rows)
    first = group * lanes
    count = lesser(lanes, beam.chosen.count - first)
    _inherit(share, rows, first, count)

    position = beam.n_jobs - 1 - beam.n_back if side else beam.n_front
    for lane in range(count):
        move = beam.chosen.moves[first + lane]
        parent, job = move >> JOB_BITS, move % 2**JOB_BITS
        rows[(4 * n_machines + job) * lanes + lane] = position + 1
        offspring.credits[first + lane] = parents.credits[parent] + beam.prices[job]
        leaning = (1 - 2 * side) * beam.slopes[job]
        offspring.leanings[first + lane] = parents.leanings[parent] + leaning
        times = beam.times + (side * beam.n_jobs + job) * n_machines
        for machine in range(n_machines):
            added[machine * lanes + lane] = times[machine]

    finishes, idles = rows + side * n_machines * lanes, rows + (2 + side) * n_machines * lanes
    finish = splat(rows, 0)
    for cell in range(0, n_machines * lanes, lanes):
        start = maximum(finish, load(finishes, cell))
        store(idles, cell, load(idles, cell) + start - load(finishes, cell))
        finish = start + load(added, cell)
        store(finishes, cell, finish)
