"""How a run's best score fell as candidates were evaluated."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean

from sqlmodel import Session, col, select

from scoe.history.results import Reference, references
from scoe.store.queries import Record
from scoe.store.tables import Operator, SolverRun, Trial

_NOISE_SAMPLE = 12


def by_stage(session: Session, run_id: str) -> list[Record]:
    """Each stage scores on a subset of its own, so its best starts afresh."""
    query = select(Operator.stage, Operator.id, Operator.arpd, Operator.runs)
    query = query.where(Operator.run_id == run_id, Operator.stage > 0)
    rows = session.exec(query.order_by(col(Operator.number))).all()
    known = references(session, run_id)
    stages = []
    for stage, group in itertools.groupby(enumerate(rows, 1), lambda pair: pair[1][0]):
        made = list(group)
        scores: list[Record] = [
            {"evaluation": evaluation, "id": operator_id, "arpd": arpd, "runs": runs}
            for evaluation, (_, operator_id, arpd, runs) in made
            if arpd is not None
        ]
        spread = _spread(session, known, scores)
        best: list[Record] = []
        for score in scores:
            if not best or score["arpd"] < best[-1]["arpd"]:
                margin = None if spread is None else spread / math.sqrt(max(1, score["runs"]))
                best.append(score | {"margin": margin})
        span = {"first": made[0][0], "last": made[-1][0]}
        stages.append({"stage": stage, **span, "scores": scores, "best": best})
    return stages


def _spread(session: Session, known: dict[int, Reference], scores: list[Record]) -> float | None:
    """The 95% margin of one run's RPD from seed to seed, pooled over the best candidates."""
    leaders = sorted(scores, key=lambda score: (-score["runs"], score["arpd"]))[:_NOISE_SAMPLE]
    query = select(SolverRun.trial_id, SolverRun.instance_id, SolverRun.makespan).join(Trial)
    of_leaders = col(Trial.operator_id).in_([leader["id"] for leader in leaders])
    repeats, instances = defaultdict(list), defaultdict(list)
    for trial, instance, makespan in session.exec(query.where(of_leaders, Trial.level == "subset")):
        deviation = known[instance].rpd(makespan)
        repeats[trial, instance].append(deviation)
        instances[instance].append(deviation)
    # With one run on each instance, candidates stand in for seeds. That errs on the wide side.
    margin = _pooled_margin(repeats.values())
    return _pooled_margin(instances.values()) if margin is None else margin


def _pooled_margin(groups: Iterable[Sequence[float]]) -> float | None:
    from scipy.special import stdtrit

    squares, freedom = 0.0, 0
    for group in groups:
        mean = fmean(group)
        squares += sum((value - mean) ** 2 for value in group)
        freedom += len(group) - 1
    return float(stdtrit(freedom, 0.975)) * math.sqrt(squares / freedom) if freedom else None
