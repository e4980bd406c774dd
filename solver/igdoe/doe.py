"""A destruction operator ensemble (DOE) on disk: `doe.json` and a `.py` file for each operator.

Reading and writing never run an operator's code.
"""

import hashlib
import json
import os
import re
import shutil
import uuid
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from igdoe.errors import InputError

FORMAT_VERSION = 1
MANIFEST = "doe.json"
_MAX_FILE_BYTES = 16 * 2**20


@dataclass(frozen=True)
class Member:
    name: str
    source: str
    origin: dict[str, Any] = field(default_factory=dict)

    @property
    def digest(self) -> str:
        """SHA-256 of the source. Line endings do not count, since checkouts change them."""
        return hashlib.sha256(_unix(self.source).encode()).hexdigest()


@dataclass(frozen=True)
class Doe:
    members: tuple[Member, ...]
    origin: dict[str, Any] = field(default_factory=dict)
    scores: dict[str, Any] = field(default_factory=dict)

    @property
    def digest(self) -> str:
        """SHA-256 of the operators' sources, in order."""
        return hashlib.sha256(" ".join(m.digest for m in self.members).encode()).hexdigest()


@cache
def default_doe() -> Doe:
    """The ensemble that ships with the solver."""
    return read_doe(Path(__file__).with_name("shipped_doe"))


def read_doe(folder: str | os.PathLike[str]) -> Doe:
    path = Path(folder)
    path = path if path.name == MANIFEST and path.is_file() else path / MANIFEST
    try:
        manifest = json.loads(_read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None
    version = _field(manifest, "format_version", int, path)
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this igdoe reads version {FORMAT_VERSION}"
        )
    entries = _field(manifest, "operators", list, path)
    if not entries:
        raise InputError(f"{path} lists no operators")
    return Doe(
        tuple(_read_member(entry, path) for entry in entries),
        _field(manifest, "origin", dict, path, {}),
        _field(manifest, "scores", dict, path, {}),
    )


def write_doe(doe: Doe, folder: str | os.PathLike[str]) -> None:
    """Write to a new or empty folder, whole or not at all. Nothing is ever overwritten."""
    if not doe.members:
        raise InputError("an ensemble needs at least one operator")
    target = Path(folder).resolve()
    files, entries = {}, []
    for number, member in enumerate(doe.members, 1):
        file = f"{number:02}_{re.sub(r'[^A-Za-z0-9]+', '_', member.name)[:60]}.py"
        files[file] = member.source
        entries.append(
            {"name": member.name, "file": file, "sha256": member.digest, "origin": member.origin}
        )
    manifest = {"format_version": FORMAT_VERSION, "operators": entries}
    files[MANIFEST] = json.dumps({**manifest, "origin": doe.origin, "scores": doe.scores}, indent=2)
    files[MANIFEST] += "\n"
    draft = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}")
    try:
        if target.exists() and (not target.is_dir() or any(target.iterdir())):
            raise InputError(f"{folder} already exists and is not empty; name a new folder")
        draft.mkdir(parents=True)
        for name, text in files.items():
            (draft / name).write_bytes(text.encode())
        target.mkdir(exist_ok=True)
        for name in files:  # The manifest comes last, and makes the folder a DOE.
            shutil.move(draft / name, target / name)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _read_member(entry: Any, manifest: Path) -> Member:
    file = _field(entry, "file", str, manifest)
    if not re.fullmatch(r"[\w.\- ]+\.py", file):
        raise InputError(f"{manifest}: {file!r} is not the name of a .py file in the same folder")
    member = Member(
        _field(entry, "name", str, manifest, file.removesuffix(".py")),
        _read_text(manifest.with_name(file)),
        _field(entry, "origin", dict, manifest, {}),
    )
    if _field(entry, "sha256", str, manifest, member.digest) != member.digest:
        raise InputError(
            f"{manifest.with_name(file)} has changed since it was exported; if that was you, "
            f"delete its sha256 from {MANIFEST}"
        )
    return member


def _field(record: Any, name: str, kind: type, path: Path, default: Any = None) -> Any:
    value = record.get(name, default) if isinstance(record, dict) else None
    if type(value) is not kind:
        raise InputError(f"{path}: {name!r} is missing, or is not of type {kind.__name__}")
    return value


def _read_text(path: Path) -> str:
    try:
        if not path.is_file():
            raise InputError(f"{path} does not exist; `scoe export` writes a DOE folder")
        if path.stat().st_size > _MAX_FILE_BYTES:
            raise InputError(f"{path} is larger than {_MAX_FILE_BYTES >> 20} MB")
        return path.read_bytes().decode("utf-8-sig")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text") from None


def _unix(text: str) -> str:
    return text.replace("\r\n", "\n")
