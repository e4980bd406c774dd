"""A memetic algorithm built after the outline of MASC (Kurdi, 2020), not a reproduction of it.

An iteration makes one member: first the population, and then children, which replace the worst.
"""

import math

from igdoe.kernels import records
from igdoe.kernels.basics import below, expired, uniform
from igdoe.kernels.insertion import insert_best
from igdoe.kernels.pipeline import kernel
from igdoe.kernels.pointers import copy, lesser
from igdoe.kernels.records import POPULATION, Search
from igdoe.kernels.steps import accept, goes_on, rebuild, remove_random
from igdoe.kernels.structs import Ints
from igdoe.kernels.tables import assign, move

_CROSSOVER, _MUTATION, _ANNEALING = 0.8, 0.05, 0.05
_MUTATED_JOBS, _LONGEST_CUT = 4, 16
_ANNEALING_MOVES_PER_JOB, _FIRST_TEMPERATURES = 20, 2.0


@kernel
def _tournament(search: Search) -> Ints:
    n_jobs = search.tables.n_jobs
    first = search.population + below(search.tables, POPULATION) * (n_jobs + 1)
    second = search.population + below(search.tables, POPULATION) * (n_jobs + 1)
    return first if first[n_jobs] <= second[n_jobs] else second


@kernel
def _cross(search: Search, mother: Ints, father: Ints) -> None:
    """Cut a run of jobs out of the mother, to be reinserted in the father's order."""
    call, is_cut, n_jobs = search.destruction, search.marks, search.tables.n_jobs
    size = 1 + below(search.tables, lesser(n_jobs, _LONGEST_CUT))
    first = below(search.tables, n_jobs - size + 1)
    kept = 0
    for position in range(n_jobs):
        is_cut[mother[position]] = int(first <= position < first + size)
        if not is_cut[mother[position]]:
            call.jobs[kept] = mother[position]
            kept += 1
    call.n_remaining = kept
    for position in range(n_jobs):
        if is_cut[father[position]]:
            call.jobs[kept] = father[position]
            kept += 1


@kernel
def _anneal(search: Search) -> None:
    """Simulated annealing that alternates random moves with best reinsertions, cooling to 0."""
    tables, jobs, n_jobs = search.tables, search.destruction.jobs, search.tables.n_jobs
    n_moves = _ANNEALING_MOVES_PER_JOB * n_jobs
    for step in range(n_moves):
        if expired(tables.timer) or tables.makespan > tables.ceiling:
            return
        source, target, before = below(tables, n_jobs), below(tables, n_jobs), tables.makespan
        if step % 4 == 3:
            job = tables.sequence[source]
            copy(jobs, tables.sequence, source)
            copy(jobs + source, tables.sequence + (source + 1), n_jobs - 1 - source)
            assign(tables, jobs, n_jobs - 1)
            insert_best(tables, job)
            continue
        move(tables, source, target)
        temperature = _FIRST_TEMPERATURES * search.temperature * (1.0 - step / n_moves)
        if uniform(tables) >= math.exp((before - tables.makespan) / temperature):
            move(tables, target, source)


@kernel
def _make_child(search: Search) -> bool:
    tables, n_jobs = search.tables, search.tables.n_jobs
    mother = _tournament(search)
    if uniform(tables) < _CROSSOVER:
        _cross(search, mother, _tournament(search))
        if not rebuild(search):
            return False
    else:
        assign(tables, mother, n_jobs)
    if uniform(tables) < _MUTATION:
        copy(search.current, tables.sequence, n_jobs)
        remove_random(search, _MUTATED_JOBS)
        if not rebuild(search):
            return False
    if uniform(tables) < _ANNEALING:
        _anneal(search)
    return tables.makespan <= tables.ceiling


@kernel
def _admit(search: Search) -> None:
    """The child replaces the worst member, unless some member has its very makespan."""
    tables, n_jobs, worst = search.tables, search.tables.n_jobs, search.population
    for number in range(POPULATION):
        member = search.population + number * (n_jobs + 1)
        if member[n_jobs] == tables.makespan:
            return
        if member[n_jobs] > worst[n_jobs]:
            worst = member
    if tables.makespan < worst[n_jobs]:
        copy(worst, tables.sequence, n_jobs)
        worst[n_jobs] = tables.makespan


@kernel
def iterate(search: Search) -> int:
    tables, n_jobs = search.tables, search.tables.n_jobs
    while goes_on(search):
        if search.iterations < POPULATION:
            copy(search.current, search.best, n_jobs)
            remove_random(search, lesser(search.iterations, _LONGEST_CUT))
            if not rebuild(search):
                assign(tables, search.best, n_jobs)
            member = search.population + search.iterations * (n_jobs + 1)
            copy(member, tables.sequence, n_jobs)
            member[n_jobs] = tables.makespan
        elif _make_child(search):
            _admit(search)
        else:
            assign(tables, search.best, n_jobs)
        search.iterations += 1
        search.current_makespan = tables.makespan
        accept(search)
    return records.FINISHED
