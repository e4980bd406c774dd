"""The build steps that fill the image's caches, since its root will be read-only."""

import compileall
import os
import subprocess
import sys
from pathlib import Path

from start import BUILDER, PORTABLE, environment, this_cpu

_NOBODY = 65534
_ENSEMBLE_SECONDS = 900

_SOLVER = """
import igdoe.cli, igdoe.reading, igdoe.service.server, igdoe.service.worker, openpyxl
from igdoe.operators.loading import warm_up_compiler
igdoe.search.engine.warm_up(igdoe.read("ta001").times, "auto")
warm_up_compiler()
"""
_ENSEMBLE = """
import os, resource
from igdoe.doe import read_doe
from igdoe.operators.loading import load_ensemble
resource.setrlimit(resource.RLIMIT_NPROC, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (2**24, 2**24))
load_ensemble(read_doe(os.environ["IGDOE_DOE"]))
"""


def solver() -> None:
    BUILDER.write_text(" ".join(this_cpu()))
    compileall.compile_dir(Path(__file__).parents[1], quiet=1)
    for kind in ("native", *PORTABLE):
        subprocess.run([sys.executable, "-c", _SOLVER], env=environment(kind), check=True)


def ensemble() -> None:
    """This executes the operators, so it runs as nobody, who can add to the cache and no more."""
    cache = Path(os.environ["NUMBA_CACHE_DIR"], "igdoe")
    cache.chmod(0o1777)
    for kind in ("native", *PORTABLE):
        subprocess.run(
            [sys.executable, "-c", _ENSEMBLE],
            env=environment(kind) | {"OPENBLAS_NUM_THREADS": "1"},
            user=_NOBODY,
            group=_NOBODY,
            extra_groups=[],
            timeout=_ENSEMBLE_SECONDS,
            check=True,
        )
    cache.chmod(0o755)
    for path in cache.iterdir():
        if path.lstat().st_uid:
            os.lchown(path, 0, 0)


if __name__ == "__main__":
    {"solver": solver, "ensemble": ensemble}[sys.argv[1]]()
