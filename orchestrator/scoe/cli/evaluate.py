"""`scoe evaluate`."""

from collections import defaultdict
from pathlib import Path
from statistics import fmean
from typing import Annotated, Any

import typer

from scoe.cli.output import (
    ConfigOption,
    JsonFlag,
    notify,
    print_json,
    print_table,
    progress_bar,
    say,
)


def evaluate(
    operators: Annotated[
        list[Path],
        typer.Argument(metavar="OPERATOR.py...", help="Operator files or DOE folders, in order."),
    ],
    instances: Annotated[
        list[str] | None,
        typer.Option(metavar="PATH", help="A file, folder or built-in name. Default: ta081-ta083."),
    ] = None,
    runs: Annotated[int, typer.Option(metavar="N", help="Runs on each instance.")] = 3,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="CPU time for each run.")
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="End runs by count: results then repeat.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The first run's seed.")] = 0,
    config: ConfigOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Score operators in the sandbox, as one ordered ensemble. Exits 0 whatever the verdict."""
    from scoe.scoring_files import plan_runs, read_operators, score
    from scoe.settings import load_settings

    settings = load_settings(config)
    members = read_operators(operators)
    specs = plan_runs(settings, instances or ["ta081-ta083"], runs, time_limit, iterations, seed)
    with progress_bar() as bar:
        task = bar.add_task("Evaluating", total=len(specs))
        outcome = score(settings, members, specs, notify, lambda _: bar.advance(task))
    (print_json if as_json else _print_outcome)(outcome)


def _print_outcome(outcome: dict[str, Any]) -> None:
    for operator in outcome["operators"]:
        if operator["mode"] == "interpreted":
            say(f"{operator['name']} runs interpreted, and so slower: {operator['reason']}")
    if outcome["verdict"] != "ok":
        where = f" in {outcome['failed_operator']}" if outcome["failed_operator"] else ""
        return say(f"Verdict: {outcome['verdict']}{where}: {outcome['message']}")
    by_instance = defaultdict(list)
    for run in outcome["runs"]:
        by_instance[run["instance"], run["reference"], run["reference_source"]].append(run)
    rows = [
        (
            name,
            f"{reference} ({source})",
            min(run["makespan"] for run in runs),
            fmean(run["rpd"] for run in runs),
            round(fmean(run["iterations"] for run in runs)),
        )
        for (name, reference, source), runs in by_instance.items()
    ]
    print_table(("instance", "reference", "best", "mean RPD %", "mean iterations"), rows)
    say(f"Verdict: ok. ARPD {outcome['arpd']:.3f}% over {len(outcome['runs'])} runs.")
