"""Tells the formats apart by their content, so that standard input and uploads need no name."""

import csv
import re
from functools import partial

from igdoe.errors import InputError
from igdoe.limits import MAX_FILE_BYTES, MAX_JOBS, MAX_OPERATIONS, MAX_ROWS, LimitError, check_count
from igdoe.reading.cells import is_time
from igdoe.reading.decoding import decode
from igdoe.reading.documents import document_entries
from igdoe.reading.grid import Entry, Grid, sample
from igdoe.reading.json_text import is_json, parse_json
from igdoe.reading.long import long_roles
from igdoe.reading.options import ReadOptions
from igdoe.reading.sized import sized_entries
from igdoe.reading.splitting import split_text
from igdoe.reading.table import find_table
from igdoe.reading.tabular import read_grid
from igdoe.reading.wide import read_wide
from igdoe.reading.workbook import is_workbook, sheet_grids
from igdoe.text import listing, quote

_HEAD_LETTERS = 50_000
_SPARE_ROWS = 100  # For titles and totals.


def entries_in(data: bytes, name: str, options: ReadOptions) -> list[Entry]:
    check_count(len(data), MAX_FILE_BYTES, "bytes")
    if is_workbook(data):
        return _workbook_entries(sheet_grids(data), name, options)
    text, notes = decode(data, options.encoding)
    if is_json(text):
        return document_entries(parse_json(text), name, options)
    _refuse_early(text, options)
    grid = split_text(text)
    grid.notes[:0] = notes
    return _grid_entries(grid, name, options)


def _refuse_early(text: str, options: ReadOptions) -> None:
    """The first rows of a large file show its form, and so whether all of them could fit."""
    check_count(n_lines := text.count("\n"), MAX_ROWS, "rows")
    if n_lines <= MAX_JOBS and len(text) <= 2 * MAX_OPERATIONS:
        return
    try:
        head = split_text(text[:_HEAD_LETTERS].rpartition("\n")[0])
        if sized_entries(head, "", options):
            return
        table = find_table(head, options.header)
        roles = long_roles(table, options)
        first = None if roles else read_wide(table, "", options)
    except InputError:
        return  # Reading the whole file will tell what is wrong, if anything is.
    rows = re.findall(r"(?m)^[^\d\n]*\d.*", text)
    n_jobs, n_machines = len(rows), 1
    if first and first.n_jobs == len(table.body):
        n_machines = first.n_machines
    elif roles:
        rows = [" ".join(row.split()) for row in rows] if head.separator == " " else rows
        cut = csv.reader(rows, delimiter=head.separator, skipinitialspace=True)
        try:
            n_jobs = len({cells[roles.job] for cells in cut if len(cells) > roles.job})
        except csv.Error:
            return
    else:
        return
    least = n_jobs - _SPARE_ROWS
    if least > MAX_JOBS or least * n_machines > MAX_OPERATIONS:
        raise LimitError(
            f"about {n_jobs:,} jobs are past the limit of {MAX_JOBS:,} jobs and "
            f"{MAX_OPERATIONS:,} operations (jobs × machines)"
        )


def _grid_entries(grid: Grid, name: str, options: ReadOptions) -> list[Entry]:
    whole = Entry(name, partial(read_grid, grid, name, options))
    return sized_entries(grid, name, options) or [whole]


def _workbook_entries(grids: dict[str, Grid], name: str, options: ReadOptions) -> list[Entry]:
    if not grids:
        raise InputError("no processing times were found: the workbook is empty")

    def with_numbers(least: int) -> list[str]:
        return [
            title
            for title, grid in grids.items()
            if sum(sum(map(is_time, row[:100])) >= least for row in sample(grid.rows)) >= least
        ]

    some, several = with_numbers(1), with_numbers(2)
    tables = [x for x in some if x in several or len(grids[x].rows) > 8] or some or [*grids][:1]
    others = listing([quote(title) for title in grids if title not in tables])
    entries = []
    for title in tables:
        if len(grids) > 1:
            ignored = f"; ignored, with no table of times: {others}" if others else ""
            grids[title].notes.insert(0, f"from the sheet {quote(title)}{ignored}")
        entries += _grid_entries(grids[title], title if len(tables) > 1 else name, options)
    return entries
