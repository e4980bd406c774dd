"""Machine code as bytes: made by Numba once, cached on disk, and linked in a few milliseconds.

Numba's own cache needs a writable folder, misses changes in the files that a function calls, and
takes most of a second to wake up.
"""

import contextlib
import ctypes
import hashlib
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm

from igdoe.kernels.structs import Struct

_SOURCES = {
    "kernels": ["kernels/*.py"],
    "beam": ["kernels/*.py", "kernels/beam/*.py"],
    "operators": ["operators/*.py", "kernels/*.py"],
}
_DIGEST_BYTES = 32
_NUMBA_CALL = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)

compile_lock = threading.RLock()


def object_code(compiled: Any) -> bytes:
    """The entry symbol and the object file of one of Numba's compile results."""
    return f"{compiled.fndesc.llvm_func_name}\n".encode() + compiled.library._get_compiled_object()


class Linked:
    """Object code in a namespace of its own. `address` is valid for as long as this lives."""

    def __init__(self, code: bytes) -> None:
        symbol, _, object_file = code.partition(b"\n")
        with compile_lock:
            llvm.initialize_native_target()
            llvm.initialize_native_asmprinter()
            machine = llvm.Target.from_default_triple().create_target_machine(jit=True)
            empty = llvm.parse_assembly("")
            self._engine = llvm.create_mcjit_compiler(empty, machine)
            self._engine.remove_module(empty)  # Or code would be generated for it.
            self._engine.add_object_file(llvm.ObjectFileRef.from_data(object_file))
            self._engine.finalize_object()
            self.address: int = self._engine.get_function_address(symbol.decode())


def cache_folder() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen) / "igdoe"
    home = os.path.expanduser("~")  # noqa: PTH111 (Path.home raises for a user with no home.)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path(home, ".cache")) / "igdoe"


def _fallback_folder() -> Path | None:
    """A private temporary folder, for users whose home is read-only."""
    with contextlib.suppress(OSError):
        folder = Path(tempfile.gettempdir()) / f"igdoe-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            return folder
    return None


def _folders() -> Iterator[Path]:
    yield (folder := cache_folder())
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK) and (fallback := _fallback_folder()):
        yield fallback


@cache
def _stamp(package: str) -> str:
    """Changes with whatever the machine code depends on: the CPU, the compiler and our source."""
    numba = find_spec("numba")
    assert numba is not None and numba.origin is not None
    parts = [
        sys.implementation.cache_tag,
        (Path(numba.origin).parent / "_version.py").read_text(),
        str(llvm.llvm_version_info),
        *(os.environ.get(f"NUMBA_{name}", "") for name in ("CPU_FEATURES", "ENABLE_AVX", "OPT")),
        os.environ.get("NUMBA_CPU_NAME") or llvm.get_host_cpu_name(),
    ]
    if os.environ.get("NUMBA_CPU_NAME") != "generic":
        with contextlib.suppress(RuntimeError):  # Some platforms do not tell their features.
            parts.append(llvm.get_host_cpu_features().flatten())
    for pattern in _SOURCES[package]:
        paths = sorted(Path(__file__).parents[1].glob(pattern))
        parts += [path.read_text(encoding="utf-8") for path in paths]
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:20]


def read_cached(package: str, name: str) -> bytes | None:
    """What was cached under `name` by today's source of `package`, unless it is damaged."""
    for folder in _folders():
        with contextlib.suppress(OSError):
            stored = (folder / f"{name}-{_stamp(package)}.bin").read_bytes()
            if hashlib.sha256(stored[_DIGEST_BYTES:]).digest() == stored[:_DIGEST_BYTES]:
                return stored[_DIGEST_BYTES:]
    return None


def cached(package: str, name: str, make: Callable[[], bytes]) -> bytes:
    """The cached bytes, or else those of `make`, which are saved if any folder takes them."""
    with compile_lock:
        if (found := read_cached(package, name)) is not None:
            return found
        made = make()
        for folder in _folders():
            path = folder / f"{name}-{_stamp(package)}.bin"
            with contextlib.suppress(OSError):
                draft = path.with_suffix(f".{os.getpid()}")
                draft.write_bytes(hashlib.sha256(made).digest() + made)
                draft.replace(path)
                break
        return made


class Entry:
    """A kernel that Python calls with one struct, and that runs without the interpreter's lock."""

    def __init__(self, module: str, function: str, argument: type[Struct]) -> None:
        self._module, self._function, self._argument = module, function, argument
        self._package = "beam" if module.startswith("beam.") else "kernels"
        self._linked: dict[int, tuple[Linked, Any]] = {}

    def is_compiled(self, bits: int) -> bool:
        return bits in self._linked or read_cached(self._package, self._name(bits)) is not None

    def load(self, bits: int) -> Any:
        if bits not in self._linked:
            linked = Linked(cached(self._package, self._name(bits), lambda: self._compile(bits)))
            self._linked.setdefault(bits, (linked, _NUMBA_CALL(linked.address)))
        return self._linked[bits][1]

    def __call__(self, bits: int, argument: Struct) -> int:
        result, error = ctypes.c_int64(), ctypes.c_void_p()
        if self.load(bits)(ctypes.byref(result), ctypes.byref(error), argument.address):
            raise RuntimeError(f"the kernel {self._function} failed")
        return result.value

    def _name(self, bits: int) -> str:
        return f"{self._module}.{self._function}.{bits}"

    def _compile(self, bits: int) -> bytes:
        from igdoe.kernels.pipeline import emit
        from igdoe.kernels.pointers import StructType

        function = getattr(import_module(f"igdoe.kernels.{self._module}"), self._function)
        return emit(function, StructType(self._argument, bits))
