"""The paper's score: the average relative percentage deviation from a reference makespan."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from statistics import fmean

from coeval.runs import RunResult
from igdoe.errors import InputError


def rpd(makespan: int, reference: int) -> float:
    """Percent above the reference. A reference of 0 means that all times are 0."""
    return 100 * (makespan - reference) / reference if reference else 0.0


def arpd(runs: Iterable[RunResult], references: Mapping[str, int]) -> float:
    """Average over each instance's runs, then over instances. References go by instance digest."""
    deviations = defaultdict(list)
    for run in runs:
        digest = run.spec.instance.digest
        deviations[digest].append(rpd(run.makespan, references[digest]))
    if not deviations:
        raise InputError("an ARPD needs at least one run")
    return fmean(fmean(values) for values in deviations.values())
