"""Reads what `igdoe check` is given: a job order, or the start and end of every operation."""

import re
from typing import Any, NamedTuple

from igdoe.errors import InputError
from igdoe.instance import Instance
from igdoe.limits import MAX_CELLS, check_count
from igdoe.reading import vocabulary
from igdoe.reading.cells import cell_text, is_count
from igdoe.reading.decoding import decode
from igdoe.reading.grid import Row, filled
from igdoe.reading.json_text import is_json, parse_json
from igdoe.reading.splitting import split_text
from igdoe.reading.workbook import is_workbook, sheet_grids

_ORDER_KEYS = ("sequence", "order", "permutation", "job_order", "jobs", "solution", "schedule")
_POSITIONS = ("position", "pos", "rank", "sequence", "seq")
_STARTS, _ENDS = ("start", "begin"), ("end", "finish", "completion")
_CAPTION = re.compile(r"(?i)^\W*(?:best |job )?(?:order|sequence|permutation|jobs|solution)\s*[:=]")
_MAKESPAN = re.compile(r"(?im)^\W*(?:best )?(?:makespan|c_?max)\s*[:= ]\s*(\S+).*$")


class Plan(NamedTuple):
    order: Row
    """Jobs' names or numbers. Empty if the operations' times have to tell the order."""
    operations: tuple[Row, ...] = ()
    """Each has a job, a machine, a start and an end."""
    makespan: str = ""
    sequence: tuple[int, ...] = ()
    """The 0-based jobs, in a document that has them beside their names."""


def read_plan(data: bytes, instance: Instance) -> Plan:
    if is_workbook(data):
        grids = list(sheet_grids(data).values())
        rows = grids[0].rows if grids else []
        return _from_table(rows) or _from_labels([x for row in rows for x in filled(row)], instance)
    text, _ = decode(data, None)
    if is_json(text) and not re.fullmatch(r"\s*\[[\d\s]*\]\s*", text):
        return _from_document(parse_json(text))
    if "\n" in text.strip() and (plan := _from_table(split_text(text).rows)):
        return plan
    stated = _MAKESPAN.search(text)
    plan = _from_labels(_labels(_MAKESPAN.sub("", text), instance), instance)
    return plan._replace(makespan=stated[1] if stated else "")


def _labels(text: str, instance: Instance) -> Row:
    """Splits as little as it must, since a name may hold spaces, commas and hyphens."""
    known = {name.casefold() for name in instance.job_names}
    lines = [line.strip() for line in text.split("\n")]
    lines = [x for x in lines if x.casefold() in known or not x.startswith(("#", "```"))]
    labels = filled([_CAPTION.sub("", line).strip() for line in lines])
    for separator in (r"[,;\t|]|-+>|→", r"\s+", r"(?<=\d)-|^-$"):
        parts: Row = []
        for label in labels:
            if label.casefold() in known:
                parts.append(label)
                continue
            pieces = re.split(separator, label, maxsplit=MAX_CELLS)
            parts += (_unwrapped(piece, known) for piece in pieces)
            check_count(len(parts), MAX_CELLS, "values")
        labels = filled(parts)
        if 2 * sum(is_count(x) or x.casefold() in known for x in labels) > len(labels):
            labels = [x for x in labels if x != "-"]
            if all(is_count(x) or x.casefold() in known for x in labels[1:]) or len(labels) >= len(
                known
            ):
                break
    return labels


def _unwrapped(piece: str, known: set[str]) -> str:
    """Without the brackets and quotes of a printed list, unless they belong to the name."""
    forms = [piece.strip(wrapping) for wrapping in (" ", " \"'", " \"'[]", " \"'[]()")]
    return next((form for form in forms if form.casefold() in known), forms[-1])


def _from_labels(labels: Row, instance: Instance) -> Plan:
    if labels and labels[0] not in instance.job_names and _is_heading(labels[0]):
        labels = labels[1:]
    if not labels:
        raise InputError("no job order was found")
    return Plan(labels)


def _is_heading(label: str) -> bool:
    return label.casefold() in _ORDER_KEYS or vocabulary.is_job_heading(label)


def _from_table(rows: list[Row]) -> Plan | None:
    """Only if a header names the column of the jobs."""
    for at, header in enumerate(rows[:10]):
        jobs = [index for index, x in enumerate(header[:50]) if vocabulary.is_job_heading(x)]
        if jobs and len(header) > 1 and not any(map(is_count, header)) and rows[at + 1 :]:
            job = min(jobs, key=lambda index: header[index].casefold() == "order")
            check_count(len(header) * len(rows), 2 * MAX_CELLS, "cells")
            body = [row + [""] * (len(header) - len(row)) for row in rows[at + 1 :]]
            return _from_columns(header, body, job)
    return None


def _from_columns(header: Row, body: list[Row], job: int) -> Plan:
    def column(names: tuple[str, ...]) -> int | None:
        found = (at for at, x in enumerate(header) if set(vocabulary.words(x)[:1]) & set(names))
        return next((at for at in found if at != job), None)

    position, start, end = column((*_POSITIONS, "order")), column(_STARTS), column(_ENDS)
    machine = next((at for at, x in enumerate(header) if vocabulary.is_machine_heading(x)), None)
    ranked = position is not None and all(is_count(row[position]) for row in body)
    if position is not None and ranked:
        body = sorted(body, key=lambda row: int(row[position]))
    order = [row[job] for row in body]
    if machine is None:
        return Plan(order)
    order = list(dict.fromkeys(order))
    if start is None or end is None:
        return Plan(order)
    operations = tuple([row[job], row[machine], row[start], row[end]] for row in body)
    return Plan(order if ranked else [], operations)


def _from_document(document: Any) -> Plan:
    if isinstance(document, list) and document and all(isinstance(x, dict) for x in document):
        header = list(document[0])[:50]
        rows = [header, *([cell_text(record.get(key)) for key in header] for record in document)]
        if plan := _from_table(rows):
            return plan
    elif isinstance(document, list) and document:
        return Plan(list(map(cell_text, document)))
    elif isinstance(document, dict):
        lists = {key.casefold(): x for key, x in document.items() if isinstance(x, list) and x}
        key = next((key for key in (*_ORDER_KEYS, "operations") if key in lists), None)
        if key:
            plan = _from_document(lists[key])
            if key == "sequence" and "jobs" in lists and all(map(is_count, plan.order)):
                sequence = tuple(map(int, plan.order))
                plan = _from_document(lists["jobs"])._replace(sequence=sequence)
            if "operations" in lists:
                plan = plan._replace(operations=_from_document(lists["operations"]).operations)
            return plan._replace(makespan=cell_text(document.get("makespan")))
    raise InputError('no job order was found: expected a list, or an object with a "sequence"')
