import math
import sqlite3
from contextlib import closing
from statistics import fmean

import pytest
from scipy.stats import t as student
from sqlmodel import select

from igdoe.errors import InputError
from scoe.history import History
from scoe.store.database import open_database
from scoe.store.tables import RunInstance, SolverRun, Trial
from tests.scoe.history.sample import AWKWARD, FAILING, IDEA


def ids(records):
    return [record["id"] for record in records]


def reachable(start, neighbours):
    found = set(start)
    while more := {other for each in found for other in neighbours(each)} - found:
        found |= more
    return found


def test_ancestors_and_descendants_equal_a_plain_walk_and_cross_runs(sample):
    everyone = {each["id"]: each for each in sample.history.operators()}
    for name in everyone:
        up = reachable([name], lambda each: everyone[each]["parents"])
        line = reachable([name], lambda each: everyone[each]["parents"][:1])
        down = reachable([name], lambda p: [c for c in everyone if p in everyone[c]["parents"]])
        for found, expected in (
            (ids(sample.history.ancestors(name)), up),
            (ids(sample.history.ancestors(name, main_line=True)), line),
            (ids(sample.history.descendants(name)), down),
        ):
            assert (found[0], sorted(found)) == (name, sorted(expected))
    family = sample.history.ancestors(sample.second)
    assert ids(family[:3]) == sample.history.run(sample.second)["doe"]
    assert (family[-1]["run"], family[-1]["parents"]) == (sample.first, [])


def test_a_production_image_leads_back_to_its_first_ancestors(sample):
    current = ["production", "plant/solver", "plant/solver:latest", "release:2", "2" * 12]
    for run, names in {
        sample.second: current,
        sample.first: ["plant/solver:r1", "sha256:" + "1" * 64],
    }.items():
        for name in names:
            assert sample.history.ancestors(name) == sample.history.ancestors(run)


def test_an_operator_comes_with_the_exact_prompt_reply_and_reflection(sample):
    child = sample.history.operator(sample.by_key("s1/g1/crossover/1")["id"])
    prompt = child["call"]["messages"][-1]["content"]
    assert child["code"] in child["call"]["reply"]
    assert child["reflection"]["reply"] == f"Advice s1/g1/short_reflection/1: {IDEA}"
    assert child["reflection"]["reply"] in prompt
    for parent in map(sample.history.operator, child["parents"]):
        assert parent["code"] in prompt
        assert child["id"] in parent["children"]


def test_one_id_gives_the_diff_from_the_first_parent(sample):
    child = sample.by_key(AWKWARD)
    diff = sample.history.diff(child["id"])
    assert diff == sample.history.diff(child["parents"][0], child["id"])
    assert "\n+    return split(sequence, random_positions(len(sequence), 3))" in diff["diff"]
    with pytest.raises(InputError, match="has no parent"):
        sample.history.diff(child["parents"][0])


@pytest.mark.parametrize(
    ("filters", "wanted"),
    [
        ({"stage": 0}, lambda each: each["stage"] == 0),
        ({"verdict": "Exception"}, lambda each: each["verdict"] == "exception"),
        ({"method": "seed", "stage": 1}, lambda e: (e["method"], e["stage"]) == ("seed", 1)),
        ({"where": ["arpd>4", "arpd <= 5"]}, lambda each: 4 < (each["arpd"] or 0) <= 5),
        ({"where": ["adjacency=0.25"]}, lambda each: each["features"]["adjacency"] == 0.25),
        ({"where": ["mode=compiled"]}, lambda each: each["mode"] == "compiled"),
        ({"text": "VALUEERROR"}, lambda each: "ValueError" in each["code"]),
        ({"text": "%"}, lambda each: "%" in each["code"] + each["message"]),
        ({"text": "\\N"}, lambda each: IDEA in each["code"] + each["message"]),
    ],
)
def test_each_filter_finds_just_what_it_says(sample, filters, wanted):
    everyone = sample.history.operators()
    found = sample.history.operators(**filters)
    assert 0 < len(found) < len(everyone)
    assert found == list(filter(wanted, everyone))


def test_text_is_never_sql(sample):
    assert sample.history.operators(text="' OR '1'='1") == []
    assert sample.history.operators(verdict="ok' --") == []


def test_sorting_puts_the_unscored_last_and_pages_fit_together(sample):
    for sort, sign in (("arpd", 1), ("-arpd", -1)):
        found = sample.history.operators("latest", sort=sort)
        scores = [math.inf if each["arpd"] is None else sign * each["arpd"] for each in found]
        assert scores == sorted(scores)
        assert {each["run"] for each in found} == {sample.second}
        assert sample.history.operators("latest", sort=sort, offset=2, limit=3) == found[2:5]


@pytest.mark.parametrize(
    ("filters", "message"),
    [
        ({"run": "nope"}, "there is no run 'nope'"),
        ({"run": "%"}, "there is no run"),
        ({"where": ["big"]}, "not a condition"),
        ({"where": ["code=1"]}, "no feature 'code'.*adjacency"),
        ({"where": ["arpd<nan"]}, "compared with a number"),
        ({"where": ["mode>fast"]}, "mode=compiled"),
        ({"sort": "id; drop"}, "no feature"),
        ({"stage": 10**30}, "stage must be"),
        ({"offset": -1}, "offset must be"),
        ({"text": "\0"}, "must be text"),
    ],
)
def test_a_bad_filter_is_explained(sample, filters, message):
    with pytest.raises(InputError, match=message):
        sample.history.operators(**filters)


def test_a_prefix_serves_as_an_id_unless_it_is_ambiguous(sample):
    everyone = ids(sample.history.operators())
    assert sample.history.show(everyone[0][:9].upper())["id"] == everyone[0]
    assert sample.history.show(sample.first[:7])["id"] == sample.first
    initials = [name[0] for name in everyone]
    with pytest.raises(InputError, match="ambiguous"):
        sample.history.operator(max(initials, key=initials.count))


def test_results_by_instance_average_to_the_stored_score(sample):
    winner = sample.history.operator(sample.history.roots(sample.first)[0])
    rows = [row for row in winner["results"] if row["level"] == "training"]
    assert [row["instance"] for row in rows] == ["ta001", "ta002", "ta011", "ta012"]
    assert fmean(row["arpd"] for row in rows) == pytest.approx(winner["training_arpd"])
    assert sample.history.operator(sample.by_key(FAILING)["id"])["results"] == []


def test_progress_follows_each_stages_best_with_the_noise_between_seeds(sample, monkeypatch):
    first, second = sample.history.progress(sample.first)
    assert (first["first"], second["first"]) == (1, first["last"] + 1)
    for step in first["best"]:
        earlier = [s["arpd"] for s in first["scores"] if s["evaluation"] <= step["evaluation"]]
        assert step["arpd"] == min(earlier)
    monkeypatch.setenv("SCOE_HOME", str(sample.home))
    query = (
        select(SolverRun, RunInstance.reference)
        .join(Trial)
        .where(
            Trial.operator_id.in_(ids(first["scores"])),
            Trial.level == "subset",
            RunInstance.run_id == sample.first,
            RunInstance.instance_id == SolverRun.instance_id,
        )
    )
    seeds = {}
    with open_database().reading() as session:
        for run, reference in session.exec(query):
            seeds.setdefault((run.trial_id, run.instance_id), []).append(run.makespan / reference)
    pairs = [found for found in seeds.values() if len(found) == 2]
    variance = fmean((100 * (a - b)) ** 2 / 2 for a, b in pairs)
    best = first["best"][-1]
    expected = student.ppf(0.975, len(pairs)) * math.sqrt(variance / best["runs"])
    assert best["margin"] == pytest.approx(expected)


def test_cooperation_adds_up_each_members_work(sample):
    found = sample.history.cooperation(sample.first)
    assert ids(found["members"]) == sample.history.roots(sample.first)
    for member in found["members"]:
        counts = [member[name] / found["runs"] for name in ("calls", "improvements", "new_bests")]
        assert (counts, member["improvements_share"]) == ([50, 5, 2], 0.5)
    assert {trace["level"] for trace in found["traces"]} == {"training", "holdout"}


def test_a_cut_graph_keeps_the_ancestry_and_says_what_it_left_out(sample):
    ancestry = set(ids(sample.history.ancestors(sample.first)))
    graph = sample.history.graph(sample.first, limit=len(ancestry) + 1)
    assert {each["id"] for each in graph["operators"] if each["ancestor"]} == ancestry
    total = len(sample.history.operators(sample.first))
    assert graph["left_out"] == total - len(graph["operators"]) == total - len(ancestry) - 1


def test_a_reader_and_a_writer_never_wait_for_each_other(sample, monkeypatch):
    monkeypatch.setenv("SCOE_HOME", str(sample.home))
    with closing(sqlite3.connect(sample.home / "scoe.db", timeout=0)) as writer:
        with open_database().reading() as session:
            rows = session.exec(select(Trial).execution_options(yield_per=1))
            next(rows)
            writer.execute("UPDATE run SET reason = reason")
            writer.commit()
        writer.execute("BEGIN EXCLUSIVE")
        assert ids(History().runs()) == [sample.second, sample.first]
