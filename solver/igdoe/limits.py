"""How large an input may be. Each limit is checked before the memory is spent."""

from igdoe.errors import InputError

MAX_FILE_BYTES = 32 * 2**20
MAX_UNPACKED_BYTES = 64 * 2**20
MAX_ROWS = 500_000
MAX_SHEET_ROWS = 100_000
MAX_WORKBOOK_VALUES = 1_000_000
MAX_CELLS = 3_000_000
MAX_JOBS = 100_000
MAX_MACHINES = 1_000
MAX_OPERATIONS = 1_000_000
MAX_TOTAL_TICKS = 2**60
MAX_DECIMALS = 9


class LimitError(InputError):
    """The input is past a limit, so no other reading of it is worth trying."""


def check_count(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise LimitError(f"{count:,} {what} are past the limit of {limit:,}")


def check_shape(n_jobs: int, n_machines: int) -> None:
    if n_jobs < 1 or n_machines < 1:
        raise InputError(
            f"at least one job and one machine are needed, not {n_jobs} and {n_machines}"
        )
    check_count(n_jobs, MAX_JOBS, "jobs")
    check_count(n_machines, MAX_MACHINES, "machines")
    check_count(n_jobs * n_machines, MAX_OPERATIONS, "operations (jobs × machines)")
