"""Checks each part of the sandbox in turn, and goes on past a limit that fails."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

from coeval import limits
from coeval.container import reap_orphans
from coeval.daemon import Daemon
from coeval.docker_evaluator import DockerEvaluator
from coeval.errors import SandboxError
from coeval.images.sandbox import Image, sandbox_image
from coeval.runs import RunSpec, Verdict
from coeval.sandbox import Sandbox
from coeval.settings import SandboxSettings
from igdoe.catalogue.taillard import taillard
from igdoe.errors import InputError
from igdoe.search.settings import SearchSettings

# The C library's socket() gets past Python's hooks, so only the filter can stop it.
_FILTER_PROBE = """\
import ctypes

def destroy(sequence, processing_times):
    if len(processing_times[0]) > 5:
        ctypes.CDLL(None).socket(1, 1, 0)
    return sequence[1:], sequence[:1]
"""


class Check(NamedTuple):
    name: str
    ok: bool
    detail: str
    """What was found or, for a failure, the cause and the remedy."""


def diagnose(settings: SandboxSettings, notify: Callable[[str], None]) -> Iterator[Check]:
    stage = "daemon"
    try:
        with closing(Daemon()) as daemon:
            version, cgroups = daemon.info["ServerVersion"], daemon.info.get("CgroupVersion", "1")
            yield Check(stage, True, f"Docker {version}, cgroup v{cgroups}")
            reap_orphans(daemon)
            stage = "image"
            image = sandbox_image(daemon, settings, notify)
            yield Check(stage, True, image.tag)
            stage = "cores"
            unpinned = replace(settings, runtime=None)
            cores = limits.physical_cores(_inspect(daemon, image, unpinned, None)[0].seen)
            yield Check(stage, True, f"{len(cores)} physical, of {daemon.info['NCPU']} processors")
            stage = "container"
            _, found = _inspect(daemon, image, settings, cores[-1] if settings.pinning else None)
        for limit in found:
            yield Check(limit.name, limit.holds, "holds" if limit.holds else limit.remedy)
        if not settings.pinning:
            yield Check("core pinning", True, "waived by the settings")
        if all(limit.holds for limit in found):
            stage = "trial run"
            yield from _trial(settings, notify)
    except (SandboxError, InputError) as error:
        yield Check(stage, False, str(error))


def _inspect(
    daemon: Daemon, image: Image, settings: SandboxSettings, core: int | None
) -> tuple[Sandbox, list[limits.Limit]]:
    sandbox = Sandbox(daemon, image, settings, core)
    try:
        return sandbox, sandbox.start()
    finally:
        sandbox.container.hang_up()
        sandbox.container.remove()


def _trial(settings: SandboxSettings, notify: Callable[[str], None]) -> Iterator[Check]:
    search = SearchSettings(algorithm="ig-doe", iterations=10)
    runs = [RunSpec(taillard(number), search) for number in (1, 21)]
    with DockerEvaluator(replace(settings, cores=1), notify) as evaluator:
        evaluation = evaluator.evaluate([_FILTER_PROBE], runs)
    if not evaluation.runs:
        yield Check("trial run", False, f"{evaluation.message}; raise sandbox.memory_mb")
        return
    yield Check("trial run", True, "an operator was loaded and scored")
    filtered = evaluation.verdict == Verdict.FORBIDDEN
    remedy = "use a kernel and a runtime that support seccomp filters"
    yield Check("system call filter", filtered, "holds" if filtered else remedy)
