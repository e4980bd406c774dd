"""`igdoe check`."""

import sys
from argparse import Namespace

from igdoe.cli import report
from igdoe.cli.inputs import read_instance, verdict_on
from igdoe.cli.terminal import print_json


def run(given: Namespace) -> int:
    report.check_targets(given.output, given.gantt, [given.file, given.schedule])
    instance = read_instance(given)
    verdict = verdict_on(given.schedule, instance)
    earliest = verdict.schedule
    lines = [*report.reading_lines(instance), f"Read the schedule as {verdict.read_as}"]
    print("\n".join(lines), file=sys.stderr if given.json else None)
    if given.json:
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
        return 1
    report.write_files(earliest, given.output, given.gantt)
    return 0
