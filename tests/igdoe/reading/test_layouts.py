import json
import re

import pytest

import igdoe
from tests.igdoe.reading.layouts import HEADER, LONG_HEADER, NAMED, NUMBERED, UNNAMED
from tests.igdoe.shop import BY_MACHINE, JOBS, LONG, MACHINES, TIMES, WIDE, text


def read(content, **options):
    return igdoe.read(content if isinstance(content, bytes) else content.encode(), **options)


@pytest.mark.parametrize("layout", NAMED)
def test_a_layout_gives_the_times_and_the_names(layout):
    instance = read(NAMED[layout])
    assert instance.times.tolist() == TIMES
    assert (list(instance.job_names), list(instance.machine_names)) == (JOBS, MACHINES)


@pytest.mark.parametrize("layout", UNNAMED)
def test_a_layout_gives_the_times(layout):
    assert read(UNNAMED[layout]).times.tolist() == TIMES


@pytest.mark.parametrize(
    ("layout", "words"),
    [
        ("due date", "'DueDate'"),
        ("totals", "row 9 ('Summe')"),
        ("title with numbers", "Plan week 12"),
        ("comments", "3 comment lines"),
        ("machine rows", "a row for each machine"),
        ("workbook, long", "'Notes'"),
        ("ids", "read as an id"),
        ("bare", "--rows machines"),
        ("unknown extra", "--machines"),
        ("reversed", "--machines"),
        ("pandas without an index", "--no-header"),
    ],
)
def test_each_choice_is_reported(layout, words):
    assert words in "\n".join(read((NAMED | UNNAMED)[layout]).notes)


@pytest.mark.parametrize(
    ("content", "options", "times"),
    [
        (text(BY_MACHINE), {"rows": "machines"}, TIMES),
        ("3\n7\n" + text(BY_MACHINE, " "), {"rows": "machines"}, TIMES),
        ("3\n7\n" + text(BY_MACHINE, " "), {"rows": "jobs"}, BY_MACHINE),
        (text(NUMBERED), {"machines": "1-4"}, NUMBERED),
        (text(WIDE), {"machines": ["oven", "Saw"]}, [[c, a] for a, _, c in TIMES]),
        (text(WIDE), {"ignore": ["Mill"]}, [[a, c] for a, _, c in TIMES]),
        (text([LONG_HEADER, *LONG]), {"machines": "Oven,Mill,Saw"}, [t[::-1] for t in TIMES]),
        (text([[0, 1, 2], *TIMES]), {"header": False}, [[0, 1, 2], *TIMES]),
        (text([[10, 20, 30], *TIMES]), {"header": True}, TIMES),
        ("A;1.200;950\nB;7;8\n", {"decimal": "comma"}, [[1200, 950], [7, 8]]),
        ("A;1.200;950\nB;7;8\n", {"decimal": "point"}, [[12, 9500], [70, 80]]),
        (json.dumps(BY_MACHINE), {"rows": "machines"}, TIMES),
    ],
)
def test_an_option_settles_the_reading(content, options, times):
    assert read(content, **options).times.tolist() == times


@pytest.mark.parametrize(
    ("content", "times"),
    [
        ("1 1\n5\n", [[5]]),
        ("1 3\n5 6 7\n", [[5, 6, 7]]),
        ("3 1\n5\n6\n9\n", [[5], [6], [9]]),
        ("2 2\n0 0\n0 0\n", [[0, 0], [0, 0]]),
        ("job,M1\nA,5\nB,7\n", [[5], [7]]),
        ("job,M1,M2\nA,5,7\n", [[5, 7]]),
        ("5 3 4\n", [[5, 3, 4]]),
        ("M1,M2\n3,2\n4,5\n6,7\n1,2\n", [[3, 2], [4, 5], [6, 7], [1, 2]]),
        ("5,2\n4,5\n6,7\n", [[5, 2], [4, 5], [6, 7]]),
        ("M1,M2\n1,5\n2,7\n3,4\n", [[1, 5], [2, 7], [3, 4]]),
        ("job,a,b\nMax,1,2\nTotal Care,3,4\nC,9,1\n", [[1, 2], [3, 4], [9, 1]]),
        ("job,Load,Finish\nA,1,2\nB,1,1\nC,1,1\nD,3,4\n", [[1, 2], [1, 1], [1, 1], [3, 4]]),
        ("job,M1,M2,M3,Packing\nA,1,2,3,4\n", [[1, 2, 3, 4]]),
        ("; note\nMy shop\n3 2\n1 2\n3 4\n5 9\n", [[1, 2], [3, 4], [5, 9]]),
        ("job,Weight check,Part washer\nA,1,2\n", [[1, 2]]),
        (
            "job,a,b,c\nJ1,,,\nJ2,4,,\nJ3,1,2,3\nJ4,7,5,6\n",
            [[0] * 3, [4, 0, 0], [1, 2, 3], [7, 5, 6]],
        ),
    ],
)
def test_small_tables_are_not_mistaken_for_something_else(content, times):
    assert read(content).times.tolist() == times


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Größe", "Pièce", "Caña"]),
        ("cp1251", ["Корпус насоса", "Крышка большая", "Шестерня ведущая"]),
        ("cp932", ["ポンプの本体", "大きいカバー", "駆動ギア"]),
    ],
)
def test_names_survive_a_legacy_code_page(encoding, names):
    content = text([HEADER, *([name, 4, 8, 5] for name in names)], ";").encode(encoding)
    assert list(read(content).job_names) == names


def test_a_stray_byte_in_utf8_spoils_no_name():
    content = "job,a\nGrößenänderung für Öl,4\n".encode() + b"Zo\xeb,5\n"
    assert read(content).job_names == ("Größenänderung für Öl", "Zoë")


def test_jobs_that_share_a_name_stay_apart():
    assert read("job,a,b\nX,1,2\nX,3,4\nX (2),5,9\n").job_names == ("X", "X (3)", "X (2)")


@pytest.mark.parametrize("time", [31, 25, 14], ids=["first", "middle", "last"])
def test_a_spoilt_time_is_never_read_past_in_any_layout(time):
    for layout, content in (NAMED | UNNAMED).items():
        if isinstance(content, str):
            word = '"x"' if layout.startswith("JSON") else "x"
            with pytest.raises(igdoe.InputError):
                read(re.sub(rf"(?<![\d.]){time}(\.0)?(?![\d.])", word, content))
