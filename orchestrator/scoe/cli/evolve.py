"""`scoe evolve`."""

import signal
from pathlib import Path
from typing import Annotated, Any

import typer

from scoe.cli.output import ConfigOption, JsonFlag, print_json


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


def evolve(
    preset: Annotated[
        str | None, _option("--preset", "NAME", "demo (the default), nightly or paper.")
    ] = None,
    variant: Annotated[
        str | None,
        _option(
            "--variant",
            "NAME",
            "scoe (the default), ig-reevo, one-shot, no-state, scored-alone or best-of-n.",
        ),
    ] = None,
    config: ConfigOption = None,
    train: Annotated[
        list[str] | None, _option("--train", "PATH", "A file, folder or built-in name. Repeatable.")
    ] = None,
    holdout: Annotated[
        list[str] | None, _option("--holdout", "PATH", "Instances for the last comparison with IG.")
    ] = None,
    references: Annotated[
        Path | None, _option("--references", "CSV", "Makespans of instances with no best known.")
    ] = None,
    start: Annotated[
        list[Path] | None, _option("--start", "PATH", "A DOE folder or operator file to extend.")
    ] = None,
    seed_operator: Annotated[
        list[Path] | None,
        _option("--seed-operator", "PATH", "A DOE folder or operator file to breed from."),
    ] = None,
    seed: Annotated[int | None, _option("--seed", "N", "Seeds every random choice.")] = None,
    llm: Annotated[
        str | None, _option("--llm", "NAME", "offline (the default), openai or relay.")
    ] = None,
    model: Annotated[str | None, _option("--model", "NAME", "The model to ask.")] = None,
    iterations: Annotated[
        int | None, _option("--iterations", "N", "End solver runs by count: results then repeat.")
    ] = None,
    max_operators: Annotated[
        int | None, _option("--max-operators", "N", "The largest ensemble.")
    ] = None,
    max_hours: Annotated[float | None, _option("--max-hours", "H", "Cap the wall time.")] = None,
    max_tokens: Annotated[int | None, _option("--max-tokens", "N", "Cap the tokens.")] = None,
    max_cost: Annotated[float | None, _option("--max-cost", "SUM", "Cap the money.")] = None,
    resume: Annotated[
        str | None, _option("--resume", "RUN", "Go on with a stored run, under its settings.")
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
        "iterations": iterations,
        "evolution.max_operators": max_operators,
        "budget.hours": max_hours,
        "budget.tokens": max_tokens,
        "budget.cost": max_cost,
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
