"""Decides what each core does next: a waiting ensemble, a share of a long one, or a spare."""

import threading
import time
from dataclasses import dataclass

from coeval.batch import Batch
from coeval.errors import ContainerLostError, SandboxError, SupervisorError
from coeval.fleet import Fleet
from coeval.runs import CandidateError, RunResult
from coeval.sandbox import Sandbox

_MOST_SPARES = 4
_MOST_BREAKDOWNS = 3
_WORTH_A_SPARE = 0.5
_WORTH_A_START = 2.0
"""Seconds of runs, for each core already on them, at which another container pays."""


@dataclass
class Task:
    """One run of a batch or, with no batch, the warming of a spare."""

    batch: Batch | None
    number: int
    sandbox: Sandbox | None


class Scheduler:
    def __init__(self, fleet: Fleet, cores: int, retry_seconds: float) -> None:
        self._fleet = fleet
        self._spares_wanted = min(cores, _MOST_SPARES)
        self._retry_seconds = retry_seconds
        self._changed = threading.Condition()
        self._batches: list[Batch] = []
        self._warming: list[Task] = []
        self.closed = threading.Event()

    def submit(self, batch: Batch) -> None:
        with self._changed:
            if self.closed.is_set():
                raise SandboxError("the evaluator is closed")
            self._batches.append(batch)
            self._changed.notify_all()

    def abandon(self, batch: Batch, failure: Exception) -> None:
        with self._changed:
            if batch in self._batches:
                batch.abandon(failure)
                self._settle(batch)

    def abandon_all(self, failure: Exception) -> None:
        with self._changed:
            for batch in list(self._batches):
                self.abandon(batch, failure)

    def close(self) -> None:
        with self._changed:
            self.closed.set()
            self.abandon_all(SandboxError("the evaluator was closed"))
            for task in self._warming:
                if task.sandbox:
                    task.sandbox.container.interrupt()
            self._changed.notify_all()

    def has_runs(self) -> bool:
        with self._changed:
            return self._choose(None) is not None

    def wait_for_work(self) -> bool:
        """False once closed."""
        with self._changed:
            self._changed.wait_for(
                lambda: self.closed.is_set() or self.has_runs() or self._lacks_a_spare()
            )
            return not self.closed.is_set()

    def next_task(self, core: int | None) -> Task | None:
        with self._changed:
            if batch := self._choose(core):
                sandbox = self._fleet.take(batch.sources, core) or self._fleet.take(None, core)
                task = Task(batch, batch.pending.popleft(), None)
                batch.under_way[task.number] = None
            elif self._lacks_a_spare() and not self.closed.is_set():
                sandbox = self._fleet.take(None, core, warm=False)
                task = Task(None, 0, None)
                self._warming.append(task)
            else:
                return None
            if sandbox:
                self.assign(task, sandbox)
            return task

    def assign(self, task: Task, sandbox: Sandbox) -> None:
        with self._changed:
            task.sandbox = sandbox
            if task.batch:
                sandbox.sources = task.batch.sources
                task.batch.under_way[task.number] = sandbox
            if self.closed.is_set() or (task.batch and not task.batch.needs(task.number)):
                sandbox.container.interrupt()

    def reconsider(self) -> None:
        """Something has changed that may give an idle core work."""
        with self._changed:
            self._changed.notify_all()

    def finish(self, task: Task, outcome: RunResult | Exception | None, reusable: bool) -> None:
        with self._changed:
            if sandbox := task.sandbox:
                keep = reusable and not sandbox.container.interrupted
                (self._fleet.park if keep else self._fleet.discard)(sandbox)
            if batch := task.batch:
                del batch.under_way[task.number]
                self._record(batch, task.number, outcome)
                self._settle(batch)
            else:
                self._warming = [other for other in self._warming if other is not task]
            self._changed.notify_all()

    def _record(self, batch: Batch, number: int, outcome: RunResult | Exception | None) -> None:
        if not isinstance(outcome, Exception):
            batch.record(number, outcome)
        elif isinstance(outcome, CandidateError):
            batch.fail(number, outcome)
        elif not isinstance(outcome, ContainerLostError):
            batch.abandon(outcome)
        elif batch.needs(number):
            batch.breakdowns += isinstance(outcome, SupervisorError)
            away = time.monotonic() - batch.lost_since if batch.lost_since else -1.0
            batch.lost_since = batch.lost_since or time.monotonic()
            if batch.breakdowns >= _MOST_BREAKDOWNS or away > self._retry_seconds:
                advice = "run `scoe doctor`"
                batch.abandon(SandboxError(f"the sandbox kept failing ({outcome}); {advice}"))
            else:
                batch.retry(number)

    def _settle(self, batch: Batch) -> None:
        if batch.finished and batch in self._batches:
            self._batches.remove(batch)
            batch.news.put(None)

    def _choose(self, core: int | None) -> Batch | None:
        waiting = [batch for batch in self._batches if batch.pending]
        unserved = [batch for batch in waiting if not batch.under_way]
        choices = unserved or [batch for batch in waiting if self._is_worth_sharing(batch)]
        # Moving a container to another core takes the daemon a while.
        for batch in choices:
            if any(each.container.core == core for each in self._fleet.parked(batch.sources)):
                return batch
        return min(choices, key=lambda batch: len(batch.under_way), default=None)

    def _is_worth_sharing(self, batch: Batch) -> bool:
        if len(batch.members) < len(batch.sources):
            return False
        if self._fleet.parked(batch.sources):
            return True
        worth = _WORTH_A_SPARE if self._warm_spares() else _WORTH_A_START
        return batch.seconds_left() / len(batch.under_way) > worth

    def _warm_spares(self) -> int:
        return sum(spare.warm for spare in self._fleet.parked(None))

    def _lacks_a_spare(self) -> bool:
        return self._warm_spares() + len(self._warming) < self._spares_wanted
