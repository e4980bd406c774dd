"""Races a challenger against the ensemble in production, on paired seeds that neither has met."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

from coeval.runs import Evaluator, RunResult, RunSpec, Verdict
from coeval.scoring import rpd
from igdoe.instance import Instance
from igdoe.search.settings import SearchSettings
from scoe.evolution.seeds import derive_seed
from scoe.evolution.statistics import Gain, paired_gain
from scoe.settings.schema import GateSettings

ALGORITHMS = ("ig-doe", "auto")

_ENOUGH_INSTANCES = 5
"""With fewer, the spread between instances cannot be judged, and each pair of runs counts."""

_SHORTEST_RUN = 0.02


@dataclass(frozen=True, kw_only=True)
class Judgement:
    passed: bool
    reason: str
    comparisons: list[dict[str, Any]] = field(default_factory=list)
    pairs: list[dict[str, Any]] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Race:
    challenger: Sequence[str]
    holder: Sequence[str]
    instances: Sequence[Instance]
    references: Mapping[str, int]
    """By instance digest."""
    settings: GateSettings
    seed: int

    @property
    def length(self) -> int:
        """In solver runs."""
        return 2 * len(ALGORITHMS) * len(self.instances) * self.settings.runs


class _FailedError(Exception):
    """One of the two ensembles got a verdict."""


def judge(race: Race, evaluator: Evaluator, on_run: Callable[[RunResult], None]) -> Judgement:
    comparisons: list[dict[str, Any]] = []
    evidence: list[dict[str, Any]] = []
    gains = {}
    for algorithm in ALGORITHMS:
        try:
            pairs = _run_pairs(race, algorithm, evaluator, on_run)
        except _FailedError as failure:
            return Judgement(
                passed=False, reason=str(failure), comparisons=comparisons, pairs=evidence
            )
        ours, theirs = ([_rpd(race, run) for run in side] for side in zip(*pairs, strict=True))
        many = len(race.instances) >= _ENOUGH_INSTANCES
        units = [run.spec.instance.digest if many else at for at, (run, _) in enumerate(pairs)]
        gains[algorithm] = gain = paired_gain(theirs, ours, units)
        comparisons.append(
            {"algorithm": algorithm, "arpd": fmean(ours), "holder_arpd": fmean(theirs)}
            | {"gain": gain.points, "gain_margin": gain.margin}
        )
        evidence += [_describe(*pair) for pair in pairs]
    objection = _objection(gains["ig-doe"], gains["auto"], race.settings.tolerance)
    return Judgement(
        passed=objection is None,
        reason=objection or "it is significantly better under ig-doe, and no worse under auto",
        comparisons=comparisons,
        pairs=evidence,
    )


def _objection(evolved: Gain, production: Gain, tolerance: float) -> str | None:
    if evolved.margin is None or evolved.points <= evolved.margin:
        return f"it is not significantly better under ig-doe: it gains {evolved} ARPD points"
    if -production.points > min(tolerance, production.margin or 0.0):
        return f"it is worse under auto: it gains {production} ARPD points"
    return None


def _run_pairs(
    race: Race, algorithm: str, evaluator: Evaluator, on_run: Callable[[RunResult], None]
) -> list[tuple[RunResult, RunResult]]:
    """The challenger's run and the holder's, for each instance and seed.

    The two take turns at going first, so that a drift in the machine's speed favours neither.
    """
    sides = [("the challenger", race.challenger), ("the current release", race.holder)]
    rounds = [_round(race, algorithm, number) for number in range(race.settings.runs)]
    # A turn should be long enough to fill every core.
    step = -(-2 * evaluator.cores // len(race.instances))
    pairs: list[tuple[RunResult, RunResult]] = []
    for turn, first in enumerate(range(0, len(rounds), step)):
        specs = [spec for each in rounds[first : first + step] for spec in each]
        runs = {}
        for name, sources in sides[:: -1 if turn % 2 else 1]:
            evaluation = evaluator.evaluate(sources, specs, on_run)
            if evaluation.verdict != Verdict.OK:
                failure = f"{evaluation.verdict}: {evaluation.message}"
                raise _FailedError(f"{name} failed under {algorithm}, with {failure}")
            runs[name] = evaluation.runs
        pairs += zip(*(runs[name] for name, _ in sides), strict=True)
    return pairs


def _round(race: Race, algorithm: str, number: int) -> list[RunSpec]:
    return [
        RunSpec(
            instance,
            SearchSettings(
                algorithm=algorithm,
                time_limit=max(
                    _SHORTEST_RUN, race.settings.time_factor * instance.times.size / 1e3
                ),
                seed=derive_seed(race.seed, f"gate/{algorithm}/{instance.digest}/{number}"),
                clock="cpu",
            ),
        )
        for instance in race.instances
    ]


def _rpd(race: Race, run: RunResult) -> float:
    return rpd(run.makespan, race.references[run.spec.instance.digest])


def _describe(ours: RunResult, theirs: RunResult) -> dict[str, Any]:
    search = ours.spec.settings
    return {
        "algorithm": search.algorithm,
        "instance": ours.spec.instance.digest,
        "seed": search.seed,
        "time_limit": search.time_limit,
        "makespan": ours.makespan,
        "holder_makespan": theirs.makespan,
    }
