"""JSON: a matrix, a list of records, or an object that holds either."""

import re
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any

from igdoe.errors import InputError
from igdoe.instance import Instance
from igdoe.limits import MAX_CELLS, MAX_JOBS, MAX_OPERATIONS, check_count
from igdoe.reading import vocabulary
from igdoe.reading.cells import UNITS, cell_text, is_count, is_text
from igdoe.reading.grid import Entry, Grid, Row
from igdoe.reading.matrix import Labels, read_matrix
from igdoe.reading.options import ReadOptions
from igdoe.reading.table import Table
from igdoe.reading.tabular import read_grid, read_table
from igdoe.text import listing, quote

_TIMES_KEYS = (
    "processingtimes processingtime times proctimes durations matrix timematrix p pt data values "
    "operations tasks rows records jobs orders"
)
_JOB_KEYS = "jobnames jobids jobs index njobs numjobs numberofjobs n"
_MACHINE_KEYS = "machinenames machines stages columns nmachines nummachines numberofmachines m"


def document_entries(document: Any, name: str, options: ReadOptions) -> list[Entry]:
    if isinstance(document, dict) and (key := _key(document, "instances")):
        document = document[key]
    parts = list(document.values()) if isinstance(document, dict) else document
    if not (isinstance(parts, list) and parts and all(map(_is_instance, parts))):
        return [Entry(name, partial(read_document, document, name, options))]
    names = (
        list(document)
        if isinstance(document, dict)
        else [cell_text(part.get("name")) or f"{name}_{at}" for at, part in enumerate(parts, 1)]
    )
    return [
        Entry(own, partial(read_document, part, own, options))
        for own, part in zip(names, parts, strict=True)
    ]


def _is_instance(value: Any) -> bool:
    return isinstance(value, dict) and _is_matrix(value.get(_key(value, _TIMES_KEYS)))


def _is_matrix(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], list | tuple)


def _keys(document: dict[str, Any], wanted: str) -> list[str]:
    spelt = {re.sub(r"[\W_]", "", key).casefold(): key for key in list(document)[:100]}
    return [spelt[word] for word in wanted.split() if word in spelt]


def _key(document: dict[str, Any], wanted: str) -> str:
    """The first of the wanted keys that holds a list or an object."""
    return next((x for x in _keys(document, wanted) if isinstance(document[x], list | dict)), "")


def read_document(document: Any, name: str, options: ReadOptions) -> Instance:
    labels, notes, unit = Labels(), [], ""
    if isinstance(document, dict) and (key := _times_key(document)):
        rest = {other: value for other, value in document.items() if other != key}
        labels = Labels(*_axis(rest, _JOB_KEYS), *_axis(rest, _MACHINE_KEYS))
        for unit_key in _keys(rest, "unit units timeunit"):
            unit = UNITS.get(cell_text(rest.pop(unit_key)).casefold(), "")
        if rest.get("rows") in ("jobs", "machines"):
            options = replace(options, rows=options.rows or rest.pop("rows"))
        if isinstance(rest.get("name"), str):
            name = rest.pop("name")
        notes = [f"ignored: key {listing([quote(other) for other in rest])}"] if rest else []
        document = document[key]
    if not document or not isinstance(document, list | dict):
        raise InputError("no processing times were found: expected a list for each job")
    _check_size(document)
    if _is_matrix(document):
        rows = [_cells(row, at) for at, row in enumerate(document, 1)]
        if not any(rows) or not all(is_text(row[0]) for row in (rows[0], rows[-1]) if row):
            return read_matrix(rows, name, options, labels, notes, unit)
        if labels.machine_names and len(labels.machine_names) == len(rows[0]):
            rows.insert(0, labels.machine_names)
        grid = Grid([row for row in rows if any(row)], [], notes, separator="\t")
        return read_grid(replace(grid, lines=[*range(1, len(grid.rows) + 1)]), name, options)
    header, body = _tabulated(document, labels.machine_names)
    if not any(map(any, body)):
        raise InputError("no processing times were found: the records are empty")
    units = [vocabulary.unit_in(heading) or unit for heading in header]
    table = Table(header, body, list(range(1, len(body) + 1)), units, notes)
    if set(labels.machine_names or ["?"]) <= {*header, *(cell for row in body for cell in row)}:
        options = replace(options, machines=options.machines or labels.machine_names or ())
    instance = read_table(table, name, options, "jobs" if isinstance(document, list) else None)
    labels.check(instance.n_jobs, instance.n_machines)
    return instance


def _check_size(document: list[Any] | dict[str, Any]) -> None:
    """Before any work is done on each value. Only the long form has more rows than jobs."""
    first = next(iter(document.values() if isinstance(document, dict) else document))
    headings = list(first)[:100] if isinstance(first, list | dict) else []
    if not any(isinstance(x, str) and _names_machines(x) for x in headings):
        check_count(len(document) - any(isinstance(x, str) for x in headings), MAX_JOBS, "jobs")
    if _is_matrix(document) and all(isinstance(x, int | Decimal) for x in headings):
        check_count(len(document) * len(first), MAX_OPERATIONS, "operations (jobs × machines)")


def _names_machines(key: str) -> bool:
    return vocabulary.is_machine_heading(key) or vocabulary.is_step_heading(key)


def _times_key(document: dict[str, Any]) -> str:
    key = _key(document, _TIMES_KEYS)
    if key and isinstance(document[key], list) and document[key]:
        flat = not isinstance(document[key][0], list | tuple | dict)
        key = "" if flat else key  # One column of a table, such as "jobs": ["A", "B"].
    matrices = [other for other, value in document.items() if _is_matrix(value)]
    return key or (matrices[0] if len(matrices) == 1 else "")


def _axis(rest: dict[str, Any], wanted: str) -> tuple[int | None, Row | None]:
    """Takes the stated count and the names of the jobs, or of the machines, out of `rest`."""
    count, names = None, None
    for key in _keys(rest, wanted):
        value = rest.pop(key)
        if isinstance(value, list):
            named = (x.get("name", x.get("id")) if isinstance(x, dict) else x for x in value)
            names = names or list(map(cell_text, named))
        elif is_count(whole := cell_text(value).removesuffix(".0")):
            count = int(whole)
    return count if names is None else len(names), names


def _cells(row: Any, number: int) -> Row:
    if not isinstance(row, list | tuple):
        raise InputError(f"row {number}: {quote(str(row))} is not a list of times")
    return list(map(cell_text, row))


def _tabulated(document: list[Any] | dict[str, Any], machines: Row | None) -> tuple[Row, list[Row]]:
    """Records, or an object of named lists or of named objects, as a header and a body."""
    if isinstance(document, dict):
        values = list(document.values())
        if not all(isinstance(value, list | dict) for value in values):
            keys = listing([quote(key) for key in document])
            raise InputError(f'no processing times were found: expected "times" among {keys}')
        if any(map(vocabulary.is_job_heading, list(document)[:100])):
            return _from_columns(document)
        named = [x if isinstance(x, dict) else {"times": x} for x in values]
        document = [{"": key, **value} for key, value in zip(document, named, strict=True)]
    records = [
        flat for at, record in enumerate(document, 1) for flat in _flattened(record, at, machines)
    ]
    keys_used = list({key: None for record in records for key in record})
    check_count(len(keys_used) * len(records), MAX_CELLS, "cells")
    body = [[cell_text(record.get(key)) for key in keys_used] for record in records]
    return [key if isinstance(key, str) else "" for key in keys_used], body


def _from_columns(document: dict[str, Any]) -> tuple[Row, list[Row]]:
    columns = [list(x.values()) if isinstance(x, dict) else x for x in document.values()]
    for key, column in zip(document, columns, strict=True):
        if len(column) != len(columns[0]):
            raise InputError(f"{quote(key)} has {len(column)} values, not {len(columns[0])}")
    return list(document), [list(map(cell_text, row)) for row in zip(*columns, strict=True)]


def _flattened(record: Any, number: int, machines: Row | None) -> list[dict[Any, Any]]:
    """One record for a job with a list of times, or one for each of its operations."""
    if not isinstance(record, dict):
        raise InputError(f"row {number}: {quote(str(record))} is not a list of times or an object")
    key = _key(record, _TIMES_KEYS + " steps routing")
    if not key:
        return [record]
    inner = record[key]
    names = [x for x in record if vocabulary.is_job_heading(x) or vocabulary.is_id_heading(x)]
    job = (
        {"job": record[names[0]] if names else f"J{number}"}
        if "" not in record
        else {"": record[""]}
    )
    if isinstance(inner, dict):
        return [job | inner]
    if inner and isinstance(inner[0], dict):
        owner = {"job": next(iter(job.values()))}
        return [step | owner if isinstance(step, dict) else owner for step in inner]
    if machines and len(machines) != len(inner):
        raise InputError(f"row {number} has {len(inner)} times for {len(machines)} machines")
    return [job | dict(zip(machines or range(len(inner)), inner, strict=True))]
