"""Scores untrusted ensembles in Docker: a container for each, and a leased core for each run."""

import socket
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Self

from tenacity import Retrying, retry_if_exception, stop_after_delay, stop_when_event_set, wait_fixed

from coeval import limits
from coeval.batch import Batch
from coeval.container import reap_orphans
from coeval.daemon import Daemon, is_passing
from coeval.errors import ContainerLostError, GarbledError, SandboxError
from coeval.fleet import Fleet
from coeval.images.kernels import Need, needs_of
from coeval.images.sandbox import sandbox_image
from coeval.leases import Cores, Lease
from coeval.replies import GARBLED
from coeval.runs import CandidateError, Evaluation, OnRun, RunResult, RunSpec, Verdict
from coeval.sandbox import CodeCache, Sandbox
from coeval.scheduler import Scheduler, Task
from coeval.settings import SandboxSettings

_TURN_SECONDS = 3.0
"""How long a core is kept before another command that waits for one gets its turn."""

_NOTICE_SECONDS = 20.0
_LONGEST_PAUSE = 4.0


class DockerEvaluator:
    """An `Evaluator`. Opening it builds the image if need be, and tells `notify` so.

    Raises `DockerUnavailableError` if no daemon answers, and `SandboxError` if a limit fails.
    """

    def __init__(
        self,
        settings: SandboxSettings | None = None,
        notify: Callable[[str], None] = lambda line: None,
    ) -> None:
        self._settings = settings = settings or SandboxSettings()
        self._notify = notify
        self._noticed: dict[str, float] = {}
        self._cache = CodeCache()
        self._building = threading.Lock()
        self._counting = threading.Lock()
        self.cpu_seconds = 0.0
        """What the containers have used so far: starting, compiling and searching."""
        self._daemon = Daemon()
        try:
            reap_orphans(self._daemon)
            self._fleet = Fleet(
                self._daemon, sandbox_image(self._daemon, settings, notify), settings
            )
        except BaseException:
            self._daemon.close()
            raise
        try:
            self._cores = Cores(self._daemon.info["Name"], self._find_cores())
        except BaseException:
            self._fleet.close()
            self._daemon.close()
            raise
        count = min(settings.cores or len(self._cores.numbers), len(self._cores.numbers))
        self._scheduler = Scheduler(self._fleet, count, settings.retry_seconds)
        self._slots = [
            threading.Thread(target=self._work, name="sandbox-slot", daemon=True)
            for _ in range(count)
        ]
        for slot in self._slots:
            slot.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def cores(self) -> int:
        return len(self._slots)

    @property
    def core_numbers(self) -> list[int]:
        """The processors of the daemon's host from which cores are leased."""
        return list(self._cores.numbers)

    @property
    def is_local(self) -> bool:
        return bool(self._daemon.info["Name"] == socket.gethostname())

    def evaluate(
        self, sources: Sequence[str], runs: Sequence[RunSpec], on_run: OnRun | None = None
    ) -> Evaluation:
        self._provide(needs_of(runs))
        batch = Batch(sources, runs)
        try:
            self._scheduler.submit(batch)
            while result := batch.news.get():
                if on_run:
                    on_run(result)
        finally:
            self._scheduler.abandon(batch, SandboxError("the batch was abandoned"))
        return batch.evaluation()

    def release(self, sources: Sequence[str]) -> None:
        self._fleet.discard_parked(lambda sandbox: sandbox.sources == tuple(sources))

    def close(self) -> None:
        self._scheduler.close()
        for slot in self._slots:
            slot.join()
        self._fleet.close()
        self._daemon.close()

    def _provide(self, needs: set[Need]) -> None:
        """Move to an image that has these kernels too, if the present one lacks any."""
        if needs <= self._fleet.image.kernels:
            return
        with self._building:
            needs |= self._fleet.image.kernels
            for attempt in Retrying(
                retry=retry_if_exception(is_passing),
                stop=stop_after_delay(self._settings.retry_seconds)
                | stop_when_event_set(self._scheduler.closed),
                wait=wait_fixed(1),
                reraise=True,
            ):
                with attempt:
                    image = sandbox_image(self._daemon, self._settings, self._notify, needs)
            self._fleet.change_image(image)

    def _find_cores(self) -> list[int]:
        """Ask an unpinned container, since the daemon may be on another machine."""
        reusable = limits.shows_cgroups(self._settings)
        settings = self._settings if reusable else replace(self._settings, runtime=None)
        probe = self._fleet.launch(None, settings)
        (self._fleet.park if reusable else self._fleet.discard)(probe)
        return limits.physical_cores(probe.seen)

    def _work(self) -> None:
        """One slot's life: lease a core when there is work, and free it when there is none."""
        core, pause = None, 0.0
        while self._scheduler.wait_for_work():
            try:
                lease = self._cores.lease(core, self._still_wants_a_core)
            except SandboxError as error:
                self._scheduler.abandon_all(error)
                lease = None
            if lease is None:
                self._scheduler.closed.wait(0.1)
                continue
            try:
                core, healthy = lease.core, self._take_turn(lease)
            finally:
                lease.release()
            pause = 0.0 if healthy else min(_LONGEST_PAUSE, 2 * pause + 0.1)
            self._scheduler.closed.wait(pause)

    def _still_wants_a_core(self, waited: float) -> bool:
        if waited > _NOTICE_SECONDS:
            self._notice("Waiting for a core: other scoe commands hold them all.")
        return self._scheduler.has_runs()

    def _take_turn(self, lease: Lease) -> bool:
        """False after a fault of ours, which calls for a pause."""
        core = lease.core if self._settings.pinning else None
        while time.monotonic() - lease.since < _TURN_SECONDS:
            if (task := self._scheduler.next_task(core)) is None:
                break
            try:
                self._scheduler.finish(task, self._perform(task, core), reusable=True)
            except (CandidateError, GarbledError) as error:
                verdict = CandidateError(Verdict.BAD_REPLY, GARBLED)
                intact = isinstance(error, CandidateError)
                loaded = task.sandbox is not None and task.sandbox.members is not None
                self._scheduler.finish(task, error if intact else verdict, intact and loaded)
            except Exception as error:
                self._scheduler.finish(task, error, reusable=False)
                if task.sandbox and task.sandbox.container.interrupted:
                    continue
                if isinstance(error, ContainerLostError) and not task.sandbox:
                    self._notice("Docker is not answering; trying again.")
                return False
        return True

    def _perform(self, task: Task, core: int | None) -> RunResult | None:
        resumed = task.sandbox is not None
        sandbox = task.sandbox or self._fleet.launch(core)
        self._scheduler.assign(task, sandbox)
        if core is not None and sandbox.container.core != core:
            sandbox.container.pin(core)
        counted = sandbox.container.cpu_seconds if resumed else 0.0
        try:
            return self._serve(task, sandbox)
        finally:
            with self._counting:
                self.cpu_seconds += sandbox.container.cpu_seconds - counted

    def _serve(self, task: Task, sandbox: Sandbox) -> RunResult | None:
        if not sandbox.warm:
            self._fleet.start_ahead(sandbox.container.core)
            sandbox.warm_up()
        if (batch := task.batch) is None:
            return None
        if sandbox.members is None:
            sandbox.load(batch.sources, self._cache, batch.members)
        elif len(batch.members) < len(batch.sources):
            batch.members = list(sandbox.members)
        self._scheduler.reconsider()
        return sandbox.run(batch.specs[task.number]) if batch.specs else None

    def _notice(self, line: str) -> None:
        """At most once a minute."""
        if time.monotonic() >= self._noticed.get(line, 0.0):
            self._noticed[line] = time.monotonic() + 60
            self._notify(line)
