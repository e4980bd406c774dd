"""`scoe evolve` as a user runs it: Prefect, Docker, the solver and HTTP are all real."""

import json
import os

import pytest

from tests.coeval.support import require_docker
from tests.scoe.flows.commands import finish, starter
from tests.scoe.llm.server import ChatServer, failure, offline_answer

KEY = "sk-test-0123456789-never-stored"


@pytest.fixture
def scoe(tmp_path):
    return starter(tmp_path)


@pytest.mark.xdist_group("sandbox")
def test_a_run_through_an_endpoint_stops_on_a_bad_key_resumes_and_is_solved_with(
    scoe, tmp_path, shared
):
    require_docker()
    files = shared / "data/vrf-large"
    train = [f"--train={files}/VFR100_20_{number}_Gap.txt" for number in (1, 2)]
    with ChatServer() as server:
        access = {"OPENAI_BASE_URL": server.url, "OPENAI_API_KEY": KEY}
        refusal = failure(401, f"Incorrect API key provided: {KEY}")
        server.answer = lambda body: offline_answer(body) if len(server.requests) < 3 else refusal
        _, errors = finish(scoe("evolve", "--llm=openai", "--model=m", *train, **access), 1)
        assert "--resume" in errors
        assert KEY not in errors
        server.answer = offline_answer
        run = json.loads(finish(scoe("evolve", "--resume=latest", "--json", **access))[0])
    assert (run["status"], run["sandboxed"], len(run["doe"])) == ("completed", True, 1)
    assert run["spent"]["model_calls"] == len(server.requests) - 1
    assert 0 < run["arpd"] < 10
    assert (tmp_path / "home/prefect/prefect.db").exists()
    for path in filter(os.path.isfile, (tmp_path / "home").rglob("*")):
        assert KEY.encode() not in path.read_bytes(), path

    finish(scoe("export", run["run"], "doe"))
    options = ("--doe=doe", "--algorithm=ig-doe", "--iterations=5", "--json")
    output, _ = finish(scoe("solve", files / "VFR300_40_1_Gap.txt", *options, program="igdoe"))
    assert sorted(json.loads(output)["sequence"]) == list(range(300))


def test_without_docker_the_offline_generator_says_so_and_runs(scoe, tmp_path):
    process = scoe("evolve", "--train=ta011", DOCKER_HOST=f"unix://{tmp_path}/absent.sock")
    output, errors = finish(process)
    assert sum("Docker" in line for line in errors.splitlines()) == 1
    for part in ("Ensemble", "Lineage", "Classical IG", "Next: scoe"):
        assert part in output


def test_without_docker_a_models_code_is_refused(scoe, tmp_path):
    process = scoe("evolve", "--llm=relay", DOCKER_HOST=f"unix://{tmp_path}/absent.sock")
    assert "can run only in Docker" in finish(process, 2)[1]


@pytest.mark.parametrize(
    ("option", "message"),
    [("--train=absent.txt", "absent.txt"), ("--resume=abc", "no run"), ("--seed=-1", "seed")],
)
def test_bad_input_gets_one_line_and_exit_2(scoe, option, message):
    output, errors = finish(scoe("evolve", option), 2)
    assert (output, len(errors.splitlines())) == ("", 1)
    assert message in errors


def test_a_dry_run_estimates_and_stores_nothing(scoe, tmp_path):
    estimate = json.loads(finish(scoe("evolve", "--dry-run", "--json"))[0])
    assert (estimate["candidates"], estimate["model_calls"]) == (3, 5)
    assert estimate["cpu_hours"] > 0
    assert not (tmp_path / "home").exists()
