"""Scores the children of a group of nodes: one job at a time, for all lanes at once."""

from igdoe.kernels.beam.records import BAND, JOB_BITS, Share
from igdoe.kernels.beam.selection import keep_best
from igdoe.kernels.lanes import (
    Lanes,
    as_bits,
    as_real,
    count_bits,
    excess,
    lane_numbers,
    load,
    lowest_bit,
    maximum,
    repeat,
    repeat_unit,
    select,
    splat,
    store,
    width,
)
from igdoe.kernels.pipeline import inlined, kernel
from igdoe.kernels.pointers import lesser
from igdoe.kernels.structs import Ticks


@kernel
def _prepare(share: Share, rows: Ticks, group: int) -> None:
    """Fill in the group's profile on the side that grows, and each node's cost so far."""
    beam, profile, lanes = share.beam, share.profile, width(rows)
    n_machines, side, weights = beam.n_machines, share.side, beam.weights
    finishes = rows + side * n_machines * lanes
    idles, far_idles = (
        rows + (2 + side) * n_machines * lanes,
        rows + (3 - side) * n_machines * lanes,
    )
    cost = load(beam.parents.credits, group * lanes) * splat(weights, -beam.price_weight)
    cost += load(beam.parents.leanings, group * lanes) * splat(weights, -beam.slope_weight)
    before = load(finishes, 0)
    for machine in range(n_machines):
        mirror = n_machines - 1 - machine
        finish = load(finishes, machine * lanes)
        idle, far_idle = load(idles, machine * lanes), load(far_idles, mirror * lanes)
        store(profile, 2 * machine * lanes, finish - before)
        bound = splat(rows, beam.loads[side * n_machines + machine]) + idle + far_idle
        store(profile, (2 * machine + 1) * lanes, bound)
        cost += as_real(idle) * splat(weights, weights[side * beam.n_bands + machine // BAND])
        weight = weights[(1 - side) * beam.n_bands + mirror // BAND]
        cost += as_real(far_idle) * splat(weights, weight)
        before = finish
    store(share.guides, lanes, cost)


@inlined
def _offer(share: Share, group: int, job: int, free: Lanes, cost: Lanes, bound: Lanes) -> None:
    """Keep the children that can still beat the incumbent, and may be among the best."""
    beam, children, guides = share.beam, share.children, share.guides
    lanes, upper_bound = width(guides), splat(beam.loads, beam.upper_bound)
    alive = free & (bound < upper_bound)
    if share.sampling:
        children.count += count_bits(as_bits(alive))
        harm = cost * splat(guides, beam.guide.side_idle) + as_real(bound)
        store(guides, 0, load(guides, 0) + select(free, harm, splat(guides, 0.0)))
        return
    # The gap is far smaller than the bound, which keeps float32 precise.
    guide = cost - as_real(upper_bound - bound) * splat(guides, beam.bound_weight)
    guide = guide - splat(guides, beam.rewards[job])
    kept = as_bits(alive & (guide < splat(guides, children.threshold)))
    if kept:
        store(guides, 0, guide)
        count, kept_guides, moves = children.count, children.guides, children.moves
        while kept:
            lane = lowest_bit(kept)
            kept &= kept - 1
            kept_guides[count] = guides[lane]
            moves[count] = (group * lanes + lane) << JOB_BITS | job
            count += 1
        children.count = count
        if count > 2 * beam.width + lanes:
            keep_best(children, beam.width)


@inlined
def _machine(
    profile: Ticks, delays: Ticks, machine: int, state: tuple[Lanes, Lanes, Lanes]
) -> tuple[Lanes, Lanes, Lanes]:
    """Five operations: the machine's wait for the job, the bound, and the band's idle time."""
    idle, bound, band = state
    slot = 2 * machine * width(profile)
    idle = excess(idle + repeat(delays, machine * repeat_unit(delays)), load(profile, slot))
    return idle, maximum(bound, idle + load(profile, slot + width(profile))), band + idle


@inlined
def _band(profile: Ticks, delays: Ticks, idle: Lanes, bound: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    state = idle, bound, splat(profile, 0)
    for machine in range(BAND):  # LLVM unrolls this.
        state = _machine(profile, delays, machine, state)
    return state


@kernel
def expand(share: Share, group: int) -> None:
    """Append the group's promising children to `share.children`."""
    beam, free_jobs = share.beam, share.free_jobs
    rows = beam.parents.rows + group * beam.group_size
    lanes, unit, n_bands = width(rows), repeat_unit(rows), beam.n_bands
    _prepare(share, rows, group)

    zero, placed = splat(rows, 0), rows + 4 * beam.n_machines * lanes
    exists = lane_numbers(rows) < splat(rows, lesser(lanes, beam.parents.count - group * lanes))
    n_free = 0
    for job in range(beam.n_jobs):
        free_jobs[n_free] = job
        n_free += as_bits(exists & (load(placed, job * lanes) == zero)) != 0
    free_jobs[n_free] = free_jobs[0]  # Pads an odd count.

    weights, row_size = beam.weights + share.side * n_bands, n_bands * BAND * unit
    delays = beam.delays + share.side * beam.n_jobs * row_size
    # Two jobs at once, since each one's recurrence is a serial chain.
    for index in range(0, n_free, 2):
        job, other = free_jobs[index], free_jobs[index + 1]
        own, others, profile = delays + job * row_size, delays + other * row_size, share.profile
        idle = bound = other_idle = other_bound = zero
        cost = other_cost = load(share.guides, lanes)
        for band in range(n_bands):
            weight, start = splat(weights, weights[band]), band * BAND * unit
            idle, bound, waited = _band(profile, own + start, idle, bound)
            cost += as_real(waited) * weight
            other_idle, other_bound, waited = _band(
                profile, others + start, other_idle, other_bound
            )
            other_cost += as_real(waited) * weight
            profile = profile + 2 * BAND * lanes
        _offer(share, group, job, exists & (load(placed, job * lanes) == zero), cost, bound)
        if index + 1 < n_free:
            free = exists & (load(placed, other * lanes) == zero)
            _offer(share, group, other, free, other_cost, other_bound)
    share.timer.work += (n_free + 8) * beam.n_machines
