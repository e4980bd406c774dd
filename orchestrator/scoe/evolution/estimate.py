"""What a run will cost at most, worked out from its settings."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from igdoe.instance import Instance
from igdoe.operators.source import CLASSICAL_SOURCE
from scoe.evolution.budget import TYPICAL_REPLY_TOKENS
from scoe.evolution.cases import time_limit
from scoe.evolution.inputs import Inputs
from scoe.evolution.racing import laps
from scoe.llm.features import Profile
from scoe.llm.model import estimate_tokens
from scoe.llm.prompts import Prompts
from scoe.settings import Settings

# Rough figures for one 2 GHz core.
_SECONDS_TO_COMPILE = 3.0
_SECONDS_TO_START = 1.0
_SECONDS_PER_CELL = 2.5e-9
"""An iteration visits about n * n * m cells."""


@dataclass(frozen=True)
class Estimate:
    """If every stage is run. Repairs, at most one for each candidate, come on top."""

    stages: int
    candidates: int
    model_calls: int
    tokens: int
    cost: float | None
    cpu_hours: float


def estimate(settings: Settings, inputs: Inputs) -> Estimate:
    sizes = settings.evolution
    stages = sizes.stages(len(inputs.start))
    broods = sizes.broods()
    candidates = stages * sizes.stage_candidates
    reflections = stages * sum(crossovers + 1 for crossovers, _ in broods)
    summaries = len(inputs.start) + stages - 1 if sizes.state_awareness else 0
    calls = candidates + reflections + summaries
    parent = Profile(CLASSICAL_SOURCE)
    typical = Prompts(settings.model.prompts).crossover([parent], parent, parent, "")
    prompt_tokens = calls * estimate_tokens(*(message.content for message in typical))
    reply_tokens = calls * TYPICAL_REPLY_TOKENS
    stage = _breeding_seconds(settings, inputs.train) + _choice_seconds(settings, inputs.train)
    seconds = stages * stage + _holdout_seconds(settings, inputs.holdout)
    return Estimate(
        stages=stages,
        candidates=candidates,
        model_calls=calls,
        tokens=prompt_tokens + reply_tokens,
        cost=settings.model.cost(prompt_tokens, reply_tokens),
        cpu_hours=(seconds + candidates * _SECONDS_TO_COMPILE) / 3600,
    )


def closing_seconds(
    settings: Settings, train: Sequence[Instance], holdout: Sequence[Instance]
) -> float:
    """The CPU time that ends a run: a last choice among elites, and the holdout."""
    starts = (settings.evolution.elites + 3) * _SECONDS_TO_START
    return starts + _choice_seconds(settings, train) + _holdout_seconds(settings, holdout)


def _breeding_seconds(settings: Settings, train: Sequence[Instance]) -> float:
    sizes = settings.evolution
    runs = min(settings.evaluation.subset, len(train)) * settings.evaluation.subset_runs
    fields = [sizes.initial_candidates + 1, *map(sum, sizes.broods())]
    return sum(_race_runs(settings, field, runs) for field in fields) * _run(settings, train)


def _choice_seconds(settings: Settings, train: Sequence[Instance]) -> float:
    runs = len(train) * settings.evaluation.training_runs
    return _race_runs(settings, settings.evolution.elites, runs) * _run(settings, train)


def _holdout_seconds(settings: Settings, holdout: Sequence[Instance]) -> float:
    runs = 2 * len(holdout) * settings.evaluation.holdout_runs
    return runs and runs * _run(settings, holdout)


def _race_runs(settings: Settings, entrants: int, runs: int) -> int:
    total = 2 * runs if settings.evolution.retest else 0
    done = 0
    for lap in laps(entrants, runs, settings.evolution.racing):
        total += lap.places * (lap.runs - done)
        done = lap.runs
    return total


def _run(settings: Settings, instances: Sequence[Instance]) -> float:
    """The mean seconds of one solver run."""
    if settings.iterations is None:
        return fmean(time_limit(settings, instance) for instance in instances)
    cells = fmean(instance.n_jobs * instance.times.size for instance in instances)
    return settings.iterations * cells * _SECONDS_PER_CELL
