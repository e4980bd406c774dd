"""Containers never outlive their use, and losing one is never a candidate's fault."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from coeval import container as container_module
from coeval.container import Container, reap_orphans
from coeval.docker_evaluator import DockerEvaluator
from coeval.errors import DockerUnavailableError, SandboxError
from coeval.images.sandbox import sandbox_image
from coeval.settings import SandboxSettings
from tests.coeval.proxy import DaemonProxy
from tests.coeval.support import HONEST, containers, eventually, spec

pytestmark = pytest.mark.xdist_group("sandbox")

BUSY_HOST = """\
from coeval.docker_evaluator import DockerEvaluator, SandboxSettings
from tests.coeval.support import spec

with DockerEvaluator(SandboxSettings(cores=1)) as evaluator:
    evaluator.evaluate([], [spec(), spec(time_limit=60)], lambda run: print("ran", flush=True))
"""


def new_container(daemon):
    settings = SandboxSettings()
    return Container(daemon, sandbox_image(daemon, settings, print).tag, settings, None)


@pytest.fixture(scope="module", autouse=True)
def neglected(daemon):
    """Started first and looked at last, so that its wait costs no time."""
    container = new_container(daemon)
    container.start()
    assert container.id in containers(everything=False)
    yield container
    container.hang_up()
    container.remove()


@pytest.fixture
def proxy(daemon, monkeypatch):
    socket_path = getattr(daemon.api.get_adapter(daemon.api.base_url), "socket_path", None)
    if not socket_path:
        pytest.skip("the Docker daemon is not on a local socket")
    # A socket's path must be short.
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(DaemonProxy(Path(folder, "docker.sock"), socket_path)) as opened,
    ):
        monkeypatch.setenv("DOCKER_HOST", opened.url)
        yield opened


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "kill -9"])
def test_no_container_outlives_its_host(ending):
    with subprocess.Popen(
        [
            sys.executable,
            "-c",
            "import signal; signal.signal(2, signal.default_int_handler)\n" + BUSY_HOST,
        ],
        cwd=Path(__file__).parents[2],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    ) as host:
        assert host.stdout.readline() == b"ran\n"
        assert containers(host.pid)
        host.send_signal(ending)
        host.wait(30)
    assert eventually(lambda: not containers(host.pid))


def test_a_container_removed_from_outside_causes_a_retry(evaluator, daemon):
    specs = [spec(), spec(time_limit=1.5), spec()]
    evaluator.evaluate([HONEST], specs[:1])
    (victim,) = evaluator._fleet.parked((HONEST,))
    seen = []

    def remove_once(run):
        seen.append(run)
        if len(seen) == 1:
            daemon.api.remove_container(victim.container.id, force=True)

    evaluation = evaluator.evaluate([HONEST], specs, remove_once)
    assert evaluation.verdict == "ok"
    assert list(evaluation.runs) == seen
    assert [run.spec for run in seen] == specs
    assert evaluator._fleet.parked((HONEST,)) != [victim]


def test_a_daemon_that_is_away_causes_a_retry_and_in_the_end_an_error(proxy):
    with (
        DockerEvaluator(SandboxSettings(cores=1)) as patient,
        DockerEvaluator(SandboxSettings(cores=1, retry_seconds=0.2)) as hasty,
        ThreadPoolExecutor(1) as thread,
    ):
        proxy.go_away()
        waiting = thread.submit(patient.evaluate, [], [spec()])
        with pytest.raises(SandboxError, match="kept failing"):
            hasty.evaluate([], [spec()])
        hasty.close()
        with pytest.raises(DockerUnavailableError, match="start Docker"):
            DockerEvaluator()
        assert proxy.refused
        assert not waiting.done()
        proxy.come_back()
        assert waiting.result(120).verdict == "ok"


def test_a_long_batch_spreads_over_the_cores_and_closing_ends_it(daemon):
    specs = [spec(seed=seed, time_limit=0.1) for seed in range(1000)]
    with DockerEvaluator(SandboxSettings(cores=2)) as evaluator, ThreadPoolExecutor(1) as thread:
        ran = threading.Event()
        waiting = thread.submit(evaluator.evaluate, [], specs, lambda run: ran.set())

        def at_work():
            batches = list(evaluator._scheduler._batches)
            serving = [box for batch in batches for box in list(batch.under_way.values()) if box]
            loaded = [box.container for box in serving if box.members is not None]
            return len({each.core for each in loaded}) == evaluator.cores and loaded

        assert ran.wait(120)
        working = eventually(at_work, 120)
        evaluator.close()
        with pytest.raises(SandboxError, match="closed"):
            waiting.result(30)
    assert not {each.id for each in working} & containers()
    with pytest.raises(SandboxError, match="closed"):
        evaluator.evaluate([], specs)


def test_a_failing_callback_abandons_the_batch_and_release_frees_the_container(evaluator):
    with pytest.raises(ZeroDivisionError):
        evaluator.evaluate([HONEST], [spec(), spec(time_limit=600)], lambda run: 1 / 0)
    assert evaluator.evaluate([HONEST], [spec()]).verdict == "ok"
    (parked,) = evaluator._fleet.parked((HONEST,))
    evaluator.release([HONEST])
    assert eventually(lambda: parked.container.id not in containers())


def test_only_the_containers_of_dead_processes_are_reaped(daemon, monkeypatch):
    dead = subprocess.Popen([sys.executable, "-c", ""])
    dead.wait()
    own, owner = new_container(daemon), container_module.owner()
    monkeypatch.setattr(
        container_module, "owner", lambda: f"{owner.removesuffix(str(os.getpid()))}{dead.pid}"
    )
    new_container(daemon)
    reap_orphans(daemon)
    assert not containers(dead.pid)
    assert own.id in containers()
    assert own.remove()


def test_a_container_whose_host_falls_silent_ends_itself(neglected):
    assert eventually(lambda: neglected.id not in containers())
