"""The public face of the queries."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from sqlmodel import Session

from scoe.history import cooperation, family, progress, results, search
from scoe.promotion import records
from scoe.store import queries
from scoe.store.database import Database, open_database
from scoe.store.queries import Record
from scoe.store.tables import Operator, Run


class History:
    """Reads the database of `SCOE_HOME` or `SCOE_DATABASE_URL`, and never holds up a writer.

    Answers are plain dicts and lists. Any id may be cut to an unambiguous prefix, and `latest`
    is the newest run. A bad argument raises `igdoe.errors.InputError`.
    """

    def __init__(self, database: Database | None = None) -> None:
        self._database = database or open_database()

    @contextmanager
    def _reading(self) -> Iterator[Session]:
        with self._database.reading() as session:
            if self._database.engine.dialect.name == "sqlite":
                # Saves a system call for each page, which is a third of a large query's time.
                session.connection().exec_driver_sql(f"PRAGMA mmap_size = {2**31}")
            yield session

    def runs(self) -> list[Record]:
        """Newest first."""
        with self._reading() as session:
            return queries.list_runs(session)

    def run(self, run: str) -> Record:
        """With its stages, verdicts, instances and settings."""
        with self._reading() as session:
            return queries.describe_run(session, run)

    def operators(
        self,
        run: str | None = None,
        *,
        stage: int | None = None,
        verdict: str | None = None,
        method: str | None = None,
        where: Sequence[str] = (),
        text: str | None = None,
        sort: str | None = None,
        limit: int | None = None,
        offset: int = 0,
    ) -> list[Record]:
        """Those that pass every filter: the newest run's first, each run's in the order made.

        `where` holds conditions such as "adjacency>=0.5". `text` is sought in the code, the
        summary and the error message. `sort` names a feature, with "-" in front for descending.
        """
        with self._reading() as session:
            conditions = search.conditions(session, run, stage, verdict, method, where, text)
            return search.find(session, conditions, sort, limit, offset)

    def operator(self, operator: str) -> Record:
        """With its children, its results by instance, and the prompt, reply and reflection."""
        with self._reading() as session:
            record = queries.describe_operator(session, operator)
            return record | {"results": results.by_instance(session, record["id"], record["run"])}

    def show(self, name: str) -> Record:
        """The operator or the run of this name."""
        with self._reading() as session:
            table, found = queries.resolve(session, name, Operator, Run)
        return self.run(found) if table is Run else self.operator(found)

    def roots(self, name: str) -> list[str]:
        """The operator of this name, or the ensemble of the run or the released image."""
        with self._reading() as session:
            return family.roots(session, name)

    def ancestors(
        self, name: str, *, main_line: bool = False, limit: int | None = None, offset: int = 0
    ) -> list[Record]:
        """The roots, and then all their ancestors across runs, the newest first.

        The `main_line` goes through first parents only, which in a crossover are the better ones.
        """
        with self._reading() as session:
            return family.ancestors(session, family.roots(session, name), main_line, limit, offset)

    def descendants(self, name: str, *, limit: int | None = None, offset: int = 0) -> list[Record]:
        """The roots and all their descendants across runs, parents before their children."""
        with self._reading() as session:
            return family.descendants(session, family.roots(session, name), limit, offset)

    def diff(self, operator: str, other: str | None = None) -> Record:
        """From `operator` to `other`. Given alone, from its first parent to it."""
        with self._reading() as session:
            return family.diff(session, operator, other)

    def graph(self, name: str, *, stage: int | None = None, limit: int | None = None) -> Record:
        """A run's operators without their code, marking the ancestry of the run or operator."""
        with self._reading() as session:
            return family.graph(session, name, stage, limit)

    def progress(self, run: str) -> list[Record]:
        """For each stage, its candidates' scores and the best so far, with its uncertainty."""
        with self._reading() as session:
            return progress.by_stage(session, queries.resolve(session, run, Run)[1])

    def cooperation(self, run: str) -> Record:
        """Each member's share of the ensemble's work, and some traces of its searches."""
        with self._reading() as session:
            return cooperation.describe(session, queries.resolve(session, run, Run)[1])

    def releases(self) -> list[Record]:
        """Newest first, each with the gate's evidence."""
        with self._reading() as session:
            return records.list_releases(session)

    def gates(self) -> list[Record]:
        """Every trial at the gate, also those that refused, newest first."""
        with self._reading() as session:
            return records.list_gates(session)
