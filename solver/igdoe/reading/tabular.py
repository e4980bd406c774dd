"""A table of either form to an instance."""

import re

from igdoe.errors import InputError
from igdoe.instance import Instance
from igdoe.reading.grid import Grid, row_text
from igdoe.reading.long import long_roles, read_long
from igdoe.reading.options import ReadOptions
from igdoe.reading.table import Table, find_table
from igdoe.reading.wide import read_wide

Size = tuple[int, int]

_STATED = [
    re.compile(rf"(?:^|[\s,;#])(?:{word})\s*[:= ]\s*(\d{{1,18}})(?:$|[\s,;])", re.IGNORECASE)
    for word in ("(?:n_?|num_?)?jobs|n", "(?:n_?|num_?)?machines|m")
]


def read_table(table: Table, name: str, options: ReadOptions, hint: str | None = None) -> Instance:
    if roles := long_roles(table, options):
        return read_long(table, roles, name, options)
    return read_wide(table, name, options, hint)


def read_grid(grid: Grid, name: str, options: ReadOptions, size: Size | None = None) -> Instance:
    """`size` is the number of jobs and of machines, if the file states them."""
    table = find_table(grid, options.header)
    size = size or _stated_size(grid, table)
    hint = None
    if size and size[0] != size[1]:
        hint = "machines" if len(table.body) == size[1] else "jobs"
    instance = read_table(table, name, options, hint)
    overruled = options.machines or options.ignore
    if size and not overruled and sorted(size) != sorted(instance.times.shape):
        raise InputError(
            f"the file states {size[0]:,} jobs and {size[1]:,} machines, but has "
            f"{instance.n_jobs:,} jobs and {instance.n_machines:,} machines"
        )
    return instance


def _stated_size(grid: Grid, table: Table) -> Size | None:
    above = grid.rows[: max(0, grid.lines.index(table.lines[0]) - any(table.header))]
    texts = [row_text(row)[:200] for row in above] + [line[:200] for line in grid.comments[:20]]
    jobs, machines = (next(filter(None, map(form.search, texts)), None) for form in _STATED)
    return (int(jobs[1]), int(machines[1])) if jobs and machines else None
