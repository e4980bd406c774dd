"""Tries a new image as production will run it, before its release counts."""

import json
from collections.abc import Sequence
from contextlib import suppress

from docker.types import LogConfig, Ulimit

from coeval.container import OWNER_LABEL, owner
from coeval.daemon import FAULTS, Daemon, explaining
from coeval.errors import SandboxError
from coeval.replies import clean
from igdoe.catalogue.taillard import taillard
from igdoe.evaluation import makespan

_INSTANCE = 51
_ITERATIONS_FOR_EACH_OPERATOR = 500
"""Well past the stagnation limit, so that every operator has its turn."""

_CPU_SECONDS, _WALL_SECONDS = 60, 300
_MEMORY = "1g"


def smoke_test(daemon: Daemon, image: str, cpus: Sequence[str], operators: int) -> None:
    """Raises `SandboxError`. The machine code for each of `cpus` is tried."""
    iterations = str(_ITERATIONS_FOR_EACH_OPERATOR * operators)
    trials = [("", ["--algorithm", "ig-doe", "--iterations", iterations])]
    trials += [(cpu, ["--time-limit", "0.2"]) for cpu in cpus]
    instance = taillard(_INSTANCE)
    for cpu, options in trials:
        status, answer, remarks = _run(daemon, image, cpu, [instance.name, "--json", *options])
        try:
            solution = json.loads(answer)
            whole = sorted(solution["sequence"]) == list(range(instance.n_jobs))
            right = whole and solution["makespan"] == makespan(instance.times, solution["sequence"])
        except (ValueError, TypeError, KeyError, RecursionError):
            right = False
        if status or not right:
            said = clean(" ".join(remarks[-400:].split()))
            raise SandboxError(f"{image} failed its smoke test, with exit code {status}: {said}")
        if "Compiling" in remarks:
            raise SandboxError(f"{image} lacks machine code, and would compile at every start")


def _run(daemon: Daemon, image: str, cpu: str, arguments: list[str]) -> tuple[int, str, str]:
    api = daemon.api
    with explaining(f"run {image}"):
        limits = api.create_host_config(
            network_mode="none",
            read_only=True,
            cap_drop=["ALL"],
            security_opt=["no-new-privileges"],
            mem_limit=_MEMORY,
            memswap_limit=_MEMORY,
            pids_limit=64,
            ulimits=[Ulimit(name="cpu", soft=_CPU_SECONDS, hard=_CPU_SECONDS)],
            log_config=LogConfig(type="json-file", config={"max-size": "1m", "max-file": "1"}),
        )
        container = api.create_container(
            image,
            ["solve", *arguments],
            environment={"IGDOE_CPU": cpu},
            labels={OWNER_LABEL: owner()},
            host_config=limits,
            use_config_proxy=False,
        )["Id"]
        try:
            api.start(container)
            status = api.wait(container, timeout=_WALL_SECONDS)["StatusCode"]
            answer = api.logs(container, stderr=False).decode(errors="replace")
            return status, answer, api.logs(container, stdout=False).decode(errors="replace")
        finally:
            with suppress(*FAULTS):
                api.remove_container(container, force=True)
