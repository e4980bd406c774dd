"""What a search reports."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class OperatorStats:
    """How one operator of the ensemble behaved in one run."""

    calls: int
    improvements: int
    """Iterations that ended below the current makespan."""
    new_bests: int
    """Iterations that ended below the best-ever makespan."""
    mean_removed: float
    adjacency: float
    """The share of removed jobs that stood next to another removed job."""
    critical_share: float
    """The share of removed jobs at which a critical path moves on to another machine.

    Every job has one critical operation, so these, with two or more, are the ones that stand out.
    """
    seconds_per_call: float


class TraceEvent(NamedTuple):
    """A new best makespan, or a switch to another operator."""

    iteration: int
    makespan: int
    operator: int


class Progress(NamedTuple):
    """A running search, as a progress callback sees it."""

    seconds: float
    makespan: int
    iterations: int


@dataclass(frozen=True, kw_only=True)
class SearchResult:
    sequence: tuple[int, ...]
    makespan: int
    lower_bound: int
    optimal: bool
    iterations: int
    cpu_seconds: float
    wall_seconds: float
    interrupted: bool = False
    operators: tuple[OperatorStats, ...] = ()
    trace: tuple[TraceEvent, ...] = ()
    """At most 4,096 events: the earliest, and the last."""
