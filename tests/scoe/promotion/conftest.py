import sys

import pytest

from scoe import evaluators
from scoe.cli import main
from tests.scoe.harness import FakeEvaluator


@pytest.fixture
def scoe(tmp_path, monkeypatch, capsys):
    """Runs a command line, and gives its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SCOE_HOME", str(tmp_path / "home"))

    def run(line):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["scoe", *line.split()])
        with pytest.raises(SystemExit) as ended:
            main()
        return (ended.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def scores(monkeypatch):
    """Makes up the gate's runs. The ensemble that is listed first in each race gains `gain`."""
    truth = {"gain": 1.0}

    def open_sandbox(*_):
        def deviation(sources, spec):
            return 5 - truth["gain"] * (sources == evaluator.paid[0][0])

        evaluator = FakeEvaluator(deviation)
        return evaluator

    monkeypatch.setattr(evaluators, "open_sandbox", open_sandbox)
    return truth
