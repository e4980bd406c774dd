import csv
from pathlib import Path

import numpy as np
import pytest

import igdoe
from igdoe.evaluation import makespan
from igdoe.operators.loading import link_operator
from igdoe.search.engine import run
from igdoe.search.parallel import run_parallel
from igdoe.search.settings import ALGORITHMS, SearchSettings
from tests.igdoe.tables import optimum, random_times

pytestmark = pytest.mark.xdist_group("solver")

TIMES = random_times(45, 12)
FOUND = Path(__file__).parents[3] / "benchmarks" / "schedules.csv"


def interpreted(body):
    return link_operator(f"def destroy(sequence, times):\n    return {body}", None, "test")


def is_sound(times, result):
    is_order = sorted(result.sequence) == list(range(len(times)))
    return is_order and result.lower_bound <= result.makespan == makespan(times, result.sequence)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_seed_and_a_count_repeat_exactly(algorithm, workers):
    settings = SearchSettings(algorithm=algorithm, iterations=301, seed=5)
    first, second = (run_parallel(TIMES, (), settings, workers=workers) for _ in range(2))
    assert is_sound(TIMES, first)
    assert (first.sequence, first.trace) == (second.sequence, second.trace)
    if algorithm not in ("neh", "beam"):
        assert first.iterations == 301
        assert first.makespan < run(TIMES, (), SearchSettings(algorithm="neh")).makespan


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    "times", [np.zeros((40, 3), int), random_times(1, 7), random_times(40, 1), random_times(2, 3)]
)
def test_degenerate_shops_are_solved(algorithm, times):
    result = run(times, (), SearchSettings(algorithm=algorithm, time_limit=0.02))
    assert is_sound(times, result)


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("seconds", [1e-6, 0.2])
def test_any_time_limit_gives_a_whole_schedule(algorithm, seconds, workers):
    times = random_times(150, 10)
    settings = SearchSettings(algorithm=algorithm, time_limit=seconds)
    assert is_sound(times, run_parallel(times, (), settings, workers=workers))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_starting_order_is_never_made_worse(algorithm):
    good = run(TIMES, (), SearchSettings(iterations=2000))
    result = run(TIMES, (), SearchSettings(algorithm=algorithm, iterations=3), good.sequence)
    assert result.makespan <= good.makespan


@pytest.mark.parametrize("n_machines", [2, 4])
@pytest.mark.parametrize("seed", range(5))
def test_auto_proves_small_shops_optimal(n_machines, seed):
    times = random_times(7, n_machines, seed=seed, zeros=0.2)
    result = run(times, (), SearchSettings(time_limit=600))
    assert result.optimal and result.makespan == result.lower_bound == optimum(times)


@pytest.mark.parametrize("algorithm", ["auto", "beam"])
def test_several_workers_prove_the_optimum_too(algorithm):
    instance = igdoe.read("ta011")
    settings = SearchSettings(algorithm=algorithm, time_limit=600)
    result = run_parallel(instance.times, (), settings, workers=3)
    assert is_sound(instance.times, result)
    assert result.optimal and result.makespan == instance.best_known


@pytest.mark.parametrize("number", range(1, 11))
def test_auto_finds_the_optimum_of_taillards_first_ten(number):
    instance = igdoe.read(f"ta{number:03}")
    assert run(instance.times, (), SearchSettings(iterations=20000)).makespan == instance.best_known


def test_auto_iterates_both_with_the_ensemble_and_without():
    settings = SearchSettings(time_limit=0.5, clock="cpu")
    result = run(random_times(60, 20), [interpreted("sequence, []")], settings)
    assert 0 < result.operators[0].calls < result.iterations


def test_operators_take_turns_after_stagnation():
    idle = interpreted("sequence, []")
    settings = SearchSettings(algorithm="ig-doe", iterations=70, stagnation_limit=10)
    result = run(TIMES, [idle, idle, idle], settings)
    assert [operator.calls for operator in result.operators] == [30, 20, 20]
    assert [event.operator for event in result.trace[-7:]] == [1, 2, 0, 1, 2, 0, 1]


def test_learned_switching_favours_the_operator_that_gains():
    operators = [
        interpreted("sequence, []"),
        interpreted("split(sequence, random_positions(45, 3))"),
    ]
    settings = SearchSettings(algorithm="ig-doe", iterations=500, switching="learned")
    idle, useful = run(TIMES, operators, settings).operators
    assert 0 < idle.calls < useful.calls / 3


def test_behaviour_is_measured():
    operators = [interpreted("split(sequence, [4, 5, 6, 20])")]
    (measured,) = run(TIMES, operators, SearchSettings(algorithm="ig-doe", iterations=9)).operators
    assert (measured.calls, measured.mean_removed, measured.adjacency) == (9, 4, 0.75)


def test_an_operator_can_stand_in_for_the_local_search():
    settings = SearchSettings(algorithm="ig-doe", iterations=200, phase="local_search")
    harmless, harmful = (
        run(TIMES, [interpreted(body)], settings)
        for body in ("sequence, []", "sorted(sequence), []")
    )
    assert is_sound(TIMES, harmless) and harmless.makespan < harmful.makespan


@pytest.mark.parametrize("error", [None, KeyboardInterrupt])
def test_a_search_can_be_stopped_and_keeps_its_best(error):
    def stop(_):
        if error:
            raise error
        return True

    times = random_times(200, 20)
    result = run_parallel(times, (), SearchSettings(time_limit=600), workers=2, progress=stop)
    assert result.interrupted and is_sound(times, result)


def test_the_kept_schedules_are_below_the_best_published(shared):
    with (shared / "data" / "bounds.csv").open() as bounds, FOUND.open() as found:
        published = {row["instance"]: row["best_known"] for row in csv.DictReader(bounds)}
        rows = list(csv.DictReader(found))
    assert rows
    for row in rows:
        times = igdoe.read(shared / "data" / "vrf-large" / f"{row['instance']}_Gap.txt").times
        order = [int(job) - 1 for job in row["permutation"].split()]
        assert sorted(order) == list(range(len(times)))
        assert makespan(times, order) == int(row["makespan"]) < int(published[row["instance"]])
