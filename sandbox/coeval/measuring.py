"""What the sandbox costs on this machine. The figures mean most when nothing else is running."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from itertools import count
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
_SHORT_RUNS, _SHORT_RUN_SECONDS = 30, 0.05
_SPEED_PAIRS, _SPEED_ITERATIONS = 5, 2500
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
    """The containers' CPU time through a generation, over that of all leased cores."""


def measure(settings: SandboxSettings, notify: Callable[[str], None]) -> Costs:
    with DockerEvaluator(replace(settings, cores=1), notify) as evaluator:
        notify("Timing new candidates on one core.")
        # The first may find a container ready.
        candidate = median([_candidate_seconds(evaluator) for _ in range(1 + _CANDIDATES)][1:])
        notify("Timing runs, in the sandbox and outside it.")
        source = _new_candidate()
        speed, same = _compare_with_host(evaluator, source)
        began = time.monotonic()
        _run(evaluator, source, _specs(_SHORT_RUNS, time_limit=_SHORT_RUN_SECONDS))
        run = (time.monotonic() - began) / _SHORT_RUNS - _SHORT_RUN_SECONDS
    with DockerEvaluator(settings, notify) as evaluator:
        notify(f"Timing a generation on {evaluator.cores} cores.")
        return Costs(
            cores=evaluator.cores,
            candidate_seconds=candidate,
            run_seconds=run,
            relative_speed=speed,
            same_sequences=same,
            busy_share=_busy_share(evaluator),
        )


def _candidate_seconds(evaluator: Evaluator) -> float:
    source, began = _new_candidate(), time.monotonic()
    _run(evaluator, source, _specs(1, iterations=1))
    evaluator.release([source])
    return time.monotonic() - began


def _compare_with_host(sandbox: Evaluator, source: str) -> tuple[float, bool]:
    """The two take turns, so that a drift in the machine's speed meets both."""
    with closing(LocalEvaluator(cores=1)) as host:
        pairs = [
            (_run(sandbox, source, [spec])[0], _run(host, source, [spec])[0])
            for spec in _specs(_SPEED_PAIRS, iterations=_SPEED_ITERATIONS)
        ]
    speed = median(outside.cpu_seconds / inside.cpu_seconds for inside, outside in pairs)
    return speed, all(inside.sequence == outside.sequence for inside, outside in pairs)


def _busy_share(evaluator: DockerEvaluator) -> float:
    """One candidate more than a multiple of the cores, so that the last would run alone."""
    sources = [_new_candidate() for _ in range(2 * evaluator.cores + 1)]
    specs = _specs(_GENERATION_RUNS, time_limit=_GENERATION_RUN_SECONDS)
    began, used = time.monotonic(), evaluator.cpu_seconds
    with ThreadPoolExecutor(len(sources)) as threads:
        list(threads.map(partial(_run, evaluator, specs=specs), sources))
    return (evaluator.cpu_seconds - used) / (time.monotonic() - began) / evaluator.cores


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
