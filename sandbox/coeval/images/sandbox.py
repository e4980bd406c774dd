"""The image that candidates run in."""

from pathlib import Path

from coeval.daemon import Daemon
from coeval.images.base import dependency_image
from coeval.images.building import Notify, build, content_tag, ensure, package_files
from coeval.images.kernels import SEARCH_CODE, SOLVER, kernel_image
from coeval.settings import SandboxSettings

PACKAGES = ("numba", "numpy")

_COEVAL = Path(__file__).parents[1]


def sandbox_image(daemon: Daemon, settings: SandboxSettings, notify: Notify) -> str:
    """Its tag. Whichever layers are missing are built."""
    base = dependency_image(daemon, settings.base_image, PACKAGES, notify)
    kernels = kernel_image(daemon, base, notify)
    code = package_files(SOLVER, SEARCH_CODE) | package_files(_COEVAL, ("__init__.py", "inside/*"))
    dockerfile = _dockerfile()
    tag = content_tag("scoe-sandbox", dockerfile, kernels, code)

    def add_code() -> None:
        notify(f"Building the sandbox image {tag}.")
        files = {f"code/{name}": content for name, content in code.items()}
        build(daemon, tag, dockerfile, files, {"BASE": kernels})

    return ensure(daemon, tag, add_code, notify)


def _dockerfile() -> str:
    """A wheel holds it inside the package, and a checkout at its top."""
    installed = _COEVAL / "Dockerfile.sandbox"
    path = installed if installed.exists() else _COEVAL.parents[1] / installed.name
    return path.read_text(encoding="utf-8")
