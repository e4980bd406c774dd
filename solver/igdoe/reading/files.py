"""Paths, and the bytes behind them."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from igdoe.errors import InputError
from igdoe.limits import MAX_FILE_BYTES, LimitError
from igdoe.text import shorten

STDIN = "-"
_SUFFIXES = {
    "",
    ".csv",
    ".tsv",
    ".tab",
    ".txt",
    ".dat",
    ".fsp",
    ".json",
    ".jsonl",
    ".xlsx",
    ".xlsm",
}


@contextmanager
def blaming(source: str) -> Iterator[None]:
    """Starts the message of any input error with the source's name."""
    try:
        yield
    except InputError as error:
        name = "standard input" if source == STDIN else shorten(source, 300)
        raise type(error)(f"{name}: {error}") from None


def load(source: str) -> bytes:
    try:
        if source != STDIN:
            with Path(source).open("rb") as stream:
                data = stream.read(MAX_FILE_BYTES + 1)
        elif sys.stdin is None:
            raise InputError("it is closed")
        else:
            data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError("no such file") from None
    except (OSError, ValueError) as error:
        if os.path.isdir(source):  # noqa: PTH112 (Path.is_dir raises for overlong names)
            raise InputError("this is a folder; name a file in it") from None
        raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(data) > MAX_FILE_BYTES:
        raise LimitError(f"the file is past the limit of {MAX_FILE_BYTES // 2**20} MiB")
    return data


def files_in(folder: Path) -> list[Path]:
    """Also those in its subfolders, without hidden files, lock files and documentation."""
    found = sorted(
        path
        for path in folder.rglob("*")
        if path.suffix.lower() in _SUFFIXES
        and not any(part.startswith((".", "~$", "__")) for part in path.relative_to(folder).parts)
        and not path.name.lower().startswith(("readme", "license", "licence"))
        and path.is_file()
    )
    if not found:
        raise InputError("this folder has no CSV, text, JSON or .xlsx file")
    return found
