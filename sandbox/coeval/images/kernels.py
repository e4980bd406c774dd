"""The middle layers: the solver's machine code, compiled when needed and kept until it changes."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import igdoe
from coeval.daemon import Daemon
from coeval.images.building import Notify, build, content_tag, ensure, package_files
from coeval.runs import RunSpec
from igdoe.search.workspace import Problem

SOLVER = Path(igdoe.__file__).parent
SEARCH_CODE = ("*.py", "kernels/**/*", "operators/**/*", "search/**/*", "shipped_doe/*")
"""What a search needs of the solver."""


class Need(NamedTuple):
    """The kernels of one algorithm, at one width of lanes."""

    bits: int
    algorithm: str


USUAL = Need(16, "ig-doe")

_SHARES_KERNELS_WITH = {"ig": "ig-doe", "neh": "ig-doe", "beam": "auto"}
_COMPILE = """\
ARG BASE
FROM ${{BASE}}
ENV NUMBA_CACHE_DIR=/var/cache/scoe NUMBA_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 {cpu}
COPY source /tmp/source
RUN {command}
"""


def needs_of(specs: Iterable[RunSpec]) -> set[Need]:
    uses = {(spec.instance, spec.settings.algorithm) for spec in specs}
    return {
        Need(Problem.of(instance.times).bits, _SHARES_KERNELS_WITH.get(algorithm, algorithm))
        for instance, algorithm in uses
    }


def kernel_image(
    daemon: Daemon, base: str, needs: Iterable[Need], notify: Notify, features: str | None = None
) -> str:
    """`base` with `needs` added to its cache, and without the solver's source.

    The code is for the daemon's own CPU or, given LLVM's `features`, for any CPU that has them.
    The solver keys its cache by source and CPU, so a layer above can never use stale code.
    """
    wanted = sorted(needs)
    cpu = "" if features is None else f'NUMBA_CPU_NAME=generic NUMBA_CPU_FEATURES="{features}"'
    command = ["python3", "/tmp/source/precompile.py", json.dumps(wanted)]
    dockerfile = _COMPILE.format(cpu=cpu, command=json.dumps(command))
    script = {"precompile.py": Path(__file__).with_name("precompile.py").read_bytes()}
    compiled = package_files(SOLVER, ("kernels/**/*", "operators/**/*"))
    tag = content_tag("scoe-kernels", dockerfile, base, compiled, script)

    def compile_kernels() -> None:
        kinds = ", ".join(f"{need.algorithm} at {need.bits} bits" for need in wanted)
        target = f"CPUs with {features}" if features else "any CPU" if cpu else "this CPU"
        notify(f"Compiling kernels into an image, once, for {target}: {kinds}.")
        source = package_files(SOLVER, SEARCH_CODE) | script
        files = {f"source/{name}": content for name, content in source.items()}
        build(daemon, tag, dockerfile, files, {"BASE": base})

    return ensure(daemon, tag, compile_kernels, notify)
