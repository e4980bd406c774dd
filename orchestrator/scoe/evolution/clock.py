"""Keeps a run's wall time across resumes, and acts on its cap."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Self

from scoe.errors import StoreError
from scoe.store.journal import Journal

_TICK_SECONDS = 0.1
_SAVE_SECONDS = 2.0


class Clock:
    """A context manager. Its alarms ring in its own thread."""

    def __init__(self, journal: Journal, started: float) -> None:
        """`started` is when this process took up the run, by `time.monotonic`."""
        self._journal = journal
        self._origin = started - journal.run().wall_seconds
        self._alarms: list[tuple[float, Callable[[], None]]] = []
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._tick, name="clock", daemon=True)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._origin

    def alarm(self, seconds: float, action: Callable[[], None]) -> None:
        """Set alarms before entering, the earliest first."""
        self._alarms.append((seconds, action))

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()
        self._save()

    def _tick(self) -> None:
        saved = self.elapsed
        while not self._done.wait(_TICK_SECONDS):
            while self._alarms and self.elapsed >= self._alarms[0][0]:
                self._alarms.pop(0)[1]()
            if self.elapsed - saved >= _SAVE_SECONDS:
                saved = self.elapsed
                self._save()

    def _save(self) -> None:
        with suppress(StoreError):  # The evolution's own next write reports it.
            self._journal.update_run(wall_seconds=self.elapsed)
