"""Runs and operators as plain records, ready to be JSON. `scoe.history` builds on these."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import CTE, ColumnElement, true
from sqlmodel import Session, col, func, select

from igdoe.errors import InputError
from scoe.store.claims import is_claimed
from scoe.store.tables import (
    EnsembleMember,
    ModelCall,
    Operator,
    Parentage,
    Run,
    RunInstance,
    Stage,
)

Record = dict[str, Any]

_SPENDING = (
    "wall_seconds",
    "cpu_seconds",
    "solver_runs",
    "model_calls",
    "prompt_tokens",
    "completion_tokens",
    "tokens_estimated",
    "cost",
)
BEHAVIOUR = (
    "mean_removed",
    "adjacency",
    "critical_share",
    "improvement_share",
    "seconds_per_call",
)
_MAKING = ("key", "number", "stage", "generation", "method")
_OUTCOME = ("verdict", "message", "duplicate_of", "mode", "arpd", "runs", "training_arpd", "origin")
_FEATURES = ("size", "strategy", *BEHAVIOUR)
_IDS_A_STATEMENT = 5000


class UnknownIdError(InputError):
    """Nothing that is stored has this name."""


def resolve(session: Session, prefix: str, *tables: type[Run | Operator]) -> tuple[type, str]:
    """The table and the id that this prefix stands for. `latest` is the newest run."""
    found: list[tuple[type, str]] = []
    if prefix == "latest" and Run in tables:
        newest = select(Run.id).order_by(col(Run.created_at).desc()).limit(1)
        found = [(Run, run_id) for run_id in session.exec(newest)]
    elif prefix.isascii() and prefix.isalnum():
        start = prefix.lower()
        for table in tables:
            # Ids are hexadecimal. Unlike LIKE, a range uses the index on every database.
            query = select(table.id).where(table.id >= start, table.id < start + "g").limit(5)
            found += [(table, match) for match in session.exec(query)]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"{prefix} is ambiguous: it begins {', '.join(id for _, id in found)}")
    kinds = [table.__name__.lower() for table in tables]
    raise UnknownIdError(f"there is no {' or '.join(kinds)} {prefix!r}; see `scoe {kinds[0]}s`")


def list_runs(session: Session) -> list[Record]:
    """Newest first."""
    ensembles = _ensembles(session, true())
    runs = session.exec(select(Run).order_by(col(Run.created_at).desc()))
    return [_run_record(session, run, ensembles[run.id]) for run in runs]


def describe_run(session: Session, prefix: str) -> Record:
    _, run_id = resolve(session, prefix, Run)
    run = session.get_one(Run, run_id)
    ensemble = _ensembles(session, col(EnsembleMember.run_id) == run_id)[run_id]
    stages = select(Stage).where(Stage.run_id == run_id).order_by(col(Stage.number))
    uses = select(RunInstance).where(RunInstance.run_id == run_id)
    verdicts = select(Operator.verdict, func.count()).where(Operator.run_id == run_id)
    return _run_record(session, run, ensemble) | {
        "stages": [
            _pick(stage, "number", "accepted", "arpd", "gain", "gain_margin")
            | {"winner": stage.winner_id}
            for stage in session.exec(stages)
        ],
        "verdicts": dict(sorted(session.exec(verdicts.group_by(Operator.verdict)).all())),
        "instances": [
            _pick(use, "name", "role", "reference", "reference_source")
            for use in session.exec(uses.order_by(RunInstance.role, col(RunInstance.position)))
        ],
        "settings": run.settings,
    }


def describe_operator(session: Session, prefix: str) -> Record:
    """With the call that wrote it, and the reflection that guided that call."""
    operator = session.get_one(Operator, resolve(session, prefix, Operator)[1])
    children = select(Parentage.child_id).where(Parentage.parent_id == operator.id)
    return operator_records(session, [operator.id])[0] | {
        "children": sorted(session.exec(children)),
        "call": _call_record(session, operator.run_id, operator.key),
        "reflection": _call_record(session, operator.run_id, operator.reflection_key),
    }


def lineage_roots(session: Session, prefix: str) -> list[str]:
    """The operator that this names, or the ensemble of the run that it names."""
    table, found = resolve(session, prefix, Operator, Run)
    if table is Run:
        return _ensembles(session, col(EnsembleMember.run_id) == found)[found]
    return [found]


def lineage(session: Session, prefix: str) -> list[Record]:
    return operator_records(session, ancestor_ids(session, lineage_roots(session, prefix)))


def ancestry(roots: Sequence[str], main_line: bool = False) -> CTE:
    family = select(Operator.id).where(col(Operator.id).in_(roots)).cte(recursive=True)
    parents = select(Parentage.parent_id).where(Parentage.child_id == family.c.id)
    return family.union(parents.where(Parentage.position == 0) if main_line else parents)


def ancestor_ids(session: Session, roots: Sequence[str], main_line: bool = False) -> list[str]:
    """The roots, and then their ancestors across runs, each once and the newest first."""
    family = ancestry(roots, main_line)
    query = select(Operator.id).join(family, col(Operator.id) == family.c.id).join(Run)
    newest_first = query.order_by(col(Run.created_at).desc(), col(Operator.number).desc())
    return list(dict.fromkeys([*roots, *session.connection().scalars(newest_first).all()]))


def operator_records(session: Session, ids: Sequence[str], with_code: bool = True) -> list[Record]:
    """In the order of `ids`. It reads bare rows, as building thousands of models is slow."""
    own = (*_MAKING, *_OUTCOME, *(["code"] if with_code else []))
    columns = [getattr(Operator, name) for name in ("id", "run_id", *own, *_FEATURES)]
    edges = select(Parentage.child_id, Parentage.parent_id).order_by(col(Parentage.position))
    records = {}
    for start in range(0, len(ids), _IDS_A_STATEMENT):
        batch = ids[start : start + _IDS_A_STATEMENT]
        rows = session.connection().execute(select(*columns).where(col(Operator.id).in_(batch)))
        for operator_id, run_id, *values in rows.all():
            record = {"id": operator_id, "run": run_id, "parents": []}
            record.update(zip(own, values, strict=False))
            record["features"] = dict(zip(_FEATURES, values[len(own) :], strict=True))
            records[operator_id] = record
        for child, parent in session.exec(edges.where(col(Parentage.child_id).in_(batch))).all():
            records[child]["parents"].append(parent)
    return [records[operator_id] for operator_id in ids]


def _ensembles(session: Session, condition: ColumnElement[bool]) -> dict[str, list[str]]:
    ensembles = defaultdict(list)
    query = select(EnsembleMember).where(condition).order_by(col(EnsembleMember.position))
    for member in session.exec(query):
        ensembles[member.run_id].append(member.operator_id)
    return ensembles


def _run_record(session: Session, run: Run, ensemble: list[str]) -> Record:
    died = run.status == "running" and not is_claimed(session, run.id)
    return {
        "id": run.id,
        "status": "interrupted" if died else run.status,
        "reason": "its process died" if died else run.reason,
        "created_at": _timestamp(run.created_at),
        "ended_at": run.ended_at and _timestamp(run.ended_at),
        "preset": run.settings["preset"],
        "llm": run.settings["model"]["backend"],
        **_pick(run, "model", "sandboxed", "arpd", "holdout"),
        "doe": ensemble,
        "spent": _pick(run, *_SPENDING),
    }


def _call_record(session: Session, run_id: str, key: str | None) -> Record | None:
    call = None if key is None else session.get(ModelCall, (run_id, key))
    if call is None:
        return None
    texts = ("key", "kind", "model", "messages", "reply", "reasoning", "finish_reason")
    return _pick(call, *texts, "prompt_tokens", "completion_tokens", "cost")


def _pick(row: object, *names: str) -> Record:
    return {name: getattr(row, name) for name in names}


def _timestamp(moment: datetime) -> str:
    """SQLite forgets the zone, which was UTC."""
    aware = moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    return aware.isoformat(timespec="seconds")
