"""The `igdoe` command. Its modules import what is heavy only when their command runs."""

import gc
import io
import os
import sys
from typing import Annotated

import typer

from igdoe.cli import check, serve, solve
from igdoe.cli.terminal import notify
from igdoe.errors import InputError, OperatorError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
app.command()(solve.solve)
app.command()(check.check)
app.command()(serve.serve)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"igdoe {version('scoe')}")
        raise typer.Exit


@app.callback()
def _igdoe(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Find short schedules for a permutation flow shop. Try: igdoe solve ta051"""


def main() -> None:
    # Nothing here multiplies matrices, and starting the threads for that slows NumPy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)  # Imports and large files make many objects, and no cycles.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="igdoe")
    except InputError as error:
        notify(f"error: {error}")
        sys.exit(2)
    except OperatorError as error:
        which = "an operator" if error.position is None else f"operator {error.position + 1}"
        notify(f"error: {which} of the ensemble failed: {error}")
        sys.exit(2)
