"""Starts the workers, then listens until it is told to stop."""

import asyncio
import contextlib
import logging
import signal
import socket
from collections.abc import Callable

import uvicorn

from igdoe.doe import Doe, default_doe
from igdoe.errors import InputError
from igdoe.service.app import create_app, is_loopback
from igdoe.service.pool import Pool
from igdoe.service.settings import ServiceSettings

_SPARE_SECONDS = 10


def run_server(
    host: str,
    port: int,
    token: str | None,
    settings: ServiceSettings,
    doe: Doe | None,
    notify: Callable[[str], None],
) -> None:
    logging.basicConfig(format="%(asctime)s %(message)s")
    logging.getLogger("uvicorn.access").setLevel(logging.INFO)
    with _bound(host, port) as listener:
        address, port = listener.getsockname()[:2]
        local = is_loopback(address)
        if not local and token is None:
            notify("warning: anyone who can reach this port can solve; set IGDOE_TOKEN")
        pool = Pool(settings, doe)
        app = create_app(settings, pool, (doe or default_doe()).digest, token, local)
        config = uvicorn.Config(
            app,
            log_config=None,
            lifespan="off",
            server_header=False,
            timeout_graceful_shutdown=round(settings.max_time_limit) + _SPARE_SECONDS,
        )
        url = f"http://[{address}]:{port}" if ":" in address else f"http://{address}:{port}"

        async def serve() -> None:
            try:
                notify("Starting the solver. A first run compiles it, which takes up to 30 s.")
                await pool.warm_up()
                listener.listen(config.backlog)
                notify(f"Listening on {url}, with the API's manual at {url}/docs")
                await uvicorn.Server(config).serve([listener])
            finally:
                await pool.close()

        # Uvicorn finishes the running solves and then repeats the signal. Both end here.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with contextlib.suppress(KeyboardInterrupt):
            asyncio.run(serve())


def _bound(host: str, port: int) -> socket.socket:
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    try:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((host, port))
    except (OSError, OverflowError, TypeError) as error:
        listener.close()
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot listen on {host}, port {port}: {cause}") from None
    return listener
