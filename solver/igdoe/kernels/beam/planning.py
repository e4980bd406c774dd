"""What is decided once for each layer: the side that grows, the guide's weights and the width."""

import math

from igdoe.kernels.beam.expansion import expand
from igdoe.kernels.beam.records import BAND, Beam, Share
from igdoe.kernels.lanes import splat, store, width
from igdoe.kernels.pipeline import kernel
from igdoe.kernels.pointers import greater, lesser, seconds

# 0 would keep the width the same through a pass, and 1 the time for a layer.
_EVENNESS = 0.6


@kernel
def _machine_bound(beam: Beam, machine: int) -> float:
    """One machine's bound, averaged over a few nodes spread across the layer."""
    n_machines, lanes, total = beam.n_machines, width(beam.loads), 0.0
    for sample in range(8):
        node = (2 * sample + 1) * beam.parents.count // 16
        cells = beam.parents.rows + (node // lanes * beam.group_size + node % lanes)
        total += cells[(2 * n_machines + machine) * lanes]
        total += cells[(4 * n_machines - 1 - machine) * lanes]
    return beam.loads[machine] + total / 8


@kernel
def set_weights(share: Share) -> None:
    """Idle time counts most on a side's first machines, and on those nearest to the bound."""
    beam, guide, weights, bounds = share.beam, share.beam.guide, share.beam.weights, share.guides
    n_machines, n_bands, depth = beam.n_machines, beam.n_bands, beam.n_front + beam.n_back
    left = beam.n_jobs - depth
    done = 1.0 - left / (beam.n_jobs + beam.n_outside)
    closeness = n_machines / (n_machines + left)
    highest = 0.0
    for machine in range(n_machines):
        bounds[machine] = _machine_bound(beam, machine)
        highest = greater(highest, bounds[machine])
    tilt = guide.tilt + guide.tilt_early * (1.0 - done) + guide.tilt_last * closeness
    tilt += guide.tilt_shallow * n_machines / (n_machines + 2.0 * (depth + beam.n_outside))
    slack_unit = math.exp(guide.focus_scale) * beam.mean_time * math.sqrt(left)
    total = 0.0
    for slot in range(2 * n_bands):
        first = slot % n_bands * BAND
        last, weight = lesser(first + BAND, n_machines), 0.0
        for stage in range(first, last):
            slack = highest - bounds[stage if slot < n_bands else n_machines - 1 - stage]
            along = (stage + 0.5) / n_machines
            fall = tilt * along + (guide.bend + guide.bend_late * done) * along * (1.0 - along)
            weight += math.exp(-fall - guide.focus * math.log(1.0 + slack / slack_unit))
        weights[slot] = weight / (last - first)
        total += weight
    for slot in range(2 * n_bands):
        weights[slot] = weights[slot] * 2.0 / (total + 1e-30)
    growth = guide.bound_late * done + guide.bound_last * closeness
    beam.bound_weight = math.exp(guide.bound_weight + growth)
    beam.price_weight = 1.0 - guide.price_late * done - guide.price_last * closeness
    beam.slope_weight = 1.0 - guide.slope_late * done - guide.slope_last * closeness
    for job in range(beam.n_jobs):
        leaning = (1 - 2 * beam.side) * beam.slopes[job]
        beam.rewards[job] = beam.price_weight * beam.prices[job] + beam.slope_weight * leaning


@kernel
def sample_sides(share: Share) -> None:
    """Expand one group on each side, or on this worker's. With many jobs left, not every time."""
    beam, children = share.beam, share.children
    depth = beam.n_front + beam.n_back
    if depth < 2 or (depth > 2 and depth % (1 + (beam.n_jobs - depth) // 1000)):
        return
    sums, lanes = share.guides, width(share.guides)
    share.sampling = 1
    for side in range(share.worker, 2, beam.n_workers):
        share.side, children.count, harm = side, 0, 0.0
        store(sums, 0, splat(sums, 0.0))
        expand(share, beam.parents.count // (2 * lanes))
        for lane in range(lanes):
            harm += sums[lane]
        beam.samples[2 * side], beam.samples[2 * side + 1] = children.count, harm
    share.sampling = 0


@kernel
def choose_side(beam: Beam) -> int:
    """The side on which the sample has fewer children, or else worse ones."""
    depth, samples = beam.n_front + beam.n_back, beam.samples
    if depth < 2:
        return depth
    return int(samples[0] > samples[2] if samples[0] != samples[2] else samples[1] < samples[3])


@kernel
def _node_cost(beam: Beam, left: float) -> float:
    """Roughly, the work for one node with `left` unscheduled jobs."""
    return (left + 40.0) * (beam.n_machines + 6.0) + 3.0 * beam.n_jobs + 1500.0


@kernel
def pace(share: Share) -> None:
    """Set the width at which the remaining layers just fill the time, at the recent speed."""
    beam, now = share.beam, seconds(share.timer.clock)
    left = float(beam.n_jobs - beam.n_front - beam.n_back)
    memory = 1.0 - lesser(0.3, 8.0 / left)
    beam.paced_seconds = memory * beam.paced_seconds + now - beam.paced_at
    beam.paced_at = now
    if beam.paced_work > 0 and beam.chosen.dropped:
        work_left = (beam.finish_by - now) * beam.paced_work / beam.paced_seconds
        per_width = left * _node_cost(beam, left / 2)
        per_width *= (_node_cost(beam, left) / _node_cost(beam, left / 2)) ** _EVENNESS
        wanted = lesser(work_left / per_width, 2.0 * beam.width)
        lanes = width(beam.loads)
        beam.width = lesser(beam.most_width, greater(1, int(wanted) // lanes) * lanes)
    beam.paced_work = memory * beam.paced_work + beam.parents.count * _node_cost(beam, left)
