"""`igdoe serve`."""

import os
from argparse import Namespace

from igdoe.cli.inputs import chosen_doe
from igdoe.cli.terminal import notify
from igdoe.errors import InputError
from igdoe.service.server import run_server
from igdoe.service.settings import ServiceSettings

_MOST_DEFAULT_SOLVES = 8


def run(given: Namespace) -> int:
    token = given.token
    if not given.host:
        raise InputError("--host is empty; give 0.0.0.0 to listen on every address")
    if token is not None and not (token and all("!" <= letter <= "~" for letter in token)):
        raise InputError("the token must be printable ASCII without spaces, and not empty")
    settings = ServiceSettings(
        max_concurrent=_default_solves() if given.max_concurrent is None else given.max_concurrent,
        max_body_mb=given.max_body_mb,
        max_operations=given.max_operations,
        max_time_limit=given.max_time_limit,
    )
    run_server(given.host, given.port, token, settings, chosen_doe(given.doe), notify)
    return 0


def _default_solves() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_DEFAULT_SOLVES)
