"""Joins an imported operator to the earlier run that made it."""

from sqlmodel import Session, col, select

from scoe.store.tables import EnsembleMember, Operator, Run


def find_original(session: Session, copy: Operator, claimed: object) -> str | None:
    """The stored operator with the same program. The id that a file claims only breaks ties."""
    query = (
        select(Operator.id, Operator.code, EnsembleMember.position)
        .outerjoin(EnsembleMember)
        .join(Run, col(Run.id) == Operator.run_id)
        .where(Operator.fingerprint == copy.fingerprint)
        .order_by(col(Run.created_at), col(Operator.number))
    )
    best = min(
        session.exec(query),
        key=lambda row: (row[0] != claimed, row[2] is None, row[1] != copy.code),
        default=None,
    )
    return best[0] if best else None
