"""The time that a search has left, and the flag that ends it early."""

import math
import time

import numpy as np

from igdoe.kernels.records import Timer
from igdoe.search.settings import SearchSettings


class Budget:
    """Starts when it is made. A CPU clock is that of the thread that reads it."""

    def __init__(self, settings: SearchSettings, stop: np.ndarray | None = None) -> None:
        self.clock = (
            time.CLOCK_THREAD_CPUTIME_ID if settings.clock == "cpu" else time.CLOCK_MONOTONIC
        )
        self.limit = settings.time_limit or math.inf
        self.stop = np.zeros(1, np.int64) if stop is None else stop
        self._started = time.clock_gettime(self.clock)

    def spent(self) -> float:
        return time.clock_gettime(self.clock) - self._started

    def left(self) -> float:
        return 0.0 if self.stop[0] else max(0.0, self.limit - self.spent())

    def arm(self, timer: Timer, seconds: float = math.inf) -> None:
        """Make `timer` expire in `seconds`, or with the budget if that is sooner."""
        timer.clock, timer.stop, timer.next_reading = self.clock, self.stop, 0
        timer.deadline = self._started + min(self.limit, self.spent() + seconds)
