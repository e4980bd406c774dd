"""The image that candidates run in."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from coeval.daemon import Daemon
from coeval.images.base import dependency_image
from coeval.images.building import Notify, build, content_tag, ensure, package_files
from coeval.images.kernels import SEARCH_CODE, SOLVER, USUAL, Need, kernel_image
from coeval.settings import SandboxSettings

PACKAGES = ("numba", "numpy")

_COEVAL = Path(__file__).parents[1]


class Image(NamedTuple):
    tag: str
    kernels: frozenset[Need]


def sandbox_image(
    daemon: Daemon, settings: SandboxSettings, notify: Notify, needs: Iterable[Need] = ()
) -> Image:
    """With the usual kernels, and `needs`. Whichever layers are missing are built."""
    held = frozenset({USUAL, *needs})
    layer = dependency_image(daemon, settings.base_image, PACKAGES, notify)
    for need in [USUAL, *sorted(held - {USUAL})]:
        layer = kernel_image(daemon, layer, [need], notify)
    code = package_files(SOLVER, SEARCH_CODE) | package_files(_COEVAL, ("__init__.py", "inside/*"))
    dockerfile = _dockerfile()
    tag = content_tag("scoe-sandbox", dockerfile, layer, code)

    def add_code() -> None:
        notify(f"Building the sandbox image {tag}.")
        files = {f"code/{name}": content for name, content in code.items()}
        build(daemon, tag, dockerfile, files, {"BASE": layer})

    return Image(ensure(daemon, tag, add_code, notify), held)


def _dockerfile() -> str:
    """A wheel holds it inside the package, and a checkout at its top."""
    installed = _COEVAL / "Dockerfile.sandbox"
    path = installed if installed.exists() else _COEVAL.parents[1] / installed.name
    return path.read_text(encoding="utf-8")
