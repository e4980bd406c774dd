"""What a night chooses to do. Scores are made up, and the gate only notes what it was asked."""

from types import SimpleNamespace

import pytest

from igdoe.doe import default_doe
from scoe.evolution import opening
from scoe.evolution.context import Reporter
from scoe.llm.model import ModelError
from scoe.nightly import night
from scoe.nightly.planning import Orders, report_path
from scoe.nightly.summary import markdown
from scoe.store.claims import ClaimedError, claim
from scoe.store.database import open_database
from tests.scoe.harness import SMALL, FakeEvaluator, ScriptedModel, evolve, stored

FLAGS = SMALL | {"evolution.max_operators": 1, "evolution.max_candidates": 2}


@pytest.fixture
def world(monkeypatch):
    world = SimpleNamespace(fault=None, gated=[])

    def script(request):
        if world.fault:
            raise world.fault

    def gate(database, run, settings, release, **_):
        world.gated.append((run, release))
        return {"passed": True, "comparisons": []}, None

    monkeypatch.setattr(opening, "open_evaluator", lambda *_: (FakeEvaluator(), True))
    monkeypatch.setattr(opening, "create_model", lambda *_: ScriptedModel(script))
    monkeypatch.setattr(night, "promote", gate)
    return world


def spend(flags=FLAGS, promote=False):
    return night.spend_night(Orders(flags=flags, promote=promote), Reporter())


def test_each_night_breeds_from_the_release_on_a_new_seed_and_promotes_only_if_told(world):
    first, second = spend().run, spend(promote=True).run
    seeds = [each["code"] for each in stored(first["id"])[1].values() if each["method"] == "seed"]
    assert seeds == [member.source for member in default_doe().members]
    assert first["settings"]["seed"] != second["settings"]["seed"]
    assert world.gated == [(first["id"], False), (second["id"], True)]
    assert first["id"] in report_path(first["id"]).read_text()


def test_a_failed_night_is_reported_as_text_and_resumed_by_the_next(world):
    world.fault = ModelError("no balance ![x](http://127.0.0.1/x) <img>")
    failed = spend()
    assert r"no balance \!\[x\]\(http\://127.0.0.1/x\) \<img\>" in markdown(failed)
    assert (report_path(failed.run["id"]).exists(), world.gated) == (True, [])
    world.fault = None
    resumed = spend(FLAGS | {"budget.hours": 9})
    assert (resumed.run["id"], resumed.run["status"]) == (failed.run["id"], "completed")


def test_a_night_leaves_alone_a_persons_run_and_one_whose_settings_are_gone(world):
    world.fault = KeyboardInterrupt()
    with pytest.raises(KeyboardInterrupt):
        spend(FLAGS | {"train": ["ta004"]})
    with pytest.raises(KeyboardInterrupt):
        evolve(FLAGS)
    world.fault, interrupted = None, stored()[0]
    assert spend().run["settings"]["train"] == FLAGS["train"]
    assert stored(interrupted["id"])[0]["status"] == "interrupted"


def test_a_run_whose_night_died_before_its_report_is_still_gated(world):
    run_id = spend().run["id"]
    report_path(run_id).unlink()
    assert spend().run["id"] == run_id
    assert world.gated == [(run_id, False)] * 2


def test_nights_never_overlap(world):
    with claim(open_database(), "night", ""), pytest.raises(ClaimedError, match="still under way"):
        spend()
