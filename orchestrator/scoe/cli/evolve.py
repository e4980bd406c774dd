"""`scoe evolve`."""

import signal
from pathlib import Path
from typing import Annotated

import typer

from scoe.cli import options
from scoe.cli.options import option
from scoe.cli.output import ConfigOption, JsonFlag, print_json


def evolve(
    preset: Annotated[
        str | None, option("--preset", "NAME", "demo (the default), nightly or paper.")
    ] = None,
    variant: Annotated[
        str | None,
        option(
            "--variant",
            "NAME",
            "scoe (default), ig-reevo, reevo-ls, one-shot, no-state, scored-alone or best-of-n.",
        ),
    ] = None,
    config: ConfigOption = None,
    train: options.Train = None,
    holdout: options.Holdout = None,
    references: Annotated[
        Path | None, option("--references", "CSV", "Makespans of instances with no best known.")
    ] = None,
    start: Annotated[
        list[Path] | None, option("--start", "PATH", "A DOE folder or operator file to extend.")
    ] = None,
    seed_operator: Annotated[
        list[Path] | None,
        option("--seed-operator", "PATH", "A DOE folder or operator file to breed from."),
    ] = None,
    seed: Annotated[int | None, option("--seed", "N", "Seeds every random choice.")] = None,
    llm: options.Llm = None,
    model: options.Model = None,
    iterations: options.Iterations = None,
    max_operators: Annotated[
        int | None, option("--max-operators", "N", "The largest ensemble.")
    ] = None,
    max_hours: options.MaxHours = None,
    max_tokens: options.MaxTokens = None,
    max_cost: options.MaxCost = None,
    resume: Annotated[
        str | None, option("--resume", "RUN", "Go on with a stored run, under its settings.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Estimate the cost, and run nothing.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Evolve an ensemble of destruction operators."""
    from scoe.cli import views

    flags = {
        "preset": preset,
        "variant": variant,
        "train": train,
        "holdout": holdout,
        "references": references,
        "start": start,
        "seed_operators": seed_operator,
        "seed": seed,
        "llm": llm,
        "model": model,
        "evolution.max_operators": max_operators,
        **options.limits(iterations, max_hours, max_tokens, max_cost),
    }
    if dry_run and resume is not None:
        raise typer.BadParameter("--dry-run estimates a new run, so it cannot go with --resume")
    if dry_run:
        from scoe.service import dry_run as estimate

        return (print_json if as_json else views.print_estimate)(estimate(config, flags))
    from scoe.cli.progress import terminal_reporter
    from scoe.service import evolve as run_evolution

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Stop as tidily as on Ctrl-C.
    with terminal_reporter() as reporter:
        run, family = run_evolution(config, flags, resume, reporter)
    if as_json:
        return print_json({"run": run["id"]} | run)
    views.print_run(run, family)
    views.print_next_step(run)
