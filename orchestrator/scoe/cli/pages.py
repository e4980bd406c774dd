"""`scoe serve` and `scoe report`."""

import contextlib
import os
from pathlib import Path
from typing import Annotated

import typer

from scoe.cli.output import JsonFlag, notify, print_json, say


def serve(
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="0 takes a free one.")
    ] = 8700,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Any but loopback needs SCOE_WEB_TOKEN.")
    ] = "127.0.0.1",
) -> None:
    """Serve read-only pages of the runs, their lineage and the releases."""
    from scoe.web import server

    def announce(address: str) -> None:
        notify(f"The pages are at {address} (Ctrl-C to stop)")

    with contextlib.suppress(KeyboardInterrupt):
        server.serve(host, port, os.getenv("SCOE_WEB_TOKEN") or None, announce)


def report(
    run: Annotated[str, typer.Argument(help="A run's id, how it begins, or `latest`.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="Instead of ./report-RUN.html."),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a run as one HTML file that opens with no server."""
    from scoe.history import History
    from scoe.web.report import write_report

    history = History()
    run_id = history.run(run)["id"]
    path = output or Path(f"report-{run_id}.html")
    write_report(run_id, path, history)
    if as_json:
        print_json({"run": run_id, "report": str(path)})
    else:
        say(f"Wrote {path}")
