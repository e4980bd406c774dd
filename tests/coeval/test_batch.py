"""The order in which runs end never changes an evaluation."""

import pytest

from coeval.batch import Batch
from coeval.replies import Compiled
from coeval.runs import CandidateError, RunResult, Verdict
from coeval.sandbox import CodeCache
from coeval.scoring import arpd
from tests.coeval.support import spec


def result(of, makespan=100):
    return RunResult(spec=of, sequence=(), makespan=makespan, cpu_seconds=0.1, iterations=1)


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (3, 2, 1, 0), (2, 3, 0, 1)])
def test_the_verdict_is_that_of_the_first_run_that_fails(order):
    specs = [spec(seed=seed) for seed in range(6)]
    batch = Batch(["source"], specs)
    batch.under_way = {batch.pending.popleft(): None for _ in order}
    failures = {1: Verdict.TIMEOUT, 3: Verdict.CRASH}
    for number in order:
        del batch.under_way[number]
        if number in failures:
            batch.fail(number, CandidateError(failures[number], "wrong"))
        else:
            batch.record(number, result(specs[number]))
    assert batch.finished
    assert batch.evaluation().verdict == Verdict.TIMEOUT
    assert [run.spec for run in batch.evaluation().runs] == specs[:1]


def test_the_code_cache_is_bounded_and_keeps_what_is_in_use():
    cache = CodeCache()
    for number in range(40):
        cache.put(str(number), Compiled(bytes(2**20)))
        assert cache.get("0")
    assert cache.get("1") is None


def test_the_arpd_weighs_instances_equally():
    first, second = spec(20), spec(21)
    runs = [result(first, 110), result(first, 130), result(second, 200)]
    assert arpd(runs, {first.instance.digest: 100, second.instance.digest: 200}) == 10
