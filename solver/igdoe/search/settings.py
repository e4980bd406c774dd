"""What to search with, and for how long."""

import math
from dataclasses import dataclass
from typing import Literal

from igdoe.errors import InputError

ALGORITHMS = ("auto", "ig-doe", "ig", "qig", "masc", "neh", "beam")


@dataclass(frozen=True, kw_only=True)
class SearchSettings:
    """The settings of one search. It ends at whichever limit comes first."""

    algorithm: str = "auto"
    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    clock: Literal["wall", "cpu"] = "wall"
    temperature_factor: float | None = None
    """None means the algorithm's own."""
    stagnation_limit: int | None = None
    """The paper's tau. None means floor(1000 / sqrt(n))."""
    switching: Literal["sequential", "learned"] | None = None
    """How the ensemble's operators take turns. None means the algorithm's own way."""
    plain: bool = False
    """Run `ig-doe` just as the paper does: its temperature, local search and ties."""
    phase: Literal["destruction", "local_search"] = "destruction"
    """The step of `ig-doe` that the operators perform."""
    beam_megabytes: int = 200
    """The most memory that the beam's nodes may take."""

    def __post_init__(self) -> None:
        if self.algorithm not in ALGORITHMS:
            raise InputError(
                f"unknown algorithm {self.algorithm!r}; choose from {', '.join(ALGORITHMS)}"
            )
        if self.time_limit is not None and not 0 < self.time_limit < math.inf:
            raise InputError(f"the time limit must be above 0 seconds, not {self.time_limit}")
        if self.iterations is not None and not 0 <= self.iterations < 2**62:
            raise InputError(f"iterations must be from 0 to 2^62, not {self.iterations}")
        if not 0 <= self.seed < 2**63:
            raise InputError(f"the seed must be from 0 to 2^63 - 1, not {self.seed}")
        if self.clock not in ("wall", "cpu"):
            raise InputError(f"the clock must be 'wall' or 'cpu', not {self.clock!r}")
        if self.temperature_factor is not None and not 0 <= self.temperature_factor < math.inf:
            raise InputError(
                f"the temperature factor must be 0 or more, not {self.temperature_factor}"
            )
        if self.stagnation_limit is not None and self.stagnation_limit < 1:
            raise InputError(f"the stagnation limit must be 1 or more, not {self.stagnation_limit}")
        if self.beam_megabytes < 1:
            raise InputError(f"the beam needs at least 1 megabyte, not {self.beam_megabytes}")
        if self.switching not in (None, "sequential", "learned"):
            raise InputError(f"switching must be 'sequential' or 'learned', not {self.switching!r}")
        if self.phase not in ("destruction", "local_search"):
            raise InputError(f"the phase is 'destruction' or 'local_search', not {self.phase!r}")
        if self.phase == "local_search" and self.algorithm != "ig-doe":
            raise InputError("only ig-doe can have its local search replaced")


def default_time_limit(n_jobs: int, n_machines: int) -> float:
    """Seconds to search when no limit is given: 0.45 ms for each operation, from 1 to 60 s."""
    return round(min(60.0, max(1.0, 0.45e-3 * n_jobs * n_machines)), 1)
