"""Releases and rollbacks against real Docker, with one real image."""

import json
import secrets
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import igdoe
from coeval.daemon import Daemon
from coeval.images import sandbox
from coeval.images.base import dependency_image
from coeval.images.building import build, image_id
from igdoe.evaluation import makespan
from scoe.promotion import image, releases
from tests.coeval.support import eventually, require_docker
from tests.scoe.harness import FakeEvaluator, ScriptedModel, evolve, operator

pytestmark = pytest.mark.xdist_group("sandbox")

KILLED_WHILE_SMOKE_TESTING = """\
import os, sys
from scoe import cli, evaluators
from scoe.promotion import releases
from tests.scoe.harness import FakeEvaluator

evaluators.open_sandbox = lambda *_: FakeEvaluator()
releases.build_image = lambda *_: []
releases.smoke_test = lambda *_: os.kill(os.getpid(), 9)
cli.main()
"""
ASK_FOR_HEALTH = """\
import urllib.request
print(urllib.request.urlopen("http://127.0.0.1:8600/health").status)
"""


@pytest.fixture
def daemon():
    require_docker()
    with closing(Daemon()) as opened:
        yield opened


@pytest.fixture
def tag(daemon, monkeypatch):
    monkeypatch.setenv("SCOE_GATE__AVX2", "false")
    monkeypatch.setattr(image, "WIDTHS", (16,))  # Each further set of kernels takes 20 s.
    repository = f"scoe-test-{secrets.token_hex(4)}"
    yield f"{repository}:production"
    for found in daemon.api.images(repository):
        for name in found["RepoTags"]:
            daemon.api.remove_image(name)


@pytest.fixture
def quick_builds(daemon, monkeypatch):
    """Real images and tags, with nothing in them but a number."""
    base = dependency_image(daemon, "host", sandbox.PACKAGES, print)

    def build_image(daemon, settings, doe, name, release, notify):
        build(daemon, name, f"FROM {base}\nLABEL made={name}\n", {}, {})
        return []

    monkeypatch.setattr(releases, "build_image", build_image)
    monkeypatch.setattr(releases, "smoke_test", lambda *_: None)


def run_of(size):
    """A run whose ensemble is one operator, which removes `size` jobs."""
    model = ScriptedModel(lambda request: operator(size) if request.kind == "initial" else None)
    flags = {"evolution.max_operators": 1, "evolution.generations": 0, "seed": size}
    evaluator = FakeEvaluator(lambda sources, _: 3 if f"), {size})" in "".join(sources) else 6)
    return evolve(flags, model=model, evaluator=evaluator)


def current(scoe):
    return [each for each in json.loads(scoe("releases --json")[1]) if each["current"]]


def docker(*arguments, **options):
    done = subprocess.run(["docker", *arguments], capture_output=True, text=True, **options)
    return done.stdout.strip()


def test_a_forced_release_is_raced_in_the_sandbox_and_its_image_solves(
    scoe, daemon, tag, monkeypatch
):
    monkeypatch.setenv("SCOE_GATE__RUNS", "2")
    monkeypatch.setenv("SCOE_SANDBOX__CORES", "1")
    run = run_of(0)  # Removing nothing cannot win.
    code, out, error = scoe(f"promote {run} --holdout ta051 --tag {tag} --force --json")
    assert code == 0, error
    release = json.loads(out)["release"]
    assert release["forced"]
    assert release["gate"]["comparisons"][0]["gain"] < 0

    config = daemon.api.inspect_image(tag)["Config"]
    assert config["User"] == "65534:65534"
    assert config["Labels"]["scoe.run"] == run
    assert config["Labels"]["scoe.doe.sha256"] == release["digest"]
    assert json.loads(config["Labels"]["scoe.scores"])["gate"] == release["gate"]["comparisons"]

    locked = ("run", "--rm", "--pull=never", "--read-only", "--network=none")
    times = igdoe.read("ta021").times
    table = json.dumps(times.tolist())
    answer = json.loads(
        docker(*locked, "-i", tag, "solve", "-", "--json", "-t", "0.2", input=table)
    )
    assert answer["makespan"] == makespan(times, answer["sequence"])
    absent = (
        "import importlib.util as u; print(any(map(u.find_spec, ['prefect', 'openai', 'scoe'])))"
    )
    assert docker(*locked, "--entrypoint=python3", tag, "-c", absent) == "False"

    service = docker(*locked, "-d", "-e", "IGDOE_TOKEN=for-the-test", tag, "serve")
    try:
        ask = ("exec", service, "python3", "-c", ASK_FOR_HEALTH)
        assert eventually(lambda: docker(*ask) == "200", 120)
    finally:
        docker("rm", "-f", service)


def test_rollback_moves_the_tag_back_release_by_release(scoe, scores, daemon, tag, quick_builds):
    assert scoe("rollback")[0] == 1
    made = [json.loads(scoe(f"promote {run_of(n)} --tag {tag} --json")[1]) for n in (5, 6)]
    first, second = (each["release"] for each in made)
    assert (second["previous"], second["forced"], second["gate"]["against"]) == (1, False, 1)
    assert image_id(daemon, tag) == second["image_id"] != first["image_id"]
    assert scoe(f"promote {second['run']}")[0] == 1

    assert scoe("rollback")[0] == 0
    assert (image_id(daemon, tag), current(scoe)) == (first["image_id"], [first])
    assert "none to go back to" in scoe("rollback")[2]
    assert scoe("rollback 9")[0] == 2

    assert scoe("rollback 2")[0] == 0
    daemon.api.remove_image(first["image"])
    assert "has been removed" in scoe("rollback")[2]
    assert (image_id(daemon, tag), current(scoe)) == (second["image_id"], [second])


def test_a_failed_build_or_smoke_test_or_a_kill_leaves_the_release_in_place(
    scoe, scores, daemon, tag, monkeypatch, request
):
    real_smoke_test = releases.smoke_test
    request.getfixturevalue("quick_builds")
    release = json.loads(scoe(f"promote {run_of(5)} --tag {tag} --json")[1])["release"]
    challenger = run_of(6)

    killed = subprocess.run(
        [sys.executable, "-c", KILLED_WHILE_SMOKE_TESTING, "promote", challenger, "--force"],
        cwd=Path(__file__).parents[3],
    )
    assert killed.returncode == -9

    monkeypatch.setattr(releases, "smoke_test", real_smoke_test)  # The image holds no solver.
    assert scoe(f"promote {challenger}")[0] == 1

    broken = f'FROM {release["image_id"]}\nRUN ["python3", "-c", "exit(1)"]\n'
    monkeypatch.setattr(releases, "build_image", lambda *_: build(daemon, "x", broken, {}, {}))
    code, _, error = scoe(f"promote {challenger}")
    assert code == 1
    assert "failed" in error

    assert json.loads(scoe("releases --json")[1]) == [release]
    assert [found["Id"] for found in daemon.api.images(tag.partition(":")[0])] == [
        release["image_id"]
    ]
    assert image_id(daemon, tag) == release["image_id"]
