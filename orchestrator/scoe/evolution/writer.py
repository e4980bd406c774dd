"""Co-ReEvo's requests to the model. Each method sends all of its own at once."""

from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace
from typing import NamedTuple

from scoe.evolution.candidate import Candidate, Ensemble
from scoe.evolution.context import Evolution
from scoe.llm.features import Profile
from scoe.llm.model import Kind
from scoe.llm.parsing import parse_reflection, parse_summary
from scoe.llm.prompts import Messages


class Pair(NamedTuple):
    worse: Candidate
    better: Candidate


@dataclass(frozen=True)
class Reflection:
    key: str
    reply: Future[str | None]
    earlier: "Reflection | None" = None

    @property
    def text(self) -> str:
        """Waits for it. If the reply says nothing, the earlier reflection stands."""
        text = parse_reflection(self.reply.result() or "")
        return text or (self.earlier.text if self.earlier else "")


@dataclass(frozen=True)
class Draft:
    """An operator that the model has been asked for."""

    key: str
    method: Kind
    parents: tuple[Candidate, ...]
    reply: Future[str | None]
    reflection: Reflection | None = None


class Writer:
    """Serves one stage."""

    def __init__(self, evolution: Evolution, stage: int) -> None:
        self._evolution = evolution
        self._prompts = evolution.prompts
        self._stage = stage
        self._state: list[Profile] = []

    def learn_state(self, ensemble: Ensemble) -> None:
        """State awareness: summarise the ensemble for every later prompt."""
        ask, few_rounds = self._evolution.caller.ask, self._evolution.settings.evolution.few_rounds
        replies = {
            member: ask(f"{member.key}/state", "state", self._prompts.state(member.code))
            for member in ensemble
            if not (few_rounds and member.summary)
        }
        for member, reply in replies.items():
            if summary := parse_summary(reply.result() or ""):
                self._evolution.summarise(member, summary)
        # Their scores come from other stages' instances, and would mislead.
        self._state = [replace(self._profile(member), arpd=None) for member in ensemble]

    def initial(self, seeds: Sequence[Candidate], members: Ensemble, count: int) -> list[Draft]:
        """Two requests in three build on one of `members`, if there are any. The newest leads."""
        drafts = []
        for index in range(count):
            inherited = bool(members) and index % 3 != 2
            seed = members[~(index // 3 % len(members))] if inherited else seeds[index % len(seeds)]
            messages = self._prompts.initial(self._state, Profile(seed.code), index, inherited)
            drafts.append(self._draft(0, "initial", index, messages, (seed,)))
        return drafts

    def short_term_reflection(self, generation: int, pairs: Sequence[Pair]) -> list[Reflection]:
        hints = []
        for index, pair in enumerate(pairs):
            messages = self._prompts.short_reflection(self._state, *map(self._profile, pair))
            hints.append(Reflection(*self._ask(generation, "short_reflection", index, messages)))
        return hints

    def long_term_reflection(
        self,
        generation: int,
        lessons: Reflection | None,
        hints: Sequence[Reflection],
        population: Sequence[Candidate],
        losers: Sequence[Candidate],
    ) -> Reflection | None:
        if len(population) < 2:
            return lessons
        messages = self._prompts.long_reflection(
            self._state,
            lessons.text if lessons else "",
            [hint.text for hint in hints if hint.text],
            list(map(self._profile, population)) if self._shows_features else [],
            list(map(self._profile, losers)) if self._shows_features else [],
        )
        return Reflection(*self._ask(generation, "long_reflection", 0, messages), lessons)

    def crossover(
        self, generation: int, pairs: Sequence[Pair], hints: Sequence[Reflection]
    ) -> list[Draft]:
        drafts = []
        for index, (pair, hint) in enumerate(zip(pairs, hints, strict=True)):
            worse, better = map(self._profile, pair)
            messages = self._prompts.crossover(self._state, worse, better, hint.text)
            drafts.append(self._draft(generation, "crossover", index, messages, pair[::-1], hint))
        return drafts

    def mutation(
        self, generation: int, elite: Candidate | None, lessons: Reflection | None, count: int
    ) -> list[Draft]:
        if elite is None:
            return []
        advice = lessons.text if lessons else ""
        broods = self._evolution.settings.evolution.broods()
        earlier = sum(mutations for _, mutations in broods[: generation - 1])
        drafts = []
        for index in range(count):
            profile = self._profile(elite)
            messages = self._prompts.mutation(self._state, profile, advice, earlier + index)
            drafts.append(self._draft(generation, "mutation", index, messages, (elite,), lessons))
        return drafts

    def repair(self, failed: Candidate) -> Draft:
        key = f"{failed.key}/repair"
        messages = self._prompts.repair(failed.code, failed.verdict, failed.message)
        return Draft(key, "repair", (failed,), self._evolution.caller.ask(key, "repair", messages))

    @property
    def _shows_features(self) -> bool:
        return self._evolution.settings.evolution.features

    def _profile(self, candidate: Candidate) -> Profile:
        behaviour = candidate.behaviour if self._shows_features else None
        if behaviour and self._evolution.settings.iterations:
            behaviour = replace(behaviour, seconds_per_call=None)
        arpd = candidate.arpd if self._shows_features else None
        return Profile(candidate.code, candidate.summary, arpd, behaviour, candidate.runs)

    def _ask(
        self, generation: int, kind: Kind, index: int, messages: Messages
    ) -> tuple[str, Future[str | None]]:
        key = f"s{self._stage}/g{generation}/{kind}/{index + 1}"
        return key, self._evolution.caller.ask(key, kind, messages)

    def _draft(
        self,
        generation: int,
        kind: Kind,
        index: int,
        messages: Messages,
        parents: tuple[Candidate, ...],
        reflection: Reflection | None = None,
    ) -> Draft:
        key, reply = self._ask(generation, kind, index, messages)
        return Draft(key, kind, parents, reply, reflection)
