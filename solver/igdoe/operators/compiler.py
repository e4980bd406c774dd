"""Compiles an operator's function, with its helpers, to object code."""

import re
import warnings
from types import CodeType, FunctionType
from typing import Any

from numba import njit, types

from igdoe.kernels.objects import compile_lock, object_code
from igdoe.operators import runtime, toolkit_calls  # noqa: F401 (It registers the toolkit.)
from igdoe.operators.bridge import JOBS, TIMES
from igdoe.operators.execution import Function

_checked = njit(boundscheck=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def compile_function(function: Function) -> tuple[bytes | None, str]:
    """The object code, or else why there is none."""
    if not isinstance(function, FunctionType):
        return None, "it is not a plain function"
    runtime.library()
    try:
        with compile_lock, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            code = object_code(_compile_entry(_with_helpers(function, {})))
    except MemoryError:
        raise
    except Exception as error:  # Numba refuses code with all sorts of exceptions.
        return None, _summary(error)
    if b"numba_gil_ensure" in code or b".numba.unresolved" in code:
        return None, "it prints, calls back into Python or has mutually recursive helpers"
    return code, ""


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _with_helpers(function: FunctionType, done: dict[FunctionType, Any]) -> Any:
    """A compiled copy, which calls compiled copies of the functions defined beside it."""
    if function not in done:
        scope = dict(function.__globals__)
        copy = FunctionType(
            function.__code__, scope, None, function.__defaults__, function.__closure__
        )
        done[function] = _checked(copy)
        for name in _names(function.__code__):
            helper = scope.get(name)
            if isinstance(helper, FunctionType) and helper.__globals__ is function.__globals__:
                scope[name] = _with_helpers(helper, done)
    return done[function]


def _compile_entry(destroy: Any) -> Any:
    """A compile result that takes a list and the times, and returns two lists of int64."""
    arguments = (JOBS, TIMES)
    if destroy.py_func.__code__.co_argcount == 2:
        destroy.compile(arguments)
        result = destroy.overloads[arguments].signature.return_type
        if isinstance(result, types.BaseTuple) and len(result) == 2 and all(map(_is_jobs, result)):
            return destroy.overloads[arguments]

    @_checked
    def returning_lists(sequence: Any, times: Any) -> Any:
        remaining, removed = destroy(sequence, times)
        return _as_jobs(remaining), _as_jobs(removed)

    returning_lists.compile(arguments)
    return returning_lists.overloads[arguments]


def _is_jobs(kind: Any) -> bool:
    return isinstance(kind, types.List) and kind.dtype == types.int64


@_checked
def _as_jobs(jobs: Any) -> list[int]:
    return [types.int64(job >> 0) for job in jobs]  # The shift turns floats away.


def _summary(error: Exception) -> str:
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    lines = [line.strip() for line in text.splitlines()]
    causes = [line for line in lines if line and not line.startswith("Failed in nopython")]
    place = re.search(r'File "<operator>", line (\d+)', text)
    cause = " ".join(causes[:2] if causes and causes[0].endswith(":") else causes[:1])
    return (cause[:300] or type(error).__name__) + (f" (line {place[1]})" if place else "")
