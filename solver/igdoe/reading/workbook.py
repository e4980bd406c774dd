"""The sheets of an .xlsx workbook as grids."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from igdoe.errors import InputError
from igdoe.limits import (
    MAX_CELLS,
    MAX_SHEET_ROWS,
    MAX_UNPACKED_BYTES,
    MAX_WORKBOOK_VALUES,
    LimitError,
    check_count,
)
from igdoe.reading.cells import cell_text
from igdoe.reading.grid import Grid
from igdoe.text import quote, shorten

_LAST_ROW = 2**20
_MOST_PARTS = 2000
_MOST_STYLE_BYTES = 8 * 2**20
_ROW_WITH_VALUE = re.compile(rb"</(?:\w+:)?c>(?:\s*<(?:\w+:)?c [^<>]*/>)*\s*</(?:\w+:)?row>")
_UNCALCULATED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_HIDDEN = re.compile(rb'<(?:row|col) [^<>]*hidden="(?:1|true)"')


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def sheet_grids(data: bytes) -> dict[str, Grid]:
    """The visible sheets that hold anything, by name."""
    try:
        uncalculated, hidden = _inspect(data)
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            grids = dict(_grids(data, values=True))
            if uncalculated:
                grids = {x: _overlaid(grids[x], grid) for x, grid in _grids(data, values=False)}
    except InputError:
        raise
    except Exception as error:  # zipfile, the XML parser and openpyxl each raise many kinds.
        cause = shorten(str(error) or type(error).__name__, 100)
        raise InputError(f"this is not a readable .xlsx workbook ({cause})") from None
    for grid in grids.values():
        grid.notes += ["the workbook has hidden rows or columns; they are read too"] * hidden
    return {name: grid for name, grid in grids.items() if grid.rows}


def _inspect(data: bytes) -> tuple[bool, bool]:
    """Checks the limits on the raw XML, which is a hundred times quicker than parsing it."""
    check_count(data.count(b"PK\x01\x02"), _MOST_PARTS, "parts in the workbook")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        check_count(sum(part.file_size for part in parts), MAX_UNPACKED_BYTES, "unpacked bytes")
        if "content.xml" in archive.namelist():
            raise InputError("this is an OpenDocument file; save it as .xlsx or CSV")
        cells, values, uncalculated, hidden = 0, 0, False, False
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("this archive is not packed as an .xlsx workbook is")
            with archive.open(part) as stream:
                xml = stream.read(part.file_size + 1)  # A false size then costs no memory.
            if b"<!DOCTYPE" in xml[:4096] and part.filename.endswith((".xml", ".rels")):
                raise InputError("the workbook declares XML entities, which no spreadsheet does")
            if part.filename.endswith("styles.xml"):
                check_count(len(xml), _MOST_STYLE_BYTES, "bytes of cell styles")
            if next(islice(_ROW_WITH_VALUE.finditer(xml), MAX_SHEET_ROWS, None), None):
                raise LimitError(f"a sheet is past the limit of {MAX_SHEET_ROWS:,} rows")
            values += xml.count(b"</c>")
            check_count(values, MAX_WORKBOOK_VALUES, "values in the workbook")
            cells += xml.count(b"<c")
            check_count(max(cells, xml.count(b"<si")), MAX_CELLS, "cells")
            uncalculated = uncalculated or bool(_UNCALCULATED.search(xml))
            hidden = hidden or (b"hidden=" in xml and bool(_HIDDEN.search(xml)))
    return uncalculated, hidden


def _grids(data: bytes, values: bool) -> Iterator[tuple[str, Grid]]:
    from openpyxl import load_workbook

    book: Any = load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
    hidden = [sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible"]
    room = MAX_CELLS
    for sheet in book.worksheets:
        if sheet.title not in hidden:
            sheet.reset_dimensions()  # Some writers state them wrongly.
            grid, room = _grid(sheet.iter_rows(values_only=True), room)
            grid.notes += [f"ignored the hidden sheet {quote(title)}" for title in hidden]
            yield sheet.title, grid


def _grid(rows: Iterable[tuple[object, ...]], room: int) -> tuple[Grid, int]:
    grid = Grid([], [])
    for line, values in enumerate(rows, 1):
        room -= len(values)
        if room < 0 or line > _LAST_ROW:
            raise LimitError(f"the sheets span more than the limit of {MAX_CELLS:,} cells")
        if any(row := list(map(cell_text, values))):
            while not row[-1]:
                row.pop()
            grid.rows.append(row)
            grid.lines.append(line)
    width = max(map(len, grid.rows), default=0)
    check_count(width * len(grid.rows), MAX_CELLS, "cells")
    for row in grid.rows:
        row += [""] * (width - len(row))
    return grid, room


def _overlaid(values: Grid, formulas: Grid) -> Grid:
    """A formula that was never calculated shows as its text, so that it is not taken for zero."""
    stored = dict(zip(values.lines, values.rows, strict=True))
    for row, line in zip(formulas.rows, formulas.lines, strict=True):
        for at, value in enumerate(stored.get(line, [])[: len(row)]):
            row[at] = value or row[at]
    return formulas
