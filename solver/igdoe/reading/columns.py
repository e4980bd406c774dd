"""Which columns of a wide table are machines, and which one names the jobs."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from igdoe.errors import InputError
from igdoe.reading import vocabulary
from igdoe.reading.cells import is_count, is_time, parse_time
from igdoe.reading.grid import Row, filled, sample
from igdoe.reading.options import ReadOptions
from igdoe.reading.table import Table
from igdoe.text import listing


def choose_columns(table: Table, options: ReadOptions, kind: str) -> tuple[list[int], int | None]:
    """The machines in route order, and the names. `kind` is what the file has them as."""
    banned = table.find_columns(options.ignore, "--ignore")
    used = [at for at in range(len(table.header)) if any(row[at] for row in table.body)]
    free = [at for at in used if at not in banned]
    machines = table.find_columns(options.machines, "--machines") or _machines(table, free, kind)
    if not machines:
        raise InputError(
            f"no {kind} holds processing times; name the machines' {kind}s with --machines"
        )
    names = _name_column(table, [at for at in free if at not in machines])
    left = [
        table.title(at)
        for at, heading in enumerate(table.header)
        if (heading or at in used) and at != names and at not in machines
    ]
    if left:
        table.notes.append(
            f"ignored {kind} {listing(left, 12)}; --machines says which are machines"
        )
    return machines, names


def _machines(table: Table, free: list[int], kind: str) -> list[int]:
    header = table.header
    numbered = [at for at in free if _is_numbered(header[at])]
    unknown = [at for at in free if at in numbered or not _names_no_machine(header[at])]
    found = [at for at in unknown if at in numbered or table.holds_times(at)]
    # Text with numbers in it, among the machines, is a mistake to report and not a remark.
    found = [
        at
        for at in unknown
        if at in found or (found and found[0] < at and _has_some_times(table.column(at)))
    ]
    found = found or [at for at in free[1:] if vocabulary.is_time_heading(header[at])]
    has_id = any(
        at not in unknown and _names_jobs(header[at]) and table.holds_times(at) for at in free
    )
    if (
        len(found) > 1
        and found[0] not in numbered
        and not has_id
        and _is_id(table, found[0], found[1:])
    ):
        table.notes.append(
            f"{kind} {table.title(found.pop(0))} numbers the jobs, so it is read as an id and not "
            "as a machine; --machines changes that"
        )
    if len(found) > 2 and found[-1] not in numbered:
        parts = [[row[at] for row in table.body[:30]] for at in found]
        if len(table.body) > 3 and is_sum(parts[-1], parts[:-1]):
            table.notes.append(f"{kind} {table.title(found.pop())} is the sum of the others")
    if len(numbered) > max(2, len(found) / 2):
        odd = [at for at in found if not numbered[0] <= at <= numbered[-1]]
        odd = [at for at in odd if not vocabulary.is_process(header[at])]
        if odd:
            found = [at for at in found if at not in odd]
            table.notes.append(
                f"{listing([table.title(at) for at in odd])} is not named like the machines, and "
                "is left out; if it is one, list them all with --machines"
            )
    return _in_route_order(table, found)


def _is_numbered(heading: str) -> bool:
    return vocabulary.machine_number(heading) is not None or bool(
        re.fullmatch(r"[pt]_?\d+", heading)
    )


def _names_jobs(heading: str) -> bool:
    tests = (vocabulary.corner_says, vocabulary.is_job_heading, vocabulary.is_id_heading)
    return any(test(heading) for test in tests)


def _names_no_machine(heading: str) -> bool:
    return _names_jobs(heading) or vocabulary.is_attribute(heading)


def _has_some_times(cells: Row) -> bool:
    cells = filled(sample(cells))
    return 5 * sum(map(is_time, cells)) >= len(cells) > 0


def _is_id(table: Table, at: int, others: list[int]) -> bool:
    cells = table.column(at)
    if len(cells) >= 8 and any(_mostly_counts_from(first, cells[:50]) for first in (0, 1)):
        return True
    cells = [cell.removesuffix(".0") for cell in cells]
    if not all(map(is_count, cells)) or len(set(cells)) < len(cells):
        return False
    if not table.header[at] and all(table.header[other] for other in others):
        return True
    if any(
        vocabulary.stem(table.header[at]) == vocabulary.stem(table.header[other]) != ""
        for other in others
    ):
        return False
    numbers, count = list(map(int, cells)), len(cells)
    steps = {after - before for before, after in pairwise(numbers)}
    if steps == {1} and count >= 3 and not 1 < numbers[0] < 100:
        return True
    if count >= 6 and (len(steps) == 1 or max(numbers) - min(numbers) == count - 1):
        return True
    if count >= 10 and min(steps) > 0 and numbers[0] <= 1 and numbers[-1] <= 1.3 * count:
        return True  # Numbered, and then some rows were deleted.
    times = [_amount(row[other]) for row in sample(table.body, 20) for other in others]
    rising = count >= 3 and min(steps) > 0
    if count >= 3 and len(set(map(len, cells))) == 1 and len(cells[0]) >= 3:
        least = 3 * max(times) if rising and count > 3 else max(999, 10 * max(times))
        if cells[0].startswith("0") or min(numbers) > least:
            return True
    if rising and count >= 7:
        table.notes.append(
            f"column {table.title(at)} counts as a machine, though its numbers rise as ids would; "
            f"if they are ids, give --machines {at + 2}-{others[-1] + 1}"
        )
    return False


def _mostly_counts_from(first: int, cells: Row) -> bool:
    return sum(_amount(cell) == at for at, cell in enumerate(cells, first)) > 0.8 * len(cells)


@lru_cache(maxsize=4096)
def _amount(cell: str) -> float:
    time = parse_time(cell)
    return float(time.amount) if time else 0.0


def is_sum(total: Row, parts: Sequence[Row]) -> bool:
    return any(map(_amount, total)) and all(
        math.isclose(_amount(cell), sum(_amount(part[at]) for part in parts))
        for at, cell in enumerate(total)
    )


def _in_route_order(table: Table, found: list[int]) -> list[int]:
    names = [table.header[at] for at in found]
    numbers = vocabulary.numbers_of(names)
    if not numbers or numbers == sorted(numbers) or vocabulary.machine_number(names[0]) is None:
        return found
    if names == sorted(names) or numbers == sorted(numbers, reverse=True):
        table.notes.append(
            "the machines are put in the order of their numbers; --machines gives another route"
        )
        return [at for _, at in sorted(zip(numbers, found, strict=True))]
    table.notes.append(
        "the route follows the file, not the machines' numbers; --machines gives another"
    )
    return found


def _name_column(table: Table, spare: list[int]) -> int | None:
    def merit(at: int) -> tuple[bool, ...]:
        cells, heading = table.column(at), table.header[at]
        about_jobs = vocabulary.is_job_heading(heading) or vocabulary.is_id_heading(heading)
        distinct = len(set(filled(cells))) == len(cells)
        return distinct, about_jobs, not table.holds_times(at), vocabulary.is_job_heading(heading)

    fit = [at for at in spare[:20] if not vocabulary.is_attribute(table.header[at])]
    return max(fit, key=merit, default=None)
