"""A child's life: it gives up what it inherited, does one job, reports and exits."""

import gc
import json
import os
import resource
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from types import FrameType
from typing import Any, NoReturn

from coeval.inside import seccomp
from igdoe.errors import OperatorError
from igdoe.operators.source import FILE_NAME

Report = dict[str, Any]

REPORT, READY, GO = 3, 4, 5
"""The child's descriptors, besides the standard three."""

CONFINED = b"c"

_PROCESS = "start a process"
_FORBIDDEN = {
    "os.fork": _PROCESS,
    "os.forkpty": _PROCESS,
    "os.exec": _PROCESS,
    "os.posix_spawn": _PROCESS,
    "os.system": _PROCESS,
    "subprocess.Popen": _PROCESS,
    "_thread.start_new_thread": "start a thread",
    "_thread.start_joinable_thread": "start a thread",
    "socket.__new__": "use the network",
    "socket.getaddrinfo": "use the network",
    "os.killpg": "signal another process",
}


def live(job: Callable[[], Report], descriptors: dict[int, int], memory: int) -> NoReturn:
    """`descriptors` maps the child's numbers to pipes. `memory` is how much more it may take."""
    try:
        _confine(descriptors, memory)
        os.write(READY, CONFINED)
        gc.enable()
        _finish(_outcome(job))
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(1)


def await_instance() -> None:
    """Loading is over. The supervisor starts the run's clock, and only then shows the times."""
    os.close(READY)
    os.read(GO, 1)


def _confine(descriptors: dict[int, int], memory: int) -> None:
    # If the container runs out of memory, the kernel is to pick this process and not its parent.
    seccomp.set_traceable(True)
    if (preference := Path("/proc/self/oom_score_adj")).exists():
        preference.write_bytes(b"1000")
    seccomp.set_traceable(False)
    # Failing an allocation first gives a MemoryError, which has a line to show.
    mapped = int(Path("/proc/self/statm").read_bytes().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (mapped + memory, mapped + memory))
    for number, pipe in descriptors.items():
        os.dup2(pipe, number)
    os.closerange(GO + 1, resource.getrlimit(resource.RLIMIT_NOFILE)[0])
    seccomp.install()
    sys.addaudithook(_explain_forbidden)


def _outcome(job: Callable[[], Report]) -> Report:
    try:
        return job()
    except OperatorError as error:
        return {"verdict": error.kind, "message": str(error), "position": error.position}
    except MemoryError as error:
        frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
        return {"verdict": "memory_limit", "message": _whereabouts(frames[-1])}
    except BaseException as error:
        return {"verdict": "exception", "message": f"{type(error).__name__}: {error}"}


def _explain_forbidden(event: str, arguments: tuple[Any, ...]) -> None:
    """Only for the sake of a good message. It is the filter that forbids."""
    attempt = _FORBIDDEN.get(event)
    if event == "open" and isinstance(arguments[0], str | bytes) and arguments[2] & seccomp.WRITING:
        attempt = f"write to the file {arguments[0]!r}"
    elif event == "os.kill" and arguments[0] != os.getpid():
        attempt = "signal another process"
    if attempt:
        message = f"the operator tried to {attempt}{_whereabouts(sys._getframe())}"
        _finish({"verdict": "forbidden", "message": message})


def _whereabouts(frame: FrameType | None) -> str:
    """The innermost line of the candidate's own code."""
    while frame:
        if frame.f_code.co_filename == FILE_NAME:
            return f" at line {frame.f_lineno}"
        frame = frame.f_back
    return ""


def _finish(report: Report) -> NoReturn:
    text = memoryview(json.dumps(report).encode())
    while text:
        text = text[os.write(REPORT, text) :]
    os._exit(0)
