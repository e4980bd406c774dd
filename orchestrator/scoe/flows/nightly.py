"""The night as a Prefect flow, and the deployment that runs it on a schedule."""

import sys
from datetime import datetime
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.artifacts import create_markdown_artifact
from prefect.logging import get_run_logger
from prefect.runtime import flow_run
from prefect.schedules import Cron, Schedule
from prefect.states import Cancelled, Completed, Failed, State
from prefect.types.entrypoint import EntrypointType

from coeval.errors import SandboxError
from igdoe.errors import InputError
from scoe.errors import StoreError
from scoe.evolution.context import Reporter
from scoe.flows.evolve import as_task
from scoe.nightly.night import spend_night
from scoe.nightly.planning import Orders, report_path
from scoe.nightly.summary import headline, markdown
from scoe.store.claims import ClaimedError
from scoe.wording import plain


class _Log(Reporter):
    """Writes to Prefect's UI and to standard error."""

    def __init__(self) -> None:
        self._logger = get_run_logger()

    def say(self, line: str) -> None:
        self._logger.info(plain(line))
        print(f"{datetime.now():%Y-%m-%d %H:%M:%S} {plain(line)}", file=sys.stderr, flush=True)


@flow(
    name="scoe-nightly",
    flow_run_name=lambda: f"night-{flow_run.scheduled_start_time:%Y-%m-%d-%H%M}",
    persist_result=False,
)
def nightly(config: Path | None, flags: dict[str, Any], promote: bool, tag: str | None) -> State:
    """Evolves an ensemble from the current release, runs the gate and writes a report."""
    log = _Log()
    try:
        night = spend_night(Orders(config, flags, promote, tag), log, as_task)
    except ClaimedError as refusal:
        log.say(f"Skipped: {refusal}")
        return Cancelled(name="Skipped", message=str(refusal))
    except (InputError, SandboxError, StoreError) as fault:
        log.say(f"error: {fault}")
        return Failed(message=plain(fault))
    except Exception as error:  # Prefect's own log is kept off the terminal.
        log.say(f"error: {error!r}")
        raise
    create_markdown_artifact(markdown(night), key="nightly-report")
    log.say(f"{headline(night)}\nReport: {report_path(night.run['id'])}")
    return (Failed if night.fault else Completed)(message=plain(headline(night)))


def cron_schedule(cron: str, timezone: str) -> Schedule:
    try:
        return Cron(cron, timezone=timezone)
    except ValueError:
        raise InputError(
            f"{cron!r} is not minute, hour, day, month and weekday, as in '0 22 * * *'"
        ) from None


def serve(orders: Orders, schedule: Schedule) -> None:
    """Until Ctrl-C or SIGTERM, which pause the schedule.

    Nights are kept apart by a claim in our database. A slot of Prefect's concurrency limit can
    outlive a killed night, and would then cancel every later one.
    """
    nightly.serve(
        name="nightly",
        schedule=schedule,
        parameters=vars(orders),
        entrypoint_type=EntrypointType.MODULE_PATH,
        print_starting_message=False,
    )
