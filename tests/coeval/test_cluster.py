"""A real Dask scheduler on loopback, and two `scoe worker` processes with real sandboxes."""

import os
import subprocess
import sys
from contextlib import ExitStack, closing
from dataclasses import replace

import pytest
from distributed import LocalCluster

from coeval.cluster import evaluator as coordinator
from coeval.cluster.station import Share, Station, solver_version
from coeval.errors import SandboxError
from coeval.runs import Evaluation, RunResult, Verdict
from scoe.evaluators import open_sandbox
from scoe.settings import load_settings
from tests.coeval.support import HONEST, containers, eventually, spec

pytestmark = pytest.mark.xdist_group("sandbox")

FAILS_AT_25_JOBS = HONEST.replace("3))", "3 // (len(sequence) - 25) + 3))")


class Host:
    """Makes `speed` iterations in each CPU second."""

    cores = 2

    def __init__(self, speed):
        self.speed = speed

    def evaluate(self, sources, runs):
        results = []
        for run in runs:
            count = run.settings.iterations or round(run.settings.time_limit * self.speed)
            cost = {"iterations": count, "cpu_seconds": count / self.speed}
            results.append(RunResult(spec=run, sequence=(), makespan=0, **cost))
        return Evaluation(verdict=Verdict.OK, runs=tuple(results))

    def release(self, sources):
        pass


@pytest.fixture(scope="module")
def scheduler():
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, scheduler_port=0, processes=False, **local) as cluster:
        yield cluster


def connect(scheduler, **flags):
    settings = load_settings(flags={"cluster.scheduler": scheduler.scheduler_address, **flags})
    return closing(open_sandbox(settings, print))


def start_worker(stack, scheduler):
    command = [sys.executable, "-m", "scoe", "worker", scheduler.scheduler_address]
    environment = os.environ | {"SCOE_SANDBOX__CORES": "1"}
    worker = stack.enter_context(subprocess.Popen([*command, "--host=127.0.0.1"], env=environment))
    stack.callback(worker.kill)
    return worker


def test_hosts_of_unequal_speed_give_a_run_equal_compute():
    share = Share((), (spec(time_limit=2),), standard_speed=5000, solver=solver_version())
    counts = {Station(Host(speed)).score(share).runs[0].iterations for speed in (1000, 30000)}
    assert counts == {10000}
    with pytest.raises(SandboxError, match="another version"):
        Station(Host(1000)).score(replace(share, solver="other"))


def test_a_scheduler_without_workers_is_an_error_and_no_verdict(scheduler):
    with pytest.raises(SandboxError, match="scoe worker"):
        connect(scheduler, **{"sandbox.retry_seconds": 0})


def test_killing_a_worker_loses_nothing_and_counts_nothing_twice(scheduler, evaluator, monkeypatch):
    monkeypatch.setattr(coordinator, "SHARE_SECONDS", 0.1)
    specs = [spec(seed=seed, iterations=2000) for seed in range(16)]
    with ExitStack() as stack:
        doomed, survivor = start_worker(stack, scheduler), start_worker(stack, scheduler)
        assert eventually(lambda: len(scheduler.scheduler.workers) == 2, 300)
        cluster = stack.enter_context(connect(scheduler))
        assert cluster.cores == 2
        seen, in_hand = [], []

        def kill_one(run):
            seen.append(run)
            if len(seen) == 1:
                in_hand.extend(
                    len(each.processing) for each in scheduler.scheduler.workers.values()
                )
                doomed.kill()

        evaluation = cluster.evaluate([FAILS_AT_25_JOBS], specs, kill_one)
        assert all(in_hand), "both workers had shares when one was killed"
        assert sorted(run.spec.settings.seed for run in seen) == list(range(16))
        assert [run.spec for run in evaluation.runs] == specs
        alone = evaluator.evaluate([FAILS_AT_25_JOBS], specs)
        assert [run.sequence for run in evaluation.runs] == [run.sequence for run in alone.runs]

        failing = cluster.evaluate([FAILS_AT_25_JOBS], [*specs[:3], spec(25), *specs[3:]])
        assert (failing.verdict, len(failing.runs), failing.position) == ("exception", 3, 0)

        cluster.release([FAILS_AT_25_JOBS])
        survivor.terminate()
        assert survivor.wait(60) == 0
        assert not containers(survivor.pid)
