"""Teaches Numba that a toolkit call is a call to precompiled code, so it costs no compile time."""

import inspect
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from igdoe import toolkit
from igdoe.kernels.objects import object_code
from igdoe.operators import toolkit_kernels as kernels
from igdoe.operators.bridge import DESTRUCTION, JOBS, RESULT, TIMES, bridge, call_compiled
from igdoe.operators.regrowth import regrow
from igdoe.operators.runtime import SYMBOL_PREFIX

_INTEGERS, _REALS, _TABLE = types.int64[::1], types.float64[::1], types.int64[:, ::1]

_TOOLS = {
    "heads": _TABLE(_INTEGERS, TIMES),
    "tails": _TABLE(_INTEGERS, TIMES),
    "idle_times": _TABLE(_INTEGERS, TIMES),
    "critical_path": _TABLE(_INTEGERS, TIMES),
    "removal_gains": _INTEGERS(_INTEGERS, TIMES),
    "top_k": _INTEGERS(_REALS, types.int64),
    "weighted_sample": _INTEGERS(_REALS, types.int64),
    "random_positions": _INTEGERS(types.int64, types.int64),
    "split": RESULT(_INTEGERS, _INTEGERS),
    "regrow": _INTEGERS(_INTEGERS, TIMES, *3 * [types.int64], _REALS, _REALS, types.int64),
}
_CONVERTERS = {_INTEGERS: kernels.as_integers, _REALS: kernels.as_reals, TIMES: kernels.as_table}
_COMMON_CONVERSIONS = {"list_to_integers": _INTEGERS(JOBS), "integers_to_reals": _REALS(_INTEGERS)}


def compile_library() -> dict[str, bytes]:
    twins = vars(kernels) | {"regrow": regrow}
    functions = {name: (twins[name], tool) for name, tool in _TOOLS.items()}
    for name, conversion in _COMMON_CONVERSIONS.items():
        functions[name] = (_CONVERTERS[conversion.return_type], conversion)
    functions["bridge"] = (bridge, types.int64(DESTRUCTION, types.int64))
    for function, signature in functions.values():
        function.compile(signature)
    return {
        name: object_code(function.overloads[signature.args])
        for name, (function, signature) in functions.items()
    }


def _call(context: Any, builder: Any, name: str, signature: Any, values: Any) -> Any:
    shape = context.call_conv.get_function_type(signature.return_type, signature.args)
    function = cgutils.get_or_insert_function(builder.module, shape, SYMBOL_PREFIX + name)
    return call_compiled(context, builder, function, signature, values)


def _convert(context: Any, builder: Any, value: Any, given: Any, wanted: Any) -> Any:
    """A new reference to the value, as the wanted type."""
    if wanted == types.int64 or context.typing_context.can_convert(given, wanted):
        context.nrt.incref(builder, given, value)
        return context.cast(builder, value, given, wanted)
    for name, conversion in _COMMON_CONVERSIONS.items():
        (source,) = conversion.args
        same_kind = type(given) is type(source) and given.dtype == source.dtype
        is_plain = same_kind and getattr(given, "layout", "C") == "C"
        if conversion.return_type == wanted and is_plain:
            return _call(context, builder, name, conversion, [value])
    return context.compile_internal(builder, _CONVERTERS[wanted].py_func, wanted(given), [value])


def _accepts(given: Any, wanted: Any) -> bool:
    if wanted == types.int64:
        return isinstance(given, types.Integer | types.Float)
    if isinstance(given, types.Array):
        return given.ndim == wanted.ndim and not (
            wanted == TIMES and given.dtype in types.real_domain
        )
    return wanted.ndim == 1 and isinstance(given, types.IterableType)


def _register(name: str, signature: Any) -> None:
    function = getattr(toolkit, name)

    def typer(*arguments: Any, **keywords: Any) -> Any:
        given = inspect.signature(function).bind(*arguments, **keywords).args
        return signature.return_type if all(map(_accepts, given, signature.args)) else None

    typer.pysig = inspect.signature(function)  # type: ignore[attr-defined]
    type_callable(function)(lambda _: typer)

    @lower_builtin(function, *len(signature.args) * [types.Any])
    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        converted = [
            _convert(context, builder, value, given, wanted)
            for value, given, wanted in zip(values, call.args, signature.args, strict=True)
        ]
        result = _call(context, builder, name, signature, converted)
        for value, kind in zip(converted, signature.args, strict=True):
            context.nrt.decref(builder, kind, value)
        return result


for _name, _signature in _TOOLS.items():
    _register(_name, _signature)
