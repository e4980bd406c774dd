"""A night: evolve, run the gate, and write the report, whatever became of the first two."""

from dataclasses import dataclass, field
from functools import partial

from coeval.errors import SandboxError
from igdoe.errors import InputError
from scoe.errors import RunFailedError
from scoe.evolution.conduct import conduct
from scoe.evolution.context import Reporter, Step, plain_step
from scoe.evolution.inputs import Inputs
from scoe.evolution.opening import open_run
from scoe.nightly.planning import Orders, new_run, report_path, resumed, unfinished_run
from scoe.promotion.service import promote
from scoe.settings import Settings
from scoe.store import queries
from scoe.store.claims import claim
from scoe.store.database import Database, open_database
from scoe.store.queries import Record
from scoe.web.report import write_report


@dataclass
class Night:
    run: Record = field(default_factory=dict)
    gate: Record | None = None
    release: Record | None = None
    fault: str | None = None
    """What kept the evolution or the gate from its end."""


def spend_night(orders: Orders, reporter: Reporter, step: Step = plain_step) -> Night:
    """Raises ClaimedError while another night is under way, on any host."""
    database, night = open_database(), Night()
    with claim(database, "night", "the last night is still under way"):
        tonight = orders.settings()
        run_id, night.fault = _evolve(database, tonight, reporter, step)
        with database.reading() as session:
            night.run = queries.describe_run(session, run_id)
        if night.run["doe"] and not night.fault:
            gate = partial(
                promote,
                database,
                run_id,
                tonight,
                tag=orders.tag,
                release=orders.promote,
                notify=reporter.say,
            )
            try:
                night.gate, night.release = step("Gate", gate)
            except (InputError, SandboxError) as fault:
                night.fault = f"the gate or the release failed: {fault}"
        step("Report", partial(write_report, run_id, report_path(run_id)))
    return night


def _evolve(
    database: Database, tonight: Settings, reporter: Reporter, step: Step
) -> tuple[str, str | None]:
    """The run's id, and its fault."""
    source: Inputs | str
    if unfinished := unfinished_run(database, tonight):
        reporter.say(f"Going on with run {unfinished.id}")
        if unfinished.status == "completed":
            return unfinished.id, None
        settings, source = resumed(unfinished, tonight), unfinished.id
    else:
        settings, source = new_run(database, tonight)
    with open_run(database, settings, source, reporter, scheduled=True) as run:
        try:
            conduct(run, step)
        except RunFailedError as failure:
            return run.journal.run_id, str(failure.__cause__)
        return run.journal.run_id, None
