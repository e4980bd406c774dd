"""What the sandbox costs on this machine. The figures mean most when nothing else is running."""

import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from pathlib import Path
from statistics import median
from typing import Any

from coeval.docker_evaluator import DockerEvaluator
from coeval.errors import SandboxError
from coeval.local import LocalEvaluator
from coeval.runs import Evaluator, RunResult, RunSpec, Verdict
from coeval.settings import SandboxSettings
from igdoe.catalogue.taillard import taillard
from igdoe.search.settings import SearchSettings

_TYPICAL = """\
def destroy(sequence, processing_times):
    gains = removal_gains(sequence, processing_times)
    weights = np.empty(len(sequence))
    for position in range(len(sequence)):
        weights[position] = gains[position] + {bias}.0
    return split(sequence, weighted_sample(weights, random.randrange(3, 7)))
"""
_INSTANCE = 81
"""Of Taillard's: 100 jobs on 20 machines, as in training."""

_CANDIDATES = 3
_BATCHES, _SHORT_RUNS, _SHORT_RUN_SECONDS = 5, 15, 0.05
_SPEED_PAIRS, _SPEED_ITERATIONS = 15, 2500
_GENERATION_RUNS, _GENERATION_RUN_SECONDS = 15, 0.2

_biases = count(1)


@dataclass(frozen=True, kw_only=True)
class Costs:
    cores: int
    candidate_seconds: float
    """From one new candidate's result to the next's, with no idle time to warm a container in."""
    run_seconds: float
    """Wall time for each run, beyond its limit."""
    relative_speed: float
    """Iterations for each CPU second, over the same operator's outside Docker."""
    same_sequences: bool
    busy_share: float
    """How much of a generation the cores did not idle.

    It is `container_share` unless they are all the cores of this machine.
    """
    container_share: float
    """The part spent inside containers. The rest is Docker's own work, and ours on the host."""


def measure(settings: SandboxSettings, notify: Callable[[str], None]) -> Costs:
    with DockerEvaluator(replace(settings, cores=1), notify) as evaluator:
        notify("Timing new candidates on one core.")
        # The first may find a container ready.
        candidate = median([_candidate_seconds(evaluator) for _ in range(1 + _CANDIDATES)][1:])
        notify("Timing runs, in the sandbox and outside it.")
        source = _new_candidate()
        speed, same = _compare_with_host(evaluator, source)
        run = median(_run_seconds(evaluator, source) for _ in range(_BATCHES))
    with DockerEvaluator(settings, notify) as evaluator:
        notify(f"Timing a generation on {evaluator.cores} cores.")
        busy, in_containers = _busy_shares(evaluator)
        return Costs(
            cores=evaluator.cores,
            candidate_seconds=candidate,
            run_seconds=run,
            relative_speed=speed,
            same_sequences=same,
            busy_share=busy,
            container_share=in_containers,
        )


def _candidate_seconds(evaluator: Evaluator) -> float:
    source, began = _new_candidate(), time.monotonic()
    _run(evaluator, source, _specs(1, iterations=1))
    evaluator.release([source])
    return time.monotonic() - began


def _run_seconds(evaluator: Evaluator, source: str) -> float:
    began = time.monotonic()
    _run(evaluator, source, _specs(_SHORT_RUNS, time_limit=_SHORT_RUN_SECONDS))
    return (time.monotonic() - began) / _SHORT_RUNS - _SHORT_RUN_SECONDS


def _compare_with_host(sandbox: Evaluator, source: str) -> tuple[float, bool]:
    """The two take turns at one run. Each one's fastest counts, since noise only adds time."""
    spec = _specs(1, iterations=_SPEED_ITERATIONS)
    with closing(LocalEvaluator(cores=1)) as host:
        runs = [_run(side, source, spec)[0] for side in (sandbox, host) * _SPEED_PAIRS]
    inside, outside = (min(run.cpu_seconds for run in runs[side::2]) for side in (0, 1))
    return outside / inside, len({run.sequence for run in runs}) == 1


def _busy_shares(evaluator: DockerEvaluator) -> tuple[float, float]:
    """One candidate more than a multiple of the cores, so that the last would run alone."""
    sources = [_new_candidate() for _ in range(2 * evaluator.cores + 1)]
    specs = _specs(_GENERATION_RUNS, time_limit=_GENERATION_RUN_SECONDS)
    numbers = evaluator.core_numbers if evaluator.is_local else []
    began, used, busy = time.monotonic(), evaluator.cpu_seconds, _busy_seconds(numbers)
    with ThreadPoolExecutor(len(sources)) as threads:
        list(threads.map(partial(_run, evaluator, specs=specs), sources))
    leased = (time.monotonic() - began) * evaluator.cores
    in_containers = (evaluator.cpu_seconds - used) / leased
    # Which cores were leased is known only if all were.
    known = len(numbers) == evaluator.cores
    return (_busy_seconds(numbers) - busy) / leased if known else in_containers, in_containers


def _busy_seconds(cores: list[int]) -> float:
    """The kernel's count of these cores' time in user code, system calls and interrupts."""
    lines = Path("/proc/stat").read_text().splitlines() if cores else []
    rows = {name: ticks for name, *ticks in map(str.split, lines)}
    busy = sum(int(rows[f"cpu{core}"][column]) for core in cores for column in (0, 1, 2, 5, 6))
    return busy / os.sysconf("SC_CLK_TCK")


def _new_candidate() -> str:
    return _TYPICAL.format(bias=next(_biases))


def _specs(runs: int, **limit: Any) -> list[RunSpec]:
    search, instance = SearchSettings(algorithm="ig-doe", **limit), taillard(_INSTANCE)
    return [RunSpec(instance, replace(search, seed=seed)) for seed in range(runs)]


def _run(evaluator: Evaluator, source: str, specs: list[RunSpec]) -> tuple[RunResult, ...]:
    evaluation = evaluator.evaluate([source], specs)
    if evaluation.verdict != Verdict.OK:
        raise SandboxError(f"the benchmark's own operator failed: {evaluation.message}")
    return evaluation.runs
