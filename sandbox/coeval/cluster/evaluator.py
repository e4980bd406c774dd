"""The coordinator's side: it cuts a batch into shares, and counts each share's runs once."""

import queue
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from typing import Any

from distributed import Client, Future, KilledWorker, fire_and_forget

from coeval.cluster import worker
from coeval.cluster.station import Share, solver_version
from coeval.errors import SandboxError
from coeval.runs import Evaluation, OnRun, RunSpec, Verdict

SHARE_SECONDS = 10.0
"""A share may start a container, so it should last much longer than that takes."""

_SECONDS_FOR_EACH_OPERATION = 1e-7
_POLL_SECONDS = 1.0
_MOST_REMEMBERED = 1024
_MOST_ATTEMPTS = 4


class ClusterEvaluator:
    """An `Evaluator`. Dask gives a lost worker's shares to another."""

    def __init__(
        self,
        client: Client,
        standard_speed: float,
        retry_seconds: float,
        notify: Callable[[str], None],
        on_close: Callable[[], None],
    ) -> None:
        self._client = client
        self._standard_speed = standard_speed
        self._retry_seconds = retry_seconds
        self._on_close = on_close
        self._closed = threading.Event()
        self._lock = threading.Lock()
        self._parked_at: OrderedDict[tuple[str, ...], set[str]] = OrderedDict()
        self._census: tuple[float, dict[str, int]] = (-_POLL_SECONDS, {})
        began = time.monotonic()
        if not self._workers():
            notify(f"Waiting for a worker: run `scoe worker {client.scheduler.address}`.")
        while not self._workers():
            self._check_patience(began)
            time.sleep(_POLL_SECONDS / 4)
        self._cores = sum(self._workers().values())

    @property
    def cores(self) -> int:
        """As they were at the start."""
        return self._cores

    def evaluate(
        self, sources: Sequence[str], runs: Sequence[RunSpec], on_run: OnRun | None = None
    ) -> Evaluation:
        shares = [
            Share(tuple(sources), specs, self._standard_speed, solver_version())
            for specs in _cut(runs)
        ]
        done: dict[int, Evaluation] = {}
        try:
            self._gather(shares, done, on_run or (lambda run: None))
        except (CancelledError, OSError) as error:
            raise SandboxError(f"the Dask scheduler has gone ({error})") from None
        failed = [number for number in done if done[number].verdict != Verdict.OK]
        last = min(failed, default=len(shares) - 1)
        results = tuple(run for number in range(last + 1) for run in done[number].runs)
        return replace(done[last], runs=results)

    def release(self, sources: Sequence[str]) -> None:
        with self._lock:
            addresses = self._parked_at.pop(tuple(sources), set())
        with suppress(SandboxError):
            for address in addresses:
                place = {"workers": [address], "allow_other_workers": True}
                fire_and_forget(self._submit(worker.release, tuple(sources), **place))

    def close(self) -> None:
        if not self._closed.is_set():
            self._closed.set()
            self._on_close()

    def _gather(self, shares: list[Share], done: dict[int, Evaluation], on_run: OnRun) -> None:
        """Shares before one that fails are awaited, so the verdict is that of the first failure."""
        ended: queue.SimpleQueue[int] = queue.SimpleQueue()
        futures: dict[int, Future] = {}
        faults: dict[int, list[str]] = {}

        def send(number: int) -> None:
            place = self._place(shares[number], number, faults.get(number, []))
            futures[number] = self._submit(
                worker.score, shares[number], resources={worker.CORES: 1}, **place
            )
            futures[number].add_done_callback(lambda _: ended.put(number))

        try:
            for number in range(len(shares)):
                send(number)
            while futures:
                if (number := self._next(ended)) not in futures:
                    continue
                address, outcome = _answer(futures.pop(number))
                if isinstance(outcome, SandboxError):
                    faults.setdefault(number, []).append(address)
                    if len(faults[number]) >= _MOST_ATTEMPTS:
                        raise SandboxError(f"the worker {address} failed: {outcome}")
                    send(number)
                    continue
                self._remember(shares[number].sources, address)
                paired = zip(outcome.runs, shares[number].specs, strict=False)
                runs = tuple(replace(run, spec=spec) for run, spec in paired)
                done[number] = replace(outcome, runs=runs)
                for run in runs:
                    on_run(run)
                if outcome.verdict != Verdict.OK:
                    for later in [each for each in futures if each > number]:
                        futures.pop(later).release()
        finally:
            for future in futures.values():
                future.release()

    def _next(self, ended: "queue.SimpleQueue[int]") -> int:
        staffed = time.monotonic()
        while not self._closed.is_set():
            with suppress(queue.Empty):
                return ended.get(timeout=_POLL_SECONDS)
            if self._workers():
                staffed = time.monotonic()
            else:
                self._check_patience(staffed)
        raise SandboxError("the evaluator was closed")

    def _place(self, share: Share, number: int, faulty: list[str]) -> dict[str, Any]:
        """Away from a worker that failed; or, for a first share, where a container is parked."""
        with self._lock:
            parked = list(self._parked_at.get(share.sources, ())) if number == 0 else []
        preferred = list(self._workers().keys() - set(faulty)) if faulty else parked
        return {"workers": preferred, "allow_other_workers": True} if preferred else {}

    def _remember(self, sources: tuple[str, ...], address: str) -> None:
        with self._lock:
            self._parked_at.setdefault(sources, set()).add(address)
            if len(self._parked_at) > _MOST_REMEMBERED:
                self._parked_at.popitem(last=False)

    def _submit(self, function: Callable[[Any], Any], argument: object, **place: Any) -> Future:
        if self._closed.is_set() or self._client.status != "running":
            raise SandboxError("the connection to the Dask scheduler is closed")
        return self._client.submit(function, argument, pure=False, **place)

    def _workers(self) -> dict[str, int]:
        """Each one's cores, by its address. The scheduler is asked at most once a second."""
        with self._lock:
            if time.monotonic() - self._census[0] >= _POLL_SECONDS:
                found = self._client.scheduler_info(n_workers=-1).get("workers", {})
                cores = {at: each["resources"].get(worker.CORES, 0) for at, each in found.items()}
                self._census = time.monotonic(), {at: int(n) for at, n in cores.items() if n}
            return self._census[1]

    def _check_patience(self, since: float) -> None:
        if time.monotonic() - since > self._retry_seconds:
            raise SandboxError(
                f"the Dask scheduler has had no worker for {self._retry_seconds:g} s; "
                "start one with `scoe worker`"
            )


def _answer(future: Future) -> worker.Answer:
    try:
        return future.result()
    except KilledWorker as error:
        return worker.Answer(error.last_worker.address, SandboxError("it died"))


def _cut(specs: Sequence[RunSpec]) -> Iterator[tuple[RunSpec, ...]]:
    """With no runs there is one empty share, which loads the operators."""
    first, seconds = 0, 0.0
    for number, spec in enumerate(specs):
        if seconds >= SHARE_SECONDS:
            yield tuple(specs[first:number])
            first, seconds = number, 0.0
        work = (spec.settings.iterations or 0) * spec.instance.times.size
        seconds += spec.settings.time_limit or work * _SECONDS_FOR_EACH_OPERATION
    yield tuple(specs[first:])
