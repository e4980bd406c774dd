"""The evolutions that a study needs. Each is an ordinary stored run, shared between studies."""

import hashlib
import json
from pathlib import Path

from coeval.local import LocalEvaluator
from coeval.runs import Evaluator
from scoe.evolution.conduct import conduct
from scoe.evolution.context import Reporter
from scoe.evolution.estimate import Estimate, estimate
from scoe.evolution.inputs import Inputs
from scoe.evolution.opening import open_evaluator, open_run
from scoe.experiments.methods import Method, Recipe, from_doe
from scoe.experiments.plan import Plan
from scoe.export import ensemble_of
from scoe.home import home, state_folder
from scoe.llm.model import Model
from scoe.settings import Settings
from scoe.store import queries
from scoe.store.database import open_database
from scoe.store.queries import Record, UnknownIdError

_NOTES = "studies"
"""The folder of the home that says which run stands for which settings."""
_LEAVE_THE_RESULT_ALONE = {
    **dict.fromkeys(("train", "budget", "gate", "cluster", "sandbox"), True),
    "model": {"concurrency", "timeout", "retry_seconds"},
}


class StudyEvolution:
    def __init__(self, plan: Plan, recipe: Recipe, known: dict[str, Method]) -> None:
        flags = dict(recipe.flags)
        if recipe.as_large_as in known:
            flags["evolution.max_operators"] = max(2, len(known[recipe.as_large_as].members))
        names = tuple(instance.name for instance in plan.train)
        self.settings = plan.options.settings(flags).model_copy(
            update={"train": names, "holdout": (), "start": (), "seed_operators": ()}
        )
        self._recipe = recipe
        self._inputs = Inputs(plan.train, [], [], [], [])
        identity = [
            self.settings.model_dump(mode="json", exclude=_LEAVE_THE_RESULT_ALONE),  # type: ignore[arg-type]
            [instance.digest for instance in plan.train],
        ]
        self.key = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:24]

    def estimate(self) -> Estimate:
        return estimate(self.settings, self._inputs)

    def finished(self) -> Method | None:
        run = self._stored_run()
        caps = self.settings.budget.model_dump()
        done = run and run["status"] == "completed" and run["settings"]["budget"] == caps
        return self._method(run["id"]) if run and done else None

    def run(self, reporter: Reporter) -> Method:
        """Starts the evolution, or resumes it, unless it is finished."""
        if method := self.finished():
            return method
        reporter.say(f"Evolving {self._recipe.label or 'the ensemble'}")
        stored = self._stored_run()
        source = stored["id"] if stored else self._inputs
        with open_run(
            open_database(), self.settings, source, reporter, choose_evaluator=_evaluator
        ) as run:
            state_folder(_NOTES)
            self._note.write_text(run.journal.run_id)
            conduct(run)
        return self._method(run.journal.run_id)

    @property
    def _note(self) -> Path:
        return home() / _NOTES / self.key

    def _stored_run(self) -> Record | None:
        if not self._note.is_file():
            return None
        try:
            with open_database().reading() as session:
                return queries.describe_run(session, self._note.read_text(errors="replace"))
        except UnknownIdError:  # The note was made with another database.
            return None

    def _method(self, run_id: str) -> Method:
        with open_database().reading() as session:
            doe = ensemble_of(session, run_id, any_phase=True)
        trusted = self.settings.model.backend == "offline"
        return from_doe(self._recipe.label, doe, self._recipe.search, trusted)


def _evaluator(settings: Settings, model: Model, reporter: Reporter) -> tuple[Evaluator, bool]:
    """A study imports no operators, so a trusted model's run holds only our own code."""
    if model.trusted and not settings.cluster.scheduler:
        return LocalEvaluator(settings.sandbox.cores), False
    return open_evaluator(settings, model, reporter)
