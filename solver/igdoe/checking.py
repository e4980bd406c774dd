"""Verifies a schedule against an instance, with no help from the solver's kernels."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from igdoe.errors import InputError
from igdoe.instance import Instance
from igdoe.orders import as_sequence, find_names, match_order
from igdoe.reading.cells import parse_time
from igdoe.reading.plans import Plan
from igdoe.schedule import Schedule
from igdoe.text import quote

Times = NDArray[np.float64]
_MOST_FAULTS = 10


class Verdict(NamedTuple):
    schedule: Schedule
    """The plan's order, with every operation as early as it can be."""
    makespan: float
    """By the plan's own times, if it has any."""
    read_as: str
    faults: list[str]


def check(plan: Plan, instance: Instance) -> Verdict:
    """A plan for other jobs is an InputError. One with impossible times has faults."""
    faults: list[str] = []
    starts = ends = None
    if plan.operations:
        starts, ends = _timetable(plan, instance)
    if plan.order or starts is None or ends is None:
        sequence, read_as = match_order(plan.order, instance)
    else:
        sequence = np.argsort((starts + ends).sum(axis=1), kind="stable").tolist()
    if plan.sequence and as_sequence(plan.sequence, instance) != sequence:
        faults.append('"sequence" and "jobs" give different orders')
    schedule = Schedule(instance, sequence)
    ticks: float = schedule.makespan_ticks
    # Files hold decimals and floats, so allow for their last digit.
    slack = 1e-3 + 1e-14 * ticks
    if starts is not None and ends is not None:
        read_as = "the start and end of each operation"
        faults += _faults(starts[sequence], ends[sequence], schedule, slack)
        ticks = ticks if abs(ends.max() - ticks) <= slack else float(ends.max())
    if plan.makespan and abs(_ticks(plan.makespan, instance) - ticks) > slack:
        faults.append(f"it states a makespan of {plan.makespan}, not {_shown(ticks, instance)}")
    whole = ticks == round(ticks)
    makespan = instance.unit.value(round(ticks)) if whole else ticks / instance.unit.scale
    return Verdict(schedule, makespan, read_as, faults[:_MOST_FAULTS])


def _ticks(cell: str, instance: Instance) -> float:
    time = parse_time(cell, ".")
    if time is None or abs(time.amount) > 2**63:
        raise InputError(f"{quote(cell)} is not a time")
    return float(time.amount * instance.unit.scale)


def _shown(ticks: float, instance: Instance) -> str:
    whole = abs(ticks - round(ticks)) < 1e-3 and ticks >= 0
    return instance.unit.text(round(ticks)) if whole else f"{ticks / instance.unit.scale:g}"


def _timetable(plan: Plan, instance: Instance) -> tuple[Times, Times]:
    """Starts and ends as [job][machine]."""
    job_labels, machine_labels, start_cells, end_cells = zip(*plan.operations, strict=True)
    distinct = list(dict.fromkeys(job_labels))
    job_of = dict(zip(distinct, match_order(distinct, instance)[0], strict=True))
    jobs = [job_of[label] for label in job_labels]
    names = instance.machine_names
    for first in (0, 1):
        if set(machine_labels) == (numbers := {str(at + first) for at in range(len(names))}):
            names = names if set(names) == numbers else tuple(sorted(numbers, key=int))
    machines = find_names(machine_labels, names, "machine")
    counts = np.zeros(instance.times.shape, dtype=np.int64)
    np.add.at(counts, (jobs, machines), 1)
    if (counts != 1).any():
        job, machine = np.argwhere(counts != 1)[0]
        operation = f"{quote(instance.job_names[job])} on {quote(instance.machine_names[machine])}"
        raise InputError(f"{operation} must appear once, but appears {counts[job, machine]} times")
    ticks = {cell: _ticks(cell, instance) for cell in {*start_cells, *end_cells}}
    starts, ends = np.empty(counts.shape), np.empty(counts.shape)
    starts[jobs, machines] = [ticks[cell] for cell in start_cells]
    ends[jobs, machines] = [ticks[cell] for cell in end_cells]
    return starts, ends


def _faults(starts: Times, ends: Times, schedule: Schedule, slack: float) -> Iterator[str]:
    """`starts` and `ends` are [position][machine]."""
    instance, jobs, machines = schedule.instance, schedule.jobs, schedule.instance.machine_names
    times = instance.times[list(schedule.sequence)]

    def each(wrong: NDArray[np.bool_]) -> Iterator[tuple[int, int, str]]:
        for at, machine in np.argwhere(wrong)[:_MOST_FAULTS]:
            start = _shown(starts[at, machine], instance)
            yield at, machine, f"{quote(jobs[at])} on {quote(machines[machine])} starts at {start}"

    for at, machine, operation in each(abs(ends - starts - times) > slack):
        end, time = _shown(ends[at, machine], instance), instance.unit.text(times[at, machine])
        yield f"{operation} and ends at {end}, but takes {time}"
    for _, _, operation in each(starts < -slack):
        yield f"{operation}, which is before 0"
    arrival = np.pad(ends[:, :-1], ((0, 0), (1, 0)), constant_values=-np.inf)
    for at, machine, operation in each(starts < arrival - slack):
        end = _shown(arrival[at, machine], instance)
        yield f"{operation}, before it leaves {quote(machines[machine - 1])} at {end}"
    free = np.pad(ends[:-1], ((1, 0), (0, 0)), constant_values=-np.inf)
    for at, machine, operation in each(starts < free - slack):
        end = _shown(free[at, machine], instance)
        yield f"{operation}, before the job ahead of it, {quote(jobs[at - 1])}, ends at {end}"
