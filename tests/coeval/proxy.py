"""A socket of the test's own in front of Docker's, so that the daemon can seem to go away."""

import socket
import threading
from contextlib import suppress


class DaemonProxy:
    def __init__(self, path, daemon_path):
        self.url = f"unix://{path}"
        self.refused = 0
        self._daemon_path = daemon_path
        self._away = False
        self._ends = []
        self._server = socket.socket(socket.AF_UNIX)
        self._server.bind(str(path))
        self._server.listen()
        threading.Thread(target=self._accept, daemon=True).start()

    def go_away(self):
        self._away = True
        while self._ends:
            _hang_up(self._ends.pop())

    def come_back(self):
        self._away = False

    def close(self):
        self.go_away()
        _hang_up(self._server)

    def _accept(self):
        with suppress(OSError):
            while client := self._server.accept()[0]:
                if self._away:
                    self.refused += 1
                    client.close()
                    continue
                daemon = socket.socket(socket.AF_UNIX)
                daemon.connect(self._daemon_path)
                self._ends += [client, daemon]
                for ends in ((client, daemon), (daemon, client)):
                    threading.Thread(target=_forward, args=ends, daemon=True).start()


def _forward(source, target):
    with suppress(OSError):
        while data := source.recv(2**16):
            target.sendall(data)
    with suppress(OSError):
        target.shutdown(socket.SHUT_RDWR)


def _hang_up(end):
    with suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
    end.close()
