"""`scoe schedule` on a real Prefect server, with a real night in Docker."""

import re
import time

import httpx
import pytest

from tests.coeval.support import require_docker
from tests.scoe.flows.commands import finish, starter


@pytest.mark.xdist_group("sandbox")
def test_a_schedule_fires_and_its_night_ends_with_a_gate_and_a_report(tmp_path):
    require_docker()
    soon = f"* * * * * {(time.gmtime().tm_sec + 25) % 60}"  # The sixth field is the second.
    options = (f"--cron={soon}", "--timezone=Asia/Kolkata", "--port=0", "--train=ta011")
    process = starter(tmp_path)("schedule", *options, SCOE_EVOLUTION__MAX_CANDIDATES="1")
    try:
        greeting = process.stderr.readline()
        api = re.search(r"http://\S+", greeting)[0] + "/api"
        password = tuple((tmp_path / "home/prefect/password").read_text().strip().split(":"))
        assert httpx.post(f"{api}/flow_runs/filter", trust_env=False).status_code == 401

        def find(kind, **conditions):
            asked = {"json": conditions, "auth": password, "trust_env": False, "timeout": 60}
            return httpx.post(f"{api}/{kind}/filter", **asked).raise_for_status().json()

        ended = {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}
        deadline = time.monotonic() + 500
        while not (nights := find("flow_runs", flow_runs=ended)):
            assert time.monotonic() < deadline
            time.sleep(2)
        while not {"Stage 1", "Gate", "Report"} <= {task["name"] for task in find("task_runs")}:
            assert nights[0]["state_type"] == "COMPLETED", nights[0]["state"]["message"]
            assert time.monotonic() < deadline
            time.sleep(1)
        (artifact,) = find("artifacts")
        assert (
            "<html"
            in httpx.get(api.removesuffix("api"), trust_env=False, follow_redirects=True).text
        )
    finally:
        process.terminate()
        _, errors = finish(process)
    assert (nights[0]["state_type"], nights[0]["auto_scheduled"]) == ("COMPLETED", True)
    assert nights[0]["name"].startswith("night-")
    assert "the gate" in artifact["data"]
    assert any(report.name in errors for report in (tmp_path / "home/reports").iterdir())


@pytest.mark.parametrize(
    ("option", "message"),
    [("--timezone=Mars/Olympus", "unknown time zone"), ("--cron=nightly", "is not minute, hour")],
)
def test_a_wrong_schedule_gets_one_line_and_exit_2(tmp_path, option, message):
    _, errors = finish(starter(tmp_path)("schedule", option), 2)
    assert len(errors.splitlines()) == 1
    assert message in errors
