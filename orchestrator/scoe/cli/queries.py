"""The commands that read the store: runs, operators, show, lineage, diff and export."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from scoe.cli import views
from scoe.cli.output import JsonFlag, print_json, say

if TYPE_CHECKING:
    from sqlmodel import Session

AnyId = Annotated[
    str, typer.Argument(metavar="ID", help="An operator's or a run's id, or how it begins.")
]
OperatorId = Annotated[str, typer.Argument(help="An operator's id, or how it begins.")]


def runs(as_json: JsonFlag = False) -> None:
    """List the runs, newest first."""
    from scoe.store.queries import list_runs

    with _reading() as session:
        (print_json if as_json else views.print_runs)(list_runs(session))


def operators(
    run: Annotated[str | None, typer.Option(help="Only this run's.")] = None,
    stage: Annotated[int | None, typer.Option(min=0, max=99, help="Only this stage's.")] = None,
    verdict: Annotated[str | None, typer.Option(help="Only those with this verdict.")] = None,
    limit: Annotated[int | None, typer.Option(min=1, max=10**9, help="Only so many.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """List operators, the newest run's first."""
    from scoe.store.queries import list_operators

    with _reading() as session:
        found = list_operators(session, run, stage=stage, verdict=verdict, limit=limit)
    (print_json if as_json else views.print_operators)(found)


def show(
    name: AnyId,
    prompt: Annotated[
        bool, typer.Option("--prompt", help="Also the prompt and reply that made an operator.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Show an operator with its code, or a run with its ensemble."""
    from scoe.store import queries
    from scoe.store.tables import Operator, Run

    with _reading() as session:
        table, found = queries.resolve(session, name, Operator, Run)
        record = (queries.describe_run if table is Run else queries.describe_operator)(
            session, found
        )
        if as_json:
            print_json(record)
        elif table is Run:
            views.print_run(record, queries.lineage(session, found))
        else:
            views.print_operator(record, prompt)


def lineage(name: AnyId, as_json: JsonFlag = False) -> None:
    """Show the ancestors of an operator, or of a run's ensemble, across runs."""
    from scoe.store import queries

    with _reading() as session:
        family, roots = queries.lineage(session, name), queries.lineage_roots(session, name)
    if as_json:
        print_json(family)
    elif roots:
        views.print_lineage(family, roots)
    else:
        say("This run has no ensemble yet.")


def diff(old: OperatorId, new: OperatorId, as_json: JsonFlag = False) -> None:
    """Show how the code of two operators differs."""
    from scoe.store import queries

    with _reading() as session:
        record = queries.diff(session, old, new)
    if as_json:
        print_json(record)
    else:
        say(record["diff"] or "Their code is the same.")


def export(
    run: Annotated[str, typer.Argument(help="A run's id, how it begins, or `latest`.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the ensemble.")],
    as_json: JsonFlag = False,
) -> None:
    """Write a run's ensemble as a folder for `igdoe solve --doe`."""
    from scoe.export import export_run

    with _reading() as session:
        doe = export_run(session, run, folder)
    members = [member.origin["operator"] for member in doe.members]
    if as_json:
        print_json({"run": doe.origin["run"], "folder": str(folder), "doe": members})
    else:
        say(f"Wrote {', '.join(members)} to {folder}")


def _reading() -> AbstractContextManager["Session"]:
    from scoe.store.database import open_database

    return open_database().reading()
