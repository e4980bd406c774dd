"""What a run writes as it goes, and finds again when it is resumed. Safe from any thread."""

import zlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import astuple
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import bindparam
from sqlalchemy.exc import IntegrityError
from sqlmodel import Session, col, delete, insert, select, update

from coeval.runs import Evaluation, RunResult
from igdoe.instance import Instance
from scoe.llm.model import Reply, Request
from scoe.llm.text import storable
from scoe.store.database import Database
from scoe.store.tables import (
    EnsembleMember,
    ModelCall,
    Operator,
    Parentage,
    Run,
    RunInstance,
    SolverRun,
    Stage,
    StoredInstance,
    Trace,
    Trial,
)

# Built once: storing solver runs is most of a coordinator's work.
_ADD_SOLVER_RUN = insert(SolverRun)
_COUNT_SOLVER_RUN = (
    update(Run)
    .where(col(Run.id) == bindparam("run"))
    .values(solver_runs=Run.solver_runs + 1, cpu_seconds=col(Run.cpu_seconds) + bindparam("used"))
)


class Problem(NamedTuple):
    """An instance, with the makespan that its deviations are measured from."""

    instance: Instance
    reference: int
    source: str


class Journal:
    def __init__(self, database: Database, run_id: str) -> None:
        self.database = database
        self.run_id = run_id
        self._instance_ids: dict[str, int] = {}

    def begin(
        self,
        run: Run,
        problems: dict[str, list[Problem]],
        imports: Iterable[tuple[Operator, Sequence[str]]],
    ) -> None:
        """Store all that a resume needs, or nothing. `problems` go by role."""
        with self.database.writing() as session:
            session.add(run)
            session.flush()
            session.add_all(
                [
                    RunInstance(
                        run_id=run.id,
                        role=role,
                        position=position,
                        instance_id=self._instance_id(session, problem.instance),
                        name=storable(problem.instance.name),
                        reference=problem.reference,
                        reference_source=problem.source,
                    )
                    for role, group in problems.items()
                    for position, problem in enumerate(group)
                ]
            )
            for operator, parents in imports:
                _add_operator(session, operator, parents)

    def run(self) -> Run:
        with self.database.reading() as session:
            return session.get_one(Run, self.run_id)

    def update_run(self, **fields: Any) -> None:
        with self.database.writing() as session:
            self._update_run(session, **fields)

    def problems(self, role: str) -> list[Problem]:
        query = (
            select(RunInstance, StoredInstance)
            .join(StoredInstance)
            .where(RunInstance.run_id == self.run_id, RunInstance.role == role)
            .order_by(col(RunInstance.position))
        )
        with self.database.reading() as session:
            return [
                Problem(_restore(stored, use.name), use.reference, use.reference_source)
                for use, stored in session.exec(query)
            ]

    def imports(self) -> list[Operator]:
        query = select(Operator).where(Operator.run_id == self.run_id, Operator.stage == 0)
        with self.database.reading() as session:
            return list(session.exec(query.order_by(col(Operator.number))))

    def reply(self, key: str) -> str | None:
        with self.database.reading() as session:
            call = session.get(ModelCall, (self.run_id, key))
            return None if call is None else call.reply

    def add_call(self, request: Request, reply: Reply, model: str, seconds: float) -> None:
        call = ModelCall(
            run_id=self.run_id,
            key=request.key,
            kind=request.kind,
            model=model,
            messages=[message._asdict() for message in request.messages],
            reply=reply.text,
            reasoning=reply.reasoning,
            prompt_tokens=reply.prompt_tokens,
            completion_tokens=reply.completion_tokens,
            tokens_estimated=reply.tokens_estimated,
            cost=reply.cost,
            finish_reason=reply.finish_reason,
            seconds=seconds,
        )
        with self.database.writing() as session:
            session.add(call)
            self._update_run(
                session,
                model_calls=Run.model_calls + 1,
                prompt_tokens=Run.prompt_tokens + reply.prompt_tokens,
                completion_tokens=Run.completion_tokens + reply.completion_tokens,
                tokens_estimated=reply.tokens_estimated or Run.tokens_estimated,
                cost=None if reply.cost is None else col(Run.cost) + reply.cost,
            )

    def add_operator(self, operator: Operator, parents: Sequence[str]) -> Operator:
        """Returns the stored one, which is older if this run has been here before."""
        with self.database.writing() as session:
            return session.get(Operator, operator.id) or _add_operator(session, operator, parents)

    def update_operator(self, operator_id: str, **fields: Any) -> None:
        with self.database.writing() as session:
            session.exec(update(Operator).where(col(Operator.id) == operator_id).values(**fields))

    def trial(self, level: str, members: Sequence[str]) -> tuple[Trial, list[SolverRun]]:
        """The trial, begun if need be, and the runs that it holds so far."""
        key: dict[str, Any] = {"run_id": self.run_id, "level": level, "members": ",".join(members)}
        with self.database.writing() as session:
            trial = session.exec(select(Trial).filter_by(**key)).first()
            if trial is None:
                trial = Trial(**key, operator_id=members[-1] if members else None)
                session.add(trial)
                return trial, []
            return trial, list(session.exec(select(SolverRun).filter_by(trial_id=trial.id)))

    def fail_trial(self, trial: Trial, failure: Evaluation) -> None:
        trial.verdict = failure.verdict.value
        trial.message = storable(failure.message)
        trial.position = failure.position
        with self.database.writing() as session:
            session.merge(trial)

    def instance_id(self, instance: Instance) -> int:
        if instance.digest not in self._instance_ids:
            with self.database.writing() as session:
                found = self._instance_id(session, instance)
            self._instance_ids[instance.digest] = found
        return self._instance_ids[instance.digest]

    def add_solver_run(self, trial: Trial, result: RunResult, keep_trace: bool) -> SolverRun:
        key: dict[str, Any] = {
            "trial_id": trial.id,
            "instance_id": self.instance_id(result.spec.instance),
            "seed": result.spec.settings.seed,
        }
        row: dict[str, Any] = key | {
            "makespan": result.makespan,
            "iterations": result.iterations,
            "cpu_seconds": result.cpu_seconds,
            "stats": [[float(f"{v:.6g}") for v in astuple(stats)] for stats in result.operators],
        }
        with self.database.writing() as session:
            connection = session.connection()
            connection.execute(_ADD_SOLVER_RUN, row)
            connection.execute(_COUNT_SOLVER_RUN, {"run": self.run_id, "used": result.cpu_seconds})
            if keep_trace:
                events = [list(event) for event in result.trace]
                session.add(Trace(**key, sequence=list(result.sequence), events=events))
        return SolverRun(**row)

    def end_stage(self, stage: Stage) -> None:
        with self.database.writing() as session:
            session.merge(stage)

    def ensemble(self) -> list[str]:
        query = select(EnsembleMember.operator_id).where(EnsembleMember.run_id == self.run_id)
        with self.database.reading() as session:
            return list(session.exec(query.order_by(col(EnsembleMember.position))))

    def set_ensemble(self, members: Sequence[str], arpd: float | None) -> None:
        """Does nothing while a resume is still retracing the way to the stored ensemble."""
        stored = self.ensemble()
        if len(members) < len(stored) and stored[: len(members)] == list(members):
            return
        with self.database.writing() as session:
            session.exec(delete(EnsembleMember).filter_by(run_id=self.run_id))
            for position, member in enumerate(members):
                session.add(
                    EnsembleMember(run_id=self.run_id, position=position, operator_id=member)
                )
            self._update_run(session, arpd=arpd)
            if stored != list(members):
                self._update_run(session, holdout=None)

    def _update_run(self, session: Session, **fields: Any) -> None:
        statement = update(Run).where(col(Run.id) == self.run_id).values(**fields)
        session.exec(statement.execution_options(synchronize_session=False))

    def _instance_id(self, session: Session, instance: Instance) -> int:
        query = select(StoredInstance.id).where(StoredInstance.digest == instance.digest)
        if (found := session.exec(query).first()) is not None:
            return found
        row = StoredInstance(
            digest=instance.digest,
            n_jobs=instance.n_jobs,
            n_machines=instance.n_machines,
            times=zlib.compress(instance.times.astype("<i8").tobytes()),
        )
        with suppress(IntegrityError), session.begin_nested():  # Another run may store it first.
            session.add(row)
        return self._instance_id(session, instance)


def _add_operator(session: Session, operator: Operator, parents: Sequence[str]) -> Operator:
    session.add(operator)
    session.flush()
    for position, parent in enumerate(parents):
        session.add(Parentage(child_id=operator.id, position=position, parent_id=parent))
    return operator


def _restore(stored: StoredInstance, name: str) -> Instance:
    times = np.frombuffer(zlib.decompress(stored.times), "<i8")
    return Instance(times.reshape(stored.n_jobs, stored.n_machines), name)
