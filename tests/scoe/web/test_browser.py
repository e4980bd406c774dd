"""The pages in Chromium. The `page` fixture fails any test that logs a console error."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from scoe.web.report import write_report
from tests.scoe.harness import ScriptedModel, evolve
from tests.scoe.history.sample import AWKWARD, FAILING, MARKUP
from tests.scoe.web.support import drawn, serving, visit

pytestmark = pytest.mark.xdist_group("web")


def series(page, chart):
    """A chart's traces by name. Where several share a name, the last."""
    return {each.get("name"): each for each in page.locator(chart).evaluate("chart => chart.data")}


def width_in_view(page):
    return page.locator("#graph-chart").evaluate(
        "c => c.layout.xaxis.range[1] - c.layout.xaxis.range[0]"
    )


def assert_all_stayed_text(page):
    assert page.locator("#injected, a[*|href='/injected']").count() == 0
    assert page.evaluate("window.injected") is None


def test_from_the_list_of_runs_to_the_winning_idea(page, site, sample):
    run = sample.history.run(sample.first)
    gain = f"{run['holdout']['gain']:+.3f} ± {run['holdout']['gain_margin']:.3f}"
    row = visit(page, site).get_by_role("row").filter(has_text=sample.first)
    for fact in ("completed", gain, f"{run['spent']['cost']:.2f}"):
        expect(row).to_contain_text(fact)

    row.get_by_role("link").click()
    expect(page.locator(".headline")).to_contain_text(gain)
    traces = series(drawn(page), "#progress-chart")
    assert traces["Ensemble, on the training set"]["y"] == [each["arpd"] for each in run["stages"]]
    best = sample.history.progress(sample.first)[-1]["best"][-1]
    assert best["arpd"] + best["margin"] in traces["95% interval"]["y"]
    expect(page.locator("#progress-chart .annotation")).to_have_text(["Stage 1", "Stage 2"])
    expect(page.get_by_role("row").filter(has_text="exception")).to_contain_text("1")

    winner = sample.history.operator(run["doe"][1])
    page.locator("#ensemble").get_by_role("link", name=winner["id"]).click()
    assert page.locator("pre.code").first.text_content() == winner["code"]
    expect(page.locator("pre.code .k").first).to_have_text("def")
    expect(page.locator("#results")).to_contain_text("ta001")
    assert page.locator("#call pre").last.text_content() == winner["call"]["reply"]
    expect(page.locator("#diffs .gi").first).to_contain_text(winner["id"])


def test_the_graph_lights_the_ancestry_zooms_and_opens_an_operator(page, site, sample):
    visit(page, f"{site}/runs/{sample.first}/lineage")
    traces = series(page, "#graph-chart")
    family = sample.history.ancestors(sample.first)
    assert set(traces["Ancestor"]["customdata"]) == {f"/operators/{e['id']}" for e in family}
    assert traces["Ancestry"]["x"].count(None) == sum(len(each["parents"]) for each in family)
    assert min(traces["Scored"]["marker"]["color"]) == 0 < max(traces["Scored"]["marker"]["color"])

    whole = width_in_view(page)
    page.get_by_role("button", name="Zoom in").click()
    page.locator("#graph-chart").press("+")
    assert width_in_view(page) == pytest.approx(whole * 0.49)
    page.keyboard.press("0")
    assert width_in_view(page) == pytest.approx(whole)

    winner = page.locator("#graph-chart .scatterlayer .trace").last.locator(".point").first
    winner.hover(force=True)
    expect(page.locator(".hovertext")).to_contain_text(family[0]["id"])
    winner.click(force=True)
    expect(page.get_by_role("heading", level=1)).to_contain_text(family[0]["id"])


def test_cooperation_shows_each_members_share_and_the_chosen_search(page, site, sample):
    found = sample.history.cooperation(sample.first)
    visit(page, f"{site}/runs/{sample.first}/cooperation")
    expect(page.locator("#shares tbody tr")).to_contain_text(["50%", "50%"])
    page.get_by_role("combobox").select_option(index=len(found["traces"]) - 1)
    new_bests = series(page, "#trace-chart")[f"1. {found['members'][0]['id']}"]
    assert new_bests["y"] == [found["traces"][-1]["events"][-1]["makespan"]]


def test_releases_show_the_gates_evidence(page, site):
    visit(page, f"{site}/releases")
    for fact in ("in production", "passed", "+0.250 ± 0.125 better", "Against release 1"):
        expect(page.locator("#release-2")).to_contain_text(fact)
    for fact in ("forced", "refused", "within the noise", "the shipped default"):
        expect(page.locator("#release-1")).to_contain_text(fact)
    expect(page.locator("#gates summary")).to_contain_text(["passed", "refused"])


def test_the_keyboard_alone_finds_and_opens_an_operator(page, site, sample):
    def tab_to(target):
        for _ in range(30):
            page.keyboard.press("Tab")
            if target.evaluate("element => element === document.activeElement"):
                return
        pytest.fail(f"Tab does not reach {target}")

    failed = sample.by_key(FAILING)["id"]
    visit(page, f"{site}/operators")
    tab_to(page.get_by_role("searchbox"))
    page.keyboard.type("raise value\n")
    expect(page.locator("tbody tr")).to_have_count(1)
    tab_to(page.get_by_role("link", name=failed))
    page.keyboard.press("Enter")
    expect(page.locator(".notice")).to_contain_text(MARKUP)


@pytest.mark.parametrize(
    ("route", "scheme"),
    [
        ("/", "light"),
        ("/runs/{second}", "light"),
        ("/runs/{first}", "dark"),
        ("/runs/{second}/lineage", "light"),
        ("/runs/{first}/cooperation", "light"),
        ("/operators?text=injected", "light"),
        ("/operators/{awkward}", "dark"),
        ("/operators/{imported}", "light"),
        ("/releases", "light"),
    ],
)
def test_each_page_is_accessible_fits_a_phone_and_keeps_text_as_text(
    page, site, sample, route, scheme
):
    awkward, imported = sample.by_key(AWKWARD), sample.by_key("seed/1", sample.second)
    page.set_viewport_size({"width": 340, "height": 700})
    page.emulate_media(color_scheme=scheme)
    names = vars(sample) | {"awkward": awkward["id"], "imported": imported["id"]}
    visit(page, site + route.format(**names))
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    assert_all_stayed_text(page)
    findings = Axe().run(page, options={"runOnly": ["wcag2a", "wcag2aa"], "preload": False})
    assert findings.violations_count == 0, findings.generate_report()


def test_a_report_works_from_a_file_and_keeps_hover_text_as_text(page, sample, tmp_path):
    report = tmp_path / "new folder" / "run.html"
    write_report(sample.first, report, sample.history)
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    visit(page, report.as_uri())
    expect(page.locator(".chart .main-svg .scatterlayer")).not_to_have_count(0)
    assert page.locator(".chart[data-drawn]").count() == 3
    dead_links = """[...document.querySelectorAll('a[href]')].map(a => a.getAttribute('href'))
        .filter(href => !document.getElementById(href.slice(1)))"""
    assert page.evaluate(dead_links) == []

    awkward = sample.by_key(AWKWARD)["id"]
    hover = """(chart, link) => chart.data.forEach((trace, curveNumber) => {
        const pointNumber = trace.customdata?.indexOf(link) ?? -1;
        if (pointNumber >= 0) Plotly.Fx.hover(chart, [{curveNumber, pointNumber}]);
    })"""
    page.locator("#graph-chart").evaluate(hover, f"#op-{awkward}")
    expect(page.locator(".hovertext")).to_contain_text('href="/injected">link</a>')
    assert_all_stayed_text(page)

    winner = sample.history.roots(sample.first)[1]
    page.locator("#ensemble").get_by_role("link", name=winner).click()
    expect(page.locator(f"#op-{winner} pre.code").first).to_be_visible()
    assert requests == [report.as_uri()]


def test_an_empty_store_and_then_a_run_that_updates_live(page, tmp_path, monkeypatch):
    monkeypatch.setenv("SCOE_HOME", str(tmp_path))
    go_on = threading.Event()
    model = ScriptedModel(lambda request: go_on.wait(120) and None)
    with serving(tmp_path) as site, ThreadPoolExecutor(1) as pool:
        try:
            for route, text in {
                "/operators": "No op",
                "/releases": "Nothing",
                "": "No runs",
            }.items():
                expect(visit(page, site + route).locator(".empty")).to_contain_text(text)
            running = pool.submit(evolve, model=model)
            expect(page.locator("tbody .badge")).to_have_text("running")
            for tab in ("/lineage", "/cooperation", ""):
                visit(page, f"{site}/runs/latest{tab}")
            expect(page.locator(".headline")).to_contain_text("Not measured yet")
            page.locator("#settings summary").press("Enter")
        finally:
            go_on.set()
        running.result()
        expect(page.locator("h1 .badge")).to_have_text("completed")
        expect(page.locator("#progress-chart[data-drawn]")).to_be_visible()
        expect(page.locator("#settings pre")).to_be_visible()
        expect(page.locator("main")).not_to_have_attribute("data-live", "")
