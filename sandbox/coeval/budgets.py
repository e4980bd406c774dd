"""How much CPU time each step gets, and how long the host waits for it."""

from coeval.runs import RunSpec

COMPILE_CPU_SECONDS = 40.0
"""After this, the operator runs interpreted."""

WARM_UP_SECONDS = 900.0
"""Enough to compile the kernels again, as an image must that was built on another CPU."""


def cpu_seconds(spec: RunSpec, trusted: bool) -> float:
    """The CPU time at which a run's best sequence so far becomes its result.

    A run that is limited by iterations alone is stopped there instead, as far too slow.
    """
    operations = spec.instance.times.size
    if (limit := spec.settings.time_limit) is not None:
        # The margin is for laying out the solver's tables, which comes before its clock starts.
        return limit + 0.01 + 1e-7 * operations
    iteration = 1e-3 + 3e-6 * operations + 3e-9 * operations * spec.instance.n_jobs
    allowed = 2 + (2 + (spec.settings.iterations or 0)) * iteration
    return 100 * allowed if trusted else allowed


def patience(cpu_seconds: float) -> float:
    """The host's own deadline, for a supervisor that has failed. A loaded machine stays within."""
    return 60 + 20 * cpu_seconds
