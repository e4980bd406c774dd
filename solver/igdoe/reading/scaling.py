"""Cells to whole ticks, exactly."""

from collections.abc import Callable, Sequence
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from igdoe.errors import InputError
from igdoe.limits import MAX_DECIMALS, MAX_TOTAL_TICKS, LimitError
from igdoe.reading.cells import CLOCK, SECONDS, SKIPPED, Time, parse_time
from igdoe.text import counted, quote
from igdoe.units import Unit

ROUNDED = f"times are rounded to {MAX_DECIMALS} decimals"
_MARKS = {"point": ".", "comma": ","}

Locate = Callable[[str], str]


def to_ticks(
    cells: Sequence[str],
    place: Callable[[int], str],
    notes: list[str],
    *,
    decimal: str | None = None,
    separator: str = "",
    unit_name: str = "",
) -> tuple[NDArray[np.int64], Unit]:
    """`place(index)` says where a cell is, in the user's terms. Adds to `notes`."""

    def locate(cell: str) -> str:
        return f"{place(cells.index(cell))}: {quote(cell)}"

    distinct = dict.fromkeys(cells)
    times = {cell: _checked(cell, locate) for cell in distinct if cell not in SKIPPED}
    if doubtful := [cell for cell, time in times.items() if time.doubt]:
        mark = _MARKS[decimal] if decimal else _decimal_mark(times, separator, locate, notes)
        times.update({cell: parse_time(cell, mark) or times[cell] for cell in doubtful})
    amounts, unit_name = _in_one_unit(times, unit_name, locate, notes)
    ticks, scale = _whole(amounts, notes)
    if blanks := [cell for cell in distinct if cell in SKIPPED]:
        count = counted(sum(map(cells.count, blanks)), "blank or dashed cell")
        notes.append(f"{count} read as zero, the first at {place(cells.index(blanks[0]))}")
        ticks.update(dict.fromkeys(blanks, 0))
    if (largest := max(ticks, key=ticks.__getitem__)) and ticks[largest] >= MAX_TOTAL_TICKS:
        raise LimitError(f"{locate(largest)} is too large: the times' sum must be below 2^60")
    unit = Unit(scale, "s", clock=True) if unit_name == CLOCK else Unit(scale, unit_name)
    return np.fromiter(map(ticks.__getitem__, cells), np.int64, len(cells)), unit


def _checked(cell: str, locate: Locate) -> Time:
    time = parse_time(cell)
    if time is None and cell.startswith("="):
        raise InputError(f"{locate(cell)} is a formula with no result; recalculate and save it")
    if time is None:
        raise InputError(f"{locate(cell)} is not a time (a number, or a duration such as 1:30:00)")
    if time.amount < 0:
        raise InputError(f"{locate(cell)} is negative; a time must be 0 or more")
    if time.amount >= MAX_TOTAL_TICKS:
        raise LimitError(f"{locate(cell)} is too large: the times' sum must be below 2^60")
    return time


def _decimal_mark(times: dict[str, Time], separator: str, locate: Locate, notes: list[str]) -> str:
    """Whether 1.234 is about one or about a thousand."""
    proven = {time.mark for time in times.values()} - {""}
    if len(proven) == 1:
        return proven.pop()
    cell, first = next((cell, time) for cell, time in times.items() if time.doubt)
    if not proven and all(time.doubt == first.doubt for time in times.values() if time.amount):
        mark = first.doubt
    elif not proven and separator == ",":
        mark = "."
    else:
        raise InputError(
            f"{locate(cell)} may have decimals or a thousands separator; "
            "say which with --decimal point or --decimal comma"
        )
    meaning = "decimals" if mark == first.doubt else "a thousands separator"
    notes.append(f"{quote(cell)} is read as having {meaning}; --decimal changes that")
    return mark


def _in_one_unit(
    times: dict[str, Time], stated: str, locate: Locate, notes: list[str]
) -> tuple[dict[str, Decimal], str]:
    example = {time.unit: cell for cell, time in reversed(times.items()) if time.amount}
    if "" in example and len(example) > 1 and not stated:
        other = next(cell for unit, cell in example.items() if unit)
        raise InputError(
            f"{locate(example[''])} has no unit, but {locate(other)} has; write all times one way"
        )
    if any(cell.count(":") == 1 for cell in times):
        notes.append("a duration such as 1:30 is read as hours and minutes")
    units = {unit or stated for unit in example} or {stated}
    if len(units) == 1:
        return {cell: time.amount for cell, time in times.items()}, units.pop()
    seconds = {**SECONDS, CLOCK: 1}
    target = CLOCK if CLOCK in units else min(units, key=lambda unit: Decimal(seconds[unit]))
    notes.append(f"times in {', '.join(sorted(units))} are all converted to {target}")
    return {
        cell: time.amount * seconds[time.unit or stated or target] / seconds[target]
        for cell, time in times.items()
    }, target


def _whole(amounts: dict[str, Decimal], notes: list[str]) -> tuple[dict[str, int], int]:
    """Scaled by the smallest power of ten that leaves no fraction."""
    scale, ticks, rounded = 10**MAX_DECIMALS, {}, False
    for cell, amount in amounts.items():
        above, below = amount.as_integer_ratio()
        ticks[cell] = (2 * above * scale + below) // (2 * below)
        rounded = rounded or scale % below != 0
    if rounded:
        notes.append(ROUNDED)
    spare = scale
    for value in ticks.values():
        while value % spare:
            spare //= 10
    return {cell: value // spare for cell, value in ticks.items()}, scale // spare
