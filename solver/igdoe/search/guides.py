"""The beam's guides, and what each makes of an instance's jobs.

No one guide suits every shop, so the search tries them all on narrow beams. Each column was fitted
by CMA-ES to VRF instances of about the shape in `_JOBS_PER_MACHINE`; see benchmarks/fit_guide.py.
"""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from igdoe.kernels.beam.records import Guide

Recipe = Mapping[str, float]

_JOBS_PER_MACHINE = (2, 5, 5.5, 15, 16)
_COLUMNS = {
    "tilt": (-0.16, 0.21, 1.29, 0.17, 3.41),
    "tilt_early": (0.93, 2.28, 1.47, 3.01, 0.27),
    "tilt_shallow": (6.52, 2.76, 3.83, 3.88, 1.62),
    "tilt_last": (0.47, 1.94, 0.23, 0.89, 1.83),
    "bend": (1.41, 0.05, 1.36, 0.36, -0.36),
    "bend_late": (-2.41, -0.84, -1.25, 0.04, 2.28),
    "focus": (1.62, 0.28, 0.78, -0.06, -0.18),
    "focus_scale": (0.31, -0.68, -0.85, 1.27, 1.28),
    "bound_weight": (-5.13, -1.63, -4.21, -1.98, -0.09),
    "bound_late": (1.66, 2.97, 2.27, 6.14, 8.65),
    "bound_last": (3.0, -0.35, 2.2, -1.42, -3.05),
    "price_late": (0.48, 1.02, 0.85, -0.2, 0.6),
    "price_last": (-0.61, -0.78, -0.23, 1.27, -0.16),
    "slope_late": (0.19, -0.1, 0.45, -0.1, -0.45),
    "slope_last": (0.26, 1.2, 0.73, 0.96, 1.45),
    "side_idle": (0.43, -0.18, 0.21, 0.21, 1.09),
    "size": (0.28, 0.33, 0.23, 0.13, 0.38),
    "extreme": (-0.18, 0.05, 0.06, -0.05, -0.3),
    "roughness": (0.31, 0.29, 0.3, 0.2, 0.66),
    "swing": (0.08, 0.22, -0.01, -0.09, 0.05),
    "curve": (-0.06, -0.17, -0.04, -0.03, -0.02),
    "drift": (0.04, -0.16, -0.04, -0.2, -0.36),
    "slope": (0.41, 0.44, 0.38, 0.48, 0.83),
    "cubic": (0.2, 0.0, 0.09, 0.05, -0.04),
}
RECIPES: list[Recipe] = [
    {name: row[column] for name, row in _COLUMNS.items()}
    for column in range(len(_JOBS_PER_MACHINE))
]


def likeliest_first(n_jobs: int, n_machines: int) -> list[Recipe]:
    distances = [abs(math.log(n_jobs / n_machines / ratio)) for ratio in _JOBS_PER_MACHINE]
    return [RECIPES[column] for column in np.argsort(distances, kind="stable")]


def make_guide(recipe: Recipe) -> Guide:
    return Guide(**{name: recipe[name] for name in Guide.fields})


class JobTraits:
    """What makes a job hard to place late, and what makes it suit the front or the back."""

    def __init__(self, times: NDArray[np.int64]) -> None:
        n_machines = times.shape[1]
        along = (2 * np.arange(n_machines) + 1) / n_machines - 1
        excess = times - times.mean(axis=0)
        size = excess.mean(axis=1)

        def component(shape: NDArray[np.float64]) -> NDArray[np.float64]:
            return 2 * (excess * shape).mean(axis=1)

        self._leanings = {
            "slope": component(along),
            "cubic": component(2.5 * along**3 - 1.5 * along),
        }
        self._hardness = {
            "size": size,
            "extreme": abs(size),
            "roughness": excess.std(axis=1),
            "swing": np.cumsum(excess - size[:, None], axis=1).std(axis=1) / math.sqrt(n_machines),
            "curve": component(1.5 * along**2 - 0.5),
            "drift": abs(self._leanings["slope"]),
        }

    def prices(self, recipe: Recipe) -> NDArray[np.float64]:
        """[0][job] is its price and [1][job] its slope, as `Beam` describes them."""
        prices, slopes = (
            np.sum([recipe[name] * trait for name, trait in traits.items()], axis=0)
            for traits in (self._hardness, self._leanings)
        )
        return np.stack([prices - prices.mean(), slopes])
