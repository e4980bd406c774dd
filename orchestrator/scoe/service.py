"""From a command's options to a finished run."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from scoe.evolution.conduct import recording_failure
from scoe.evolution.context import Reporter
from scoe.evolution.estimate import estimate
from scoe.evolution.inputs import Inputs, read_inputs
from scoe.evolution.opening import open_run
from scoe.flows.server import PrefectServer
from scoe.settings import Settings, load_settings, resumed_settings
from scoe.store import queries
from scoe.store.database import Database, open_database
from scoe.store.queries import Record


def dry_run(config: Path | None, flags: Mapping[str, Any]) -> Record:
    settings = load_settings(config, flags)
    costs = asdict(estimate(settings, read_inputs(settings)))
    return costs | {"settings": settings.model_dump(mode="json")}


def evolve(
    config: Path | None, flags: Mapping[str, Any], resume: str | None, reporter: Reporter
) -> tuple[Record, list[Record]]:
    """The run as it ended, and its ensemble's lineage."""
    if resume is None:
        settings = load_settings(config, flags)
        inputs = read_inputs(settings)
        database = open_database()
        run_id = _run_flow(database, settings, inputs, reporter)
    else:
        database = open_database()
        with database.reading() as session:
            run = queries.describe_run(session, resume)
        run_id, settings = run["id"], resumed_settings(run["settings"], config, flags)
        same_caps = settings.budget.model_dump() == run["settings"]["budget"]
        if run["status"] == "completed" and same_caps:
            reporter.say(f"Run {run_id} is already complete: {run['reason']}.")
        else:
            _run_flow(database, settings, run_id, reporter)
    with database.reading() as session:
        return queries.describe_run(session, run_id), queries.lineage(session, run_id)


def _run_flow(
    database: Database, settings: Settings, source: Inputs | str, reporter: Reporter
) -> str:
    with (
        PrefectServer() as server,
        open_run(database, settings, source, reporter, on_accepted=server.start) as run,
    ):
        reporter.doing("Starting Prefect")
        try:
            with recording_failure(run.journal):
                from scoe.flows.evolve import evolve_flow

                server.wait()
            evolve_flow(run)
        except KeyboardInterrupt:
            reporter.say(f"Stopped. Go on with: scoe evolve --resume {run.journal.run_id}")
            raise
        return run.journal.run_id
