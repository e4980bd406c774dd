"""Tells the formats apart by their content, so that standard input and uploads need no name."""

from functools import partial

from igdoe.errors import InputError
from igdoe.limits import MAX_FILE_BYTES, MAX_JOBS, MAX_ROWS, LimitError, check_count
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
from igdoe.reading.workbook import is_workbook, sheet_grids
from igdoe.text import listing, quote


def entries_in(data: bytes, name: str, options: ReadOptions) -> list[Entry]:
    check_count(len(data), MAX_FILE_BYTES, "bytes")
    if is_workbook(data):
        return _workbook_entries(sheet_grids(data), name, options)
    text, notes = decode(data, options.encoding)
    if is_json(text):
        return document_entries(parse_json(text), name, options)
    _refuse_too_many_jobs(text, options)
    grid = split_text(text)
    grid.notes[:0] = notes
    return _grid_entries(grid, name, options)


def _refuse_too_many_jobs(text: str, options: ReadOptions) -> None:
    """Only the long form can have so many rows, and the first few show which form it is."""
    n_rows = text.count("\n")
    if n_rows <= MAX_JOBS + 100:
        return
    check_count(n_rows, MAX_ROWS, "rows")
    head = split_text(text[:100_000].rpartition("\n")[0])
    dense = len(head.rows) > 0.9 * text.count("\n", 0, 100_000)
    roles = long_roles(find_table(head, options.header), options) if dense else None
    if dense and not roles:
        raise LimitError(f"{n_rows:,} rows are past the limit of {MAX_JOBS:,} jobs")
    if roles and '"' not in text:
        separator, at = head.separator.strip(" ") or None, roles.job
        cut = (line.split(separator, at + 1) for line in text.split("\n"))
        if (n_jobs := len({cells[at] for cells in cut if len(cells) > at})) > MAX_JOBS + 100:
            raise LimitError(f"about {n_jobs:,} jobs are past the limit of {MAX_JOBS:,}")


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
