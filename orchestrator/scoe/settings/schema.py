"""Every setting, with its limits. A run stores them all, so none may hold a secret."""

from pathlib import Path
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from coeval.settings import SandboxSettings
from scoe.llm.settings import ModelSettings


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class EvolutionSettings(_Section):
    """The sizes of SCOE and Co-ReEvo, and the switches that make their variants."""

    max_operators: int = Field(default=5, ge=1, le=32)
    initial_population: int = Field(default=30, ge=1, le=100_000)
    population: int = Field(default=10, ge=2, le=200)
    generations: int = Field(default=5, ge=0, le=10_000)
    max_candidates: int | None = Field(default=None, ge=1)
    """The most that one stage asks for. The last generation is cut to fit."""
    mutation_rate: float = Field(default=0.5, ge=0, le=1)
    elites: int = Field(default=10, ge=1, le=200)
    state_awareness: bool = True
    inherit: bool = True
    """A later stage starts from the members' code too. It needs `state_awareness`."""
    cooperative: bool = True
    """False scores each candidate alone, instead of appended to the ensemble."""
    one_shot: bool = False
    """A single stage, in which each reply is a whole ensemble of `max_operators`."""
    phase: Literal["destruction", "local_search"] = "destruction"
    """The step of the iterated greedy search that the operators perform."""
    few_rounds: bool = False
    """Waits on the model twice a generation, not three times, and not for a stage's state."""
    features: bool = True
    deduplicate: bool = True
    smoke_run: bool = True
    repair: bool = True
    racing: bool = True
    retest: bool = True

    @property
    def initial_candidates(self) -> int:
        return min(self.initial_population, self.max_candidates or self.initial_population)

    @property
    def stage_candidates(self) -> int:
        return self.initial_candidates + sum(map(sum, self.broods()))

    @property
    def operators_in_a_reply(self) -> int:
        """For the prompts, to which 0 means the usual single `destroy`."""
        return self.max_operators if self.one_shot else 0

    def stages(self, started_with: int = 0) -> int:
        return 1 if self.one_shot else self.max_operators - started_with

    def broods(self) -> list[tuple[int, int]]:
        """How many crossovers and mutations each generation of a stage asks for."""
        mutations = round(self.mutation_rate * self.population)
        brood = self.population + mutations
        left = self.generations * brood
        if self.max_candidates is not None:
            left = min(left, self.max_candidates - self.initial_candidates)
        sizes = [min(brood, left - made) for made in range(0, left, brood)]
        return [(min(size, self.population), max(0, size - self.population)) for size in sizes]


class EvaluationSettings(_Section):
    """How much solving stands behind a score."""

    time_factor: float = Field(default=0.1, gt=0, le=1000)
    """A run's CPU time, in milliseconds for each job on each machine."""
    stagnation_limit: int | None = Field(default=None, ge=1, lt=2**31)
    plain: bool = False
    """Scores in the paper's own IG-DOE: its temperature, local search and ties."""
    subset: int = Field(default=9, ge=1)
    subset_runs: int = Field(default=5, ge=1, le=1000)
    training_runs: int = Field(default=20, ge=1, le=1000)
    holdout_runs: int = Field(default=5, ge=1, le=1000)


class BudgetSettings(_Section):
    """Caps on a whole run, resumes included."""

    hours: float | None = Field(default=None, gt=0)
    tokens: int | None = Field(default=None, ge=1)
    cost: float | None = Field(default=None, gt=0)


class GateSettings(_Section):
    """How much evidence a promotion gathers, and what its image holds."""

    runs: int = Field(default=10, ge=2, le=1000)
    time_factor: float = Field(default=0.1, gt=0, le=1000)
    tolerance: float = Field(default=0.05, ge=0, le=100)
    """The most ARPD points that a challenger may lose under `auto`, even within the noise."""
    avx2: bool = True
    """False leaves the image with generic kernels for every CPU but the builder's."""


class ClusterSettings(_Section):
    """Scoring on the workers of a Dask scheduler."""

    scheduler: str | None = Field(default=None, pattern=r"^((tcp|tls)://)?\S+:\d{1,5}$")
    standard_speed: float = Field(default=13_000, gt=0)
    """Time limits are meant for a core that makes this many calibration iterations a second."""


class Settings(_Section):
    preset: str = "demo"
    variant: str = "scoe"
    seed: int = Field(default=0, ge=0, lt=2**63)
    iterations: int | None = Field(default=None, ge=1, lt=2**62)
    """Replaces the time limit of each solver run, so that results repeat exactly."""
    train: tuple[str, ...] = ()
    holdout: tuple[str, ...] = ()
    references: Path | None = None
    start: tuple[Path, ...] = ()
    seed_operators: tuple[Path, ...] = ()
    evolution: EvolutionSettings = EvolutionSettings()
    evaluation: EvaluationSettings = EvaluationSettings()
    budget: BudgetSettings = BudgetSettings()
    gate: GateSettings = GateSettings()
    cluster: ClusterSettings = ClusterSettings()
    model: ModelSettings = ModelSettings()
    sandbox: SandboxSettings = Field(default_factory=SandboxSettings)

    @field_validator("train", "holdout", "start", "seed_operators", mode="before")
    @classmethod
    def _one_path_is_a_list(cls, value: object) -> object:
        return [value] if isinstance(value, str) else value

    @model_validator(mode="after")
    def _one_shot_starts_empty(self) -> Self:
        if self.evolution.one_shot and self.start:
            raise ValueError("the one-shot variant writes a whole ensemble, so it takes no start")
        return self

    @model_validator(mode="after")
    def _one_shot_writes_destructions(self) -> Self:
        if self.evolution.one_shot and self.evolution.phase != "destruction":
            raise ValueError("the one-shot variant cannot evolve the local search")
        return self

    @model_validator(mode="after")
    def _a_cost_cap_needs_prices(self) -> Self:
        if self.budget.cost is not None and self.model.cost(0, 0) is None:
            raise ValueError("a cap on cost needs model.input_price and model.output_price")
        return self
