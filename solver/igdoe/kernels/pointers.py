"""LLVM plumbing, part one: pointers, structs and calls to the outside, as Numba types.

Kernels use these in place of arrays: there are no reference counts and no negative-index checks,
every item reads as an int64 or a float64, and they compile several times faster.
"""

import operator
from collections.abc import Callable
from typing import Any, get_args

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_builtin, lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import infer_getattr, intrinsic, models, register_model

from igdoe.kernels.structs import Struct, lane_count

BYTE, INT32, INT64 = ir.IntType(8), ir.IntType(32), ir.IntType(64)


class PointerType(types.Type):
    def __init__(self, item: Any, lanes: int) -> None:
        self.item, self.lanes = item, lanes
        self.scalar = types.float64 if isinstance(item, types.Float) else types.int64
        super().__init__(f"Pointer({item}x{lanes})")


class StructType(types.Type):
    def __init__(self, record: type[Struct], bits: int) -> None:
        self.record, self.bits = record, bits
        super().__init__(f"{record.__name__}{bits}")

    def field_type(self, name: str) -> Any:
        kind = self.record.fields[name][1]
        if kind in (int, float):
            return types.int64 if kind is int else types.float64
        if not get_args(kind):
            return StructType(kind, self.bits)
        item = get_args(kind)[1].replace("ticks", f"uint{self.bits}")
        return PointerType(getattr(types, item), lane_count(self.bits))


@register_model(PointerType)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, pointer: PointerType) -> None:
        item = manager.lookup(pointer.item).get_value_type()
        super().__init__(manager, pointer, item.as_pointer())


register_model(StructType)(models.OpaqueModel)


def define(function: Any, pattern: tuple[Any, ...], result: Callable[..., Any]) -> Any:
    """Give an operator a meaning for the argument types in `pattern`. Decorates its lowering."""

    @infer_global(function)
    class Template(AbstractTemplate):
        def generic(self, arguments: tuple[Any, ...], _: Any) -> Any:
            if len(arguments) == len(pattern) and all(map(isinstance, arguments, pattern)):
                return result(*arguments)(*map(types.unliteral, arguments))
            return None

    return lower_builtin(function, *pattern)


@define(operator.add, (PointerType, types.Integer), lambda pointer, _: pointer)
def item_address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.gep(
        values[0], [context.cast(builder, values[1], signature.args[1], types.int64)]
    )


@define(operator.getitem, (PointerType, types.Integer), lambda pointer, _: pointer.scalar)
def _read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    item = builder.load(item_address(context, builder, signature, values))
    return context.cast(builder, item, signature.args[0].item, signature.return_type)


@define(operator.setitem, (PointerType, types.Integer, types.Number), lambda *_: types.none)
def _write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    item = context.cast(builder, values[2], signature.args[2], signature.args[0].item)
    builder.store(item, item_address(context, builder, signature, values))
    return context.get_dummy_value()


@infer_getattr
class _Fields(AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct: StructType, name: str) -> Any:
        return struct.field_type(name) if name in struct.record.fields else None


def _field_address(context: Any, builder: Any, struct: StructType, value: Any, name: str) -> Any:
    start = builder.gep(value, [INT64(8 * struct.record.fields[name][0])])
    return builder.bitcast(start, context.get_value_type(struct.field_type(name)).as_pointer())


@lower_getattr_generic(StructType)
def _get_field(context: Any, builder: Any, struct: StructType, value: Any, name: str) -> Any:
    return builder.load(_field_address(context, builder, struct, value, name))


@lower_setattr_generic(StructType)
def _set_field(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    struct, given = signature.args
    value = context.cast(builder, values[1], given, struct.field_type(name))
    builder.store(value, _field_address(context, builder, struct, values[0], name))


def _choice(name: str, symbol: str) -> Any:
    def typer(_: Any, left: Any, right: Any) -> Any:
        real = isinstance(left, types.Float) or isinstance(right, types.Float)
        kind = types.float64 if real else types.int64

        def lower(_: Any, builder: Any, __: Any, values: Any) -> Any:
            compare = builder.fcmp_ordered if real else builder.icmp_signed
            return builder.select(compare(symbol, *values), *values)

        return kind(kind, kind), lower

    typer.__name__ = typer.__qualname__ = name
    return intrinsic(typer)


# The built-in min and max are compiled anew for each mix of types.
lesser, greater = _choice("lesser", "<"), _choice("greater", ">")


@intrinsic
def copy(_: Any, target: Any, source: Any, count: Any) -> Any:
    """Copy `count` items. The two ranges may overlap."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        cgutils.raw_memmove(builder, *values, INT64(target.item.bitwidth // 8))
        return context.get_dummy_value()

    return types.none(target, source, types.int64), lower


@intrinsic
def seconds(_: Any, clock: Any) -> Any:
    """The reading of a POSIX clock."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        reading = cgutils.alloca_once(builder, INT64, size=2)
        shape = ir.FunctionType(INT32, [INT32, reading.type])
        function = cgutils.get_or_insert_function(builder.module, shape, "clock_gettime")
        builder.call(function, [builder.trunc(values[0], INT32), reading])
        whole, nano = (
            builder.sitofp(builder.load(builder.gep(reading, [INT64(part)])), ir.DoubleType())
            for part in (0, 1)
        )
        return builder.fadd(whole, builder.fmul(nano, ir.DoubleType()(1e-9)))

    return types.float64(types.int64), lower


@intrinsic
def call_out(_: Any, address: Any, error: Any, struct: Any, number: Any) -> Any:
    """Call `address(struct, number)` by Numba's convention, and return its status.

    That is 0 if all went well. The description of an exception is left in `error[0]`.
    """

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments = [cgutils.alloca_once(builder, INT64), *values[1:]]
        shape = ir.FunctionType(INT32, [argument.type for argument in arguments])
        status = builder.call(builder.inttoptr(values[0], shape.as_pointer()), arguments)
        return builder.sext(status, INT64)

    return types.int64(types.int64, error, struct, types.int64), lower


@intrinsic
def add_atomically(_: Any, pointer: Any, amount: Any) -> Any:
    """Add to pointer[0], in an order that all threads agree on. Returns the old value."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.atomic_rmw("add", *values, "seq_cst")

    return types.int64(pointer, types.int64), lower


@intrinsic
def yield_core(_: Any) -> Any:
    def lower(context: Any, builder: Any, *_: Any) -> Any:
        shape = ir.FunctionType(INT32, [])
        builder.call(cgutils.get_or_insert_function(builder.module, shape, "sched_yield"), [])
        return context.get_dummy_value()

    return types.none(), lower
