"""How large an input may be. Each limit is checked before the memory is spent."""

from igdoe.errors import InputError

MAX_FILE_BYTES = 32 * 2**20
MAX_UNPACKED_BYTES = 128 * 2**20
MAX_JOBS = 100_000
MAX_MACHINES = 1_000
MAX_OPERATIONS = 2_000_000
MAX_TOTAL_TICKS = 2**60
MAX_DECIMALS = 9


def check_shape(n_jobs: int, n_machines: int) -> None:
    if n_jobs < 1 or n_machines < 1:
        raise InputError(
            f"at least one job and one machine are needed, not {n_jobs} and {n_machines}"
        )
    for count, limit, what in (
        (n_jobs, MAX_JOBS, "jobs"),
        (n_machines, MAX_MACHINES, "machines"),
        (n_jobs * n_machines, MAX_OPERATIONS, "operations (jobs × machines)"),
    ):
        if count > limit:
            raise InputError(f"{count:,} {what} are past the limit of {limit:,}")
