"""The supervisor's end of the attached stream."""

import json
import mmap
import os
import select
from typing import NoReturn

from coeval.inside import wire


def private_buffer(size: int) -> memoryview:
    """Memory that no child inherits, and that leaves nothing on the heap for one to find."""
    region = mmap.mmap(-1, max(size, 1), flags=mmap.MAP_PRIVATE)
    region.madvise(mmap.MADV_DONTFORK)
    return memoryview(region)[:size]


class Channel:
    def __init__(self) -> None:
        self.incoming, self._outgoing = os.dup(0), os.dup(1)
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self._silence = 0.0

    def receive(self) -> tuple[wire.Head, memoryview]:
        while True:
            head_size, body_size = wire.LENGTHS.unpack(self._read(wire.LENGTHS.size))
            if head_size:
                return json.loads(bytes(self._read(head_size))), self._read(body_size)

    def send(self, head: wire.Head, *parts: memoryview) -> None:
        head = head | {"spent": sum(os.times()[:4])}
        for part in (memoryview(wire.opening(head, sum(map(len, parts)))), *parts):
            while part:
                part = part[os.write(self._outgoing, part) :]

    def take_ping(self) -> None:
        """While a child is at work, the host sends nothing else."""
        if self._read(wire.LENGTHS.size) != wire.PING:
            _leave()

    def note_silence(self, seconds: float) -> None:
        """Waits are summed, and no clock is read, so that a suspended machine does not count."""
        self._silence += seconds
        if self._silence > wire.SILENCE_SECONDS:
            _leave()

    def _read(self, size: int) -> memoryview:
        buffer, filled = private_buffer(size), 0
        while filled < size:
            if not select.select([self.incoming], [], [], 1.0)[0]:
                self.note_silence(1.0)
                continue
            count = os.readv(self.incoming, [buffer[filled:]])
            if not count:
                _leave()
            filled += count
            self._silence = 0.0
        return buffer


def _leave() -> NoReturn:
    """This is process 1, so the kernel ends its child with it."""
    os._exit(0)
