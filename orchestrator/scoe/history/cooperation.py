"""How the members of a run's ensemble shared the work, as the searches themselves reported it."""

from sqlmodel import Session, col, select

from scoe.history.results import references
from scoe.store import queries
from scoe.store.queries import Record
from scoe.store.tables import SolverRun, Trace, Trial

_COUNTS = ("calls", "improvements", "new_bests")
"""The first fields of `OperatorStats`."""
_MOST_TRACES = 6


def describe(session: Session, run_id: str) -> Record:
    ensemble = queries.lineage_roots(session, run_id)
    query = select(Trial.id, Trial.level).where(
        Trial.run_id == run_id, Trial.members == ",".join(ensemble), Trial.level != "smoke"
    )
    # With no members, the query would find the runs of classical IG.
    levels = dict(session.exec(query).all()) if ensemble else {}
    runs = session.exec(select(SolverRun.stats).where(col(SolverRun.trial_id).in_(levels))).all()
    members: list[Record] = [{"id": member} for member in ensemble]
    for field, name in enumerate(_COUNTS):
        counts = [
            int(sum(stats[place][field] for stats in runs if place < len(stats)))
            for place in range(len(ensemble))
        ]
        for member, count in zip(members, counts, strict=True):
            member |= {name: count, f"{name}_share": count / max(1, sum(counts))}
    return {"runs": len(runs), "members": members, "traces": _traces(session, run_id, levels)}


def _traces(session: Session, run_id: str, levels: dict[int | None, str]) -> list[Record]:
    known = references(session, run_id)
    query = select(Trace, SolverRun.iterations).where(
        col(Trace.trial_id).in_(levels),
        SolverRun.trial_id == Trace.trial_id,
        SolverRun.instance_id == Trace.instance_id,
        SolverRun.seed == Trace.seed,
    )
    newest_first = query.order_by(col(Trace.trial_id).desc(), col(Trace.instance_id))
    return [
        {
            "instance": known[trace.instance_id].name,
            "reference": known[trace.instance_id].makespan,
            "level": levels[trace.trial_id],
            "seed": trace.seed,
            "iterations": iterations,
            "events": [
                {"iteration": iteration, "makespan": makespan, "member": member}
                for iteration, makespan, member in trace.events
            ],
        }
        for trace, iterations in session.exec(newest_first.limit(_MOST_TRACES))
        if trace.events
    ]
