"""Limits are checked from inside, and cores are leased across processes."""

import subprocess
import sys
import threading

import docker
import pytest

from coeval import limits
from coeval.diagnosis import diagnose
from coeval.docker_evaluator import DockerEvaluator
from coeval.errors import SandboxError
from coeval.inside import limits as inside
from coeval.leases import Cores
from coeval.settings import SandboxSettings
from tests.coeval.support import HONEST, spec

pytestmark = pytest.mark.xdist_group("sandbox")

ONE_CORE = SandboxSettings(cores=1)


def drop(monkeypatch, *names):
    """Act as a daemon that ignores these settings."""
    configure = docker.APIClient.create_host_config

    def without(api, **settings):
        return configure(api, **{key: value for key, value in settings.items() if key not in names})

    monkeypatch.setattr(docker.APIClient, "create_host_config", without)
    if "cpuset_cpus" in names:
        warning = {"Warnings": ["Cpuset discarded."]}
        monkeypatch.setattr(docker.APIClient, "update_container", lambda *_, **__: warning)


@pytest.mark.parametrize(
    ("dropped", "named"),
    [(("mem_limit", "memswap_limit"), "memory limit"), (("pids_limit",), "process limit")],
)
def test_a_dropped_limit_is_refused_by_name(evaluator, monkeypatch, dropped, named):
    evaluator.evaluate([HONEST], [spec()])
    drop(monkeypatch, *dropped)
    with pytest.raises(SandboxError, match=f"did not apply the {named}"):
        DockerEvaluator(ONE_CORE)


def test_dropped_pinning_is_refused_unless_waived(daemon, monkeypatch):
    if daemon.info["NCPU"] < 2:
        pytest.skip("with one processor, every container is pinned")
    drop(monkeypatch, "cpuset_cpus")
    with DockerEvaluator(ONE_CORE) as evaluator, pytest.raises(SandboxError, match="core pinning"):
        evaluator.evaluate([], [spec()])
    with DockerEvaluator(SandboxSettings(cores=1, pinning=False)) as evaluator:
        assert evaluator.evaluate([], [spec()]).verdict == "ok"


def test_each_run_checks_its_limits_again(evaluator, daemon):
    source = HONEST + "# Its container will be changed.\n"
    evaluator.evaluate([source], [spec()])
    (sandbox,) = evaluator._fleet.parked((source,))
    daemon.api.update_container(sandbox.container.id, mem_limit="600m", memswap_limit="600m")
    with pytest.raises(SandboxError, match="memory limit"):
        evaluator.evaluate([source], [spec()])


def test_the_doctor_names_each_failing_limit_with_a_remedy(daemon, monkeypatch):
    drop(monkeypatch, "pids_limit", "read_only")
    failed = {check.name: check.detail for check in diagnose(ONE_CORE, print) if not check.ok}
    assert set(failed) == {"process limit", "read-only root"}
    assert "pids cgroup controller" in failed["process limit"]


def test_an_unknown_runtime_is_refused(daemon):
    with (
        pytest.raises(SandboxError, match="no-such-runtime"),
        DockerEvaluator(SandboxSettings(cores=1, runtime="no-such-runtime")) as evaluator,
    ):
        evaluator.evaluate([], [spec()])


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"memory.max": "4096", "memory.swap.max": "0", "pids.max": "32"}, (4096, 0, 32)),
        ({"memory.max": "max", "memory.swap.max": "max", "pids.max": "max"}, (None, None, None)),
        (
            {"memory/memory.limit_in_bytes": "4096", "memory/memory.memsw.limit_in_bytes": "8192"},
            (4096, 4096, None),
        ),
        ({"memory/memory.limit_in_bytes": "9223372036854771712"}, (None, None, None)),
    ],
)
def test_both_versions_of_cgroups_are_read(tmp_path, files, expected):
    (tmp_path / "memory").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text + "\n")
    seen = inside.of_the_container(tmp_path)
    assert (seen["memory"], seen["swap"], seen["processes"]) == expected


def test_the_siblings_of_a_core_stay_idle():
    seen = {"cpus": [0, 1, 2, 3, 5], "siblings": ["0,2", "1,3", "0,2", "1,3", "4-5"]}
    assert limits.physical_cores(seen) == [0, 1, 5]


def test_a_core_is_leased_to_one_process_until_that_dies(tmp_path, monkeypatch):
    monkeypatch.setenv("SCOE_LOCK_DIR", str(tmp_path))
    holding = (
        "from coeval.leases import Cores\n"
        "print(Cores('host', [4, 6]).lease(4, bool).core, flush=True)\n"
        "input()"
    )
    cores, pipe = Cores("host", [4, 6]), subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", holding], stdin=pipe, stdout=pipe) as other:
        assert other.stdout.readline() == b"4\n"
        mine = cores.lease(4, lambda waited: False)
        assert mine.core == 6
        assert cores.lease(4, lambda waited: waited < 0.1) is None
        other.kill()
        second = cores.lease(None, lambda waited: waited < 30)
    assert second.core == 4
    mine.release()
    second.release()


def test_whoever_waits_for_a_core_gets_it_before_its_last_holder(tmp_path, monkeypatch):
    monkeypatch.setenv("SCOE_LOCK_DIR", str(tmp_path))
    cores, waiting, got = Cores("host", [0]), threading.Event(), []
    first = cores.lease(0, bool)
    waiter = threading.Thread(
        target=lambda: got.append(cores.lease(0, lambda waited: waiting.set() or waited < 30))
    )
    waiter.start()
    waiting.wait()
    first.release()
    assert cores.lease(0, lambda waited: False) is None
    waiter.join()
    assert got[0].core == 0
    got[0].release()
