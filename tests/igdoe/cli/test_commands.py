import json
import os
import pty
import signal
import subprocess
import sys

import pytest

import igdoe
from igdoe.cli import main
from igdoe.doe import Doe, Member, write_doe
from igdoe.search import engine
from tests.igdoe.shop import JOBS, TIMES, WIDE, command, run, slow_makespan, text


@pytest.fixture
def call(tmp_path, monkeypatch, capsys):
    """Runs the command in this process, in a folder that has shop.csv."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "shop.csv").write_text("Times in minutes\n" + text(WIDE))

    def call(line):
        monkeypatch.setattr(sys, "argv", ["igdoe", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return call


def test_the_terminal_shows_the_reading_and_the_result(call):
    code, out, err = call("solve shop.csv")
    best = igdoe.solve(TIMES, iterations=200).makespan
    assert code == 0
    assert "7 jobs, 3 machines (Saw, Mill, Oven)\n  - a row for each job" in out
    assert f"Makespan     {best} min" in out
    assert f"shorter than the file's order ({slow_makespan(TIMES, range(7))} min)" in out
    assert "Bottleneck   Saw" in out and "Lower bound" in out
    assert all(job in out for job in JOBS)
    assert "up to 1 s (the default" in err


def test_json_from_standard_input_repeats_exactly():
    content = text(igdoe.read("ta031").times.tolist())
    line = ("solve", "-", "--json", "--iterations", 50, "--seed", 3, "--algorithm", "ig-doe")
    first, second = (json.loads(run(*line, input=content).stdout) for _ in range(2))
    assert first["sequence"] == second["sequence"]
    assert first["makespan"] == slow_makespan(igdoe.read("ta031").times, first["sequence"])
    assert first["jobs"] == [f"J{job + 1}" for job in first["sequence"]]
    assert {"n_jobs", "n_machines", "lower_bound", "optimal", "iterations", "cpu_seconds"} < {
        *first
    }


def test_check_accepts_our_output_and_rejects_a_changed_one(call, tmp_path):
    solved = json.loads(call("solve shop.csv --iterations 9 --json -o a.csv --gantt a.html")[1])
    checked = json.loads(call("check shop.csv a.csv --json")[1])
    assert (checked["valid"], checked["makespan"]) == (True, solved["makespan"])
    assert "<canvas" in (tmp_path / "a.html").read_text()
    assert call("solve shop.csv --iterations 0 --start a.csv")[0] == 0
    (tmp_path / "a.csv").write_text((tmp_path / "a.csv").read_text().replace("Saw,0,", "Saw,1,"))
    code, out, _ = call("check shop.csv a.csv")
    assert code == 1 and "invalid" in out


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve gone.csv", "gone.csv: no such file"),
        ("solve ta999", "ta001 to ta120"),
        ("solve shop.csv --time-limit 0", "above 0"),
        ("solve shop.csv --time-limit nan", "above 0"),
        ("solve shop.csv --time-limit 1 --iterations 5", "not both"),
        ("solve shop.csv --seed -1", "seed"),
        ("solve shop.csv --seed x", "--seed: invalid int"),
        ("solve shop.csv --fast", "unrecognized arguments: --fast"),
        ("solve shop.csv --workers 0", "--workers"),
        ("solve shop.csv --algorithm best", "choose from auto"),
        ("solve shop.csv --rows both", "--rows"),
        ("solve shop.csv --machines Lathe", "no column 'Lathe'"),
        ("solve shop.csv --encoding rot13", "encoding"),
        ("solve shop.csv --doe gone", "doe.json does not exist"),
        ("solve shop.csv --doe gone --algorithm ig", "uses no ensemble"),
        ("solve shop.csv -o a.pdf", ".csv, .tsv, .xlsx, .json"),
        ("solve shop.csv --gantt gone/a.png", "folder gone does not exist"),
        ("solve shop.csv -o ./shop.csv", "overwrite the input"),
        ("solve shop.csv -o link.csv", "overwrite the input"),
        ("check shop.csv gone.txt", "gone.txt: no such file"),
        ("check - -", "only one"),
    ],
)
def test_bad_input_gets_one_line_before_any_search(call, tmp_path, line, words):
    (tmp_path / "link.csv").symlink_to("shop.csv")
    code, out, err = call(line)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("error: ") and words in err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["link.csv", "shop.csv"]


def test_a_file_on_standard_input_is_not_overwritten_either(tmp_path):
    (path := tmp_path / "shop.csv").write_text(text(WIDE))
    with path.open() as stream:
        assert run("solve", "-", "-o", path, stdin=stream).returncode == 2
    assert path.read_text() == text(WIDE)


def test_a_broken_operator_is_reported_without_a_traceback(call):
    source = "def destroy(sequence, processing_times):\n    return sequence[1:], sequence[1:2]\n"
    write_doe(Doe((Member("broken", source),)), "doe")
    code, _, err = call("solve ta051 --doe doe --algorithm ig-doe --iterations 5")
    assert code == 2 and "error: operator 1 of the ensemble failed" in err


def test_a_first_run_says_that_it_compiles(call, monkeypatch):
    call("solve shop.csv --iterations 1")
    assert "Compiling" not in call("solve shop.csv --iterations 1")[2]
    monkeypatch.setattr(engine, "is_compiled", lambda *_: False)
    assert "Compiling the solver" in call("solve shop.csv --iterations 1")[2]


def test_a_terminal_shows_live_progress_and_ctrl_c_gives_the_best_so_far():
    ours, theirs = pty.openpty()
    line = command("solve", "ta111", "--time-limit", 200, "--algorithm", "ig", "--json")
    with subprocess.Popen(
        line,
        stdout=subprocess.PIPE,
        stderr=theirs,
        # A test run in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(theirs)
        shown = b""
        while shown.count(b"iterations") < 2:
            shown += os.read(ours, 999)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate()[0])
    os.close(ours)
    assert process.returncode == 0 and result["interrupted"]
    assert result["makespan"] == slow_makespan(igdoe.read("ta111").times, result["sequence"])
