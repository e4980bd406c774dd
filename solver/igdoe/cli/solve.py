"""`igdoe solve`."""

import sys
from argparse import Namespace
from contextlib import nullcontext, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

from igdoe import solving
from igdoe.cli import report
from igdoe.cli.inputs import chosen_doe, read_instance, verdict_on
from igdoe.cli.terminal import live_progress, notify, print_json
from igdoe.doe import MANIFEST, Doe
from igdoe.errors import InputError
from igdoe.instance import Instance
from igdoe.search.settings import SearchSettings
from igdoe.text import counted

if TYPE_CHECKING:
    from igdoe.operators.loading import Operator


def run(given: Namespace) -> int:
    if given.time_limit is not None and given.iterations is not None:
        raise InputError("give --time-limit or --iterations, not both")
    inputs = [given.file, given.start or "", str(Path(given.doe or "", MANIFEST))]
    report.check_targets(given.output, given.gantt, inputs)
    instance = read_instance(given)
    settings = solving.search_settings(
        instance, given.algorithm, given.time_limit, given.iterations, given.seed
    )
    start = None if given.start is None else [*verdict_on(given.start, instance).schedule.sequence]
    _check_workers(given.workers)
    doe = _ensemble(given.doe, settings.algorithm)
    stream = sys.stderr if given.json else sys.stdout
    print(*report.reading_lines(instance), sep="\n", file=stream, flush=True)
    with redirect_stdout(sys.stderr):  # An operator may print.
        operators = _prepare(instance, settings.algorithm, doe)
        notify(_announcement(settings, chosen=given.time_limit is None))
        with live_progress(settings, instance.unit) as progress:
            schedule = solving.search(instance, settings, operators, start, given.workers, progress)
    try:
        if given.json:
            print_json(schedule.to_dict())
        else:
            print("", *report.result_lines(schedule), sep="\n", flush=True)
    finally:  # Also if the reader of standard output has gone.
        report.write_files(schedule, given.output, given.gantt)
    return 0


def _check_workers(workers: int) -> None:
    from igdoe.search.parallel import MAX_WORKERS  # Late, so that a bad file is refused sooner.

    if not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"--workers must be from 1 to {MAX_WORKERS}, not {workers}")


def _ensemble(folder: str | None, algorithm: str) -> Doe | None:
    if solving.uses_ensemble(algorithm):
        return chosen_doe(folder)
    if folder is not None:
        raise InputError(f"--algorithm {algorithm} uses no ensemble; drop --doe, or choose ig-doe")
    return None


def _prepare(instance: Instance, algorithm: str, doe: Doe | None) -> tuple["Operator", ...]:
    from igdoe.operators.ahead import compiling_ahead
    from igdoe.operators.loading import is_cached
    from igdoe.search import engine

    times, _ = solving.search_times(instance)
    if not engine.is_compiled(times, algorithm):
        notify("Compiling the solver for this computer. That happens once, and takes up to 30 s.")
        with compiling_ahead() if solving.uses_ensemble(algorithm) else nullcontext():
            engine.load_kernels(times, algorithm)
        engine.warm_up(times, algorithm)
    if doe and not is_cached(doe):
        notify(f"Compiling {counted(len(doe.members), 'operator')}. That happens once.")
    operators = solving.load_operators(algorithm, doe)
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
