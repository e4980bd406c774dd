"""The filter that a child puts on itself before it touches a candidate's code.

It lists what is allowed. New processes, threads, sockets and signals to others are fatal, and any
other call fails, so that nothing can be left behind for a later run.
"""

import ctypes
import errno
import os
import struct
from functools import cache

from coeval.inside.syscalls import CONDITIONAL, FATAL, HARMLESS

Instruction = tuple[int, int, int, int]
"""Classic BPF: the operation, how far to jump if true and if false, and a constant."""

_ARCHITECTURES = {"x86_64": (0, 0xC000003E), "aarch64": (1, 0xC00000B7)}
_LOAD, _IF_EQUAL, _IF_ABOVE, _IF_ANY_BIT, _RETURN = 0x20, 0x15, 0x25, 0x45, 0x06
_ALLOW, _KILL, _FAIL = 0x7FFF0000, 0x00000000, 0x00050000
_NUMBER, _ARCHITECTURE, _ARGUMENTS = 0, 4, 16
_PR_SET_DUMPABLE, _PR_SET_SECCOMP, _PR_SET_NO_NEW_PRIVS, _FILTER_MODE = 4, 22, 38, 2
_F_GETFL = 3

WRITING = os.O_WRONLY | os.O_RDWR | os.O_CREAT | os.O_TRUNC

_libc = ctypes.CDLL(None, use_errno=True)
_libc.prctl.argtypes = [ctypes.c_int, *[ctypes.c_ulong] * 4]


def set_traceable(traceable: bool) -> None:
    """Untraceable, a process dumps no core, and its memory and descriptors are shut in /proc."""
    _prctl(_PR_SET_DUMPABLE, traceable)


def install() -> None:
    own = os.getpid()
    program = common_rules() + _assemble(
        _rule("kill", _by_argument(0, _IF_EQUAL, own, _ALLOW, _KILL))
        + _rule("tgkill", _by_argument(0, _IF_EQUAL, own, _ALLOW, _KILL))
        + [_answer(_FAIL | errno.ENOSYS)]
    )
    code = ctypes.create_string_buffer(program)
    header = ctypes.create_string_buffer(
        struct.pack("HP", len(program) // 8, ctypes.addressof(code))
    )
    _prctl(_PR_SET_NO_NEW_PRIVS, 1)
    _prctl(_PR_SET_SECCOMP, _FILTER_MODE, ctypes.addressof(header))


@cache
def common_rules() -> bytes:
    """Those that are the same in every child."""
    read_only = _FAIL | errno.EROFS
    program = [
        (_LOAD, 0, 0, _ARCHITECTURE),
        (_IF_EQUAL, 1, 0, _ARCHITECTURES[os.uname().machine][1]),
        _answer(_KILL),
        (_LOAD, 0, 0, _NUMBER),
    ]
    for names, action in ((HARMLESS, _ALLOW), (FATAL, _KILL)):
        for name in names:
            program += _rule(name, [_answer(action)])
    # A read-only root is not enough: Docker mounts a /dev/mqueue that anyone may write to.
    program += _rule("open", _by_argument(1, _IF_ANY_BIT, WRITING, read_only, _ALLOW))
    program += _rule("openat", _by_argument(2, _IF_ANY_BIT, WRITING, read_only, _ALLOW))
    # The later commands of fcntl can have a signal sent to another process.
    program += _rule("fcntl", _by_argument(1, _IF_ABOVE, _F_GETFL, _FAIL | errno.EPERM, _ALLOW))
    program += _rule("prlimit64", _by_argument(0, _IF_EQUAL, 0, _ALLOW, _FAIL | errno.EPERM))
    program += _rule("ioctl", [_answer(_FAIL | errno.ENOTTY)])
    return _assemble(program)


def _rule(name: str, body: list[Instruction]) -> list[Instruction]:
    numbers = HARMLESS.get(name) or FATAL.get(name) or CONDITIONAL[name]
    number = numbers[_ARCHITECTURES[os.uname().machine][0]]
    return [] if number is None else [(_IF_EQUAL, 0, len(body), number), *body]


def _by_argument(place: int, test: int, value: int, then: int, otherwise: int) -> list[Instruction]:
    load = (_LOAD, 0, 0, _ARGUMENTS + 8 * place)
    return [load, (test, 0, 1, value), _answer(then), _answer(otherwise)]


def _answer(action: int) -> Instruction:
    return _RETURN, 0, 0, action


def _assemble(program: list[Instruction]) -> bytes:
    return b"".join(struct.pack("HBBI", *instruction) for instruction in program)


def _prctl(option: int, first: int, second: int = 0) -> None:
    if _libc.prctl(option, first, second, 0, 0):
        raise OSError(ctypes.get_errno(), f"prctl({option}) failed")
