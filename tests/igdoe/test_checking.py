import json

import pytest

import igdoe
from igdoe.checking import check
from igdoe.reading.plans import read_plan
from igdoe.writing import TABLES, render
from tests.igdoe.shop import JOBS, MACHINES, TIMES, slow_makespan, text, workbook

SHOP = igdoe.Instance(TIMES, job_names=[f"{job} A-1" for job in JOBS], machine_names=MACHINES)
ORDER = [3, 0, 5, 1, 2, 4, 6]
FROM_ONE = [job + 1 for job in ORDER]
SCHEDULE = igdoe.Schedule(SHOP, ORDER)
NAMES = SCHEDULE.jobs
MAKESPAN = slow_makespan(TIMES, ORDER)


def verdict(content, instance=SHOP):
    data = content if isinstance(content, bytes) else content.encode()
    return check(read_plan(data, instance), instance)


def timetable(change=lambda job, machine, start, end: (start, end)):
    rows = [[*each[1:3], *change(*each[1:5])] for each in SCHEDULE.operations()]
    return text([["Job", "Machine", "Start time", "Finish"], *sorted(rows)])


@pytest.mark.parametrize(
    "content",
    [
        text([ORDER], " "),
        text([FROM_ONE]),
        text([FROM_ONE], "\n"),
        text([FROM_ONE], "-"),
        text([FROM_ONE], " - "),
        text([FROM_ONE[:4], FROM_ONE[4:]], " "),
        f"[{' '.join(map(str, ORDER))}]",
        f"# from another tool\nmakespan: {MAKESPAN}\nsequence: {FROM_ONE}",
        json.dumps(ORDER),
        json.dumps(NAMES),
        json.dumps({"permutation": FROM_ONE, "makespan": MAKESPAN}),
        json.dumps(SCHEDULE.to_dict()),
        text([NAMES], ", "),
        text([NAMES], " -> ").upper(),
        text([["Job", *NAMES]], "\n").encode("utf-16"),
        text([["job", "position"], *sorted(zip(NAMES, range(7), strict=True))], ";"),
        workbook(Order=[[name] for name in NAMES]),
        timetable(),
    ],
    ids=range(18),
)
def test_an_order_from_any_tool_gives_its_makespan(content):
    found = verdict(content)
    assert (list(found.schedule.sequence), found.makespan, found.faults) == (ORDER, MAKESPAN, [])


@pytest.mark.parametrize("suffix", TABLES)
@pytest.mark.parametrize(
    "table",
    [
        'job;a;b\n=SUM(A1);1,125;2,5\n"x,""y";0;3\n#7;4;0\n',
        "job,a,b\n2,1:30:00,25:00:00\n0,0:00:01,0:10:00\n1,0:05:00,2:00:00\n",
    ],
    ids=["decimals and odd names", "durations and numeric names"],
)
def test_our_own_files_are_valid(table, suffix):
    schedule = igdoe.Schedule(igdoe.read(table.encode()), [1, 2, 0])
    found = verdict(render(schedule, suffix), schedule.instance)
    assert (found.schedule.sequence, found.makespan, found.faults) == (
        (1, 2, 0),
        schedule.makespan,
        [],
    )


def test_brackets_that_belong_to_a_name_stay():
    instance = igdoe.Instance([[1], [2]], job_names=["Cap (red)", "Cap"])
    assert verdict("Cap, Cap (red)", instance).schedule.sequence == (1, 0)


def moved(job, machine, start_by, end_by):
    def change(own_job, own_machine, start, end):
        hit = own_job.startswith(job) and own_machine == machine
        return start + hit * start_by, end + hit * end_by

    return timetable(change)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            moved("Disc", "Saw", 0, -1),
            "'Disc A-1' on 'Saw' starts at 0 and ends at 11, but takes 12",
        ),
        (moved("Disc", "Saw", -1, -1), "before 0"),
        (moved("Disc", "Mill", -1, -1), "before it leaves 'Saw' at 12"),
        (moved("Axle", "Saw", -1, -1), "the job ahead of it, 'Disc A-1', ends at 12"),
        (json.dumps(SCHEDULE.to_dict() | {"makespan": 9}), f"makespan of 9, not {MAKESPAN}"),
        (json.dumps(SCHEDULE.to_dict() | {"sequence": ORDER[::-1]}), "different orders"),
    ],
    ids=range(6),
)
def test_impossible_times_are_faults(content, words):
    assert words in "\n".join(verdict(content).faults)


def test_a_schedule_with_waiting_is_valid_and_longer():
    found = verdict(moved("Gear", "Oven", 5, 5))
    assert (found.faults, found.makespan, found.schedule.makespan) == ([], MAKESPAN + 5, MAKESPAN)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("1 2 3 4 5 6", "is missing 'Gear A-1'"),
        ("1 2 3 4 5 6 6", "repeats 'Fork A-1'"),
        ("1 2 3 4 5 6 8", "no job 8"),
        (text([[*NAMES[:6], "Hub"]]), "no job 'Hub'"),
        ("", "no job order"),
        (timetable().rsplit("\n", 2)[0], "appears 0 times"),
    ],
    ids=range(6),
)
def test_an_order_of_other_jobs_is_an_input_error(content, words):
    with pytest.raises(igdoe.InputError, match=words):
        verdict(content)
