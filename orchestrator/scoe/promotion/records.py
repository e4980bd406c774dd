"""Reads gates and releases, for the commands and the pages alike."""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy.orm import defer
from sqlmodel import Session, col, select

from igdoe.doe import Doe, Member, default_doe
from scoe.promotion.tables import Gate, Release

Record = dict[str, Any]

_EVIDENCE: Any = Gate.evidence


def current_release(session: Session) -> Release | None:
    return session.exec(select(Release).where(col(Release.current))).first()


def current_doe(session: Session) -> Doe:
    """The ensemble in production: the current release's, or else the shipped default."""
    return released_doe(current_release(session))


def released_doe(release: Release | None) -> Doe:
    if release is None:
        return default_doe()
    members = tuple(Member(**member) for member in release.doe["members"])
    return Doe(members, release.doe["origin"], release.doe["scores"])


def list_releases(session: Session) -> list[Record]:
    """Newest first."""
    pairs = select(Release, Gate).join(Gate).options(defer(_EVIDENCE))
    rows = session.exec(pairs.order_by(col(Release.number).desc()))
    return [describe_release(release, gate) for release, gate in rows]


def list_gates(session: Session) -> list[Record]:
    """Newest first, refusals included."""
    gates = select(Gate).options(defer(_EVIDENCE)).order_by(col(Gate.id).desc())
    return [describe_gate(gate) for gate in session.exec(gates)]


def describe_release(release: Release, gate: Gate) -> Record:
    names = ("previous", "current", "forced", "digest", "tag", "image", "image_id")
    return {
        "number": release.number,
        "run": release.run_id,
        "doe": [member["origin"].get("operator") for member in release.doe["members"]],
        **{name: getattr(release, name) for name in names},
        "created_at": _moment(release.created_at),
        "gate": describe_gate(gate),
    }


def describe_gate(gate: Gate) -> Record:
    return {
        "id": gate.id,
        "run": gate.run_id,
        "digest": gate.digest,
        "against": gate.against,
        "passed": gate.passed,
        "reason": gate.reason,
        "created_at": _moment(gate.created_at),
        **gate.summary,
    }


def _moment(moment: datetime) -> str:
    """SQLite forgets the zone."""
    aware = moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    return aware.astimezone(UTC).isoformat(timespec="seconds")
