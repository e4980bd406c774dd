"""Files in, instances out."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from igdoe.catalogue.taillard import taillard, taillard_number
from igdoe.errors import InputError
from igdoe.instance import Instance


def read(
    source: str | os.PathLike[str], instance: str | int | None = None, rows: str | None = None
) -> Instance:
    found = read_all([source])
    if instance is None and len(found) == 1:
        return found[0]
    for number, candidate in enumerate(found, 1):
        if str(instance).lower() in (str(number), candidate.name.lower()):
            return candidate
    raise InputError(f"{source} holds {len(found)} instances; choose one with --instance")


def read_all(sources: Iterable[str | os.PathLike[str]]) -> list[Instance]:
    found: list[Instance] = []
    for source in sources:
        path = Path(source)
        if path.is_dir():
            found += read_all(sorted(path.iterdir()))
        elif path.exists():
            found += _benchmarks(path)
        elif (number := taillard_number(str(source))) is not None:
            found.append(taillard(number))
        else:
            raise InputError(f"{source}: no such file")
    return found


def _benchmarks(path: Path) -> Iterator[Instance]:
    lines = [line.split() for line in path.read_text().splitlines() if line.strip()]
    name, at, count = re.sub(r"_Gap$", "", path.stem), 0, 0
    while at < len(lines):
        words = lines[at]
        at += 1
        if words[0] == "instance":
            name = words[1]
        elif all(word.isdigit() for word in words):
            n, m = int(words[0]), int(words[1])
            count += 1
            if len(words) == 5:
                table = np.array(lines[at + 1 : at + 1 + m], dtype=np.int64).T
                at += m + 1
                yield Instance(table, f"{name}_{count}")
            else:
                table = np.array(lines[at : at + n], dtype=np.int64)
                at += n
                yield Instance(table if table.shape[1] == m else table[:, 1::2], name)
