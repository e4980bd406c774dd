"""One pass of the beam search. Every worker runs it, on its own share of each layer."""

import math

from igdoe.kernels.basics import expired
from igdoe.kernels.beam import records
from igdoe.kernels.beam.expansion import expand
from igdoe.kernels.beam.growth import grow
from igdoe.kernels.beam.planning import choose_side, pace, set_weights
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
def _own_groups(share: Share, n_nodes: int) -> tuple[int, int]:
    lanes, n_workers = width(share.profile), share.beam.n_workers
    n_groups = (n_nodes + lanes - 1) // lanes
    return n_groups * share.worker // n_workers, n_groups * (share.worker + 1) // n_workers


@kernel
def _gather_children(share: Share) -> None:
    beam, children = share.beam, share.children
    children.count, children.threshold = 0, math.inf
    first, end = _own_groups(share, beam.parents.count)
    for group in range(first, end):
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
def _plan_layer(share: Share) -> None:
    beam = share.beam
    if beam.parents.count == 0:
        beam.status = records.DIED_OUT
    elif beam.n_front + beam.n_back == beam.n_jobs:
        beam.status = records.FOUND
        _read_best(beam)
    else:
        if beam.finish_by:
            pace(share)
        beam.side = choose_side(share)
        set_weights(share)


@kernel
def run_pass(share: Share) -> int:
    """Grow the root in `beam.parents` into whole sequences, and return the status."""
    beam, leads = share.beam, share.worker == 0
    while True:
        if leads and beam.status == records.RUNNING:
            _plan_layer(share)
        _wait_for_all(share)
        status = beam.status
        _wait_for_all(share)  # The status may change again only after all have read it.
        if status != records.RUNNING:
            return status
        _gather_children(share)
        _wait_for_all(share)
        _hand_in(share)
        _wait_for_all(share)
        if leads and beam.chosen.count > beam.width:
            keep_best(beam.chosen, beam.width)
        _wait_for_all(share)
        first, end = _own_groups(share, beam.chosen.count)
        for group in range(first, end if beam.status == records.RUNNING else first):
            grow(share, group)
        _wait_for_all(share)
        if leads:
            beam.offspring.count = beam.chosen.count
            beam.parents, beam.offspring = beam.offspring, beam.parents
            beam.n_back += beam.side
            beam.n_front += 1 - beam.side
