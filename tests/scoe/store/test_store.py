"""The store behaves alike on SQLite and on PostgreSQL."""

import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text

from igdoe.errors import InputError
from igdoe.instance import Instance
from scoe.errors import StoreError
from scoe.export import export_run
from scoe.store import queries
from scoe.store.claims import ClaimedError, claim, is_claimed
from scoe.store.database import REVISION, open_database
from scoe.store.journal import Journal, Problem
from scoe.store.tables import EnsembleMember, Run, Table
from tests.scoe.harness import ScriptedModel, evolve, operator, stored

HOLDER = """
import sys
from scoe.store.claims import claim
from scoe.store.database import open_database
with claim(open_database(), "night", "taken"):
    print(flush=True)
    sys.stdin.read()
"""


def new_run(run_id):
    return Run(id=run_id, settings={}, model="offline", sandboxed=True)


def test_the_migrations_make_the_tables_that_the_code_declares(database_url):
    with open_database().engine.connect() as connection:
        context = MigrationContext.configure(connection)
        assert compare_metadata(context, Table.metadata) == []
        assert context.get_current_revision() == REVISION


def test_a_database_from_a_newer_release_is_refused(database_url):
    with open_database().writing() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(InputError, match="newer scoe"):
        open_database()


def test_runs_resume_and_lineage_crosses_them(database_url, tmp_path):
    hostile = operator(3, "# '); DROP TABLE run; -- %s \x1b[2J \U0001f600")
    model = ScriptedModel(lambda ask: hostile if ask.key == "s1/g0/initial/1" else None)
    first = evolve({"evolution.max_operators": 1, "budget.tokens": 9000}, model=model)
    evolve({"budget.tokens": 2**40}, resume=first)
    with open_database().reading() as session:
        export_run(session, first[:5], tmp_path / "doe")
    second = evolve({"start": [tmp_path / "doe"], "seed": 2**63 - 1, "evolution.generations": 0})
    assert "DROP TABLE run; -- %s" in stored(first)[1]["s1/g0/initial/1"]["code"]
    with open_database().reading() as session:
        assert {each["run"] for each in queries.lineage(session, second)} == {first, second}
        assert [run["id"] for run in queries.list_runs(session)] == [second, first]


def test_runs_that_begin_at_once_share_a_stored_instance_with_huge_times(database_url):
    problem = Problem(Instance([[2**50, 1], [2, 3]], "big"), 2**50 + 4, "file")
    journals = [Journal(open_database(), f"a{number}") for number in range(4)]
    with ThreadPoolExecutor() as threads:
        list(threads.map(lambda j: j.begin(new_run(j.run_id), {"train": [problem]}, []), journals))
    (found,) = journals[3].problems("train")
    assert (found.instance.digest, found.reference) == (problem.instance.digest, 2**50 + 4)


def test_a_failed_write_leaves_nothing_behind(database_url):
    database = open_database()
    with pytest.raises(StoreError, match=r"(?i)foreign key"), database.writing() as session:
        session.add(new_run("a1"))
        session.flush()
        session.add(EnsembleMember(run_id="a1", position=0, operator_id="missing"))
    with database.reading() as session:
        assert session.get(Run, "a1") is None


def test_an_open_reader_does_not_block_a_writer(database_url):
    with open_database().reading() as reader:
        assert reader.get(Run, "a1") is None
        journal = Journal(open_database(), "a1")
        journal.begin(new_run("a1"), {}, [])
    assert journal.run().status == "running"


def test_a_claim_is_seen_from_another_home_and_dies_with_its_process(
    database_url, tmp_path, monkeypatch
):
    database, pipe = open_database(), subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", HOLDER], stdin=pipe, stdout=pipe) as holder:
        holder.stdout.readline()
        monkeypatch.setenv("SCOE_HOME", str(tmp_path / "elsewhere"))
        with database.reading() as session:
            assert (is_claimed(session, "night"), is_claimed(session, "day")) == (True, False)
        with pytest.raises(ClaimedError, match="taken"), claim(database, "night", "taken"):
            pass
        holder.kill()
    with database.reading() as session:
        deadline = time.monotonic() + 30
        while is_claimed(session, "night"):
            assert time.monotonic() < deadline
    with claim(database, "night", "taken"), database.reading() as session:
        assert is_claimed(session, "night")


@pytest.mark.parametrize(
    ("url", "message"),
    [
        ("nonsense", "must be postgresql://"),
        ("sqlite://", "must be postgresql://"),
        ("sqlite:///{folder}/notes.txt", "not a database"),
        ("postgresql://me:hunter2@/lineage?host={folder}", "cannot open the database"),
    ],
)
def test_a_wrong_database_is_named_without_its_password(url, message, tmp_path, monkeypatch):
    (tmp_path / "notes.txt").write_text("These are notes, and long enough to have a header.")
    monkeypatch.setenv("SCOE_DATABASE_URL", url.format(folder=tmp_path))
    with pytest.raises(InputError, match=message) as caught:
        open_database()
    assert "hunter2" not in str(caught.value)
