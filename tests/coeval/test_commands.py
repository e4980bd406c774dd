"""`scoe evaluate` and `scoe doctor`, as a user runs them."""

import json
import sys

import pytest

import igdoe
from igdoe.evaluation import makespan
from scoe.cli import main
from tests.coeval.support import HONEST

pytestmark = pytest.mark.xdist_group("sandbox")


@pytest.fixture
def scoe(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SCOE_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("SCOE_SANDBOX__CORES", "1")
    (tmp_path / "good.py").write_text(HONEST)
    (tmp_path / "bad.py").write_text("def destroy(sequence times):\n")

    def run(line):
        monkeypatch.setattr(sys, "argv", ["scoe", *line.split()])
        with pytest.raises(SystemExit) as ended:
            main()
        return (ended.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def no_docker(tmp_path, monkeypatch):
    monkeypatch.setenv("DOCKER_HOST", f"unix://{tmp_path}/absent.sock")


def test_evaluate_reports_checked_runs(daemon, scoe):
    code, out, _ = scoe("evaluate good.py --instances ta021 --runs 2 --iterations 30 --json")
    outcome, instance = json.loads(out), igdoe.read("ta021")
    assert (code, outcome["verdict"]) == (0, "ok")
    assert [(run["seed"], run["iterations"]) for run in outcome["runs"]] == [(0, 30), (1, 30)]
    spans = [makespan(instance.times, run["sequence"]) for run in outcome["runs"]]
    assert spans == [run["makespan"] for run in outcome["runs"]]
    assert outcome["arpd"] == pytest.approx(100 * (sum(spans) / 2 / instance.best_known - 1))


def test_evaluate_exits_0_with_a_verdict(daemon, scoe):
    code, out, _ = scoe("evaluate bad.py good.py")
    assert code == 0
    assert out.startswith("Verdict: syntax_error in bad.py: line 1")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("absent.py", "absent.py"),
        ("good.py --instances absent.txt", "absent.txt"),
        ("good.py --runs 0", "--runs"),
        ("good.py --time-limit nan", "time limit"),
        ("good.py --time-limit 1 --iterations 5", "not both"),
        ("good.py --seed -1", "seed"),
        ("good.py", "only in Docker"),
    ],
)
def test_evaluate_refuses_with_one_line(scoe, no_docker, line, cause):
    code, out, error = scoe(f"evaluate {line}")
    assert (code, out, error.count("\n")) == (2, "", 1)
    assert cause in error


def test_the_doctor_passes_a_sound_machine(daemon, scoe):
    code, out, _ = scoe("doctor --json")
    checks = {check["name"]: check["ok"] for check in json.loads(out)["checks"]}
    assert code == 0, out
    assert {"image", "core pinning", "system call filter", "database", "model"} <= set(checks)


def test_the_doctor_gives_a_remedy_for_each_failure(scoe, no_docker, monkeypatch):
    monkeypatch.setenv("SCOE_DATABASE_URL", "nonsense")
    monkeypatch.setenv("SCOE_LLM", "openai")
    monkeypatch.setenv("SCOE_MODEL", "any")
    for name in ("OPENAI_API_KEY", "OPENAI_BASE_URL"):
        monkeypatch.delenv(name, raising=False)
    code, out, _ = scoe("doctor")
    assert code == 1
    remedies = ("start Docker", "SCOE_DATABASE_URL", "OPENAI_API_KEY")
    for line, remedy in zip(out.splitlines(), remedies, strict=True):
        assert line.startswith("FAILED")
        assert remedy in line
