"""However a run stops, nothing is lost and nothing is paid for twice."""

import signal
import subprocess
import sys
from functools import cache

import pytest
from sqlmodel import select

from coeval.errors import SandboxError
from coeval.local import LocalEvaluator
from igdoe.errors import InputError
from scoe.errors import RunFailedError
from scoe.evolution.clock import Clock
from scoe.llm.model import ModelError
from scoe.store.database import open_database
from scoe.store.tables import ModelCall
from tests.scoe.evolution.doomed import FLAGS, script
from tests.scoe.harness import FakeEvaluator, ScriptedModel, evolve, stored


def outcome(run_id):
    """All that must repeat, with keys in place of ids."""
    run, operators = stored(run_id)
    keys = {each["id"]: key for key, each in operators.items()}
    fields = ("code", "verdict", "arpd", "runs", "training_arpd", "mode")
    return {
        "doe": [keys[member] for member in run["doe"]],
        "scores": (run["arpd"], run["holdout"], [stage["gain"] for stage in run["stages"]]),
        "spent": [run["spent"][name] for name in ("solver_runs", "model_calls", "prompt_tokens")],
        "operators": [
            (key, [keys[parent] for parent in each["parents"]], *map(each.get, fields))
            for key, each in operators.items()
        ],
    }


@cache
def unbroken():
    return outcome(evolve(FLAGS, model=ScriptedModel(script)))


@pytest.mark.parametrize("share", [0.01, 0.2, 0.45, 0.7, 0.995])
def test_a_run_killed_and_resumed_equals_an_unbroken_one(share, pytestconfig):
    expected = unbroken()
    solver_runs, calls, _ = expected["spent"]
    payment = str(round(share * (solver_runs + calls)))
    command = [sys.executable, "-m", "tests.scoe.evolution.doomed", payment]
    doomed = subprocess.run(command, cwd=pytestconfig.rootpath, timeout=120)
    killed, _ = stored()
    assert (doomed.returncode, killed["status"]) == (-signal.SIGKILL, "interrupted")
    with open_database().reading() as session:
        answered = set(session.exec(select(ModelCall.key).filter_by(run_id=killed["id"])))

    model, evaluator = ScriptedModel(script), FakeEvaluator()
    assert outcome(evolve(resume=killed["id"], model=model, evaluator=evaluator)) == expected
    assert answered.isdisjoint(request.key for request in model.requests)
    succeeded = [sources for sources, _ in evaluator.paid if "raise" not in str(sources)]
    assert len(succeeded) == solver_runs - killed["spent"]["solver_runs"]


def test_the_real_solver_repeats_exactly_under_iterations_on_one_core_or_two():
    flags = {"evolution.max_candidates": 2, "evaluation.stagnation_limit": 5}
    first, second = (outcome(evolve(flags, evaluator=LocalEvaluator(cores))) for cores in (1, 2))
    assert first == second
    assert len({arpd for _, _, _, _, arpd, *_ in first["operators"]}) > 2


@pytest.mark.parametrize("part", ["model", "sandbox"])
def test_our_own_fault_stops_the_run_ready_to_resume_and_blames_no_candidate(part):
    def refuse(request):
        if part == "model" and request.key == "s2/g1/crossover/2":
            raise ModelError("the fault")
        return script(request)

    def fall():
        if part == "sandbox" and len(evaluator.paid) > 100:
            raise SandboxError("the fault")

    evaluator = FakeEvaluator(on_run=fall)
    with pytest.raises(RunFailedError, match=r"(?s)the fault.*--resume"):
        evolve(FLAGS, model=ScriptedModel(refuse), evaluator=evaluator)
    failed, _ = stored()
    assert (failed["status"], failed["reason"]) == ("failed", "the fault")
    assert outcome(evolve(resume=failed["id"], model=ScriptedModel(script))) == unbroken()


def test_a_running_run_cannot_be_taken_up_again():
    seen = []

    def intrude(request):
        if request.key == "s1/g1/mutation/1":
            run, _ = stored()
            with pytest.raises(InputError, match="already running"):
                evolve(resume=run["id"])
            seen.append(stored()[0]["status"])

    run, _ = stored(evolve(model=ScriptedModel(intrude)))
    assert (seen, run["status"]) == (["running"], "completed")


@pytest.mark.parametrize("tokens", [1, 9000, 30_000])
def test_a_cap_on_tokens_ends_with_the_best_so_far_and_can_be_raised(tokens):
    run, _ = stored(evolve(FLAGS | {"budget.tokens": tokens}, model=ScriptedModel(script)))
    assert (run["status"], run["reason"]) == ("completed", "it reached its cap on tokens")
    assert run["spent"]["prompt_tokens"] + run["spent"]["completion_tokens"] <= tokens
    assert run["doe"]
    assert run["holdout"]
    evolve({"budget.tokens": 10**9}, resume=run["id"], model=ScriptedModel(script))
    raised, expected = outcome(run["id"]), unbroken()
    assert (raised["doe"], raised["scores"]) == (expected["doe"], expected["scores"])


def test_a_cap_on_money_ends_the_run():
    prices = {"llm": "relay", "model.input_price": 100, "model.output_price": 100}
    run, _ = stored(evolve(prices | {"budget.cost": 1}, model=ScriptedModel(cost=0.2)))
    assert run["reason"] == "it reached its cap on cost"
    assert 0 < run["spent"]["cost"] <= 1
    assert run["doe"]


def test_a_cap_on_time_cuts_off_a_slow_evaluation_and_keeps_an_ensemble(monkeypatch):
    def dawdle():
        if len(evaluator.paid) > 50:
            monkeypatch.setattr(Clock, "elapsed", 3601)
            assert evaluator.closed.wait(60)

    evaluator = FakeEvaluator(on_run=dawdle)
    run, _ = stored(evolve({"budget.hours": 1}, evaluator=evaluator))
    assert (run["status"], run["reason"]) == ("completed", "it reached its cap on time")
    assert run["spent"]["wall_seconds"] == 3601
    assert run["doe"]
