"""The paper's two tests."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Scores = NDArray[np.float64]

_DIGITS = 9
"""Scores that differ only by rounding are ties."""


class SignedRanks(NamedTuple):
    won: float
    """The sum of the ranks of the pairs in which the first method is lower."""
    p: float
    """Two-sided."""


class Anova(NamedTuple):
    f: float | None
    """None if the residuals are all zero."""
    freedom: tuple[int, int]
    p: float | None
    half_width: float
    """Two means differ at 95% when their intervals of this half-width do not overlap."""


def signed_ranks(first: Scores, second: Scores) -> SignedRanks:
    """Wilcoxon's test. Ties are left out."""
    gains = np.round(second - first, _DIGITS)
    gains = gains[gains != 0]
    if not len(gains):
        return SignedRanks(0.0, 1.0)
    won = stats.rankdata(np.abs(gains))[gains > 0].sum()
    return SignedRanks(float(won), float(stats.wilcoxon(gains).pvalue))


def blocked_anova(scores: Scores) -> Anova | None:
    """Of [method, block], with Fisher's least significant difference. None with too few of either.

    Instances differ far more than methods do, so without blocks no effect could ever show.
    """
    methods, blocks = scores.shape
    freedom = (methods - 1, (methods - 1) * (blocks - 1))
    if not freedom[1]:
        return None
    effects = scores.mean(axis=1) - scores.mean()
    residuals = np.round(scores - scores.mean(axis=0) - effects[:, None], _DIGITS)
    variance = float((residuals**2).sum()) / freedom[1]
    if not variance:
        return Anova(None, freedom, None, 0.0)
    f = blocks * float((effects**2).sum()) / freedom[0] / variance
    difference = float(stats.t.ppf(0.975, freedom[1])) * math.sqrt(2 * variance / blocks)
    return Anova(f, freedom, float(stats.f.sf(f, *freedom)), difference / 2)


def paper_tau(n_jobs: int) -> int:
    return max(1, int(1000 / math.sqrt(n_jobs)))
