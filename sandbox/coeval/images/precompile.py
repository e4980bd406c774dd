"""A build step: it compiles the kernels that its argument lists, and removes its own folder."""

import json
import os
import shutil
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from igdoe.search.engine import warm_up


def compile_kernels(need: tuple[int, str]) -> None:
    bits, algorithm = need
    warm_up(np.array([[2 ** (bits - 12)]]), algorithm)


if __name__ == "__main__":
    needs = json.loads(sys.argv[1])
    with ProcessPoolExecutor(min(len(needs), os.cpu_count() or 1)) as processes:
        list(processes.map(compile_kernels, needs))
    shutil.rmtree(Path(__file__).parent)
