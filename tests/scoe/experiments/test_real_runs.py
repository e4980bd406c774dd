"""The command, with the real solver and the real sandbox."""

import json
import subprocess
import sys
from pathlib import Path

from igdoe.catalogue.taillard import taillard
from igdoe.evaluation import makespan
from tests.coeval.support import eventually, require_docker

STUDY = "stagnation --instances ta051 --runs 12 --scale 0.001 --out out"


def test_a_killed_study_keeps_its_runs_and_makes_only_the_rest(experiment):
    journal = Path("out/journal.jsonl")
    command = [sys.executable, "-m", "scoe", "experiment", *STUDY.split()]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            eventually(lambda: journal.exists() and journal.read_text().count("\n") >= 2, 300)
        finally:
            process.kill()
    kept = journal.read_text().splitlines()[:2]
    journal.write_text(f"{kept[0]}\n{kept[1]}\n{kept[1][:40]}")

    assert "Left to do: 10 solver runs" in experiment(STUDY).err
    lines = journal.read_text().splitlines()
    runs = [json.loads(line) for line in lines if line.endswith("}")]
    assert (lines[:2], len(runs)) == (kept, 12)
    for run in runs:
        assert run["makespan"] == makespan(taillard(51).times, run["sequence"])
        assert 0 < sum(run["stagnations"]) <= run["iterations"]
    assert "Left to do: 0 solver runs" in experiment(STUDY).err
    assert "Left to do: 12 solver runs" in experiment(f"{STUDY} --seed 1 --dry-run").out


def test_an_operator_from_a_file_runs_in_docker_and_never_here(experiment, tmp_path):
    require_docker()
    witness = tmp_path / "ran-on-the-host"
    Path("mine.py").write_text(
        f"import os\nif os.path.isdir({str(tmp_path)!r}):\n    os.mkdir({str(witness)!r})\n"
        "def destroy(sequence, times):\n"
        "    return split(sequence, random_positions(len(sequence), 3))\n"
    )
    report = json.loads(
        experiment("stagnation --instances ta051 --runs 2 --doe mine.py --json").out
    )
    assert [row[0] for row in report["tables"][0]["rows"]] == ["IG", "mine.py"]
    assert not witness.exists()
