"""Random numbers and the timer."""

from numba import int64, uint64

from igdoe.kernels.pipeline import kernel
from igdoe.kernels.pointers import seconds
from igdoe.kernels.records import Tables, Timer

# About a tenth of a millisecond: reading a CPU clock is a system call.
_WORK_BETWEEN_READINGS = 100_000


@kernel
def uniform(tables: Tables) -> float:
    """In [0, 1), by Marsaglia's xorshift. Operators cannot disturb this stream."""
    state = uint64(tables.random_state)
    state ^= state << uint64(13)
    state ^= state >> uint64(7)
    state ^= state << uint64(17)
    tables.random_state = int64(state)
    return int64(state >> uint64(11)) * 2.0**-53


@kernel
def below(tables: Tables, count: int) -> int:
    return int(uniform(tables) * count)


@kernel
def expired(timer: Timer) -> bool:
    if timer.work < timer.next_reading:
        return False
    if timer.stop[0] or seconds(timer.clock) >= timer.deadline:
        return True
    timer.next_reading = timer.work + _WORK_BETWEEN_READINGS
    return False
