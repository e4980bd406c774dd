"""The command line. It uses argparse, since importing Typer would slow every start."""

import os
from argparse import Action, ArgumentParser, BooleanOptionalAction
from pathlib import Path
from typing import Any, NoReturn

from igdoe.errors import InputError
from igdoe.search.settings import ALGORITHMS


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


class _Version(Action):
    def __call__(self, parser: ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"igdoe {version('scoe')}")
        parser.exit()


def parser() -> ArgumentParser:
    about = "Find short schedules for a permutation flow shop. Try: igdoe solve ta051"
    root = _Parser(prog="igdoe", description=about, allow_abbrev=False)
    root.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = root.add_subparsers(dest="command", required=True, title="commands")

    def command(name: str, usage: str, summary: str, more: str) -> ArgumentParser:
        return commands.add_parser(
            name,
            prog=f"igdoe {name}",
            usage=f"%(prog)s {usage}[options]",
            help=summary,
            description=f"{summary} {more}",
            allow_abbrev=False,
        )

    summary = "Find the job order with the shortest makespan."
    solve = command("solve", "FILE ", summary, "Ctrl-C gives the best one so far.")
    _add_search(solve)
    _add_files(solve)
    summary = "Verify a schedule or a job order, and give its makespan."
    exits = "Exits with 1 if its times are impossible, and with 2 if it lacks or repeats a job."
    check = command("check", "FILE SCHEDULE ", summary, exits)
    _add_files(check)
    check.add_argument(
        "schedule",
        metavar="SCHEDULE",
        help="a file from --output or --json, or one with a job order from any tool: names, or "
        "numbers from 0 or 1; - for standard input",
    )
    _add_service(command("serve", "", "Answer POST /solve over HTTP.", "The manual is at /docs."))
    return root


def _option(group: Any, flags: str, metavar: str, text: str, **more: Any) -> None:
    shown = " (default: %(default)s)" if more.get("default") not in (None, "") else ""
    group.add_argument(*flags.split(), metavar=metavar, help=text + shown, **more)


def _add_doe(group: Any) -> None:
    text = (
        "an ensemble from `scoe export` (default: $IGDOE_DOE, else the shipped one). Its Python "
        "code runs here, with your rights and no sandbox, so name only a folder that you trust"
    )
    _option(group, "--doe", "DIR", text)


def _add_search(command: ArgumentParser) -> None:
    group = command.add_argument_group("searching")
    _option(group, "-t --time-limit", "SECONDS", "default: 1 to 60, by the size", type=float)
    _option(group, "--iterations", "N", "stop after so many, for a result that repeats", type=int)
    _option(group, "--algorithm", "NAME", ", ".join(ALGORITHMS), type=str.lower, default="auto")
    _option(group, "--seed", "N", "seeds the random choices", type=int, default=0)
    _option(group, "--workers", "N", "how many cores to search with", type=int, default=1)
    _option(group, "--start", "FILE", "a job order or a schedule to improve on")
    _add_doe(group)


def _add_files(command: ArgumentParser) -> None:
    command.add_argument(
        "file",
        metavar="FILE",
        help="processing times as CSV, TSV, text, JSON or .xlsx; - for standard input; or a "
        "built-in instance, ta001 to ta120",
    )
    group = command.add_argument_group("results")
    group.add_argument("--json", action="store_true", help="print one JSON value")
    operations = "write each operation's start and end: .csv, .tsv, .xlsx or .json"
    _option(group, "-o --output", "FILE", operations, type=Path)
    _option(group, "--gantt", "FILE", "draw a Gantt chart: .png, .svg or .html", type=Path)
    group = command.add_argument_group("reading, where the file leaves a doubt")
    _option(group, "--instance", "NAME|NUMBER", "which of a file's instances or sheets")
    _option(group, "--rows", "jobs|machines", "what the rows are", type=str.lower)
    route = "the machines in route order: headings, or column numbers such as 2-6"
    _option(group, "--machines", "A,B,...", route, default="")
    _option(group, "--ignore", "A,B,...", "columns that are no machines", default="")
    group.add_argument("--header", action=BooleanOptionalAction, help="the first row is headings")
    _option(group, "--decimal", "point|comma", "the decimal mark, for numbers such as 1.234")
    _option(group, "--encoding", "NAME", "such as cp1250, if names look wrong")


def _add_service(command: ArgumentParser) -> None:
    for flag, metavar, kind, default, text in (
        ("host", "ADDRESS", str, "127.0.0.1", "where to listen"),
        ("port", "N", int, 8600, "0 picks a free one"),
        ("token", "TEXT", str, None, "the bearer token that /solve then asks for"),
        ("max-concurrent", "N", int, None, "solves at once; by default the cores, up to 8"),
        ("max-body-mb", "MIB", float, 8, "the largest request"),
        ("max-operations", "N", int, 200_000, "the largest instance, as jobs times machines"),
        ("max-time-limit", "SECONDS", float, 60, "the longest search"),
    ):
        variable = f"IGDOE_{flag.upper().replace('-', '_')}"
        # The help never shows the variable's value, which may be the token.
        source = f"${variable}" if default is None else f"${variable}, else {default}"
        command.add_argument(
            f"--{flag}",
            metavar=metavar,
            type=kind,
            default=os.environ.get(variable) or default,
            help=f"{text} ({source})",
        )
    _add_doe(command)
