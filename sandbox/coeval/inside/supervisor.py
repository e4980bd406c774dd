"""Serves the host's requests. It never executes a candidate's code, nor parses what one wrote."""

import gc
import mmap
from collections.abc import Callable, Iterable
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from coeval.inside import child, jobs, limits, seccomp, wire
from coeval.inside.channel import Channel, private_buffer
from coeval.inside.watch import Watched
from igdoe.search import engine
from igdoe.search.settings import SearchSettings

_OVERRUN_SECONDS = 1.0
"""How long a search may take to wind up. Nothing that it finds in that time counts."""

_SNAPSHOT_ATTEMPTS = 3
_SNAPSHOT_RETRY_SECONDS = 0.001
_SUPERVISOR_BYTES = 32 * 2**20


class Supervisor:
    def __init__(self, channel: Channel, memory_limit: int) -> None:
        self._channel = channel
        self._memory_limit = memory_limit
        self._members: list[jobs.Member] = []

    def serve(self, head: wire.Head, body: memoryview) -> None:
        requests: dict[str, Callable[[wire.Head, memoryview], None]] = {
            "warm": self._warm,
            "import": partial(self._examine, jobs.check_import),
            "compile": partial(self._examine, jobs.compile_member),
            "load": self._load,
            "run": self._run,
        }
        requests[head["request"]](head, body)

    def _warm(self, head: wire.Head, body: memoryview) -> None:
        warm_up(head["kernels"])
        self._channel.send({})

    def _examine(
        self, job: Callable[[str], child.Report], head: wire.Head, body: memoryview
    ) -> None:
        watched = self._fork(partial(job, head["source"]))
        if watched.follow(head["cpu_seconds"]):
            watched.stop(head["request"])
        self._channel.send(watched.close(), watched.report)

    def _load(self, head: wire.Head, body: memoryview) -> None:
        self._members = []
        for source, size in head["members"]:
            self._members.append((source, bytes(body[:size]) or None))
            body = body[size:]
        self._channel.send({})

    def _run(self, head: wire.Head, body: memoryview) -> None:
        n_jobs, n_machines = head["shape"]
        seen = limits.of_each_run()
        table, best = mmap.mmap(-1, len(body)), np.frombuffer(mmap.mmap(-1, 8 * n_jobs), np.int64)
        times = np.frombuffer(table, np.int64).reshape(n_jobs, n_machines)
        times.flags.writeable = False
        best[:] = -1
        settings = SearchSettings(**head["settings"])
        watched = self._fork(partial(jobs.search, self._members, settings, times, best))
        if watched.follow(wire.IMPORT_CPU_SECONDS * max(1, len(self._members)), until_ready=True):
            watched.stop("import")
        loading = watched.cpu_seconds()
        table[:] = body
        watched.go()
        sequence = private_buffer(best.nbytes)
        overran = watched.follow(loading + head["cpu_seconds"])
        found = _snapshot(watched, best, np.frombuffer(sequence, np.int64))
        if overran and (
            not found
            or settings.time_limit is None
            or watched.follow(watched.cpu_seconds() + _OVERRUN_SECONDS)
        ):
            watched.stop("cpu")
        ending = watched.close() | seen | {"cpu_seconds": watched.cpu_seconds() - loading}
        self._channel.send(ending, sequence, watched.report)

    def _fork(self, job: Callable[[], child.Report]) -> Watched:
        gc.freeze()  # Or a collection in the child would copy every page that holds an object.
        resident = int(Path("/proc/self/statm").read_bytes().split()[1]) * mmap.PAGESIZE
        return Watched(self._channel, job, self._memory_limit - resident - _SUPERVISOR_BYTES)


def warm_up(kernels: Iterable[tuple[int, str]] = ()) -> None:
    """Do once what every child would repeat.

    Not Numba's first compile, though: it would cost a child no less, and slow every fork.
    """
    seccomp.common_rules()
    for bits, algorithm in kernels:
        engine.warm_up(np.array([[2 ** (bits - 12)]]), algorithm)
    import_module("igdoe.operators.compiler")
    rehearsal = SearchSettings(algorithm="ig-doe", iterations=1)
    engine.run(np.arange(24).reshape(6, 4) * 7 % 11, (), rehearsal)


def _snapshot(watched: Watched, best: NDArray[np.int64], copy: NDArray[np.int64]) -> bool:
    """Copy `best`, and again if the search was caught in the middle of writing it."""
    for _ in range(_SNAPSHOT_ATTEMPTS):
        copy[:] = best
        if np.array_equal(np.sort(copy), np.arange(len(copy))):
            return True
        watched.follow(watched.cpu_seconds() + _SNAPSHOT_RETRY_SECONDS)
    return False
