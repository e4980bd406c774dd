"""One hardened container, and the host's end of its attached stream."""

import json
import os
import socket
import struct
import threading
import time
from contextlib import suppress
from typing import Any

from docker.errors import APIError, NotFound
from docker.types import LogConfig, Ulimit

from coeval.daemon import FAULTS, Daemon, explain
from coeval.errors import ContainerLostError, GarbledError, SandboxError, SupervisorError
from coeval.inside import wire
from coeval.settings import SandboxSettings
from igdoe.limits import MAX_JOBS

OWNER_LABEL = "scoe.sandbox.owner"
MAX_PROCESSES = 32
"""The supervisor and one child need two. The rest is for the runtime's own start."""

_STREAM_HEADER = struct.Struct(">BxxxI")
_STDOUT = 1
_MAX_HEAD_BYTES = 2**16
_MAX_BODY_BYTES = wire.MAX_REPORT_BYTES + 8 * MAX_JOBS
_POLL_SECONDS = 0.1
_SEND_SECONDS = 30.0


class Container:
    """One thread talks to it at a time. Any thread may `ping` or `interrupt` it."""

    def __init__(
        self, daemon: Daemon, image: str, settings: SandboxSettings, core: int | None
    ) -> None:
        self._daemon = daemon
        self._stream: Any = None
        self._talking = threading.Lock()
        self._raw, self._received, self._stderr = bytearray(), bytearray(), b""
        self._pinged = time.monotonic()
        self.interrupted = False
        self.core = core
        self.cpu_seconds = 0.0
        """All that its processes had used when it last answered."""
        try:
            created = _create(daemon, image, settings, core)
        except FAULTS as error:
            if isinstance(error, APIError) and error.is_client_error():
                raise SandboxError(f"Docker refused the sandbox: {explain(error)}") from None
            raise ContainerLostError(explain(error)) from None
        self.id: str = created["Id"]
        self.warnings: list[str] = created.get("Warnings") or []

    def start(self) -> wire.Head:
        """The limits that the supervisor finds."""
        streams = dict.fromkeys(("stdin", "stdout", "stderr", "stream"), 1)
        try:
            self._stream = self._daemon.api.attach_socket(self.id, streams)
            self._socket = getattr(self._stream, "_sock", self._stream)
            self._daemon.api.start(self.id)
        except FAULTS as error:
            refused = isinstance(error, APIError) and error.status_code not in (404, 409)
            raise (SupervisorError if refused else ContainerLostError)(explain(error)) from None
        with self._talking:
            return self._receive(60.0)[0]

    def pin(self, core: int) -> None:
        try:
            updated = self._daemon.api.update_container(self.id, cpuset_cpus=str(core))
        except FAULTS as error:
            if isinstance(error, APIError) and error.status_code == 400:
                raise SandboxError(f"Docker refused core {core}: {explain(error)}") from None
            raise ContainerLostError(explain(error)) from None
        self.warnings += updated.get("Warnings") or []
        self.core = core

    def ask(self, head: wire.Head, body: bytes, seconds: float) -> tuple[wire.Head, bytes]:
        with self._talking:
            self._send(wire.opening(head, len(body)) + body)
            return self._receive(seconds)

    def ping(self) -> None:
        """Keep it alive while it is parked. A loss comes to light when it is next asked."""
        if self._talking.acquire(blocking=False):
            with suppress(ContainerLostError):
                self._ping_if_due()
            self._talking.release()

    def interrupt(self) -> None:
        """Make a waiting `ask` give up. The container is of no use after that."""
        self.interrupted = True

    def hang_up(self) -> None:
        """The supervisor exits when its input ends."""
        with self._talking:
            stream, self._stream = self._stream, None
            if stream is not None:
                with suppress(*FAULTS):
                    self._socket.shutdown(socket.SHUT_RDWR)
                for end in (getattr(stream, "_response", stream), stream, self._socket):
                    with suppress(*FAULTS, ValueError):
                        end.close()

    def remove(self) -> bool:
        """False if the daemon could not be told."""
        try:
            try:
                self._daemon.api.remove_container(self.id, force=True)
            except APIError as error:
                if error.status_code != 409:
                    raise
                self._daemon.api.wait(self.id, timeout=30, condition="removed")
        except FAULTS as error:
            return isinstance(error, NotFound)
        return True

    def _ping_if_due(self) -> None:
        if time.monotonic() - self._pinged >= wire.PING_SECONDS:
            self._send(wire.PING)

    def _send(self, data: bytes) -> None:
        if self._stream is None:
            raise ContainerLostError("the container was given up")
        try:
            self._socket.settimeout(_SEND_SECONDS)
            self._socket.sendall(data)
        except OSError as error:
            raise ContainerLostError(explain(error)) from None
        self._pinged = time.monotonic()

    def _receive(self, seconds: float) -> tuple[wire.Head, bytes]:
        deadline = time.monotonic() + seconds
        head_size, body_size = wire.LENGTHS.unpack(self._read(wire.LENGTHS.size, deadline))
        if head_size > _MAX_HEAD_BYTES or body_size > _MAX_BODY_BYTES:
            raise GarbledError
        try:
            head = json.loads(self._read(head_size, deadline))
        except (ValueError, RecursionError):
            raise GarbledError from None
        if not isinstance(head, dict):
            raise GarbledError
        if type(spent := head.get("spent")) is float:
            self.cpu_seconds = spent
        return head, self._read(body_size, deadline)

    def _read(self, size: int, deadline: float) -> bytes:
        while len(self._received) < size:
            if self.interrupted:
                raise ContainerLostError("the work was abandoned")
            if time.monotonic() > deadline:
                raise SupervisorError("the container did not answer in time")
            self._ping_if_due()
            with suppress(TimeoutError):
                self._fill()
        data = bytes(self._received[:size])
        del self._received[:size]
        return data

    def _fill(self) -> None:
        """Take in what has come, and split Docker's frames into output and errors."""
        try:
            self._socket.settimeout(_POLL_SECONDS)
            data = self._socket.recv(2**16)
        except TimeoutError:
            raise
        except OSError as error:
            raise ContainerLostError(explain(error)) from None
        if not data:
            if words := self._stderr.decode(errors="replace").strip():
                raise SupervisorError(f"the supervisor failed: {words}")
            raise ContainerLostError("the container went away")
        self._raw += data
        while len(self._raw) >= _STREAM_HEADER.size:
            kind, size = _STREAM_HEADER.unpack_from(self._raw)
            end = _STREAM_HEADER.size + size
            if size > _MAX_BODY_BYTES:
                raise GarbledError
            if len(self._raw) < end:
                break
            if kind == _STDOUT:
                self._received += self._raw[_STREAM_HEADER.size : end]
            else:
                self._stderr = (self._stderr + self._raw[_STREAM_HEADER.size : end])[-1000:]
            del self._raw[:end]


def owner() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"


def reap_orphans(daemon: Daemon) -> None:
    """Remove what dead processes of this machine created and never started.

    A container that did start removes itself.
    """
    stranded = {"label": OWNER_LABEL, "status": ["created", "exited", "dead"]}
    with suppress(*FAULTS):
        for found in daemon.api.containers(all=True, filters=stranded):
            machine, _, pid = found["Labels"][OWNER_LABEL].rpartition(":")
            if machine == socket.gethostname() and pid.isdigit() and not _is_running(int(pid)):
                daemon.api.remove_container(found["Id"])


def _is_running(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    return True


def _create(
    daemon: Daemon, image: str, settings: SandboxSettings, core: int | None
) -> dict[str, Any]:
    limits = daemon.api.create_host_config(
        network_mode="none",
        read_only=True,
        cap_drop=["ALL"],
        security_opt=["no-new-privileges"],
        ipc_mode="none",
        mem_limit=settings.memory_bytes,
        memswap_limit=settings.memory_bytes,
        pids_limit=MAX_PROCESSES,
        cpuset_cpus=None if core is None else str(core),
        ulimits=[Ulimit(name="nofile", soft=256, hard=256), Ulimit(name="core", soft=0, hard=0)],
        log_config=LogConfig(type="none"),
        runtime=settings.runtime,
        init=False,
        auto_remove=True,
    )
    return daemon.api.create_container(
        image,
        [str(settings.memory_bytes)],
        hostname="sandbox",
        user="65534:65534",
        stdin_open=True,
        labels={OWNER_LABEL: owner()},
        host_config=limits,
        use_config_proxy=False,  # It would copy the host's proxy addresses, passwords and all.
    )
