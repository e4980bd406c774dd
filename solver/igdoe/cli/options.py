"""The arguments that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

File = Annotated[
    str,
    Argument(
        metavar="FILE",
        help="Processing times as CSV, TSV, text, JSON or .xlsx; - for standard input; "
        "or a built-in instance, ta001 to ta120.",
    ),
]
Json = Annotated[bool, Option("--json", help="Print one JSON value.")]
Output = Annotated[
    Path | None,
    Option(
        "--output",
        "-o",
        metavar="FILE",
        readable=False,
        help="Write each operation's start and end: .csv, .tsv, .xlsx or .json.",
    ),
]
Gantt = Annotated[
    Path | None,
    Option(metavar="FILE", readable=False, help="Draw a Gantt chart: .png, .svg or .html."),
]
DoeFolder = Annotated[
    Path | None,
    Option(
        "--doe",
        metavar="DIR",
        envvar="IGDOE_DOE",
        help="An ensemble from `scoe export`. Its Python code runs here, with your rights and "
        "no sandbox, so name only a folder that you trust.",
    ),
]
Which = Annotated[
    str | None,
    Option("--instance", metavar="NAME|NUMBER", help="Which of a file's instances or sheets."),
]
Rows = Annotated[
    str | None,
    Option(metavar="jobs|machines", help="What the rows are, if the file leaves it open."),
]
Machines = Annotated[
    str,
    Option(
        metavar="A,B,...",
        show_default=False,
        help="The machines in route order: headings, or column numbers such as 2-6.",
    ),
]
Ignore = Annotated[
    str, Option(metavar="A,B,...", show_default=False, help="Columns that are no machines.")
]
Header = Annotated[
    bool | None,
    Option("--header/--no-header", show_default=False, help="Whether the first row is headings."),
]
DecimalMark = Annotated[
    str | None, Option(metavar="point|comma", help="The decimal mark, for numbers such as 1.234.")
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="Such as cp1250, if names look wrong.")
]
