"""What the shipped ensemble is worth."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import wilcoxon

import igdoe
from benchmarks.solver.bench import SHAPES, Bench, limit, rpd
from igdoe.doe import default_doe, read_doe
from igdoe.operators.loading import classical_operator, load_ensemble, load_operator

CONTROLS = Path(__file__).parents[1] / "controls"
_FACTOR = 0.05

_ADJACENT = """\
def destroy(sequence, processing_times):
    size = min(4, len(sequence))
    first = random.randrange(len(sequence) - size + 1)
    return split(sequence, first + random_positions(size, size))
"""


def _systems() -> dict[str, dict[str, Any]]:
    shipped = load_ensemble(default_doe())
    ensembles = {
        "shipped ensemble": shipped,
        "its first operator": shipped[:1],
        "4 random jobs": [classical_operator()],
        "4 adjacent jobs": [load_operator(_ADJACENT, cache=True)],
        **{path.name: load_ensemble(read_doe(path)) for path in sorted(CONTROLS.glob("*/"))},
    }
    systems: dict[str, dict[str, Any]] = {
        name: {"algorithm": "ig-doe", "operators": operators}
        for name, operators in ensembles.items()
    }
    # With one operator, this differs from the first row by chance alone.
    systems["learned switching"] = systems["shipped ensemble"] | {"switching": "learned"}
    return systems | {"ig": {"algorithm": "ig"}, "qig": {"algorithm": "qig"}}


def _compare(names: Sequence[str], deviations: np.ndarray) -> None:
    for name, column in zip(names, deviations.T, strict=True):
        line = f"{name:22} ARPD {column.mean():.3f}"
        if (column != deviations[:, 0]).any():
            lower = 100 * (1 - deviations[:, 0].mean() / column.mean())
            p_value = wilcoxon(deviations[:, 0], column).pvalue
            line += f"; the shipped ensemble's is {lower:.1f}% lower, p = {p_value:.2g}"
        print(line, flush=True)


def ensemble(bench: Bench) -> None:
    """`ig-doe` with the shipped ensemble against baselines and controls, on unseen instances."""
    systems, rows = _systems(), []
    for name in [f"VFR{n}_{m}_{number}" for number in (1, 10) for n, m in SHAPES if n >= 300]:
        instance = bench.vrf(name)
        seconds = limit(instance, _FACTOR)
        found = [bench.solve(instance, seconds, **system).makespan for system in systems.values()]
        rows.append([rpd(makespan, instance.best_known) for makespan in found])
        bench.record("ensemble", instance=name, **dict(zip(systems, rows[-1], strict=True)))
    _compare(list(systems), np.array(rows))

    print("Industrial files, against the best that any of these runs found:")
    rows = []
    for instance in igdoe.read_all([bench.shared / "data" / "industrial"]):
        seconds = limit(instance, _FACTOR)
        runs = np.array(
            [
                [
                    bench.solve(instance, seconds, seed=seed, **one).makespan
                    for one in systems.values()
                ]
                for seed in range(5)
            ]
        )
        rows.extend(100 * (runs / runs.min() - 1))
    _compare(list(systems), np.array(rows))


def under_auto(bench: Bench) -> None:
    """The shipped ensemble's gain over classical IG's operator, under `auto`."""
    classical = [classical_operator()]
    for shape, runs in (
        ("50_20", 30),
        ("100_20", 20),
        ("100_60", 20),
        ("200_60", 6),
        ("400_40", 5),
    ):
        gains = []
        for seed in range(runs):
            instance = bench.vrf(f"VFR{shape}_{seed % 10 + 1}")
            before, after = (
                bench.solve(instance, limit(instance, 0.2), operators, seed=seed).makespan
                for operators in (classical, ())
            )
            gains.append(-rpd(after, before))
        margin = 2 * np.std(gains, ddof=1) / len(gains) ** 0.5
        print(f"{shape}: {np.mean(gains):+.3f}% ± {margin:.3f}", flush=True)
