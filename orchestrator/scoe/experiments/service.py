"""From a command's options to a finished study."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from coeval.runs import RunSpec
from igdoe.text import counted
from scoe.errors import RunFailedError
from scoe.evolution.context import Reporter
from scoe.evolution.references import given_references
from scoe.experiments.evolving import StudyEvolution
from scoe.experiments.ledger import Ledger
from scoe.experiments.methods import Method, Recipe
from scoe.experiments.plan import Plan
from scoe.experiments.report import write_report
from scoe.experiments.results import Results, Run
from scoe.experiments.running import missing_runs, run_missing
from scoe.wording import duration, money


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """The work that is left. Evolutions count whole, and as if they ran every stage."""

    methods: list[str]
    instances: int
    runs: int
    solver_runs: int
    evolutions: int
    training_instances: int
    llm: str
    tokens: int
    cost: float | None
    cpu_seconds: float
    cores: int

    def __str__(self) -> str:
        work = counted(self.solver_runs, "solver run")
        if self.evolutions:
            work += f" and {counted(self.evolutions, 'evolution')} on "
            work += f"{counted(self.training_instances, 'instance')}, by "
            work += (
                "the offline generator, which is not a language model"
                if self.llm == "offline"
                else f"a model (up to {self.tokens:,} tokens, cost {money(self.cost)})"
            )
        return (
            f"{', '.join(self.methods)}: {counted(self.instances, 'instance')} × "
            f"{counted(self.runs, 'run')}.\nLeft to do: {work}.\n"
            f"About {duration(self.cpu_seconds / self.cores)} on {counted(self.cores, 'core')}."
        )


def forecast(plan: Plan) -> Forecast:
    ledger = Ledger(plan.folder)
    known: dict[str, Method] = {}
    evolutions = {}
    specs: list[RunSpec] = []
    for entrant in plan.entrants:
        if isinstance(entrant, Recipe):
            evolution = StudyEvolution(plan, entrant, known)
            if (finished := evolution.finished()) is None:
                evolutions[evolution.key] = evolution.estimate()
                specs += plan.specs(entrant.search)
                continue
            entrant = finished
        known[entrant.label] = entrant
    for method in {method.identity: method for method in known.values()}.values():
        specs += missing_runs(plan, method, ledger)
    costs = [each.cost for each in evolutions.values()]
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return Forecast(
        methods=[entrant.label for entrant in plan.entrants],
        instances=len(plan.instances),
        runs=plan.runs,
        solver_runs=len(specs),
        evolutions=len(evolutions),
        training_instances=len(plan.train),
        llm=plan.settings.model.backend,
        tokens=sum(each.tokens for each in evolutions.values()),
        cost=None if None in costs else sum(filter(None, costs)),
        cpu_seconds=sum(spec.settings.time_limit or 0 for spec in specs)
        + sum(each.cpu_hours * 3600 for each in evolutions.values()),
        cores=min(filter(None, (plan.settings.sandbox.cores, usable or 1))),
    )


def run_study(plan: Plan, reporter: Reporter) -> dict[str, Any]:
    """A method whose operators fail is left out of the tables, and named in `failures`."""
    ledger = Ledger(plan.folder)
    with ledger.writing():
        known: dict[str, Method] = {}
        for entrant in plan.entrants:
            if isinstance(entrant, Recipe):
                entrant = StudyEvolution(plan, entrant, known).run(reporter)
            known[entrant.label] = entrant
        failures = run_missing(plan, list(known.values()), ledger, reporter)
        methods = [method for label, method in known.items() if label not in failures]
        if not methods:
            raise RunFailedError(f"every method failed; the first: {next(iter(failures.values()))}")
        return write_report(plan, _results(plan, methods, ledger), failures)


def _results(plan: Plan, methods: Sequence[Method], ledger: Ledger) -> Results:
    count = len(plan.instances)
    runs: list[list[list[Run]]] = []
    for method in methods:
        found = [ledger.find(method.sources, spec) for spec in plan.specs(method.search)]
        runs.append([list(filter(None, found[index::count])) for index in range(count)])
    known = given_references(plan.instances, plan.settings.references)
    return Results(methods, plan.instances, runs, known)
