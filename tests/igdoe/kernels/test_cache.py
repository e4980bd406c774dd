import os

import pytest

from igdoe.kernels import objects


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    return tmp_path / "cache" / "igdoe"


def test_code_is_made_once(folder):
    assert objects.cached("kernels", "x", lambda: b"first") == b"first"
    assert objects.cached("kernels", "x", lambda: b"second") == b"first"


def test_a_damaged_file_is_made_again(folder):
    objects.cached("kernels", "x", lambda: b"first")
    (path,) = folder.iterdir()
    path.write_bytes(path.read_bytes()[:-1])
    assert objects.cached("kernels", "x", lambda: b"second") == b"second"


def test_an_unusable_cache_folder_falls_back_on_a_private_one(folder, tmp_path):
    folder.parent.write_text("a file is in the way")
    objects.cached("kernels", "x", lambda: b"first")
    assert objects.read_cached("kernels", "x") == b"first"
    (tmp_path / f"igdoe-{os.getuid()}").chmod(0o777)
    assert objects.read_cached("kernels", "x") is None
