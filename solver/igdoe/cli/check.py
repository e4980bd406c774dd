"""`igdoe check`."""

import sys
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit

from igdoe.cli import options
from igdoe.cli.terminal import print_json

if TYPE_CHECKING:
    from igdoe.checking import Verdict
    from igdoe.instance import Instance


def check(
    file: options.File,
    schedule: Annotated[
        str,
        Argument(
            metavar="SCHEDULE",
            help="A file from --output or --json, or one with a job order from any tool: "
            "names, or numbers from 0 or 1. - for standard input.",
        ),
    ],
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
    """Verify a schedule or a job order, and give its makespan.

    Exits with 1 if its times are impossible, and with 2 if it does not hold each job once.
    """
    from igdoe.cli import report
    from igdoe.reading import read

    report.check_targets(output, gantt, [file, schedule])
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
    verdict = verdict_on(schedule, instance)
    earliest = verdict.schedule
    lines = [*report.reading_lines(instance), f"Read the schedule as {verdict.read_as}"]
    print("\n".join(lines), file=sys.stderr if as_json else None)
    if as_json:
        figures = earliest.to_dict() | {"earliest_makespan": earliest.makespan}
        if verdict.makespan != earliest.makespan:
            figures |= {"makespan": verdict.makespan, "optimal": False}
            del figures["makespan_text"], figures["gap_percent"], figures["gain_percent"]
        print_json({"valid": not verdict.faults, "faults": verdict.faults, **figures})
    elif verdict.faults:
        print("", "The schedule is invalid:", *(f"  - {x}" for x in verdict.faults), sep="\n")
    else:
        print("\nThe schedule is valid.")
        if verdict.makespan != earliest.makespan:
            print(f"Its makespan is {verdict.makespan}. Without needless waiting, it would be:")
        print("\n".join(report.result_lines(earliest)))
    if verdict.faults:
        raise Exit(1)
    report.write_files(earliest, output, gantt)


def verdict_on(source: str, instance: "Instance") -> "Verdict":
    from igdoe import checking
    from igdoe.reading.files import blaming, load
    from igdoe.reading.plans import read_plan

    with blaming(source):
        return checking.check(read_plan(load(source), instance), instance)
