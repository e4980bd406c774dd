"""Judges the limits that a container found. A daemon drops one with no more than a warning."""

from collections.abc import Sequence
from typing import NamedTuple

from coeval.container import MAX_PROCESSES
from coeval.errors import SandboxError
from coeval.inside.wire import Head
from coeval.settings import SandboxSettings

_SHARE_THE_KERNEL = (None, "runc", "crun", "io.containerd.runc.v2")
_DELEGATE = "enable the {} cgroup controller; for rootless Docker, delegate it to the user"
_OVERRIDDEN = "remove the plug-in or the runtime setting that overrides it"


class Limit(NamedTuple):
    name: str
    holds: bool
    remedy: str


def shows_cgroups(settings: SandboxSettings) -> bool:
    """A runtime with a kernel of its own, such as gVisor, hides the host's limits and cores."""
    return settings.runtime in _SHARE_THE_KERNEL


def of_a_run(seen: Head, settings: SandboxSettings, core: int | None) -> list[Limit]:
    if not shows_cgroups(settings):
        return []
    limits = [
        Limit("memory limit", seen["memory"] == settings.memory_bytes, _DELEGATE.format("memory"))
    ]
    if core is not None:
        waiver = _DELEGATE.format("cpuset") + ", or set SCOE_SANDBOX__PINNING=false"
        limits.append(Limit("core pinning", seen["cpus"] == [core], waiver))
    return limits


def of_a_container(
    seen: Head, settings: SandboxSettings, core: int | None, warnings: Sequence[str]
) -> list[Limit]:
    limits = [
        Limit("network ban", not seen["routes"], _OVERRIDDEN),
        Limit("read-only root", seen["read_only"], _OVERRIDDEN),
        Limit("non-root user", seen["user"] != 0, _OVERRIDDEN),
        Limit("capability ban", not seen["capabilities"], _OVERRIDDEN),
    ]
    if not shows_cgroups(settings):
        return [*limits, Limit("resource limits", not warnings, "see the daemon's warning")]
    no_swap = seen["swap"] == 0 or not seen["host_has_swap"]
    return [
        *of_a_run(seen, settings, core),
        Limit("swap limit", no_swap, "boot the daemon's host with swapaccount=1, or turn swap off"),
        Limit("process limit", seen["processes"] == MAX_PROCESSES, _DELEGATE.format("pids")),
        Limit("privilege ban", seen["no_new_privileges"], _OVERRIDDEN),
        *limits,
    ]


def require(limits: Sequence[Limit], warnings: Sequence[str]) -> None:
    for limit in limits:
        if not limit.holds:
            said = f" (it warned: {' '.join(warnings)})" if warnings else ""
            raise SandboxError(f"Docker did not apply the {limit.name}{said}: {limit.remedy}")


def physical_cores(seen: Head) -> list[int]:
    """One processor of each core that an unpinned container may use. Its siblings stay idle."""
    first: dict[str, int] = {}
    for cpu, siblings in zip(seen["cpus"], seen["siblings"], strict=True):
        first.setdefault(siblings, cpu)
    return list(first.values())
