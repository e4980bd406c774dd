"""Chooses the gate's instances, and refuses any that the challenger has been trained on."""

import hashlib
from collections.abc import Sequence

import numpy as np

import igdoe
from igdoe.doe import Doe
from igdoe.errors import InputError
from igdoe.instance import Instance
from scoe.promotion.errors import RefusedError
from scoe.store.database import Database
from scoe.store.journal import Journal


def choose_holdout(
    database: Database, challenger: Doe, given: Sequence[str], configured: Sequence[str]
) -> list[Instance]:
    """Those `given`, or else the run's own, or else those of today's settings."""
    run_id = challenger.origin["run"]
    stored = [] if given else Journal(database, run_id).problems("holdout")
    if not (given or stored or configured):
        raise InputError(f"run {run_id} has no held-out instances; give --holdout")
    instances = [problem.instance for problem in stored] or igdoe.read_all(given or configured)
    holdout = {content_of(instance): instance for instance in instances}
    for trained in _runs_behind(challenger):
        for problem in Journal(database, trained).problems("train"):
            if seen := holdout.get(content_of(problem.instance)):
                raise RefusedError(
                    f"the holdout overlaps the training set: {seen.name} has the times of "
                    f"{problem.instance.name}, on which run {trained} trained"
                )
    return list(holdout.values())


def content_of(instance: Instance) -> str:
    """The same for one problem under any name, order of jobs or unit of time."""
    times = instance.times // max(1, np.gcd.reduce(instance.times, axis=None))
    ordered = times[np.lexsort(times.T)]
    return hashlib.sha256(str(times.shape).encode() + ordered.tobytes()).hexdigest()


def _runs_behind(doe: Doe) -> list[str]:
    """An operator has been selected on the training set of each run that an ancestor was in."""
    ancestors = (each["run"] for member in doe.members for each in member.origin["lineage"])
    return list(dict.fromkeys([doe.origin["run"], *ancestors]))
