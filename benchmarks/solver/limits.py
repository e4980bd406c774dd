"""Start-up time, memory and punctuality of the `igdoe` command."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.solver.bench import Bench, rpd
from igdoe.instance import Instance
from igdoe.search.settings import ALGORITHMS


def _command(*arguments: object, **environment: str) -> tuple[Any, float, float]:
    """The command's answer, its wall time and its peak memory in MB."""
    command = [sys.executable, "-m", "igdoe", "solve", *map(str, arguments), "--json"]
    started = time.monotonic()
    process = subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=os.environ | environment
    )
    assert process.stdout
    answer = json.load(process.stdout)
    usage = os.wait4(process.pid, 0)[2]
    return answer, time.monotonic() - started, usage.ru_maxrss / 1024


def start(bench: Bench) -> None:
    """The first run, which compiles, and later ones."""
    with tempfile.TemporaryDirectory() as cache:
        runs = [_command("ta051", "--time-limit", 0.01, NUMBA_CACHE_DIR=cache) for _ in range(6)]
    later = sorted(run[1] for run in runs[1:])[2]
    print(f"First run {runs[0][1]:.1f} s and {runs[0][2]:.0f} MB; later ones {later:.2f} s in all")


def punctuality(bench: Bench) -> None:
    """How far past its limit a search runs."""
    huge = Instance(np.random.default_rng(1).integers(1, 100, (8000, 60)))
    for instance in (bench.vrf("VFR100_20_1"), bench.vrf("VFR800_60_1"), huge):
        for seconds in (0.002, 0.1, 1.0):
            late = {
                name: bench.solve(instance, seconds, algorithm=name, clock="wall").wall_seconds
                - seconds
                for name in ALGORITHMS
            }
            latest = max(late, key=late.__getitem__)
            print(f"{instance.n_jobs} jobs, {seconds} s: {1000 * late[latest]:+.0f} ms ({latest})")
    # An operator cannot be interrupted, so the limit has to fall in one of its longest calls.
    for n_jobs, n_machines in ((300, 60), (800, 60), (2000, 20)):
        instance = Instance(huge.times[:n_jobs, :n_machines])
        runs = [
            bench.solve(instance, 0.2, algorithm="ig-doe", clock="wall", seed=seed)
            for seed in range(40)
        ]
        late_by = 1000 * (max(run.wall_seconds for run in runs) - 0.2)
        print(f"{n_jobs} jobs, the latest of 40 runs of ig-doe for 0.2 s: {late_by:+.0f} ms")


def memory(bench: Bench) -> None:
    """A default run at 800×60, and a minute at 8,000×60."""
    _, _, megabytes = _command(bench.path("VFR800_60_1"))
    print(f"800×60: {megabytes:.0f} MB", flush=True)
    times = np.random.default_rng(1).integers(1, 100, (8000, 60))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "huge.txt"
        np.savetxt(path, times, "%d", header="8000 60", comments="")
        neh, _, _ = _command(path, "--algorithm", "neh")
        answer, seconds, megabytes = _command(path, "--time-limit", 55 * bench.scale)
    above, neh_above = (rpd(one["makespan"], one["lower_bound"]) for one in (answer, neh))
    print(
        f"8,000×60: {above:.2f}% above the lower bound (NEH: {neh_above:.2f}%), "
        f"in {seconds:.0f} s and {megabytes:.0f} MB"
    )
