"""A table with a row for each operation, as an ERP system exports it."""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from igdoe.errors import InputError
from igdoe.instance import Instance
from igdoe.limits import check_shape
from igdoe.reading import vocabulary
from igdoe.reading.cells import UNITS
from igdoe.reading.grid import Row
from igdoe.reading.names import unique_names
from igdoe.reading.options import ReadOptions
from igdoe.reading.route import find_route
from igdoe.reading.scaling import to_ticks
from igdoe.reading.table import Table
from igdoe.reading.wide import with_unit
from igdoe.text import counted, listing, quote, shorten

_MOST_COLUMNS = 100
_JUDGED_ROWS = 5000


class Roles(NamedTuple):
    job: int
    machine: int
    time: int
    step: int | None = None
    unit: int | None = None


def long_roles(table: Table, options: ReadOptions) -> Roles | None:
    """What each column is for, or None if the table is not in long form."""
    if options.rows or not 3 <= len(table.header) <= _MOST_COLUMNS:
        return None
    banned = table.find_columns(options.ignore, "--ignore") if options.ignore else []
    top = table.body[:_JUDGED_ROWS]
    free = [at for at in range(len(table.header)) if at not in banned and any(r[at] for r in top)]

    def headed(test: Callable[[str], bool]) -> list[int]:
        return [at for at in free if test(table.header[at])]

    def variety(at: int) -> int:
        return len({row[at] for row in top})

    steps, units = headed(vocabulary.is_step_heading), headed(vocabulary.is_unit_heading)
    machines = headed(vocabulary.is_machine_heading) or sorted(steps, key=table.holds_times)
    jobs = headed(vocabulary.is_job_heading) or headed(vocabulary.is_id_heading)
    times = [at for at in headed(vocabulary.is_time_heading) if at not in machines + steps]
    if (
        jobs
        and machines
        and not times
        and machines[0] not in steps
        and max(map(variety, jobs)) < len(top)
    ):
        # Jobs repeat beside a column of machines, so the time is whatever number is left.
        known = jobs + machines + steps + headed(vocabulary.is_id_heading)
        times = [at for at in free if at not in known and table.holds_times(at)]
        times = [at for at in times if not vocabulary.is_attribute(table.header[at])] or [
            at for at in times if table.header[at].casefold() == "value"
        ]
    if not (jobs and machines and times):
        spare = [at for at in free if not vocabulary.is_attribute(table.header[at])]
        return _roles_by_content(table, spare, steps)
    times = [at for at in times if table.holds_times(at)] or times[:1]
    if len(times) > 1:
        raise InputError(
            f"columns {listing([table.title(at) for at in times])} could each be the processing "
            "time; leave the others out with --ignore"
        )
    machine = max(machines, key=variety) if machines[0] not in steps else machines[0]
    step = next((at for at in steps if table.holds_times(at)), None)
    # Of "order" and "part", the job is the one that has each machine once.
    job = max(jobs, key=lambda at: (len({(row[at], row[machine]) for row in top}), -variety(at)))
    return Roles(job, machine, times[0], step, units[0] if units else None)


def _roles_by_content(table: Table, spare: list[int], steps: list[int]) -> Roles | None:
    """Two columns whose pairs fill a grid, and a third of numbers."""
    top, step = table.body[:_JUDGED_ROWS], None
    if len(spare) == 4 and steps and steps[0] in spare and table.holds_times(steps[0]):
        step = steps[0]
        spare = [at for at in spare if at != step]
    if len(spare) != 3 or any(vocabulary.machine_number(x) is not None for x in table.header):
        return None
    for job, machine in combinations(spare, 2):
        time = next(at for at in spare if at not in (job, machine))
        counts = [len({row[at] for row in top}) for at in (job, machine)]
        pairs = len({(row[job], row[machine]) for row in top})
        named = not table.holds_times(machine)
        fills = pairs >= (0.6 if named or len(top) < len(table.body) else 1) * counts[0] * counts[1]
        repeats = min(counts) > 1 and max(counts) < len(top) >= (4 if named else 6)
        if (
            repeats
            and fills
            and pairs >= (0.9 if named else 1) * len(top)
            and table.holds_times(time)
        ):
            about_jobs = [vocabulary.is_job_heading(table.header[at]) for at in (job, machine)]
            if _is_about_machines(table, job) or about_jobs == [False, True]:
                job, machine = machine, job
            return Roles(job, machine, time, step)
    return None


def _is_about_machines(table: Table, at: int) -> bool:
    named = vocabulary.machine_number(table.body[0][at]) is not None
    return named or vocabulary.is_machine_heading(table.header[at])


def read_long(table: Table, roles: Roles, name: str, options: ReadOptions) -> Instance:
    notes = [
        f"a row for each operation: the job in column {table.title(roles.job)}, the machine in "
        f"{table.title(roles.machine)} and the time in {table.title(roles.time)}",
        *table.notes,
    ]
    if left := [table.title(at) for at, x in enumerate(table.header) if x and at not in roles]:
        notes.append(f"ignored: column {listing(left, 12)}")
    job_names, jobs = _coded(table, roles.job, notes, carry_down=True)
    machine_names, machines = _coded(table, roles.machine, notes)
    check_shape(len(job_names), len(machine_names))
    slots = jobs * len(machine_names) + machines
    if len(np.unique(slots)) < len(slots):
        order = np.argsort(slots, kind="stable")
        at = int(np.flatnonzero(np.diff(slots[order]) == 0)[0])
        first, second = order[at], order[at + 1]
        raise InputError(
            f"rows {table.lines[first]} and {table.lines[second]} both give a time for job "
            f"{quote(job_names[jobs[first]])} on {quote(machine_names[machines[first]])}; "
            "in a flow shop a job visits each machine once"
        )

    def place(at: int) -> str:
        operation = f"{shorten(job_names[jobs[at]])} on {shorten(machine_names[machines[at]])}"
        return f"row {table.lines[at]} ({operation}), column {table.title(roles.time)}"

    ticks, unit = to_ticks(
        _time_cells(table, roles, notes),
        place,
        notes,
        decimal=options.decimal,
        separator=table.separator,
        unit_name=table.units[roles.time],
    )
    steps = None if roles.step is None else table.column(roles.step)
    route = find_route(jobs, machines, steps, job_names, machine_names, options.machines, notes)
    times = np.zeros((len(job_names), len(machine_names)), dtype=np.int64)
    times[jobs, machines] = ticks
    if missing := times.size - len(slots):
        notes.append(f"{counted(missing, 'operation')} without a row read as zero (skipped)")
    return Instance(
        times[:, route],
        name,
        job_names=unique_names(job_names, "job", notes),
        machine_names=unique_names([machine_names[at] for at in route], "machine", notes),
        unit=unit,
        notes=notes,
    )


def _coded(
    table: Table, at: int, notes: list[str], carry_down: bool = False
) -> tuple[list[str], np.ndarray]:
    """The column's distinct names in order of appearance, and each row's index into them."""
    cells = table.column(at)
    if "" in cells:
        if not carry_down or not cells[0]:
            line = table.lines[cells.index("")]
            raise InputError(f"row {line}, column {table.title(at)}: the name is blank")
        notes.append(f"a blank in column {table.title(at)} continues the job above it")
        for index, cell in enumerate(cells):
            cells[index] = cell or cells[index - 1]
    distinct = dict.fromkeys(cells)
    check_shape(len(distinct), 1)
    names: list[str] = []
    by_spelling: dict[str, int] = {}
    code = {}
    for cell in distinct:
        code[cell] = by_spelling.setdefault(" ".join(cell.casefold().split()), len(names))
        if code[cell] == len(names):
            names.append(cell)
    if len(names) < len(distinct):
        notes.append(f"names in column {table.title(at)} that differ only in case count as one")
    return names, np.fromiter(map(code.__getitem__, cells), np.int64, len(cells))


def _time_cells(table: Table, roles: Roles, notes: list[str]) -> Row:
    cells = table.column(roles.time)
    if roles.unit is None:
        return cells
    units = [UNITS.get(cell.casefold().rstrip("."), "") for cell in table.column(roles.unit)]
    if not any(units):
        notes.append(f"ignored: column {table.title(roles.unit)}, which names no unit of time")
    return list(map(with_unit, cells, units))
