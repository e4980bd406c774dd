"""Scores many candidates in a row, and shows whether the host's resources stay flat.

    python benchmarks/sandbox_soak.py [--candidates 500] [--cores N]

Exits 1 if memory, descriptors, threads or containers grew. Linux only.
"""

import argparse
import os
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import NamedTuple

from coeval.container import OWNER_LABEL, owner
from coeval.daemon import Daemon
from coeval.docker_evaluator import DockerEvaluator
from coeval.runs import RunSpec
from coeval.settings import SandboxSettings
from igdoe.catalogue.taillard import taillard
from igdoe.search.settings import SearchSettings

# The verdict that each kind of candidate must get, and its last line.
KINDS = [
    ("ok", "return split(sequence, random_positions(len(sequence), 4))"),
    ("ok", "return split(sequence, random.sample(range(len(sequence)), 4))"),
    ("invalid_result", "return sequence, sequence"),
    ("crash", "__import__('os')._exit(0)"),
    ("syntax_error", "return )"),
]
SAMPLES = 10


class Usage(NamedTuple):
    megabytes: int
    descriptors: int
    threads: int
    containers: int


def usage(daemon: Daemon) -> Usage:
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    ours = daemon.api.containers(all=True, filters={"label": f"{OWNER_LABEL}={owner()}"})
    return Usage(
        pages * os.sysconf("SC_PAGE_SIZE") >> 20,
        len(list(Path("/proc/self/fd").iterdir())),
        threading.active_count(),
        len(ours),
    )


def score(evaluator: DockerEvaluator, number: int) -> bool:
    """Whether the candidate got the verdict that it should."""
    verdict, line = KINDS[number % len(KINDS)]
    sources = [f"def destroy(sequence, times):  # Number {number}\n    {line}\n"]
    search = SearchSettings(algorithm="ig-doe", iterations=20, seed=number)
    evaluation = evaluator.evaluate(sources, [RunSpec(taillard(21), search)] * 2)
    evaluator.release(sources)
    return evaluation.verdict == verdict


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--candidates", type=int, default=500)
    parser.add_argument("--cores", type=int)
    options = parser.parse_args()
    right: Counter[bool] = Counter()
    samples, began = [], time.monotonic()
    with closing(Daemon()) as daemon:
        with (
            DockerEvaluator(SandboxSettings(cores=options.cores), print) as evaluator,
            ThreadPoolExecutor(evaluator.cores) as threads,
        ):
            for part in range(SAMPLES):
                first, last = (options.candidates * edge // SAMPLES for edge in (part, part + 1))
                right.update(threads.map(partial(score, evaluator), range(first, last)))
                samples.append(usage(daemon))
                print(
                    f"{last:>5} after {time.monotonic() - began:4.0f} s: {samples[-1]}", flush=True
                )
        left = usage(daemon).containers
    print(f"{right[True]} right verdicts, {right[False]} wrong; {left} containers left")
    # Spares and their connections come and go, and the two threads that start them begin late.
    slack = Usage(10, 4 * evaluator.cores, 2, 2 * evaluator.cores)
    grew = any(end > start + more for start, end, more in zip(*samples[1::8], slack, strict=True))
    return int(grew or left > 0 or right[False] > 0)


if __name__ == "__main__":
    sys.exit(main())
