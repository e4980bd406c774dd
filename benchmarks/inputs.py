"""How soon `igdoe solve` starts to search, and what it costs to refuse input past the limits.

Run: python benchmarks/inputs.py
"""

import io
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

from igdoe import limits

SOLVE = [sys.executable, "-m", "igdoe", "solve"]


def archive(content: bytes) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        packed.writestr("xl/worksheets/sheet1.xml", content)
    return stream.getvalue()


def wide(n_jobs: int, n_machines: int, separator: bytes = b",") -> bytes:
    times = separator.join(b"%d" % (17 + 7 * at % 80) for at in range(n_machines))
    return b"".join(b"J%d%s%s\n" % (job, separator, times) for job in range(n_jobs))


def long(n_jobs: int, n_machines: int) -> bytes:
    rows = (b"J%d,M%d,54\n" % divmod(at, n_machines) for at in range(n_jobs * n_machines))
    return b"job,machine,time\n" + b"".join(rows)


TOO_LARGE: dict[str, Callable[[], bytes]] = {
    "a header that claims a billion jobs": lambda: b"1000000000 5\n1 2 3 4 5\n",
    "file size": lambda: b"1" * (limits.MAX_FILE_BYTES + 1),
    "rows": lambda: b"1\n" * (limits.MAX_FILE_BYTES // 2),
    "cells": lambda: b"12 " * (limits.MAX_FILE_BYTES // 3),
    "one job too many": lambda: wide(limits.MAX_JOBS + 1, 9),
    "400,000 jobs": lambda: wide(400_000, 5, b" "),
    "jobs, long form": lambda: long(120_000, 4),
    "machines": lambda: wide(2000, limits.MAX_MACHINES + 1),
    "operations": lambda: wide(45_000, 60),
    "operations, with spaces": lambda: wide(45_000, 60, b" "),
    "jobs in JSON": lambda: b"[" + b"[54,79,16,66]," * 450_000 + b"[1,2,3,4]]",
    "jobs in JSON records": lambda: b"[" + b'{"a":54,"b":79},' * 450_000 + b"{}]",
    "a time": lambda: wide(90_000, 10) + b"X" + b",1e30" * 10,
    "unpacked workbook": lambda: archive(bytes(4 * limits.MAX_UNPACKED_BYTES)),
    "rows in a sheet": lambda: archive(b"<row><c><v>1</v></c></row>" * 2_000_000),
}


def refusal(path: Path) -> str:
    started = time.monotonic()
    with subprocess.Popen([*SOLVE, str(path)], stderr=subprocess.PIPE, text=True) as process:
        _, _, usage = os.wait4(process.pid, 0)
        message = process.communicate()[1].strip().removeprefix(f"error: {path}: ")
    wall, cpu = time.monotonic() - started, usage.ru_utime + usage.ru_stime
    return f"{wall:5.2f} s, {cpu:.2f} s of CPU {usage.ru_maxrss / 1024:4.0f} MB  {message[:60]}"


def seconds_until_searching(source: str) -> float:
    """Until the process ends, less the search. So it overstates by the time taken to exit."""
    started = time.monotonic()
    line = [*SOLVE, source, "--time-limit", "0.1"]
    subprocess.run(line, capture_output=True, check=True)
    return time.monotonic() - started - 0.1


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input")
        path.write_bytes(wide(800, 60))
        for name, source in (("ta051", "ta051"), ("800 x 60 in CSV", str(path))):
            seconds = sorted(seconds_until_searching(source) for _ in range(3))[1]
            print(f"start, {name:30}{seconds:5.2f} s")
        for name in TOO_LARGE:
            # Made in another process: a child's peak memory starts at its parent's.
            subprocess.run([sys.executable, __file__, name, str(path)], check=True)
            print(f"{name:37}{refusal(path)}")


if __name__ == "__main__":
    if sys.argv[1:]:
        Path(sys.argv[2]).write_bytes(TOO_LARGE[sys.argv[1]]())
    else:
        main()
