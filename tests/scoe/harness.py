"""Runs the real engine, prompts, parser and store in a second, on made-up scores."""

import random
import threading
from dataclasses import replace
from unittest.mock import patch

from sqlmodel import select

from coeval.errors import SandboxError
from coeval.runs import Evaluation, OperatorMode, RunResult, Verdict
from igdoe.evaluation import lower_bound
from igdoe.search.result import OperatorStats, TraceEvent
from scoe.evolution import opening
from scoe.evolution.conduct import conduct
from scoe.evolution.context import Reporter
from scoe.evolution.inputs import read_inputs
from scoe.llm.offline.model import OfflineModel
from scoe.settings import load_settings, resumed_settings
from scoe.store import queries
from scoe.store.database import open_database
from scoe.store.journal import Journal
from scoe.store.tables import Operator

SMALL = {
    "train": ["ta001", "ta002", "ta011", "ta012"],
    "holdout": ["ta003", "ta013"],
    "iterations": 50,
    "evolution.max_operators": 2,
    "evolution.initial_population": 5,
    "evolution.population": 2,
    "evolution.generations": 1,
    "evolution.elites": 2,
    "evolution.smoke_run": False,
    "evaluation.subset": 4,
    "evaluation.subset_runs": 2,
    "evaluation.training_runs": 1,
    "evaluation.holdout_runs": 1,
}


def usual_deviation(sources, spec):
    """Each source has a quality of its own, and a longer ensemble is better."""
    quality = min((random.Random(source).uniform(4, 6) for source in sources), default=7)
    return quality - 0.5 * len(sources) + random.Random(f"{sources}{spec.settings.seed}").random()


class FakeEvaluator:
    """An operator that says `raise` fails. Any other scores `deviation(sources, spec)`."""

    cores = 2

    def __init__(self, deviation=usual_deviation, on_run=lambda: None):
        self.deviation = deviation
        self.on_run = on_run
        self.paid = []
        self.closed = threading.Event()

    def evaluate(self, sources, runs, on_run=None):
        results = []
        for spec in runs:
            self.on_run()
            if self.closed.is_set():
                raise SandboxError("the evaluator is closed")
            self.paid.append((tuple(sources), spec))
            for position, source in enumerate(sources):
                if "raise" in source:
                    return Evaluation(verdict=Verdict.EXCEPTION, message="boom", position=position)
            results.append(self._result(tuple(sources), spec))
            if on_run:
                on_run(results[-1])
        modes = (OperatorMode("compiled"),) * len(sources)
        return Evaluation(verdict=Verdict.OK, runs=tuple(results), modes=modes)

    def _result(self, sources, spec):
        reference = spec.instance.best_known or lower_bound(spec.instance.times)
        makespan = round(reference * (1 + self.deviation(sources, spec) / 100))
        stats = OperatorStats(50, 5, 2, 4.0, 0.25, 0.5, random.random() * 1e-5)
        return RunResult(
            spec=spec,
            sequence=tuple(range(spec.instance.n_jobs)),
            makespan=makespan,
            cpu_seconds=0.01,
            iterations=50,
            operators=(stats,) * len(sources),
            trace=(TraceEvent(0, makespan + 9, 0), TraceEvent(7, makespan, 0)),
        )

    def release(self, sources):
        pass

    def close(self):
        self.closed.set()


class ScriptedModel(OfflineModel):
    """Says `script(request)`, or what the offline generator says where that is None."""

    def __init__(self, script=lambda request: None, cost=0.0):
        super().__init__()
        self.script = script
        self.cost = cost
        self.requests = []

    def complete(self, request):
        text = self.script(request)
        reply = replace(super().complete(request), cost=self.cost)
        self.requests.append(request)
        return reply if text is None else replace(reply, text=text)

    def prompts(self, kind, stage=""):
        found = [each for each in self.requests if each.kind == kind and each.key.startswith(stage)]
        return [each.messages[-1].content for each in sorted(found, key=lambda each: each.key)]


def operator(size, body=""):
    """A reply that holds an operator."""
    return (
        f"Size: {size}\nStrategy: takes {size} at random\n```python\n"
        f"def destroy(sequence, processing_times):\n    {body}\n"
        f"    return split(sequence, random_positions(len(sequence), {size}))\n```"
    )


def evolve(flags=None, *, model=None, evaluator=None, resume=None):
    """Returns the run's id. `flags` are settings by dotted name, laid over SMALL."""
    database = open_database()
    if resume:
        stored = Journal(database, resume).run().settings
        settings, source = resumed_settings(stored, flags=flags), resume
    else:
        settings = load_settings(flags=SMALL | (flags or {}))
        source = read_inputs(settings)
    create_model = (lambda *_: model) if model else opening.create_model
    with (
        patch.object(opening, "create_model", create_model),
        patch.object(opening, "open_evaluator", lambda *_: (evaluator or FakeEvaluator(), True)),
        opening.open_run(database, settings, source, Reporter()) as run,
    ):
        conduct(run)
    database.engine.dispose()
    return run.journal.run_id


def stored(run="latest"):
    """The run's record, and its operators by key."""
    database = open_database()
    with database.reading() as session:
        record = queries.describe_run(session, run)
        ids = select(Operator.id).filter_by(run_id=record["id"]).order_by(Operator.number)
        operators = queries.operator_records(session, session.exec(ids).all())
    database.engine.dispose()
    return record, {each["key"]: each for each in operators}
