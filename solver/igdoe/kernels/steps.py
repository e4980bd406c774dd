"""The steps that every iterated greedy shares: destroy, rebuild, accept."""

import math

from igdoe.kernels.basics import below, expired, uniform
from igdoe.kernels.insertion import insert_best
from igdoe.kernels.local_search import descend
from igdoe.kernels.pointers import copy, kernel
from igdoe.kernels.records import TRACE_EVENTS, Search
from igdoe.kernels.tables import assign


@kernel
def remove_random(search: Search, count: int) -> None:
    call = search.destruction
    jobs, length = call.jobs, call.n_jobs
    copy(jobs, search.current, length)
    call.n_removed = min(count, length)
    for _ in range(call.n_removed):
        position = below(search.tables, length)
        job = jobs[position]
        length -= 1
        copy(jobs + position, jobs + (position + 1), length - position)
        jobs[length] = job
    call.n_remaining = length


@kernel
def rebuild(search: Search, searches_partial: int) -> bool:
    """Reinsert the removed jobs and descend. False if the lanes are too narrow for the result.

    When the time is up, the jobs that are still out go to the end.
    """
    tables, call = search.tables, search.destruction
    jobs, n_jobs = call.jobs, call.n_jobs
    kept = call.n_remaining
    while True:
        assign(tables, jobs, kept)
        if searches_partial and kept < n_jobs and tables.makespan <= tables.ceiling:
            descend(tables)
        while tables.length < n_jobs and tables.makespan <= tables.ceiling:
            if expired(tables.timer):
                break
            insert_best(tables, jobs[tables.length])
        if tables.makespan > tables.ceiling:
            return False
        if tables.length == n_jobs:
            break
        copy(jobs, tables.sequence, tables.length)
        kept = n_jobs
    descend(tables)
    return True


@kernel
def trace(search: Search) -> None:
    """Note the state of the search. Once the trace is full, its last event is overwritten."""
    slot = min(search.trace_length, TRACE_EVENTS - 1)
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
