"""Every solver run that a study's folder has seen, written as it ends."""

import hashlib
import json
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import IO, Any

import igdoe
from coeval.runs import RunResult, RunSpec
from igdoe.errors import InputError
from scoe.errors import StoreError
from scoe.experiments.results import Run
from scoe.locks import try_lock

FILE_NAME = "journal.jsonl"


class Ledger:
    """A run is found again by all that decides it, so no change of options can mix results up."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE_NAME
        self._runs: dict[str, Run] = {}
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()
        with self._explaining():
            if self._path.is_file():
                self._read()
            elif folder.exists() and any(folder.iterdir()):
                raise InputError(f"{folder} holds other files; name a new folder with --out")

    def find(self, sources: Sequence[str], spec: RunSpec) -> Run | None:
        return self._runs.get(_key(sources, spec))

    @contextmanager
    def writing(self) -> Iterator[None]:
        with self._explaining():
            self._path.parent.mkdir(parents=True, exist_ok=True)
            file = self._path.open("ab", buffering=0)
        with file:
            if not try_lock(file):
                raise InputError(f"another study is running in {self._path.parent}")
            self._file = file
            if not self._read().endswith(b"\n") and file.tell():
                self._append(b"\n")  # A kill cut the last line short.
            yield

    def add(self, sources: Sequence[str], result: RunResult) -> None:
        key, run = _key(sources, result.spec), Run.of(result)
        line = {"key": key, **run._asdict(), "sequence": result.sequence}
        with self._lock:
            self._append(json.dumps(line, separators=(",", ":")).encode() + b"\n")
            self._runs[key] = run

    def _append(self, data: bytes) -> None:
        assert self._file is not None
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            raise StoreError(f"cannot write to {self._path}: {error.strerror}") from None

    def _read(self) -> bytes:
        """A line that is damaged is passed over, and its run is made again."""
        data = self._path.read_bytes()
        for line in data.splitlines():
            with suppress(ValueError, TypeError, KeyError, OverflowError, RecursionError):
                record: dict[str, Any] = json.loads(line)
                self._runs[record["key"]] = Run(
                    int(record["makespan"]),
                    int(record["iterations"]),
                    float(record["cpu_seconds"]),
                    tuple(map(int, record["stagnations"])),
                )
        return data

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"cannot use {self._path.parent}: {error.strerror}") from None


def _key(sources: Sequence[str], spec: RunSpec) -> str:
    identity = [_solver_digest(), list(sources), spec.instance.digest, asdict(spec.settings)]
    return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:24]


@cache
def _solver_digest() -> str:
    """So that someone who is working on a search never sees an older version's runs."""
    solver = Path(igdoe.__file__).parent
    parts = ("kernels", "operators", "search")
    files = sorted(path for part in parts for path in (solver / part).rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()
