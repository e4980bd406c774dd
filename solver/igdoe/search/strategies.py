"""What sets each algorithm's greedy search apart."""

import sys
from dataclasses import dataclass

from igdoe.kernels.objects import Entry
from igdoe.kernels.records import FIRST_TIE, IDLE_TIE, Search

_IG_DOE = Entry("greedy", "iterate", Search)


@dataclass(frozen=True)
class Strategy:
    kernel: Entry = _IG_DOE
    temperature_factor: float = 0.4
    ties: int = FIRST_TIE
    searches_partial: bool = False
    reach: int = sys.maxsize
    """How far the local search may move a job. 0 turns it off."""
    uses_ensemble: bool = False
    uses_beam: bool = False


STRATEGIES = {
    "auto": Strategy(ties=IDLE_TIE, uses_ensemble=True, uses_beam=True),
    "ig-doe": Strategy(ties=IDLE_TIE, uses_ensemble=True),
    "ig": Strategy(),
    "qig": Strategy(Entry("qig", "iterate", Search), 0.7, IDLE_TIE, searches_partial=True),
    "neh": Strategy(reach=0),
    "beam": Strategy(reach=0, uses_beam=True),
}
