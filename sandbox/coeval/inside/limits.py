"""The limits that really hold, as the kernel shows them from inside. The host judges them."""

import os
from pathlib import Path
from typing import Any

_CGROUP = Path("/sys/fs/cgroup")
_UNLIMITED = 2**62


def of_each_run(cgroup: Path = _CGROUP) -> dict[str, Any]:
    return {
        "cpus": sorted(os.sched_getaffinity(0)),
        "memory": _limit(cgroup, "memory.max", "memory/memory.limit_in_bytes"),
    }


def of_the_container(cgroup: Path = _CGROUP) -> dict[str, Any]:
    status = _fields("/proc/self/status")
    limits = of_each_run(cgroup)
    swap = _limit(cgroup, "memory.swap.max")
    # Version 1 limits memory and swap together.
    if (both := _limit(cgroup, "memory/memory.memsw.limit_in_bytes")) and limits["memory"]:
        swap = both - limits["memory"]
    return limits | {
        "swap": swap,
        "host_has_swap": int(_fields("/proc/meminfo").get("SwapTotal", "0").split()[0]) > 0,
        "processes": _limit(cgroup, "pids.max", "pids/pids.max"),
        "user": os.getuid(),
        "capabilities": int(status["CapEff"], 16) | int(status["CapBnd"], 16),
        "no_new_privileges": status.get("NoNewPrivs") == "1",
        "read_only": bool(os.statvfs("/").f_flag & os.ST_RDONLY),
        "routes": _routes(),
        "siblings": [_siblings(cpu) for cpu in limits["cpus"]],
    }


def _limit(cgroup: Path, *names: str) -> int | None:
    """From the first file that exists. None if there is no limit."""
    for name in names:
        if text := _read(cgroup / name):
            return int(text) if text.isdigit() and int(text) < _UNLIMITED else None
    return None


def _routes() -> int:
    """Some kernels give every namespace idle tunnel devices, so devices prove nothing."""
    return len(_read("/proc/net/route").splitlines()[1:])


def _siblings(cpu: int) -> str:
    return _read(f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list") or str(cpu)


def _fields(path: str) -> dict[str, str]:
    lines = (line.partition(":") for line in _read(path).splitlines())
    return {name: value.strip() for name, _, value in lines}


def _read(path: str | Path) -> str:
    try:
        return Path(path).read_text().strip()
    except OSError:
        return ""
