"""What is known about an operator, as the prompts show it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Summary:
    """The model's own account of an operator."""

    size: str
    strategy: str


@dataclass(frozen=True, kw_only=True)
class Behaviour:
    """What an operator was measured to do. Shares run from 0 to 1."""

    mean_removed: float
    adjacency: float
    critical_share: float
    improvement_share: float
    seconds_per_call: float | None = None
    """None where a run must repeat exactly."""
    interpreted: bool = False


@dataclass(frozen=True)
class Profile:
    """An operator as a prompt shows it. Whatever is None is left out."""

    code: str
    summary: Summary | None = None
    arpd: float | None = None
    behaviour: Behaviour | None = None
    runs: int | None = None
    """How many solver runs the ARPD rests on."""
