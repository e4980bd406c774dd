"""Files in, instances out."""

import os
import re
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

from igdoe.catalogue.taillard import taillard, taillard_number
from igdoe.errors import InputError
from igdoe.instance import Instance
from igdoe.reading.files import STDIN, blaming, files_in, load
from igdoe.reading.formats import entries_in
from igdoe.reading.grid import Entry
from igdoe.reading.options import ReadOptions
from igdoe.text import counted, listing, quote

Source = str | os.PathLike[str]


def read(
    source: Source | bytes,
    instance: str | int | None = None,
    rows: str | None = None,
    *,
    machines: Sequence[str] = (),
    ignore: Sequence[str] = (),
    header: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """Read a path, a built-in name such as "ta051", "-" for standard input, or a file's bytes.

    `instance` picks one of several by its name or number. The other arguments settle what a file
    leaves open, as the flags of `igdoe solve` do. The result's `notes` tell how it was read.
    """
    options = ReadOptions(
        rows=rows,
        machines=machines,
        ignore=ignore,
        header=header,
        decimal=decimal,
        encoding=encoding,
    )
    if isinstance(source, bytes):
        return only_instance(entries_in(source, "instance", options), instance)
    path, suffix = _split_choice(os.fspath(source))
    with blaming(path):
        return only_instance(_entries(path, options), suffix if instance is None else instance)


def read_all(sources: Source | Iterable[Source], rows: str | None = None) -> list[Instance]:
    """Every instance in some files, folders and built-in names.

    "ta001-ta010" is a range of built-in instances, and "FILE#NAME" is one instance of a file.
    """
    options = ReadOptions(rows=rows)
    found = []
    for source in [sources] if isinstance(sources, str | os.PathLike) else sources:
        path, choice = _split_choice(os.fspath(source))
        with blaming(path):
            paths = files_in(Path(path)) if os.path.isdir(path) else [path]  # noqa: PTH112
        for each in map(str, paths):
            with blaming(each):
                entries = _entries(each, options)
                chosen = entries if choice is None else [_chosen(entries, choice)]
                found += [_load(entry, entries) for entry in chosen]
    return found


def _split_choice(source: str) -> tuple[str, str | None]:
    if not source:
        raise InputError("the file's name is empty")
    path, _, choice = source.rpartition("#")
    if path and not os.path.lexists(source) and os.path.lexists(path):
        return path, choice
    return source, None


def _entries(source: str, options: ReadOptions) -> list[Entry]:
    ends = [taillard_number(name) for name in source.split("-")]
    numbers = [number for number in ends if number is not None]
    if len(numbers) == len(ends) <= 2 and not os.path.lexists(source):
        span = range(min(numbers), max(numbers) + 1)
        return [Entry(f"ta{number:03}", partial(taillard, number)) for number in span]
    name = "stdin" if source == STDIN else re.sub(r"_Gap$", "", Path(source).stem)
    return entries_in(load(source), name, options)


def only_instance(entries: list[Entry], choice: str | int | None) -> Instance:
    if choice is None and len(entries) > 1:
        raise InputError(f"{_contents(entries)}; choose one with --instance NAME or NUMBER")
    return _load(entries[0] if choice is None else _chosen(entries, choice), entries)


def _chosen(entries: list[Entry], choice: str | int) -> Entry:
    wanted = str(choice).strip().casefold()
    by_number = {str(number): entry for number, entry in enumerate(entries, 1)}
    by_name = {entry.name.casefold(): entry for entry in reversed(entries)}
    if entry := (by_number if isinstance(choice, int) else by_number | by_name).get(wanted):
        return entry
    raise InputError(f"there is no instance {quote(str(choice))}: {_contents(entries)}")


def _contents(entries: list[Entry]) -> str:
    names = listing([entry.name for entry in entries], 40)
    return f"it holds {counted(len(entries), 'instance')} ({names})"


def _load(entry: Entry, among: list[Entry]) -> Instance:
    if len(among) == 1:
        return entry.load()
    with blaming(entry.name):
        return entry.load()
