"""The start and end of each operation as CSV, a workbook or JSON."""

import csv
import io
import json
from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from igdoe.schedule import Operation, Schedule
from igdoe.text import plain

_EXACT_IN_A_SHEET = 10**15


def render(schedule: Schedule, suffix: str) -> bytes:
    if suffix == ".json":
        return _json(schedule).encode()
    if suffix == ".xlsx":
        return _workbook(schedule)
    text = _delimited(schedule, "\t" if suffix == ".tsv" else ",")
    # Excel needs the byte-order mark to see UTF-8. Other programs are better off without.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _json(schedule: Schedule) -> str:
    """One line for each operation."""
    summary = json.dumps(schedule.to_dict()).removesuffix("}")
    operations = ",\n".join(json.dumps(each._asdict()) for each in schedule.operations())
    return f'{summary},\n"operations": [\n{operations}\n]}}\n'


def _delimited(schedule: Schedule, separator: str) -> str:
    instance, stream = schedule.instance, io.StringIO()
    safe = {name: _inert(name) for name in (*instance.job_names, *instance.machine_names)}
    # Where a spreadsheet splits at semicolons, only quotes keep "a;=1" in one cell.
    quoting: Any = csv.QUOTE_NONNUMERIC if any(";" in name for name in safe) else csv.QUOTE_MINIMAL
    writer = csv.writer(stream, delimiter=separator, lineterminator="\n", quoting=quoting)
    writer.writerow(Operation._fields)
    for position, job, machine, start, end, critical in schedule.operations_in_ticks():
        times = map(instance.unit.text, (start, end, end - start))
        writer.writerow([position, safe[job], safe[machine], *times, "yes" if critical else "no"])
    return stream.getvalue()


def _inert(name: str) -> str:
    """So that a spreadsheet does not run it as a formula."""
    name = plain(name)
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name


def _workbook(schedule: Schedule) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    book, unit = Workbook(write_only=True), schedule.instance.unit

    def add_sheet(title: str, header: Iterable[str], rows: Iterable[Iterable[Any]]) -> Any:
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for column in "ABCDEFG":
            sheet.column_dimensions[column].width = 24 if column in "BC" else 14
        headings = [cell(sheet, heading) for heading in header]
        for heading in headings:
            heading.font = Font(bold=True)
        sheet.append(headings)
        for row in rows:
            sheet.append([cell(sheet, x) if isinstance(x, str) else x for x in row])
        return sheet

    def cell(sheet: Any, text: str) -> Any:
        made = WriteOnlyCell(sheet, plain(text))
        made.data_type = "s"  # Never a formula or an error code, whatever it starts with.
        return made

    def time(ticks: int) -> Any:
        if ticks >= _EXACT_IN_A_SHEET or (unit.clock and (unit.scale > 1000 or ticks > 10**10)):
            return unit.text(ticks)
        return timedelta(seconds=unit.value(ticks)) if unit.clock else unit.value(ticks)

    operations = (
        [position, job, machine, time(start), time(end), time(end - start), "yes" if on else "no"]
        for position, job, machine, start, end, on in schedule.operations_in_ticks()
    )
    add_sheet("Operations", Operation._fields, operations)
    names, starts, ends = schedule.instance.job_names, schedule.start_ticks, schedule.end_ticks
    order = (
        [position, names[job], time(int(starts[job, 0])), time(int(ends[job, -1]))]
        for position, job in enumerate(schedule.sequence, 1)
    )
    add_sheet("Order", ["position", "job", "start", "end"], order)
    summary = [
        ["instance", schedule.instance.name],
        ["makespan", time(schedule.makespan_ticks)],
        ["unit", "h:mm:ss" if unit.clock else unit.name or "the file's own"],
        ["file's order", time(schedule.file_order_ticks)],
        ["lower bound", time(schedule.bound_ticks)],
        ["optimal", "yes" if schedule.optimal else "not proven"],
        ["bottleneck", schedule.bottleneck],
    ]
    add_sheet("Summary", ["figure", "value"], summary)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
