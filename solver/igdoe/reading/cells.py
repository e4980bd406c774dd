"""One cell's text as a time."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from numbers import Integral, Real
from typing import NamedTuple

SKIPPED = frozenset({"", "-", "--", "---", "–", "—", "−", "\u2010", "\u2011", "\uff0d"})
SECONDS: dict[str, Decimal | int] = {
    "ms": Decimal("0.001"),
    "s": 1,
    "min": 60,
    "h": 3600,
    "d": 86400,
}
CLOCK = "clock"

_SPELLINGS = {
    "ms": "ms msec milliseconds",
    "s": "s sec secs second seconds sek sekunden seg segundos secondes сек 秒",
    "min": "m min mins minute minutes minuten minutos minuti minuty мин 分 分钟",
    "h": "h hr hrs hour hours std stunden horas heures ore godz ч 小时",
    "d": "d day days tag tage dias jours",
}
UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}

_PLAIN = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., '\u2019])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_CLOCK = re.compile(r"(-)?(?:(\d+) ?(?:d|days?),? )?(\d+):([0-5]?\d)(?::([0-5]?\d(?:[.,]\d+)?))?")
_AMOUNT = re.compile(r"([+-]?[\d.,]+) ?([^\W\d]+)\.? ?")
_ISO = re.compile(r"p(\d+d)?t((?:[\d.]+[hms])+)")
_LONGEST = 64


class Time(NamedTuple):
    amount: Decimal
    unit: str = ""
    """A key of SECONDS, CLOCK for seconds written as 1:30:00, or nothing."""
    mark: str = ""
    """The decimal mark that this spelling proves."""
    doubt: str = ""
    """The mark in a spelling such as 1.234, which may as well separate thousands."""


def parse_time(cell: str, mark: str = "") -> Time | None:
    """None if it is no time. `mark` is the file's decimal mark, where that is known."""
    if len(cell) > _LONGEST:
        return None
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    cell = cell.lower().removeprefix("'")
    if cell.isdecimal():
        return Time(Decimal(cell))
    return _number(cell, mark) or _clock(cell) or _amounts(cell, mark)


def is_time(cell: str) -> bool:
    return cell.isdecimal() or (cell != "" and parse_time(cell) is not None)


def is_text(cell: str) -> bool:
    return cell not in SKIPPED and not is_time(cell)


def is_count(cell: str) -> bool:
    return cell.isdecimal() and len(cell) <= _LONGEST


def _number(cell: str, mark: str) -> Time | None:
    if either := _EITHER_WAY.fullmatch(cell):
        thousands = mark and mark != either[1]
        return Time(Decimal(cell.replace(either[1], "" if thousands else ".")), doubt=either[1])
    if _PLAIN.fullmatch(cell):
        used = "," if "," in cell else "." if "." in cell else ""
        return Time(Decimal(cell.replace(",", ".")), mark=used)
    if grouped := _GROUPED.fullmatch(cell):
        whole, separator, used, decimals = grouped.groups("")
        amount = Decimal(f"{whole.replace(separator, '')}.{decimals}")
        return Time(amount, mark=used or {".": ",", ",": "."}.get(separator, ""))
    return None


def _clock(cell: str) -> Time | None:
    if not (match := _CLOCK.fullmatch(cell)):
        return None
    days, hours, minutes, seconds = (Decimal(x.replace(",", ".")) for x in match.groups("0")[1:])
    amount = ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    return Time(-amount if match[1] else amount, CLOCK)


def _amounts(cell: str, mark: str) -> Time | None:
    """Such as "5 min", "1h 30m" or "PT1H30M"."""
    if iso := _ISO.fullmatch(cell):
        cell = "".join(iso.groups(""))
    parts, at = [], 0
    while match := _AMOUNT.match(cell, at):
        number = _number(match[1], mark)
        if number is None or match[2] not in UNITS:
            return None
        parts.append(number._replace(unit=UNITS[match[2]]))
        at = match.end()
    if not parts or at < len(cell):
        return None
    if len(parts) == 1:
        return parts[0]
    return Time(sum((part.amount * SECONDS[part.unit] for part in parts), Decimal()), CLOCK)


def cell_text(value: object) -> str:
    """A typed value, from a workbook or from Python, spelled so that it has one reading."""
    if value is None:
        return ""
    if type(value) is int and -(10**40) < value < 10**40:
        return str(value)
    if isinstance(value, str | bool):
        return str(value).strip()
    if isinstance(value, Integral):
        return str(value) if abs(int(value)) < 10**40 else "1e40"  # Too large in any case.
    if isinstance(value, Real | Decimal):
        # 15 digits are what a spreadsheet keeps. They also drop the noise in 0.1 + 0.2.
        text = str(value) if isinstance(value, Decimal) else f"{float(value):.15g}"
        return f"{text}0" if _EITHER_WAY.fullmatch(text) else text
    if isinstance(value, datetime) and value.year <= 1900:
        # A time cell of a day or more. Spreadsheets count a 29 February 1900 that never was.
        value -= datetime(1899, 12, 31 if value < datetime(1900, 3, 1) else 30)
    elif isinstance(value, time):
        value = datetime.combine(date.min, value, None) - datetime.min
    if isinstance(value, timedelta):
        minutes, micro = divmod(abs(value) // timedelta(microseconds=1), 60 * 10**6)
        seconds = f"{micro / 10**6:09.6f}".rstrip("0").rstrip(".")
        return f"{'-' if value < timedelta() else ''}{minutes // 60}:{minutes % 60:02}:{seconds}"
    return str(value).strip()
