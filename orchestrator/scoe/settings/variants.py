"""The methods that SCOE is compared with. Each is the same engine, with a few settings changed."""

from collections.abc import Callable
from typing import Any

from scoe.settings.schema import EvolutionSettings


def _best_of_n(sizes: EvolutionSettings) -> dict[str, Any]:
    """As many candidates as the whole evolution would ask for, none of which sees another."""
    return {
        "initial_population": sizes.stages() * sizes.stage_candidates,
        "max_candidates": None,
        "max_operators": 1,
        "generations": 0,
    }


VARIANTS: dict[str, Callable[[EvolutionSettings], dict[str, Any]]] = {
    "scoe": lambda _: {},
    "ig-reevo": lambda _: {"max_operators": 1, "state_awareness": False},
    "reevo-ls": lambda _: {"max_operators": 1, "state_awareness": False, "phase": "local_search"},
    "one-shot": lambda _: {"one_shot": True, "state_awareness": False},
    "no-state": lambda _: {"state_awareness": False},
    "scored-alone": lambda _: {"cooperative": False},
    "best-of-n": _best_of_n,
}
