import numpy as np
import pytest
from scipy import stats

from coeval.runs import RunResult
from igdoe.search.result import TraceEvent
from scoe.experiments.results import Run
from scoe.experiments.statistics import blocked_anova, signed_ranks

# The mean columns of the paper's comparison, in which it gives IG-ReEvo 128 ranks and QIG 43.
QIG = """1.7361 2.8424 2.8889 1.4815 2.6046 2.7223 1.2364 2.5246 2.5176
         1.0136 2.4078 2.4607 0.8809 2.2573 2.3837 0.7473 2.0086 2.2554"""
IG_REEVO = """1.9494 2.6324 2.6680 1.4714 2.5789 2.4205 1.3966 2.3552 2.3322
              1.0878 2.2996 2.2535 0.9530 2.1161 2.0617 0.8070 2.0689 2.1081"""


def test_signed_ranks_give_the_papers_figures_from_its_table():
    qig, reevo = (np.array(column.split(), float) for column in (QIG, IG_REEVO))
    assert (signed_ranks(reevo, qig).won, signed_ranks(qig, reevo).won) == (128, 43)
    assert signed_ranks(qig, qig + np.arange(1, 19)) == (171, pytest.approx(2 / 2**18))
    assert signed_ranks(qig, qig) == (0, 1)


def test_the_anova_of_two_methods_is_the_paired_t_test():
    scores = np.random.default_rng(0).normal(size=(2, 9)) + np.arange(9)
    test, paired = blocked_anova(scores), stats.ttest_rel(*scores)
    low, high = paired.confidence_interval()
    assert (test.f, test.p) == pytest.approx((paired.statistic**2, paired.pvalue))
    assert 4 * test.half_width == pytest.approx(high - low)


def test_the_anova_of_several_methods_agrees_with_least_squares():
    scores = np.random.default_rng(1).normal(size=(4, 6))
    blocks, methods = np.tile(np.eye(6), (4, 1)), np.repeat(np.eye(4), 6, axis=0)[:, 1:]
    without, full = (
        np.linalg.lstsq(design, scores.ravel())[1][0]
        for design in (blocks, np.hstack([blocks, methods]))
    )
    test = blocked_anova(scores)
    assert (test.f, test.freedom) == (pytest.approx((without - full) / 3 / (full / 15)), (3, 15))


def test_an_anova_without_variation_claims_nothing():
    assert blocked_anova(np.ones((3, 1))) is None
    assert blocked_anova(np.ones((3, 4))).p is None


def test_stagnations_run_from_one_new_best_to_the_next_and_ignore_switches():
    events = [(0, 99, 0), (0, 95, 0), (3, 90, 0), (10, 90, 1), (12, 80, 1), (13, 79, 1)]
    trace = tuple(map(TraceEvent._make, events))
    result = RunResult(
        spec=None, sequence=(), makespan=79, cpu_seconds=1, iterations=50, trace=trace
    )
    assert Run.of(result).stagnations == (3, 9, 1)
