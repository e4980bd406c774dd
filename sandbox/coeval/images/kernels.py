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


def kernel_image(daemon: Daemon, base: str, notify: Notify) -> str:
    """`base` with a filled cache, and without the solver's source.

    The solver keys that cache by source and CPU, so a layer above can never use stale code.
    """
    compiled = package_files(SOLVER, ("kernels/**/*", "operators/**/*"))
    tag = content_tag("scoe-kernels", _COMPILE, base, compiled)

    def compile_kernels() -> None:
        notify("Compiling the solver's kernels into the image, once; this takes about a minute.")
        build(daemon, tag, _COMPILE, package_files(SOLVER, SEARCH_CODE), {"BASE": base})

    return ensure(daemon, tag, compile_kernels, notify)
