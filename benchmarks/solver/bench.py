"""What every section needs: the instances, the C yardstick and a timed run."""

import csv
import json
import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import igdoe
from igdoe.evaluation import makespan
from igdoe.instance import Instance
from igdoe.operators.loading import Operator
from igdoe.search.engine import run
from igdoe.search.result import SearchResult
from igdoe.search.settings import SearchSettings

SHAPES = [(n, m) for n in range(100, 900, 100) for m in (20, 40, 60)]
THE_24 = [f"VFR{n}_{m}_1" for n, m in SHAPES]

_BUILD = tempfile.TemporaryDirectory()


@dataclass(frozen=True)
class Bench:
    shared: Path
    output: Path
    scale: float = 1.0
    """Multiplies every time limit. Only 1 gives the documented figures."""

    def path(self, name: str) -> Path:
        (found,) = self.shared.glob(f"data/vrf-*/{name}_Gap.txt")
        return found

    def vrf(self, name: str) -> Instance:
        return igdoe.read(self.path(name))

    def table(self, name: str) -> list[dict[str, str]]:
        with (self.shared / "yardstick" / name).open() as file:
            return list(csv.DictReader(file))

    def yardstick(self, name: str, seconds: float, seed: int = 1, cpu: str = "native") -> Any:
        program = _compile(self.shared / "yardstick" / "ig_baseline.c", cpu)
        command = [program, self.path(name), str(seconds), str(seed)]
        return json.loads(subprocess.check_output(command))

    def scan_rate(self, name: str, seconds: float = 1.0, cpu: str = "native") -> float:
        result = self.yardstick(name, seconds, cpu=cpu)
        return result["scans"] / result["cpu_seconds"]

    def solve(
        self,
        instance: Instance,
        seconds: float,
        operators: Sequence[Operator] = (),
        workers: int = 1,
        **settings: Any,
    ) -> SearchResult:
        """A run on the CPU clock, checked against the NumPy oracle."""
        settings = {"seed": 1, "clock": "cpu", "time_limit": seconds * self.scale} | settings
        result = run(instance.times, operators, SearchSettings(**settings), workers=workers)
        assert sorted(result.sequence) == list(range(instance.n_jobs))
        assert result.makespan == makespan(instance.times, result.sequence)
        return result

    def record(self, section: str, **row: Any) -> None:
        self.output.mkdir(parents=True, exist_ok=True)
        with (self.output / f"{section}.jsonl").open("a") as file:
            print(json.dumps(row), file=file)


def limit(instance: Instance, factor: float) -> float:
    """factor · n · m milliseconds, in seconds."""
    return factor * instance.times.size / 1000


def rpd(found: float, reference: float | None) -> float:
    assert reference
    return 100 * (found - reference) / reference


def with_margin(differences: np.ndarray) -> str:
    """Their mean, and two standard errors."""
    margin = 2 * differences.std(ddof=1) / len(differences) ** 0.5
    return f"{differences.mean():+.3f} ± {margin:.3f}"


@cache
def _compile(source: Path, cpu: str) -> Path:
    program = Path(_BUILD.name) / f"yardstick-{cpu}"
    subprocess.run(["cc", "-O3", f"-march={cpu}", "-o", program, source, "-lm"], check=True)
    return program
