"""Assembles a base image from this machine's Python, for where no registry can be reached."""

import json
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
from collections.abc import Iterator, Sequence
from importlib.metadata import Distribution
from pathlib import Path, PurePosixPath

from coeval.daemon import Daemon, explaining
from coeval.errors import SandboxError
from coeval.images.building import add_file, content_tag

_PYTHON = f"python{sys.version_info.major}.{sys.version_info.minor}"
_STANDARD_LIBRARY = f"usr/local/{sys.platlibdir}/{_PYTHON}"
_SHARED_LIBRARIES = "usr/local/lib/host"
_PACKAGES = "opt/packages"
_UNUSED = re.compile(
    r"(site|dist)-packages|tests?|idlelib|tkinter|turtledemo|ensurepip|lib2to3|pydoc_data"
    r"|config-.*|sitecustomize\..*|_(tkinter|test).*\.so|.*\.(opt-\d\.pyc|pyi|a)"
)
_ACCOUNTS = {
    "etc/passwd": b"root:x:0:0::/root:/bin/false\nnobody:x:65534:65534::/:/bin/false\n",
    "etc/group": b"root:x:0:\nnogroup:x:65534:\n",
}


def obstacle(daemon: Daemon) -> str | None:
    """Why this machine cannot supply the daemon's base image, if it cannot."""
    if sys.platform != "linux" or not shutil.which("ldd"):
        return "this machine is not Linux with `ldd`"
    if daemon.info.get("Architecture") != platform.machine():
        return "the daemon's host has another kind of processor"
    return None


def tag_of(distributions: Sequence[Distribution]) -> str:
    versions = [(each.name, each.version, each.read_text("WHEEL")) for each in distributions]
    recipe = Path(__file__).read_text(encoding="utf-8")
    return content_tag("scoe-base", recipe, sys.version, repr((platform.libc_ver(), versions)))


def assemble(daemon: Daemon, tag: str, distributions: Sequence[Distribution]) -> None:
    files = {"usr/local/bin/python3": Path(sys.executable).resolve()}
    files |= _standard_library()
    for distribution in distributions:
        files |= _package_files(distribution)
    files |= _shared_libraries(list(files.values()))
    repository, _, version = tag.partition(":")
    settings = [
        f"ENV PATH=/usr/local/bin LD_LIBRARY_PATH=/{_SHARED_LIBRARIES} PYTHONPATH=/{_PACKAGES}"
    ]
    with tempfile.NamedTemporaryFile() as packed:
        with tarfile.open(fileobj=packed, mode="w", format=tarfile.GNU_FORMAT) as archive:
            _pack(archive, files)
        packed.flush()
        with explaining("import the base image"):
            answer = daemon.api.import_image(packed.name, repository, version, changes=settings)
    last = json.loads(answer.strip().splitlines()[-1])
    if "error" in last:
        raise SandboxError(f"Docker could not import the base image: {last['error']}")


def _pack(archive: tarfile.TarFile, files: dict[str, Path]) -> None:
    folders = {
        str(folder) for name in [*files, *_ACCOUNTS] for folder in PurePosixPath(name).parents
    }
    for folder in sorted(folders - {"."} | {"tmp"}):
        entry = tarfile.TarInfo(folder)
        entry.type, entry.mode = tarfile.DIRTYPE, 0o1777 if folder == "tmp" else 0o755
        archive.addfile(entry)
    for name, content in _ACCOUNTS.items():
        add_file(archive, name, content)
    for name, path in files.items():
        entry, status = tarfile.TarInfo(name), path.stat()
        # Bytecode is valid only while its source keeps its time.
        entry.size, entry.mtime, entry.mode = status.st_size, int(status.st_mtime), 0o755
        with path.open("rb") as opened:
            archive.addfile(entry, opened)


def _standard_library() -> dict[str, Path]:
    roots = [("", Path(sysconfig.get_path("stdlib")))]
    roots += [("lib-dynload/", Path(entry)) for entry in sys.path if entry.endswith("lib-dynload")]
    return {
        f"{_STANDARD_LIBRARY}/{place}{path.relative_to(root)}": path
        for place, root in roots
        if root.is_dir()
        for path in _walk(root)
    }


def _walk(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if not _UNUSED.fullmatch(path.name):
            yield from _walk(path) if path.is_dir() else [path] * path.is_file()


def _package_files(distribution: Distribution) -> dict[str, Path]:
    if not distribution.files:
        raise SandboxError(f"{distribution.name} has no list of its files; reinstall it with pip")
    located = {name: Path(str(distribution.locate_file(name))) for name in distribution.files}
    return {
        f"{_PACKAGES}/{name}": path
        for name, path in located.items()
        if ".." not in name.parts and not any(map(_UNUSED.fullmatch, name.parts)) and path.is_file()
    }


def _shared_libraries(paths: list[Path]) -> dict[str, Path]:
    """Those that the interpreter, `paths[0]`, and the extension modules load."""
    binaries = [paths[0], *(path for path in paths if ".so" in path.suffixes)]
    listing = subprocess.run(["ldd", *binaries], capture_output=True, text=True, check=False).stdout
    included = {path.resolve() for path in binaries}
    libraries = {}
    for name, target in re.findall(r"^\t(.+?)(?: => (/.+))? \(0x\w+\)$", listing, re.MULTILINE):
        if name.startswith("/"):  # The loader, whose path is written into every executable.
            libraries[str(Path(name)).lstrip("/")] = Path(target or name)
        elif target and Path(target).resolve() not in included:
            libraries.setdefault(f"{_SHARED_LIBRARIES}/{name}", Path(target))
    return libraries
