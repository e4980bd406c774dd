import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from igdoe import toolkit
from igdoe.evaluation import makespan
from igdoe.kernels.objects import Entry
from igdoe.kernels.records import Tables
from igdoe.search.budget import Budget
from igdoe.search.engine import run
from igdoe.search.settings import SearchSettings
from igdoe.search.walk import Walk
from igdoe.search.workspace import WIDTHS, Problem
from tests.igdoe.tables import insertions, random_times, tables

SCAN_ALL = Entry("local_search", "scan_all", Tables)

pytestmark = [pytest.mark.parametrize("bits", WIDTHS), pytest.mark.xdist_group("solver")]


def walk_on(times, bits):
    problem = Problem.of(times)
    assert problem.bits == bits
    search_settings = SearchSettings(algorithm="ig", iterations=1)
    return Walk(problem, (), search_settings, Budget(search_settings))


def best_move(times, order):
    return min(
        min(insertions(times, order[:k] + order[k + 1 :], job)) for k, job in enumerate(order)
    )


@settings(max_examples=25)
@given(data=st.data())
def test_a_scan_finds_the_best_move_of_brute_force(bits, data):
    times = data.draw(tables(bits))
    order = data.draw(st.permutations(range(len(times))))
    walk = walk_on(times, bits)
    walk.construct(np.array(order), len(order), descends=False)
    walk.budget.arm(walk.search.tables.timer, 0)
    assert SCAN_ALL(bits, walk.search.tables) == best_move(times, order)


@settings(max_examples=25)
@given(data=st.data())
def test_reinsertion_takes_each_jobs_first_best_position(bits, data):
    times = data.draw(tables(bits))
    order = data.draw(st.permutations(range(len(times))))
    kept = data.draw(st.integers(0, len(times)))
    expected = order[:kept]
    for job in order[kept:]:
        expected.insert(int(np.argmin(insertions(times, expected, job))), job)
    walk = walk_on(times, bits)
    walk.construct(np.array(order), kept, descends=False)
    assert walk.search.tables.sequence[: len(times)].tolist() == expected
    assert walk.search.tables.makespan == makespan(times, expected)


@settings(max_examples=15)
@given(data=st.data())
def test_a_descent_ends_at_a_local_optimum_with_true_tables(bits, data):
    times = data.draw(tables(bits))
    n_jobs, n_machines = times.shape
    walk = walk_on(times, bits)
    walk.construct(np.array(data.draw(st.permutations(range(n_jobs)))), n_jobs, descends=True)
    found = walk.search.tables
    order = found.sequence[:n_jobs].tolist()
    assert found.makespan == makespan(times, order) == best_move(times, order)
    for name in ("heads", "tails"):
        rows = getattr(found, name)[: n_machines * found.stride].reshape(n_machines, -1)
        assert np.array_equal(rows[:, :n_jobs].T, getattr(toolkit, name)(order, times))


@pytest.mark.parametrize("algorithm", ["ig", "auto"])
def test_times_at_the_edge_of_a_width_do_not_wrap(bits, algorithm):
    small = random_times(60, 6, seed=bits)
    good = run(small, (), SearchSettings(algorithm="ig", iterations=50)).sequence
    need = makespan(small, good) + 2 * int(small.sum(axis=1).max())
    times = small * ((2 ** min(bits, 57) - 2) // need)
    assert Problem.of(times, good).bits == bits
    result = run(times, (), SearchSettings(algorithm=algorithm, iterations=100), good)
    assert result.makespan == makespan(times, result.sequence) <= makespan(times, good)
