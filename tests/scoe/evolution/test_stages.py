"""SCOE and Co-ReEvo do what the paper says."""

import threading
from collections import Counter
from dataclasses import replace

import pytest

from igdoe.errors import InputError
from igdoe.operators.source import CLASSICAL_SOURCE, find_entry
from scoe.evolution.context import Reporter
from scoe.evolution.estimate import estimate
from scoe.evolution.inputs import read_inputs
from scoe.evolution.parts import split_ensemble
from scoe.settings import load_settings
from tests.scoe.harness import SMALL, FakeEvaluator, ScriptedModel, evolve, operator, stored


def test_each_stage_appends_one_operator_until_the_ensemble_is_full():
    evaluator = FakeEvaluator()
    run, operators = stored(evolve({"evolution.max_operators": 3}, evaluator=evaluator))
    by_id = {each["id"]: each for each in operators.values()}
    codes = tuple(by_id[member]["code"] for member in run["doe"])
    assert (run["status"], run["reason"]) == ("completed", "the ensemble is full")
    assert [by_id[member]["stage"] for member in run["doe"]] == [1, 2, 3]
    assert all(sources[:-1] == codes[: len(sources[:-1])] for sources, _ in evaluator.paid)
    assert run["holdout"]["arpd"] < run["holdout"]["ig_arpd"]
    assert run["spent"]["solver_runs"] == len(evaluator.paid)


def test_the_score_is_the_mean_deviation_from_the_best_known_makespans():
    evaluator = FakeEvaluator(lambda sources, spec: 100 if spec.instance.name == "ta001" else 0)
    run, _ = stored(evolve(evaluator=evaluator))
    assert run["arpd"] == pytest.approx(25)


def test_a_stage_that_does_not_improve_ends_the_run():
    evaluator = FakeEvaluator(lambda sources, spec: 1 + len(sources))
    run, _ = stored(evolve({"evolution.max_operators": 4}, evaluator=evaluator))
    assert len(run["doe"]) == 1
    assert [stage["accepted"] for stage in run["stages"]] == [True, False]


def test_reflections_reach_the_children_that_they_guide():
    model = ScriptedModel(lambda ask: f"advice of {ask.key}." if "reflection" in ask.kind else None)
    _, operators = stored(evolve({"evolution.generations": 2}, model=model))
    assert "advice of s1/g1/short_reflection/2." in model.prompts("crossover")[1]
    assert "advice of s1/g1/short_reflection/2." in model.prompts("long_reflection")[0]
    assert "advice of s1/g1/long_reflection/1." in model.prompts("mutation")[0]
    assert "advice of s1/g1/long_reflection/1." in model.prompts("long_reflection")[1]
    scores = {each["id"]: each["arpd"] for each in operators.values()}
    better, worse = operators["s1/g1/crossover/1"]["parents"]
    assert scores[better] < scores[worse]
    assert operators["s1/g1/mutation/1"]["parents"] == [better]


@pytest.mark.parametrize(("variant", "aware"), [("scoe", True), ("no-state", False)])
def test_the_ensembles_summary_is_in_every_generating_prompt(variant, aware):
    summary = "Size: 3\nStrategy: plucks daisies"
    model = ScriptedModel(lambda ask: summary if ask.kind == "state" else None)
    evolve({"variant": variant}, model=model)
    for kind in ("initial", "crossover", "mutation"):
        assert {"plucks daisies" in text for text in model.prompts(kind, "s2")} == {aware}


@pytest.mark.parametrize(
    ("flags", "heirs"), [({}, 2), ({"evolution.inherit": False}, 0), ({"variant": "no-state"}, 0)]
)
def test_a_later_stage_builds_on_a_members_code(flags, heirs):
    model = ScriptedModel()
    run, operators = stored(evolve(flags | {"evolution.initial_population": 3}, model=model))
    (member,) = (each for each in operators.values() if each["id"] == run["doe"][0])
    parents = [operators[f"s2/g0/initial/{number}"]["parents"] for number in (1, 2, 3)]
    assert parents.count([member["id"]]) == heirs
    assert sum(member["code"] in text for text in model.prompts("initial", "s2")) == heirs


@pytest.mark.parametrize(("calls", "warnings"), [(0, 1), (1, 0)])
def test_a_stage_says_so_if_its_candidates_never_have_a_turn(calls, warnings, monkeypatch):
    class SlowMembers(FakeEvaluator):
        def _result(self, sources, spec):
            result = super()._result(sources, spec)
            later = [replace(stats, calls=calls) for stats in result.operators[1:]]
            return replace(result, operators=(*result.operators[:1], *later))

    lines = []
    monkeypatch.setattr(Reporter, "say", lambda _, line: lines.append(line))
    evolve(evaluator=SlowMembers())
    assert sum("Stage 2: in 8 of 8 runs the best candidate never" in x for x in lines) == warnings


@pytest.mark.parametrize("iterations", [50, None])
def test_features_are_stored_and_shown_less_the_timings_that_cannot_repeat(iterations):
    model = ScriptedModel()
    _, operators = stored(evolve({"iterations": iterations}, model=model))
    features = operators["s1/g0/initial/1"]["features"]
    assert (features["mean_removed"], features["improvement_share"]) == (4, 0.1)
    assert all(features.values())
    for text in model.prompts("short_reflection") + model.prompts("long_reflection"):
        assert "4.0 jobs" in text
        assert "Strategy:" in text
        assert ("µs" in text) == (iterations is None)


def test_calls_are_concurrent_and_overlap_with_evaluation():
    together, scoring = threading.Barrier(4, timeout=60), threading.Event()

    def script(request):
        if request.key in [f"s1/g0/initial/{number}" for number in (2, 3, 4, 5)]:
            together.wait()
            assert scoring.wait(60)
        return operator(77) if request.key == "s1/g0/initial/1" else None

    def deviation(sources, spec):
        if any("77" in source for source in sources):
            scoring.set()
        return 1

    run, _ = stored(evolve(model=ScriptedModel(script), evaluator=FakeEvaluator(deviation)))
    assert run["status"] == "completed"


def test_few_rounds_sends_both_reflections_at_once_and_asks_for_no_state():
    together = threading.Barrier(3, timeout=60)
    model = ScriptedModel(lambda ask: f"{together.wait()}" if "reflection" in ask.kind else None)
    _, operators = stored(evolve({"evolution.few_rounds": True}, model=model))
    strategies = [each["features"]["strategy"] for each in operators.values() if each["stage"] == 1]
    assert not model.prompts("state")
    assert any(strategy in model.prompts("initial", "s2")[0] for strategy in strategies)


def test_scored_alone_runs_candidates_without_the_ensemble():
    evaluator = FakeEvaluator()
    run, _ = stored(evolve({"variant": "scored-alone"}, evaluator=evaluator))
    assert len(run["doe"]) == 2
    assert len({sources for sources, _ in evaluator.paid if len(sources) == 2}) == 1


def test_ig_reevo_evolves_one_operator():
    run, operators = stored(evolve({"variant": "ig-reevo"}))
    assert len(run["doe"]) == 1
    assert "s1/g1/mutation/1" in operators


def test_best_of_n_samples_as_many_as_the_evolution_breeds():
    evolving, sampling = ScriptedModel(), ScriptedModel()
    evolve(model=evolving)
    run, _ = stored(evolve({"variant": "best-of-n"}, model=sampling))
    bred = sum(each.kind in ("initial", "crossover", "mutation") for each in evolving.requests)
    assert Counter(each.kind for each in sampling.requests) == {"initial": bred}
    assert len(run["doe"]) == 1


def test_one_shot_takes_the_whole_ensemble_from_one_reply():
    run, operators = stored(evolve({"variant": "one-shot", "evolution.max_operators": 3}))
    members = [each for each in operators.values() if each["id"] in run["doe"]]
    assert [find_entry(each["code"]) for each in members] == ["destroy_1", "destroy_2", "destroy_3"]
    assert {each["parents"][0] for each in members} == {run["stages"][0]["winner"]}
    assert len(run["stages"]) == 1


def test_parts_keep_their_helpers_and_the_parts_that_they_call():
    code = (
        "def helper():\n    return 1\n"
        "def destroy_1(s, p):\n    return destroy_2(s, p) + 10\n"
        "def destroy_2(s, p):\n    return helper()\n"
        "def destroy_3(s, p):\n    return 3\n"
    )
    answers = []
    for source in split_ensemble(code, 5):
        exec(source, names := {})
        answers.append(names[find_entry(source)](0, 0))
    assert answers == [11, 1, 3]
    assert split_ensemble(CLASSICAL_SOURCE, 5) == [CLASSICAL_SOURCE]


def test_the_paper_preset_scores_everything_in_full_and_repairs_nothing():
    replies = {"s1/g0/initial/1": operator(3), "s1/g0/initial/2": operator(3)}
    replies["s1/g0/initial/3"] = operator(5, "raise ValueError")
    model, evaluator = ScriptedModel(lambda ask: replies.get(ask.key)), FakeEvaluator()
    _, operators = stored(evolve({"preset": "paper"}, model=model, evaluator=evaluator))
    assert operators.pop("s1/g0/initial/3")["verdict"] == "exception"
    assert {(each["verdict"], each["runs"]) for each in operators.values()} == {("ok", 8)}
    assert all(spec.instance.name.startswith("ta") for _, spec in evaluator.paid)
    assert not model.prompts("repair")
    assert "Measured" not in model.prompts("short_reflection")[0]


def test_the_estimate_counts_the_calls_and_bounds_the_solver_runs():
    flags = {"iterations": None, "train": ["ta011", "ta012"], "holdout": ["ta013"]}
    model, evaluator = ScriptedModel(), FakeEvaluator()
    evolve(flags, model=model, evaluator=evaluator)
    settings = load_settings(flags=SMALL | flags)
    expected = estimate(settings, read_inputs(settings))
    assert expected.model_calls == len(model.requests)
    assert expected.cpu_hours * 3600 >= sum(s.settings.time_limit or 0 for _, s in evaluator.paid)


def test_a_run_without_training_instances_is_refused():
    with pytest.raises(InputError, match="give --train"):
        evolve({"preset": "paper", "train": None})
