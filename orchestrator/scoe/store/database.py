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


class Database:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._writer = threading.Lock()

    @property
    def url(self) -> str:
        """Without its password."""
        return self.engine.url.render_as_string()

    @contextmanager
    def reading(self) -> Iterator[Session]:
        """Never blocks a writer."""
        with self._explaining(), Session(self.engine, expire_on_commit=False) as session:
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """One transaction, committed unless the block raises."""
        engine = self.engine.execution_options(begin="BEGIN IMMEDIATE")
        with (
            self._writer,
            self._explaining(),
            Session(engine, expire_on_commit=False) as session,
            session.begin(),
        ):
            yield session

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except DBAPIError as error:
            raise StoreError(f"the database {self.url} failed: {error.orig}") from error


def open_database() -> Database:
    """The one at `SCOE_DATABASE_URL`, or else the SQLite file in the home."""
    url = os.getenv("SCOE_DATABASE_URL") or sqlalchemy.URL.create(
        "sqlite", database=str(state_folder() / "scoe.db")
    )
    try:
        database = Database(sqlalchemy.create_engine(url, pool_pre_ping=isinstance(url, str)))
    except (ArgumentError, ValueError):
        raise InputError("SCOE_DATABASE_URL is not a database's URL") from None
    except ImportError as error:
        raise InputError(f"SCOE_DATABASE_URL needs the package {error.name}") from None
    if database.engine.dialect.name == "sqlite":
        sqlalchemy.event.listen(database.engine, "connect", _configure_sqlite)
        sqlalchemy.event.listen(database.engine, "begin", _begin_sqlite)
    try:
        if _revision(database.engine) != REVISION:
            _migrate(database)
    except DBAPIError as error:
        raise InputError(f"cannot open the database {database.url}: {error.orig}") from None
    return database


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
                command.upgrade(config, "head")
        except CommandError:
            raise InputError(f"{database.url} was written by a newer scoe; upgrade") from None
        finally:
            connection.invalidate()
