import socket

import httpx
import pytest

from igdoe.errors import InputError
from scoe.history import to_csv, to_dot, to_mermaid
from scoe.web.guard import check_exposure
from scoe.web.server import serve
from tests.scoe.history.sample import AWKWARD
from tests.scoe.web.support import serving

pytestmark = pytest.mark.xdist_group("web")

TOKEN = "made-up-for-this-test"


@pytest.fixture(scope="module")
def client(site):
    with httpx.Client(base_url=site, trust_env=False, timeout=60) as client:
        yield client


def test_the_routes_answer_as_python_does(client, sample):
    history, run, child = sample.history, sample.second, sample.by_key(AWKWARD)["id"]
    filtered = history.operators(run, stage=1, where=["arpd>1", "runs>2"], sort="-arpd", limit=2)
    for route, expected in {
        "runs": history.runs(),
        "runs/latest": history.run(run),
        f"runs/{run}/progress": history.progress(run),
        f"runs/{run}/cooperation": history.cooperation(run),
        "operators?verdict=&stage=": history.operators(),
        f"operators?run={run}&stage=1&where=arpd>1&where=runs>2&sort=-arpd&limit=2": filtered,
        f"operators/{child[:8]}": history.operator(child),
        f"operators/{child}/diff": history.diff(child),
        f"ancestors/{run}": history.ancestors(run),
        f"ancestors/{run}?main_line=true&offset=1": history.ancestors(run, main_line=True)[1:],
        "ancestors/plant/solver:r2": history.ancestors(run),
        f"descendants/{child}": history.descendants(child),
        f"graph/{run}?stage=1": history.graph(run, stage=1),
        "releases": history.releases(),
        "gates": history.gates(),
    }.items():
        assert client.get(f"/api/{route}").json() == expected, route
    for form, write in {"csv": to_csv, "dot": to_dot, "mermaid": to_mermaid}.items():
        response = client.get(f"/api/ancestors/{run}?format={form}")
        assert response.content.decode("utf-8-sig") == write(history.ancestors(run))
        assert "html" not in response.headers["content-type"]


def test_following_the_links_gives_every_operator_once(client, sample):
    found, address = [], "/api/operators?limit=7"
    while address:
        response = client.get(address)
        found += response.json()
        address = response.links.get("next", {}).get("url")
    assert found == sample.history.operators()


@pytest.mark.parametrize(
    ("route", "status", "message"),
    [
        ("/runs/nothing", 404, "there is no run"),
        ("/operators/%00", 404, "there is no operator"),
        ("/absent", 404, "Not Found"),
        ("/operators?stage=x", 400, "stage: "),
        ("/operators?verdic=ok", 400, "verdic: "),
        ("/operators?offset=" + "9" * 30, 400, "offset must be"),
        ("/operators?where=<b>", 400, "not a condition"),
    ],
)
def test_a_bad_request_is_explained_as_json_and_as_a_page(client, route, status, message):
    answer, page = client.get("/api" + route), client.get(route)
    assert (answer.status_code, page.status_code) == (status, status)
    assert message in answer.json()["error"]
    assert message in page.text
    assert "<b>" not in page.text


def test_nothing_but_reading_is_offered(client):
    paths = client.get("/api/openapi.json").json()["paths"]
    assert {method for methods in paths.values() for method in methods} == {"get"}
    for method in ("POST", "PUT", "DELETE"):
        assert client.request(method, "/api/runs/latest").status_code == 405


def test_pages_may_load_only_from_their_own_server(client):
    policy = client.get("/").headers["content-security-policy"]
    assert policy.startswith("default-src 'none'; script-src 'self';")
    assert "http" not in policy


def test_without_a_token_only_a_loopback_name_is_answered(client):
    for host, status in {"localhost:1": 200, "[::1]:1": 200, "localhost.invalid": 403}.items():
        assert client.get("/api/runs", headers={"Host": host}).status_code == status


def test_any_other_address_needs_a_proper_token():
    for host in ("0.0.0.0", "::", "", "pages.invalid"):
        with pytest.raises(InputError, match="set SCOE_WEB_TOKEN"):
            check_exposure(host, None)
        check_exposure(host, TOKEN)
    with pytest.raises(InputError, match="at least 16"):
        check_exposure("127.0.0.1", "short")


def test_a_token_guards_all_but_the_health_route(sample):
    with (
        serving(sample.home, TOKEN) as address,
        httpx.Client(base_url=address, trust_env=False, timeout=60) as client,
    ):
        assert client.get("/health").json() == {"status": "ok"}
        for route in ("/", "/api/runs", "/static/page.js"):
            for wrong in (b"", b"Bearer", b"Bearer wrong", b"Basic \xff", b"Basic a"):
                assert client.get(route, headers={"Authorization": wrong}).status_code == 401
            assert client.get(route, auth=("anyone", TOKEN)).status_code == 200
            assert (
                client.get(route, headers={"Authorization": f"Bearer {TOKEN}"}).status_code == 200
            )


def test_a_port_in_use_is_explained(sample, monkeypatch):
    monkeypatch.setenv("SCOE_HOME", str(sample.home))
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="in use"):
        serve("127.0.0.1", taken.getsockname()[1], None, pytest.fail)
