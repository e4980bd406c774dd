"""Shares the time between moves by what each gains. Every worker takes turns of its own."""

import threading
from collections.abc import Callable, Sequence

import numpy as np

from igdoe.search.crew import Crew

Move = Callable[[Crew, float], None]
"""Tries to improve a crew's best sequence, for about so many seconds."""

# The move that gains fastest gets this many more turns than one that gains nothing.
_FAVOUR, _MEMORY = 6.0, 0.8


class Turns:
    def __init__(self, crew: Crew, moves: Sequence[Move], seconds: float) -> None:
        self._moves, self._turn = moves, seconds
        self._gains, self._seconds = np.zeros(len(moves)), np.zeros(len(moves))
        self._lock = threading.Lock()
        search = crew.leader.search
        self._best, self._makespan = search.best.copy(), search.best_makespan
        self._lower_bound = search.lower_bound

    def take(self, worker: Crew) -> None:
        """Until the time is up. Between turns, the workers hand on the best that any has found."""
        budget = worker.budget
        while worker.goes_on():
            seconds = min(self._turn, 0.97 * budget.left())
            with self._lock:
                move = self._most_deserving()
                self._seconds[move] += seconds  # So that other workers choose another.
            makespan, started = worker.makespan, budget.spent()
            self._moves[move](worker, seconds)
            with self._lock:
                self._gains *= _MEMORY
                self._gains[move] += makespan - worker.makespan
                self._seconds[move] += budget.spent() - started - seconds
                self._exchange(worker)

    def _most_deserving(self) -> int:
        rates = self._gains / (self._seconds + 1e-9)
        claims = 1.0 + _FAVOUR * rates / (rates.max() or 1.0)
        return int(np.argmin(self._seconds / claims))

    def _exchange(self, worker: Crew) -> None:
        search = worker.leader.search
        if search.best_makespan < self._makespan:
            self._best, self._makespan = search.best.copy(), search.best_makespan
        elif self._makespan < search.best_makespan:
            worker.adopt(self._best, self._makespan)
        self._lower_bound = max(self._lower_bound, search.lower_bound)
        worker.prove(self._lower_bound)
