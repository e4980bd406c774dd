"""Sets up and runs passes of the beam search, over all jobs or over a window of a sequence."""

import copy
import math
import time
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from igdoe.evaluation import completion_times
from igdoe.kernels.beam import records
from igdoe.kernels.beam.records import BAND, Beam, Children, Layer, Share
from igdoe.kernels.objects import Entry
from igdoe.kernels.records import Timer
from igdoe.kernels.structs import aligned_zeros, lane_count
from igdoe.search.crew import Crew
from igdoe.search.guides import JobTraits, Recipe, make_guide

BEAM_PASS = Entry("beam.passes", "run_pass", Share)

Jobs = NDArray[np.int64]

# A steered pass may grow to this multiple of the width that it was expected to have.
_ROOM_TO_GROW = 6
_JITTER = 0.1


@dataclass(frozen=True)
class Outcome:
    sequence: Jobs | None
    """None if the pass found nothing below its upper bound."""
    makespan: int
    exhaustive: bool
    """No node was dropped for lack of width, so nothing shorter exists."""
    seconds: float


class BeamSearch:
    """Reorders sequence[first:end], between the fixed jobs before and after it."""

    def __init__(self, crew: Crew, sequence: Jobs, first: int = 0, end: int | None = None) -> None:
        self._crew, self._problem, self._budget = crew, crew.problem, crew.budget
        self._before, self._jobs, self._after = np.split(sequence, [first, end or len(sequence)])
        times = crew.problem.times
        self._sides = np.stack([times[self._jobs], times[self._jobs, ::-1]])
        self._finishes = np.stack(
            [_finishes(times, self._before), _finishes(times[:, ::-1], self._after[::-1])]
        )
        self._traits = JobTraits(self._sides[0])

    def by(self, crew: Crew) -> "BeamSearch":
        """The same search, for other workers."""
        other = copy.copy(self)
        other._crew = crew
        return other

    def widest(self) -> int:
        """The widest beam within the memory cap, in whole groups. It may be 0."""
        rows = 4 * self._problem.times.shape[1] + len(self._jobs)
        node_bytes = 2 * (rows * self._problem.bits // 8 + 8) + 36 * self._crew.size
        lanes = lane_count(self._problem.bits)
        return int(self._crew.megabytes * 2**20 / node_bytes) // lanes * lanes

    def run(
        self,
        recipe: Recipe,
        upper_bound: int,
        width: float,
        *,
        seconds: float | None = None,
        cut_off: float = math.inf,
        jitter: np.random.Generator | None = None,
    ) -> Outcome:
        """One pass. With `seconds`, the width is only a start, and is steered to fill that time.

        It is given up after `cut_off` seconds.
        `jitter` shakes the jobs' prices a little, so that a second pass does not repeat the first.
        """
        started, lanes = self._budget.spent(), lane_count(self._problem.bits)
        nodes = max(lanes, int(min(width, self.widest())) // lanes * lanes)
        most = nodes if seconds is None else max(lanes, min(_ROOM_TO_GROW * nodes, self.widest()))
        n_workers = min(self._crew.size, most // lanes)
        beam = self._make_beam(most, n_workers)
        prices = self._traits.prices(recipe)
        if jitter:
            prices += jitter.normal(0, _JITTER * prices.std(), prices.shape)
        beam.guide, (beam.prices, beam.slopes) = make_guide(recipe), prices.astype(np.float32)
        beam.upper_bound, beam.width = min(upper_bound, self._problem.ceiling), nodes
        shares = [self._make_share(beam, worker, cut_off) for worker in range(n_workers)]
        if seconds is not None:
            beam.paced_at = time.clock_gettime(self._budget.clock)
            beam.finish_by = beam.paced_at + seconds - (self._budget.spent() - started)
        bits = self._problem.bits
        self._crew.each(lambda worker: worker < n_workers and BEAM_PASS(bits, shares[worker]))
        sequence, makespan = None, upper_bound
        if beam.status == records.FOUND:
            window, makespan = self._jobs[np.argsort(beam.positions)], beam.makespan
            sequence = np.concatenate([self._before, window, self._after])
        exhaustive = beam.status != records.OUT_OF_TIME and not beam.chosen.dropped
        return Outcome(sequence, makespan, exhaustive, self._budget.spent() - started)

    def _make_beam(self, most_width: int, n_workers: int) -> Beam:
        problem, lanes = self._problem, lane_count(self._problem.bits)
        _, n_jobs, n_machines = self._sides.shape
        ticks, n_bands = f"uint{problem.bits}", -(-n_machines // BAND)
        delays = np.zeros((2, n_jobs, n_bands * BAND, max(1, 32 // problem.bits)), ticks)
        delays[:, :, 1:n_machines] = self._sides[:, :, :-1, None]
        group_size, room = (4 * n_machines + n_jobs) * lanes, -(-most_width // lanes) * lanes
        parents, offspring = (
            Layer(
                rows=problem.ticks(room // lanes * group_size),
                credits=aligned_zeros(room, np.float32),
                leanings=aligned_zeros(room, np.float32),
            )
            for _ in range(2)
        )
        parents.rows[: 2 * n_machines * lanes : lanes], parents.count = self._finishes.ravel(), 1
        return Beam(
            n_jobs=n_jobs,
            n_machines=n_machines,
            n_bands=n_bands,
            n_outside=len(problem.times) - n_jobs,
            group_size=group_size,
            mean_time=float(self._sides.mean()) or 1.0,
            times=self._sides.astype(ticks, order="C"),
            delays=delays,
            loads=(self._sides.sum(axis=1) + self._finishes + self._finishes[::-1, ::-1]).astype(
                ticks, order="C"
            ),
            weights=np.zeros(2 * n_bands, np.float32),
            rewards=np.zeros(n_jobs, np.float32),
            most_width=most_width,
            parents=parents,
            offspring=offspring,
            chosen=_children(n_workers * most_width + lanes),
            positions=np.zeros(n_jobs, np.int64),
            samples=np.zeros(4),
            n_workers=n_workers,
            steals=self._crew.settings.iterations is None,
            taken=aligned_zeros(n_workers * records.TAKEN_STRIDE, np.int64),
            arrivals=np.zeros(1, np.int64),
            handed_in=np.zeros(n_workers, np.int64),
        )

    def _make_share(self, beam: Beam, worker: int, seconds: float) -> Share:
        lanes, timer = lane_count(self._problem.bits), Timer()
        self._budget.arm(timer, seconds)
        profile = self._problem.ticks(2 * beam.n_bands * BAND * lanes)
        # The machines that pad the last band never wait.
        profile.reshape(-1, 2, lanes)[beam.n_machines :, 0] = np.iinfo(profile.dtype).max
        return Share(
            beam=beam,
            worker=worker,
            timer=timer,
            children=_children(2 * beam.most_width + 4 * lanes),
            profile=profile,
            free_jobs=np.zeros(beam.n_jobs + 2, np.int64),
            guides=aligned_zeros(2 * lanes + beam.n_machines, np.float32),
            scratch=self._problem.ticks(beam.n_machines * lanes),
        )


def _children(room: int) -> Children:
    return Children(
        guides=aligned_zeros(room, np.float32),
        moves=np.empty(room, np.int64),
    )


def _finishes(times: NDArray[np.int64], jobs: Jobs) -> NDArray[np.int64]:
    return completion_times(times, jobs)[-1] if len(jobs) else np.zeros(times.shape[1], np.int64)
