"""The compiled twin of `igdoe.toolkit.regrow`: a small beam search, with a job in each lane."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from igdoe.kernels.lanes import as_bits, as_real, load, lowest_bit, maximum, splat, store
from igdoe.kernels.pipeline import inlined, kernel
from igdoe.kernels.pointers import PointerType, copy, greater, lesser
from igdoe.kernels.structs import VECTOR_BYTES, Doubles, Ints, Reals, Ticks, lane_count
from igdoe.operators.regrowth_limits import LARGEST_COST, WIDEST, WRONG_LENGTHS
from igdoe.operators.toolkit_kernels import Array, compiled

_LANES = lane_count(32)
_BLOCK = 2 * _LANES
"""Two vectors of jobs go through the machines together, since each is a serial chain."""


@intrinsic
def _start_of(_: Any, array: Any) -> Any:
    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return context.make_array(array)(context, builder, values[0]).data

    return PointerType(array.dtype, _LANES)(array), lower


@inlined
def _aligned(array: Array) -> Any:
    """Where a vector never straddles two cache lines. The array needs a vector to spare."""
    return _start_of(array) + -np.int64(array.ctypes.data) % VECTOR_BYTES // array.itemsize


@intrinsic
def _keep_alive(_: Any, arrays: Any) -> Any:
    """Numba frees an array after its last mention, even if a pointer into it is in use."""
    return types.none(arrays), lambda context, *_: context.get_dummy_value()


@inlined
def _append(front: Ticks, before: Ticks, own: Ticks, n_machines: int) -> None:
    """The finishing times after one more job, counted from its finish on the first machine."""
    finish = 0
    for machine in range(n_machines):
        finish = greater(finish, before[machine]) + own[machine * _BLOCK]
        front[machine] = finish - before[0] - own[0]


@inlined
def _keep(costs: Reals, moves: Ticks, kept: int, cost: float, move: int) -> None:
    """Put a child in the last of `kept` places, and let it rise to its rank."""
    place = kept - 1
    while place and costs[place - 1] > cost:
        costs[place], moves[place] = costs[place - 1], moves[place - 1]
        place -= 1
    costs[place], moves[place] = cost, move


@kernel
def _search(
    own: Ticks, weights: Reals, fronts: Ticks, charges: Reals, moves: Ticks, sizes: tuple[int, ...]
) -> None:
    """Fill each step's row of `moves` with its children, best first, as parent * row + job.

    `charges` has a row for each node: what each job costs beside its finishing times, which is
    infinite once it is placed. It and `fronts` hold two layers, which take turns.
    """
    n_machines, row, steps, width = sizes
    costs, child_costs = weights + n_machines, weights + (n_machines + width)
    scores, costs[0], nodes = weights + (n_machines + 2 * width), 0.0, 1
    for step in range(steps):
        old, new = (step & 1) * width, width - (step & 1) * width
        kept, bar = 0, np.inf
        for node in range(nodes):
            front, so_far = fronts + (old + node) * n_machines, costs[node]
            for machine in range(n_machines):
                so_far -= weights[machine] * front[machine]
            for start in range(0, row, _BLOCK):
                cost = load(charges, (old + node) * row + start) + splat(costs, so_far)
                other = load(charges, (old + node) * row + start + _LANES) + splat(costs, so_far)
                finish = other_finish = splat(own, 0)
                times = own + start * n_machines
                for machine in range(n_machines):
                    free, weight = splat(own, front[machine]), splat(costs, weights[machine])
                    cell = machine * _BLOCK
                    finish = maximum(finish, free) + load(times, cell)
                    other_finish = maximum(other_finish, free) + load(times, cell + _LANES)
                    cost += as_real(finish) * weight
                    other += as_real(other_finish) * weight
                limit = splat(costs, bar)
                better = as_bits(cost < limit) | as_bits(other < limit) << _LANES
                store(scores, 0, cost)
                store(scores, _LANES, other)
                while better:
                    lane = lowest_bit(better)
                    better &= better - 1
                    if scores[lane] < bar:
                        kept = lesser(kept + 1, width)
                        _keep(child_costs, moves, kept, scores[lane], node * row + start + lane)
                        bar = child_costs[kept - 1] if kept == width else bar
        for child in range(kept):
            parent, job = old + moves[child] // row, moves[child] % row
            front, before = fronts + (new + child) * n_machines, fronts + parent * n_machines
            times = own + ((job & -_BLOCK) * n_machines + job % _BLOCK)
            _append(front, before, times, n_machines)
            copy(charges + (new + child) * row, charges + parent * row, row)
            charges[(new + child) * row + job] = np.inf
            costs[child] = child_costs[child] - child_costs[0]
        nodes, moves = kept, moves + width


@inlined
def _finite(value: float) -> float:
    return greater(lesser(value, LARGEST_COST), -LARGEST_COST) if value == value else 0.0


@kernel
def _regrow(
    order: Ints,
    times: Ints,
    guide: tuple[Doubles, Doubles],
    room: tuple[Ints, Ticks, Reals],
    sizes: tuple[int, ...],
) -> None:
    """Reorder `pool` jobs that follow `before` others, walking `order` in steps of `way`."""
    n_machines, before, pool, row, steps, width, way = sizes
    (machine_weights, rewards), (front, own, charges) = guide, room
    fronts = own + row * n_machines
    moves, weights = fronts + 2 * width * n_machines, charges + 2 * width * row
    corner = 0 if way > 0 else n_machines - 1
    for machine in range(n_machines):
        front[machine] = 0
    total = 0
    for place in range(before + pool):
        finish, job_times = 0, times + (order[way * place] * n_machines + corner)
        for machine in range(n_machines):
            total += job_times[way * machine]
            if place < before:
                finish = front[machine] = greater(finish, front[machine]) + job_times[way * machine]
    shift = 0
    while total >> shift >> 32:  # Times that would overflow a lane are rounded.
        shift += 1
    for machine in range(n_machines):
        fronts[machine] = (front[machine] - front[0]) >> shift
        weights[machine] = _finite(machine_weights[corner + way * machine]) * (1 << shift)
    order, jobs = order + way * before, front + n_machines
    for slot in range(row):
        job = jobs[slot] = order[way * lesser(slot, pool - 1)]
        charge, job_times = -_finite(rewards[job]), times + (job * n_machines + corner)
        for machine in range(n_machines):
            time = job_times[way * machine] >> shift
            own[(slot & -_BLOCK) * n_machines + machine * _BLOCK + slot % _BLOCK] = time
            charge -= weights[machine] * time
        charges[slot] = charge if slot < pool else np.inf

    _search(own, weights, fronts, charges, moves, (n_machines, row, steps, width))

    node = 0
    for step in range(steps - 1, -1, -1):
        node, slot = moves[step * width + node] // row, moves[step * width + node] % row
        order[way * step], jobs[slot] = jobs[slot], -1
    for slot in range(pool):
        if jobs[slot] >= 0:
            order[way * steps] = jobs[slot]
            steps += 1


@compiled
def regrow(
    sequence: Array,
    times: Array,
    first: int,
    last: int,
    count: int,
    weights: Array,
    rewards: Array,
    width: int,
) -> Array:
    n, n_machines = len(sequence), times.shape[1]
    if len(weights) != n_machines or len(rewards) != len(times):
        raise ValueError(WRONG_LENGTHS)
    order = np.empty(n, np.int64)
    for position in range(n):
        if not 0 <= sequence[position] < len(times):
            raise IndexError("the sequence holds a job that does not exist")
        order[position] = sequence[position]
    first, last = greater(first, 0), lesser(last, n)
    pool, width = last - first, greater(1, lesser(width, WIDEST))
    steps, row = lesser(abs(count), pool), (pool + _BLOCK - 1) & -_BLOCK
    if first >= last or steps <= 0:
        return order
    ints = np.empty(n_machines + row, np.int64)
    ticks = np.empty((row + 2 * width) * n_machines + steps * width + _LANES, np.uint32)
    reals = np.empty(2 * width * (row + 1) + n_machines + _BLOCK + _LANES, np.float32)
    way, start, before = (1, 0, first) if count > 0 else (-1, n - 1, n - last)
    _regrow(
        _start_of(order) + start,
        _start_of(times),
        (_start_of(weights), _start_of(rewards)),
        (_start_of(ints), _aligned(ticks), _aligned(reals)),
        (n_machines, before, pool, row, steps, width, way),
    )
    _keep_alive((ints, ticks, reals, weights, rewards, times))
    return order
