"""Records that Python fills in and the kernels read by address."""

from typing import Annotated, Any, ClassVar, get_args

import numpy as np
from numpy.typing import DTypeLike, NDArray

VECTOR_BYTES = 64

# A NumPy array in Python, and a pointer to its first item in a kernel.
Ticks = Annotated[Any, "ticks"]
"""Unsigned times of 16, 32 or 64 bits: the kernels are compiled once for each width."""
Ints = Annotated[Any, "int64"]
Reals = Annotated[Any, "float32"]
Doubles = Annotated[Any, "float64"]


def lane_count(bits: int) -> int:
    return VECTOR_BYTES * 8 // bits


def aligned_zeros(size: int, dtype: DTypeLike) -> NDArray[Any]:
    """Zeros that start on a cache line, so that a vector never straddles two."""
    item = np.dtype(dtype).itemsize
    padded = np.zeros(size + VECTOR_BYTES // item, dtype)
    skip = -padded.ctypes.data % VECTOR_BYTES // item
    return padded[skip : skip + size]


class Struct:
    """A record of 8-byte fields, declared by annotation: int, float, an array or a Struct."""

    fields: ClassVar[dict[str, tuple[int, Any]]]
    address: int

    def __init_subclass__(cls) -> None:
        cls.fields = {
            name: (slot, kind) for slot, (name, kind) in enumerate(cls.__annotations__.items())
        }

    def __init__(self, **values: Any) -> None:
        words = np.zeros(len(self.fields), np.int64)
        vars(self).update(_ints=words, _floats=words.view(np.float64), address=words.ctypes.data)
        for name, value in values.items():
            setattr(self, name, value)

    def __setattr__(self, name: str, value: Any) -> None:
        slot, kind = self.fields[name]
        if kind is int:
            self._ints[slot] = value
        elif kind is float:
            self._floats[slot] = value
        else:
            self._ints[slot] = value.address if isinstance(value, Struct) else _start(value, kind)
            vars(self)[name] = value  # Keeps the memory alive.

    def __getattr__(self, name: str) -> Any:
        if name not in self.fields:
            raise AttributeError(name)
        slot, kind = self.fields[name]
        return (self._floats if kind is float else self._ints).item(slot)


def _start(array: NDArray[Any], kind: Any) -> int:
    wanted = get_args(kind)[1]
    fits = array.dtype.kind == "u" if wanted == "ticks" else array.dtype == wanted
    if not (fits and array.flags.c_contiguous):
        raise TypeError(f"a kernel needs a contiguous array of {wanted}, not {array.dtype}")
    return array.ctypes.data
