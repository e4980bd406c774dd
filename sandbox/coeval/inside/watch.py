"""Forks a child and holds it to its limits, by the kernel's accounting alone."""

import os
import select
import signal
import time
from collections.abc import Callable
from pathlib import Path

from coeval.inside import child, wire
from coeval.inside.channel import Channel, private_buffer

_TICK = 0.1
_SHORTEST_WAIT = 0.001
_CPU_CLOCK = 2


class Watched:
    """One child. `stopped` names the limit for which it was killed, if any."""

    def __init__(self, channel: Channel, job: Callable[[], child.Report], memory: int) -> None:
        self._channel = channel
        self._report, report = os.pipe()
        self._output, output = os.pipe()
        self._ready, ready = os.pipe()
        go, self._go = os.pipe()
        self._pid = os.fork()
        if not self._pid:
            pipes = {1: output, 2: output, child.REPORT: report, child.READY: ready, child.GO: go}
            child.live(job, pipes, memory)
        for end in (report, output, ready, go):
            os.close(end)
        self._open = {self._report, self._output, self._ready}
        self._buffer = private_buffer(wire.MAX_REPORT_BYTES + 1)
        self._scratch = private_buffer(2**16)
        self._reported = self._printed = 0
        self._asleep = 0.0
        self._status: int | None = None
        self._total_cpu = 0.0
        self.stopped: str | None = None
        if os.read(self._ready, 1) != child.CONFINED:
            raise RuntimeError(f"no child can be confined: {os.read(self._output, 4096).decode()}")

    @property
    def alive(self) -> bool:
        return self._status is None

    @property
    def report(self) -> memoryview:
        return self._buffer[: min(self._reported, wire.MAX_REPORT_BYTES)]

    def cpu_seconds(self) -> float:
        return time.clock_gettime(~self._pid << 3 | _CPU_CLOCK) if self.alive else self._total_cpu

    def follow(self, cpu_seconds: float, until_ready: bool = False) -> bool:
        """Until the child ends or has had `cpu_seconds` in all. True in the second case."""
        while self.alive and not (until_ready and self._ready not in self._open):
            left = cpu_seconds - self.cpu_seconds()
            if left <= 0:
                return True
            # Pipes close a moment before their process can be reaped.
            self._wait(min(_TICK, max(left, _SHORTEST_WAIT)) if self._open else _SHORTEST_WAIT)
            self._reap(os.WNOHANG)
        return False

    def go(self) -> None:
        os.close(self._go)
        self._go = -1

    def stop(self, limit: str) -> None:
        self.stopped = self.stopped or limit
        if self.alive:
            os.kill(self._pid, signal.SIGKILL)
            self._reap(0)

    def close(self) -> wire.Head:
        """How the child ended. It must have."""
        while self._open:
            self._drain(min(self._open))
        for end in {self._report, self._output, self._ready, self._go} - {-1}:
            os.close(end)
        return {"exit": self._status, "stopped": self.stopped}

    def _wait(self, seconds: float) -> None:
        began = time.monotonic()
        readable = select.select([self._channel.incoming, *self._open], [], [], seconds)[0]
        waited = min(seconds, time.monotonic() - began)
        self._channel.note_silence(waited)
        # Waiting for a busy core is not the child's fault, so wall time alone is never judged.
        if (not readable or waited > _SHORTEST_WAIT) and self._is_asleep():
            self._asleep += waited
        for end in readable:
            if end == self._channel.incoming:
                self._channel.take_ping()
            else:
                self._drain(end)
        if self._asleep > wire.ASLEEP_SECONDS:
            self.stop("asleep")

    def _drain(self, pipe: int) -> None:
        space = self._buffer[self._reported :] if pipe == self._report else self._scratch
        count = os.readv(pipe, [space]) if space else 0
        if pipe == self._report:
            self._reported += count
        else:
            self._printed += count
        if not count:
            self._open.remove(pipe)
        elif self._reported > wire.MAX_REPORT_BYTES:
            self.stop("report")
        elif self._printed > wire.MAX_OUTPUT_BYTES:
            self.stop("output")

    def _is_asleep(self) -> bool:
        state = Path(f"/proc/{self._pid}/stat").read_bytes().rpartition(b")")[2].split()[0]
        return state in (b"S", b"T", b"t")

    def _reap(self, options: int) -> None:
        if self.alive:
            pid, status, usage = os.wait4(self._pid, options)
            if pid:
                self._status = os.waitstatus_to_exitcode(status)
                self._total_cpu = usage.ru_utime + usage.ru_stime
