"""The one order in which all jobs visit the machines, from a list of their operations."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from igdoe.errors import InputError
from igdoe.reading.cells import parse_time
from igdoe.reading.vocabulary import machine_number, numbers_of
from igdoe.text import listing, quote


def find_route(
    jobs: NDArray[np.int64],
    machines: NDArray[np.int64],
    steps: Sequence[str] | None,
    job_names: Sequence[str],
    machine_names: Sequence[str],
    given: Sequence[str],
    notes: list[str],
) -> list[int]:
    """By the user's word, else by the operations' step numbers, else by their order in the file."""
    if given:
        return _given_route(given, machine_names, notes)
    position = np.arange(len(jobs)) if steps is None else _step_numbers(steps)
    order = np.lexsort((position, jobs))
    visitor, visits = jobs[order], machines[order]
    same_job = visitor[1:] == visitor[:-1]
    before, after = visits[:-1][same_job].tolist(), visits[1:][same_job].tolist()
    moves = dict(zip(zip(before, after, strict=True), visitor[1:][same_job].tolist(), strict=True))
    numbers = numbers_of(machine_names)
    rank = numbers or list(range(len(machine_names)))
    by_number = sorted(range(len(machine_names)), key=rank.__getitem__)
    try:
        route = _sorted(list(moves), rank, notes)
    except CycleError as error:
        grouped = np.count_nonzero(np.diff(jobs)) < len(job_names)
        if steps is None and numbers and not grouped:
            notes.append(
                "the rows are in no order, so the route follows the machines' numbers; "
                "--machines gives another"
            )
            return by_number
        cycle = error.args[1]
        clashes = [
            f"{quote(job_names[moves[move]])} goes from {quote(machine_names[move[0]])} "
            f"to {quote(machine_names[move[1]])}"
            for move in list(pairwise(cycle))[:4]
        ]
        raise InputError(
            f"the jobs' routes differ ({'; '.join(clashes)}), so this is a job shop and not a "
            "flow shop; if the rows are only out of order, give the route with --machines"
        ) from None
    if steps is None and numbers and route != by_number:
        names = [machine_names[at] for at in route]
        if names == sorted(names) and (names[0].isdecimal() or machine_number(names[0])):
            notes.append("the route follows the machines' numbers; --machines gives another")
            return by_number
        notes.append("the route follows the rows, not the machines' numbers; see --machines")
    return route


def _step_numbers(steps: Sequence[str]) -> NDArray[np.float64]:
    numbers = {}
    for step in set(steps):
        if (parsed := parse_time(step)) is None:
            raise InputError(f"the step number {quote(step)} is not a number")
        numbers[step] = float(parsed.amount)
    return np.array([numbers[step] for step in steps])


def _sorted(moves: list[tuple[int, int]], rank: list[int], notes: list[str]) -> list[int]:
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(len(rank)), ()))
    for before, after in moves:
        sorter.add(after, before)
    sorter.prepare()
    route: list[int] = []
    ready: list[int] = []
    unsettled = False
    while sorter.is_active():
        ready = sorted([*ready, *sorter.get_ready()], key=rank.__getitem__)
        unsettled = unsettled or len(ready) > 1
        route.append(ready.pop(0))
        sorter.done(route[-1])
    if unsettled:
        notes.append("no job settles the order of some machines; --machines gives the route")
    return route


def _given_route(given: Sequence[str], names: Sequence[str], notes: list[str]) -> list[int]:
    index = {name.casefold(): at for at, name in enumerate(names)}
    for name in given:
        if name.casefold() not in index:
            known = listing(names, 12)
            raise InputError(f"--machines: there is no machine {quote(name)}; there are {known}")
    route = list(dict.fromkeys(index[name.casefold()] for name in given))
    if left := [name for at, name in enumerate(names) if at not in route]:
        notes.append(f"ignored the operations on {listing(left)}")
    return route
