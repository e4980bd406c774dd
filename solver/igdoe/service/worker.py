"""A process that solves one request at a time. Operators run here, and may take it down.

It reads a line of JSON and then the request's body. It writes lines of JSON, each with a `kind`:
"searching", "best" now and then, "searched", and last "answer", "ready", "refused" or "failed".
"""

import contextlib
import json
import os
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from igdoe import solving
from igdoe.doe import Doe, Member, default_doe
from igdoe.errors import InputError, OperatorError
from igdoe.operators.loading import Operator, load_ensemble
from igdoe.search import engine
from igdoe.service.requests import read_request
from igdoe.service.settings import ServiceSettings
from igdoe.text import shorten

FALLBACK_ALGORITHM = "ig"
_MEMORY_BYTES = 4 * 2**30
_SECONDS_BETWEEN_SNAPSHOTS = 0.25


class Worker:
    def __init__(self, setup: dict[str, Any], channel: BinaryIO) -> None:
        self._settings = ServiceSettings(**setup["settings"])
        self._channel = channel
        members = tuple(Member(name, source) for name, source in setup["operators"])
        self._doe = Doe(members) if members else default_doe()
        self._operators = cache(lambda: load_ensemble(self._doe))
        self._thread = ThreadPoolExecutor(1)

    def send(self, kind: str, **fields: object) -> None:
        try:
            self._channel.write(json.dumps({"kind": kind, **fields}).encode() + b"\n")
            self._channel.flush()
        except OSError:  # The server is gone, and a hung operator would block a normal exit.
            os._exit(1)

    def handle(self, task: dict[str, Any], body: bytes) -> None:
        try:
            if task.get("warm_up"):
                engine.warm_up(np.ones((2, 2), np.int64))
                self._operators()
                self.send("ready")
            else:
                self._solve(task, body)
        except InputError as error:
            self.send("refused", message=str(error))
        except (OperatorError, MemoryError, SystemExit) as error:
            cause = str(error) if isinstance(error, OperatorError) else type(error).__name__
            self.send("failed", message=f"an operator failed: {shorten(cause, 300)}")

    def _solve(self, task: dict[str, Any], body: bytes) -> None:
        instance, options = read_request(body, task["content_type"], task["query"], self._settings)
        search = solving.search_settings(
            instance, options.algorithm, options.time_limit, options.iterations, options.seed
        )
        most = self._settings.max_time_limit
        seconds = min(search.time_limit or most, most)
        operators: tuple[Operator, ...] = ()
        start = None
        if rescue := task.get("rescue"):
            start, seconds = rescue["start"], max(seconds - rescue["spent"], min(seconds, 1.0))
            search = replace(search, algorithm=FALLBACK_ALGORITHM)
        elif solving.uses_ensemble(search.algorithm):
            operators = self._operators()
        search = replace(search, time_limit=seconds)
        times, step = solving.search_times(instance)
        engine.warm_up(times, search.algorithm)
        self.send("searching", seconds=seconds)
        best = np.full(instance.n_jobs, -1, np.int64)
        running = self._thread.submit(engine.run, times, operators, search, start, best)
        while not wait([running], _SECONDS_BETWEEN_SNAPSHOTS).done:
            self._snapshot(best.copy())
        self._snapshot(best)
        self.send("searched")
        schedule = solving.as_schedule(instance, search, running.result(), step)
        answer = schedule.to_dict(options.include_operations)
        answer["ensemble"] = self._doe.digest if operators else None
        answer["ensemble_failure"] = rescue["cause"] if rescue else None
        self.send("answer", body=json.dumps(answer))

    def _snapshot(self, best: np.ndarray) -> None:
        # It is empty at first, and may have been copied in the middle of a change.
        whole = np.array_equal(np.sort(best), np.arange(len(best)))
        self.send("best", sequence=best.tolist() if whole else None)


def _limit_memory() -> None:
    """So that an operator which hoards memory ends this process, and no other."""
    with contextlib.suppress(ImportError, OSError, ValueError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY_BYTES, _MEMORY_BYTES))
    with contextlib.suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def main() -> None:
    _limit_memory()
    # The pipes move out of reach of an operator's print() and input().
    tasks, channel = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    worker = Worker(json.loads(tasks.readline() or sys.exit()), channel)
    while line := tasks.readline():
        task = json.loads(line)
        worker.handle(task, tasks.read(task["length"]))


if __name__ == "__main__":
    main()
