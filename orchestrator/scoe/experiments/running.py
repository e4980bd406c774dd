"""Makes the solver runs that the ledger lacks, on all cores."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from itertools import count

from coeval.errors import DockerUnavailableError
from coeval.local import LocalEvaluator
from coeval.runs import Evaluator, RunResult, RunSpec, Verdict
from igdoe.errors import InputError
from scoe.evaluators import open_sandbox
from scoe.evolution.context import Reporter
from scoe.experiments.ledger import Ledger
from scoe.experiments.methods import Method
from scoe.experiments.plan import Plan

_SANDBOX_BATCH = 16
"""Runs for each core before another method's turn, which may need another container."""


def missing_runs(plan: Plan, method: Method, ledger: Ledger) -> list[RunSpec]:
    return [spec for spec in plan.specs(method.search) if not ledger.find(method.sources, spec)]


def run_missing(
    plan: Plan, methods: Sequence[Method], ledger: Ledger, reporter: Reporter
) -> dict[str, str]:
    """Why each method failed that did, by label."""
    distinct = {method.identity: method for method in methods}
    missing = {key: missing_runs(plan, method, ledger) for key, method in distinct.items()}
    total, done = sum(map(len, missing.values())), count(1)
    failures: dict[object, str] = {}
    if not total:
        return {}

    def work(method: Method, specs: list[RunSpec]) -> None:
        def record(result: RunResult) -> None:
            ledger.add(method.sources, result)
            reporter.progress(next(done), total)

        if method.identity not in failures:
            evaluation = evaluator.evaluate(method.sources, specs, record)
            if evaluation.verdict != Verdict.OK:
                failures[method.identity] = f"{evaluation.verdict}: {evaluation.message}"

    with closing(_open_evaluator(plan, methods, reporter)) as evaluator:
        reporter.doing("Solving")
        size = 1 if isinstance(evaluator, LocalEvaluator) else _SANDBOX_BATCH * evaluator.cores
        threads = ThreadPoolExecutor(evaluator.cores + 1, "study")
        try:
            # The methods take turns, so that a drift in the machine's speed meets them all.
            tasks = [
                threads.submit(work, method, specs)
                for start in range(0, max(map(len, missing.values())), size)
                for key, method in distinct.items()
                if (specs := missing[key][start : start + size])
            ]
            for task in as_completed(tasks):
                task.result()
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
    return {each.label: failures[each.identity] for each in methods if each.identity in failures}


def _open_evaluator(plan: Plan, methods: Sequence[Method], reporter: Reporter) -> Evaluator:
    """One for all the methods, so that they share a clock."""
    if all(method.trusted for method in methods) and not plan.settings.cluster.scheduler:
        return LocalEvaluator(plan.settings.sandbox.cores)
    reporter.doing("Preparing the sandbox")
    try:
        return open_sandbox(plan.settings, reporter.say)
    except DockerUnavailableError as error:
        raise InputError(f"operators from a model or a file run only in Docker: {error}") from None
