"""The `scoe` command. Its modules import what is heavy only when their command runs."""

import gc
import sys

import typer

from coeval.errors import SandboxError
from igdoe.errors import InputError
from scoe.cli import (
    bench,
    doctor,
    evaluate,
    evolve,
    experiment,
    pages,
    queries,
    releases,
    schedule,
    worker,
)
from scoe.cli.output import notify
from scoe.errors import RunFailedError, StoreError

app = typer.Typer(
    help="Evolve destruction operators for the flow-shop solver, and look into the results.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.command()(evolve.evolve)
app.command()(evaluate.evaluate)
app.command()(releases.promote)
app.command()(releases.releases)
app.command()(releases.rollback)
app.command()(worker.worker)
app.command()(doctor.doctor)
app.command()(bench.bench)
app.command()(queries.runs)
app.command()(queries.operators)
app.command()(queries.show)
app.command()(queries.lineage)
app.command()(queries.diff)
app.command()(queries.export)
app.command()(schedule.schedule)
app.command()(pages.serve)
app.command()(pages.report)
app.command()(experiment.experiment)


def main() -> None:
    gc.set_threshold(50_000)  # Collecting among classes as they load slows every start.
    try:
        app(prog_name="scoe")
    except InputError as error:
        notify(f"error: {error}")
        sys.exit(2)
    except (SandboxError, RunFailedError, StoreError) as error:
        notify(f"error: {error}")
        sys.exit(1)
