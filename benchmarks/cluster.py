"""Measures what a coordinator spends on each run, with a real scheduler, worker and journal.

    python benchmarks/cluster.py [--runs 600]

The scheduler runs in this process, so its CPU time is included. Runs are cut short, but are sent
in shares of the size that their nominal length gives.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from distributed import LocalCluster

from coeval.cluster import evaluator as coordinator
from coeval.runs import RunSpec
from igdoe.catalogue.taillard import taillard
from igdoe.operators.source import CLASSICAL_SOURCE
from igdoe.search.settings import SearchSettings
from scoe.evaluators import open_sandbox
from scoe.settings import load_settings
from scoe.store.database import open_database
from scoe.store.journal import Journal, Problem
from scoe.store.tables import Run

NOMINAL_SECONDS = 0.4
"""A run of the nightly preset at 100 jobs and 20 machines."""

SHORT_SECONDS = 0.005


def measure(address: str, count: int) -> float:
    instance, journal = taillard(81), Journal(open_database(), "benchmark")
    run = Run(id=journal.run_id, settings={}, model="none", sandboxed=True)
    journal.begin(run, {"train": [Problem(instance, 6134, "best known")]}, [])
    trial, _ = journal.trial("training", [])
    specs = [
        RunSpec(instance, SearchSettings(algorithm="ig-doe", time_limit=SHORT_SECONDS, seed=seed))
        for seed in range(count)
    ]
    coordinator.SHARE_SECONDS *= SHORT_SECONDS / NOMINAL_SECONDS
    with closing(
        open_sandbox(load_settings(flags={"cluster.scheduler": address}), print)
    ) as cluster:
        cluster.evaluate([CLASSICAL_SOURCE], specs[:1])
        began = time.process_time()
        cluster.evaluate(
            [CLASSICAL_SOURCE], specs, lambda r: journal.add_solver_run(trial, r, False)
        )
        return (time.process_time() - began) / count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=600)
    count = parser.parse_args().runs
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with (
        tempfile.TemporaryDirectory() as home,
        LocalCluster(n_workers=0, scheduler_port=0, processes=False, **local) as scheduler,
    ):
        os.environ["SCOE_DATABASE_URL"] = f"sqlite:///{Path(home, 'scoe.db')}"
        address = scheduler.scheduler_address
        command = [sys.executable, "-m", "scoe", "worker", address, "--host=127.0.0.1"]
        with subprocess.Popen(command) as worker:
            try:
                seconds = measure(address, count)
            finally:
                worker.terminate()
    print(f"{1000 * seconds:.2f} ms of the coordinator's CPU for each run")
    print(f"It can feed {NOMINAL_SECONDS / seconds:.0f} cores with runs of {NOMINAL_SECONDS} s")


if __name__ == "__main__":
    main()
