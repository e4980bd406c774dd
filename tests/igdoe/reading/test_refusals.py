import io
import json
import tracemalloc
import zipfile

import pytest

import igdoe
from igdoe import limits
from tests.igdoe.shop import BY_MACHINE, LONG, TIMES, WIDE, text, workbook

LONG_TEXT = text([["job", "machine", "time"], *LONG])


def archive(**parts):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        for name, content in parts.items():
            packed.writestr(f"{name}.xml", content)
    return stream.getvalue()


REFUSALS = {
    "negative": (text(WIDE).replace("25", "-25"), "row 4 (Cam), column 3 (Mill): '-25' is neg"),
    "word": (text(WIDE).replace("25", "n/a"), "row 4 (Cam), column 3 (Mill): 'n/a' is not a"),
    "words in the last job": (text([*WIDE, ["Hub", "x", "y", "z"]]), "row 9 (Hub)"),
    "word in a machine row": ("M1: 4 5 6\nM2: 7 x 9\n", "row 2 (M2), column 3: 'x'"),
    "word in a benchmark": ("2 2\n0 4 1 3\n0 2 1 x\n", "row 3, column 4: 'x'"),
    "word starts a benchmark row": ("3 3\n1 2 3\nx 5 6\n7 8 9\n", "row 3, column 1: 'x'"),
    "word in the first operation": (LONG_TEXT.replace("31", "?"), "row 2 (Axle on Saw)"),
    "short row": (text(WIDE).replace(",14", ""), "row 8 ('Gear 54 11') has 3 cells"),
    "long row": (text(WIDE).replace("25", "2,5"), "row 4 ('Cam 63 2 5 30') has 5 cells"),
    "open quote": (text(WIDE).replace("Cam", '"Cam'), "row 4: a quotation mark"),
    "truncated": ("7 3\n" + text(TIMES[:5], " "), "7 rows should follow, but there are 5"),
    "truncated, two machines": ("9 2\n4 5\n6 7\n8 1\n", "9 rows should follow, but there are 3"),
    "truncated table": ("7 3\n" + text(WIDE[:5], " "), "states 7 jobs and 3 machines, but has 4"),
    "too many rows": ("6 3\n" + text(TIMES, " "), "6 rows should follow, but there are 7"),
    "either way round": ("3\n7\n" + text(BY_MACHINE, " "), "--rows machines for 7 jobs"),
    "thousands or decimals": ("A;1.200;950\nB;7;8\n", "--decimal"),
    "mixed units": ("job,a,b\nX,1:30:00,45\n", "'45' has no unit"),
    "job shop": ("2 2\n0 4 1 3\n1 2 0 6\n", "job shop"),
    "job shop, long": ("job,machine,time\nA,M1,1\nA,M2,2\nB,M2,3\nB,M1,4\n", "job shop"),
    "job shop, Taillard": ("2 2\nTimes\n4 3\n2 6\nMachines\n1 2\n2 1\n", "job shop"),
    "second visit": (LONG_TEXT + "Axle,Saw,4\n", "rows 2 and 23 both give a time"),
    "two times": ("job,machine,time,duration\nA,x,1,2\nA,y,3,4\n", "--ignore"),
    "two instances": ("2 3\n1 2 3\n4 5 6\n2 3\n7 8 9\n1 2 3\n", "--instance"),
    "two sheets": (workbook(Monday=WIDE, Tuesday=WIDE), "(Monday, Tuesday)"),
    "formula": (workbook(Sheet=[*WIDE, ["Hub", 1, "=B2*2", 3]]), "'=B2*2' is a formula"),
    "broken workbook": (workbook(Sheet=WIDE)[:-99], "not a readable .xlsx"),
    "entities": (archive(sheet='<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'), "XML entities"),
    "old workbook": (b"\xd0\xcf\x11\xe0" + bytes(99), "save it as .xlsx"),
    "binary": (bytes(range(256)), "binary"),
    "empty": ("\n \n", "empty"),
    "header only": (text(WIDE[:1]), "no processing times"),
    "ragged JSON": ("[[1, 2], [3]]", "row 2 has 1 time, but row 1 has 2"),
    "broken JSON": ('{"times": [[1, 2],\n[3 4]]}', "row 2, column 4"),
    "miscounted JSON": (json.dumps({"jobs": 9, "times": TIMES}), "states 9 jobs"),
    "true in JSON": ("[[1, true], [3, 4]]", "row 1, column 2: 'True'"),
    "repeated key": ('{"A": [1, 2], "A": [3, 4]}', "'A' appears twice"),
    "deep JSON": ("[" * 50_000, "nested too deeply"),
    "huge time": ("job,a,b\nX,1e99,1\n", "row 2 (X), column 2 (a): '1e99' is too large"),
    "huge sum": (f"job,a,b\nX,{2**59},{2**59}\n", "below 2^60"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_an_error_names_its_cause(case):
    content, words = REFUSALS[case]
    with pytest.raises(igdoe.InputError) as error:
        igdoe.read(content if isinstance(content, bytes) else content.encode())
    assert words in str(error.value)


PAST_THE_LIMITS = {
    "bytes": lambda: b"1" * (limits.MAX_FILE_BYTES + 1),
    "rows": lambda: b"1\n" * (limits.MAX_ROWS + 1),
    "cells": lambda: b"1," * (limits.MAX_CELLS + 1),
    "jobs": lambda: b"4,7,5\n" * 2 * limits.MAX_JOBS,
    "operations": lambda: (b"4,7," * 30 + b"5\n") * 20_000,
    "machines": lambda: (b"4,7," * limits.MAX_MACHINES + b"5\n") * 2,
    "values": lambda: b"[" + b"[]," * (limits.MAX_ROWS + 1) + b"[]]",
    "long form": lambda: (
        b"job,machine,time\n" + b"".join(b'"%d",a,1\n' % x for x in range(101_000))
    ),
    "workbook values": lambda: archive(sheet="<c>1</c>" * (limits.MAX_WORKBOOK_VALUES + 1)),
    "unpacked": lambda: archive(sheet=bytes(limits.MAX_UNPACKED_BYTES + 1)),
    "sheet rows": lambda: archive(sheet="<row><c><v>1</v></c></row>" * (limits.MAX_SHEET_ROWS + 1)),
}


@pytest.mark.parametrize("limit", PAST_THE_LIMITS)
def test_input_past_a_limit_is_refused(limit):
    with pytest.raises(igdoe.InputError, match="limit of"):
        igdoe.read(PAST_THE_LIMITS[limit]())


def test_empty_rows_do_not_count_as_jobs():
    assert igdoe.read((text(WIDE) + ",,,\n" * 110_000).encode()).times.tolist() == TIMES


@pytest.mark.parametrize("rows", [b"", b"1 2 3 4 5\n"])
def test_a_header_that_claims_a_billion_jobs_allocates_nothing(rows):
    read = igdoe.read
    tracemalloc.start()
    try:
        with pytest.raises(igdoe.InputError, match="1,000,000,000 jobs are past the limit"):
            read(b"1000000000 5\n" + rows)
        assert tracemalloc.get_traced_memory()[1] < 2**22
    finally:
        tracemalloc.stop()
