"""How sure a difference is."""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from statistics import fmean, stdev
from typing import NamedTuple


class Gain(NamedTuple):
    """How many ARPD points lower a challenger is, give or take `margin` at 95% confidence."""

    points: float
    margin: float | None

    def __str__(self) -> str:
        return f"{self.points:.3f}" + ("" if self.margin is None else f" ± {self.margin:.3f}")


def paired_gain(
    baseline: Sequence[float], challenger: Sequence[float], instances: Sequence[Hashable]
) -> Gain:
    """Runs on one instance are not independent, so each instance counts once, if there are two."""
    from scipy.special import stdtrit

    by_instance = defaultdict(list)
    for instance, old, new in zip(instances, baseline, challenger, strict=True):
        by_instance[instance].append(old - new)
    groups = list(by_instance.values())
    gains = groups[0] if len(groups) == 1 else [fmean(group) for group in groups]
    if len(gains) < 2:
        return Gain(gains[0], None)
    error = stdev(gains) / math.sqrt(len(gains))
    return Gain(fmean(gains), float(stdtrit(len(gains) - 1, 0.975)) * error)
