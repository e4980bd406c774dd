"""What a run is given, and what it hands on."""

import json

import pytest

from igdoe.doe import read_doe
from igdoe.errors import InputError
from igdoe.operators.source import CLASSICAL_SOURCE
from scoe.export import export_run
from scoe.store import queries
from scoe.store.database import open_database
from tests.scoe.harness import FakeEvaluator, ScriptedModel, evolve, stored


def export(run_id, folder):
    with open_database().reading() as session:
        export_run(session, run_id, folder)
    return read_doe(folder)


@pytest.fixture
def shop(tmp_path):
    path = tmp_path / "shop.txt"
    path.write_text("3 2\n10 20\n30 10\n20 20\n")
    return str(path)


def test_an_export_holds_the_code_its_lineage_and_the_settings_but_no_path(tmp_path, shop):
    run, operators = stored(evolve({"train": ["ta001", shop], "seed": 3}))
    doe = export(run["id"], tmp_path / "doe")
    codes = {each["id"]: each["code"] for each in operators.values()}
    assert [member.source for member in doe.members] == [codes[member] for member in run["doe"]]
    assert (doe.origin["author"], doe.origin["settings"]["seed"]) == ("offline generator", 3)
    assert doe.members[0].origin["lineage"][-1]["method"] == "seed"
    assert doe.scores["holdout"] == run["holdout"]
    assert str(tmp_path) not in json.dumps(doe.origin)


@pytest.mark.parametrize("how", ["start", "seed_operators"])
def test_lineage_crosses_from_an_exported_ensemble_into_the_run_that_made_it(tmp_path, how):
    first, _ = stored(evolve())
    export(first["id"], tmp_path / "doe")
    flags = {how: [tmp_path / "doe"], "evolution.max_operators": 3, "seed": 1}
    second, operators = stored(evolve(flags))
    imports = [each for each in operators.values() if each["method"] == "import"]
    assert [each["parents"] for each in imports] == [[member] for member in first["doe"]]
    assert (second["doe"][:2] == [each["id"] for each in imports]) == (how == "start")
    with open_database().reading() as session:
        assert queries.lineage(session, second["id"])[-1]["run"] == first["id"]


def test_a_users_file_is_the_seed_and_is_never_run_on_the_host(tmp_path):
    code = f"open({str(tmp_path / 'ran')!r}, 'w')\n{CLASSICAL_SOURCE}"
    (tmp_path / "mine.py").write_bytes(code.replace("\n", "\r\n").encode("utf-16"))
    model = ScriptedModel()
    evolve({"seed_operators": [tmp_path / "mine.py"]}, model=model)
    assert code in model.prompts("initial")[0]
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("def destroy(", r"mine\.py: line 1"),
        ("x = 1", "no top-level function"),
        ("def destroy(s, p):\n    raise ValueError", r"starting operator 1 fails \(exception\)"),
    ],
)
def test_a_broken_starting_operator_is_named(tmp_path, code, message):
    (tmp_path / "mine.py").write_text(code)
    with pytest.raises(InputError, match=message):
        evolve({"start": [tmp_path / "mine.py"]})


def test_references_are_fixed_at_the_start_and_outlive_the_files(tmp_path, shop):
    run, _ = stored(evolve({"train": [shop], "budget.tokens": 1}))
    (tmp_path / "shop.txt").unlink()
    evaluator = FakeEvaluator(lambda sources, spec: 0)
    evolve({"budget.tokens": 10**9}, resume=run["id"], evaluator=evaluator)
    resumed, _ = stored(run["id"])
    assert resumed["instances"] == run["instances"]
    assert run["instances"][-1]["reference_source"] == "reference solve"
    assert resumed["arpd"] < 0


def test_the_holdout_leaves_out_what_the_run_trains_on():
    run, _ = stored(evolve({"holdout": ["ta001", "ta003"]}))
    assert [each["name"] for each in run["instances"] if each["role"] == "holdout"] == ["ta003"]


@pytest.mark.parametrize("table", ["instance,reference\nshop,75\n", "Name;Best known\r\nSHOP;75,0"])
def test_a_table_gives_the_references_of_a_users_instances(tmp_path, shop, table):
    (tmp_path / "references.csv").write_text(table, encoding="utf-8-sig")
    run, _ = stored(evolve({"train": [shop], "references": tmp_path / "references.csv"}))
    assert run["instances"][-1]["reference"] == 75


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("", "needs a column headed instance"),
        ("instance,reference\nshop,soon", "line 2: 'soon' is not a makespan"),
        ("instance,reference\nshop,5", "no schedule of shop can last 5"),
        ("instance,reference\nshop,75\nshop,80", "two references"),
        ("instance,reference\nshed,75", "names none of"),
    ],
)
def test_a_wrong_table_of_references_is_refused(tmp_path, shop, table, message):
    (tmp_path / "references.csv").write_text(table)
    with pytest.raises(InputError, match=message):
        evolve({"train": [shop], "references": tmp_path / "references.csv"})
