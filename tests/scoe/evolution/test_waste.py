"""Little is spent on candidates that are broken, not new or clearly worse."""

import random
from statistics import fmean

import pytest

from coeval.local import LocalEvaluator
from igdoe.operators.source import CLASSICAL_SOURCE
from scoe.evolution.cases import smoke_cases
from scoe.evolution.racing import race
from scoe.evolution.statistics import paired_gain
from tests.scoe.harness import FakeEvaluator, ScriptedModel, evolve, operator, stored

ONE_STAGE = {"evolution.max_operators": 1}


def runs_of(evaluator, mark):
    return [spec for sources, spec in evaluator.paid if sources and mark in sources[-1]]


def lucky_evaluator(lucky_runs, afterwards, others):
    """Operator 77 scores 0 on its first runs, and operator 66 a steady 2."""
    seeds = set()

    def deviation(sources, spec):
        if sources and "77" in sources[-1] and spec.instance.best_known:
            seeds.add(spec.settings.seed)
            return 0 if len(seeds) <= lucky_runs else afterwards
        return 2 if sources and "66" in sources[-1] else others

    return FakeEvaluator(deviation)


def test_a_renamed_copy_is_never_run():
    copy = operator(77, "# the same again").replace("sequence", "order")
    replies = {"s1/g0/initial/1": operator(77), "s1/g0/initial/2": copy}
    evaluator = FakeEvaluator()
    model = ScriptedModel(lambda ask: replies.get(ask.key))
    _, operators = stored(evolve(ONE_STAGE, model=model, evaluator=evaluator))
    assert operators["s1/g0/initial/2"]["verdict"] == "duplicate"
    assert operators["s1/g0/initial/2"]["duplicate_of"] == operators["s1/g0/initial/1"]["id"]
    assert not runs_of(evaluator, "the same again")


def test_a_failure_costs_a_smoke_run_and_gets_one_repair_with_its_error():
    replies = {
        "s1/g0/initial/1": operator(77, "raise ValueError"),
        "s1/g0/initial/1/repair": operator(78, "raise KeyError"),
        "s1/g0/initial/2": "```python\ndef destroy(sequence, times:\n```",
    }
    model, evaluator = ScriptedModel(lambda ask: replies.get(ask.key)), FakeEvaluator()
    _, operators = stored(
        evolve(ONE_STAGE | {"evolution.smoke_run": True}, model=model, evaluator=evaluator)
    )
    assert [spec.instance.name[:5] for spec in runs_of(evaluator, "ValueError")] == ["smoke"]
    first, second = model.prompts("repair")
    assert "boom" in first
    assert "syntax_error" in second
    assert operators["s1/g0/initial/2/repair"]["verdict"] == "ok"
    invalid = {each["id"] for each in operators.values() if each["verdict"] != "ok"}
    bred = [each for each in operators.values() if each["method"] != "repair"]
    assert invalid.isdisjoint(parent for each in bred for parent in each["parents"])


def test_the_solver_calls_every_member_on_every_smoke_instance():
    evaluation = LocalEvaluator().evaluate([CLASSICAL_SOURCE] * 3, smoke_cases(3).specs)
    assert len(evaluation.runs) == 6
    assert all(stats.calls for run in evaluation.runs for stats in run.operators)


def test_generations_with_no_valid_child_carry_on():
    model = ScriptedModel(lambda ask: "I would rather not." if "/g1/" in ask.key else None)
    run, operators = stored(evolve(ONE_STAGE | {"evolution.generations": 2}, model=model))
    assert {each["verdict"] for each in operators.values() if each["generation"] == 1} == {
        "no_operator"
    }
    assert any(each["verdict"] == "ok" for each in operators.values() if each["generation"] == 2)
    assert run["doe"]


def test_a_model_that_never_writes_code_leaves_the_seed():
    run, operators = stored(evolve(model=ScriptedModel(lambda ask: "")))
    assert run["doe"] == [operators["s1/g0/seed/1"]["id"]]


def test_a_lucky_winner_is_retested_and_does_not_become_the_elite():
    evaluator = lucky_evaluator(lucky_runs=8, afterwards=9, others=5)
    replies = {"s1/g0/initial/1": operator(77), "s1/g0/initial/2": operator(66)}
    model = ScriptedModel(lambda ask: replies.get(ask.key))
    run, operators = stored(evolve(ONE_STAGE, model=model, evaluator=evaluator))
    steady = operators["s1/g0/initial/2"]["id"]
    assert operators["s1/g1/mutation/1"]["parents"] == run["doe"] == [steady]


def test_a_clear_loser_stops_early_on_the_seeds_that_all_share():
    evaluator = FakeEvaluator(lambda sources, spec: 30 if "77" in str(sources) else 1)
    replies = {"s1/g0/initial/1": operator(77), "s1/g0/initial/2": operator(66)}
    flags = ONE_STAGE | {"evaluation.subset_runs": 8}
    evolve(flags, model=ScriptedModel(lambda ask: replies.get(ask.key)), evaluator=evaluator)
    assert len(runs_of(evaluator, "77")) == 4
    assert runs_of(evaluator, "77") == runs_of(evaluator, "66")[:4]


def test_racing_chooses_as_well_as_full_evaluation_for_a_third_of_the_runs():
    rng = random.Random(0)
    regrets, costs = {True: [], False: []}, {True: 0, False: 0}
    for _ in range(100):
        truths = [rng.gauss(2, 0.25) for _ in range(30)]
        table = [[rng.gauss(truth, 0.22) for _ in range(45)] for truth in truths]

        def measure(field, count, table=table):
            return {entrant: table[entrant][:count] for entrant in field}

        for racing in (True, False):
            standings = race(range(30), 45, measure, racing)
            regrets[racing].append(truths[standings[0].entrant] - min(truths))
            costs[racing] += sum(standing.runs for standing in standings)
    assert 3 * costs[True] < costs[False]
    assert fmean(regrets[True]) < fmean(regrets[False]) + 0.01


@pytest.mark.parametrize("fails_late", [{}, {"flaky": [0] * 4}])
def test_a_winners_lucky_first_lap_does_not_count_against_the_others(fails_late):
    table = {"lucky": [1] * 4 + [2] * 28, "even": [1.8] * 32, "poor": [3] * 32} | fails_late

    def measure(field, count):
        return {each: table[each][:count] for each in field if count <= len(table[each])}

    standings = race(list(table), 32, measure, instances="abcd" * 8)
    assert [(each.entrant, each.runs) for each in standings[1:]] == [("even", 4), ("poor", 4)]
    assert [each.arpd for each in standings] == pytest.approx([1.875, 1.875 + 0.8 / 4, 3])


def test_an_elites_lucky_first_lap_does_not_stop_a_better_child():
    evaluator = lucky_evaluator(lucky_runs=4, afterwards=4, others=9)
    replies = {"s1/g0/initial/1": operator(77), "s1/g1/mutation/1": operator(66)}
    model = ScriptedModel(lambda ask: replies.get(ask.key))
    flags = ONE_STAGE | {"evaluation.subset_runs": 8, "evolution.elites": 1}
    run, operators = stored(evolve(flags, model=model, evaluator=evaluator))
    assert run["doe"] == [operators["s1/g1/mutation/1"]["id"]]


def test_those_scored_against_a_lucky_winner_do_not_keep_its_luck():
    evaluator = lucky_evaluator(lucky_runs=32, afterwards=9, others=5)
    replies = {"s1/g0/initial/1": operator(66), "s1/g1/mutation/1": operator(77)}
    model = ScriptedModel(lambda ask: replies.get(ask.key))
    flags = ONE_STAGE | {"evaluation.subset": 4, "evaluation.subset_runs": 8}
    _, operators = stored(evolve(flags, model=model, evaluator=evaluator))
    lucky, beaten = operators["s1/g1/mutation/1"], operators["s1/g1/crossover/1"]
    assert operators["s1/g0/initial/1"]["arpd"] < lucky["arpd"] < beaten["arpd"]


def test_if_the_leader_fails_late_those_that_it_beat_run_again():
    def measure(field, count):
        return {each: [each] * count for each in field if each or count < 32}

    assert [standing.entrant for standing in race([0, 1, 2], 32, measure)] == [1, 2]


def test_a_gains_margin_counts_each_instance_once():
    gain = paired_gain([2, 2, 4, 4, 6, 6], [1] * 6, "aabbcc")
    assert gain == pytest.approx((3, 4.303 * 2 / 3**0.5), rel=1e-3)
    assert paired_gain([2], [1], "a") == (1, None)
