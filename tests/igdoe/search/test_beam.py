import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from igdoe.evaluation import makespan
from igdoe.search.beam import BeamSearch
from igdoe.search.budget import Budget
from igdoe.search.crew import Crew
from igdoe.search.engine import run
from igdoe.search.guides import RECIPES
from igdoe.search.settings import SearchSettings
from igdoe.search.workspace import WIDTHS, Problem
from tests.igdoe.tables import optimum, random_times, tables

pytestmark = pytest.mark.xdist_group("solver")


def crew_for(times, workers=1, **changes):
    search_settings = SearchSettings(**{"algorithm": "beam", "iterations": 1} | changes)
    return Crew(Problem.of(times), (), search_settings, Budget(search_settings), workers)


@pytest.mark.parametrize("bits", WIDTHS)
@settings(max_examples=30)
@given(data=st.data())
def test_a_pass_that_claims_a_proof_has_the_optimum(bits, data):
    times = data.draw(tables(bits, sizes=[1, 2, 3, 5, 7]))
    # With no count to repeat exactly, workers take over each other's nodes.
    crew = crew_for(
        times, data.draw(st.integers(1, 3)), iterations=data.draw(st.sampled_from([1, None]))
    )
    beam, best = BeamSearch(crew, crew.problem.order), optimum(times)
    recipe, bound = data.draw(st.sampled_from(RECIPES)), crew.problem.makespan + 1
    narrow, wide = (beam.run(recipe, bound, width) for width in (8, 5100))
    assert wide.exhaustive and wide.makespan == makespan(times, wide.sequence) == best
    assert narrow.makespan == best or not narrow.exhaustive
    assert beam.run(recipe, best, 5100).sequence is None
    crew.close()


@pytest.mark.parametrize("bits", WIDTHS)
@settings(max_examples=30)
@given(data=st.data())
def test_a_window_keeps_the_jobs_around_it_and_reports_the_true_makespan(bits, data):
    times = data.draw(tables(bits))
    order = np.array(data.draw(st.permutations(range(len(times)))))
    first = data.draw(st.integers(0, len(times) - 1))
    end = data.draw(st.integers(first + 1, len(times)))
    crew = crew_for(times, data.draw(st.integers(1, 2)))
    outcome = BeamSearch(crew, order, first, end).run(RECIPES[0], crew.problem.ceiling, 100)
    assert sorted(outcome.sequence[first:end]) == sorted(order[first:end])
    assert np.array_equal(
        *(np.delete(jobs, range(first, end)) for jobs in (outcome.sequence, order))
    )
    assert outcome.makespan == makespan(times, outcome.sequence)
    crew.close()


def test_the_width_follows_the_memory_cap():
    times = random_times(400, 20)
    small, large = (
        BeamSearch(crew_for(times, beam_megabytes=cap), np.arange(400)).widest() for cap in (1, 10)
    )
    assert 0 < small * 2 * (400 + 4 * 20) * 2 <= 2**20
    assert large >= 10 * small


def test_workers_that_are_apart_share_the_memory_cap():
    crew = crew_for(random_times(400, 20), workers=4, beam_megabytes=10)
    beam = BeamSearch(crew, np.arange(400))
    assert sum(crew.apart(lambda alone: beam.by(alone).widest())) <= 1.1 * beam.widest()
    crew.close()


def test_the_beam_beats_neh_by_far():
    times = random_times(200, 40)
    neh, beam = (
        run(times, (), SearchSettings(algorithm=name, iterations=128)) for name in ("neh", "beam")
    )
    assert beam.makespan == makespan(times, beam.sequence) < 0.97 * neh.makespan
