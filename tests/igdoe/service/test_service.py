"""The real command, over real HTTP on loopback."""

import os
import re
import shutil
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx
import numpy as np
import pytest

from igdoe.doe import Doe, Member, write_doe
from tests.igdoe.shop import (
    BY_MACHINE,
    JOBS,
    TIMES,
    WIDE,
    command,
    run,
    slow_makespan,
    text,
    workbook,
)

pytestmark = pytest.mark.xdist_group("igdoe-service")

# The number of jobs picks the fault. Each is bounded, and touches only the operator's own process.
FICKLE = """
import os, time

def destroy(sequence, processing_times):
    print("noise")
    if len(sequence) == 31:
        time.sleep(60)
    if len(sequence) == 32:
        os._exit(3)
    if len(sequence) == 33:
        raise ValueError("unlucky")
    if len(sequence) == 34:
        return sequence, sequence
    return sequence[2:], sequence[:2]
"""


def random_times(n_jobs, seed=0):
    return np.random.default_rng(seed).integers(1, 99, (n_jobs, 12)).tolist()


@contextmanager
def serving(folder, *flags):
    log = folder / "log"
    env = {name: value for name, value in os.environ.items() if not name.startswith("IGDOE_")}
    with (
        log.open("w") as stream,
        subprocess.Popen(command("serve", "--port", 0, *flags), stderr=stream, env=env) as server,
    ):
        try:
            while not (found := re.search(r"Listening on (\S+),", log.read_text())):
                assert server.poll() is None, log.read_text()
                time.sleep(0.05)
            with httpx.Client(base_url=found[1], timeout=120, trust_env=False) as client:
                yield client
        finally:
            server.terminate()
    assert server.returncode == 0 and "Traceback" not in log.read_text(), log.read_text()


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("service")
    write_doe(Doe((Member("fickle", FICKLE),)), folder / "doe")
    limits = ("--max-concurrent", 2, "--max-body-mb", 0.1, "--max-operations", 2000)
    with serving(folder, "--doe", folder / "doe", "--token", "sesame", *limits) as client:
        client.headers["Authorization"] = "Bearer sesame"
        yield client


def assert_right(response, times):
    assert response.status_code == 200, response.text
    answer = response.json()
    assert sorted(answer["sequence"]) == list(range(len(times)))
    assert answer["makespan"] == slow_makespan(times, answer["sequence"])
    assert answer["makespan"] == answer["operations"][-1]["end"]
    return answer


def wait_until_running(service, count):
    deadline = time.monotonic() + 30
    while service.get("/health").json()["running"] != count:
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize(
    "request_",
    [
        {"json": TIMES, "params": {"iterations": 7}},
        {"json": {"processing_times": TIMES, "jobs": JOBS, "time_limit": 0.05, "seed": 2}},
        {"json": {"times": BY_MACHINE, "rows": "machines", "iterations": 7}},
        {"files": {"file": ("week.xlsx", workbook(Plan=WIDE))}, "data": {"iterations": 7}},
        {"content": text(WIDE, ";").encode("utf-16"), "params": {"algorithm": "neh"}},
    ],
    ids=["matrix", "object", "machine rows", "upload", "file as the body"],
)
def test_a_table_in_any_form_gets_its_schedule(service, request_):
    assert assert_right(service.post("/solve", **request_), TIMES)["ensemble_failure"] is None


@pytest.mark.parametrize(
    ("request_", "status", "words"),
    [
        ({"json": TIMES, "headers": {"Authorization": "Bearer wrong"}}, 401, "token"),
        ({"json": TIMES, "headers": {"Authorization": ""}}, 401, "token"),
        ({"content": b"1" * 200_000}, 413, "0.1 MiB"),
        ({"content": [b"1" * 50_000] * 4}, 413, "0.1 MiB"),
        ({"json": random_times(200)}, 422, "limit of 2,000"),
        ({"json": TIMES, "params": {"time_limit": 61}}, 422, "limit of 60 s"),
        ({"json": {"times": TIMES, "time_limit": 61}}, 422, "limit of 60 s"),
        ({"json": {"times": TIMES, "time_limit": "soon"}}, 422, "time_limit"),
        ({"json": TIMES, "params": {"time_limit": "nan"}}, 422, "time_limit"),
        ({"json": TIMES, "params": {"timelimit": 1}}, 422, "timelimit"),
        ({"json": TIMES, "params": {"algorithm": "best"}}, 422, "unknown algorithm"),
        ({"json": [[1, -2]]}, 422, "row 1, column 2: '-2'"),
        ({"content": b"ta001"}, 422, "no processing times"),
        ({"content": b""}, 422, "empty"),
        ({"files": {"a": ("a", b"1"), "b": ("b", b"2")}}, 422, "one file"),
        ({"content": b"x", "headers": {"Content-Type": "multipart/form-data"}}, 422, "malformed"),
    ],
    ids=range(16),
)
def test_a_refusal_names_its_cause(service, request_, status, words):
    response = service.post("/solve", **request_)
    assert response.status_code == status and words in response.json()["detail"]


@pytest.mark.parametrize(
    ("n_jobs", "cause"), [(31, "hangs"), (32, "exit code 3"), (33, "unlucky"), (34, "operator")]
)
def test_a_failing_operator_costs_one_request_its_ensemble(service, n_jobs, cause):
    params, times = {"algorithm": "ig-doe", "time_limit": 0.3}, random_times(n_jobs)
    answer = assert_right(service.post("/solve", json=times, params=params), times)
    assert answer["ensemble"] is None and cause in answer["ensemble_failure"]
    after = assert_right(service.post("/solve", json=times[:30], params=params), times[:30])
    assert after["ensemble"] == service.get("/health").json()["ensemble"]


def test_fifty_clients_each_get_their_own_answer_or_a_refusal(service):
    def ask(seed):
        times = random_times(20, seed)
        response = service.post("/solve?time_limit=0.1", json=times)
        if response.status_code == 429:
            assert response.headers["Retry-After"] and response.json()["detail"]
        else:
            assert_right(response, times)
        return response.status_code

    with ThreadPoolExecutor(50) as clients:
        assert 200 in set(clients.map(ask, range(100)))


def test_a_full_service_refuses_and_a_client_that_leaves_frees_its_place(service):
    body = text(random_times(100)).encode()
    head = b"POST /solve?time_limit=60&algorithm=ig HTTP/1.1\r\nHost: localhost\r\n"
    head += b"Authorization: Bearer sesame\r\nContent-Length: %d\r\n\r\n" % len(body)
    address = (service.base_url.host, service.base_url.port)
    with socket.create_connection(address) as one, socket.create_connection(address) as two:
        one.sendall(head + body)
        two.sendall(head + body)
        wait_until_running(service, 2)
        assert service.post("/solve", json=TIMES).status_code == 429
    wait_until_running(service, 0)
    assert_right(service.post("/solve?iterations=1", json=TIMES), TIMES)


def test_by_default_it_is_local_and_its_docs_solve_without_a_cdn(tmp_path):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    with serving(tmp_path, "--max-concurrent", 1) as client, playwright.sync_playwright() as driver:
        assert client.base_url.host == "127.0.0.1"
        foreign = client.post("/solve", json=TIMES, headers={"Origin": "http://localhost:1"})
        assert foreign.status_code == 403
        page, outside = driver.chromium.launch(executable_path=chromium).new_page(), []
        page.set_default_timeout(90_000)
        page.route(
            lambda url: not url.startswith(str(client.base_url)),
            lambda route: (outside.append(route.request.url), route.abort()),
        )
        page.goto(str(client.base_url))
        page.click(".opblock-post")
        page.click("text=Try it out")
        with page.expect_response("**/solve*") as answer:
            page.click(".execute")
        assert sorted(answer.value.json()["jobs"]) == ["axle", "bolt", "cam"]
        assert outside == []


def test_a_service_that_cannot_start_says_why(service, tmp_path):
    write_doe(Doe((Member("broken", "def destroy(:"),)), tmp_path)
    for flags, words in [
        (("--port", service.base_url.port), "cannot listen"),
        (("--port", 0, "--doe", tmp_path), "ensemble cannot be loaded"),
    ]:
        result = run("serve", *flags, timeout=200)
        assert result.returncode == 2 and words in result.stderr.splitlines()[-1]
