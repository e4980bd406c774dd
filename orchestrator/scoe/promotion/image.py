"""Builds the production solver's image from deploy/Dockerfile."""

import json
import tempfile
from importlib.metadata import version
from pathlib import Path

from coeval.daemon import Daemon
from coeval.images import sandbox
from coeval.images.base import dependency_image
from coeval.images.building import BuildError, Notify, build, package_files
from coeval.images.kernels import SOLVER, USUAL, Need, kernel_image
from igdoe.doe import Doe, write_doe
from igdoe.search.workspace import WIDTHS
from scoe.settings import Settings

PACKAGES = (
    *sandbox.PACKAGES,
    "charset-normalizer",
    "fastapi",
    "fastapi-offline",
    "openpyxl",
    "python-multipart",
    "uvicorn",
)

_FEATURES = {"avx2": "+avx,+avx2,+bmi,+bmi2,+fma", "generic": ""}
_BUILD_MEMORY_BYTES = 2 * 2**30
_SCOE = Path(__file__).parents[1]


def build_image(
    daemon: Daemon, settings: Settings, doe: Doe, name: str, release: int, notify: Notify
) -> list[str]:
    """Returns the kinds of CPU that the image holds machine code for."""
    base_image = settings.sandbox.base_image
    kernels, cpus = _kernels(daemon, base_image, settings.gate.avx2, notify)
    base = dependency_image(daemon, base_image, PACKAGES, notify)
    deploy = _deploy_folder()
    files = {f"code/{path}": content for path, content in package_files(SOLVER).items()}
    files |= {f"code/{path}": content for path, content in package_files(deploy / "start").items()}
    files |= _doe_files(doe) | {
        "code/start/cpus.json": json.dumps({cpu: _FEATURES[cpu] for cpu in cpus}).encode(),
        "code/scoe.dist-info/METADATA": f"Name: scoe\nVersion: {version('scoe')}\n".encode(),
    }
    arguments = {
        "BASE": base,
        "KERNELS": kernels,
        "RELEASE": str(release),
        "SCOE_RUN": doe.origin["run"],
        "DIGEST": doe.digest,
        "SCORES": json.dumps(doe.scores),
    }
    notify(f"Building {name}.")
    dockerfile = (deploy / "Dockerfile").read_text(encoding="utf-8")
    build(daemon, name, dockerfile, files, arguments, memory=_BUILD_MEMORY_BYTES)
    return ["native", *cpus]


def _kernels(
    daemon: Daemon, base_image: str | None, avx2: bool, notify: Notify
) -> tuple[str, list[str]]:
    """The sandbox's kernels, which suit the builder's CPU, with portable ones laid over them."""
    base = dependency_image(daemon, base_image, sandbox.PACKAGES, notify)

    def add(image: str, features: str | None) -> str:
        # The first layer compiles what the widths share, and is the sandbox's own if native.
        image = kernel_image(daemon, image, [USUAL], notify, features)
        needs = [Need(bits, "auto") for bits in WIDTHS]
        return kernel_image(daemon, image, needs, notify, features)

    image = add(add(base, None), _FEATURES["generic"])
    if avx2 and daemon.info.get("Architecture") == "x86_64":
        try:
            return add(image, _FEATURES["avx2"]), ["avx2", "generic"]
        except BuildError:
            notify("This machine cannot build kernels for AVX2, so other CPUs get generic ones.")
    return image, ["generic"]


def _doe_files(doe: Doe) -> dict[str, bytes]:
    with tempfile.TemporaryDirectory() as scratch:
        write_doe(doe, folder := Path(scratch, "doe"))
        return package_files(folder)


def _deploy_folder() -> Path:
    """A wheel holds it inside the package, and a checkout at its top."""
    return next(
        folder for folder in (_SCOE / "deploy", _SCOE.parents[1] / "deploy") if folder.is_dir()
    )
