"""One pass of the beam search. Every worker runs it, on its own share of each layer."""

import math

from numba import int64

from igdoe.kernels.basics import expired
from igdoe.kernels.beam import records
from igdoe.kernels.beam.expansion import expand
from igdoe.kernels.beam.growth import grow
from igdoe.kernels.beam.planning import choose_side, pace, sample_sides, set_weights
from igdoe.kernels.beam.records import Beam, Share
from igdoe.kernels.beam.selection import keep_best
from igdoe.kernels.lanes import width
from igdoe.kernels.pipeline import kernel
from igdoe.kernels.pointers import add_atomically, copy, greater, yield_core


@kernel
def _wait_for_all(share: Share) -> None:
    beam = share.beam
    if beam.n_workers > 1:
        share.barriers += 1
        add_atomically(beam.arrivals, 1)
        while add_atomically(beam.arrivals, 0) < share.barriers * beam.n_workers:
            yield_core()


@kernel
def _next_group(share: Share, n_nodes: int, task: int) -> int:
    """One of the worker's own, which are in its cache, or else another's. -1 if none is left."""
    beam, lanes = share.beam, width(share.profile)
    n_workers, n_groups = beam.n_workers, (n_nodes + lanes - 1) // lanes
    for offset in range(n_workers if beam.steals else 1):
        owner = (share.worker + offset) % n_workers
        begun = add_atomically(beam.taken + (owner * records.TAKEN_STRIDE + task), 1)
        group = n_groups * owner // n_workers + begun
        if group < n_groups * (owner + 1) // n_workers:
            return group
    return -1


@kernel
def _gather_children(share: Share) -> None:
    beam, children = share.beam, share.children
    share.side, children.count, children.threshold = beam.side, 0, math.inf
    while True:
        group = _next_group(share, beam.parents.count, int64(records.EXPANDING))
        if group < 0:
            break
        if expired(share.timer):
            beam.status = records.OUT_OF_TIME
            break
        expand(share, group)
    if children.count > beam.width:
        keep_best(children, beam.width)
    beam.handed_in[share.worker] = children.count


@kernel
def _hand_in(share: Share) -> None:
    beam, children, start = share.beam, share.children, 0
    for worker in range(share.worker):
        start += beam.handed_in[worker]
    copy(beam.chosen.guides + start, children.guides, children.count)
    copy(beam.chosen.moves + start, children.moves, children.count)
    if children.dropped:
        beam.chosen.dropped = 1
    if share.worker == beam.n_workers - 1:
        beam.chosen.count = start + children.count


@kernel
def _read_best(beam: Beam) -> None:
    """Every job is placed, so a node's bound is its makespan."""
    n_machines, lanes = beam.n_machines, width(beam.loads)
    beam.makespan = beam.upper_bound
    for node in range(beam.parents.count):
        cells = beam.parents.rows + (node // lanes * beam.group_size + node % lanes)
        makespan = 0
        for machine in range(n_machines):
            through = cells[machine * lanes] + cells[(2 * n_machines - 1 - machine) * lanes]
            makespan = greater(makespan, through)
        if makespan < beam.makespan:
            beam.makespan = makespan
            for job in range(beam.n_jobs):
                beam.positions[job] = cells[(4 * n_machines + job) * lanes] - 1


@kernel
def _grow_layer(share: Share) -> None:
    while True:
        group = _next_group(share, share.beam.chosen.count, int64(records.GROWING))
        if group < 0:
            return
        grow(share, group)


@kernel
def _open_layer(beam: Beam) -> None:
    if beam.parents.count == 0:
        beam.status = records.DIED_OUT
    elif beam.n_front + beam.n_back == beam.n_jobs:
        beam.status = records.FOUND
        _read_best(beam)
    for worker in range(beam.n_workers):
        beam.taken[worker * records.TAKEN_STRIDE + records.EXPANDING] = 0
        beam.taken[worker * records.TAKEN_STRIDE + records.GROWING] = 0


@kernel
def run_pass(share: Share) -> int:
    """Grow the root in `beam.parents` into whole sequences, and return the status."""
    beam, leads = share.beam, share.worker == 0
    while True:
        if leads and beam.status == records.RUNNING:
            _open_layer(beam)
        _wait_for_all(share)
        if beam.status != records.RUNNING:
            return beam.status
        sample_sides(share)
        _wait_for_all(share)
        if leads:
            if beam.finish_by:
                pace(share)
            beam.side = choose_side(beam)
            set_weights(share)
        _wait_for_all(share)
        _gather_children(share)
        _wait_for_all(share)
        _hand_in(share)
        _wait_for_all(share)
        if leads and beam.chosen.count > beam.width:
            keep_best(beam.chosen, beam.width)
        _wait_for_all(share)
        if beam.status == records.RUNNING:
            _grow_layer(share)
        _wait_for_all(share)
        if leads:
            beam.offspring.count = beam.chosen.count
            beam.parents, beam.offspring = beam.offspring, beam.parents
            beam.n_back += beam.side
            beam.n_front += 1 - beam.side
