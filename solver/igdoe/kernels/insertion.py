"""The best position for one job: Taillard's acceleration, with a position in each lane."""

from igdoe.kernels.lanes import (
    as_bits,
    as_real,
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
from igdoe.kernels.pipeline import kernel
from igdoe.kernels.records import IDLE_TIE, Tables
from igdoe.kernels.structs import Ticks
from igdoe.kernels.tables import insert


@kernel
def _score_positions(tables: Tables, own: Ticks) -> int:
    """Fill `scores` with the makespan for each position, and return the least."""
    heads, tails, stride = tables.heads, tables.tails, tables.stride
    least = unreachable = splat(heads, -1)
    for start in range(0, tables.length + 1, width(heads)):
        finish = makespan = splat(heads, 0)
        for machine in range(tables.n_machines):
            cell = machine * stride + start
            finish = maximum(finish, load(heads, cell - 1)) + splat(own, own[machine])
            makespan = maximum(makespan, finish + load(tails, cell))
        exists = lane_numbers(heads) <= splat(heads, tables.length - start)
        makespan = select(exists, makespan, unreachable)
        store(tables.scores, start, makespan)
        least = minimum(least, makespan)
    return smallest(least)


@kernel
def _measure_idle(tables: Tables, own: Ticks, start: int) -> None:
    """How far the next job is pushed back, over all machines (Fernandez-Viagas and Framinan)."""
    heads = tables.heads
    finish = following = splat(heads, 0)
    delay = splat(tables.idle, 0.0)
    for machine in range(tables.n_machines):
        cell = machine * tables.stride + start
        finish = maximum(finish, load(heads, cell - 1)) + splat(own, own[machine])
        following = maximum(following, finish) + load(tables.times, cell)
        delay += as_real(following - load(heads, cell))
    store(tables.idle, 0, delay)


@kernel
def insert_best(tables: Tables, job: int) -> None:
    """Insert `job` where the makespan is least. The makespan must be within the ceiling."""
    own = tables.job_times + job * tables.n_machines
    least = splat(own, _score_positions(tables, own))
    chosen, least_idle = -1, 0.0
    for start in range(0, tables.length + 1, width(own)):
        tied = as_bits(load(tables.scores, start) == least)
        if tied and tables.ties == IDLE_TIE:
            _measure_idle(tables, own, start)
        while tied:
            lane = lowest_bit(tied)
            tied &= tied - 1
            if chosen < 0 or (tables.ties == IDLE_TIE and tables.idle[lane] < least_idle):
                chosen, least_idle = start + lane, tables.idle[lane]
    insert(tables, job, chosen)
