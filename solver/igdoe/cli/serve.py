"""`igdoe serve`."""

import os
from typing import Annotated, Any

from typer import Option

from igdoe.cli import options
from igdoe.cli.terminal import notify
from igdoe.errors import InputError

_MOST_DEFAULT_SOLVES = 8


def _option(variable: str, metavar: str, description: str) -> Any:
    return Option(envvar=f"IGDOE_{variable}", metavar=metavar, help=description)


def serve(
    host: Annotated[str, _option("HOST", "ADDRESS", "Where to listen.")] = "127.0.0.1",
    port: Annotated[int, _option("PORT", "N", "0 picks a free one.")] = 8600,
    token: Annotated[
        str | None, _option("TOKEN", "TEXT", "The bearer token that /solve then asks for.")
    ] = None,
    doe: options.DoeFolder = None,
    max_concurrent: Annotated[
        int | None, _option("MAX_CONCURRENT", "N", "Solves at once. Default: the cores, up to 8.")
    ] = None,
    max_body_mb: Annotated[float, _option("MAX_BODY_MB", "MIB", "The largest request.")] = 8,
    max_operations: Annotated[
        int, _option("MAX_OPERATIONS", "N", "The largest instance, as jobs times machines.")
    ] = 200_000,
    max_time_limit: Annotated[
        float, _option("MAX_TIME_LIMIT", "SECONDS", "The longest search.")
    ] = 60,
) -> None:
    """Answer POST /solve over HTTP. The API's manual is at /docs."""
    from igdoe.doe import read_doe
    from igdoe.service.server import run_server
    from igdoe.service.settings import ServiceSettings

    if not host:
        raise InputError("--host is empty; give 0.0.0.0 to listen on every address")
    if token is not None and not (token and all("!" <= letter <= "~" for letter in token)):
        raise InputError("the token must be printable ASCII without spaces, and not empty")
    settings = ServiceSettings(
        max_concurrent=min(_cores(), _MOST_DEFAULT_SOLVES)
        if max_concurrent is None
        else max_concurrent,
        max_body_mb=max_body_mb,
        max_operations=max_operations,
        max_time_limit=max_time_limit,
    )
    run_server(host, port, token, settings, read_doe(doe) if doe else None, notify)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
