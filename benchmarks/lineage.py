"""Times the queries and pages on 100,000 operators and 2 million solver runs.

    python -m benchmarks.lineage FOLDER

The first use fills FOLDER with a database of about 1 GB. Exits 1 if anything takes over a second.
"""

import argparse
import os
import re
import subprocess
import sys
import threading
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median

from sqlmodel import func, select, update

from benchmarks.lineage_store import RUN_SIZES, fill, run_id
from scoe.history import History
from scoe.store.database import Database, open_database
from scoe.store.tables import Operator, Run, SolverRun

TARGET_SECONDS = 1.0
REPEATS = 3
SCOE = [sys.executable, "-m", "scoe"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", choices=["fill", "routes", "commands"])
    arguments = parser.parse_args()
    os.environ["SCOE_HOME"] = str(arguments.folder)
    for name in ("SCOE_DATABASE_URL", "SCOE_WEB_TOKEN"):
        os.environ.pop(name, None)
    database = open_database()
    if not History(database).runs():
        fill(database)
    with database.reading() as session:
        for table in (Operator, SolverRun):
            print(f"{session.scalar(select(func.count()).select_from(table)):,} {table.__name__}s")
    names = _names(History(database))
    seconds = [0.0]
    if arguments.only in (None, "routes"):
        with _server() as (address, server):
            routes = [address + route.format(**names) for route in _ROUTES]
            for name, route in zip(_ROUTES, routes, strict=True):
                seconds.append(_report(name, partial(_fetch, route), server))
            _write_while_reading(database, names["night"], routes)
    if arguments.only in (None, "commands"):
        seconds += (_report(f"scoe {c}", partial(_command, c.format(**names))) for c in _COMMANDS)
    print(f"Slowest: {max(seconds):.2f} s")
    sys.exit(max(seconds) > TARGET_SECONDS)


_ROUTES = [
    "/",
    *(
        f"/runs/{{{run}}}{tab}"
        for run in ("night", "big")
        for tab in ("", "/lineage", "/cooperation")
    ),
    "/operators",
    "/operators?text=no+such+text",
    "/operators?run={big}&verdict=exception&stage=5",
    "/operators?where=adjacency>0.5&sort=arpd",
    "/operators?offset=99000",
    "/operators/{winner}",
    "/releases",
    "/api/runs",
    "/api/operators",
    "/api/operators?text=critical&sort=-adjacency",
    "/api/operators/{winner}",
    "/api/operators/{winner}/diff",
    "/api/ancestors/{night}",
    "/api/ancestors/{big}",
    "/api/descendants/{founder}",
]
_COMMANDS = [
    "runs",
    "show {winner}",
    "diff {winner}",
    "operators --run {night} --json",
    "operators --where adjacency>0.5 --sort arpd --limit 20",
    "operators --text no-such-text",
    "lineage {night}",
    "lineage {night} --main-line --limit 0",
]


def _names(history: History) -> dict[str, str]:
    """The last ordinary night, the big run and its winner, and the first operator of all."""
    night, big = run_id(len(RUN_SIZES) - 2), run_id(len(RUN_SIZES) - 1)
    founder = history.operators(run_id(0), limit=1)[0]["id"]
    return {"night": night, "big": big, "winner": history.roots(big)[0], "founder": founder}


def _report(name: str, work: Callable[[], None], server: int | None = None) -> float:
    """The CPU time is the server's or the command's, and says more on a busy machine."""
    before = _cpu_seconds(server)
    times = [_timed(work) for _ in range(REPEATS)]
    cpu = (_cpu_seconds(server) - before) / REPEATS
    print(f"{median(times):5.2f} s (at worst {max(times):.2f}; CPU {cpu:.2f})  {name}", flush=True)
    return median(times)


def _cpu_seconds(process: int | None) -> float:
    """Of a running process, or else of the children that have ended."""
    if process is None:
        return os.times().children_user + os.times().children_system
    fields = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def _timed(work: Callable[[], None]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _fetch(address: str) -> None:
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address) as response:
        response.read()


def _command(line: str) -> None:
    subprocess.run([*SCOE, *line.split()], check=True, capture_output=True)


@contextmanager
def _server() -> Iterator[tuple[str, int]]:
    command = [*SCOE, "serve", "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            assert server.stderr is not None
            yield re.findall(r"http://\S+", server.stderr.readline())[0], server.pid
        finally:
            server.terminate()


def _write_while_reading(database: Database, run: str, routes: list[str]) -> None:
    def write() -> None:
        with database.writing() as session:
            session.exec(update(Run).filter_by(id=run).values(solver_runs=Run.solver_runs + 1))

    reader = threading.Thread(target=lambda: list(map(_fetch, routes)))
    reader.start()
    times = []
    while reader.is_alive():
        times.append(_timed(write))
        time.sleep(0.01)
    print(f"{len(times)} writes during those reads; the slowest took {max(times) * 1000:.0f} ms")


if __name__ == "__main__":
    main()
