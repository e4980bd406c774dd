"""Changed code never runs in a stale image, and only the layers that changed are built."""

import shutil

import pytest

from coeval.images import base, host_base, kernels, sandbox
from coeval.images.building import BuildError, build, content_tag, image_id
from coeval.runs import RunSpec
from coeval.settings import SandboxSettings
from igdoe.errors import InputError
from igdoe.instance import Instance
from igdoe.search.settings import SearchSettings
from igdoe.search.workspace import WIDTHS

pytestmark = pytest.mark.xdist_group("sandbox")


@pytest.mark.parametrize(
    ("changed", "rebuilt"),
    [
        ("kernels/lanes.py", {"scoe-kernels", "scoe-sandbox"}),
        ("search/engine.py", {"scoe-sandbox"}),
        ("reading/__init__.py", set()),
    ],
)
def test_a_change_rebuilds_the_layers_that_hold_it(daemon, tmp_path, monkeypatch, changed, rebuilt):
    solver = shutil.copytree(kernels.SOLVER, tmp_path / "igdoe")
    tags = []
    for module in (kernels, sandbox):
        monkeypatch.setattr(module, "SOLVER", solver)
        monkeypatch.setattr(module, "ensure", lambda _, tag, *__: tags.append(tag) or tag)
    sandbox.sandbox_image(daemon, SandboxSettings(), print)
    (solver / changed).write_text((solver / changed).read_text() + "\n")
    sandbox.sandbox_image(daemon, SandboxSettings(), print)
    assert {tag.partition(":")[0] for tag in set(tags[2:]) - set(tags[:2])} == rebuilt


@pytest.mark.parametrize("bits", WIDTHS)
def test_the_stand_in_for_a_width_needs_that_width(bits):
    run = RunSpec(Instance([[2 ** (bits - 12)]]), SearchSettings(algorithm="beam", iterations=1))
    assert kernels.needs_of([run]) == {(bits, "auto")}


def test_a_tag_tells_names_from_contents():
    assert content_tag("x", {"a": b"bc"}) != content_tag("x", {"ab": b"c"})


def test_a_failed_build_quotes_its_output_and_leaves_no_tag(daemon):
    lowest = base.dependency_image(daemon, "host", sandbox.PACKAGES, print)
    dockerfile = f'FROM {lowest}\nRUN ["python3", "-c", "exit(chr(65) * 5)"]\n'
    with pytest.raises(BuildError, match="AAAAA"):
        build(daemon, "scoe-test:failing", dockerfile, {}, {})
    assert image_id(daemon, "scoe-test:failing") is None


def test_the_host_base_is_refused_for_another_kind_of_processor(daemon, monkeypatch):
    monkeypatch.setitem(daemon.info, "Architecture", "s390x")
    assert host_base.obstacle(daemon)
    with pytest.raises(InputError, match="another kind of processor"):
        base.dependency_image(daemon, "host", sandbox.PACKAGES, print)
