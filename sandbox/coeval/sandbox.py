"""A container at work for one ensemble: warm it, load the operators, make runs."""

import threading
import time
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import asdict, replace

from coeval import budgets, limits, replies
from coeval.container import Container
from coeval.daemon import Daemon
from coeval.errors import GarbledError
from coeval.images.sandbox import Image
from coeval.inside import wire
from coeval.replies import Compiled
from coeval.runs import CandidateError, RunResult, RunSpec, Verdict
from coeval.settings import SandboxSettings

MAX_SOURCE_BYTES = 2**18

_CACHE_BYTES = 16 * 2**20
_CACHE_ENTRIES = 256


class CodeCache:
    """Object code by source, so that an ensemble's members are compiled once.

    Each entry was made by a process that had executed that source and no other, so no candidate
    can change what another one runs.
    """

    def __init__(self) -> None:
        self._entries: OrderedDict[str, Compiled] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, source: str) -> Compiled | None:
        with self._lock:
            if source in self._entries:
                self._entries.move_to_end(source)
            return self._entries.get(source)

    def put(self, source: str, compiled: Compiled) -> None:
        with self._lock:
            self._entries[source] = compiled
            while len(self._entries) > _CACHE_ENTRIES or self._size() > _CACHE_BYTES:
                self._entries.popitem(last=False)

    def _size(self) -> int:
        return sum(len(entry.code) for entry in self._entries.values())


class Sandbox:
    def __init__(
        self, daemon: Daemon, image: Image, settings: SandboxSettings, core: int | None
    ) -> None:
        self.container = Container(daemon, image.tag, settings, core)
        self.image = image
        self._settings = settings
        self.seen: wire.Head = {}
        self.warm = False
        self.sources: tuple[str, ...] | None = None
        """The one ensemble that it will ever serve. None while it is a spare."""
        self.members: list[Compiled] | None = None
        """Set once they are all loaded."""
        self.last_used = time.monotonic()

    def start(self) -> list[limits.Limit]:
        self.seen = self.container.start()
        return limits.of_a_container(
            self.seen, self._settings, self.container.core, self.container.warnings
        )

    def warm_up(self) -> None:
        """Load Numba and the kernels."""
        request = {"request": "warm", "kernels": sorted(self.image.kernels)}
        self.container.ask(request, b"", budgets.WARM_UP_SECONDS)
        self.warm = True

    def load(self, sources: Sequence[str], cache: CodeCache, members: list[Compiled]) -> None:
        """Compile whatever `members` still lacks, and add it there."""
        for position, source in list(enumerate(sources))[len(members) :]:
            try:
                compiled = cache.get(source) or self._compile(source)
            except CandidateError as error:
                error.position = position
                raise
            cache.put(source, compiled)
            members.append(compiled)
        listed = [(source, len(each.code)) for source, each in zip(sources, members, strict=True)]
        code = b"".join(each.code for each in members)
        self.container.ask({"request": "load", "members": listed}, code, budgets.WARM_UP_SECONDS)
        self.members = list(members)

    def run(self, spec: RunSpec) -> RunResult:
        members = len(self.members or ())
        seconds = budgets.cpu_seconds(spec, trusted=not members)
        request = {
            "request": "run",
            "shape": spec.instance.times.shape,
            "settings": asdict(replace(spec.settings, clock="cpu")),
            "cpu_seconds": seconds,
        }
        times = spec.instance.times.astype("<i8").tobytes()
        head, body = self.container.ask(request, times, budgets.patience(seconds))
        if not {"cpus", "memory"} <= head.keys():
            raise GarbledError
        found = limits.of_a_run(head, self._settings, self.container.core)
        limits.require(found, self.container.warnings)
        try:
            return replies.read_run(head, body, spec, members)
        except CandidateError as error:
            raise error.during(spec) from None

    def _compile(self, source: str) -> Compiled:
        if len(source) > MAX_SOURCE_BYTES:
            raise CandidateError(
                Verdict.SYNTAX_ERROR, f"the code is over {MAX_SOURCE_BYTES:,} characters long"
            )
        # Executing the top level comes first, since it must not get the compiler's long limit.
        replies.read_report(*self._examine("import", source, wire.IMPORT_CPU_SECONDS))
        return replies.read_compiled(*self._examine("compile", source, budgets.COMPILE_CPU_SECONDS))

    def _examine(self, request: str, source: str, seconds: float) -> tuple[wire.Head, bytes]:
        head = {"request": request, "source": source, "cpu_seconds": seconds}
        return self.container.ask(head, b"", budgets.patience(seconds))
