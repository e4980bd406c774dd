"""Turns a command's options into a study's methods, instances and runs. Nothing is run here."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import igdoe
from coeval.runs import RunSpec
from igdoe.errors import InputError
from igdoe.instance import Instance
from igdoe.search.settings import SearchSettings
from scoe.evolution.cases import time_limit
from scoe.evolution.references import given_references
from scoe.evolution.seeds import derive_seed
from scoe.experiments import methods
from scoe.experiments.methods import Method, Recipe
from scoe.experiments.studies import STUDIES, Entrants, Study
from scoe.settings import Settings, load_settings

PAPER_TIME_FACTOR = 60
_MOST_TRAINING_JOBS = 200
_MOST_RUNS = 1000
_LARGEST_SCALE = 10


@dataclass(frozen=True, kw_only=True)
class Options:
    """The flags of `scoe experiment`."""

    name: str
    instances: Sequence[str]
    scale: float
    runs: int | None = None
    per_size: int | None = None
    train: Sequence[str] = ()
    ensembles: Sequence[str] = ()
    algorithms: Sequence[str] = ()
    llm: str | None = None
    models: Sequence[str] = ()
    preset: str | None = None
    seed: int | None = None
    config: Path | None = None
    out: Path | None = None

    def settings(self, flags: dict[str, Any] | None = None) -> Settings:
        common = {
            "preset": self.preset,
            "seed": self.seed,
            "llm": self.llm,
            "evaluation.time_factor": PAPER_TIME_FACTOR * self.scale,
            "evaluation.plain": True,
        }
        return load_settings(self.config, common | (flags or {}))


@dataclass(frozen=True, kw_only=True)
class Plan:
    options: Options
    study: Study
    settings: Settings
    entrants: Entrants
    instances: list[Instance]
    train: list[Instance]
    runs: int

    @property
    def folder(self) -> Path:
        return self.options.out or Path("studies", self.options.name)

    def specs(self, search: SearchSettings) -> list[RunSpec]:
        """Run by run, and within a run by instance. All methods get the same seeds."""
        return [
            RunSpec(
                instance,
                replace(
                    search,
                    time_limit=time_limit(self.settings, instance),
                    seed=derive_seed(self.settings.seed, f"study/{instance.digest}/{run}"),
                    clock="cpu",
                    stagnation_limit=self.settings.evaluation.stagnation_limit,
                ),
            )
            for run in range(self.runs)
            for instance in self.instances
        ]


def make_plan(options: Options) -> Plan:
    study = _checked_study(options)
    models = [_model(argument) for argument in options.models] or [{}] * bool(options.llm)
    settings = options.settings(models[0] if models else {})
    if options.models and settings.model.backend == "offline":
        raise InputError("--model needs --llm openai or --llm relay")
    entrants = _entrants(study.entrants(models), options)
    instances, train = _split(_read(options.instances, options.per_size), study)
    if any(isinstance(each, Recipe) for each in entrants):
        if options.train or not train:
            train = _read(options.train or settings.train, options.per_size)
        if study.instances != "training":
            tested = {instance.digest for instance in instances}
            train = [instance for instance in train if instance.digest not in tested]
        if not train:
            raise InputError("this study evolves operators: give --train, with other instances")
    else:
        train = []
    given_references(instances, settings.references)
    return Plan(
        options=options,
        study=study,
        settings=settings,
        entrants=entrants,
        instances=instances,
        train=train,
        runs=options.runs or study.runs,
    )


def _checked_study(options: Options) -> Study:
    if options.name not in STUDIES:
        raise InputError(f"unknown study {options.name!r}; choose from {', '.join(STUDIES)}")
    if not options.instances:
        raise InputError(
            "give --instances: a folder of instance files, or built-in names such as ta081-ta090"
        )
    if not 0 < options.scale <= _LARGEST_SCALE:
        raise InputError(
            f"--scale must be above 0 and at most {_LARGEST_SCALE}, not {options.scale:g}"
        )
    if options.runs is not None and not 1 <= options.runs <= _MOST_RUNS:
        raise InputError(f"--runs must be from 1 to {_MOST_RUNS:,}, not {options.runs}")
    if options.per_size is not None and options.per_size < 1:
        raise InputError(f"--per-size must be 1 or more, not {options.per_size}")
    if len(options.models) > 1 and options.name != "model":
        raise InputError("only the model study takes more than one --model")
    return STUDIES[options.name]


def _model(argument: str) -> dict[str, Any]:
    """`NAME`, or `NAME=INPUT,OUTPUT` with the prices of a million tokens."""
    name, priced, prices = argument.partition("=")
    try:
        amounts = [float(price) for price in prices.split(",")] if priced else []
    except ValueError:
        amounts = []
    if not name or (priced and not (len(amounts) == 2 and all(map(math.isfinite, amounts)))):
        raise InputError(f"--model takes NAME or NAME=INPUT_PRICE,OUTPUT_PRICE, not {argument!r}")
    keys = ("model.name", "model.input_price", "model.output_price")
    return dict(zip(keys, [name, *amounts], strict=False))


def _entrants(own: Entrants, options: Options) -> Entrants:
    """An ensemble that is given takes the place of the study's method of the same label."""
    added = [methods.given(argument) for argument in options.ensembles]
    added += [methods.algorithm(name, name) for name in options.algorithms]
    for group in (own, added):
        for label, count in Counter(each.label for each in group).items():
            if count > 1:
                raise InputError(f"two methods are called {label!r}")
    if options.name == "temperature" and added:
        if options.algorithms or len(added) > 1:
            raise InputError("the temperature study varies one ensemble: give at most one --doe")
        return [_in_place_of(level, added[0]) for level in own]
    by_label = {each.label: each for each in own}
    for each in added:
        old = by_label.get(each.label)
        by_label[each.label] = _in_place_of(old, each) if old else each
    return list(by_label.values())


def _in_place_of(old: Method | Recipe, new: Method) -> Method:
    """The study's search, with other operators. Only a stored run knows its phase."""
    other_phase = bool(new.origin) and new.search.phase != old.search.phase
    if other_phase or new.search.algorithm != old.search.algorithm:
        raise InputError(f"{new.label!r} is another kind of search in this study; use a new label")
    return replace(new, label=old.label, search=old.search)


def _read(paths: Sequence[str], per_size: int | None) -> list[Instance]:
    """By size and then by name, with each problem once."""
    distinct = {instance.digest: instance for instance in igdoe.read_all(paths)}
    taken: Counter[tuple[int, ...]] = Counter()
    chosen = []
    for instance in sorted(distinct.values(), key=_natural_order):
        taken[instance.times.shape] += 1
        if per_size is None or taken[instance.times.shape] <= per_size:
            chosen.append(instance)
    return chosen


def _natural_order(instance: Instance) -> tuple[object, ...]:
    return instance.times.shape, re.sub(r"\d+", lambda run: run[0].zfill(12), instance.name)


def _split(instances: list[Instance], study: Study) -> tuple[list[Instance], list[Instance]]:
    """Those to run on and those to train on, as the paper divides the VRF benchmark."""
    small = [each for each in instances if each.n_jobs <= _MOST_TRAINING_JOBS]
    large = [each for each in instances if each.n_jobs > _MOST_TRAINING_JOBS]
    if study.instances == "training":
        return small or large, small or large
    if study.instances == "test" and large:
        return large, small
    return instances, []
