"""`scoe worker`."""

from typing import Annotated

import typer

from igdoe.errors import InputError
from scoe.cli.output import ConfigOption, notify


def worker(
    scheduler: Annotated[
        str | None,
        typer.Argument(
            metavar="[ADDRESS]", help="Such as tcp://HOST:8786. Default: the settings'."
        ),
    ] = None,
    host: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="To listen on. Default: the way to the scheduler."),
    ] = None,
    config: ConfigOption = None,
) -> None:
    """Score candidates for a Dask scheduler, in this machine's Docker."""
    from scoe.settings import load_settings

    settings = load_settings(config, {"cluster.scheduler": scheduler})
    if not settings.cluster.scheduler:
        raise InputError("give the scheduler's address, or set SCOE_CLUSTER__SCHEDULER")
    from coeval.cluster.station import Station
    from coeval.cluster.worker import serve
    from coeval.docker_evaluator import DockerEvaluator

    with DockerEvaluator(settings.sandbox, notify) as evaluator:
        notify("Measuring this machine's speed.")
        serve(Station(evaluator), settings.cluster.scheduler, host, notify)
