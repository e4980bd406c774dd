"""`scoe schedule`."""

from contextlib import suppress
from typing import Annotated

import typer

from scoe.cli import options
from scoe.cli.options import option
from scoe.cli.output import ConfigOption, notify


def schedule(
    cron: Annotated[str, option("--cron", "EXPR", "When a night starts.")] = "0 22 * * *",
    timezone: Annotated[str, option("--timezone", "NAME", "Such as Europe/Berlin.")] = "UTC",
    promote: Annotated[
        bool,
        typer.Option("--promote", envvar="SCOE_AUTO_PROMOTE", help="Release what passes the gate."),
    ] = False,
    tag: Annotated[str | None, option("--tag", "IMAGE", "The production image's tag.")] = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="For Prefect's UI, on loopback.")
    ] = 4200,
    preset: Annotated[
        str | None, option("--preset", "NAME", "nightly (the default), demo or paper.")
    ] = None,
    config: ConfigOption = None,
    train: options.Train = None,
    holdout: options.Holdout = None,
    llm: options.Llm = None,
    model: options.Model = None,
    iterations: options.Iterations = None,
    max_hours: options.MaxHours = None,
    max_tokens: options.MaxTokens = None,
    max_cost: options.MaxCost = None,
) -> None:
    """Evolve every night, run the gate and write a report. Runs until it is stopped."""
    from scoe.nightly import service
    from scoe.nightly.planning import Orders

    flags = {"preset": preset, "train": train, "holdout": holdout, "llm": llm, "model": model}
    flags |= options.limits(iterations, max_hours, max_tokens, max_cost)
    orders = Orders(config and config.absolute(), flags, promote, tag)
    with suppress(KeyboardInterrupt):
        service.schedule(orders, cron, timezone, port, notify)
