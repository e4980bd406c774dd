"""An evaluator's containers: made on demand, parked between uses, and always removed."""

import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from coeval import limits
from coeval.container import Container
from coeval.daemon import Daemon
from coeval.errors import SandboxError
from coeval.images.sandbox import Image
from coeval.sandbox import Sandbox
from coeval.settings import SandboxSettings

_PARKED_BYTES = 256 * 2**20
_MOST_PARKED = 64
_MOST_COLD_SPARES = 2
_PARKED_SECONDS = 1800.0
_RETRY_REMOVAL_SECONDS = 2.0


class Fleet:
    """A parked container holds a sleeping supervisor and nothing else, so it needs no core."""

    def __init__(self, daemon: Daemon, image: Image, settings: SandboxSettings) -> None:
        self._daemon = daemon
        self._settings = settings
        self.image = image
        self._capacity = max(2, min(_MOST_PARKED, daemon.info["MemTotal"] // 3 // _PARKED_BYTES))
        self._lock = threading.RLock()
        self._parked: list[Sandbox] = []
        self._doomed: queue.SimpleQueue[Container | None] = queue.SimpleQueue()
        self._closed = threading.Event()
        self._starters = ThreadPoolExecutor(_MOST_COLD_SPARES, "sandbox-starter")
        self._threads = [
            threading.Thread(target=chore, name="sandbox-fleet", daemon=True)
            for chore in (self._keep_alive, self._remove_doomed)
        ]
        for thread in self._threads:
            thread.start()

    def launch(self, core: int | None, settings: SandboxSettings | None = None) -> Sandbox:
        """A new container whose limits hold."""
        settings = settings or self._settings
        sandbox = Sandbox(self._daemon, self.image, settings, core)
        try:
            limits.require(sandbox.start(), sandbox.container.warnings)
        except BaseException:
            self.discard(sandbox)
            raise
        return sandbox

    def change_image(self, image: Image) -> None:
        """Containers of the old one are given up as they come to rest."""
        with self._lock:  # Nobody may see the new image and yet take an old container.
            self.discard_parked(lambda each: each.image != image)
            self.image = image

    def start_ahead(self, core: int | None) -> None:
        """Have a cold spare started, which is mostly waiting, while the caller works on `core`."""
        if not self._closed.is_set():
            self._starters.submit(self._start_cold_spare, core)

    def park(self, sandbox: Sandbox) -> None:
        sandbox.last_used = time.monotonic()
        with self._lock:
            if current := sandbox.image == self.image:
                self._parked.append(sandbox)
            used = [each for each in self._parked if each.sources is not None]
        if not current:
            self.discard(sandbox)
        surplus = used[: -self._capacity]
        self.discard_parked(lambda each: self._closed.is_set() or each in surplus)

    def parked(self, sources: tuple[str, ...] | None) -> list[Sandbox]:
        """Those that serve this ensemble. None asks for the spares."""
        with self._lock:
            return [each for each in self._parked if each.sources == sources]

    def take(
        self, sources: tuple[str, ...] | None, core: int | None, warm: bool = True
    ) -> Sandbox | None:
        """The readiest of `parked(sources)`. Unless `warm`, only one that is still cold."""
        with self._lock:
            fitting = [
                each for each in self._parked if each.sources == sources and (warm or not each.warm)
            ]
            if not fitting:
                return None
            best = max(fitting, key=lambda each: (each.warm, each.container.core == core))
            self._parked.remove(best)
            return best

    def discard(self, sandbox: Sandbox) -> None:
        sandbox.container.hang_up()
        self._doomed.put(sandbox.container)

    def discard_parked(self, unwanted: Callable[[Sandbox], bool]) -> None:
        with self._lock:
            leaving = list(filter(unwanted, self._parked))
            self._parked = [each for each in self._parked if each not in leaving]
        for sandbox in leaving:
            self.discard(sandbox)

    def close(self) -> None:
        self._closed.set()
        self._starters.shutdown(cancel_futures=True)
        self.discard_parked(lambda _: True)
        self._doomed.put(None)
        for thread in self._threads:
            thread.join()

    def _start_cold_spare(self, core: int | None) -> None:
        if sum(not spare.warm for spare in self.parked(None)) < _MOST_COLD_SPARES:
            with suppress(SandboxError):  # Whoever then needs a container meets the same fault.
                self.park(self.launch(core))

    def _keep_alive(self) -> None:
        while not self._closed.wait(1.0):
            self.discard_parked(_has_expired)
            with self._lock:
                parked = list(self._parked)
            for sandbox in parked:
                sandbox.container.ping()

    def _remove_doomed(self) -> None:
        while container := self._doomed.get():
            if not container.remove() and not self._closed.wait(_RETRY_REMOVAL_SECONDS):
                self._doomed.put(container)


def _has_expired(sandbox: Sandbox) -> bool:
    return sandbox.sources is not None and time.monotonic() - sandbox.last_used > _PARKED_SECONDS
