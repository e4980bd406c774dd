"""Arrays, nested lists and DataFrames to instances."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from igdoe.errors import InputError
from igdoe.instance import Instance
from igdoe.limits import MAX_CELLS, MAX_DECIMALS, check_count, check_shape
from igdoe.reading import read, vocabulary
from igdoe.reading.cells import cell_text
from igdoe.reading.documents import read_document
from igdoe.reading.options import ReadOptions
from igdoe.reading.scaling import ROUNDED
from igdoe.reading.table import Table
from igdoe.reading.tabular import read_table
from igdoe.units import Unit

_NAME = "instance"
_BY_JOB = ReadOptions(rows="jobs")


def as_instance(data: Any) -> Instance:
    if isinstance(data, Instance):
        return data
    if isinstance(data, str | bytes | os.PathLike):
        return read(data)
    if hasattr(data, "columns") and hasattr(data, "itertuples"):
        return _from_frame(data)
    if isinstance(data, dict):
        listed = {str(key): _listed(value) for key, value in data.items()}
        return read_document(listed, _NAME, ReadOptions())
    try:
        array = np.asarray(data)
    except ValueError:  # Ragged. The reader below names the row.
        array = None
    if array is not None and array.dtype.kind in "iuf":
        return _from_numbers(array)
    if array is not None and array.dtype.kind == "m":
        data = array.astype("timedelta64[us]")
    if not isinstance(rows := _listed(data), list):
        raise InputError(f"expected a table of processing times, not {type(data).__name__}")
    options = ReadOptions()
    if rows and not isinstance(rows[0], dict):
        rows, options = list(map(_listed, rows)), _BY_JOB
    return read_document(rows, _NAME, options)


def _listed(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist()
    return list(value) if isinstance(value, tuple) else value


def _from_numbers(array: NDArray[Any]) -> Instance:
    if array.dtype.kind != "f" or array.ndim != 2:
        return Instance(array)
    check_shape(*array.shape)
    if not (valid := np.isfinite(array) & (array >= 0)).all():
        job, machine = np.argwhere(~valid)[0]
        raise InputError(f"times[{job}][{machine}] is {array[job, machine]}: not a time")
    # The fewest decimals that give these floats back, give or take their last bits.
    noise = 2 * float(np.finfo(array.dtype).eps)
    exact = False
    for decimals in range(MAX_DECIMALS + 1):
        scaled = np.minimum(array.astype(np.float64), 2.0**62) * 10**decimals
        if exact := bool(np.allclose(scaled, scaled.round(), rtol=noise, atol=0)):
            break
    return Instance(scaled.round(), unit=Unit(10**decimals), notes=[] if exact else [ROUNDED])


def _from_frame(frame: Any) -> Instance:
    check_count(frame.size, MAX_CELLS, "cells")
    if frame.isna().all(axis=None):
        raise InputError("no processing times were found: the DataFrame is empty")
    header = [cell_text(label) for label in frame.columns]
    # A float32 shows its own short spelling only as text.
    short = {label: str for label, kind in frame.dtypes.items() if kind == np.float32}
    values = frame.astype(short).astype(object).where(frame.notna(), None)
    body = [list(map(cell_text, row)) for row in values.itertuples(index=False, name=None)]
    labels = [cell_text(label) for label in frame.index]
    if header == [str(at) for at in range(len(header))]:
        if all(kind.kind in "iufm" for kind in frame.dtypes):
            return read_document({"times": body, "jobs": _names(frame, labels)}, _NAME, _BY_JOB)
        header = [""] * len(header)
    if frame.index.nlevels > 1 or frame.index.name is not None:
        return _from_frame(_with_index_as_columns(frame))
    if _names(frame, labels):
        header, body = ["", *header], [[x, *row] for x, row in zip(labels, body, strict=True)]
    units = list(map(vocabulary.unit_in, header))
    table = Table(header, body, list(range(1, len(body) + 1)), units, [])
    return read_table(table, _NAME, ReadOptions(), "jobs")


def _names(frame: Any, labels: list[str]) -> list[str] | None:
    """The index, unless it only counts the rows."""
    return None if list(frame.index) == list(range(len(frame))) else labels


def _with_index_as_columns(frame: Any) -> Any:
    if frame.index.nlevels == 1 and not vocabulary.corner_says(str(frame.index.name)):
        return frame.rename_axis(None)
    return frame.reset_index(allow_duplicates=True)
