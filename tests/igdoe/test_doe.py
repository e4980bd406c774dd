import json

import pytest

from igdoe import InputError
from igdoe.doe import Doe, Member, read_doe, write_doe

DOE = Doe(
    (Member("../first", "# é\nx = 1\n", {"parents": ["a"]}), Member("../first", "x = 2\n")),
    origin={"run": "r"},
    scores={"arpd": 1.5},
)


def test_an_ensemble_survives_the_disk(tmp_path):
    write_doe(DOE, tmp_path / "doe")
    assert read_doe(tmp_path / "doe") == DOE
    assert [path.name for path in tmp_path.iterdir()] == ["doe"]


def test_nothing_is_overwritten(tmp_path):
    (tmp_path / "mine.txt").write_text("keep")
    with pytest.raises(InputError, match="not empty"):
        write_doe(DOE, tmp_path)


def test_windows_line_endings_keep_the_hashes(tmp_path):
    write_doe(DOE, tmp_path)
    for path in tmp_path.iterdir():
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert read_doe(tmp_path).digest == DOE.digest


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format_version": 2}, "format version 2"),
        ({"operators": []}, "no operators"),
        ({"operators": [{"file": "../x.py"}]}, "same folder"),
        ({"operators": [{"file": "gone.py"}]}, "does not exist"),
        ({"operators": [{"file": "01__first.py", "sha256": "0"}]}, "has changed"),
        ({"scores": 3}, "scores"),
    ],
)
def test_a_broken_manifest_names_its_fault(tmp_path, change, words):
    write_doe(DOE, tmp_path)
    manifest = tmp_path / "doe.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | change))
    with pytest.raises(InputError, match=words):
        read_doe(tmp_path)
