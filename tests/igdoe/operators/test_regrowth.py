import itertools

import numba
import numpy as np
import pytest

from igdoe import OperatorError, toolkit
from igdoe.operators import runtime, toolkit_calls  # noqa: F401 (It registers the toolkit.)
from igdoe.operators.loading import load_operator
from igdoe.search.engine import run
from igdoe.search.settings import SearchSettings
from tests.igdoe.tables import random_times

pytestmark = pytest.mark.xdist_group("solver")


@numba.njit
def compiled(order, times, first, last, count, weights, rewards, width):
    return toolkit.regrow(order, times, first, last, count, weights, rewards, width)


@pytest.fixture(params=[compiled, toolkit.regrow], ids=["compiled", "plain"])
def regrow(request):
    runtime.library()
    return request.param


def test_the_twins_agree_at_any_size_direction_and_width():
    runtime.library()
    random = np.random.default_rng(0)
    for _ in range(300):
        n_jobs, n_machines = random.integers(1, (70, 12)).tolist()
        times = random.integers(0, 30, (n_jobs, n_machines))
        places = random.integers((-2, -2, -n_jobs - 2), n_jobs + 3).tolist()
        guide = random.integers(0, 5, n_machines) * 1.0, random.integers(-50, 50, n_jobs) * 1.0
        arguments = random.permutation(n_jobs), times, *places, *guide, int(random.integers(20))
        assert compiled(*arguments).tolist() == toolkit.regrow(*arguments).tolist()


@pytest.mark.parametrize("scale", [1, 2**36])
def test_a_wide_beam_finds_the_cheapest_chain(regrow, scale):
    times, weights = random_times(9, 5) * scale, np.arange(5.0, 0.0, -1)
    rewards = np.arange(9.0) * min(scale, 2**30)

    def cost(chain):
        idle = toolkit.idle_times([0, 1, *chain], times)[2:]
        return (idle @ weights).sum() - rewards[list(chain)].sum()

    order = regrow(np.arange(9), times, 2, 8, 3, weights, rewards, 256).tolist()
    assert tuple(order[2:5]) == min(itertools.permutations(range(2, 8), 3), key=cost)
    assert order[:2] + order[5:] == [job for job in range(9) if job not in order[2:5]]


def test_growing_backwards_is_growing_forwards_in_the_mirrored_shop(regrow):
    times, weights, rewards = random_times(40, 6), np.arange(6.0), np.arange(40.0)
    backwards = regrow(np.arange(40), times, 5, 30, -10, weights, rewards, 4)
    order, mirrored = np.arange(40)[::-1].copy(), times[:, ::-1].copy()
    forwards = regrow(order, mirrored, 10, 35, 10, weights[::-1].copy(), rewards, 4)
    assert backwards.tolist() == forwards[::-1].tolist() != list(range(40))


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_a_guide_that_is_not_finite_still_gives_a_permutation(regrow, value):
    guide = np.full(4, value), np.full(35, value)
    order = regrow(np.arange(35), random_times(35, 4), 0, 35, 35, *guide, 10**9)
    assert sorted(order) == list(range(35))


def test_an_operator_is_told_that_its_guide_has_the_wrong_length():
    operator = load_operator(
        "def destroy(sequence, times):\n"
        "    return split(regrow(sequence, times, 0, 9, 9, [1, 2], sequence, 3), [0])"
    )
    assert operator.mode == "compiled"
    with pytest.raises(OperatorError, match="one weight for each machine"):
        run(random_times(20, 8), [operator], SearchSettings(algorithm="ig-doe", iterations=1))
