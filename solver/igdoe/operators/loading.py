"""Turns source or a function into an `Operator`. Whatever is loaded here runs in this process."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial

from igdoe.doe import Doe
from igdoe.errors import InputError
from igdoe.kernels.objects import Linked, cached, read_cached
from igdoe.operators import runtime
from igdoe.operators.execution import Function, execute
from igdoe.operators.source import CLASSICAL_SOURCE

_COMPILED, _INTERPRETED = b"C", b"I"

_WARM_UP_SOURCE = """\
def destroy(sequence, processing_times):
    count = min(len(sequence), random.randrange(2, 5))
    return split(sequence, random_positions(len(sequence), max(1, count)))
"""


@dataclass(frozen=True)
class Operator:
    name: str
    function: Callable[[], Function] = field(repr=False)
    """Gives the Python function. A compiled operator's source runs only to explain a failure."""
    linked: Linked | None = field(default=None, repr=False)
    reason: str = ""
    """Why it is interpreted."""
    source: str = field(default="", repr=False)

    @property
    def mode(self) -> str:
        return "compiled" if self.linked else "interpreted"


def compile_operator(source: str) -> tuple[bytes | None, str]:
    """Object code for `link_operator`, or else the reason why the source must be interpreted."""
    function = execute(source)
    from igdoe.operators.compiler import compile_function

    return compile_function(function)


def link_operator(source: str, code: bytes | None, name: str, reason: str = "") -> Operator:
    function = cache(partial(execute, source))
    if code is None:
        function()
    return Operator(name, function, runtime.link(code) if code else None, reason, source)


def load_operator(source: str, name: str = "operator", cache: bool = False) -> Operator:
    """Compile `source` if Numba can. With `cache`, the outcome is kept on disk."""

    def make() -> bytes:
        code, reason = compile_operator(source)
        return _COMPILED + code if code else _INTERPRETED + reason.encode(errors="replace")

    outcome = cached("operators", _cache_name(source), make) if cache else make()
    if outcome.startswith(_COMPILED):
        return link_operator(source, outcome[1:], name)
    return link_operator(source, None, name, outcome[1:].decode())


def operator_from_function(function: Function) -> Operator:
    if not callable(function):
        raise InputError(f"an operator must be a function, not {type(function).__name__}")
    from igdoe.operators.compiler import compile_function

    code, reason = compile_function(getattr(function, "py_func", function))
    name = getattr(function, "__name__", "operator")
    return Operator(name, lambda: function, runtime.link(code) if code else None, reason)


def load_ensemble(doe: Doe) -> tuple[Operator, ...]:
    return tuple(load_operator(member.source, member.name, cache=True) for member in doe.members)


def is_cached(doe: Doe) -> bool:
    """Whether `load_ensemble` has nothing to compile."""
    return all(read_cached("operators", _cache_name(member.source)) for member in doe.members)


def warm_up_compiler() -> None:
    """Pay for Numba's first compile now, so that the next one is quick."""
    compile_operator(_WARM_UP_SOURCE)


def classical_operator() -> Operator:
    return load_operator(CLASSICAL_SOURCE, "classical", cache=True)


def _cache_name(source: str) -> str:
    return "operator." + hashlib.sha256(source.encode(errors="surrogatepass")).hexdigest()[:32]
