"""Iterative beam search: ever wider passes over all jobs, with ever fewer guides."""

import math

import numpy as np

from igdoe.kernels.structs import lane_count
from igdoe.search.beam import BeamSearch, Outcome
from igdoe.search.crew import Crew
from igdoe.search.guides import Recipe, likeliest_first

_WIDENING = 4
# With fewer groups of nodes for each worker, the workers run a guide each.
_GROUPS_TO_SHARE = 16


class Ladder:
    def __init__(self, crew: Crew) -> None:
        self._crew = crew
        self._beam = BeamSearch(crew, np.arange(len(crew.problem.times)))
        self.recipes = likeliest_first(*crew.problem.times.shape)
        """The best so far comes first."""
        self.random = np.random.default_rng(crew.settings.seed)
        self._width = lane_count(crew.problem.bits)
        self._seconds_per_node = 0.0
        """For one worker."""
        self._fills = 0
        self._ambition = 1.0
        self._boldness = 1

    @property
    def fits_memory(self) -> bool:
        return self._beam.widest() > 0

    def climb(self, until: float = math.inf, widest: float = math.inf) -> None:
        """Race the guides, on rungs of growing width, while the next pass would end by `until`."""
        contenders = len(self.recipes)
        widest = max(self._width, min(widest, self._beam.widest()))
        while self._width <= widest:
            makespans = self._race(self.recipes[:contenders], until)
            ranks = np.argsort(makespans, kind="stable")
            self.recipes[: len(ranks)] = [self.recipes[rank] for rank in ranks]
            if len(makespans) < contenders:
                return
            contenders = max(2, contenders - 2)
            self._width *= _WIDENING

    def _race(self, recipes: list[Recipe], until: float) -> list[int]:
        """The makespans of as many as there is time for."""
        crew, waiting = self._crew, enumerate(recipes)
        outcomes: dict[int, Outcome] = {}
        # The first rung is not pruned, so that even a guide that loses gets a score.
        bound = crew.makespan if self._seconds_per_node else crew.problem.ceiling

        def run_waiting(workers: Crew) -> None:
            beam = self._beam.by(workers)
            while workers.goes_on() and not any(each.exhaustive for each in [*outcomes.values()]):
                seconds = self._seconds_per_node * self._width / workers.size
                if seconds and crew.budget.spent() + seconds > until:
                    return
                place, recipe = next(waiting, (0, None))
                if recipe is None:
                    return
                outcomes[place] = outcome = beam.run(recipe, bound, self._width)
                self._seconds_per_node = outcome.seconds * workers.size / self._width

        is_narrow = self._width < _GROUPS_TO_SHARE * lane_count(crew.problem.bits) * crew.size
        if is_narrow and self._width * crew.size <= self._beam.widest():
            crew.apart(run_waiting)
        else:
            run_waiting(crew)
        for place in sorted(outcomes):
            _take(crew, outcomes[place])
        return [outcomes[place].makespan for place in sorted(outcomes)]

    def fill(self, crew: Crew, seconds: float, aims_low: bool = True) -> None:
        """One pass that takes this long. Later ones vary the guide, so as not to repeat it.

        With `aims_low` it prunes some way below the incumbent, and less far after each miss.
        """
        recipe = self.recipes[self._fills % 3 // 2]
        jitter = self.random if self._fills else None
        self._fills += 1
        before = crew.makespan
        reach = min((before - crew.leader.search.lower_bound) / 10, before / 500)
        bound = before - (int(self._ambition * reach) if aims_low else 0)
        pace = self._boldness * seconds
        outcome = self._beam.by(crew).run(
            recipe,
            bound,
            0.7 * pace * crew.size / self._seconds_per_node,
            seconds=pace,
            cut_off=3 * seconds,
            jitter=jitter,
        )
        _take(crew, outcome)
        if crew.makespan < before:
            self.recipes = sorted(self.recipes, key=lambda other: other is not recipe)
            self._ambition = min(1.0, max(0.125, 2 * self._ambition))
        elif aims_low:
            self._ambition /= 2
        # Passes that die at once are near the optimum, and a far wider one may prove it.
        died_at_once = outcome.sequence is None and outcome.seconds < seconds / 3
        self._boldness = min(2 * self._boldness, 2**20) if died_at_once else 1

    def can_fill(self, seconds: float) -> bool:
        return 0 < self._seconds_per_node * lane_count(self._crew.problem.bits) < seconds


def _take(crew: Crew, outcome: Outcome) -> None:
    if outcome.sequence is not None and outcome.makespan < crew.makespan:
        crew.adopt(outcome.sequence, outcome.makespan)
    if outcome.exhaustive:
        crew.prove(outcome.makespan)
