"""The steps that every iterated greedy shares: destroy, rebuild, accept."""

import math

from numba import int64

from igdoe.kernels.basics import below, expired, uniform
from igdoe.kernels.insertion import insert_best
from igdoe.kernels.lanes import width
from igdoe.kernels.local_search import descend, disturb
from igdoe.kernels.pipeline import kernel
from igdoe.kernels.pointers import copy, lesser
from igdoe.kernels.records import FOCUSED_DESCENT, NO_DESCENT, TRACE_EVENTS, Search
from igdoe.kernels.tables import assign


@kernel
def remove_random(search: Search, count: int) -> None:
    call = search.destruction
    jobs, length = call.jobs, call.n_jobs
    copy(jobs, search.current, length)
    call.n_removed = lesser(count, length)
    for _ in range(call.n_removed):
        position = below(search.tables, length)
        job = jobs[position]
        length -= 1
        copy(jobs + position, jobs + (position + 1), length - position)
        jobs[length] = job
    call.n_remaining = length


@kernel
def _mark_disturbed(search: Search) -> None:
    """Mark the blocks in which a job has another predecessor than in the current sequence."""
    tables, before, lanes = search.tables, search.marks, width(search.tables.times)
    previous = -1
    for position in range(tables.n_jobs):
        before[search.current[position]] = previous
        previous = search.current[position]
        tables.disturbed[position // lanes] = 0
    previous = -1
    for position in range(tables.length):
        if before[tables.sequence[position]] != previous:
            disturb(tables, position)
        previous = tables.sequence[position]


@kernel
def _descend(search: Search) -> None:
    tables = search.tables
    if search.descent == FOCUSED_DESCENT:
        _mark_disturbed(search)
        descend(tables, int64(False))
        if tables.length < tables.n_jobs or tables.makespan >= search.current_makespan:
            return
    if search.descent != NO_DESCENT:
        descend(tables, int64(True))


@kernel
def rebuild(search: Search) -> bool:
    """Reinsert the removed jobs and descend. False if the lanes are too narrow for the result.

    When the time is up, the jobs that are still out go to the end.
    """
    tables, call = search.tables, search.destruction
    jobs, n_jobs = call.jobs, call.n_jobs
    assign(tables, jobs, call.n_remaining)
    if search.searches_partial and tables.length < n_jobs and tables.makespan <= tables.ceiling:
        _descend(search)
    while tables.length < n_jobs and tables.makespan <= tables.ceiling:
        if expired(tables.timer):
            copy(jobs, tables.sequence, tables.length)
            assign(tables, jobs, n_jobs)
        else:
            insert_best(tables, jobs[tables.length])
    if tables.makespan > tables.ceiling:
        return False
    _descend(search)
    return True


@kernel
def trace(search: Search) -> None:
    """Note the state of the search. Once the trace is full, its last event is overwritten."""
    slot = lesser(search.trace_length, TRACE_EVENTS - 1)
    event = search.trace + 3 * slot
    event[0], event[1], event[2] = search.iterations, search.best_makespan, search.active
    search.trace_length = slot + 1


@kernel
def accept(search: Search) -> None:
    """Take the sequence in the tables if it is no worse, or else by the Metropolis rule."""
    tables = search.tables
    worse_by = tables.makespan - search.current_makespan
    if worse_by <= 0 or uniform(tables) < math.exp(-worse_by / search.temperature):
        copy(search.current, tables.sequence, tables.n_jobs)
        search.current_makespan = tables.makespan
    if tables.makespan < search.best_makespan:
        copy(search.best, tables.sequence, tables.n_jobs)
        search.best_makespan = tables.makespan
        trace(search)


@kernel
def goes_on(search: Search) -> bool:
    return (
        search.iterations < search.iteration_limit
        and search.best_makespan > search.lower_bound
        and not expired(search.tables.timer)
    )
