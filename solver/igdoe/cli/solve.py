"""`igdoe solve`."""

import os
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from igdoe.cli import options
from igdoe.cli.terminal import live_progress, notify, print_json
from igdoe.errors import InputError
from igdoe.search.settings import ALGORITHMS, SearchSettings
from igdoe.text import counted

if TYPE_CHECKING:
    from igdoe.doe import Doe
    from igdoe.instance import Instance
    from igdoe.operators.loading import Operator


def solve(
    file: options.File,
    algorithm: Annotated[str, Option(metavar="NAME", help=f"{', '.join(ALGORITHMS)}.")] = "auto",
    doe: options.DoeFolder = None,
    time_limit: Annotated[
        float | None,
        Option("--time-limit", "-t", metavar="SECONDS", help="Default: 1 to 60, by the size."),
    ] = None,
    iterations: Annotated[
        int | None, Option(metavar="N", help="Stop after this many, for a result that repeats.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="Seeds the random choices.")] = 0,
    workers: Annotated[int, Option(metavar="N", help="How many cores to search with.")] = 1,
    start: Annotated[
        str | None, Option(metavar="FILE", help="A job order or a schedule to improve on.")
    ] = None,
    as_json: options.Json = False,
    output: options.Output = None,
    gantt: options.Gantt = None,
    which: options.Which = None,
    rows: options.Rows = None,
    machines: options.Machines = "",
    ignore: options.Ignore = "",
    header: options.Header = None,
    decimal: options.DecimalMark = None,
    encoding: options.Encoding = None,
) -> None:
    """Find the job order with the shortest makespan. Ctrl-C gives the best one so far."""
    from igdoe import solving
    from igdoe.cli import report
    from igdoe.reading import read

    if time_limit is not None and iterations is not None:
        raise InputError("give --time-limit or --iterations, not both")
    report.check_targets(output, gantt, [file, start or "", str(Path(doe or "", "doe.json"))])
    instance = read(
        file,
        which,
        rows,
        machines=machines,
        ignore=ignore,
        header=header,
        decimal=decimal,
        encoding=encoding,
    )
    settings = solving.search_settings(instance, algorithm.lower(), time_limit, iterations, seed)
    _check_workers(workers)
    sequence = None
    if start is not None:
        from igdoe.cli.check import verdict_on

        sequence = list(verdict_on(start, instance).schedule.sequence)
    ensemble = _ensemble(doe, settings.algorithm)
    print(
        "\n".join(report.reading_lines(instance)), file=sys.stderr if as_json else None, flush=True
    )
    with redirect_stdout(sys.stderr):  # An operator may print.
        operators = _prepare(instance, settings.algorithm, ensemble)
        notify(_announcement(settings, chosen=time_limit is None))
        with live_progress(settings, instance.unit) as progress:
            schedule = solving.search(instance, settings, operators, sequence, workers, progress)
    try:
        if as_json:
            print_json(schedule.to_dict())
        else:
            print("", *report.result_lines(schedule), sep="\n", flush=True)
    finally:  # Also if the reader of standard output has gone.
        report.write_files(schedule, output, gantt)


def _check_workers(workers: int) -> None:
    from igdoe.search.parallel import MAX_WORKERS

    if not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"--workers must be from 1 to {MAX_WORKERS}, not {workers}")


def _ensemble(folder: Path | None, algorithm: str) -> "Doe | None":
    from igdoe.doe import read_doe
    from igdoe.solving import uses_ensemble

    if folder is None:
        return None
    if uses_ensemble(algorithm):
        return read_doe(folder)
    if folder != Path(os.environ.get("IGDOE_DOE", "")):
        raise InputError(f"--algorithm {algorithm} uses no ensemble; drop --doe, or choose ig-doe")
    return None


def _prepare(instance: "Instance", algorithm: str, doe: "Doe | None") -> tuple["Operator", ...]:
    from igdoe.operators.loading import is_cached
    from igdoe.search import engine
    from igdoe.solving import load_operators, search_times

    times, _ = search_times(instance)
    if not engine.is_compiled(times, algorithm):
        notify("Compiling the solver for this computer. That happens once, and takes up to 30 s.")
        engine.warm_up(times, algorithm)
    if doe and not is_cached(doe):
        notify(f"Compiling {counted(len(doe.members), 'operator')}. That happens once.")
    operators = load_operators(algorithm, doe)
    for operator in operators:
        if operator.mode != "compiled":
            notify(f"The operator {operator.name} cannot be compiled, so it runs slowly in Python.")
    return operators


def _announcement(settings: SearchSettings, chosen: bool) -> str:
    if settings.time_limit is None:
        limit = counted(settings.iterations or 0, "iteration")
    else:
        limit = f"up to {settings.time_limit:g} s"
        limit += " (the default for this size; see --time-limit)" if chosen else ""
    return f"Searching for {limit}. Ctrl-C gives the best so far."
