"""Operators as models write them run in the sandbox, and give what they give outside it."""

from contextlib import closing

import numpy as np
import pytest

from coeval.local import LocalEvaluator
from coeval.runs import RunSpec
from igdoe.instance import Instance
from igdoe.search.settings import SearchSettings
from tests.coeval.support import HONEST, Repertoire, instance, spec

pytestmark = pytest.mark.xdist_group("sandbox")

BODIES = {
    "lists, sets and lambdas": (
        "chosen = set(sorted(sequence, key=lambda job: random.random() * sum(times[job]))[-3:])\n"
        "return [job for job in sequence if job not in chosen], list(chosen)"
    ),
    "NumPy, not imported": (
        "at = np.random.default_rng().choice(len(sequence), 4, replace=False)\n"
        "return np.delete(np.array(sequence), at), np.array(sequence)[at]"
    ),
    "NumPy integers": "return list(map(np.int32, sequence[2:])), [*np.array(sequence[:2])]",
    "linear algebra": (
        "scores = times @ np.linalg.inv(np.eye(times.shape[1])) @ np.random.rand(times.shape[1])\n"
        "return split(sequence, np.argsort(scores)[:3])"
    ),
    "the standard library": (
        "for name in 'heapq itertools collections statistics copy bisect functools'.split():\n"
        "    __import__(name)"
    ),
    "a little printing": "print('removing', 3)",
    "nothing removed": "return sequence, []",
    "everything removed": "return [], random.sample(sequence, len(sequence))",
}
HABITS = Repertoire(BODIES)
COMPILED = """\
from numba import njit

@njit(cache=True)
def start_of(n: int, size: int) -> int:
    return np.random.randint(0, n - size + 1)

def destroy_v2(sequence: List[int], processing_times: np.ndarray):
    size = min(4, len(sequence))
    start = start_of(len(sequence), size)
    return sequence[:start] + sequence[start + size :], sequence[start : start + size]
"""


@pytest.fixture(scope="module")
def host():
    with closing(LocalEvaluator(cores=1)) as opened:
        yield opened


def assert_same_as_on_the_host(evaluator, host, sources, specs):
    inside, outside = evaluator.evaluate(sources, specs), host.evaluate(sources, specs)
    assert (inside.verdict, inside.message) == ("ok", "")
    assert len(inside.runs) == len(specs)
    for mine, theirs in zip(inside.runs, outside.runs, strict=True):
        assert (mine.sequence, mine.iterations) == (theirs.sequence, theirs.iterations)
        assert mine.trace == theirs.trace
    return inside


@pytest.mark.parametrize("habit", BODIES)
def test_plain_python_runs(evaluator, host, habit):
    evaluation = assert_same_as_on_the_host(evaluator, host, [HABITS.source], [HABITS.spec(habit)])
    assert evaluation.runs[0].operators[0].calls == 20
    assert evaluation.modes[0].mode == "interpreted"
    assert evaluation.modes[0].reason


def test_a_compiled_ensemble_runs_at_any_size(evaluator, host):
    search = SearchSettings(algorithm="ig-doe", iterations=60, stagnation_limit=3, seed=5)
    shops = [instance(), instance(1, 1), instance(2, 3), Instance(np.zeros((4, 2), int))]
    specs = [RunSpec(shop, search) for shop in shops]
    evaluation = assert_same_as_on_the_host(evaluator, host, [HONEST, COMPILED], specs)
    assert [loaded.mode for loaded in evaluation.modes] == ["compiled"] * 2
    assert all(stats.calls for stats in evaluation.runs[0].operators)


def test_kernels_that_the_image_lacks_are_added_when_a_run_needs_them(evaluator):
    assert evaluator.evaluate([], [spec()]).verdict == "ok"
    specs = [
        RunSpec(instance(), SearchSettings(algorithm=name, time_limit=0.05))
        for name in ("auto", "ig", "neh")
    ]
    evaluation = evaluator.evaluate([], specs)
    assert [run.spec for run in evaluation.runs] == specs
    assert all(run.sequence != tuple(range(30)) for run in evaluation.runs)


@pytest.mark.parametrize(
    ("source", "verdict"),
    [
        ("def destroy(:", "syntax_error"),
        ("x = 1", "no_operator"),
        ("import no_such_package\n" + HONEST, "exception"),
        ("def destroy(sequence, times):\n    return sequence, sequence", "invalid_result"),
    ],
)
def test_the_local_evaluator_gives_verdicts_too(host, source, verdict):
    evaluation = host.evaluate([source], [spec()])
    assert (evaluation.verdict, evaluation.position, evaluation.runs) == (verdict, 0, ())
