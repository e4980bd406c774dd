"""Finds the table in a grid: its header and its body, without titles, totals and footers."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from igdoe.errors import InputError
from igdoe.limits import MAX_CELLS, check_count
from igdoe.reading import vocabulary
from igdoe.reading.cells import SKIPPED, is_count, is_text, is_time
from igdoe.reading.grid import Grid, Row, filled, row_text, sample
from igdoe.reading.header import JUDGED_COLUMNS, Profile, find_header, is_units, lone_unit
from igdoe.text import counted, listing, quote


@dataclass
class Table:
    """Rows of equal width. The header's cells are all blank if the file has none."""

    header: Row
    body: list[Row]
    lines: list[int]
    units: Row
    """The unit of each column, where the file states one."""
    notes: list[str]
    separator: str = ""

    def column(self, index: int) -> Row:
        return [row[index] for row in self.body]

    def title(self, index: int) -> str:
        return quote(self.header[index]) if self.header[index] else str(index + 1)

    def holds_times(self, index: int) -> bool:
        cells = filled([row[index] for row in sample(self.body, 50)]) or filled(self.column(index))
        return bool(cells) and 2 * sum(map(is_text, sample(cells, 50))) <= len(sample(cells, 50))

    def find_columns(self, names: Sequence[str], flag: str) -> list[int]:
        """The columns that a user named: by heading, by number, or as a range of numbers."""
        headings = [heading.casefold() for heading in self.header]
        found: list[int] = []
        for name in names:
            first, _, last = name.partition("-")
            last = last or first
            if name.casefold() in headings:
                found.append(headings.index(name.casefold()))
            elif (
                is_count(first) and is_count(last) and 0 < int(first) <= int(last) <= len(headings)
            ):
                found += range(int(first) - 1, int(last))
            else:
                known = listing(filled(self.header), 12) or f"1 to {len(headings)}"
                raise InputError(f"{flag}: there is no column {quote(name)}; there are {known}")
        return list(dict.fromkeys(found))


def find_table(grid: Grid, has_header: bool | None = None) -> Table:
    if not grid.rows:
        raise InputError("no processing times were found: it is empty")
    rows, notes = grid.rows, [*grid.notes]
    profile = Profile(rows)
    at, start = find_header(rows, profile, has_header, notes)
    header = [] if at is None else [*rows[at]]
    titles = [row_text(row) for row in rows[: start if at is None else at]]
    if titles:
        notes.append(f"ignored above the table: {listing([quote(title) for title in titles], 3)}")
    if at and len(filled(rows[at - 1])) > 1 and grid.lines[at - 1] == grid.lines[at] - 1:
        # A heading that is merged over two rows is stored in the upper one.
        above = rows[at - 1] + [""] * len(header)
        header = [own or _known(upper) for own, upper in zip(header, above, strict=False)]
    unit_row: Row = []
    if at is not None and start < len(rows) and is_units(rows[start], profile):
        unit_row, start = rows[start], start + 1
    body, lines = _body(grid, start, header, profile, notes)
    header, body = _squared(header, body, lines, grid.separator)
    stated = next(filter(None, map(vocabulary.unit_in, titles + grid.comments[:20])), "")
    unit_row = unit_row + [""] * len(header)
    units = [
        lone_unit(below) or vocabulary.unit_in(heading) or stated
        for heading, below in zip(header, unit_row, strict=False)
    ]
    return Table(header, body, lines, units, notes, grid.separator)


def _known(label: str) -> str:
    tests = (vocabulary.corner_says, vocabulary.is_id_heading, vocabulary.is_attribute)
    return label if any(test(label) for test in tests) else ""


def _body(
    grid: Grid, start: int, header: Row, profile: Profile, notes: list[str]
) -> tuple[list[Row], list[int]]:
    rows, stop = grid.rows, len(grid.rows)
    while stop > start + 1 and _is_footer(rows[stop - 1], rows[start], profile):
        stop -= 1
    if stop - start > 2 and _stands_apart(grid, stop - 1):
        stop -= 1
    lead = range(min(3, profile.columns[-1]))
    labels = {row[at] for at in lead for row in rows[start:stop] if at < len(row)}
    totals = set(filter(vocabulary.is_total, filter(vocabulary.may_be_total, labels)))
    body, lines, ignored = [], [], []
    typical = rows[(start + stop) // 2 - (start == stop)]
    for row, line in zip(rows[start:stop], grid.lines[start:stop], strict=True):
        if (
            row == header
            or (totals and not totals.isdisjoint(row[: len(lead)]))
            or (len(row) - row.count("") == 1 and _is_caption(row, typical, profile))
            or SKIPPED.issuperset(row)
        ):
            ignored.append((line, row))
        else:
            body.append(row)
            lines.append(line)
    ignored += zip(grid.lines[stop:], rows[stop:], strict=True)
    if ignored:
        named = [f"row {line} ({quote(filled(row)[0])})" for line, row in ignored]
        notes.append(f"ignored as totals or remarks: {listing(named)}")
    if not body:
        raise InputError("no processing times were found: there is a header, but no row below it")
    return body, lines


def _stands_apart(grid: Grid, last: int) -> bool:
    """Such as "Shift length, 480" below a blank line."""
    row, above = filled(grid.rows[last]), filled(grid.rows[last - 1])
    before, previous, own = grid.lines[last - 2 : last + 1]
    spaced = own - previous > 1 == previous - before
    alike = is_time(row[0]) or vocabulary.stem(row[0]) == vocabulary.stem(above[0])
    return spaced and not alike and len(row) <= len(above) / 2


def _is_caption(row: Row, typical: Row, profile: Profile) -> bool:
    """A lone text, unless it is named like the jobs: then it is a job without times."""
    alike = vocabulary.stem(row[0]) == vocabulary.stem(typical[0]) != ""
    return profile.n_filled > 1 and is_text(filled(row)[0]) and not alike


def _is_footer(row: Row, first: Row, profile: Profile) -> bool:
    label = filled(row)[0]
    if is_time(label) or vocabulary.stem(label) == vocabulary.stem(filled(first)[0]):
        return False
    if vocabulary.is_total(label) or vocabulary.is_statistic(label):
        return True
    sparse = len(filled(row)) <= max(1, profile.n_filled / 2)
    mistaken = any(is_text(row[at]) for at in profile.columns if 1 < at < len(row))
    timeless = not mistaken and not any(map(is_time, row[:JUDGED_COLUMNS]))
    return sparse and (label.endswith(":") or timeless)


def _squared(header: Row, body: list[Row], lines: list[int], sep: str) -> tuple[Row, list[Row]]:
    """Pads the rows to one width. In text, a row with too few or too many cells is a mistake."""
    widths = Counter(map(len, body))
    width = widths.most_common(1)[0][0] if sep else max(len(header), *widths)
    if header and len(header) == width - 1 and any(row[-1] for row in sample(body)):
        header = ["", *header]  # R and pandas print no heading over the names.
    elif sep == " " and len(header) != width:
        header = []
    needed = width
    if sep and any(header):
        width = max(width, max(at for at, cell in enumerate(header) if cell) + 1)
    check_count(width * len(body), MAX_CELLS + len(body), "cells")
    if set(widths) != {width}:
        while needed > 1 and not any(any(row[needed - 1 : needed]) for row in body):
            needed -= 1
        for row, line in zip(body, lines, strict=True):
            missing = (
                sep and len(row) < needed and not vocabulary.all_attributes(header[len(row) :])
            )
            if missing or any(row[width:]):
                raise InputError(
                    f"row {line} ({quote(row_text(row))}) has {counted(len(row), 'cell')}, "
                    f"but the other rows have {width}"
                )
        body = [(row + [""] * (width - len(row)))[:width] for row in body]
    return (header + [""] * width)[:width], body
