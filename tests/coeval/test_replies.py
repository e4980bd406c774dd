"""Whatever comes out of a container is checked data or a verdict, and never another error."""

import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from coeval import replies
from coeval.errors import GarbledError
from coeval.runs import CandidateError, Verdict
from igdoe.evaluation import makespan
from tests.coeval.support import spec

SPEC = spec(4)
HEAD = {"exit": 0, "stopped": None, "cpu_seconds": 0.5}
REPORT = {
    "verdict": "ok",
    "iterations": 3,
    "operators": [[3, 1, 1, 2.0, 0.5, 0.5, 1e-6]],
    "trace": [[0, 700, 0]],
}
FAILURE = {"verdict": "exception", "message": "wrong", "position": 0}
ORDER = np.array([2, 0, 3, 1], "<i8").tobytes()

scalars = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8)
values = st.recursive(
    scalars | st.sampled_from([*Verdict, 10**400]),
    lambda inner: (
        st.lists(inner, max_size=7) | st.dictionaries(st.just("verdict"), inner, max_size=1)
    ),
    max_leaves=7,
)


def spoilt(good):
    return st.dictionaries(st.sampled_from(list(good)), values, max_size=2).map(good.__or__)


def read(head=HEAD, order=ORDER, report=REPORT):
    text = report if isinstance(report, bytes) else json.dumps(report).encode()
    return replies.read_run(head, order + text, SPEC, members=1)


def assert_sound(**reply):
    try:
        run = read(**reply)
    except GarbledError:
        return
    except CandidateError as error:
        assert error.verdict != Verdict.OK
        assert error.position in (None, 0)
        assert str(error) == replies.clean(str(error))
        return
    assert sorted(run.sequence) == [0, 1, 2, 3]
    assert run.makespan == makespan(SPEC.instance.times, run.sequence)
    json.dumps([run.iterations, run.cpu_seconds, [vars(s) for s in run.operators]], allow_nan=False)


def test_a_good_reply_is_read():
    run = read()
    assert (run.sequence, run.iterations, run.cpu_seconds) == ((2, 0, 3, 1), 3, 0.5)


@given(spoilt(REPORT) | spoilt(FAILURE) | values | st.binary())
def test_any_report(report):
    assert_sound(report=report)


@given(st.lists(scalars, min_size=7, max_size=7), st.lists(scalars, min_size=3, max_size=3))
def test_any_figures(stats, event):
    assert_sound(report=REPORT | {"operators": [stats]})
    assert_sound(report=REPORT | {"trace": [event]})


@given(spoilt(HEAD))
def test_any_head(head):
    assert_sound(head=head)


@given(st.binary(max_size=40) | st.lists(st.integers(-1, 4), max_size=6).map(np.int64).map(bytes))
def test_any_sequence(order):
    assert_sound(order=order)


@given(spoilt({"verdict": "ok", "code": "AAAA", "reason": ""}))
def test_any_compiled_operator(report):
    with suppress(GarbledError, CandidateError):
        compiled = replies.read_compiled(HEAD, json.dumps(report).encode())
        assert (type(compiled.code), type(compiled.reason)) == (bytes, str)


@pytest.mark.parametrize(
    "report",
    [b"[" * 10**6, b"9" * 10**6, b"\xff\xfe", REPORT | {"trace": [[0, 1, 0]] * 5000}],
    ids=["deep", "long number", "not text", "long trace"],
)
def test_an_oversized_report_is_garbled(report):
    with pytest.raises(GarbledError):
        read(report=report)


def test_a_kill_that_was_not_ours_means_memory():
    with pytest.raises(CandidateError) as caught:
        read(head=HEAD | {"exit": -9})
    assert caught.value.verdict == Verdict.MEMORY_LIMIT


def test_an_operator_that_is_too_slow_to_compile_is_interpreted():
    assert replies.read_compiled({"stopped": "compile"}, b"").mode.mode == "interpreted"
