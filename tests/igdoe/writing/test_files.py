import csv
import json
import shutil
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from matplotlib import image
from matplotlib.colors import to_rgb

import igdoe
from igdoe.writing.palette import CRITICAL

NAMES = ["=SUM(A1)", "</script><b>$x^$", "歯車\x1b[2J"]
SCHEDULE = igdoe.Schedule(
    igdoe.Instance([[3, 4], [2, 0], [5, 1]], "<i>", job_names=NAMES, machine_names=["@a", "b"]),
    [0, 2, 1],
)


def saved(folder, name, schedule=SCHEDULE):
    schedule.save(folder / name)
    assert [path.name for path in folder.iterdir()] == [name]
    return folder / name


def test_csv_has_each_operation_and_no_formula(tmp_path):
    rows = list(csv.reader(saved(tmp_path, "a.CSV").read_text("utf-8-sig").splitlines()))
    assert rows[:4] == [
        ["position", "job", "machine", "start", "end", "duration", "critical"],
        ["1", "'=SUM(A1)", "'@a", "0", "3", "3", "yes"],
        ["1", "'=SUM(A1)", "b", "3", "7", "4", "no"],
        ["2", "歯車\\x1b[2J", "'@a", "3", "8", "5", "yes"],
    ]
    assert len(rows) == 7


def test_a_workbook_has_numbers_and_text_but_no_formula(tmp_path):
    book = openpyxl.load_workbook(saved(tmp_path, "a.xlsx"))
    assert [cell.value for cell in book["Operations"][2]] == [1, "=SUM(A1)", "@a", 0, 3, 3, "yes"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"n", "s"}


def test_json_has_the_summary_and_the_operations(tmp_path):
    document = json.loads(saved(tmp_path, "a.json").read_text())
    assert document == SCHEDULE.to_dict(operations=True)
    assert document["makespan"] == document["operations"][-1]["end"] == 10


def test_svg_shows_names_as_text(tmp_path):
    svg = ElementTree.parse(saved(tmp_path, "a.svg")).getroot()
    assert f"3: {NAMES[1]}" in list(svg.itertext())
    assert svg.find(".//*[@id='critical-path']") is not None


@pytest.mark.parametrize("times", [[[0]], igdoe.read("ta101").times], ids=["nothing", "200 jobs"])
def test_png_marks_the_critical_path(tmp_path, times):
    schedule = igdoe.Schedule(igdoe.Instance(times), range(len(times)))
    pixels = image.imread(saved(tmp_path, "a.png", schedule))[..., :3]
    red = np.isclose(pixels, to_rgb(CRITICAL), atol=0.02).all(axis=2)
    assert red.any(axis=0).mean() > (0.8 if schedule.makespan else 0)


def test_the_html_chart_works_in_a_browser_without_a_network(tmp_path):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    address, problems = saved(tmp_path, "a.html").as_uri(), []
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page(offline=True)
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", lambda request: request.url == address or problems.append(request))
        page.goto(address)
        assert page.inner_text("h1") == "<i>"
        assert NAMES[1] in page.inner_text("table")
        page.hover("canvas", position={"x": 100, "y": 40})
        assert page.inner_text("#tip") == "#1 =SUM(A1) on @a\n0 to 3, critical"
        page.fill("#zoom", "100")
        page.fill("#find", "script")
        assert page.inner_text("#found").endswith("is at position 3")
        assert page.evaluate("document.getElementById('scroller').scrollLeft") > 0
    assert problems == []
