"""Random tables of times that land in each lane width, and brute force to compare with."""

from itertools import permutations

import numpy as np
from hypothesis import strategies as st

from igdoe.evaluation import makespan

# Around the lane counts: 8, 16 and 32.
SIZES = [1, 2, 3, 7, 8, 9, 15, 16, 17, 31, 32, 33, 34, 63, 65]
LONGEST = {16: 99, 32: 3_000_000, 64: 10**15}


def random_times(n_jobs, n_machines, bits=16, seed=0, zeros=0.0):
    random = np.random.default_rng(seed)
    times = random.integers(LONGEST[bits] // 100, LONGEST[bits] + 1, (n_jobs, n_machines))
    times[random.random(times.shape) < zeros] = 0
    times[0, 0] = LONGEST[bits] if bits < 64 else 2**33  # Even one job then needs the width.
    return times


def tables(bits, sizes=SIZES):
    return st.builds(
        random_times,
        st.sampled_from(sizes),
        st.sampled_from([1, 2, 3, 5, 6, 11]),
        st.just(bits),
        st.integers(0, 2**32),
        st.sampled_from([0.0, 0.3, 0.9]),
    )


def insertions(times, sequence, job):
    """The makespan with `job` at each position."""
    return [makespan(times, [*sequence[:k], job, *sequence[k:]]) for k in range(len(sequence) + 1)]


def optimum(times):
    ordered = times[np.array(list(permutations(range(len(times)))))]
    ends = np.zeros((len(ordered), times.shape[1] + 1), np.int64)
    for position in range(len(times)):
        for machine in range(times.shape[1]):
            start = np.maximum(ends[:, machine], ends[:, machine + 1])
            ends[:, machine + 1] = start + ordered[:, position, machine]
    return int(ends[:, -1].min())
