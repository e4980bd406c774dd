"""A Prefect server that serves the socket it inherits, for as long as its parent lives."""

import os
import socket
import sys
import threading
import time
from contextlib import ExitStack

import uvicorn
from prefect.server.api.server import create_app

from scoe.locks import waiting_lock

_GRACE_SECONDS = 3


def main(descriptor: int) -> None:
    app = create_app(ephemeral=True, final=True)
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", lifespan="on"))
    # Two servers must not migrate Prefect's database at once, nor one be stopped half-way.
    starting = ExitStack()
    starting.enter_context(waiting_lock("prefect"))

    def watch_parent() -> None:
        with starting:
            while not server.started:
                time.sleep(0.05)
        sys.stdin.buffer.read()  # Ends when the parent does, even by `kill -9`.
        server.should_exit = True
        time.sleep(_GRACE_SECONDS)
        os._exit(0)

    threading.Thread(target=watch_parent, daemon=True).start()
    server.run(sockets=[socket.socket(fileno=descriptor)])


if __name__ == "__main__":
    main(int(sys.argv[1]))
