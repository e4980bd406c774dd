"""The stored format. A change here needs a migration, and a new `database.REVISION`."""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import JSON, BigInteger, DateTime, Index, MetaData, UniqueConstraint
from sqlmodel import Field, SQLModel


class Table(SQLModel):
    # SQLite's migrations rebuild tables, and can drop only the constraints that have names.
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
        }
    )


def now() -> datetime:
    return datetime.now(UTC)


_MOMENT: Any = DateTime(timezone=True)


class Run(Table, table=True):
    """One evolution. Its totals move in the same transaction as the rows that they count."""

    id: str = Field(primary_key=True)
    status: str = "running"
    reason: str = ""
    settings: dict[str, Any] = Field(sa_type=JSON)
    model: str
    sandboxed: bool
    scheduled: bool = False
    """Begun by `scoe schedule`, which alone resumes it unasked."""
    created_at: datetime = Field(default_factory=now, sa_type=_MOMENT, index=True)
    ended_at: datetime | None = Field(default=None, sa_type=_MOMENT)
    arpd: float | None = None
    holdout: dict[str, Any] | None = Field(default=None, sa_type=JSON)
    wall_seconds: float = 0.0
    model_calls: int = 0
    prompt_tokens: int = Field(default=0, sa_type=BigInteger)
    completion_tokens: int = Field(default=0, sa_type=BigInteger)
    tokens_estimated: bool = False
    cost: float | None = 0.0
    """None once any call had no price."""
    solver_runs: int = Field(default=0, sa_type=BigInteger)
    cpu_seconds: float = 0.0


class StoredInstance(Table, table=True):
    """A copy of the times, so that a run resumes even if its files have moved."""

    __tablename__ = "instance"

    id: int | None = Field(default=None, primary_key=True)
    digest: str = Field(unique=True)
    n_jobs: int
    n_machines: int
    times: bytes


class RunInstance(Table, table=True):
    __tablename__ = "run_instance"

    run_id: str = Field(primary_key=True, foreign_key="run.id")
    role: str = Field(primary_key=True)
    position: int = Field(primary_key=True)
    instance_id: int = Field(foreign_key="instance.id")
    name: str
    reference: int = Field(sa_type=BigInteger)
    reference_source: str


class ModelCall(Table, table=True):
    __tablename__ = "model_call"

    run_id: str = Field(primary_key=True, foreign_key="run.id")
    key: str = Field(primary_key=True)
    kind: str
    model: str
    prompt_tokens: int = Field(sa_type=BigInteger)
    completion_tokens: int = Field(sa_type=BigInteger)
    tokens_estimated: bool
    cost: float | None
    finish_reason: str
    seconds: float
    created_at: datetime = Field(default_factory=now, sa_type=_MOMENT)
    reply: str
    reasoning: str
    messages: list[dict[str, str]] = Field(sa_type=JSON)


class Operator(Table, table=True):
    __table_args__ = (UniqueConstraint("run_id", "key"), Index(None, "run_id", "number"))

    id: str = Field(primary_key=True)
    run_id: str = Field(foreign_key="run.id")
    key: str
    """Its place in the evolution, and the key of the model call that wrote it."""
    number: int
    stage: int
    generation: int
    method: str
    reflection_key: str | None = None
    fingerprint: str = Field(index=True)
    duplicate_of: str | None = Field(default=None, foreign_key="operator.id")
    verdict: str = Field(default="pending", index=True)
    mode: str | None = None
    arpd: float | None = None
    runs: int = 0
    training_arpd: float | None = None
    mean_removed: float | None = None
    adjacency: float | None = None
    critical_share: float | None = None
    improvement_share: float | None = None
    seconds_per_call: float | None = None
    size: str | None = None
    strategy: str | None = None
    message: str = ""
    origin: dict[str, Any] | None = Field(default=None, sa_type=JSON)
    """For an imported operator, its file's name and what its doe.json said of it."""
    code: str


class Parentage(Table, table=True):
    """An edge of the lineage. The parent may belong to another run."""

    __table_args__ = ({"sqlite_with_rowid": False},)

    child_id: str = Field(primary_key=True, foreign_key="operator.id")
    position: int = Field(primary_key=True)
    parent_id: str = Field(foreign_key="operator.id", index=True)


class Stage(Table, table=True):
    run_id: str = Field(primary_key=True, foreign_key="run.id")
    number: int = Field(primary_key=True)
    winner_id: str | None = Field(foreign_key="operator.id")
    accepted: bool
    arpd: float | None
    gain: float | None
    gain_margin: float | None


class EnsembleMember(Table, table=True):
    __tablename__ = "ensemble_member"

    run_id: str = Field(primary_key=True, foreign_key="run.id")
    position: int = Field(primary_key=True)
    operator_id: str = Field(foreign_key="operator.id", index=True)


class Trial(Table, table=True):
    """The solver runs of one ordered ensemble at one level, and the failure that ended them."""

    __table_args__ = (UniqueConstraint("run_id", "level", "members"),)

    id: int | None = Field(default=None, primary_key=True)
    run_id: str = Field(foreign_key="run.id")
    level: str
    members: str
    """Operator ids, joined by commas. Empty for classical IG."""
    operator_id: str | None = Field(foreign_key="operator.id", index=True)
    """The last member."""
    verdict: str = "ok"
    message: str = ""
    position: int | None = None


class SolverRun(Table, table=True):
    __tablename__ = "solver_run"
    __table_args__ = ({"sqlite_with_rowid": False},)

    trial_id: int = Field(primary_key=True, foreign_key="trial.id")
    instance_id: int = Field(primary_key=True, foreign_key="instance.id")
    seed: int = Field(primary_key=True, sa_type=BigInteger)
    makespan: int = Field(sa_type=BigInteger)
    iterations: int = Field(sa_type=BigInteger)
    cpu_seconds: float
    stats: list[list[float]] = Field(sa_type=JSON)
    """The fields of `OperatorStats`, for each member."""


class Trace(Table, table=True):
    """The bulky part of a solver run, kept for only a few."""

    trial_id: int = Field(primary_key=True, foreign_key="trial.id")
    instance_id: int = Field(primary_key=True, foreign_key="instance.id")
    seed: int = Field(primary_key=True, sa_type=BigInteger)
    sequence: list[int] = Field(sa_type=JSON)
    events: list[list[int]] = Field(sa_type=JSON)
