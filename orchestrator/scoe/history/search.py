"""Finds operators. What a user types only ever becomes a bound parameter."""

import math
import operator
import re
from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, or_
from sqlmodel import Session, col, select

from igdoe.errors import InputError
from scoe.store.queries import BEHAVIOUR, Record, operator_records, resolve
from scoe.store.tables import Operator, Run

PAGE = 2000
"""How many operators a command or a route lists unless told otherwise."""
FEATURES = ("arpd", "training_arpd", "runs", "generation", *BEHAVIOUR)
_MODES = ("compiled", "interpreted")
_COMPARISONS = {
    "<=": operator.le,
    ">=": operator.ge,
    "!=": operator.ne,
    "==": operator.eq,
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
}
_CONDITION = re.compile(rf"(\w+)\s*({'|'.join(_COMPARISONS)})\s*(\S+)")
_LARGEST = 2**31 - 1
_LONGEST_TEXT = 1000

Condition = ColumnElement[bool]


def conditions(
    session: Session,
    run: str | None,
    stage: int | None,
    verdict: str | None,
    method: str | None,
    where: Sequence[str],
    text: str | None,
) -> list[Condition]:
    found = [_condition(each) for each in ([where] if isinstance(where, str) else where)]
    if run is not None:
        found.append(col(Operator.run_id) == resolve(session, run, Run)[1])
    if stage is not None:
        found.append(col(Operator.stage) == checked_count("stage", stage))
    if verdict:
        found.append(col(Operator.verdict) == _checked_text(verdict).lower())
    if method:
        found.append(col(Operator.method) == _checked_text(method).lower())
    if text:
        found.append(_mentions(session, _checked_text(text)))
    return found


def find(
    session: Session, filters: list[Condition], sort: str | None, limit: int | None, offset: int
) -> list[Record]:
    order: list[Any] = [col(Run.created_at).desc(), Run.id, Operator.number]
    if sort:
        column = _feature(sort.removeprefix("-"))
        order.insert(0, (column.desc() if sort.startswith("-") else column.asc()).nulls_last())
    # Sorting bare ids is far cheaper than sorting rows that hold code.
    query = select(Operator.id).join(Run).where(*filters).order_by(*order)
    return operator_records(session, session.exec(paged(query, limit, offset)).all())


def paged(query: Any, limit: int | None, offset: int) -> Any:
    limit = None if limit is None else checked_count("limit", limit)
    return query.limit(limit).offset(checked_count("offset", offset))


def checked_count(name: str, value: int) -> int:
    if not 0 <= value <= _LARGEST:
        raise InputError(f"{name} must be from 0 to {_LARGEST:,}, not {value}")
    return value


def _condition(text: str) -> Condition:
    match = _CONDITION.fullmatch(text.strip())
    if match is None:
        raise InputError(f"{text!r} is not a condition such as adjacency>0.5 or mode=compiled")
    name, sign, value = match.groups()
    if name == "mode":
        if value not in _MODES or sign not in ("=", "==", "!="):
            raise InputError(f"write mode={' or mode='.join(_MODES)}, not {text!r}")
        return _COMPARISONS[sign](col(Operator.mode), value)
    column = _feature(name)
    try:
        number = float(value)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} is compared with a number such as 0.5, not with {value!r}")
    return _COMPARISONS[sign](column, number)


def _feature(name: str) -> Any:
    if name not in FEATURES:
        raise InputError(f"there is no feature {name!r}; choose from {', '.join(FEATURES)}")
    return getattr(Operator, name)


def _mentions(session: Session, text: str) -> Condition:
    columns = map(col, (Operator.strategy, Operator.size, Operator.message, Operator.code))
    # SQLite's LIKE ignores case already, and lowering each operator's code would be slow.
    if session.get_bind().dialect.name == "sqlite":
        return or_(*(column.contains(text, autoescape=True) for column in columns))
    return or_(*(column.icontains(text, autoescape=True) for column in columns))


def _checked_text(text: str) -> str:
    if len(text) > _LONGEST_TEXT or re.search("[\0\ud800-\udfff]", text):
        raise InputError(f"a filter must be text of at most {_LONGEST_TEXT:,} characters")
    return text
