"""What children do. These are the only functions that execute a candidate's code."""

import base64
from dataclasses import astuple

import numpy as np
from numpy.typing import NDArray

from coeval.inside import child
from igdoe.errors import OperatorError
from igdoe.operators.loading import compile_operator, link_operator
from igdoe.search import engine
from igdoe.search.settings import SearchSettings

Member = tuple[str, bytes | None]
"""An operator's source, and its object code if Numba could compile it."""


def check_import(source: str) -> child.Report:
    link_operator(source, None, "operator")
    return {"verdict": "ok"}


def compile_member(source: str) -> child.Report:
    code, reason = compile_operator(source)
    return {"verdict": "ok", "code": code and base64.b64encode(code).decode(), "reason": reason}


def search(
    members: list[Member],
    settings: SearchSettings,
    times: NDArray[np.int64],
    best: NDArray[np.int64],
) -> child.Report:
    """`times` and `best` are shared with the supervisor, which takes the result from `best`."""
    operators = []
    for position, (source, code) in enumerate(members):
        try:
            operators.append(link_operator(source, code, f"operator {position + 1}"))
        except OperatorError as error:
            error.position = position
            raise
    child.await_instance()
    result = engine.run(times, tuple(operators), settings, best=best)
    best[:] = result.sequence
    return {
        "verdict": "ok",
        "iterations": result.iterations,
        "operators": [astuple(stats) for stats in result.operators],
        "trace": result.trace,
    }
