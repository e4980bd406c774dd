"""Fixtures that run a test on SQLite, and again on a PostgreSQL server of its own."""

import os
import shutil
import subprocess
import tempfile
import uuid
from pathlib import Path

import psycopg
import pytest


@pytest.fixture(scope="session")
def postgresql():
    """The socket folder of a throwaway server, from Debian's package or from the PATH."""
    found = [*sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")), shutil.which("initdb")]
    if not found[0]:
        pytest.skip("PostgreSQL is not installed")
    programs = Path(found[0]).resolve().parent
    user = "nobody" if os.geteuid() == 0 else None  # The server refuses to be root.
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:  # A socket's path must be short.
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            command = [programs / program, "-D", f"{folder}/data", *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        run("initdb", "--username=scoe", "--auth=trust", "--encoding=UTF8", "--no-sync")
        options = f"-c listen_addresses= -c fsync=off -k {folder}"
        run("pg_ctl", "start", "-l", f"{folder}/log", "-o", options)
        yield folder
        run("pg_ctl", "stop", "-m", "immediate")


@pytest.fixture(params=["sqlite", pytest.param("postgresql", marks=pytest.mark.xdist_group("pg"))])
def database_url(request, tmp_path, monkeypatch):
    """An empty database, which `open_database` will find."""
    url = f"sqlite:///{tmp_path}/lineage.db"
    if request.param == "postgresql":
        folder, name = request.getfixturevalue("postgresql"), f"test_{uuid.uuid4().hex}"
        with psycopg.connect(host=folder, user="scoe", dbname="postgres", autocommit=True) as admin:
            admin.execute(f"CREATE DATABASE {name}")
        url = f"postgresql://scoe@/{name}?host={folder}"
    monkeypatch.setenv("SCOE_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("SCOE_DATABASE_URL", url)
    monkeypatch.chdir(tmp_path)
    return url
