"""A table with a row for each job, or a row for each machine."""

from collections.abc import Callable, Sequence

from igdoe.instance import Instance
from igdoe.limits import MAX_JOBS, MAX_MACHINES, check_count, check_shape
from igdoe.reading import vocabulary
from igdoe.reading.cells import parse_time
from igdoe.reading.columns import choose_columns, is_sum
from igdoe.reading.grid import filled
from igdoe.reading.names import unique_names
from igdoe.reading.options import ReadOptions
from igdoe.reading.scaling import to_ticks
from igdoe.reading.table import Table
from igdoe.text import shorten

_SPARE_COLUMNS = 100


def read_wide(table: Table, name: str, options: ReadOptions, hint: str | None = None) -> Instance:
    """`hint` says what the rows are, in case the table's own labels do not."""
    rows = options.rows or _rows_by_labels(table) or hint
    layout = f"a row for each {(rows or 'jobs')[:-1]}"
    if rows is None:
        layout += "; no label confirms that, and --rows machines reads it the other way round"
    lines, turned = table.lines, rows == "machines"
    _check_size(len(table.body), len(table.header), turned)
    if turned:
        table = _turned(table)
    machines, names = choose_columns(table, options, "row" if turned else "column")
    _drop_unlabelled_total(table, machines, names, "column" if turned else "row")
    check_shape(len(table.body), len(machines))
    labels = [""] * len(table.body) if names is None else table.column(names)

    def place(index: int) -> str:
        job, at = index // len(machines), machines[index % len(machines)]
        row, column = (table.header[at], labels[job]) if turned else (labels[job], table.header[at])
        line = lines[at - 1] if turned else table.lines[job]
        number = table.lines[job] if turned else at + 1
        return f"row {line}{_aside(row)}, column {number}{_aside(column)}"

    cells = [row[at] for row in table.body for at in machines]
    units = [table.units[at] for at in machines]
    if len(set(units) - {""}) > 1:
        cells = [with_unit(cell, units[at % len(units)]) for at, cell in enumerate(cells)]
    notes = [layout, *table.notes]
    ticks, unit = to_ticks(
        cells,
        place,
        notes,
        decimal=options.decimal,
        separator=table.separator,
        unit_name=max(units) if len(set(units) - {""}) == 1 else "",
    )
    return Instance(
        ticks.reshape(-1, len(machines)),
        name,
        job_names=unique_names(labels, "job", notes),
        machine_names=unique_names([table.header[at] for at in machines], "machine", notes),
        unit=unit,
        notes=notes,
    )


def with_unit(cell: str, unit: str) -> str:
    time = parse_time(cell)
    return f"{cell} {unit}" if unit and time and not time.unit else cell


def _aside(label: str) -> str:
    return f" ({shorten(label)})" if label else ""


def _check_size(n_rows: int, n_columns: int, turned: bool) -> None:
    """Refuses early what stays too large even if some rows and columns prove to be spare."""
    n_jobs, n_machines = (n_columns, n_rows) if turned else (n_rows, n_columns)
    if n_jobs > MAX_JOBS + 2:
        check_count(n_jobs, MAX_JOBS, "jobs")
    if n_machines > MAX_MACHINES + _SPARE_COLUMNS:
        check_count(n_machines, MAX_MACHINES, "machines (if they are jobs, see --rows)")


def _rows_by_labels(table: Table) -> str | None:
    def weight(number: Callable[[str], int | None], labels: Sequence[str]) -> int:
        """M1, M2, M3 outweigh the corner's word. M8, M12, M5 may be bolts, and do not."""
        numbers = [found for found in map(number, labels[:30]) if found is not None]
        if 2 * len(numbers) <= len(labels[:30]):
            return 0
        return 4 if numbers[:3] in ([0, 1], [1, 2], [0, 1, 2], [1, 2, 3]) else 2

    first = _first_column(table)
    down, across = table.column(first), filled(table.header[first + 1 :])
    corners = filter(None, map(vocabulary.corner_says, table.header[first : first + 2]))
    votes = {"jobs": 3, "machines": -3, None: 0}[next(corners, None)]
    votes += weight(vocabulary.job_number, down) + weight(vocabulary.machine_number, across)
    votes -= weight(vocabulary.machine_number, down) + weight(vocabulary.job_number, across)
    if votes == 0 and any(map(vocabulary.is_job_heading, table.header[:_SPARE_COLUMNS])):
        return "jobs"
    if abs(votes) == 1:
        table.notes.append("the labels disagree on what the rows are; --rows settles it")
    return None if votes == 0 else "jobs" if votes > 0 else "machines"


def _first_column(table: Table) -> int:
    return next(at for at in range(len(table.header)) if any(row[at] for row in table.body))


def _turned(table: Table) -> Table:
    """With a row for each job. Its first column has the jobs' names; `lines` counts columns."""
    header, first = table.header, _first_column(table)
    labelled = first + 1 < len(header) and (
        not table.holds_times(first)
        or vocabulary.corner_says(header[first]) is not None
        or (not header[first] and any(header))
        or (
            len(table.body) > 2
            and table.column(first) == [str(at + 1) for at in range(len(table.body))]
        )
    )
    labels = table.column(first) if labelled else [""] * len(table.body)
    columns = list(zip(header, *table.body, strict=True))
    jobs: list[int] = []
    left: list[int] = []
    for at in range(first + labelled, len(header)):
        remark = vocabulary.is_attribute(header[at]) or vocabulary.is_machine_heading(header[at])
        if any(columns[at]):
            (left if remark else jobs).append(at)
    if not jobs:
        jobs, left = left, []
    table.notes += [f"ignored column {table.title(at)}, which is no job" for at in left]
    units = [vocabulary.unit_in(label) or table.units[-1] for label in labels]
    body = [list(columns[at]) for at in jobs]
    numbers = [at + 1 for at in jobs]
    corner = "job" if any(header) else ""
    return Table([corner, *labels], body, numbers, ["", *units], table.notes, table.separator)


def _drop_unlabelled_total(table: Table, machines: list[int], names: int | None, kind: str) -> None:
    body = table.body
    first, last = ("", "") if names is None else (body[0][names], body[-1][names])
    likely = bool(first) and (not last or vocabulary.mentions_total(last))
    if first and not likely and vocabulary.stem(first) == vocabulary.stem(last):
        return
    # In a small table, a job can equal the sum of the others by chance.
    if len(body) < 3 or not (likely or (len(body) > 3 and len(body) * len(machines) >= 12)):
        return
    judged = machines[:3]
    if len(body) * len(machines) < 20_000:
        judged = machines
    if is_sum([body[-1][at] for at in judged], [[row[at] for at in judged] for row in body[:-1]]):
        table.notes.append(f"ignored {kind} {table.lines[-1]}: it is the sum of the others")
        table.body, table.lines = body[:-1], table.lines[:-1]
