"""A flow-shop problem: a table of processing times, with its names and its unit."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from igdoe.catalogue.best_known import best_known_makespan
from igdoe.errors import InputError
from igdoe.limits import MAX_TOTAL_TICKS, check_shape
from igdoe.units import Unit


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Instance:
    """Whole-number `times[job][machine]`, counted in ticks of `unit`.

    Every job visits the machines in column order. `notes` tell how a file was read.
    """

    times: NDArray[np.int64]
    name: str
    job_names: tuple[str, ...]
    machine_names: tuple[str, ...]
    unit: Unit
    notes: tuple[str, ...]

    def __init__(
        self,
        times: ArrayLike,
        name: str = "instance",
        *,
        job_names: Sequence[str] | None = None,
        machine_names: Sequence[str] | None = None,
        unit: Unit | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        table = _checked_times(times)
        n_jobs, n_machines = table.shape
        vars(self).update(
            times=table,
            name=name,
            job_names=_checked_names(job_names, n_jobs, "job", "J"),
            machine_names=_checked_names(machine_names, n_machines, "machine", "M"),
            unit=unit or Unit(),
            notes=tuple(notes),
        )

    @property
    def n_jobs(self) -> int:
        return self.times.shape[0]

    @property
    def n_machines(self) -> int:
        return self.times.shape[1]

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the shape and the times: the same for one problem under any name."""
        shape = f"{self.n_jobs}x{self.n_machines}:".encode()
        return hashlib.sha256(shape + self.times.astype("<i8").tobytes()).hexdigest()

    @property
    def best_known(self) -> int | None:
        """The best published makespan in ticks, if these times are a public benchmark's."""
        return best_known_makespan(self.digest)

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {self.n_jobs} jobs, {self.n_machines} machines>"

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self.times.flags.writeable = False  # Pickling drops the flag.


def _checked_times(times: ArrayLike) -> NDArray[np.int64]:
    try:
        table = np.asarray(times)
    except ValueError:
        raise InputError("every job needs the same number of times") from None
    if table.ndim != 2:
        raise InputError(f"times must be a table of jobs by machines, not of shape {table.shape}")
    check_shape(*table.shape)
    if table.dtype.kind not in "iuf" or not (np.isfinite(table) & (table == table.round())).all():
        raise InputError("an Instance holds whole numbers; igdoe.solve scales decimals itself")
    if (table < 0).any():
        job, machine = np.argwhere(table < 0)[0]
        raise InputError(f"times[{job}][{machine}] is {table[job, machine]}: a negative time")
    # The float sum rules out overflow in the exact one.
    if table.sum(dtype=float) >= 2.0**62 or table.astype(np.int64).sum() >= MAX_TOTAL_TICKS:
        raise InputError("the times are too large: their sum must be below 2^60")
    ticks = np.array(table, dtype=np.int64, order="C")
    ticks.flags.writeable = False
    return ticks


def _checked_names(
    names: Sequence[str] | None, count: int, kind: str, prefix: str
) -> tuple[str, ...]:
    if names is None:
        return tuple(f"{prefix}{number}" for number in range(1, count + 1))
    if len(names) != count:
        raise InputError(f"{len(names)} {kind} names were given for {count} {kind}s")
    return tuple(map(str, names))
