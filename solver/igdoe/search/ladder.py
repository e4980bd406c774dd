"""Iterative beam search: ever wider passes over all jobs, with ever fewer guides."""

import math

import numpy as np

from igdoe.kernels.structs import lane_count
from igdoe.search.beam import BeamSearch, Outcome
from igdoe.search.crew import Crew
from igdoe.search.guides import likeliest_first

_WIDENING = 4


class Ladder:
    def __init__(self, crew: Crew) -> None:
        self._crew = crew
        self._beam = BeamSearch(crew, np.arange(len(crew.problem.times)))
        self.recipes = likeliest_first(*crew.problem.times.shape)
        """The best so far comes first."""
        self.random = np.random.default_rng(crew.settings.seed)
        self._width = lane_count(crew.problem.bits)
        self._seconds_per_node = 0.0
        self._fills = 0
        self._ambition = 1.0
        self._boldness = 1

    @property
    def fits_memory(self) -> bool:
        return self._beam.widest() > 0

    def climb(self, until: float = math.inf, widest: float = math.inf) -> None:
        """Race the guides, on rungs of growing width, while the next pass would end by `until`."""
        crew, contenders = self._crew, len(self.recipes)
        widest = max(self._width, min(widest, self._beam.widest()))
        while self._width <= widest:
            makespans: list[int] = []
            # The first rung is not pruned, so that even a guide that loses gets a score.
            bound = crew.makespan if self._seconds_per_node else crew.problem.ceiling
            for recipe in self.recipes[:contenders]:
                ends = crew.budget.spent() + self._seconds_per_node * self._width
                if not crew.goes_on() or (self._seconds_per_node and ends > until):
                    break
                outcome = self._beam.run(recipe, bound, self._width)
                self._take(outcome)
                self._seconds_per_node = outcome.seconds / self._width
                makespans.append(outcome.makespan)
            ranks = np.argsort(makespans, kind="stable")
            self.recipes[: len(ranks)] = [self.recipes[rank] for rank in ranks]
            if len(makespans) < contenders:
                return
            contenders = max(2, contenders - 2)
            self._width *= _WIDENING

    def fill(self, seconds: float, aims_low: bool = True) -> None:
        """One pass that takes this long. Later ones vary the guide, so as not to repeat it.

        With `aims_low` it prunes some way below the incumbent, and less far after each miss.
        """
        crew, rank = self._crew, self._fills % 3 // 2
        jitter = self.random if self._fills else None
        self._fills += 1
        before = crew.makespan
        reach = min((before - crew.leader.search.lower_bound) / 10, before / 500)
        bound = before - (int(self._ambition * reach) if aims_low else 0)
        pace = self._boldness * seconds
        outcome = self._beam.run(
            self.recipes[rank],
            bound,
            0.7 * pace / self._seconds_per_node,
            seconds=pace,
            cut_off=3 * seconds,
            jitter=jitter,
        )
        self._take(outcome)
        if crew.makespan < before:
            self.recipes.insert(0, self.recipes.pop(rank))
            self._ambition = min(1.0, max(0.125, 2 * self._ambition))
        elif aims_low:
            self._ambition /= 2
        # Passes that die at once are near the optimum, and a far wider one may prove it.
        died_at_once = outcome.sequence is None and outcome.seconds < seconds / 3
        self._boldness = min(2 * self._boldness, 2**20) if died_at_once else 1

    def can_fill(self, seconds: float) -> bool:
        return 0 < self._seconds_per_node * lane_count(self._crew.problem.bits) < seconds

    def _take(self, outcome: Outcome) -> None:
        if outcome.sequence is not None and outcome.makespan < self._crew.makespan:
            self._crew.adopt(outcome.sequence, outcome.makespan)
        if outcome.exhaustive:
            self._crew.prove(outcome.makespan)
