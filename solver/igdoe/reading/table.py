"""Finds the table in a grid: its header and its body, without titles, totals and footers."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_low

from igdoe.errors import InputError
from igdoe.limits import MAX_CELLS, check_count
from igdoe.reading import vocabulary
from igdoe.reading.cells import UNITS, is_count, is_text, is_time
from igdoe.reading.grid import Grid, Row, filled, row_text, sample
from igdoe.text import counted, listing, quote

_DEEPEST_HEADER = 60
_JUDGED_COLUMNS = 60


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


class _Profile:
    """What a typical row of data looks like in this grid."""

    def __init__(self, rows: Sequence[Row]) -> None:
        data = [row[:_JUDGED_COLUMNS] for row in sample(rows)]
        data = [row for row in data if any(map(is_time, row))]
        if not data:
            first = quote(row_text(rows[0]))
            raise InputError(f"no processing times were found: no row has a number, from {first}")
        data = data[len(data) // 3 :]  # Titles are at the top.
        self.n_filled = median_low(len(filled(row)) for row in data)
        self.n_times = median_low(sum(map(is_time, row)) for row in data)
        times = Counter(at for row in data for at, cell in enumerate(row) if is_time(cell))
        texts = Counter(at for row in data for at, cell in enumerate(row) if is_text(cell))
        self.columns = [at for at in sorted(times) if times[at] >= texts[at]] or sorted(times)

    def is_data(self, row: Row) -> bool:
        row = row[:_JUDGED_COLUMNS]
        enough_times = 2 * sum(map(is_time, row)) > self.n_times
        return enough_times and len(filled(row)) >= 0.75 * self.n_filled

    def is_heading(self, row: Row) -> bool:
        texts = sum(is_text(row[at]) for at in self.columns if at < len(row))
        short_by_one = len(row) == self.columns[-1] and all(map(is_text, row))
        wide_enough = len(filled(row)) >= max(min(2, self.n_filled - 1), 0.6 * self.n_filled - 0.5)
        return short_by_one or (2 * texts > len(self.columns) and wide_enough)


def find_table(grid: Grid, has_header: bool | None = None) -> Table:
    if not grid.rows:
        raise InputError("no processing times were found: it is empty")
    rows, notes = grid.rows, [*grid.notes]
    profile = _Profile(rows)
    at, start = _find_header(rows, profile, has_header, notes)
    header = [] if at is None else [*rows[at]]
    titles = [row_text(row) for row in rows[: start if at is None else at]]
    if titles:
        notes.append(f"ignored above the table: {listing([quote(title) for title in titles], 3)}")
    if at and len(filled(rows[at - 1])) > 1 and grid.lines[at - 1] == grid.lines[at] - 1:
        # A heading that is merged over two rows is stored in the upper one.
        above = rows[at - 1] + [""] * len(header)
        header = [own or _known(upper) for own, upper in zip(header, above, strict=False)]
    unit_row: Row = []
    if at is not None and start < len(rows) and _is_units(rows[start], profile):
        unit_row, start = rows[start], start + 1
    body, lines = _body(grid, start, header, profile, notes)
    header, body = _squared(header, body, lines, grid.separator)
    stated = next(filter(None, map(vocabulary.unit_in, titles + grid.comments[:20])), "")
    unit_row = unit_row + [""] * len(header)
    units = [
        _unit(below) or vocabulary.unit_in(heading) or stated
        for heading, below in zip(header, unit_row, strict=False)
    ]
    return Table(header, body, lines, units, notes, grid.separator)


def _known(label: str) -> str:
    tests = (vocabulary.corner_says, vocabulary.is_id_heading, vocabulary.is_attribute)
    return label if any(test(label) for test in tests) else ""


def _find_header(
    rows: Sequence[Row], profile: _Profile, has_header: bool | None, notes: list[str]
) -> tuple[int | None, int]:
    """The header's index, if there is one, and the index of the row that follows it."""
    top = rows[:_DEEPEST_HEADER]
    first = next((at for at, row in enumerate(top) if profile.is_data(row)), 0)
    if has_header is not False:
        numbered = first + 1 < len(rows) and _numbers_as_headings(rows[first], rows[first + 1])
        # With one time to a row, export details such as "Rows, 20" look like data too.
        named = [
            at
            for at, row in enumerate(top[: len(rows) // 2] if profile.n_times == 1 else [])
            if profile.is_heading(row) and any(map(vocabulary.is_job_heading, row[:20]))
        ]
        headings = [at for at in range(first) if profile.is_heading(rows[at])] + named[:1]
        headings = [at for at in headings if not _is_units(rows[at], profile)] or headings
        widest = max((len(set(filled(rows[at]))) for at in headings), default=0)
        if numbered and widest <= len(filled(rows[first])) - 1:
            notes.append("the first row's numbers are read as headings; --no-header makes it data")
            return first, first + 1
        if headings:
            at = max(at for at in headings if len(set(filled(rows[at]))) >= widest - 1)
            return at, at + 1
        if has_header:
            return first, first + 1
    # A row with blanks or a mistake in it is still data, if it is shaped like the next.
    while first and _is_sparse_data(rows[first - 1], rows[first], profile):
        first -= 1
    return None, first


def _is_sparse_data(row: Row, below: Row, profile: _Profile) -> bool:
    if not any(is_time(row[at]) for at in profile.columns if at < len(row)):
        return False
    alike = vocabulary.stem(row[0]) == vocabulary.stem(below[0]) or is_time(row[0])
    return (alike and len(row) > 1) or (len(row) == len(below) and len(filled(row)) > 2)


def _numbers_as_headings(row: Row, below: Row) -> bool:
    """Such as "Job,1,2,3", or the ",0,1,2" that pandas writes."""
    lead = next((at for at, cell in enumerate(below) if cell), 0)
    corner, labels = row[lead] if lead < len(row) else "", filled(row[lead + 1 :])
    labels = labels[:-1] if labels and vocabulary.is_attribute(labels[-1]) else labels
    if not labels or not all(map(is_count, labels)):
        return False
    if vocabulary.corner_says(corner) or vocabulary.is_id_heading(corner):
        return corner != below[lead]
    numbers = [int(label) for label in labels]
    counting = numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    if not corner:
        return counting and numbers[0] <= 1 and (len(numbers) > 1 or is_text(below[lead]))
    if not counting or not is_count(corner) or int(corner) != numbers[0] - 1:
        return False
    return len(row) == len(below) - 1 or len(numbers) >= {0: 2, 1: 4}.get(int(corner), len(row))


def _unit(cell: str) -> str:
    found = [word for word in vocabulary.words(cell) if word != "in"]
    return UNITS.get(found[0], "") if len(found) == 1 else ""


def _is_units(row: Row, profile: _Profile) -> bool:
    cells = [row[at] for at in profile.columns if at < len(row) and row[at]]
    if not cells or any(map(is_time, row[:_JUDGED_COLUMNS])):
        return False
    bracketed = all(cell[0] + cell[-1] in ("()", "[]") for cell in cells)
    return bracketed or 2 * sum(bool(_unit(cell)) for cell in cells) > len(cells)


def _body(
    grid: Grid, start: int, header: Row, profile: _Profile, notes: list[str]
) -> tuple[list[Row], list[int]]:
    rows, stop = grid.rows, len(grid.rows)
    while stop > start + 1 and _is_footer(rows[stop - 1], rows[start], profile):
        stop -= 1
    lead = range(min(3, profile.columns[-1]))
    labels = {row[at] for at in lead for row in rows[start:stop] if at < len(row)}
    totals = set(filter(vocabulary.is_total, filter(vocabulary.may_be_total, labels)))
    body, lines, ignored = [], [], []
    first_time = profile.columns[0]
    for row, line in zip(rows[start:stop], grid.lines[start:stop], strict=True):
        if (
            row == header
            or (totals and not totals.isdisjoint(row[: len(lead)]))
            or (not any(row[max(1, first_time) :]) and _is_caption(row, rows[start], profile))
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


def _is_caption(row: Row, first: Row, profile: _Profile) -> bool:
    """A lone text, unless it is named like the jobs: then it is a job without times."""
    alike = row is not first and vocabulary.stem(row[0]) == vocabulary.stem(first[0])
    return profile.n_filled > 1 and is_text(filled(row)[0]) and not alike


def _is_footer(row: Row, first: Row, profile: _Profile) -> bool:
    label = filled(row)[0]
    if is_time(label) or vocabulary.stem(label) == vocabulary.stem(filled(first)[0]):
        return False
    if vocabulary.is_total(label) or vocabulary.is_statistic(label):
        return True
    sparse = len(filled(row)) <= max(1, profile.n_filled / 2)
    mistaken = any(is_text(row[at]) for at in profile.columns if 1 < at < len(row))
    timeless = not mistaken and not any(map(is_time, row[:_JUDGED_COLUMNS]))
    return sparse and (label.endswith(":") or timeless)


def _squared(header: Row, body: list[Row], lines: list[int], sep: str) -> tuple[Row, list[Row]]:
    """Pads the rows to one width. In text, a row with too few or too many cells is a mistake."""
    widths = Counter(map(len, body))
    width = widths.most_common(1)[0][0] if sep else max(len(header), *widths)
    if len(header) == width - 1 and any(row[-1] for row in sample(body)):
        header = ["", *header]  # R and pandas print no heading over the names.
    elif sep == " " and len(header) != width:
        header = []
    needed = width
    if sep and header:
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
