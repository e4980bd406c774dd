"""Rebuilds runs of adjacent jobs with the beam, where the ensemble's operators point."""

import math

import numpy as np

from igdoe.kernels.structs import lane_count
from igdoe.search.beam import BeamSearch
from igdoe.search.crew import Crew
from igdoe.search.ladder import Ladder

_FEWEST_JOBS, _MOST_JOBS, _MOST_SHARE = 20, 250, 0.7
_WINDOWS_IN_A_RUN = 120
# Setting a window up takes about 2 ms, during which other workers' Python waits.
_LEAST_SECONDS = 0.008


class Windows:
    def __init__(self, crew: Crew, ladder: Ladder) -> None:
        self._ladder, self._random = ladder, ladder.random
        self._seconds = max(_LEAST_SECONDS, crew.budget.limit / _WINDOWS_IN_A_RUN) * min(
            2, crew.size
        )
        self._seconds_per_cell = 3e-10

    def rebuild(self, crew: Crew, seconds: float) -> None:
        end = crew.budget.spent() + seconds
        while crew.goes_on() and crew.budget.spent() < end:
            self._rebuild_one(crew, min(self._seconds, seconds, crew.budget.left() / 2))

    def _rebuild_one(self, crew: Crew, seconds: float) -> None:
        search, lanes = crew.leader.search, lane_count(crew.problem.bits)
        n_jobs, n_machines = crew.problem.times.shape
        most = max(1.0, min(_MOST_JOBS, _MOST_SHARE * n_jobs))
        least = min(most, max(_FEWEST_JOBS, most / 4))
        size = round(math.exp(self._random.uniform(math.log(least), math.log(most))))
        first = min(max(0, self._centre(crew) - size // 2), n_jobs - size)
        cells = size * (size + 100) * (n_machines + 10) / 2
        width = seconds / (self._seconds_per_cell * cells)
        beam = BeamSearch(crew, search.best.copy(), first, first + size)
        # An equal makespan is taken too: it moves the search on.
        outcome = beam.run(self._ladder.recipes[0], crew.makespan + 1, width, jitter=self._random)
        if outcome.sequence is not None:
            nodes = max(lanes, min(width, beam.widest()))
            self._seconds_per_cell = outcome.seconds / (nodes * cells)
            if outcome.makespan < crew.makespan:
                crew.adopt(outcome.sequence, outcome.makespan)
            else:
                search.best[:] = outcome.sequence

    def _centre(self, crew: Crew) -> int:
        """The position of a job that the active operator removes."""
        search = crew.leader.search
        crew.leader.iterate(1)
        call = search.destruction
        if not call.n_removed:
            return int(self._random.integers(call.n_jobs))
        return int(np.argmax(search.best == call.jobs[call.n_remaining]))
