"""Connects an ensemble to one search, and explains an operator's failure."""

import ctypes
import pickle
import random
import time
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from igdoe.errors import OperatorError
from igdoe.kernels.records import INVALID_RESULT, Search
from igdoe.operators import runtime
from igdoe.operators.execution import describe
from igdoe.operators.loading import Operator

_CALLER = ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.c_void_p] * 3, ctypes.c_int64)
_REPLAY_CALLS, _REPLAY_SECONDS = 500, 0.2


class _NumbaException(ctypes.Structure):
    _fields_ = (("pickled", ctypes.c_void_p), ("size", ctypes.c_int))


class Connection:
    """Must outlive the search's use of the operators, since it owns the callback."""

    def __init__(
        self, search: Search, operators: Sequence[Operator], times: NDArray[np.int64]
    ) -> None:
        self._search, self._operators, self._times = search, operators, times
        self._raised: BaseException | None = None
        self._callback = _CALLER(self._interpret)
        for position, operator in enumerate(operators):
            if operator.linked:
                search.callers[position] = runtime.library()["bridge"].address
                search.addresses[position] = operator.linked.address
            else:
                search.callers[position] = ctypes.cast(self._callback, ctypes.c_void_p).value
                search.addresses[position] = position

    def seed(self, seed: Sequence[int]) -> None:
        """Seed the operators' generators. Call it in the thread that will search."""
        first, second = map(int, np.random.SeedSequence([*seed, 1]).generate_state(2))
        if any(operator.linked for operator in self._operators):
            runtime.seed_compiled(first)
        if not all(operator.linked for operator in self._operators):
            random.seed(second)
            np.random.seed(second)

    def failure(self, status: int) -> BaseException:
        """The exception to raise, after the kernel returned `status`."""
        position = self._search.active
        operator, call = self._operators[position], self._search.destruction
        n_jobs, n_machines = self._times.shape
        size = f"with {n_jobs} jobs and {n_machines} machines"
        if status == INVALID_RESULT:
            fault = _fault(call.jobs.tolist(), call.n_remaining, call.n_removed)
            return OperatorError("invalid_result", f"{size}, {fault}", position)
        error = self._compiled_error(operator) if operator.linked else self._raised
        assert error is not None
        if isinstance(error, MemoryError | KeyboardInterrupt):
            return error
        if isinstance(error, OperatorError):
            return OperatorError(error.kind, f"{size}, {error}", position)
        failure = OperatorError(
            "exception", f"{size}, {describe(error, operator.source)}", position
        )
        failure.__cause__ = error
        return failure

    def _interpret(self, _: int, __: int, ___: int, position: int) -> int:
        call = self._search.destruction
        try:
            result = self._operators[position].function()(call.sequence.tolist(), self._times)
            remaining, removed = _two_lists(result, call.n_jobs)
            call.n_remaining, call.n_removed = len(remaining), len(removed)
            if len(remaining) + len(removed) == call.n_jobs:
                call.jobs[:] = remaining + removed
        except BaseException as error:  # It must not cross the compiled loop.
            self._raised = error
            return 1
        return 0

    def _compiled_error(self, operator: Operator) -> BaseException:
        """Compiled code keeps no line numbers, so try to meet the same exception in Python."""
        info = _NumbaException.from_address(int(self._search.error[0]))
        kind, arguments, _ = pickle.loads(ctypes.string_at(info.pickled, info.size))
        kind = kind or RuntimeError
        deadline = time.monotonic() + _REPLAY_SECONDS
        for _ in range(0 if kind is MemoryError else _REPLAY_CALLS):
            try:
                operator.function()(self._search.current.tolist(), self._times)
            except Exception as error:
                if isinstance(error, kind):
                    return error
            if time.monotonic() > deadline:
                break
        return kind(*(part for part in arguments or () if isinstance(part, str | int | float)))


def _two_lists(result: Any, n_jobs: int) -> tuple[list[int], list[int]]:
    try:
        remaining, removed = (_jobs(part, n_jobs) for part in result)
    except (TypeError, ValueError):
        raise OperatorError(
            "invalid_result",
            f"it returned {type(result).__name__}; return two lists of jobs: remaining, removed",
        ) from None
    return remaining, removed


def _jobs(part: Any, n_jobs: int) -> list[int]:
    jobs = part.tolist() if isinstance(part, np.ndarray) else list(islice(part, 2 * n_jobs + 1))
    if not set(map(type, jobs)) <= {int}:
        for job in jobs:
            if not isinstance(job, int | np.integer) or isinstance(job, bool):
                message = f"it returned a {type(job).__name__} as a job; jobs are integers"
                raise OperatorError("invalid_result", message)
    if jobs and max(max(jobs), -min(jobs)) >= 2**63:
        raise OperatorError("invalid_result", "it returned jobs that do not exist")
    return jobs


def _fault(jobs: list[int], n_remaining: int, n_removed: int) -> str:
    rule = "`remaining` and `removed` together must hold every job exactly once"
    if n_remaining + n_removed != len(jobs):
        return f"it returned {n_remaining} remaining and {n_removed} removed jobs; {rule}"
    counts = Counter(jobs)
    faults = {
        "repeated": [job for job, count in counts.items() if count > 1],
        "unknown": [job for job in counts if not 0 <= job < len(jobs)],
        "missing": [job for job in range(len(jobs)) if job not in counts],
    }
    found = ", ".join(f"{name} jobs {found[:5]}" for name, found in faults.items() if found)
    return f"its result has {found}; {rule}"
