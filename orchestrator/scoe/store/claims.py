"""Gives one process a run, or any named job, for as long as that process lives.

A claim needs no heartbeat. Beside SQLite it is a file lock, which the kernel frees. On PostgreSQL
it is an advisory lock, which every host sees and the server frees when the connection ends.
"""

import hashlib
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Engine, func, select, text
from sqlmodel import Session

from igdoe.errors import InputError
from scoe.locks import try_lock
from scoe.store.database import Database

_PATIENCE_SECONDS = 1.0
_HELD = text(
    "SELECT count(*) FROM pg_locks JOIN pg_database ON pg_database.oid = pg_locks.database "
    "WHERE locktype = 'advisory' AND granted AND datname = current_database() "
    "AND (classid::bigint << 32) + objid::bigint = :key"
)


class ClaimedError(InputError):
    """Another process holds the claim."""


@contextmanager
def claim(database: Database, name: str, refusal: str) -> Iterator[None]:
    """Raises ClaimedError, with `refusal` as its message, if another process has it."""
    engine = database.engine
    if engine.dialect.name == "sqlite":
        path = _lock_file(engine, name)
        path.parent.mkdir(exist_ok=True)
        with path.open("ab") as file:
            _insist(lambda: try_lock(file), refusal)
            yield
        return
    with database.explaining():
        connection = engine.connect().execution_options(isolation_level="AUTOCOMMIT")
    try:
        take = select(func.pg_try_advisory_lock(_key(name)))
        with database.explaining():
            # The server then notices a host that vanished within minutes, instead of hours.
            connection.exec_driver_sql("SET tcp_keepalives_idle = 60")
            _insist(lambda: bool(connection.scalar(take)), refusal)
        yield
    finally:
        connection.invalidate()  # Back in the pool, it would keep the lock.
        connection.close()


def is_claimed(session: Session, name: str) -> bool:
    engine = session.get_bind().engine
    if engine.dialect.name != "sqlite":
        return bool(session.scalar(_HELD, {"key": _key(name)}))
    try:
        with _lock_file(engine, name).open("rb") as file:
            return not try_lock(file, shared=True)
    except FileNotFoundError:
        return False


def _key(name: str) -> int:
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:7])


def _lock_file(engine: Engine, name: str) -> Path:
    return Path(engine.url.database or "").resolve().with_name("locks") / name


def _insist(take: Callable[[], bool], refusal: str) -> None:
    # `is_claimed` holds a file's lock for an instant, so one refusal proves nothing.
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while not take():
        if time.monotonic() > deadline:
            raise ClaimedError(refusal)
        time.sleep(0.02)
