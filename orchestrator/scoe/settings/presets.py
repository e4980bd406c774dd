"""The three starting points. Each lists only what differs from the schema's defaults."""

from typing import Any


def _taillard(*numbers: range) -> list[str]:
    return [f"ta{number:03}" for group in numbers for number in group]


# Taillard's 51-60 are 50x20, 81-90 are 100x20 and 101-110 are 200x20: his hardest sizes.
PRESETS: dict[str, dict[str, Any]] = {
    "demo": {
        "train": _taillard(range(51, 55), range(81, 85)),
        "holdout": _taillard(range(56, 61), range(86, 91)),
        "evolution": {
            "max_operators": 2,
            "initial_population": 5,
            "population": 2,
            "generations": 1,
            "elites": 2,
        },
        "evaluation": {
            "time_factor": 0.03,
            "subset": 8,
            "subset_runs": 3,
            "training_runs": 4,
            "holdout_runs": 5,
        },
    },
    "nightly": {
        "train": _taillard(range(51, 58), range(81, 88), range(101, 108)),
        "holdout": _taillard(range(58, 61), range(88, 91), range(108, 111)),
        "evaluation": {"time_factor": 0.2, "training_runs": 10, "holdout_runs": 20},
        "budget": {"hours": 8},
    },
    "paper": {
        "evolution": {
            "max_candidates": 100,
            "inherit": False,
            "features": False,
            "deduplicate": False,
            "smoke_run": False,
            "repair": False,
            "racing": False,
            "retest": False,
        },
        "evaluation": {"time_factor": 60, "plain": True},
    },
}
