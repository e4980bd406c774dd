"""The benchmarks' layouts: a line with the size, then the numbers. A file may hold several."""

import re
from dataclasses import dataclass
from functools import partial

import numpy as np

from igdoe.catalogue.taillard import taillard_name
from igdoe.errors import InputError
from igdoe.instance import Instance
from igdoe.limits import check_shape
from igdoe.reading.cells import is_count, is_text, is_time
from igdoe.reading.grid import Entry, Grid, Row, filled, row_text
from igdoe.reading.options import ReadOptions
from igdoe.reading.scaling import to_ticks
from igdoe.reading.tabular import read_grid
from igdoe.reading.vocabulary import machine_number, unit_in
from igdoe.text import counted, listing, quote

_DEEPEST_SIZE = 200
_SIZE_CAPTION = re.compile(r"\bjobs\b.*\bmachines\b|^n m$", re.IGNORECASE)
_TIMES_CAPTION = re.compile(r"(processing )?times ?:?", re.IGNORECASE)


@dataclass
class _Block:
    size: tuple[int, int]
    line: int
    on_two_lines: bool
    taillard: bool
    data: Grid


def sized_entries(grid: Grid, name: str, options: ReadOptions) -> list[Entry]:
    """Nothing, unless the first numbers in the grid are a size."""
    rows = grid.rows
    at = next((at for at, row in enumerate(rows[:_DEEPEST_SIZE]) if _counts(row)), None)
    if at is None or options.header is not None or not _starts_with_size(grid, at, options):
        return []
    prose, start, names, blocks = rows[:at], at, [], []
    while at < len(rows):
        block, stop = _block(grid, at)
        titles = [re.fullmatch(r"(?i)instance:? (\S+)", row_text(row)) for row in prose]
        usual = taillard_name(_counts(rows[at]))
        names.append(next((title[1] for title in reversed(titles) if title), usual))
        blocks.append(block)
        at = next((at for at in range(stop, len(rows)) if _counts(rows[at])), len(rows))
        prose = rows[stop:at]
        what = row_text(prose[-1]) if prose else ""
        if at < len(rows) and what.casefold().rstrip(" :") == "machines":
            raise InputError("each job has its own route: this is a job shop, not a flow shop")
        if at < len(rows) and not _size_at(rows, at):
            block.data.notes.append(f"ignored from row {grid.lines[stop]} on: {quote(what)}")
            break
    if len(blocks) == 1:
        if text := [row_text(row) for row in rows[: start - blocks[0].taillard] + prose]:
            blocks[0].data.notes.append(f"ignored the text {listing(list(map(quote, text)), 3)}")
        names = [names[0] or name]
    names = [own or f"{name}_{number}" for number, own in enumerate(names, 1)]
    return [Entry(x, partial(_read, b, x, options)) for x, b in zip(names, blocks, strict=True)]


def _counts(row: Row) -> list[int]:
    """The row's first numbers, if it starts with whole numbers only."""
    cells = row_text(row[:12]).split()[:6]
    return [int(cell) for cell in cells] if all(map(is_count, cells)) else []


def _size_at(rows: list[Row], at: int) -> tuple[int, int, int] | None:
    """Two counts, and how many rows they take."""
    counts = _counts(rows[at])
    if len(counts) == 1 and at + 1 < len(rows) and len(second := _counts(rows[at + 1])) == 1:
        return counts[0], second[0], 2
    captioned = at > 0 and _SIZE_CAPTION.search(row_text(rows[at - 1])[:200])
    if len(counts) == 2 or (2 < len(counts) < 6 and (captioned or at == 0)):
        return counts[0], counts[1], 1
    return None


def _starts_with_size(grid: Grid, at: int, options: ReadOptions) -> bool:
    rows = grid.rows
    if not (size := _size_at(rows, at)):
        return False
    n, m, taken = size
    above = rows[at - 1] if at else []
    if _SIZE_CAPTION.search(row_text(above)[:200]) and len(_counts(rows[at])) in (2, 5):
        return True
    below = [len(filled(row)) for row in rows[at + taken : at + taken + 50]]
    own, left = len(row_text(rows[at]).split()), len(rows) - at - taken
    fits = bool(below) and (left, below[-1]) in ((n, m), (m, n), (n, 2 * m))
    if below and len(filled(above)) == len(above) == len(rows[at + taken]) == len(rows[at]):
        # Either a header is above it, and it is a table's first row, or a title of as many words.
        return fits and grid.separator == " " and machine_number(above[0]) is None
    if own > 2:
        return fits and own != below[-1]
    if below and set(below) == {own}:
        # A narrow table, whose first row may be a job just as well.
        return fits or (grid.separator == " " and own == m == 2 and not options.rows)
    padded = bool(below) and len(rows[at]) == len(rows[at + taken]) > own
    return fits or not (padded or (options.rows and not below))


def _block(grid: Grid, at: int) -> tuple[_Block, int]:
    rows = grid.rows
    n, m, taken = _size_at(rows, at) or (0, 0, 1)
    start = at + taken
    taillard = start < len(rows) and bool(_TIMES_CAPTION.fullmatch(row_text(rows[start])))
    stop = start = start + taillard
    first_width = len(filled(rows[start])) if start < len(rows) else 0
    n_values = 0
    while stop < len(rows):
        row = rows[stop] if grid.separator == " " else filled(rows[stop])
        if stop > start and _is_prose(row, first_width):
            break
        complete = stop - start in (n, m) and n_values in (n * m, 2 * n * m)
        if (complete or (stop - start == n and not taillard)) and _is_next_size(
            rows, stop, first_width
        ):
            break
        n_values += len(row)
        stop += 1
    return _Block((n, m), grid.lines[at], taken == 2, taillard, grid.part(start, stop)), stop


def _is_next_size(rows: list[Row], at: int, width: int) -> bool:
    return len(row_text(rows[at]).split()) <= 2 < width and _size_at(rows, at) is not None


def _is_prose(row: Row, width: int) -> bool:
    if row[0].isdecimal() or not is_text(row[0]):
        return False
    if len(row) >= width and 2 * sum(map(is_time, row[:20])) >= len(row[:20]) > 2:
        return False  # A named row, perhaps with a mistake in it.
    return not is_time(row[-1]) or len(row) < width or row[0].casefold() == "instance"


def _read(block: _Block, name: str, options: ReadOptions) -> Instance:
    (n, m), grid = block.size, block.data
    check_shape(*((n, m) if options.rows is None else (max(n, m), min(n, m))))
    rows = grid.rows if grid.separator == " " else [filled(row) for row in grid.rows]
    widths = {len(row) for row in rows}
    labelled = bool(rows) and all(is_text(row[0]) for row in rows[:1] + rows[1:][-1:])
    headed = bool(rows) and all(map(is_text, rows[0]))
    has_blanks = len(widths) > 1 and grid.separator != " " and len(set(map(len, grid.rows))) == 1
    numbered = (len(rows), widths) in ((n, {m + 1}), (m, {n + 1})) and widths != {2 * m}
    if labelled or headed or has_blanks or numbered or options.machines or options.ignore:
        return read_grid(grid, name, options, block.size)
    lines, machine_names, first, step = grid.lines, None, 0, 1
    if len(rows) == n and widths == {2 * m} and not block.taillard:
        machine_names = _common_route(rows, lines)
        rows, first, step = [row[1::2] for row in rows], 1, 2
        by_job, layout = True, "a row of machine and time pairs for each job"
    elif len(widths) == 1 and (len(rows), len(rows[0])) in ((n, m), (m, n)):
        by_job, layout = _orientation(block, len(rows), options)
    elif sum(map(len, rows)) == n * m and (block.taillard or options.rows):
        by_job = options.rows == "jobs"
        layout = f"wrapped lines, {'job by job' if by_job else 'machine by machine'}"
    else:
        raise InputError(_misfit(block, rows))
    starts = np.cumsum([0, *map(len, rows)])

    def place(index: int) -> str:
        row = int(np.searchsorted(starts, index, side="right")) - 1
        return f"row {lines[row]}, column {first + step * (index - starts[row]) + 1}"

    notes = [f"the size in row {block.line}, then {layout}", *grid.notes]
    ticks, unit = to_ticks(
        [cell for row in rows for cell in row],
        place,
        notes,
        decimal=options.decimal,
        separator=grid.separator,
        unit_name=next(filter(None, map(unit_in, grid.comments[:20])), ""),
    )
    table = ticks.reshape(n if by_job else m, -1)
    if not layout.startswith("wrapped"):
        table = ticks.reshape(len(rows), -1)
    times = table if by_job else table.T
    return Instance(times, name, machine_names=machine_names, unit=unit, notes=notes)


def _common_route(rows: list[Row], lines: list[int]) -> list[str] | None:
    """The machines' names, if the route does not simply count up."""
    route = rows[0][::2]
    for row, line in zip(rows, lines, strict=True):
        own = row[::2]
        if (own != route or row is rows[0]) and (
            len(set(own)) < len(own) or not all(map(is_count, own)) or set(own) != set(route)
        ):
            raise InputError(
                f"row {line} is as long as machine and time pairs, but {quote(' '.join(own))} "
                "does not name each machine once"
            )
        if own != route:
            raise InputError(
                f"this is a job shop, not a flow shop: the route in row {line} "
                f"({quote(' '.join(own))}) differs from that in row {lines[0]} "
                f"({quote(' '.join(route))})"
            )
    return None if route == sorted(route, key=int) else [f"M{number}" for number in route]


def _orientation(block: _Block, n_rows: int, options: ReadOptions) -> tuple[bool, str]:
    n, m = block.size
    rows = options.rows or ("machines" if block.taillard or n_rows != n else "jobs")
    layout = f"a row for each {rows[:-1]}"
    if options.rows or block.taillard or n > m:
        return rows == "jobs", layout
    if 1 < n < m and (block.on_two_lines or rows == "machines"):
        other = m if n_rows == n else n
        raise InputError(
            f"the size ({n} and {m}) fits {n} jobs as well as {m}; give --rows jobs for "
            f"{n_rows} jobs, or --rows machines for {other} jobs"
        )
    other_way = "machines" if rows == "jobs" else "jobs"
    doubt = f"; the size fits the other way round too, which --rows {other_way} selects"
    return rows == "jobs", layout + doubt


def _misfit(block: _Block, rows: list[Row]) -> str:
    n, m = block.size
    stated = f"row {block.line} states {counted(n, 'job')} and {counted(m, 'machine')}"
    widths = [len(row) for row in rows]
    usual = max(set(widths[:100]), key=widths[:100].count, default=m)
    if sum(widths) == n * m and usual not in (n, m):
        return f"{stated}, but the lines are wrapped; say how with --rows jobs or --rows machines"
    if usual not in (n, m, 2 * m):
        return f"{stated}, but {counted(len(rows), 'row')} of {usual} values follow"
    for row, line in zip(rows, block.data.lines, strict=True):
        if len(row) != usual:
            return f"{stated}, but row {line} has {counted(len(row), 'value')}, not {usual}"
    expected = m if usual == n and usual not in (m, 2 * m) else n
    advice = "; if that row is a job, give --rows jobs" if usual == 2 else ""
    return f"{stated}, so {expected:,} rows should follow, but there are {len(rows):,}{advice}"
