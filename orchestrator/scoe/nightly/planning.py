"""Decides what tonight's run is: the last night's again, or a new one from the release."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sqlmodel import col, func, select

from igdoe.doe import write_doe
from igdoe.errors import InputError
from scoe.evolution.inputs import Inputs, read_inputs
from scoe.evolution.seeds import derive_seed
from scoe.home import state_folder
from scoe.promotion.records import current_doe
from scoe.settings import Settings, load_settings
from scoe.store.database import Database
from scoe.store.tables import Run

_SHAPE_THE_RUN = {"iterations", "train", "holdout", "start", "evolution", "evaluation"}


@dataclass(frozen=True)
class Orders:
    """What `scoe schedule` was told. Prefect stores and shows it, so it holds no secret."""

    config: Path | None = None
    flags: dict[str, Any] = field(default_factory=dict)
    promote: bool = False
    tag: str | None = None

    def settings(self) -> Settings:
        """Read afresh each night, so that an edit needs no restart."""
        settings = load_settings(self.config, self.flags, default_preset="nightly")
        if not settings.holdout:
            raise InputError(
                "the gate needs instances that the run does not train on: give --holdout"
            )
        return settings


def report_path(run_id: str) -> Path:
    return state_folder("reports") / f"{run_id}.html"


def unfinished_run(database: Database, tonight: Settings) -> Run | None:
    """The last night's run, if that night did not get to its end and is still wanted."""
    query = select(Run).where(col(Run.scheduled)).order_by(col(Run.created_at).desc())
    with database.reading() as session:
        run = session.exec(query.limit(1)).first()
    if run is None or (run.status == "completed" and report_path(run.id).exists()):
        return None
    return run if _shape(Settings.model_validate(run.settings)) == _shape(tonight) else None


def resumed(run: Run, tonight: Settings) -> Settings:
    """Tonight's caps, endpoint and sandbox apply: mending one may be why it can go on."""
    stored = Settings.model_validate(run.settings)
    kept = ("seed", "seed_operators", "references")
    return tonight.model_copy(update={name: getattr(stored, name) for name in kept})


def new_run(database: Database, tonight: Settings) -> tuple[Settings, Inputs]:
    """The release's operators compete in every stage, so any of them can be kept or replaced."""
    with database.reading() as session:
        nights = session.exec(select(func.count()).where(col(Run.scheduled))).one()
    seed = derive_seed(tonight.seed, f"night/{nights}")
    with _released_operators(database) as folder:
        seed_operators = (folder, *tonight.seed_operators)
        settings = tonight.model_copy(update={"seed": seed, "seed_operators": seed_operators})
        return settings, read_inputs(settings)


@contextmanager
def _released_operators(database: Database) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch, database.reading() as session:
        write_doe(current_doe(session), folder := Path(scratch) / "current-release")
        yield folder


def _shape(settings: Settings) -> object:
    return settings.model_dump(include=_SHAPE_THE_RUN), settings.model.backend
