"""The middle layer: the solver's machine code. It is rebuilt only when the kernels change."""

from pathlib import Path

import igdoe
from coeval.daemon import Daemon
from coeval.images.building import Notify, build, content_tag, ensure, package_files

SOLVER = Path(igdoe.__file__).parent
SEARCH_CODE = ("*.py", "kernels/**/*", "operators/**/*", "search/**/*", "shipped_doe/*")
"""What a search needs of the solver."""

_COMPILE = """\
ARG BASE
FROM ${BASE}
ENV NUMBA_CACHE_DIR=/var/cache/scoe NUMBA_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
COPY igdoe /tmp/source/igdoe
RUN ["python3", "-c", "import shutil, sys; sys.path.insert(0, '/tmp/source'); \\
from igdoe.search.engine import warm_up; warm_up(); shutil.rmtree('/tmp/source')"]
"""


def kernel_image(daemon: Daemon, base: str, notify: Notify, features: str | None = None) -> str:
    """`base` with a filled cache, and without the solver's source.

    The code is for the daemon's own CPU or, given LLVM's `features`, for any CPU that has them.
    The solver keys that cache by source and CPU, so a layer above can never use stale code.
    """
    compiled = package_files(SOLVER, ("kernels/**/*", "operators/**/*"))
    dockerfile = _COMPILE
    if features is not None:
        portable = f'ENV NUMBA_CPU_NAME=generic NUMBA_CPU_FEATURES="{features}" '
        dockerfile = _COMPILE.replace("ENV ", portable)
    tag = content_tag("scoe-kernels", dockerfile, base, compiled)

    def compile_kernels() -> None:
        kind = "the solver's" if features is None else "portable"
        notify(f"Compiling {kind} kernels into an image, once; this takes about a minute.")
        build(daemon, tag, dockerfile, package_files(SOLVER, SEARCH_CODE), {"BASE": base})

    return ensure(daemon, tag, compile_kernels, notify)
