"""Who survives a generation, who is the elite, and who breeds."""

import itertools
from collections.abc import Sequence
from functools import partial
from random import Random

from scoe.evolution.candidate import Candidate
from scoe.evolution.cases import Cases, make_cases
from scoe.evolution.context import Evolution
from scoe.evolution.nursery import Nursery
from scoe.evolution.racing import Standing
from scoe.evolution.scorer import gain
from scoe.evolution.seeds import derive_seed
from scoe.evolution.writer import Draft, Pair
from scoe.store.journal import Problem

_LOSERS_SHOWN = 12


class Population:
    """Serves one stage, and scores on that stage's subset of the training instances."""

    def __init__(
        self,
        evolution: Evolution,
        nursery: Nursery,
        stage: int,
        problems: Sequence[Problem],
        subset: Cases,
    ) -> None:
        self.elite: Candidate | None = None
        self._evolution = evolution
        self._scorer = evolution.scorer
        self._nursery = nursery
        self._before = nursery.before
        self._stage = stage
        self._problems = problems
        self._subset = subset
        self._everyone: list[Candidate] = []

    def best(self, count: int) -> list[Candidate]:
        """The valid ones: the elite, and then the others by score."""
        scored = [each for each in self._everyone if each.valid and each.arpd is not None]
        return sorted(scored, key=lambda each: (each is not self.elite, each.arpd))[:count]

    @property
    def survivors(self) -> list[Candidate]:
        return self.best(self._evolution.settings.evolution.population)

    @property
    def losers(self) -> list[Candidate]:
        """The latest valid ones that did not survive."""
        beaten = self.best(len(self._everyone))[self._evolution.settings.evolution.population :]
        return [each for each in self._everyone if each in beaten][-_LOSERS_SHOWN:]

    def draw_pairs(self, generation: int, count: int) -> list[Pair]:
        """Survivors with different scores. No pair comes twice while another is unused."""
        ranked = sorted(self.survivors, key=lambda each: each.arpd or 0.0, reverse=True)
        pairs = [Pair(a, b) for a, b in itertools.combinations(ranked, 2) if a.arpd != b.arpd]
        place = f"s{self._stage}/g{generation}/pairs"
        Random(derive_seed(self._evolution.settings.seed, place)).shuffle(pairs)
        return list(itertools.islice(itertools.cycle(pairs), count))

    def evaluate(
        self, generation: int, drafts: Sequence[Draft], seeds: Sequence[Candidate] = ()
    ) -> None:
        """Score a generation's offspring, and let the best of them challenge the elite."""
        offspring = [*seeds, *self._nursery.admit(generation, drafts)]
        standings = self._race(offspring)
        if repaired := self._nursery.repair(generation, offspring):
            offspring += repaired
            standings = self._race(offspring)
        self._everyone += offspring
        for standing in standings:
            if standing.entrant is not self.elite:
                self._scorer.record_score(self._before, standing, self._subset)
        if generation == 0 and self._before and standings:
            self._check_turns(standings[0].entrant)
        self._choose_elite(generation, standings)
        for candidate in (standing.entrant for standing in standings):
            if candidate is not self.elite:
                self._scorer.release(self._before, candidate)
        self._report(generation, offspring)

    def _race(self, offspring: Sequence[Candidate]) -> list[Standing[Candidate]]:
        entrants = [each for each in (self.elite, *offspring) if each and each.valid]
        return self._scorer.race(self._before, entrants, self._subset, self.elite)

    def _check_turns(self, winner: Candidate) -> None:
        """After slow members, a run may end before the candidate is ever called."""
        runs = self._scorer.run((*self._before, winner), self._subset).runs
        idle = sum(not any(row[0] for row in run.stats[len(self._before) :]) for run in runs)
        if 2 * idle > len(runs):
            self._evolution.reporter.say(
                f"Stage {self._stage}: in {idle} of {len(runs)} runs the best candidate never had "
                "a turn, so this stage can hardly tell candidates apart. Raise "
                "evaluation.time_factor, or lower evaluation.stagnation_limit."
            )

    def _choose_elite(self, generation: int, standings: list[Standing[Candidate]]) -> None:
        # With no elite yet, the race's winner must prove itself against the runner-up.
        finishers = [each.entrant for each in standings if each.runs == len(self._subset)]
        challenger = next(iter(finishers), None)
        others = (each.entrant for each in standings if each.entrant is not challenger)
        holder = self.elite or next(others, None)
        retest = self._evolution.settings.evolution.retest
        if retest and challenger and holder and holder is not challenger and holder.valid:
            self.elite = self._retest(generation, holder, challenger)
            if self.elite is holder and challenger.valid:
                self._discount(standings, (challenger.arpd or 0.0) - standings[0].arpd)
        else:
            self.elite = challenger or holder
        self.elite = self._evolution.leader = next(iter(self.best(1)), None)

    def _retest(self, generation: int, holder: Candidate, challenger: Candidate) -> Candidate:
        """The challenger won on seeds that it was picked for. It must win on new ones too."""
        settings = self._evolution.settings
        place = f"s{self._stage}/g{generation}"
        runs = settings.evaluation.subset_runs
        cases = make_cases(settings, "retest", place, self._problems, runs)
        held, challenged = self._scorer.duel(
            partial(self._scorer.attempt, self._before, holder),
            partial(self._scorer.attempt, self._before, challenger),
            cases,
        )
        if held.failure or challenged.failure:
            return challenger if held.failure else holder
        if (points := gain(held, challenged).points) > 0:
            return challenger
        challenger.arpd = (holder.arpd or 0.0) - points
        self._evolution.journal.update_operator(challenger.id, arpd=challenger.arpd)
        return holder

    def _discount(self, standings: list[Standing[Candidate]], luck: float) -> None:
        """Those that stopped early were scored against the race's winner, and share its luck."""
        for candidate, arpd, runs in standings:
            if runs < len(self._subset) and candidate is not self.elite and luck > 0:
                candidate.arpd = arpd + luck
                self._evolution.journal.update_operator(candidate.id, arpd=candidate.arpd)

    def _report(self, generation: int, offspring: Sequence[Candidate]) -> None:
        valid = sum(each.valid for each in offspring)
        repeats = sum(each.verdict == "duplicate" for each in offspring)
        failed = len(offspring) - valid - repeats
        elite = f"elite {self.elite.id}, ARPD {self.elite.arpd:.3f}" if self.elite else "no elite"
        self._evolution.reporter.say(
            f"Stage {self._stage}, generation {generation}: "
            f"{valid} valid, {failed} failed, {repeats} duplicate; {elite}"
        )
