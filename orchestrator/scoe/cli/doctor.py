"""`scoe doctor`."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from igdoe.errors import InputError
from scoe.cli.output import ConfigOption, JsonFlag, notify, print_json, say
from scoe.errors import StoreError

if TYPE_CHECKING:
    from coeval.diagnosis import Check
    from scoe.settings import Settings


def doctor(config: ConfigOption = None, as_json: JsonFlag = False) -> None:
    """Check Docker, the sandbox's limits, the database and the model settings.

    Exits 1 if a check fails. The model itself is not called.
    """
    checks = []
    for check in _checks(config):
        checks.append(check)
        if not as_json:
            say(f"{'ok' if check.ok else 'FAILED':<8}{check.name:<20}{check.detail}")
    healthy = all(check.ok for check in checks)
    if as_json:
        print_json({"ok": healthy, "checks": [check._asdict() for check in checks]})
    raise typer.Exit(0 if healthy else 1)


def _checks(config: Path | None) -> Iterator["Check"]:
    from coeval.diagnosis import Check, diagnose
    from scoe.settings import load_settings

    def attempt(name: str, probe: Callable[[], str], remedy: str) -> Check:
        try:
            return Check(name, True, probe())
        except (InputError, StoreError) as error:
            return Check(name, False, f"{error}; {remedy}")

    settings = load_settings(config)
    yield from diagnose(settings.sandbox, notify)
    yield attempt("database", _database, "check SCOE_HOME and SCOE_DATABASE_URL")
    yield attempt("model", lambda: _model(settings), "correct that, or use SCOE_LLM=offline")


def _database() -> str:
    from scoe.store.database import open_database

    database = open_database()
    with database.writing() as session:
        session.connection().exec_driver_sql("UPDATE alembic_version SET version_num = version_num")
    return database.url


def _model(settings: "Settings") -> str:
    from scoe.home import home
    from scoe.llm.factory import create_model
    from scoe.llm.prompts import Prompts

    Prompts(settings.model.prompts)
    model = create_model(settings.model, settings.model.relay_folder or home() / "relay")
    return f"{settings.model.backend}: {model.name}"
