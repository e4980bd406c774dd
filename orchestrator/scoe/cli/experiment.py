"""`scoe experiment`."""

import os
import signal
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from scoe.cli import options
from scoe.cli.options import option
from scoe.cli.output import ConfigOption, JsonFlag, notify, print_json, print_table, say

_NAMES = "comparison, industrial, ablation, temperature, model, phase or stagnation."


def experiment(
    name: Annotated[str, typer.Argument(metavar="NAME", help=_NAMES)],
    instances: Annotated[
        list[str] | None,
        option("--instances", "PATH", "A folder, file or built-in name. Repeatable."),
    ] = None,
    scale: Annotated[
        float, option("--scale", "SHARE", "Of the paper's 60·n·m CPU ms for each run.")
    ] = 0.001,
    runs: Annotated[
        int | None, option("--runs", "N", "On each instance. Default: 5, and 20 in industrial.")
    ] = None,
    per_size: Annotated[
        int | None, option("--per-size", "N", "Use only the first N instances of each size.")
    ] = None,
    doe: Annotated[
        list[str] | None,
        option("--doe", "[LABEL=]SOURCE", "Add a DOE folder, operator file or run. Repeatable."),
    ] = None,
    algorithm: Annotated[
        list[str] | None, option("--algorithm", "NAME", "Add one of igdoe's. Repeatable.")
    ] = None,
    train: options.Train = None,
    llm: options.Llm = None,
    model: Annotated[
        list[str] | None,
        option("--model", "NAME[=IN,OUT]", "With its prices for a million tokens. Repeatable."),
    ] = None,
    preset: Annotated[
        str | None, option("--preset", "NAME", "The size of evolutions: demo, nightly or paper.")
    ] = None,
    seed: Annotated[int | None, option("--seed", "N", "Seeds every random choice.")] = None,
    config: ConfigOption = None,
    out: Annotated[
        Path | None, option("--out", "DIR", "For the results. Default: studies/NAME.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Estimate the time, and run nothing.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Rerun a study of the paper. After a stop, the same command goes on where it was."""
    from scoe.cli.progress import terminal_reporter
    from scoe.experiments.plan import Options, make_plan
    from scoe.experiments.service import forecast, run_study

    plan = make_plan(
        Options(
            name=name,
            instances=instances or (),
            scale=scale,
            runs=runs,
            per_size=per_size,
            train=train or (),
            ensembles=doe or (),
            algorithms=algorithm or (),
            llm=llm,
            models=model or (),
            preset=preset,
            seed=seed,
            config=config,
            out=out,
        )
    )
    expected = forecast(plan)
    if dry_run:
        return print_json(asdict(expected)) if as_json else say(expected)
    notify(expected)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with terminal_reporter() as reporter:
            report = run_study(plan, reporter)
    except KeyboardInterrupt:
        notify("Stopped. The same command goes on from here.")
        os._exit(130)  # An ordinary exit would wait for the searches that are under way.
    (print_json if as_json else _print_report)(report)
    for label, why in report["failures"].items():
        notify(f"error: {label} is left out, since it failed ({why})")
    if report["failures"]:
        raise typer.Exit(1)


def _print_report(report: dict[str, Any]) -> None:
    for table in report["tables"]:
        say(f"{table['title']}:")
        print_table(table["header"], table["rows"])
        say()
    say(report["caption"])
    say(f"Written to {report['folder']}: {', '.join(report['files'])}")
