"""Schedules out: tables and charts, each written whole or not at all."""

import os
import shutil
from collections.abc import Collection
from importlib import import_module
from pathlib import Path

from igdoe.errors import InputError
from igdoe.schedule import Schedule

TABLES = {".csv": "tables", ".tsv": "tables", ".xlsx": "tables", ".json": "tables"}
CHARTS = {".png": "gantt", ".svg": "gantt", ".html": "page"}


def check_target(path: Path, suffixes: Collection[str], inputs: Collection[str | int] = ()) -> None:
    """Finds out now whether `save` would fail. `inputs` are paths or descriptors to leave alone."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"cannot write {path}: its name must end in {', '.join(suffixes)}")
    try:
        if path.exists():
            if any(_is_same_file(path, source) for source in inputs):
                raise InputError(f"cannot write {path}: that would overwrite the input")
            if not path.is_file():
                raise InputError(f"cannot write {path}: it is not a regular file")
            path.open("ab").close()
        elif not path.resolve().parent.is_dir():
            raise InputError(f"cannot write {path}: the folder {path.parent} does not exist")
        draft = _draft(path.resolve())
        draft.open("xb").close()
        draft.unlink()
    except (OSError, RuntimeError) as error:
        raise InputError(f"cannot write {path}: {getattr(error, 'strerror', error)}") from None


def render(schedule: Schedule, suffix: str) -> bytes:
    writer = import_module(f"igdoe.writing.{(TABLES | CHARTS)[suffix]}")
    return writer.render(schedule, suffix)


def save(schedule: Schedule, path: Path) -> None:
    check_target(path, TABLES | CHARTS)
    content, target = render(schedule, path.suffix.lower()), path.resolve()
    draft = _draft(target)
    try:
        draft.write_bytes(content)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        draft.unlink(missing_ok=True)


def _draft(path: Path) -> Path:
    return path.with_name(f".igdoe-{os.urandom(6).hex()}.tmp")


def _is_same_file(path: Path, source: str | int) -> bool:
    try:
        return os.path.samestat(path.stat(), os.stat(source))  # noqa: PTH116 (or a descriptor)
    except (OSError, ValueError):
        return False
