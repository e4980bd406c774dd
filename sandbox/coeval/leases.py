"""Cores are leased across all of a machine's processes, so that two commands never share one.

A lease is a file lock, which the kernel frees when its process dies.
"""

import fcntl
import hashlib
import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from coeval.errors import SandboxError

_POLL_SECONDS = 0.01
_QUEUE_JUMP_SECONDS = 5.0


class Lock:
    """Every user of the machine must find the same file, so `TMPDIR` has no say in where it is."""

    def __init__(self, name: str) -> None:
        path = Path(os.getenv("SCOE_LOCK_DIR") or "/tmp") / f"scoe-{name}.lock"
        flags = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK
        try:
            with suppress(FileExistsError):
                created = os.open(path, flags | os.O_CREAT | os.O_EXCL)
                os.fchmod(created, 0o444)
                os.close(created)
            self._descriptor = os.open(path, flags)
        except OSError as error:
            raise SandboxError(
                f"cannot open the lock {path}: {error.strerror}; set SCOE_LOCK_DIR"
            ) from None

    def take(self) -> bool:
        try:
            fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True

    def close(self) -> None:
        fcntl.flock(self._descriptor, fcntl.LOCK_UN)  # A forked process may hold a copy.
        os.close(self._descriptor)


@contextmanager
def locked(name: str, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
    lock = Lock(name)
    try:
        if not lock.take():
            on_wait()
            while not lock.take():
                time.sleep(0.1)
        yield
    finally:
        lock.close()


class Lease:
    def __init__(self, core: int, lock: Lock) -> None:
        self.core = core
        self.since = time.monotonic()
        self.release = lock.close


class Cores:
    """The cores of one daemon's host."""

    def __init__(self, host: str, cores: Sequence[int]) -> None:
        self._prefix = hashlib.sha256(host.encode()).hexdigest()[:8]
        self.numbers = list(cores)

    def lease(self, preferred: int | None, still_wanted: Callable[[float], bool]) -> Lease | None:
        """Wait for a free core for as long as `still_wanted(seconds waited)` is true.

        Whoever waits holds the queue's lock, so a process that frees a core cannot take it back
        first. The queue is jumped now and then, in case its holder has been suspended.
        """
        began = jumped = time.monotonic()
        queue = Lock(f"{self._prefix}-queue")
        try:
            while True:
                overdue = time.monotonic() - jumped > _QUEUE_JUMP_SECONDS
                if queue.take() or overdue:
                    jumped = time.monotonic()
                    if lease := self._any_free(preferred):
                        return lease
                if not still_wanted(time.monotonic() - began):
                    return None
                time.sleep(_POLL_SECONDS)
        finally:
            queue.close()

    def _any_free(self, preferred: int | None) -> Lease | None:
        # Interrupts and other programs favour the first core, so it is taken last.
        for core in sorted(self.numbers, key=lambda core: (core != preferred, -core)):
            lock = Lock(f"{self._prefix}-core-{core}")
            if lock.take():
                return Lease(core, lock)
            lock.close()
        return None
