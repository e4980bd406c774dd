"""The lowest layer: `python3` on the path, with this environment's versions of some packages."""

import os
import sys
from collections.abc import Iterable, Sequence
from importlib.metadata import Distribution, PackageNotFoundError, distribution
from pathlib import Path

from packaging.requirements import Requirement

from coeval.daemon import Daemon, explaining
from coeval.errors import SandboxError
from coeval.images import host_base
from coeval.images.building import BuildError, Notify, build, content_tag, ensure, image_id
from igdoe.errors import InputError

HOST = "host"
USUAL_BASE = f"python:{sys.version_info.major}.{sys.version_info.minor}-slim"

_INSTALL = """\
ARG BASE
FROM ${BASE}
USER 0
ARG PIP_OPTIONS
COPY install /tmp/install
RUN python3 -m venv /opt/venv && /opt/venv/bin/pip install --no-cache-dir --only-binary :all: \\
    $PIP_OPTIONS -r /tmp/install/requirements.txt && rm -r /tmp/install
ENV PATH=/opt/venv/bin:/usr/local/bin:/usr/bin:/bin
"""


def dependency_image(
    daemon: Daemon, base: str | None, packages: Sequence[str], notify: Notify
) -> str:
    """An image with `packages` and all that they need, on `base`: an image's name, or "host".

    With no `base`, nothing is pulled unless this machine cannot supply one.
    """
    distributions = _with_dependencies(packages)
    obstacle = host_base.obstacle(daemon)
    if base == HOST and obstacle:
        raise InputError(f"SCOE_BASE_IMAGE=host cannot work: {obstacle}; name an image with Python")
    if base not in (None, HOST) or obstacle:
        return _installed_on(daemon, base or USUAL_BASE, distributions, notify)
    tag = host_base.tag_of(distributions)
    if base is None and not image_id(daemon, tag) and image_id(daemon, USUAL_BASE):
        try:
            return _installed_on(daemon, USUAL_BASE, distributions, notify)
        except BuildError:
            notify(f"The packages could not be installed on {USUAL_BASE}.")

    def assemble() -> None:
        notify("Assembling a base image from this machine's Python, once for each set of packages.")
        host_base.assemble(daemon, tag, distributions)

    return ensure(daemon, tag, assemble, notify)


def _installed_on(
    daemon: Daemon, base: str, distributions: Sequence[Distribution], notify: Notify
) -> str:
    if not image_id(daemon, base):
        notify(f"Pulling {base}.")
        try:
            with explaining(f"pull {base}"):
                daemon.api.pull(base)
        except SandboxError as error:
            raise SandboxError(f"{error}; SCOE_BASE_IMAGE=host needs no registry") from None
    if not (base_id := image_id(daemon, base)):
        raise SandboxError(f"Docker could not pull {base}; SCOE_BASE_IMAGE=host needs no registry")
    requirements = "".join(f"{each.name}=={each.version}\n" for each in distributions)
    tag = content_tag("scoe-base", _INSTALL, base_id, requirements)

    def install() -> None:
        notify(f"Installing the solver's packages on {base}, once.")
        wheels = _wheels()
        files = {"install/requirements.txt": requirements.encode(), **wheels}
        options = "--no-index --find-links /tmp/install" if wheels else ""
        arguments = {"BASE": base_id, "PIP_OPTIONS": options}
        build(daemon, tag, _INSTALL, files, arguments, network=not wheels)

    return ensure(daemon, tag, install, notify)


def _wheels() -> dict[str, bytes]:
    if not (folder := os.getenv("SCOE_WHEELS")):
        return {}
    if not (wheels := sorted(Path(folder).expanduser().glob("*.whl"))):
        raise InputError(f"SCOE_WHEELS names {folder}, which holds no wheel")
    return {f"install/{wheel.name}": wheel.read_bytes() for wheel in wheels}


def _with_dependencies(packages: Iterable[str]) -> list[Distribution]:
    found: dict[str, Distribution] = {}
    waiting = list(packages)
    while waiting:
        try:
            installed = distribution(name := waiting.pop())
        except PackageNotFoundError:
            raise SandboxError(f"the image needs the package {name}; install it") from None
        if installed.name not in found:
            found[installed.name] = installed
            for needed in map(Requirement, installed.requires or ()):
                if not needed.marker or needed.marker.evaluate({"extra": ""}):
                    waiting.append(needed.name)
    return [found[name] for name in sorted(found)]
