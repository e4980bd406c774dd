"""What compiled operators link against: Numba's runtime, the toolkit's twins and the bridge."""

import marshal
from functools import cache

import llvmlite.binding as llvm

from igdoe.kernels.objects import Linked, cached, read_cached

SYMBOL_PREFIX = "igdoe_toolkit_"


def is_compiled() -> bool:
    return read_cached("operators", "toolkit") is not None


@cache
def library() -> dict[str, Linked]:
    from numba.core.registry import cpu_target
    from numba.core.runtime import rtsys

    rtsys.initialize(cpu_target.target_context)
    codes = marshal.loads(cached("operators", "toolkit", _compile))
    linked = {name: Linked(code) for name, code in codes.items()}
    for name, function in linked.items():
        llvm.add_symbol(SYMBOL_PREFIX + name, function.address)
    return linked


def link(code: bytes) -> Linked:
    library()
    if b"_numba_hashsecret" in code:
        import numba.cpython.hashing  # noqa: F401 (It defines those symbols.)
    return Linked(code)


def seed_compiled(seed: int) -> None:
    """Seed what `random` and `numpy.random` are in this thread's compiled code."""
    from numba import _helperlib

    _helperlib.rnd_seed(_helperlib.rnd_get_py_state_ptr(), seed)
    _helperlib.rnd_seed(_helperlib.rnd_get_np_state_ptr(), seed ^ 0x5BD1E995)


def _compile() -> bytes:
    from igdoe.operators.toolkit_calls import compile_library

    return marshal.dumps(compile_library())
