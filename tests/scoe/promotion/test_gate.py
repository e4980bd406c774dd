"""The gate's decisions, on made-up scores whose truth is known."""

import random

import pytest

import igdoe
from scoe.promotion.gate import Race, judge
from scoe.settings.schema import GateSettings
from tests.scoe.harness import FakeEvaluator

INSTANCES = [igdoe.Instance([[10**6 + number]]) for number in range(8)]


def race(gains=None, *, seed=0, instances=8, challenger="new", drift=0.0):
    """`gains` are the challenger's true ones, by algorithm. Each run has noise of its own."""
    noise = random.Random(seed)

    def deviation(sources, spec):
        gain = (gains or {}).get(spec.settings.algorithm, 0) if sources == ("new",) else 0
        luck = random.Random(spec.settings.seed).gauss(0, 0.5)
        return 5 - gain + luck + noise.gauss(0, 0.1) + drift * len(evaluator.paid)

    evaluator = FakeEvaluator(deviation)
    contest = Race(
        challenger=[challenger],
        holder=["old"],
        instances=INSTANCES[:instances],
        references={each.digest: 10**6 for each in INSTANCES},
        settings=GateSettings(runs=4),
        seed=seed,
    )
    return judge(contest, evaluator, lambda run: None), evaluator.paid


@pytest.mark.parametrize(("instances", "drift"), [(1, 0), (3, 0), (5, -0.005)])
def test_an_ensemble_against_itself_passes_at_most_5_percent_of_the_time(instances, drift):
    races = [race(seed=seed, instances=instances, drift=drift)[0] for seed in range(200)]
    assert sum(judgement.passed for judgement in races) <= 10


def test_a_clearly_better_ensemble_passes_with_an_interval_around_its_gain():
    judgement, _ = race({"ig-doe": 0.3, "auto": 0.05})
    comparison = judgement.comparisons[0]
    assert judgement.passed
    assert abs(comparison["gain"] - 0.3) < comparison["gain_margin"] < 0.15
    assert comparison["holder_arpd"] - comparison["arpd"] == pytest.approx(comparison["gain"])
    assert len(judgement.pairs) == 2 * 8 * 4


@pytest.mark.parametrize(
    ("gains", "reason"),
    [
        ({"ig-doe": -0.3, "auto": 0.3}, "not significantly better"),
        ({"ig-doe": 0.3, "auto": -0.2}, "worse under auto"),
    ],
)
def test_both_algorithms_have_a_say(gains, reason):
    judgement, _ = race(gains)
    assert not judgement.passed
    assert reason in judgement.reason


def test_a_challenger_that_fails_is_refused():
    judgement, _ = race(challenger="raise")
    assert not judgement.passed
    assert judgement.reason == "the challenger failed under ig-doe, with exception: boom"


def test_seeds_are_paired_and_new_for_each_race():
    def seeds(paid, side):
        return [spec.settings.seed for sources, spec in paid if sources == (side,)]

    (_, first), (_, second) = race(seed=1), race(seed=2)
    assert seeds(first, "new") == seeds(first, "old")
    assert len({*seeds(first, "new"), *seeds(second, "new")}) == 2 * 2 * 8 * 4
