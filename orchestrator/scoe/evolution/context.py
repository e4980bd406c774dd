"""What the parts of one running evolution share."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Protocol, TypeVar

from scoe.evolution.caller import Caller
from scoe.evolution.candidate import Candidate
from scoe.evolution.scorer import Scorer
from scoe.evolution.seeds import operator_id
from scoe.llm.features import Summary
from scoe.llm.fingerprint import fingerprint
from scoe.llm.prompts import Prompts
from scoe.settings import Settings
from scoe.store.journal import Journal, Problem
from scoe.store.tables import Operator

Result = TypeVar("Result")


class Step(Protocol):
    """Does one named piece of work. The Prefect flow makes a task of each."""

    def __call__(self, name: str, work: Callable[[], Result], /) -> Result: ...


def plain_step(_name: str, work: Callable[[], Result]) -> Result:
    return work()


class Reporter:
    """Hears how a run is going, from any thread. This one keeps quiet."""

    def say(self, line: str) -> None:
        """Something worth keeping on the screen."""

    def doing(self, activity: str) -> None:
        """What is under way."""

    def progress(self, done: int, total: int) -> None:
        """Candidates made, of the most that the run can ask for."""


@dataclass(kw_only=True)
class Evolution:
    settings: Settings
    journal: Journal
    prompts: Prompts
    caller: Caller
    scorer: Scorer
    reporter: Reporter
    training: list[Problem]
    seed_operators: list[Candidate]
    numbers: Iterator[int]
    """Gives each new operator its place in the run."""
    leader: Candidate | None = None
    """The stage's best so far, for a run that is cut off before it has an ensemble."""
    run_step: Step = plain_step
    _made: Iterator[int] = field(default_factory=lambda: itertools.count(1))

    def step(self, name: str, work: Callable[[], Result]) -> Result:
        self.reporter.doing(name)
        return self.run_step(name, work)

    def store(
        self,
        key: str,
        stage: int,
        generation: int,
        method: str,
        code: str,
        parents: Sequence[Candidate],
        reflection_key: str | None = None,
    ) -> Candidate:
        row = Operator(
            id=operator_id(self.journal.run_id, key),
            run_id=self.journal.run_id,
            key=key,
            number=next(self.numbers),
            stage=stage,
            generation=generation,
            method=method,
            reflection_key=reflection_key,
            code=code,
            fingerprint=fingerprint(code),
        )
        return Candidate.of(self.journal.add_operator(row, [parent.id for parent in parents]))

    def count_candidate(self) -> None:
        sizes = self.settings.evolution
        self.reporter.progress(next(self._made), sizes.stage_candidates * sizes.stages())

    def summarise(self, candidate: Candidate, summary: Summary) -> None:
        candidate.summary = summary
        self.journal.update_operator(candidate.id, **asdict(summary))
