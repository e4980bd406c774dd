"""Compiles the default ensemble on a second core, while the kernels take the first."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from igdoe.doe import default_doe
from igdoe.operators.loading import is_cached, load_ensemble


@contextmanager
def compiling_ahead() -> Iterator[None]:
    """Waits for the other process at the end. Whatever that fails to do is compiled when needed."""
    if is_cached(default_doe()) or (os.cpu_count() or 1) < 2:
        yield
        return
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    ) as process:
        try:
            yield
            process.wait()
        finally:
            process.kill()


if __name__ == "__main__":
    load_ensemble(default_doe())
