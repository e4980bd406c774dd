"""What `scoe promote` and `scoe rollback` turn down, and that nothing changes when they do."""

import json

import numpy as np
import pytest

import igdoe
from scoe.promotion.records import list_gates
from scoe.store.claims import claim
from scoe.store.database import open_database
from tests.scoe.harness import evolve


def test_a_refusal_exits_1_and_keeps_only_its_evidence(scoe, scores):
    run, scores["gain"] = evolve(), -0.5
    code, out, _ = scoe(f"promote {run} --json")
    outcome = json.loads(out)
    assert (code, outcome["promoted"], outcome["release"]) == (1, False, None)
    assert outcome["gate"]["comparisons"][0]["gain"] == pytest.approx(-0.5, abs=0.1)
    assert json.loads(scoe("releases --json")[1]) == []
    with open_database().reading() as session:
        assert list_gates(session) == [outcome["gate"]]


def test_the_gate_alone_prints_the_interval_and_releases_nothing(scoe, scores):
    code, out, _ = scoe(f"promote {evolve()} --gate-only")
    assert code == 0
    assert "95% interval" in out
    assert "The gate passed" in out
    assert "Nothing has been released" in scoe("releases")[1]


def test_a_training_instance_in_disguise_is_refused_even_by_force(scoe, scores):
    np.savetxt("new.txt", 60 * igdoe.read("ta011").times[::-1], "%d", ",")
    code, _, error = scoe(f"promote {evolve()} --holdout new.txt --holdout ta021 --force")
    assert code == 1
    assert "new has the times of ta011" in error


def test_what_an_ancestor_trained_on_is_refused(scoe, scores):
    first = evolve()
    scoe(f"export {first} doe")
    second = evolve({"start": ["doe"], "train": ["ta004"], "evolution.max_operators": 3})
    code, _, error = scoe(f"promote {second} --holdout ta001")
    assert code == 1
    assert f"on which run {first} trained" in error


@pytest.mark.parametrize(
    ("options", "cause"),
    [("--tag Not/An:image:", "not an image's name"), ("--holdout absent.txt", "absent.txt")],
)
def test_bad_input_exits_2(scoe, scores, options, cause):
    code, out, error = scoe(f"promote {evolve()} {options}")
    assert (code, out) == (2, "")
    assert cause in error


def test_the_gate_never_runs_without_docker(scoe, tmp_path, monkeypatch):
    monkeypatch.setenv("DOCKER_HOST", f"unix://{tmp_path}/absent.sock")
    code, _, error = scoe(f"promote {evolve()}")
    assert code == 2
    assert "need Docker" in error


def test_promotions_never_overlap(scoe, scores):
    run = evolve()
    with claim(open_database(), "promotion", ""):
        assert "under way" in scoe(f"promote {run}")[2]
