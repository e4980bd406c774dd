"""The seven studies: what each compares, on which instances, and what it makes of the runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from igdoe.doe import Member
from igdoe.operators.source import CLASSICAL_SOURCE
from igdoe.search.settings import SearchSettings
from scoe.experiments import figures, tables
from scoe.experiments.methods import PAPER_SEARCH, Method, Recipe, algorithm, shipped

Entrants = list[Method | Recipe]
Models = Sequence[dict[str, Any]]
"""The settings of each model that the user named. With none, shipped operators do if they can."""


@dataclass(frozen=True)
class Study:
    entrants: Callable[[Models], Entrants]
    """The first is the baseline."""
    instances: Literal["test", "training", "all"]
    runs: int
    tables: Sequence[tables.Analysis]
    figure: figures.Drawing


def _published_methods(models: Models) -> Entrants:
    fast = SearchSettings(algorithm="ig-doe")
    baselines: Entrants = [algorithm("ig"), algorithm("masc"), algorithm("qig")]
    # Without it, what the better search gains would be credited to the operators.
    control = Method("IG+", fast, (Member("classical", CLASSICAL_SOURCE),), "classical IG")
    if not models:
        # A first stage has no ensemble to be aware of or to cooperate with, so it is plain ReEvo.
        single = shipped("IG-ReEvo", first=1)
        return [*baselines, single, shipped("IG-DOE"), control, shipped("IG-DOE+", fast)]
    return [
        *baselines,
        _evolved("IG-ReEvo", "ig-reevo", models),
        _evolved("IG-DOE", "scoe", models),
        control,
        replace(_evolved("IG-DOE+", "scoe", models), search=fast),
    ]


def _ablations(models: Models) -> Entrants:
    return [
        _evolved("SCOE", "scoe", models),
        replace(_evolved("One shot", "one-shot", models), as_large_as="SCOE"),
        _evolved("No state", "no-state", models),
        _evolved("Scored alone", "scored-alone", models),
    ]


def _temperatures(models: Models) -> Entrants:
    base = _evolved("", "scoe", models) if models else shipped("")
    return [
        replace(
            base, label=f"{factor:.1f}", search=replace(PAPER_SEARCH, temperature_factor=factor)
        )
        for factor in (tenths / 10 for tenths in range(1, 11))
    ]


def _models(models: Models) -> Entrants:
    evolved = [
        _evolved(model.get("model.name") or "Evolved", "scoe", [model]) for model in models or [{}]
    ]
    return [algorithm("ig"), shipped("Shipped"), *evolved]


def _phases(models: Models) -> Entrants:
    local_search = replace(PAPER_SEARCH, phase="local_search")
    return [
        algorithm("ig"),
        replace(_evolved("ReEvo-LS", "reevo-ls", models), search=local_search),
        _evolved("ReEvo-Des", "ig-reevo", models),
    ]


def _evolved(label: str, variant: str, models: Models) -> Recipe:
    return Recipe(label, {"variant": variant} | (models[0] if models else {}))


_BY_SIZE = (tables.by_size, tables.wilcoxon)
STUDIES = {
    "comparison": Study(_published_methods, "test", 5, _BY_SIZE, figures.by_size),
    "industrial": Study(_published_methods, "all", 20, (tables.by_instance,), figures.box_plots),
    "ablation": Study(_ablations, "test", 5, _BY_SIZE, figures.by_size),
    "temperature": Study(
        _temperatures, "training", 5, (tables.anova, tables.lsd_intervals), figures.lsd_intervals
    ),
    "model": Study(_models, "training", 5, (tables.by_size, tables.spending), figures.by_size),
    "phase": Study(_phases, "training", 5, (tables.with_iterations,), figures.by_size),
    "stagnation": Study(
        lambda _: [algorithm("ig")],
        "all",
        5,
        (tables.stagnation_by_jobs, tables.stagnation_by_machines),
        figures.stagnation,
    ),
}
