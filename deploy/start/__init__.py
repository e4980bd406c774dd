"""Picks, from the machine code in the production image, the fastest that this CPU can run."""

import json
import os
from pathlib import Path

import llvmlite.binding as llvm

BUILDER = Path(__file__).with_name("builder.txt")
PORTABLE: dict[str, str] = json.loads(Path(__file__).with_name("cpus.json").read_text())
"""LLVM's features for each kind of CPU, fastest first."""


def this_cpu() -> list[str]:
    """Its name, and then its features."""
    try:
        return [llvm.get_host_cpu_name(), *llvm.get_host_cpu_features().flatten().split(",")]
    except RuntimeError:  # Some platforms do not tell their features.
        return [llvm.get_host_cpu_name()]


def best_kind() -> str:
    cpu = this_cpu()
    if cpu == BUILDER.read_text().split():
        return "native"
    return next(kind for kind, needs in PORTABLE.items() if set(needs.split(",")) <= {"", *cpu})


def environment(kind: str) -> dict[str, str]:
    """With these variables, the solver finds that kind's code in its cache."""
    portable = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": PORTABLE.get(kind, "")}
    return dict(os.environ) | (portable if kind in PORTABLE else {})
