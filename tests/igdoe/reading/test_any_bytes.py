"""Whatever comes in, an instance or an InputError comes out."""

import io
import json
import random
import zipfile

from hypothesis import given, settings
from hypothesis import strategies as st

import igdoe
from igdoe.checking import check
from igdoe.reading.plans import read_plan
from igdoe.text import plain
from tests.igdoe.reading.layouts import NAMED, UNNAMED
from tests.igdoe.shop import JOBS, MACHINES, TIMES, WIDE, slow_makespan, text, workbook

PIECES = [
    *'\n\n\n,,;\t  |"#-:0129.{}[]é²\0',
    *("job", "machine", "time", "Total", "M1", "1e9", "1:30", "min", "op", "start", "9" * 30),
]
KEYS = [
    "times",
    "jobs",
    "machines",
    "job",
    "machine",
    "name",
    "operations",
    "instances",
    "unit",
    "",
]
SHOP = igdoe.Instance(TIMES, job_names=JOBS, machine_names=MACHINES)


def assert_instance_or_error(content, **options):
    try:
        instance = igdoe.read(content, **options)
    except igdoe.InputError as error:
        assert plain(str(error)) == str(error) and 0 < len(str(error)) < 2000
    else:
        assert instance.times.min() >= 0 and instance.notes
        assert len(set(instance.job_names)) == instance.n_jobs
    try:
        verdict = check(read_plan(content, SHOP), SHOP)
    except igdoe.InputError as error:
        assert plain(str(error)) == str(error)
    else:
        assert verdict.schedule.makespan == slow_makespan(TIMES, verdict.schedule.sequence)


def damaged(content, rng):
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(content) + 1)
        piece = "".join(rng.choices(PIECES, k=rng.randint(0, 3))).encode()
        content = content[:at] + piece + content[at + rng.choice([0, 1, 1, 4, 30, 999]) :]
    return content


@given(st.binary(max_size=200))
def test_random_bytes(content):
    assert_instance_or_error(content)


def test_random_pieces_of_tables(seed=1, count=1200):
    rng = random.Random(seed)
    for _ in range(count):
        assert_instance_or_error("".join(rng.choices(PIECES, k=rng.randint(1, 25))).encode())


def test_damaged_files(seed=2, count=1200):
    rng = random.Random(seed)
    samples = [x.encode() for x in (*NAMED.values(), *UNNAMED.values()) if isinstance(x, str)]
    choices = [{}, {}, {"rows": "machines"}, {"header": True}, {"header": False}, {"ignore": "1"}]
    for _ in range(count):
        assert_instance_or_error(damaged(rng.choice(samples), rng), **rng.choice(choices))


def test_random_documents(seed=3, count=1200):
    rng = random.Random(seed)

    def value(depth):
        kind = rng.random()
        if depth == 0 or kind < 0.2:
            return rng.choice([0, 1, 2, 7, 2.5, -1, None, True, "", "A", "M1", "\ud800", 10**50])
        items = [value(depth - 1) for _ in range(rng.randint(0, 3))]
        return items if kind < 0.6 else {rng.choice(KEYS): item for item in items}

    for _ in range(count):
        assert_instance_or_error(json.dumps(value(rng.randint(1, 4))).encode())


def test_damaged_workbooks(seed=4, count=30):
    rng, original = random.Random(seed), zipfile.ZipFile(io.BytesIO(workbook(Sheet=WIDE)))
    for _ in range(count):
        stream, victim = io.BytesIO(), rng.choice(original.namelist())
        with zipfile.ZipFile(stream, "w") as copy:
            for name in original.namelist():
                part = original.read(name)
                copy.writestr(name, damaged(part, rng) if name == victim else part)
        assert_instance_or_error(stream.getvalue())


@settings(max_examples=60)
@given(st.randoms(use_true_random=False), st.sampled_from(",;\t "), st.booleans())
def test_a_labelled_table_reads_back(rng, separator, turned):
    n_jobs, n_machines = rng.randint(1, 9), rng.randint(1, 6)
    times = [[rng.randint(0, 9) for _ in range(n_machines)] for _ in range(n_jobs)]
    rows = [["Job", *(f"M{at}" for at in range(n_machines))]]
    rows += [[f"J{at}", *row] for at, row in enumerate(times)]
    content = text(zip(*rows, strict=True) if turned else rows, separator)
    assert igdoe.read(content.encode()).times.tolist() == times
