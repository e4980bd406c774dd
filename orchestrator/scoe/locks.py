"""Locks between processes. The kernel frees them when their holder dies, however it dies."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from scoe.home import state_folder


@contextmanager
def waiting_lock(name: str) -> Iterator[None]:
    with (state_folder("locks") / name).open("ab") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        yield


def try_lock(file: IO[bytes], shared: bool = False) -> bool:
    """Whether the lock was free. It is then held until the file is closed."""
    try:
        fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
