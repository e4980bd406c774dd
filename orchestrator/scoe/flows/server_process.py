"""A Prefect server that serves the socket it inherits, for as long as its parent lives."""

import gc
import os
import shutil
import socket
import sqlite3
import sys
import threading
import time
import traceback
from contextlib import ExitStack, closing, suppress
from importlib.metadata import version
from pathlib import Path

from scoe.locks import waiting_lock

_GRACE_SECONDS = 3


def main(descriptor: int, lasting: bool) -> None:
    """A lasting server also runs schedules, and serves Prefect's UI."""
    orphaned, at_work = threading.Event(), threading.Lock()
    threading.Thread(target=_watch_parent, args=(orphaned, at_work), daemon=True).start()
    gc.disable()  # A quarter of the start would go on collecting among Prefect's imports.
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=not lasting, final=True)
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", lifespan="on"))
    # Two servers must not migrate Prefect's database at once, nor one be stopped half-way.
    at_work.acquire()
    starting = ExitStack()
    starting.enter_context(waiting_lock("prefect"))
    _create_database()
    gc.freeze()
    gc.enable()

    def stop_with_parent() -> None:
        with starting:
            while not server.started:
                time.sleep(0.05)
        orphaned.wait()
        server.should_exit = True
        time.sleep(_GRACE_SECONDS)
        os._exit(0)

    threading.Thread(target=stop_with_parent, daemon=True).start()
    server.run(sockets=[socket.socket(fileno=descriptor)])


def _watch_parent(orphaned: threading.Event, at_work: threading.Lock) -> None:
    sys.stdin.buffer.read()  # Ends when the parent does, even by `kill -9`.
    orphaned.set()
    if at_work.acquire(blocking=False):  # Nothing is open yet, so there is nothing to close.
        os._exit(0)


def _create_database() -> None:
    """Migrating an empty database takes over ten seconds, so a copy is kept for the next home."""
    import anyio.to_thread
    from prefect.server.database.alembic_commands import alembic_upgrade
    from prefect.settings import get_current_settings

    secret = get_current_settings().server.database.connection_url
    scheme, _, name = (secret.get_secret_value() if secret else "").partition(":///")
    database = Path(name)
    if not scheme.startswith("sqlite") or not database.is_absolute() or database.exists():
        return
    cache = Path(os.getenv("XDG_CACHE_HOME") or "~/.cache").expanduser()
    empty = cache / "scoe" / f"prefect-{version('prefect')}.db"
    with suppress(OSError):
        _copy(empty, database)
        return
    anyio.run(anyio.to_thread.run_sync, alembic_upgrade)  # type: ignore[arg-type]
    with suppress(OSError, sqlite3.Error), closing(sqlite3.connect(database)) as connection:
        busy, *_ = connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
        if not busy:
            _copy(database, empty)


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    Path(shutil.copyfile(source, target.with_suffix(f".{os.getpid()}"))).replace(target)


if __name__ == "__main__":
    try:
        main(int(sys.argv[1]), lasting="--lasting" in sys.argv)
    except BaseException:
        traceback.print_exc()
    os._exit(0)  # The database driver's threads would keep the process alive.
