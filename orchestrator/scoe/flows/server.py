"""Gives a flow a Prefect server: the user's own, or else a private one on loopback.

Prefect's own temporary server would inherit the model's key, outlive a `kill -9`, and print
tracebacks as it ends. This module sets variables that Prefect reads when first imported.
"""

import os
import secrets
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from igdoe.errors import InputError
from scoe.errors import PrefectError
from scoe.home import state_folder

_QUIET = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_SERVER_EPHEMERAL_ENABLED": "false",
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_HANDLERS_DEBUG_LEVEL": "CRITICAL",
}
_PASSED_ON = ("PATH", "HOME", "LANG", "TZ", "TMPDIR", "XDG_CACHE_HOME", "SCOE_HOME", "DO_NOT_TRACK")
_START_SECONDS = 300


class PrefectServer:
    """A context manager. `start` returns at once, so that the server warms up meanwhile."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._cleanup = ExitStack()

    @property
    def is_ours(self) -> bool:
        return self._process is not None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def start(self, lasting_port: int | None = None) -> None:
        """With a port, the server also runs schedules and serves Prefect's UI there."""
        for name, value in _QUIET.items():
            os.environ.setdefault(name, value)
        if os.getenv("PREFECT_API_URL"):
            return
        os.environ.setdefault("PREFECT_HOME", str(state_folder("prefect")))
        lasting = lasting_port is not None
        password = _lasting_password() if lasting else _new_password()
        with _listen(lasting_port or 0) as listener:
            self._process = _spawn(listener, password, lasting)
            port = listener.getsockname()[1]
        os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{port}/api"
        os.environ["PREFECT_API_AUTH_STRING"] = password
        proxy_exceptions = os.getenv("no_proxy") or os.getenv("NO_PROXY")
        os.environ["no_proxy"] = ",".join(filter(None, [proxy_exceptions, "127.0.0.1"]))
        self._cleanup.callback(self._stop, self._process)

    def wait(self) -> None:
        """Raises PrefectError unless the server answers."""
        from prefect.client.orchestration import get_client

        timeout = _START_SECONDS if self._process else 30
        with get_client({"timeout": timeout}, sync_client=True) as client:
            error = client.api_healthcheck()
        if error and self._process:
            raise PrefectError(f"Prefect's server did not start; see {_log_file()}")
        if error:
            raise PrefectError(f"the Prefect server at PREFECT_API_URL does not answer: {error}")

    def _stop(self, process: subprocess.Popen[bytes]) -> None:
        if "prefect.events.worker" in sys.modules:
            _deliver_last_reports()
        assert process.stdin is not None
        process.stdin.close()
        for name in ("PREFECT_API_URL", "PREFECT_API_AUTH_STRING"):
            del os.environ[name]


def password_file() -> Path:
    return state_folder("prefect") / "password"


def _new_password() -> str:
    return f"scoe:{secrets.token_urlsafe()}"


def _lasting_password() -> str:
    """Whoever can write to a Prefect server can make its runner run code, so it is never open."""
    password = os.getenv("PREFECT_API_AUTH_STRING")
    password_file().touch(0o600)
    password = password or password_file().read_text().strip() or _new_password()
    password_file().write_text(password + "\n")
    return password


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise InputError(f"cannot serve Prefect on port {port}: {cause}; give --port") from None


def _spawn(listener: socket.socket, password: str, lasting: bool) -> subprocess.Popen[bytes]:
    environment = {
        name: value
        for name, value in os.environ.items()
        if name in _PASSED_ON or name.startswith(("PREFECT_", "PYTHON", "LD_"))
    }
    environment |= {
        "PREFECT_SERVER_API_AUTH_STRING": password,
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_UI_ENABLED": str(lasting),
        "PREFECT_SERVER_UI_API_URL": "/api",
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(state_folder("prefect") / "ui"),
        "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "WARNING",
    }
    command = [sys.executable, "-P", "-m", "scoe.flows.server_process", str(listener.fileno())]
    with _log_file().open("wb") as log:
        return subprocess.Popen(
            [*command, "--lasting"] if lasting else command,
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            env=environment,
            pass_fds=[listener.fileno()],
            start_new_session=True,  # Ctrl-C is for us: the flow has yet to report its end.
        )


def _log_file() -> Path:
    return state_folder("prefect") / "server.log"


def _deliver_last_reports() -> None:
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    EventsWorker.drain_all(timeout=5)
    APILogWorker.drain_all(timeout=5)
