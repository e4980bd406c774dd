"""Opens the database, brings it up to date, and hands out transactions."""

import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import sqlalchemy
from sqlalchemy import Connection, Engine
from sqlalchemy.exc import ArgumentError, DBAPIError
from sqlmodel import Session

from igdoe.errors import InputError
from scoe.errors import StoreError
from scoe.home import state_folder
from scoe.locks import waiting_lock

REVISION = "0001"
"""The newest migration. Knowing it here saves importing Alembic at every start."""

_BUSY_SECONDS = 60
_CONNECT_SECONDS = 10
_MIGRATION_LOCK = 0x5C0E


class Database:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._writer = threading.Lock()
        self._immediate = engine.execution_options(begin="BEGIN IMMEDIATE")

    @property
    def url(self) -> str:
        """Without its password."""
        return self.engine.url.difference_update_query(["password"]).render_as_string()

    @contextmanager
    def reading(self) -> Iterator[Session]:
        """Never blocks a writer."""
        with self.explaining(), Session(self.engine, expire_on_commit=False) as session:
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """One transaction, committed unless the block raises."""
        with (
            self._writer,
            self.explaining(),
            Session(self._immediate, expire_on_commit=False) as session,
            session.begin(),
        ):
            yield session

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Turns the driver's errors into StoreError."""
        try:
            yield
        except DBAPIError as error:
            raise StoreError(f"the database {self.url} failed: {error.orig}") from error


def open_database() -> Database:
    """The one at `SCOE_DATABASE_URL`, or else the SQLite file in the home."""
    database = Database(_engine(_url()))
    try:
        if _revision(database.engine) != REVISION:
            _migrate(database)
    except DBAPIError as error:
        cause = str(error.orig).partition("\n")[0]
        raise InputError(f"cannot open the database {database.url}: {cause}") from None
    return database


def _url() -> sqlalchemy.URL:
    if not (given := os.getenv("SCOE_DATABASE_URL")):
        return sqlalchemy.URL.create("sqlite", database=str(state_folder() / "scoe.db"))
    try:
        url = sqlalchemy.make_url(given)
    except (ArgumentError, ValueError):
        url = sqlalchemy.URL.create("unknown")
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
        return url.set(drivername="sqlite")
    raise InputError("SCOE_DATABASE_URL must be postgresql://USER@HOST/NAME or sqlite:///FILE")


def _engine(url: sqlalchemy.URL) -> Engine:
    if url.drivername != "sqlite":
        patience = {} if "connect_timeout" in url.query else {"connect_timeout": _CONNECT_SECONDS}
        return sqlalchemy.create_engine(url, pool_pre_ping=True, connect_args=patience)
    engine = sqlalchemy.create_engine(url)
    sqlalchemy.event.listen(engine, "connect", _configure_sqlite)
    sqlalchemy.event.listen(engine, "begin", _begin_sqlite)
    return engine


def _configure_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    connection.isolation_level = None  # We begin transactions ourselves, also around DDL.
    connection.execute(f"PRAGMA busy_timeout = {_BUSY_SECONDS * 1000}")
    connection.execute("PRAGMA synchronous = NORMAL")
    connection.execute("PRAGMA foreign_keys = ON")


def _begin_sqlite(connection: Connection) -> None:
    connection.exec_driver_sql(connection.get_execution_options().get("begin", "BEGIN"))


def _revision(engine: Engine) -> str | None:
    with engine.connect() as connection:
        if not sqlalchemy.inspect(connection).has_table("alembic_version"):
            return None
        return connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()


def _migrate(database: Database) -> None:
    from alembic import command
    from alembic.config import Config
    from alembic.util import CommandError

    config = Config()
    scripts = str(Path(__file__).with_name("migrations"))
    config.set_main_option("script_location", scripts.replace("%", "%%"))
    with waiting_lock("migration"), database.engine.connect() as connection:
        driver = connection.connection.driver_connection
        if isinstance(driver, sqlite3.Connection):
            driver.execute("PRAGMA journal_mode = WAL")
            driver.execute("PRAGMA foreign_keys = OFF")  # Or rebuilding a table would fail.
        config.attributes["connection"] = connection
        try:
            with connection.begin():
                if connection.dialect.name == "postgresql":  # Other hosts may be starting too.
                    connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
                command.upgrade(config, "head")
        except CommandError:
            raise InputError(f"{database.url} was written by a newer scoe; upgrade") from None
        finally:
            connection.invalidate()
