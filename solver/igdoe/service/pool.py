"""The worker processes. One that hangs or dies is replaced, and its request is solved anew."""

import asyncio
import contextlib
import json
import logging
import os
import sys
import time
from dataclasses import asdict
from typing import Any

from igdoe.doe import Doe
from igdoe.errors import InputError
from igdoe.service.settings import ServiceSettings

log = logging.getLogger("igdoe.service")

_PREPARING_SECONDS = 180  # Reading a large file, and compiling on a first run.
_GRACE_SECONDS = 2
_GRACE_SHARE = 0.05
_LONGEST_LINE = 2**30


class BusyError(Exception):
    """Every worker has a request."""


class WorkerError(Exception):
    """A worker gave no answer."""


class _Process:
    """Started when it is first needed, and again after `end`."""

    def __init__(self, setup: dict[str, Any]) -> None:
        self._setup = json.dumps(setup).encode() + b"\n"
        self._child: asyncio.subprocess.Process | None = None
        self.best: list[int] | None = None
        self.searching_since: float | None = None

    async def run(self, task: dict[str, Any], body: bytes = b"", patient: bool = False) -> str:
        """`patient` is for work that runs no operator, and so can be slow but cannot hang."""
        self.best = self.searching_since = None
        try:
            message = await self._exchange(task, body, patient)
        except BaseException:
            await self.end()
            raise
        if message["kind"] == "refused":
            raise InputError(message["message"])
        if message["kind"] == "failed":
            raise WorkerError(message["message"])
        return message.get("body", "")

    async def _exchange(self, task: dict[str, Any], body: bytes, patient: bool) -> dict[str, Any]:
        try:
            async with asyncio.timeout(_PREPARING_SECONDS) as timeout:
                child = await self._started()
                assert child.stdin and child.stdout
                child.stdin.write(json.dumps(task | {"length": len(body)}).encode() + b"\n" + body)
                while (line := await child.stdout.readline()).endswith(b"\n"):
                    message = json.loads(line)
                    now = asyncio.get_running_loop().time()
                    if message["kind"] == "searching":
                        self.searching_since = time.monotonic()
                        grace = _PREPARING_SECONDS if patient else _GRACE_SECONDS
                        timeout.reschedule(now + message["seconds"] * (1 + _GRACE_SHARE) + grace)
                    elif message["kind"] == "best":
                        self.best = message["sequence"] or self.best
                    elif message["kind"] == "searched":
                        timeout.reschedule(now + _PREPARING_SECONDS)
                    else:
                        return message
                raise WorkerError(f"the search crashed (exit code {await child.wait()})")
        except TimeoutError:
            raise WorkerError("the search did not end in time: an operator hangs") from None
        except (OSError, ValueError) as error:
            raise WorkerError(f"the search's process failed: {error}") from None

    async def _started(self) -> asyncio.subprocess.Process:
        if self._child is None or self._child.returncode is not None:
            self._child = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", "igdoe.service.worker"),
                stdin=asyncio.subprocess.PIPE,
                stdout=asyncio.subprocess.PIPE,
                env={name: value for name, value in os.environ.items() if name != "IGDOE_TOKEN"},
                limit=_LONGEST_LINE,
                start_new_session=True,  # Ctrl-C is for the server, which lets searches finish.
            )
            assert self._child.stdin
            self._child.stdin.write(self._setup)
        return self._child

    async def end(self) -> None:
        child, self._child = self._child, None
        if child is not None:
            with contextlib.suppress(ProcessLookupError):
                child.kill()
            await child.wait()


class Pool:
    def __init__(self, settings: ServiceSettings, doe: Doe | None) -> None:
        # The sources travel with it, so that a change to the folder cannot reach a running service.
        operators = [(member.name, member.source) for member in doe.members] if doe else []
        setup = {"settings": asdict(settings), "operators": operators}
        self._all = [_Process(setup) for _ in range(settings.max_concurrent)]
        self._idle = list(self._all)
        self.ensemble_failures = 0

    @property
    def n_busy(self) -> int:
        return len(self._all) - len(self._idle)

    def check_room(self) -> None:
        if not self._idle:
            raise BusyError(f"all {len(self._all)} solves that may run at once are running")

    async def warm_up(self) -> None:
        """One worker goes first, so that the others find its compiled code."""
        try:
            await self._all[0].run({"warm_up": True})
            await asyncio.gather(*(each.run({"warm_up": True}) for each in self._all[1:]))
        except WorkerError as error:
            raise InputError(f"the ensemble cannot be loaded: {error}") from None

    async def solve(self, body: bytes, content_type: str, query: dict[str, Any]) -> str:
        """The answer as JSON."""
        self.check_room()
        process, task = self._idle.pop(), {"content_type": content_type, "query": query}
        try:
            return await process.run(task, body)
        except WorkerError as error:
            log.warning("Answering without the ensemble: %s", error)
            self.ensemble_failures += 1
            now = time.monotonic()
            spent = now - (process.searching_since or now)
            rescue = {"cause": str(error), "start": process.best, "spent": spent}
            await process.end()  # Whatever the operator left behind goes with it.
            return await process.run(task | {"rescue": rescue}, body, patient=True)
        finally:
            self._idle.append(process)

    async def close(self) -> None:
        await asyncio.gather(*(process.end() for process in self._all))
