"""An instance and its schedule, for people."""

import shutil
from collections.abc import Collection
from pathlib import Path

from igdoe.cli.terminal import notify
from igdoe.errors import InputError
from igdoe.instance import Instance
from igdoe.schedule import Schedule
from igdoe.text import counted, listing, plain
from igdoe.writing import CHARTS, TABLES, check_target, save

_MOST_JOBS_SHOWN = 1000
_STDIN = 0


def reading_lines(instance: Instance) -> list[str]:
    size = f"{counted(instance.n_jobs, 'job')}, {counted(instance.n_machines, 'machine')}"
    route = listing(instance.machine_names, 8)
    return [
        plain(x)
        for x in (
            f"Read {instance.name}: {size} ({route})",
            *(f"  - {note}" for note in instance.notes),
        )
    ]


def result_lines(schedule: Schedule) -> list[str]:
    label = schedule.instance.unit.label
    change = f"{abs(schedule.gain):.1f}% {'shorter' if schedule.gain > 0 else 'longer'} than"
    change = change if schedule.gain else "the same as"
    bound = (
        f"{label(schedule.bound_ticks)}, a gap of {schedule.gap:.2f}%; no order can beat the bound"
    )
    figures = {
        "Makespan": label(schedule.makespan_ticks),
        "Gain": f"{change} the file's order ({label(schedule.file_order_ticks)})",
        "Lower bound": "met; the search proved this order optimal" if schedule.optimal else bound,
        "Bottleneck": f"{schedule.bottleneck}, busy {schedule.utilisation.max():.0%} of the time",
    }
    if best := schedule.instance.best_known:
        figures["Best known"] = (
            f"{label(best)} ({100 * (schedule.makespan_ticks / best - 1):+.2f}%)"
        )
    if search := schedule.statistics:
        stopped = ", stopped early" if search.interrupted else ""
        work = f"{counted(search.iterations, 'iteration')} in {search.wall_seconds:.2f} s"
        figures["Search"] = f"{search.algorithm}, {work}, seed {search.seed}{stopped}"
    return [*_order_lines(schedule), "", *(plain(f"{x:<12} {y}") for x, y in figures.items())]


def _order_lines(schedule: Schedule) -> list[str]:
    """Broken between names, never inside one."""
    width, jobs = shutil.get_terminal_size().columns, schedule.jobs
    lines = ["Order:"]
    for position, name in enumerate(map(plain, jobs[:_MOST_JOBS_SHOWN]), 1):
        if len(lines[-1]) + len(name) + 2 > width:
            lines.append(" " * len("Order:"))
        lines[-1] += f" {name}{',' if position < len(jobs) else ''}"
    if len(jobs) > _MOST_JOBS_SHOWN:
        lines.append(f"       and {len(jobs) - _MOST_JOBS_SHOWN:,} more; see --output or --json")
    return lines


def check_targets(output: Path | None, gantt: Path | None, inputs: Collection[str]) -> None:
    sources = [_STDIN if source == "-" else source for source in inputs]
    if sources.count(_STDIN) > 1:
        raise InputError("only one of the two files can be standard input")
    sources += [source.rpartition("#")[0] for source in inputs]
    for path, suffixes in ((output, TABLES), (gantt, CHARTS)):
        if path is not None:
            check_target(path, suffixes, sources)


def write_files(schedule: Schedule, *paths: Path | None) -> None:
    for path in filter(None, paths):
        save(schedule, path)
        notify(f"Wrote {path}")
