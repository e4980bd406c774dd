"""Raw speed against the C yardstick."""

import ctypes
import os
import subprocess
import sys
import time
from functools import cache
from itertools import product
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.solver.bench import Bench, rpd, with_margin
from igdoe.kernels.lanes import load, maximum, store, width
from igdoe.kernels.objects import Entry, Linked
from igdoe.kernels.pipeline import emit, kernel
from igdoe.kernels.pointers import StructType
from igdoe.kernels.records import Tables
from igdoe.kernels.structs import lane_count
from igdoe.search.budget import Budget
from igdoe.search.settings import SearchSettings
from igdoe.search.walk import Walk
from igdoe.search.workspace import Problem

SCAN_ALL = Entry("local_search", "scan_all", Tables)
_SIZES = ["VFR100_20_1", "VFR300_40_1", "VFR800_60_1"]
_PEAK_ROUNDS = 5_000_000


@kernel
def _peak(tables: Tables) -> int:
    """Twelve operations a round, in the scan's mix, on registers alone."""
    row, lanes = tables.frontier, width(tables.frontier)
    a, b, c = load(row, 0), load(row, lanes), load(row, 2 * lanes)
    d, e, f = load(row, 3 * lanes), load(row, 4 * lanes), load(row, 5 * lanes)
    time = load(row, 6 * lanes)
    for _ in range(_PEAK_ROUNDS):
        a, b, c = maximum(a, b) + time, maximum(b, c) + time, maximum(c, a) + time
        d, e, f = maximum(d, e) + time, maximum(e, f) + time, maximum(f, d) + time
    store(row, 0, a + b + c + d + e + f)
    return 0


@cache
def _linked_peak(bits: int) -> Linked:
    return Linked(emit(_peak, StructType(Tables, bits)))


def _rates(walk: Walk) -> tuple[float, float]:
    """Scans a second, and the most that the vector units could do at six operations a cell."""
    tables, bits = walk.search.tables, walk.problem.bits
    SCAN_ALL.load(bits)
    peak = ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.c_void_p] * 3)(_linked_peak(bits).address)
    walk.budget.arm(tables.timer, 0.3)
    tables.scans, started = 0, time.thread_time()
    SCAN_ALL(bits, tables)
    scanned = time.thread_time()
    results = np.zeros(2, np.int64)
    peak(results.ctypes.data, results[1:].ctypes.data, tables.address)
    cells = 2 * _PEAK_ROUNDS * lane_count(bits) / (time.thread_time() - scanned)
    return tables.scans / (scanned - started), cells / walk.problem.times.size


def scans(bench: Bench) -> None:
    """Insertion scans a second, with this CPU's vectors and with AVX2."""
    cpu = os.environ.get("NUMBA_CPU_NAME", "native")
    # The peak is measured only with AVX-512: on narrower vectors that loop understates it.
    is_wide = cpu == "native" and "avx512" in Path("/proc/cpuinfo").read_text()
    for name in _SIZES:
        for scale in (1, 1000) if cpu == "native" else (1,):
            settings = SearchSettings(algorithm="ig", iterations=1, clock="cpu")
            walk = Walk(Problem.of(bench.vrf(name).times * scale), (), settings, Budget(settings))
            walk.construct_neh(descends=False)
            rounds = [(*_rates(walk), bench.scan_rate(name, 0.5, cpu)) for _ in range(5)]
            share = median(ours / peak for ours, peak, _ in rounds)
            print(
                f"{cpu:8} {name} {walk.problem.bits} bits: "
                f"{median(ours for ours, _, _ in rounds):>11,.0f} against "
                f"{median(base for _, _, base in rounds):>8,.0f}, "
                f"{median(ours / base for ours, _, base in rounds):.0f}×"
                + (f", {share:.0%} of peak" if is_wide else ""),
                flush=True,
            )
    if is_wide:
        command = [sys.executable, "-m", __package__, "scans", "--shared", str(bench.shared)]
        avx2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""}
        subprocess.run(command, env=os.environ | avx2, check=True)


def yardstick(bench: Bench) -> None:
    """`ig` in a fraction of the yardstick's 3 s."""
    shares, rows = (10, 25, 50), []
    for shape in ("100_20", "100_60", "200_40", "300_40", "500_20", "800_60"):
        for number, seed in product((1, 2, 3), repeat=2):
            name = f"VFR{shape}_{number}"
            instance = bench.vrf(name)
            found = [bench.yardstick(name, 3 * bench.scale, seed)["makespan"]] + [
                bench.solve(instance, 3 / share, algorithm="ig", seed=seed).makespan
                for share in shares
            ]
            rows.append([rpd(makespan, instance.best_known) for makespan in found])
    baseline, *ours = np.transpose(rows)
    print(f"C: ARPD {baseline.mean():.3f}")
    for share, column in zip(shares, ours, strict=True):
        print(f"ig in 1/{share}: {column.mean():.3f}, so {with_margin(column - baseline)}")
