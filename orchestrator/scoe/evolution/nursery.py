"""Turns replies into candidates, and spends little on those that are broken or not new."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Future

from igdoe.operators.source import CLASSICAL_SOURCE
from scoe.evolution.candidate import Candidate, Ensemble
from scoe.evolution.cases import Cases, smoke_cases
from scoe.evolution.context import Evolution
from scoe.evolution.parts import split_ensemble
from scoe.evolution.racing import laps
from scoe.evolution.writer import Draft, Writer
from scoe.llm.features import Summary
from scoe.llm.offline import local_search
from scoe.llm.parsing import parse_operator

_SEEDS = {
    "destruction": (CLASSICAL_SOURCE, Summary("4", "uniformly at random, as in classical IG")),
    "local_search": (local_search.SEED_SOURCE, local_search.SEED_SUMMARY),
}


class Nursery:
    """Serves one stage. Each reply's first runs start while later replies are still awaited."""

    def __init__(
        self, evolution: Evolution, writer: Writer, stage: int, ensemble: Ensemble, subset: Cases
    ) -> None:
        self._evolution = evolution
        self._switches = evolution.settings.evolution
        self._writer = writer
        self._stage = stage
        self.before = ensemble if self._switches.cooperative else ()
        self._first_lap = subset.first(laps(1, len(subset), self._switches.racing)[0].runs)
        self._known = {member.fingerprint: member for member in ensemble}
        self._repairs: dict[Candidate, Draft] = {}
        self._screenings: list[Future[None]] = []

    def seeds(self) -> list[Candidate]:
        """The user's seed operators or else classical IG's, entered in this stage."""
        classical, summary = _SEEDS[self._switches.phase]
        seeds = []
        for number, given in enumerate(self._evolution.seed_operators or [None], 1):
            code, parents = (given.code, [given]) if given else (classical, [])
            seed = self._evolution.store(
                f"s{self._stage}/g0/seed/{number}", self._stage, 0, "seed", code, parents
            )
            if given is None:
                self._evolution.summarise(seed, summary)
            self._enter(seed)
            seeds.append(seed)
        return seeds

    def admit(self, generation: int, drafts: Iterable[Draft]) -> list[Candidate]:
        """Replies are read in the order asked, so which twin is the duplicate is never luck."""
        candidates = []
        for draft in drafts:
            if (reply := draft.reply.result()) is not None:
                candidates.append(self._read(generation, draft, reply))
            for screening in self._screenings:
                if screening.done():
                    screening.result()  # A fault of ours should stop the run at once.
        while self._screenings:
            self._screenings.pop(0).result()
        return candidates

    def repair(self, generation: int, candidates: Sequence[Candidate]) -> list[Candidate]:
        """One more try for each that has failed, early or late."""
        for candidate in candidates:
            self._request_repair(candidate)
        drafts = [self._repairs[each] for each in candidates if each in self._repairs]
        return self.admit(generation, drafts)

    def _read(self, generation: int, draft: Draft, reply: str) -> Candidate:
        parsed = parse_operator(reply)
        reflection = draft.reflection.key if draft.reflection else None
        candidate = self._evolution.store(
            draft.key, self._stage, generation, draft.method, parsed.code, draft.parents, reflection
        )
        inherited = draft.parents[0].summary if draft.method == "repair" else None
        if summary := parsed.summary or inherited:
            self._evolution.summarise(candidate, summary)
        if parsed.error:
            error = parsed.error
            self._evolution.scorer.reject(candidate, error.kind, str(error), repairable=True)
            self._request_repair(candidate)
        else:
            self._enter(candidate)
        if draft.method != "repair":
            self._evolution.count_candidate()
        return candidate

    def _enter(self, candidate: Candidate) -> None:
        if self._switches.one_shot and candidate.method != "seed":
            candidate.parts = tuple(split_ensemble(candidate.code, self._switches.max_operators))
        original = self._known.setdefault(candidate.fingerprint, candidate)
        if original is not candidate and self._switches.deduplicate:
            message = f"the same program as {original.id}"
            self._evolution.scorer.reject(candidate, "duplicate", message, repairable=False)
            self._evolution.journal.update_operator(candidate.id, duplicate_of=original.id)
        else:
            self._screenings.append(self._evolution.scorer.threads.submit(self._screen, candidate))

    def _screen(self, candidate: Candidate) -> None:
        scorer = self._evolution.scorer
        if self._switches.smoke_run:
            members = len(self.before) + len(candidate.sources)
            scorer.attempt(self.before, candidate, smoke_cases(members))
        if candidate.valid:
            scorer.attempt(self.before, candidate, self._first_lap)
        if candidate.valid:
            self._evolution.leader = self._evolution.leader or candidate
        self._request_repair(candidate)

    def _request_repair(self, candidate: Candidate) -> None:
        deserves = candidate.repairable and candidate.method not in ("seed", "repair")
        if self._switches.repair and deserves and candidate not in self._repairs:
            self._repairs[candidate] = self._writer.repair(candidate)
