import json
import subprocess
import sys

import pytest

from scoe.cli import main
from scoe.history import search, to_csv, to_dot, to_mermaid
from tests.scoe.history.sample import AWKWARD, FAILING


@pytest.fixture
def scoe(sample, monkeypatch, capsys):
    monkeypatch.setenv("SCOE_HOME", str(sample.home))

    def scoe(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["scoe", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        printed = capsys.readouterr()
        assert stop.value.code == status, printed.err
        return printed

    return scoe


def test_the_commands_answer_as_python_does(scoe, sample):
    history, run, child = sample.history, sample.second, sample.by_key(AWKWARD)["id"]
    filtered = history.operators(
        run, stage=1, verdict="ok", where=["arpd>1"], sort="-arpd", limit=2
    )
    for line, expected in {
        "runs": history.runs(),
        "operators": history.operators(),
        f"operators --run {run} --stage 1 --verdict ok --where arpd>1 "
        "--sort -arpd --limit 2": filtered,
        "operators --text block --method initial": history.operators(
            text="block", method="initial"
        ),
        f"show {run}": history.run(run),
        f"show {child[:8]}": history.operator(child),
        f"lineage {run}": history.ancestors(run),
        f"lineage {run} --main-line": history.ancestors(run, main_line=True),
        f"lineage {child} --descendants": history.descendants(child),
        f"lineage {run} --whole-run": history.graph(run)["operators"],
        f"diff {child}": history.diff(child),
    }.items():
        assert json.loads(scoe(*line.split(), "--json").out) == expected, line
    for form, write in {"csv": to_csv, "dot": to_dot, "mermaid": to_mermaid}.items():
        assert scoe("lineage", run, "--format", form).out == write(history.ancestors(run))


def test_a_tree_names_the_whole_family_in_either_direction(scoe, sample):
    founder = sample.history.ancestors(sample.second)[-1]["id"]
    for arguments, family in (
        ([sample.second], sample.history.ancestors(sample.second)),
        ([founder, "--descendants"], sample.history.descendants(founder)),
    ):
        lines = scoe("lineage", *arguments).out.splitlines()
        assert {line.lstrip(" <->").split()[0] for line in lines} == {each["id"] for each in family}


def test_stored_text_cannot_steer_the_terminal(scoe, sample):
    keys = (AWKWARD, FAILING, "s1/g1/crossover/1")
    names = [sample.by_key(key)["id"] for key in keys] + [
        sample.by_key("seed/1", sample.second)["id"]
    ]
    lines = [["runs"], ["operators"], ["show", sample.first], ["diff", names[0]]]
    lines += [["show", name, "--prompt"] for name in names]
    lines += [
        ["lineage", names[-1], "--format", form] for form in ("text", "csv", "dot", "mermaid")
    ]
    printed = "".join(scoe(*line).out for line in lines)
    assert not {"\x1b", "\u202e"} & set(printed)
    assert "[bold]x[/] \\x1b[31m \\u202e" in printed
    assert "[red]\\x1b[0m.py" in printed


def test_a_long_listing_says_that_it_is_cut_but_an_export_is_whole(scoe, sample, monkeypatch):
    monkeypatch.setattr(search, "PAGE", 3)
    cut = scoe("operators", "--json")
    assert len(json.loads(cut.out)) == 3
    assert "--limit 0" in cut.err
    assert json.loads(scoe("operators", "--json", "--limit", 0).out) == sample.history.operators()
    assert scoe("operators", "--format", "csv").out == to_csv(sample.history.operators())


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("show nothing", "there is no operator or run 'nothing'"),
        ("lineage scoe-solver:9", "no operator, run or released image"),
        ("lineage latest --descendants --whole-run", "only one of"),
        ("operators --where size", "not a condition"),
        ("operators --format dot", "choose from text, json, csv"),
        ("runs --json --format csv", "not both"),
        ("report nothing", "there is no run"),
        ("report latest --output .", "cannot write"),
    ],
)
def test_bad_input_gets_one_line_and_exit_2(scoe, tmp_path, monkeypatch, line, message):
    monkeypatch.chdir(tmp_path)
    printed = scoe(*line.split(), status=2)
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert message in printed.err
    assert not list(tmp_path.iterdir())


def test_an_empty_store_says_so(scoe, monkeypatch, tmp_path):
    monkeypatch.setenv("SCOE_HOME", str(tmp_path))
    assert "No runs yet" in scoe("runs").out
    assert scoe("operators", "--json").out == "[]\n"


def test_a_query_loads_nothing_heavy(scoe):
    command = [sys.executable, "-X", "importtime", "-m", "scoe", "lineage", "latest"]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in report.splitlines()}
    assert "sqlmodel" in loaded
    assert not loaded & {"numpy", "scipy", "prefect", "docker", "openai", "fastapi", "alembic"}
