import sys
from pathlib import Path

import pytest

from scoe import cli
from scoe.experiments import evolving, running
from tests.scoe.harness import FakeEvaluator

TINY = """
train = ["ta041", "ta042"]
[evolution]
max_operators = 2
initial_population = 2
generations = 0
elites = 1
smoke_run = false
retest = false
[evaluation]
subset_runs = 1
training_runs = 1
"""


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("SCOE_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("SCOE_DATABASE_URL", raising=False)
    monkeypatch.chdir(tmp_path)
    Path("scoe.toml").write_text(TINY)
    return tmp_path / "home"


@pytest.fixture
def experiment(monkeypatch, capsys):
    """Runs the command in this process, and returns what it printed to each stream."""
    monkeypatch.setattr("signal.signal", lambda *_: None)

    def run(line, *more, code=0):
        monkeypatch.setattr(sys, "argv", ["scoe", "experiment", *line.split(), *more])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        printed = capsys.readouterr()
        assert stop.value.code == code, printed.err
        return printed

    return run


@pytest.fixture
def scored(monkeypatch):
    """Makes up the scores. Lists the (sources, spec) of each run made on the host or in Docker."""
    paid = {"host": [], "sandbox": []}

    class Host(FakeEvaluator):
        def __init__(self, *_):
            super().__init__()
            self.paid = paid["host"]

    def open_sandbox(*_):
        evaluator = FakeEvaluator()
        evaluator.paid = paid["sandbox"]
        return evaluator

    monkeypatch.setattr(evolving, "LocalEvaluator", Host)
    monkeypatch.setattr(running, "LocalEvaluator", Host)
    monkeypatch.setattr(running, "open_sandbox", open_sandbox)
    monkeypatch.setattr("scoe.evolution.opening.open_sandbox", open_sandbox)
    return paid
