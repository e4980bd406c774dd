"""What an operator's solver runs came to."""

from collections import defaultdict
from statistics import fmean
from typing import NamedTuple

from sqlmodel import Session, col, select

from scoe.store.queries import Record
from scoe.store.tables import RunInstance, SolverRun, Trial


class Reference(NamedTuple):
    name: str
    makespan: int

    def rpd(self, makespan: float) -> float:
        return 100 * (makespan - self.makespan) / self.makespan if self.makespan else 0.0


def references(session: Session, run_id: str) -> dict[int, Reference]:
    """By instance id. The smoke run's instances have none."""
    query = select(RunInstance.instance_id, RunInstance.name, RunInstance.reference)
    rows = session.exec(query.where(RunInstance.run_id == run_id))
    return {instance: Reference(name, makespan) for instance, name, makespan in rows}


def by_instance(session: Session, operator_id: str, run_id: str) -> list[Record]:
    """For each level and instance, the runs of the ensemble that ends with this operator."""
    known = references(session, run_id)
    query = select(Trial).where(Trial.operator_id == operator_id).order_by(col(Trial.id))
    results = []
    for trial in session.exec(query).all():
        makespans = defaultdict(list)
        runs = select(SolverRun.instance_id, SolverRun.makespan).filter_by(trial_id=trial.id)
        for instance, makespan in session.exec(runs):
            if instance in known:
                makespans[known[instance]].append(makespan)
        results += [
            {
                "level": trial.level,
                "after": trial.members.split(",")[:-1],
                "instance": reference.name,
                "reference": reference.makespan,
                "runs": len(found),
                "best": min(found),
                "mean": fmean(found),
                "arpd": reference.rpd(fmean(found)),
            }
            for reference, found in sorted(makespans.items())
        ]
    return results
