"""Locks between processes. The kernel frees them when their holder dies, however it dies."""

import fcntl
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from igdoe.errors import InputError
from scoe.home import home, state_folder

_PATIENCE_SECONDS = 1.0


@contextmanager
def waiting_lock(name: str) -> Iterator[None]:
    with (state_folder("locks") / name).open("ab") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


@contextmanager
def run_lock(run_id: str) -> Iterator[None]:
    """Held for as long as a process works on the run."""
    with (state_folder("locks") / run_id).open("ab") as file:
        # `is_alive` holds the lock for an instant, so one refusal proves nothing.
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not _try_lock(file, fcntl.LOCK_EX):
            if time.monotonic() > deadline:
                raise InputError(f"run {run_id} is already running in another process")
            time.sleep(0.02)
        yield


def is_alive(run_id: str) -> bool:
    try:
        with (home() / "locks" / run_id).open("rb") as file:
            return not _try_lock(file, fcntl.LOCK_SH)
    except FileNotFoundError:
        return False


def _try_lock(file: IO[bytes], mode: int) -> bool:
    try:
        fcntl.flock(file, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
