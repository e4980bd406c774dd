from sqlmodel import Session

from scoe.store.queries import Record


def list_releases(session: Session) -> list[Record]:
    return []


def list_gates(session: Session) -> list[Record]:
    return []
