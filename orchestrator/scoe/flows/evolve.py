"""The evolution as a Prefect flow, with a task for each stage and each generation.

Our database is the journal, so Prefect is handed names alone, and caches and keeps nothing.
"""

from collections.abc import Callable

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from scoe.evolution.conduct import conduct
from scoe.evolution.context import Result
from scoe.evolution.opening import OpenRun


def evolve_flow(run: OpenRun) -> None:
    @flow(name="scoe-evolve", flow_run_name="evolve-{run_id}", persist_result=False)
    def evolve(run_id: str) -> None:
        conduct(run, as_task)

    evolve(run.journal.run_id)


def as_task(name: str, work: Callable[[], Result]) -> Result:
    results: list[Result] = []

    @task(name=name, task_run_name=name, cache_policy=NO_CACHE, persist_result=False)
    def step() -> None:
        results.append(work())

    step()
    return results[0]
