"""What an evaluator is asked, and what it answers. All plain data."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Protocol

from igdoe.errors import InputError
from igdoe.instance import Instance
from igdoe.search.result import OperatorStats, TraceEvent
from igdoe.search.settings import SearchSettings


class Verdict(StrEnum):
    OK = "ok"
    SYNTAX_ERROR = "syntax_error"
    NO_OPERATOR = "no_operator"
    EXCEPTION = "exception"
    INVALID_RESULT = "invalid_result"
    TIMEOUT = "timeout"
    MEMORY_LIMIT = "memory_limit"
    OUTPUT_LIMIT = "output_limit"
    FORBIDDEN = "forbidden"
    CRASH = "crash"
    BAD_REPLY = "bad_reply"


@dataclass(frozen=True)
class RunSpec:
    """One search. Its time limit is CPU time, whatever `settings.clock` says."""

    instance: Instance
    settings: SearchSettings

    def __post_init__(self) -> None:
        if self.settings.time_limit is None and self.settings.iterations is None:
            raise InputError("a run needs a time limit or a number of iterations")


@dataclass(frozen=True, kw_only=True)
class RunResult:
    """A checked run. The makespan is the host's own, and the CPU time is the kernel's.

    The other figures come from the candidate's process. They are well-formed, but only advisory.
    """

    spec: RunSpec
    sequence: tuple[int, ...]
    makespan: int
    cpu_seconds: float
    iterations: int
    operators: tuple[OperatorStats, ...] = ()
    trace: tuple[TraceEvent, ...] = ()


@dataclass(frozen=True)
class OperatorMode:
    """Whether an operator ran "compiled" or "interpreted", and why it was not compiled."""

    mode: str
    reason: str = ""


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """The outcome of a batch of runs."""

    verdict: Verdict
    message: str = ""
    """What went wrong, enough to repair the code from. Untrusted text, without control codes."""
    runs: tuple[RunResult, ...] = ()
    """In the order asked. After a failure, those before the first run that failed."""
    modes: tuple[OperatorMode, ...] = ()
    """One for each operator that loaded."""
    position: int | None = None
    """The failing operator's place in the ensemble, where that is known."""


class CandidateError(Exception):
    """Carries a verdict inside an evaluator. Callers get an `Evaluation` instead."""

    def __init__(self, verdict: Verdict, message: str, position: int | None = None) -> None:
        super().__init__(message)
        self.verdict = verdict
        self.position = position

    def during(self, spec: RunSpec) -> "CandidateError":
        """The same, with the size at which it happened: many faults show at one size only."""
        size = f"with {spec.instance.n_jobs} jobs and {spec.instance.n_machines} machines"
        message = str(self) if size in str(self) else f"{size}, {self}"
        return CandidateError(self.verdict, message, self.position)


OnRun = Callable[[RunResult], None]


class Evaluator(Protocol):
    """Scores ensembles. Any number of threads may call it at once."""

    @property
    def cores(self) -> int:
        """The most runs that can be under way at once."""

    def evaluate(
        self, sources: Sequence[str], runs: Sequence[RunSpec], on_run: OnRun | None = None
    ) -> Evaluation:
        """Run the ordered ensemble `sources` on each of `runs`, stopping at the first failure.

        `on_run` is called in the calling thread as each run ends, in any order. If it raises,
        the batch is abandoned. No sources means the solver's own operators. Raises
        `SandboxError` if the fault is ours and retrying did not help.
        """

    def release(self, sources: Sequence[str]) -> None:
        """Say that this ensemble has no more runs coming, to free what is kept ready for it."""

    def close(self) -> None:
        """Stop all work. Calls that are still waiting raise `SandboxError`."""
