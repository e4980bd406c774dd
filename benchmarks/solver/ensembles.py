"""What the shipped ensemble is worth."""

from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import wilcoxon

import igdoe
from benchmarks.solver.bench import SHAPES, Bench, limit, rpd, with_margin
from benchmarks.solver.quality import generated
from igdoe.doe import default_doe, read_doe
from igdoe.operators.loading import Operator, classical_operator, load_ensemble, load_operator

CONTROLS = Path(__file__).parents[1] / "controls"
_FACTOR = 0.05
_SWITCHINGS = ("sequential", "learned")

_ADJACENT = """\
def destroy(sequence, processing_times):
    size = min(4, len(sequence))
    first = random.randrange(len(sequence) - size + 1)
    return split(sequence, first + random_positions(size, size))
"""


def _controls() -> dict[str, tuple[Operator, ...]]:
    return {path.name: load_ensemble(read_doe(path)) for path in sorted(CONTROLS.glob("*/"))}


def _mixtures() -> dict[str, dict[str, Any]]:
    """Both ways to switch, with more operators to switch between than the shipped ensemble has."""
    operators = [*load_ensemble(default_doe()), *chain(*_controls().values()), classical_operator()]
    return {f"mixture, {name}": {"operators": operators, "switching": name} for name in _SWITCHINGS}


def _systems() -> dict[str, dict[str, Any]]:
    shipped = load_ensemble(default_doe())
    ensembles = {
        "shipped ensemble": shipped,
        "its first operator": shipped[:1],
        "4 random jobs": [classical_operator()],
        "4 adjacent jobs": [load_operator(_ADJACENT, cache=True)],
        **_controls(),
    }
    systems: dict[str, dict[str, Any]] = {
        name: {"algorithm": "ig-doe", "operators": operators}
        for name, operators in ensembles.items()
    }
    systems["learned switching"] = systems["shipped ensemble"] | {"switching": "learned"}
    systems |= {name: {"algorithm": "ig-doe", **one} for name, one in _mixtures().items()}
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
    for name in [f"VFR{n}_{m}_{number}" for number in (1, 9, 10) for n, m in SHAPES if n >= 300]:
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
    """The gain over classical IG's operator under `auto`, by size and by switching."""
    runs = {"50_20": 40, "100_20": 20, "100_60": 10, "200_60": 6, "400_40": 4}
    groups = {
        shape: [bench.vrf(f"VFR{shape}_{(1, 10)[run % 2]}") for run in range(count)]
        for shape, count in runs.items()
    }
    groups["industrial"] = 6 * igdoe.read_all([bench.shared / "data" / "industrial"])
    for kind in ("job-correlated", "skewed"):
        groups[kind] = [instance for seed in range(100, 105) for instance in generated(kind, seed)]
    rivals: dict[str, dict[str, Any]] = {"shipped": {}, **_mixtures()}
    systems = [{"operators": [classical_operator()]}, *rivals.values()]
    for group, instances in groups.items():
        found = np.array(
            [
                [
                    bench.solve(one, limit(one, 0.2), seed=seed, **system).makespan
                    for system in systems
                ]
                for seed, one in enumerate(instances)
            ]
        )
        gains = 100 * (1 - found[:, 1:] / found[:, :1])
        figures = zip(rivals, map(with_margin, gains.T), strict=True)
        print(f"{group}:", *(f"{name} {gain}%;" for name, gain in figures), flush=True)
