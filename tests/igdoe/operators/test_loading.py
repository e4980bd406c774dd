import numpy as np
import pytest

from igdoe import OperatorError
from igdoe.doe import default_doe
from igdoe.operators.loading import link_operator, load_ensemble, load_operator
from igdoe.operators.source import find_entry
from igdoe.search.engine import run
from igdoe.search.settings import SearchSettings
from tests.igdoe.tables import random_times

pytestmark = pytest.mark.xdist_group("solver")

TIMES = random_times(20, 8)
SETTINGS = SearchSettings(algorithm="ig-doe", iterations=40)

HELPERS = """
from numba import njit

@njit(cache=True)
def pick(n: int) -> int:
    return np.random.randint(n)

def destroy_v2(sequence: List[int], processing_times, size=2):
    import random
    jobs = np.array(sequence, dtype=np.int32)
    cut = min(pick(len(jobs)), random.randrange(size + 1))
    return jobs[cut:], jobs[:cut]
"""
GENERATORS = """
rng = np.random.default_rng()

def destroy(sequence, processing_times):
    removed = {int(rng.choice(sequence)), *random.Random().sample(sequence, 2)}
    return [job for job in sequence if job not in removed], sorted(removed, key=lambda job: -job)
"""
TOOLS = """
def destroy(sequence, times):
    report = [heads(sequence, times)[3, 2], tails(sequence[1:], times)[3, 2],
              idle_times(sequence, times)[1:].sum(), removal_gains(sequence, times)[0],
              critical_path(sequence, times)[:, 1].sum(), len(weighted_sample([0.0, 1.0], k=9))]
    chosen = [value % len(sequence) for value in report]
    chosen.append(top_k(removal_gains(sequence, times), 3)[2])
    return split(sequence, chosen)
"""


@pytest.mark.parametrize(("source", "mode"), [(HELPERS, "compiled"), (GENERATORS, "interpreted")])
def test_operators_as_models_write_them_run_and_repeat(source, mode):
    operator = load_operator(source)
    assert (operator.mode, bool(operator.reason)) == (mode, mode == "interpreted")
    first, second = (run(TIMES, [operator], SETTINGS) for _ in range(2))
    assert first.operators[0].mean_removed == second.operators[0].mean_removed > 0
    assert first.sequence == second.sequence


def test_the_compiled_toolkit_equals_the_plain_one():
    compiled, plain = load_operator(TOOLS), link_operator(TOOLS, None, "plain")
    assert compiled.mode == "compiled"
    first, second = (run(TIMES, [operator], SETTINGS) for operator in (compiled, plain))
    assert first.trace == second.trace and first.sequence == second.sequence
    assert first.operators[0].adjacency == second.operators[0].adjacency
    assert first.operators[0].mean_removed == second.operators[0].mean_removed


@pytest.mark.parametrize("compiles", [True, False])
def test_weighted_sampling_follows_the_weights(compiles):
    source = """
def destroy(sequence, times):
    count = weighted_sample(np.array([0, 3, -1, 1]), 1)[0]
    return split(sequence, random_positions(len(sequence), count))
"""
    operator = load_operator(source) if compiles else link_operator(source, None, "plain")
    result = run(TIMES, [operator], SearchSettings(algorithm="ig-doe", iterations=2000))
    assert result.operators[0].mean_removed == pytest.approx(1.5, abs=0.08)


@pytest.mark.parametrize(
    ("body", "kind", "words"),
    [
        ("return sequence[1:], [sequence[99]]", "exception", "IndexError.*line 2"),
        ("return sequence[1:], sequence[1:2]", "invalid_result", "repeated.*missing"),
        ("return sequence, sequence", "invalid_result", "20 remaining and 20 removed"),
        ("return sequence[1:], [0.5]", "invalid_result", "float"),
        ("times[0, 0] = 0", "exception", "read-only"),
        ("return None", "invalid_result", "NoneType"),
    ],
)
def test_a_breach_of_the_contract_is_explained(body, kind, words):
    before = TIMES.copy()
    operator = load_operator(f"def destroy(sequence, times):\n    {body}")
    with pytest.raises(OperatorError, match=words) as caught:
        run(TIMES, [operator], SETTINGS)
    assert (caught.value.kind, caught.value.position) == (kind, 0)
    assert np.array_equal(TIMES, before)


@pytest.mark.parametrize(
    ("source", "kind"),
    [
        ("def destroy(:", "syntax_error"),
        ("x = 1", "no_operator"),
        ("def destroy(a): 1", "no_operator"),
    ],
)
def test_source_without_an_operator_is_refused(source, kind):
    with pytest.raises(OperatorError) as caught:
        find_entry(source)
    assert caught.value.kind == kind


def test_the_highest_version_is_the_operator():
    names = ["destroy_v10", "destroy", "destroy_v2", "destroy_block"]
    assert find_entry("".join(f"def {name}(a, b): pass\n" for name in names)) == "destroy_v10"


@pytest.mark.parametrize("shape", [(2, 2), (3, 5), (5, 3), (33, 4), (130, 20)])
def test_the_shipped_ensemble_compiles_and_holds_at_odd_sizes(shape):
    for operator in load_ensemble(default_doe()):
        assert operator.mode == "compiled"
        times = random_times(*shape, zeros=0.3)
        result = run(times, [operator], SearchSettings(algorithm="ig-doe", iterations=300))
        assert result.optimal or result.iterations == 300
