from datetime import time, timedelta

import pytest

import igdoe
from tests.igdoe.shop import workbook


def read(*cells, header="a;b"):
    return igdoe.read(f"job;{header}\nX;{';'.join(cells)}\n".encode())


@pytest.mark.parametrize(
    ("cells", "ticks", "total"),
    [
        (("0.1", "0.2"), [1, 2], "0.3"),
        (("1,25", "2"), [125, 200], "3.25"),
        (("12.0", "5.4E+01"), [12, 54], "66"),
        (("1.234,5", "1.000"), [12345, 10000], "2234.5"),
        (("1,234.5", "1,000"), [12345, 10000], "2234.5"),
        (("1\u00a0234", "\uff15"), [1234, 5], "1239"),
        (("1.250", "2.125"), [1250, 2125], "3.375"),
        (("5.3999999999999995", "1"), [54, 10], "6.4"),
        (("9007199254740993", "0"), [2**53 + 1, 0], "9007199254740993"),
        (("1:30:00", "25:00:01"), [5400, 90001], "26:30:01"),
        (("1:30", "0"), [5400, 0], "1:30:00"),
        (("0:00:01,5", "1 day, 0:00:00"), [15, 864000], "24:00:01.5"),
        (("1h 30m", "PT45S"), [5400, 45], "1:30:45"),
        (("5 min", "1.5 h"), [5, 90], "95 min"),
        (("-", "7"), [0, 7], "7"),
    ],
)
def test_times_are_scaled_exactly(cells, ticks, total):
    instance = read(*cells)
    assert instance.times.tolist() == [ticks]
    assert instance.unit.label(sum(ticks)) == total


def test_columns_in_different_units_are_converted():
    instance = read("20", "1,5", header="Saw (min);Oven [h]")
    assert (instance.times.tolist(), instance.unit.name) == ([[20, 90]], "min")


def test_a_unit_column_applies_to_its_row():
    instance = igdoe.read(b"job,machine,time,unit\nA,Saw,30,MIN\nA,Oven,2,H\n")
    assert (instance.times.tolist(), instance.unit.name) == ([[30, 120]], "min")


def test_skipped_machines_are_zero_and_reported():
    instance = igdoe.read(b"job,a,b\nX,3,\nY,-,4\nZ,0,1\n")
    assert instance.times.tolist() == [[3, 0], [0, 4], [0, 1]]
    assert "2 blank or dashed cells read as zero, the first at row 2 (X)" in instance.notes[-1]


def test_operations_without_a_row_are_zero_and_reported():
    instance = igdoe.read(b"job,machine,time\nX,a,3\nX,c,4\nY,a,1\nY,b,2\nY,c,5\n")
    assert instance.times.tolist() == [[3, 0, 4], [1, 2, 5]]
    assert "1 operation without a row" in instance.notes[-1]


def test_spreadsheet_time_cells_are_durations():
    rows = [["job", "a", "b"], ["X", time(1, 30), timedelta(hours=26, seconds=1)]]
    instance = igdoe.read(workbook(Sheet=rows))
    assert instance.times.tolist() == [[5400, 93601]]
    assert instance.unit.clock


def test_a_number_in_a_workbook_has_one_reading():
    instance = igdoe.read(workbook(Sheet=[["job", "a", "b", "c"], ["X", 1.234, 950, 0.1 + 0.2]]))
    assert instance.times.tolist() == [[1234, 950000, 300]]
