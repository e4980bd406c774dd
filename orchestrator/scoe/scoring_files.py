"""Scores a user's operator files in the sandbox. They are read here, and never run."""

from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

import igdoe
from coeval.errors import DockerUnavailableError
from coeval.runs import Evaluation, OnRun, RunResult, RunSpec, Verdict
from coeval.scoring import arpd, rpd
from igdoe.doe import MANIFEST, Member, read_doe
from igdoe.errors import InputError
from igdoe.search.settings import SearchSettings
from scoe.evaluators import open_sandbox
from scoe.evolution import cases
from scoe.evolution.references import Reference, fix_references, given_references
from scoe.files import read_text
from scoe.settings import Settings

_MOST_RUNS = 10_000
_MOST_OPERATORS = 64


def read_operators(paths: Sequence[Path]) -> list[Member]:
    members: list[Member] = []
    for path in paths:
        is_doe = path.is_dir() or path.name == MANIFEST
        members += read_doe(path).members if is_doe else [Member(str(path), read_text(path))]
    if len(members) > _MOST_OPERATORS:
        raise InputError(f"an ensemble has at most {_MOST_OPERATORS} operators, not {len(members)}")
    return members


def plan_runs(
    settings: Settings,
    paths: Sequence[str],
    runs: int,
    time_limit: float | None,
    iterations: int | None,
    seed: int,
) -> list[RunSpec]:
    """With neither limit, a run gets the time that it would in an evolution."""
    if time_limit is not None and iterations is not None:
        raise InputError("give --time-limit or --iterations, not both")
    if not 1 <= runs <= _MOST_RUNS:
        raise InputError(f"--runs must be from 1 to {_MOST_RUNS:,}, not {runs}")
    unlimited = time_limit is None and iterations is None
    return [
        RunSpec(
            instance,
            SearchSettings(
                algorithm="ig-doe",
                time_limit=cases.time_limit(settings, instance) if unlimited else time_limit,
                iterations=iterations,
                seed=seed + number,
                clock="cpu",
                stagnation_limit=settings.evaluation.stagnation_limit,
                plain=settings.evaluation.plain,
                phase=settings.evolution.phase,
            ),
        )
        for instance in igdoe.read_all(paths)
        for number in range(runs)
    ]


def score(
    settings: Settings,
    members: Sequence[Member],
    specs: Sequence[RunSpec],
    notify: Callable[[str], None],
    on_run: OnRun,
) -> dict[str, Any]:
    instances = list({spec.instance.digest: spec.instance for spec in specs}.values())
    references = given_references(instances, settings.references)
    try:
        evaluator = open_sandbox(settings, notify)
    except DockerUnavailableError as error:
        raise InputError(f"operators from files can run only in Docker: {error}") from None
    with closing(evaluator):
        evaluation = evaluator.evaluate([member.source for member in members], specs, on_run)
        if evaluation.verdict == Verdict.OK:
            references = fix_references(instances, settings.references, evaluator)
    return _describe(evaluation, members, references)


def _describe(
    evaluation: Evaluation, members: Sequence[Member], references: dict[str, Reference]
) -> dict[str, Any]:
    makespans = {digest: reference.makespan for digest, reference in references.items()}
    position = evaluation.position
    return {
        "verdict": str(evaluation.verdict),
        "message": evaluation.message,
        "failed_operator": None if position is None else members[position].name,
        "arpd": arpd(evaluation.runs, makespans) if evaluation.verdict == Verdict.OK else None,
        "operators": [
            {"name": member.name, "mode": loaded.mode, "reason": loaded.reason}
            for member, loaded in zip(members, evaluation.modes, strict=False)
        ],
        "runs": [
            _describe_run(run, references.get(run.spec.instance.digest)) for run in evaluation.runs
        ],
    }


def _describe_run(run: RunResult, reference: Reference | None) -> dict[str, Any]:
    return {
        "instance": run.spec.instance.name,
        "seed": run.spec.settings.seed,
        "makespan": run.makespan,
        "reference": reference.makespan if reference else None,
        "reference_source": reference.source if reference else None,
        "rpd": rpd(run.makespan, reference.makespan) if reference else None,
        "iterations": run.iterations,
        "cpu_seconds": run.cpu_seconds,
        "sequence": list(run.sequence),
    }
