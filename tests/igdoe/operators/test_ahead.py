import os

import pytest

from igdoe.doe import default_doe
from igdoe.operators.ahead import compiling_ahead
from igdoe.operators.loading import is_cached


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(os, "cpu_count", lambda: 2)


def test_another_process_fills_the_cache():
    with compiling_ahead():
        assert not is_cached(default_doe())
    assert is_cached(default_doe())


def test_ctrl_c_does_not_wait_for_it():
    with pytest.raises(KeyboardInterrupt), compiling_ahead():
        raise KeyboardInterrupt
    assert not is_cached(default_doe())
