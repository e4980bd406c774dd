"""Tells a header from titles above it and from data below it."""

from collections import Counter
from collections.abc import Sequence
from statistics import median_low

from igdoe.errors import InputError
from igdoe.reading import vocabulary
from igdoe.reading.cells import SKIPPED, UNITS, is_count, is_text, is_time
from igdoe.reading.grid import Row, filled, row_text, sample
from igdoe.text import quote

_DEEPEST_HEADER = 60
JUDGED_COLUMNS = 60


class Profile:
    """What a typical row of data looks like in this grid."""

    def __init__(self, rows: Sequence[Row]) -> None:
        data = [row[:JUDGED_COLUMNS] for row in sample(rows)]
        data = [row for row in data if any(map(is_time, row))]
        if not data:
            first = quote(row_text(rows[0]))
            raise InputError(f"no processing times were found: no row has a number, from {first}")
        data = data[len(data) // 3 :]  # Titles are at the top.
        self._names = {(at, x) for row in data for at, x in enumerate(row[:3]) if is_text(x)}
        self.n_filled = median_low(len(filled(row)) for row in data)
        self.n_times = median_low(sum(map(is_time, row)) for row in data)
        times = Counter(at for row in data for at, cell in enumerate(row) if is_time(cell))
        texts = Counter(at for row in data for at, cell in enumerate(row) if is_text(cell))
        self.columns = [at for at in sorted(times) if times[at] >= texts[at]] or sorted(times)

    def is_data(self, row: Row) -> bool:
        row = row[:JUDGED_COLUMNS]
        enough_times = 2 * sum(map(is_time, row)) > self.n_times
        return enough_times and len(filled(row)) >= 0.75 * self.n_filled

    def shares_a_name(self, row: Row) -> bool:
        """As the rows of the long form do. A heading never turns up again in its column."""
        return any(
            pair in self._names for pair in enumerate(row[:3]) if pair[0] not in self.columns
        )

    def is_heading(self, row: Row) -> bool:
        if self.shares_a_name(row) and not any(map(vocabulary.corner_says, row[:3])):
            return False
        texts = sum(is_text(row[at]) for at in self.columns if at < len(row))
        short_by_one = len(row) == self.columns[-1] and all(map(is_text, row))
        wide_enough = len(filled(row)) >= max(min(2, self.n_filled - 1), 0.6 * self.n_filled - 0.5)
        return short_by_one or (2 * texts > len(self.columns) and wide_enough)


def find_header(
    rows: Sequence[Row], profile: Profile, has_header: bool | None, notes: list[str]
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
        headings = [at for at in headings if not is_units(rows[at], profile)] or headings
        # A first job with a mistake in it looks like a heading, but is named like the next job.
        like_data = vocabulary.stem(rows[first][0])
        headings = headings[:1] + [
            at for at in headings[1:] if not like_data or vocabulary.stem(rows[at][0]) != like_data
        ]
        widest = max((len(set(filled(rows[at]))) for at in headings), default=0)
        if numbered and widest <= len(filled(rows[first])) - 1:
            notes.append("the first row's numbers are read as headings; --no-header makes it data")
            return first, first + 1
        if headings:
            wide = [at for at in headings if len(set(filled(rows[at]))) >= widest - 1]
            at = max(wide, key=lambda at: (at in named[:1] and profile.n_filled > 2, at))
            return at, at + 1
        if has_header:
            return first, first + 1
    # A row with blanks or a mistake in it is still data, if it is shaped like the next.
    while first and _is_sparse_data(rows[first - 1], rows[first], profile):
        first -= 1
    return None, first


def _is_sparse_data(row: Row, below: Row, profile: Profile) -> bool:
    if len(row) == len(below) and profile.shares_a_name(row):
        return True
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


def lone_unit(cell: str) -> str:
    found = [word for word in vocabulary.words(cell) if word != "in"]
    return UNITS.get(found[0], "") if len(found) == 1 else ""


def is_units(row: Row, profile: Profile) -> bool:
    cells = [row[at] for at in profile.columns if at < len(row) and row[at]]
    cells = [cell for cell in cells if cell not in SKIPPED]
    if not cells or any(map(is_time, row[:JUDGED_COLUMNS])):
        return False
    bracketed = all(cell[0] + cell[-1] in ("()", "[]") for cell in cells)
    return bracketed or 2 * sum(bool(lone_unit(cell)) for cell in cells) > len(cells)
