"""What sets each algorithm's greedy search apart."""

from dataclasses import dataclass, replace

from igdoe.kernels import records
from igdoe.kernels.objects import Entry
from igdoe.kernels.records import Search
from igdoe.search.settings import SearchSettings

GREEDY = Entry("greedy", "advance", Search)


@dataclass(frozen=True)
class Strategy:
    kernel: Entry = GREEDY
    temperature_factor: float = 0.4
    ties: int = records.FIRST_TIE
    descent: int = records.FULL_DESCENT
    searches_partial: bool = False
    switching: str = "sequential"
    uses_ensemble: bool = False
    uses_beam: bool = False


_IG_DOE = Strategy(
    temperature_factor=0.7,
    ties=records.IDLE_TIE,
    descent=records.FOCUSED_DESCENT,
    searches_partial=True,
    uses_ensemble=True,
)
STRATEGIES = {
    "auto": replace(_IG_DOE, uses_beam=True),
    "ig-doe": _IG_DOE,
    "ig": Strategy(),
    "qig": Strategy(Entry("qig", "iterate", Search), 0.7, records.IDLE_TIE, searches_partial=True),
    "masc": Strategy(Entry("masc", "iterate", Search), descent=records.NO_DESCENT),
    "neh": Strategy(descent=records.NO_DESCENT),
    "beam": Strategy(descent=records.NO_DESCENT, uses_beam=True),
}


def strategy_for(settings: SearchSettings) -> Strategy:
    strategy = STRATEGIES[settings.algorithm]
    if settings.phase == "local_search":
        strategy = Strategy(descent=records.NO_DESCENT, uses_ensemble=True)
    elif settings.plain and settings.algorithm == "ig-doe":
        strategy = Strategy(uses_ensemble=True)
    if settings.temperature_factor is not None:
        strategy = replace(strategy, temperature_factor=settings.temperature_factor)
    return replace(strategy, switching=settings.switching or strategy.switching)
