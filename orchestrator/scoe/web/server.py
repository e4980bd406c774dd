"""Listens, and serves the pages until it is told to stop."""

import gc
import socket
from collections.abc import Callable

import uvicorn

from igdoe.errors import InputError
from scoe.history import History
from scoe.web.app import create_app
from scoe.web.guard import check_exposure


def serve(host: str, port: int, token: str | None, announce: Callable[[str], None]) -> None:
    """Port 0 takes a free one. `announce` gets the address once requests can be sent to it."""
    check_exposure(host, token)
    app = create_app(History(), token)
    family, shown = (socket.AF_INET6, f"[{host}]") if ":" in host else (socket.AF_INET, host)
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, UnicodeError, TypeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot listen on {shown}:{port}: {reason}") from None
    config = uvicorn.Config(app, log_level="error", ws="none", timeout_graceful_shutdown=2)
    gc.freeze()  # Or each large answer would have the collector walk all the loaded modules.
    with listener:
        announce(f"http://{shown}:{listener.getsockname()[1]}")
        uvicorn.Server(config).run([listener])
