"""Gets a run ready: its model, its evaluator, its lock and its first rows."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from typing import Any

from coeval.errors import DockerUnavailableError
from coeval.runs import Evaluator
from igdoe.errors import InputError
from scoe.evaluators import open_sandbox
from scoe.evolution.context import Reporter
from scoe.evolution.inputs import Inputs
from scoe.evolution.references import fix_references
from scoe.evolution.seeds import new_run_id, operator_id
from scoe.home import home
from scoe.llm.factory import create_model
from scoe.llm.fingerprint import fingerprint
from scoe.llm.model import Model
from scoe.llm.prompts import Prompts
from scoe.settings import Settings
from scoe.store.claims import claim
from scoe.store.database import Database
from scoe.store.journal import Journal, Problem
from scoe.store.originals import find_original
from scoe.store.tables import Operator, Run


@dataclass(frozen=True, kw_only=True)
class OpenRun:
    """A stored run that this process alone may work on."""

    settings: Settings
    journal: Journal
    model: Model
    prompts: Prompts
    evaluator: Evaluator
    reporter: Reporter
    started: float
    """By `time.monotonic`."""


@contextmanager
def open_run(
    database: Database,
    settings: Settings,
    source: Inputs | str,
    reporter: Reporter,
    on_accepted: Callable[[], None] = lambda: None,
    scheduled: bool = False,
    choose_evaluator: Callable[[Settings, Model, Reporter], tuple[Evaluator, bool]] | None = None,
) -> Iterator[OpenRun]:
    """A new run from its inputs, or a stored one by its id.

    `on_accepted` is called once the input has passed its quick checks, ahead of the slow set-up.
    """
    started = time.monotonic()
    run_id = source if isinstance(source, str) else new_run_id()
    relay_folder = (settings.model.relay_folder or home() / "relay") / run_id
    prompts = Prompts(
        settings.model.prompts,
        settings.evolution.operators_in_a_reply,
        settings.evolution.phase,
        settings.evaluation.plain,
    )
    model = create_model(settings.model, relay_folder)
    journal = Journal(database, run_id)
    with ExitStack() as stack:
        refusal = f"run {run_id} is already running in another process"
        stack.enter_context(claim(database, run_id, refusal))
        on_accepted()
        evaluator, sandboxed = (choose_evaluator or open_evaluator)(settings, model, reporter)
        stack.enter_context(closing(evaluator))
        stored: dict[str, Any] = {"settings": settings.model_dump(mode="json"), "model": model.name}
        if isinstance(source, str):
            sandboxed = sandboxed and journal.run().sandboxed
            journal.update_run(
                **stored, sandboxed=sandboxed, status="running", reason="", ended_at=None
            )
        else:
            problems = _with_references(settings, source, evaluator, reporter)
            run = Run(id=run_id, sandboxed=sandboxed, scheduled=scheduled, **stored)
            journal.begin(run, problems, _imported_operators(journal, source))
        reporter.say(f"Run {run_id}: operators by {model.name}, scored on {evaluator.cores} cores")
        if settings.model.backend == "relay":
            reporter.say(f"Requests will wait for their replies in {relay_folder}")
        yield OpenRun(
            settings=settings,
            journal=journal,
            model=model,
            prompts=prompts,
            evaluator=evaluator,
            reporter=reporter,
            started=started,
        )


def open_evaluator(settings: Settings, model: Model, reporter: Reporter) -> tuple[Evaluator, bool]:
    """The evaluator, and whether it is a sandbox."""
    reporter.doing("Preparing the sandbox")
    try:
        return open_sandbox(settings, reporter.say), True
    except DockerUnavailableError as error:
        if not model.trusted or settings.start or settings.seed_operators:
            author = "operators from files" if model.trusted else "a model's code"
            raise InputError(f"{author} can run only in Docker: {error}") from None
    from coeval.local import LocalEvaluator

    reporter.say("Docker is not available, so the offline generator's own code runs unsandboxed.")
    return LocalEvaluator(cores=settings.sandbox.cores), False


def _with_references(
    settings: Settings, inputs: Inputs, evaluator: Evaluator, reporter: Reporter
) -> dict[str, list[Problem]]:
    reporter.doing("Fixing the reference makespans")
    references = fix_references(inputs.train + inputs.holdout, settings.references, evaluator)
    sources = Counter(reference.source for reference in references.values())
    for note in inputs.notes:
        reporter.say(note)
    reporter.say(
        f"Instances: {len(inputs.train)} for training, {len(inputs.holdout)} held out. References: "
        + ", ".join(f"{source} ({count})" for source, count in sources.items())
    )
    return {
        role: [Problem(instance, *references[instance.digest]) for instance in instances]
        for role, instances in (("train", inputs.train), ("holdout", inputs.holdout))
    }


def _imported_operators(journal: Journal, inputs: Inputs) -> list[tuple[Operator, list[str]]]:
    """Each with the operator of an earlier run that it is a copy of, if there is one."""
    keyed = [(f"start/{place}", each) for place, each in enumerate(inputs.start, 1)]
    keyed += [(f"seed/{place}", each) for place, each in enumerate(inputs.seed_operators, 1)]
    imported = []
    with journal.database.reading() as session:
        for number, (key, each) in enumerate(keyed):
            row = Operator(
                id=operator_id(journal.run_id, key),
                run_id=journal.run_id,
                key=key,
                number=number,
                stage=0,
                generation=0,
                method="import",
                verdict="pending" if key.startswith("start") else "not_run",
                code=each.code,
                fingerprint=fingerprint(each.code),
                origin=each.origin,
            )
            claimed = (each.origin["doe"] or {}).get("operator")
            original = find_original(session, row, claimed)
            imported.append((row, [original] if original else []))
    return imported
