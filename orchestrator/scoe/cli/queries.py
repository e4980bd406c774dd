"""The commands that read the store: runs, operators, show, lineage, diff and export."""

import gc
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from igdoe.errors import InputError
from scoe.cli import views
from scoe.cli.output import JsonFlag, notify, print_json, say
from scoe.cli.views import Record

if TYPE_CHECKING:
    from scoe.history import History


def _option(flag: str, metavar: str, text: str, **limits: Any) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, **limits)


TableFormat = Annotated[str, _option("--format", "NAME", "text, json or csv.")]
GraphFormat = Annotated[str, _option("--format", "NAME", "text, json, csv, dot or mermaid.")]
Limit = Annotated[
    int | None,
    _option("--limit", "N", "List so many; 0 for all. Text and JSON stop at 2,000.", min=0),
]


def runs(form: TableFormat = "text", as_json: JsonFlag = False) -> None:
    """List the runs, newest first."""
    form = _chosen(form, as_json)
    _print(_history().runs(), form, views.print_runs)


def operators(
    run: Annotated[str | None, _option("--run", "RUN", "Only this run's.")] = None,
    stage: Annotated[int | None, _option("--stage", "N", "Only this stage's.")] = None,
    verdict: Annotated[str | None, _option("--verdict", "NAME", "Such as ok or timeout.")] = None,
    method: Annotated[str | None, _option("--method", "NAME", "Such as crossover.")] = None,
    where: Annotated[
        list[str] | None, _option("--where", "CONDITION", "Such as 'adjacency>0.5'. Repeatable.")
    ] = None,
    text: Annotated[
        str | None, _option("--text", "TEXT", "Found in the code, summary or error.")
    ] = None,
    sort: Annotated[
        str | None, _option("--sort", "FEATURE", "Such as arpd, or -adjacency for descending.")
    ] = None,
    limit: Limit = None,
    offset: Annotated[int, _option("--offset", "N", "Skip so many.")] = 0,
    form: TableFormat = "text",
    as_json: JsonFlag = False,
) -> None:
    """List and filter operators, the newest run's first."""
    form = _chosen(form, as_json)

    def find(limit: int | None) -> list[Record]:
        return _history().operators(
            run,
            stage=stage,
            verdict=verdict,
            method=method,
            where=where or (),
            text=text,
            sort=sort,
            limit=limit,
            offset=offset,
        )

    _print(_limited(find, limit, form), form, views.print_operators)


def show(
    name: Annotated[
        str, typer.Argument(metavar="ID", help="An operator's or a run's id, or how it begins.")
    ],
    prompt: Annotated[
        bool, typer.Option("--prompt", help="Also the reflection, prompt and reply that made it.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Show an operator with its code, or a run with its ensemble."""
    history = _history()
    record = history.show(name)
    if as_json:
        print_json(record)
    elif "code" in record:
        views.print_operator(record, prompt)
    else:
        views.print_run(record, history.ancestors(record["id"], main_line=True))


def lineage(
    name: Annotated[
        str, typer.Argument(metavar="ID", help="An operator, a run, or a released image.")
    ],
    main_line: Annotated[
        bool, typer.Option("--main-line", help="Follow only the better parent of each.")
    ] = False,
    descendants: Annotated[
        bool, typer.Option("--descendants", help="Follow the children instead.")
    ] = False,
    whole: Annotated[
        bool, typer.Option("--whole-run", help="Every operator of the run instead.")
    ] = False,
    limit: Limit = None,
    form: GraphFormat = "text",
    as_json: JsonFlag = False,
) -> None:
    """Show all the ancestors of an operator or of an ensemble, across runs."""
    form = _chosen(form, as_json, "dot", "mermaid")
    if main_line + descendants + whole > 1:
        raise InputError("give only one of --main-line, --descendants and --whole-run")
    history = _history()
    if whole:
        graph = _limited(lambda most: history.graph(name, limit=most)["operators"], limit, form)
        return _print(graph, form, views.print_operators)
    roots = history.roots(name)
    if descendants:
        family = _limited(lambda most: history.descendants(name, limit=most), limit, form)
    else:
        find = partial(history.ancestors, name, main_line=main_line)
        family = _limited(lambda most: find(limit=most), limit, form)
    if form == "text" and not roots:
        return say("This run has no ensemble yet.")
    _print(family, form, lambda found: views.print_lineage(found, roots, downwards=descendants))


def diff(
    operator: Annotated[str, typer.Argument(metavar="ID", help="An operator.")],
    other: Annotated[str | None, typer.Argument(metavar="[ID]", help="A second one.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show how the code changes from one operator to another, or from its parent to one."""
    record = _history().diff(operator, other)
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
    from scoe.store.database import open_database

    with open_database().reading() as session:
        doe = export_run(session, run, folder)
    members = [member.origin["operator"] for member in doe.members]
    if as_json:
        print_json({"run": doe.origin["run"], "folder": str(folder), "doe": members})
    else:
        say(f"Wrote {', '.join(members)} to {folder}")


def _history() -> "History":
    from scoe.history import History

    gc.freeze()  # Or the exit would walk through all of SQLAlchemy.
    return History()


def _chosen(form: str, as_json: bool, *more: str) -> str:
    choices = ("text", "json", "csv", *more)
    if form not in choices:
        raise InputError(f"unknown format {form!r}; choose from {', '.join(choices)}")
    if as_json and form not in ("text", "json"):
        raise InputError(f"give --json or --format {form}, not both")
    return "json" if as_json else form


def _limited(
    find: Callable[[int | None], list[Record]], limit: int | None, form: str
) -> list[Record]:
    """Exports are whole. A listing that is cut short unasked says so."""
    from scoe.history.search import PAGE

    if limit is not None or form not in ("text", "json"):
        return find(limit or None)
    found = find(PAGE + 1)
    if len(found) > PAGE:
        notify(f"Only the first {PAGE:,} operators are listed; see --limit 0.")
    return found[:PAGE]


def _print(records: list[Record], form: str, as_text: Callable[[list[Record]], None]) -> None:
    from scoe.history import to_csv, to_dot, to_mermaid

    if form in ("text", "json"):
        return (as_text if form == "text" else print_json)(records)
    written = {"csv": to_csv, "dot": to_dot, "mermaid": to_mermaid}[form](records)
    sys.stdout.buffer.write(written.encode())  # A file's encoding must not follow the locale.
