"""The stored format of gates and releases. A change here needs a migration."""

from datetime import datetime
from typing import Any

from sqlalchemy import JSON, DateTime
from sqlmodel import Field

from scoe.store.tables import Table, now

_MOMENT: Any = DateTime(timezone=True)


class Gate(Table, table=True):
    """One race of a run's ensemble against the release of the day, passed or not."""

    id: int | None = Field(default=None, primary_key=True)
    run_id: str = Field(foreign_key="run.id", index=True)
    digest: str
    against: int | None
    """The holder's release number. None for the shipped default."""
    passed: bool
    reason: str
    created_at: datetime = Field(default_factory=now, sa_type=_MOMENT)
    summary: dict[str, Any] = Field(sa_type=JSON)
    evidence: dict[str, Any] = Field(sa_type=JSON)
    """The instances, and each pair of runs."""


class Release(Table, table=True):
    """A row is written only once its image has passed the smoke test."""

    number: int = Field(primary_key=True, sa_column_kwargs={"autoincrement": False})
    run_id: str = Field(foreign_key="run.id", index=True)
    gate_id: int = Field(foreign_key="gate.id")
    previous: int | None
    """The release that it replaced, to which a rollback returns."""
    current: bool
    forced: bool
    digest: str
    tag: str
    """The name that production uses, which moves from release to release."""
    image: str
    """The image's own name, which never moves."""
    image_id: str
    created_at: datetime = Field(default_factory=now, sa_type=_MOMENT)
    doe: dict[str, Any] = Field(sa_type=JSON)
    """A copy of the ensemble, since its run may be resumed and grow."""
