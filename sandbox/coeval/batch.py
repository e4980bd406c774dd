"""The runs that one call of `evaluate` asks for, and what has become of them."""

import queue
from collections import deque
from collections.abc import Sequence

from coeval.errors import SandboxError
from coeval.replies import Compiled
from coeval.runs import CandidateError, Evaluation, RunResult, RunSpec, Verdict
from coeval.sandbox import Sandbox

_UNKNOWN_RUN_SECONDS = 0.02


class Batch:
    """Guarded by the scheduler's lock. `news` carries each result to the caller, and then None."""

    def __init__(self, sources: Sequence[str], specs: Sequence[RunSpec]) -> None:
        self.sources = tuple(sources)
        self.specs = tuple(specs)
        # With no runs, the operators are still loaded, as a task of its own.
        self.pending = deque(range(max(1, len(specs))))
        self.under_way: dict[int, Sandbox | None] = {}
        self.members: list[Compiled] = []
        self.news: queue.SimpleQueue[RunResult | None] = queue.SimpleQueue()
        self.lost_since: float | None = None
        self.breakdowns = 0
        self._results: dict[int, RunResult] = {}
        self._end = len(self.pending)
        self._failure: Exception | None = None

    @property
    def finished(self) -> bool:
        return not self.pending and not any(map(self.needs, self.under_way))

    def needs(self, number: int) -> bool:
        return number < self._end

    def seconds_left(self) -> float:
        """An estimate, from the runs so far where there is no time limit."""
        if not self.specs or not self.pending:
            return 0.0
        typical = next(reversed(self._results.values())).cpu_seconds if self._results else 0.0
        limit = self.specs[self.pending[0]].settings.time_limit
        return len(self.pending) * (limit or max(typical, _UNKNOWN_RUN_SECONDS))

    def record(self, number: int, result: RunResult | None) -> None:
        self.lost_since = None
        if result and self.needs(number):
            self._results[number] = result
            self.news.put(result)

    def retry(self, number: int) -> None:
        if self.needs(number):
            self.pending = deque(sorted([number, *self.pending]))

    def fail(self, number: int, failure: Exception) -> None:
        """Earlier runs go on, so that the verdict does not depend on which core was quicker."""
        if self.needs(number):
            self._end, self._failure = number, failure
            self.pending = deque(filter(self.needs, self.pending))
            for later, sandbox in self.under_way.items():
                if later > number and sandbox:
                    sandbox.container.interrupt()

    def abandon(self, failure: Exception) -> None:
        self.fail(-1, failure)

    def evaluation(self) -> Evaluation:
        runs = tuple(self._results[n] for n in sorted(self._results) if self.needs(n))
        modes = tuple(member.mode for member in self.members)
        if (failure := self._failure) is None:
            return Evaluation(verdict=Verdict.OK, runs=runs, modes=modes)
        if not isinstance(failure, CandidateError):
            raise failure
        if not self.sources:
            raise SandboxError(f"the solver failed with its own operators: {failure}")
        return Evaluation(
            verdict=failure.verdict,
            message=str(failure),
            runs=runs,
            modes=modes,
            position=failure.position,
        )
