"""Builds an image from files in memory, unless the daemon has it already."""

import hashlib
import io
import re
import tarfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from docker.errors import ImageNotFound

from coeval.daemon import Daemon, explaining
from coeval.errors import SandboxError
from coeval.leases import locked
from coeval.replies import clean

Files = Mapping[str, bytes]
Notify = Callable[[str], None]

BUILD_SECONDS = 3600

_COLOURS = re.compile(r"\x1b\[\d*m")


class BuildError(SandboxError):
    """A step of a Dockerfile failed."""


def content_tag(repository: str, *parts: str | Files) -> str:
    digest = hashlib.sha256()
    for part in parts:
        files = {"": part.encode()} if isinstance(part, str) else part
        for name in sorted(files):
            digest.update(f"{name}\0{len(files[name])}\0".encode() + files[name])
    return f"{repository}:{digest.hexdigest()[:16]}"


def package_files(folder: Path, patterns: Iterable[str] = ("**/*",)) -> dict[str, bytes]:
    """By their paths from the package's parent."""
    paths = (path for pattern in patterns for path in folder.glob(pattern))
    return {
        path.relative_to(folder.parent).as_posix(): path.read_bytes()
        for path in paths
        if path.is_file() and "__pycache__" not in path.parts
    }


def image_id(daemon: Daemon, tag: str) -> str | None:
    with explaining(f"look up the image {tag}"):
        try:
            return daemon.api.inspect_image(tag)["Id"]
        except ImageNotFound:
            return None


def ensure(daemon: Daemon, tag: str, make: Callable[[], object], notify: Notify) -> str:
    """`make` the image unless it exists. Of several processes, one does and the others wait."""
    if not image_id(daemon, tag):
        name = "build-" + "".join(filter(str.isalpha, tag.partition(":")[0]))
        with locked(name, lambda: notify("Waiting for another command to build an image.")):
            if not image_id(daemon, tag):
                make()
    return tag


def build(
    daemon: Daemon,
    tag: str,
    dockerfile: str,
    files: Files,
    arguments: Mapping[str, str],
    *,
    memory: int | None = None,
    network: bool = False,
) -> None:
    """The bases that `dockerfile` names must be present, or Docker would try to pull them."""
    context = io.BytesIO()
    with tarfile.open(fileobj=context, mode="w") as archive:
        for name, content in sorted({**files, "Dockerfile": dockerfile.encode()}.items()):
            add_file(archive, name, content)
    context.seek(0)
    output = ""
    with explaining(f"build {tag}"):
        for event in daemon.api.build(
            fileobj=context,
            custom_context=True,
            tag=tag,
            buildargs=dict(arguments),
            container_limits={"memory": memory, "memswap": memory} if memory else None,
            network_mode=None if network else "none",
            use_config_proxy=network,
            rm=True,
            forcerm=True,
            decode=True,
            timeout=BUILD_SECONDS,
        ):
            output = (output + event.get("stream", ""))[-1500:]
            if "error" in event:
                words = " ".join(_COLOURS.sub("", f"{output} {event['error']}").split())
                raise BuildError(f"building {tag} failed: …{clean(words)}")


def add_file(archive: tarfile.TarFile, name: str, content: bytes) -> None:
    entry = tarfile.TarInfo(name)
    entry.size = len(content)
    archive.addfile(entry, io.BytesIO(content))
