"""Paths, folders, built-in names, and the public benchmark files."""

import csv

import pytest

import igdoe
from igdoe.evaluation import lower_bound, makespan
from tests.igdoe.shop import TIMES, WIDE, text, workbook


def records(path):
    with path.open(newline="") as stream:
        return list(csv.DictReader(stream))


def test_built_in_instances_have_taillards_times():
    assert igdoe.read("ta001").times[:3, 0].tolist() == [54, 83, 15]
    assert igdoe.read("TA51").times.shape == (50, 20)
    assert [each.name for each in igdoe.read_all(["ta009-ta011"])] == ["ta009", "ta010", "ta011"]
    with pytest.raises(igdoe.InputError, match="ta001 to ta120"):
        igdoe.read("ta121")


def test_a_folder_gives_all_its_instances_and_skips_what_is_none(tmp_path):
    (tmp_path / "old").mkdir()
    (tmp_path / "a.CSV").write_text(text(WIDE))
    (tmp_path / "old" / "b.xlsx").write_bytes(workbook(Monday=WIDE, Tuesday=WIDE[:4]))
    for name in ("README.txt", ".hidden.csv", "~$b.xlsx", "chart.png"):
        (tmp_path / name).write_text("no table")
    assert [each.name for each in igdoe.read_all([tmp_path])] == ["a", "Monday", "Tuesday"]
    (tmp_path / "bad.csv").write_text("job,a\nX,-1\n")
    with pytest.raises(igdoe.InputError, match=r"bad\.csv: row 2"):
        igdoe.read_all([tmp_path])


def test_one_of_several_instances_is_chosen_by_name_or_number(tmp_path):
    path = tmp_path / "set.txt"
    path.write_text("instance bad\n9 3\n1 2 3\n+++\ninstance good\n7 3\n" + text(TIMES, " "))
    for chosen in (igdoe.read(path, "GOOD"), igdoe.read(path, 2), *igdoe.read_all(f"{path}#2")):
        assert (chosen.name, chosen.times.tolist()) == ("good", TIMES)
    with pytest.raises(igdoe.InputError, match=r"no instance '3'.*\(bad, good\)"):
        igdoe.read(path, 3)


@pytest.mark.parametrize(
    ("name", "words"), [("gone.csv", "no such file"), (".", "folder"), ("x" * 999, "too long")]
)
def test_an_unreadable_path_is_an_input_error(tmp_path, name, words):
    with pytest.raises(igdoe.InputError, match=words):
        igdoe.read(tmp_path / name)


def test_every_sample_input_gives_its_expected_result(shared):
    refusals = {
        "m_then_n.txt": "--rows",
        "bad_negative.csv": "Job 7.*M2.*-3",
        "bad_truncated.txt": "20.*17",
        "bad_job_shop.txt": "job shop",
    }
    for row in records(shared / "inputs/expected.csv"):
        path = shared / "inputs" / row["file"]
        if row["result"] != "read":
            with pytest.raises(igdoe.InputError, match=refusals[row["file"]]):
                igdoe.read(path)
            continue
        instance = igdoe.read(path)
        assert instance.times.shape == (int(row["n_jobs"]), int(row["n_machines"]))
        in_file_order = igdoe.Schedule(instance, range(instance.n_jobs))
        assert str(in_file_order.makespan) == row["makespan_in_file_order"]


def test_every_published_solution_is_reproduced(shared):
    data = shared / "data"
    folders = [data / name for name in ("vrf-small", "vrf-large", "orlib", "industrial")]
    built_in = igdoe.read_all(["ta001-ta120"])
    instances = {each.name: each for each in igdoe.read_all(folders) + built_in}
    assert len(instances) == 240 + 240 + 31 + 4 + 120
    from_files = igdoe.read_all([data / "taillard"])
    assert {x.name: x.digest for x in from_files} == {x.name: x.digest for x in built_in}
    for row in records(data / "solutions.csv"):
        times = instances[row["instance"]].times
        sequence = [int(job) - 1 for job in row["permutation_1based"].split()]
        assert lower_bound(times) <= makespan(times, sequence) == int(row["makespan"])
    for row in records(data / "bounds.csv"):
        if row["instance"].startswith(("VFR", "ta")):
            assert instances[row["instance"]].best_known == int(row["best_known"])
