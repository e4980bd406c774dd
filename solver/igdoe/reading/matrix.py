"""A bare matrix of times, in which no row or column is anything else."""

from typing import NamedTuple

from igdoe.errors import InputError
from igdoe.instance import Instance
from igdoe.limits import check_shape
from igdoe.reading.grid import Row
from igdoe.reading.names import unique_names
from igdoe.reading.options import ReadOptions
from igdoe.reading.scaling import to_ticks
from igdoe.text import counted, shorten


class Labels(NamedTuple):
    """What a document says about its matrix."""

    n_jobs: int | None = None
    job_names: Row | None = None
    n_machines: int | None = None
    machine_names: Row | None = None

    def fit(self, n_jobs: int, n_machines: int) -> bool:
        return self.n_jobs in (None, n_jobs) and self.n_machines in (None, n_machines)

    def check(self, n_jobs: int, n_machines: int) -> None:
        if not self.fit(n_jobs, n_machines):
            counts = ((self.n_jobs, "job"), (self.n_machines, "machine"))
            stated = " and ".join(counted(*count) for count in counts if count[0] is not None)  # type: ignore[arg-type]
            raise InputError(
                f"the document states {stated}, but has times for {counted(n_jobs, 'job')} "
                f"and {counted(n_machines, 'machine')}"
            )


def read_matrix(
    rows: list[Row], name: str, options: ReadOptions, labels: Labels, notes: list[str], unit: str
) -> Instance:
    if options.machines or options.ignore:
        raise InputError("--machines and --ignore choose columns of a table, not of a bare matrix")
    height, width = len(rows), len(rows[0])
    for number, row in enumerate(rows, 1):
        if len(row) != width:
            raise InputError(f"row {number} has {counted(len(row), 'time')}, but row 1 has {width}")
    as_is, turned = labels.fit(height, width), labels.fit(width, height)
    by_job = options.rows == "jobs" if options.rows else as_is or not turned
    layout = f"a matrix with a row for each {'job' if by_job else 'machine'}"
    if as_is and turned and not options.rows:
        layout += "; --rows machines reads it the other way round"
    shape = (height, width) if by_job else (width, height)
    check_shape(*shape)
    labels.check(*shape)
    down, across = (labels.job_names, labels.machine_names)[:: 1 if by_job else -1]

    def place(index: int) -> str:
        row, column = divmod(index, width)
        row_name = f" ({shorten(down[row])})" if down else ""
        column_name = f" ({shorten(across[column])})" if across else ""
        return f"row {row + 1}{row_name}, column {column + 1}{column_name}"

    notes = [layout, *notes]
    cells = [cell for row in rows for cell in row]
    ticks, found = to_ticks(cells, place, notes, decimal=options.decimal, unit_name=unit)
    table = ticks.reshape(height, width)
    return Instance(
        table if by_job else table.T,
        name,
        job_names=labels.job_names and unique_names(labels.job_names, "job", notes),
        machine_names=labels.machine_names and unique_names(labels.machine_names, "machine", notes),
        unit=found,
        notes=notes,
    )
