"""Turns what came out of a container into checked data or a verdict. It trusts none of it."""

import base64
import json
import re
import signal
from dataclasses import dataclass
from typing import Any

import numpy as np

from coeval.errors import GarbledError
from coeval.inside import wire
from coeval.runs import CandidateError, OperatorMode, RunResult, RunSpec, Verdict
from igdoe.evaluation import makespan
from igdoe.search.result import OperatorStats, TraceEvent

MAX_MESSAGE = 2000
GARBLED = "the reply was malformed; an operator must not write to descriptors that it did not open"

_MAX_TRACE = 4096
_MAX_OPERATORS = 256
_UNPRINTABLE = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_RULE = "an operator may only compute and return, with no processes, threads, files or network"
_OUT_OF_MEMORY = "the operator ran out of memory{}; keep its arrays and lists to about n × m values"
_REPORTABLE = ("syntax_error", "no_operator", "exception", "invalid_result")
# The container's signal numbers are Linux's, whatever the host is.
_SIGKILL, _SIGSEGV, _SIGSYS = 9, 11, 31
_STOPS = {
    "cpu": (
        Verdict.TIMEOUT,
        "the run was stopped past its CPU limit; look for a loop that never ends, "
        "or too much work in each call",
    ),
    "import": (
        Verdict.TIMEOUT,
        f"loading the code took over {wire.IMPORT_CPU_SECONDS:g} s; "
        "the top level should only import and define",
    ),
    "asleep": (
        Verdict.TIMEOUT,
        f"the operator slept or waited for over {wire.ASLEEP_SECONDS:g} s; it must only compute",
    ),
    "output": (
        Verdict.OUTPUT_LIMIT,
        f"the operator printed over {wire.MAX_OUTPUT_BYTES // 2**20} MB; remove the printing",
    ),
    "report": (Verdict.BAD_REPLY, GARBLED),
}


@dataclass(frozen=True)
class Compiled:
    """An operator's object code, or why it has none. The code only ever goes to containers."""

    code: bytes
    reason: str = ""

    @property
    def mode(self) -> OperatorMode:
        return OperatorMode("compiled" if self.code else "interpreted", self.reason)


def read_report(head: wire.Head, body: bytes, members: int = 0) -> dict[str, Any]:
    """The report of a child that did its job. Raises `CandidateError` or `GarbledError`."""
    _check_ending(head, body)
    try:
        report = json.loads(body)
    except (ValueError, RecursionError):
        raise GarbledError from None
    verdict = _typed(report, dict).get("verdict")
    if verdict == "ok":
        return report
    message, position = clean(_typed(report.get("message"), str)), report.get("position")
    if position is not None and _count(position) >= members:
        position = None
    if verdict == "memory_limit":
        message = _OUT_OF_MEMORY.format(message)
    elif verdict == "forbidden":
        message = f"{message}; {_RULE}"
    elif verdict not in _REPORTABLE:
        raise GarbledError
    raise CandidateError(Verdict(verdict), message, position)


def read_compiled(head: wire.Head, body: bytes) -> Compiled:
    if head.get("stopped") == "compile":
        return Compiled(b"", "compiling it took too long")
    report = read_report(head, body)
    try:
        code = base64.b64decode(_typed(report.get("code") or "", str), validate=True)
    except ValueError:
        raise GarbledError from None
    return Compiled(code, clean(_typed(report.get("reason"), str)))


def read_run(head: wire.Head, body: bytes, spec: RunSpec, members: int) -> RunResult:
    n_jobs = spec.instance.n_jobs
    if len(body) < 8 * n_jobs:
        raise GarbledError
    report = read_report(head, body[8 * n_jobs :], members)
    sequence = np.frombuffer(body, "<i8", n_jobs)
    if not np.array_equal(np.sort(sequence), np.arange(n_jobs)):
        raise CandidateError(Verdict.INVALID_RESULT, "the result does not hold each job just once")
    stats = _rows(report.get("operators"), 7, _MAX_OPERATORS)
    events = _rows(report.get("trace"), 3, _MAX_TRACE)
    return RunResult(
        spec=spec,
        sequence=tuple(sequence.tolist()),
        makespan=makespan(spec.instance.times, sequence),
        cpu_seconds=_amount(head.get("cpu_seconds")),
        iterations=_count(report.get("iterations")),
        operators=tuple(_stats(row) for row in stats),
        trace=tuple(
            TraceEvent(_count(at), _count(span), _count(by, -1)) for at, span, by in events
        ),
    )


def clean(text: str) -> str:
    """Short, and with nothing that could steer a terminal."""
    return _UNPRINTABLE.sub("?", text[:MAX_MESSAGE])


def _check_ending(head: wire.Head, body: bytes) -> None:
    if (stopped := head.get("stopped")) is not None:
        raise CandidateError(*_STOPS.get(_typed(stopped, str), _STOPS["report"]))
    status = _typed(head.get("exit"), int)
    if status == -_SIGKILL:
        # The supervisor records its own kills, so this one is the kernel's.
        raise CandidateError(Verdict.MEMORY_LIMIT, _OUT_OF_MEMORY.format(""))
    if status == -_SIGSYS:
        raise CandidateError(
            Verdict.FORBIDDEN, f"the operator was stopped at a forbidden call; {_RULE}"
        )
    if status == -_SIGSEGV:
        raise CandidateError(
            Verdict.CRASH,
            "the operator crashed with a segmentation fault; look for recursion that never ends, "
            "or raw access to memory",
        )
    if status < 0:
        name = signal.Signals(-status).name if -status in set(signal.Signals) else "a signal"
        raise CandidateError(Verdict.CRASH, f"the operator crashed the interpreter with {name}")
    if status or not body:
        raise CandidateError(
            Verdict.CRASH,
            f"the operator ended the process with exit code {status}; it must return its result",
        )


def _stats(row: list[Any]) -> OperatorStats:
    calls, improvements, new_bests = map(_count, row[:3])
    return OperatorStats(calls, improvements, new_bests, *map(_amount, row[3:]))


def _rows(value: object, width: int, most: int) -> list[list[Any]]:
    rows = _typed(value, list)
    if len(rows) > most or any(len(_typed(row, list)) != width for row in rows):
        raise GarbledError
    return rows


def _count(value: object, least: int = 0) -> int:
    if not least <= (number := _typed(value, int)) < 2**62:
        raise GarbledError
    return number


def _amount(value: object) -> float:
    if not 0 <= (number := _typed(value, int, float)) < 2**62:
        raise GarbledError
    return float(number)


def _typed(value: object, *kinds: type) -> Any:
    if type(value) not in kinds:
        raise GarbledError
    return value
