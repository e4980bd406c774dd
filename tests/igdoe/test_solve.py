"""The Python interface."""

import doctest
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import igdoe
from igdoe.reading.memory import as_instance
from tests.igdoe.shop import JOBS, LONG, MACHINES, TIMES, WIDE, slow_makespan

FRAME = pd.DataFrame(TIMES, index=JOBS, columns=MACHINES)
OPTIMUM = min(slow_makespan(TIMES, order) for order in permutations(range(7)))


@pytest.mark.parametrize(
    "data",
    [
        TIMES,
        tuple(map(tuple, TIMES)),
        np.array(TIMES, dtype=np.uint8),
        np.asfortranarray(TIMES, dtype=float),
        pd.DataFrame(TIMES),
        igdoe.Instance(TIMES),
        dict(zip(JOBS, TIMES, strict=True)),
    ],
)
def test_solve_finds_the_optimum_of_any_kind_of_table(data):
    schedule = igdoe.solve(data, iterations=200)
    assert schedule.makespan == slow_makespan(TIMES, schedule.sequence) == OPTIMUM


@pytest.mark.parametrize(
    "data",
    [
        WIDE,
        FRAME,
        FRAME.T.rename_axis("machine"),
        FRAME.rename_axis("Tilaus"),
        FRAME.rename_axis("job").reset_index().assign(due_date=500),
        FRAME.reset_index(names="part").set_axis(range(3, 10)),
        pd.DataFrame(LONG, columns=["job", "machine", "duration"]),
        pd.DataFrame(LONG, columns=["job", "machine", "duration"]).set_index(["job", "machine"]),
    ],
)
def test_a_labelled_table_keeps_its_names(data):
    instance = as_instance(data)
    assert instance.times.tolist() == TIMES
    assert (list(instance.job_names), list(instance.machine_names)) == (JOBS, MACHINES)


@pytest.mark.parametrize(
    ("data", "makespan"),
    [
        (np.array(TIMES) / 10, OPTIMUM / 10),
        ((np.array(TIMES) / 100).astype(np.float32), OPTIMUM / 100),
        ((FRAME / 10).astype(np.float32), OPTIMUM / 10),
        ([[timedelta(minutes=time) for time in row] for row in TIMES], OPTIMUM * 60),
        (np.array(TIMES, dtype="timedelta64[h]"), OPTIMUM * 3600),
        (FRAME * pd.Timedelta(minutes=1), OPTIMUM * 60),
        (pd.DataFrame({"saw": [4, None], "mill": [1, 2]}), 5),
    ],
)
def test_results_are_in_the_tables_own_unit(data, makespan):
    schedule = igdoe.solve(data, iterations=200)
    assert schedule.makespan == schedule.ends.max() == makespan
    assert schedule.lower_bound <= makespan


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        ([[1, 2], [3]], {}, "row 2 has 1 time"),
        ([[1, -2]], {}, "times[0][1] is -2"),
        ([[1.0, np.nan]], {}, "times[0][1] is nan"),
        ([1, 2], {}, "table of jobs by machines"),
        (None, {}, "expected a table"),
        (pd.DataFrame(), {}, "empty"),
        (TIMES, {"time_limit": "5"}, "number of seconds"),
        (TIMES, {"iterations": 1.5}, "whole number"),
        (TIMES, {"algorithm": "best"}, "unknown algorithm"),
        (TIMES, {"start": [0, 0, 1, 2, 3, 4, 5]}, "repeats 'J1' and is missing 'J7'"),
        (TIMES, {"operators": [len], "algorithm": "neh"}, "uses no operators"),
    ],
)
def test_a_bad_argument_is_an_input_error(data, options, words):
    with pytest.raises(igdoe.InputError, match=re.escape(words)):
        igdoe.solve(data, **options)


def test_the_critical_path_has_no_wait_and_spans_the_schedule():
    schedule = igdoe.Schedule(igdoe.read("ta011"), range(19, -1, -1))
    path = tuple(zip(*schedule.critical_path, strict=True))
    starts, ends = schedule.starts[path].tolist(), schedule.ends[path].tolist()
    assert [*starts, schedule.makespan] == [0, *ends]
    assert schedule.makespan == slow_makespan(schedule.instance.times, schedule.sequence)


def test_a_starting_order_is_never_lost():
    good = igdoe.solve("ta051", iterations=300, algorithm="ig")
    for start in (good, good.jobs, np.array(good.sequence)):
        assert igdoe.solve("ta051", iterations=0, start=start).makespan <= good.makespan


def test_a_progress_callback_can_stop_the_search():
    seen = []
    schedule = igdoe.solve("ta111", 600, algorithm="ig", progress=lambda x: seen.append(x) or True)
    assert schedule.statistics.interrupted
    assert len(seen) == 1 and seen[0].makespan >= schedule.makespan


def test_threads_do_not_disturb_each_other():
    def solve(seed):
        return igdoe.solve("ta051", iterations=150, algorithm="ig-doe", seed=seed).sequence

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(solve, range(4)))
    assert together == list(map(solve, range(4)))
    assert len(set(together)) > 1


def test_the_core_needs_no_other_library():
    code = """
import sys
sys.modules.update(dict.fromkeys(
    "typer rich pandas matplotlib openpyxl charset_normalizer fastapi scipy scoe coeval".split()
))
import igdoe
assert "numpy" not in sys.modules
print(igdoe.solve(b"job,a,b\\nX,4,1\\nY,2,3\\n", iterations=1).jobs)
import igdoe.cli.solve
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "('Y', 'X')\n"


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (Path(__file__).parents[2] / "docs/python.md").read_text(encoding="utf-8")
    examples = doctest.DocTestParser().get_doctest(page.replace("```", "\n"), {}, "docs", None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert (failed, attempted > 15) == (0, True)
