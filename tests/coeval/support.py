"""What the tests that need Docker share."""

import os
import socket
import time
from contextlib import closing
from functools import cache

import numpy as np
import pytest

from coeval.container import OWNER_LABEL
from coeval.daemon import Daemon
from coeval.errors import DockerUnavailableError
from coeval.runs import RunSpec
from igdoe.instance import Instance
from igdoe.search.settings import SearchSettings

SECRET = "planted-by-the-test"
HONEST = """\
def destroy(sequence, processing_times):
    return split(sequence, random_positions(len(sequence), 3))
"""


@cache
def _why_no_docker():
    try:
        Daemon().close()
    except DockerUnavailableError as error:
        return str(error)
    return None


def require_docker():
    if reason := _why_no_docker():
        pytest.skip(reason)


def instance(n_jobs=30, n_machines=10):
    """Random times, whose optimum is well above the lower bound: the operator is always called."""
    times = np.random.default_rng(n_jobs).integers(1, 100, (n_jobs, n_machines))
    return Instance(times, f"random-{n_jobs}x{n_machines}")


def spec(n_jobs=30, seed=0, **limit):
    search = SearchSettings(algorithm="ig-doe", seed=seed, **(limit or {"iterations": 20}))
    return RunSpec(instance(n_jobs), search)


def containers(pid=None, everything=True):
    """The ids of the sandboxes that one process made."""
    label = f"{OWNER_LABEL}={socket.gethostname()}:{pid or os.getpid()}"
    with closing(Daemon()) as daemon:
        return {
            each["Id"] for each in daemon.api.containers(all=everything, filters={"label": label})
        }


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()) and time.monotonic() < deadline:
        time.sleep(0.1)
    return outcome


class Repertoire:
    """Many behaviours in one candidate, chosen by the number of jobs. It saves a container each.

    Each body sees `sequence` and `times`. If it does not return, three random jobs are removed.
    """

    def __init__(self, bodies, preamble=""):
        self._names = list(bodies)
        self.source = "import ctypes, os, signal, socket, sys, threading, time\n"
        self.source += f"libc = ctypes.CDLL(None)\n{preamble}\n"
        for number, body in enumerate(bodies.values()):
            lines = "".join(f"    {line}\n" for line in body.splitlines())
            self.source += f"def act_{number}(sequence, times):\n{lines}"
        self.source += (
            "def destroy(sequence, times):\n"
            "    result = globals()[f'act_{len(sequence) - 20}'](sequence, times)\n"
            "    return result or split(sequence, random_positions(len(sequence), 3))\n"
        )

    def spec(self, name, **settings):
        return spec(20 + self._names.index(name), **settings)

    def play(self, evaluator, name, **settings):
        return evaluator.evaluate([self.source], [self.spec(name, **settings)])
