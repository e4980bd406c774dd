"""IG-DOE: iterated greedy with an ensemble of destruction operators."""

from igdoe.kernels import records
from igdoe.kernels.pipeline import kernel
from igdoe.kernels.pointers import call_out, seconds
from igdoe.kernels.records import STATISTICS, Search
from igdoe.kernels.steps import accept, goes_on, rebuild, remove_random, trace
from igdoe.kernels.switching import switch_by_credit
from igdoe.kernels.tables import assign

_CLASSICAL_REMOVALS = 4
# An operator's first calls are all measured, and then one in this many.
_SAMPLING = 32


@kernel
def _is_permutation(search: Search) -> bool:
    call, seen = search.destruction, search.marks
    n_jobs, jobs = call.n_jobs, call.jobs
    if call.n_remaining < 0 or call.n_removed < 0 or call.n_remaining + call.n_removed != n_jobs:
        return False
    for job in range(n_jobs):
        seen[job] = -1
    for place in range(n_jobs):
        job = jobs[place]
        if not 0 <= job < n_jobs or seen[job] >= 0:
            return False
        seen[job] = place
    return True


@kernel
def _measure_removal(search: Search) -> None:
    """Count removed jobs that were neighbours, and those with two or more critical operations."""
    tables, kept, place = search.tables, search.destruction.n_remaining, search.marks
    statistics, jobs = search.statistics + search.active * STATISTICS, search.current
    assign(tables, jobs, tables.n_jobs)
    statistics[records.SAMPLES] += 1
    for position in range(tables.n_jobs):
        if place[jobs[position]] < kept:
            continue
        critical = 0
        for machine in range(tables.n_machines):
            cell = machine * tables.stride + position
            through = tables.heads[cell] + tables.tails[cell] - tables.times[cell]
            critical += through == tables.makespan
        after_one = position > 0 and place[jobs[position - 1]] >= kept
        before_one = position + 1 < tables.n_jobs and place[jobs[position + 1]] >= kept
        statistics[records.SAMPLED_JOBS] += 1
        statistics[records.ADJACENT] += after_one or before_one
        statistics[records.CRITICAL] += critical > 1


@kernel
def _destroy(search: Search) -> int:
    """Call the active operator, check what it returns, and now and then measure it."""
    statistics, timer = search.statistics + search.active * STATISTICS, search.tables.timer
    calls = int(statistics[records.CALLS])
    sampled = calls < _SAMPLING // 4 or calls % _SAMPLING == 0
    started = seconds(timer.clock) if sampled else 0.0
    caller, address = search.callers[search.active], search.addresses[search.active]
    if not caller:
        remove_random(search, _CLASSICAL_REMOVALS)
    elif call_out(caller, search.error, search.destruction, address):
        return records.OPERATOR_RAISED
    else:
        timer.next_reading = 0  # There is no telling how long that took.
    if sampled:
        statistics[records.SECONDS] += seconds(timer.clock) - started
    if not _is_permutation(search):
        return records.INVALID_RESULT
    if sampled:
        _measure_removal(search)
    statistics[records.CALLS] += 1
    statistics[records.REMOVED] += search.destruction.n_removed
    return records.FINISHED


@kernel
def _iterate(search: Search) -> int:
    """IG-DOE, until a limit is met. A later call carries on."""
    tables = search.tables
    while goes_on(search):
        if search.random_removals:
            remove_random(search, search.random_removals)
            search.iterations += 1
            if rebuild(search):
                accept(search)
            continue
        if search.replaces_descent:
            remove_random(search, _CLASSICAL_REMOVALS)
            if not rebuild(search):
                assign(tables, search.current, tables.n_jobs)
        work, makespan = tables.timer.work, search.current_makespan
        status = _destroy(search)
        if status != records.FINISHED:
            return status
        search.iterations += 1
        search.stagnation += 1
        if rebuild(search):
            statistics = search.statistics + search.active * STATISTICS
            statistics[records.IMPROVEMENTS] += tables.makespan < makespan
            if tables.makespan < search.best_makespan:
                statistics[records.NEW_BESTS] += 1
                search.stagnation = 0
            accept(search)
        if search.learns_switching:
            switch_by_credit(search, makespan - search.current_makespan, tables.timer.work - work)
        elif search.stagnation >= search.stagnation_limit and search.n_operators > 1:
            search.active = (search.active + 1) % search.n_operators
            search.stagnation = 0
            trace(search)
    return records.FINISHED


@kernel
def advance(search: Search) -> int:
    """Construct or iterate. One entry point for both halves the time to compile them."""
    if not search.constructs:
        return _iterate(search)
    search.constructs = 0
    if rebuild(search) and search.tables.makespan <= search.current_makespan:
        accept(search)
    return records.FINISHED
