"""LLVM plumbing, part two: vectors of 64 bytes of ticks, which LLVM lowers for any CPU.

Integer lanes are unsigned and wrap. `+ - * &` and `< <= ==` work lane by lane.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

from igdoe.kernels.pointers import INT32, INT64, define, item_address

Lanes = Any


class LanesType(types.Type):
    def __init__(self, item: Any, count: int) -> None:
        self.item, self.count = item, count
        self.is_real = isinstance(item, types.Float)
        super().__init__(f"Lanes({item}x{count})")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: LanesType) -> None:
        item = manager.lookup(lanes.item).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(item, lanes.count))


def _define_arithmetic(functions: tuple[Any, ...], integer: str, real: str = "") -> None:
    def lower(_: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, real if signature.args[0].is_real else integer)(*values)

    for function in functions:
        define(function, (LanesType, LanesType), lambda left, _: left)(lower)


def _define_comparison(function: Any, symbol: str) -> None:
    @define(function, (LanesType, LanesType), lambda left, _: LanesType(types.boolean, left.count))
    def lower(_: Any, builder: Any, signature: Any, values: Any) -> Any:
        compare = builder.fcmp_ordered if signature.args[0].is_real else builder.icmp_unsigned
        return compare(symbol, *values)


_define_arithmetic((operator.add, operator.iadd), "add", "fadd")
_define_arithmetic((operator.sub,), "sub", "fsub")
_define_arithmetic((operator.mul,), "mul", "fmul")
_define_arithmetic((operator.and_,), "and_")
_define_comparison(operator.lt, "<")
_define_comparison(operator.le, "<=")
_define_comparison(operator.eq, "==")


def _call(builder: Any, name: str, result: Any, values: Any) -> Any:
    shape = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), values)


def _llvm(builder: Any, name: str, *values: Any) -> Any:
    vector = values[0].type
    return _call(builder, f"llvm.{name}.v{vector.count}{vector.element}", vector, values)


def _pairwise(name: str) -> Any:
    def typer(_: Any, left: Any, right: Any) -> Any:
        return left(left, left), lambda _, builder, __, values: _llvm(builder, name, *values)

    typer.__name__ = typer.__qualname__ = name.replace(".", "_")
    return intrinsic(typer)


maximum = _pairwise("umax")
minimum = _pairwise("umin")
add_saturating = _pairwise("uadd.sat")
excess = _pairwise("usub.sat")
"""max(left - right, 0)"""


def _shuffle(builder: Any, first: Any, second: Any, source: Callable[[int], int]) -> Any:
    count = first.type.count
    order = ir.Constant(ir.VectorType(INT32, count), [source(lane) for lane in range(count)])
    return builder.shuffle_vector(first, second, order)


def _vector_address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start = item_address(context, builder, signature, values)
    vector = ir.VectorType(start.type.pointee, signature.args[0].lanes)
    return builder.bitcast(start, vector.as_pointer())


@intrinsic
def width(_: Any, pointer: Any) -> Any:
    """The number of lanes, as a constant."""
    return types.int64(pointer), lambda *_: INT64(pointer.lanes)


@intrinsic
def load(_: Any, pointer: Any, index: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_vector_address(context, builder, signature, values), align=1)

    return LanesType(pointer.item, pointer.lanes)(pointer, types.int64), lower


@intrinsic
def store(_: Any, pointer: Any, index: Any, lanes: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _vector_address(context, builder, signature, values), align=1)
        return context.get_dummy_value()

    return types.none(pointer, types.int64, lanes), lower


@intrinsic
def splat(_: Any, like: Any, value: Any) -> Any:
    """`value` in every lane of a vector that could be stored at the pointer `like`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        item = context.cast(builder, values[1], like.scalar, like.item)
        empty = ir.Constant(ir.VectorType(item.type, like.lanes), None)
        return _shuffle(builder, builder.insert_element(empty, item, INT32(0)), empty, lambda _: 0)

    return LanesType(like.item, like.lanes)(like, like.scalar), lower


def _repeat_unit(pointer: Any) -> int:
    return max(1, 32 // pointer.item.bitwidth)


@intrinsic
def repeat_unit(_: Any, pointer: Any) -> Any:
    """How many items `repeat` takes: 2 of 16 bits, or else 1."""
    return types.int64(pointer), lambda *_: INT64(_repeat_unit(pointer))


def _repeating(name: str, unit_of: Callable[[Any], int]) -> Any:
    def typer(_: Any, pointer: Any, index: Any) -> Any:
        result, unit = LanesType(pointer.item, pointer.lanes), unit_of(pointer)

        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            word = ir.IntType(min(64, unit * pointer.item.bitwidth))
            piece = ir.VectorType(word, unit * pointer.item.bitwidth // word.width)
            start = item_address(context, builder, signature, values)
            loaded = builder.load(builder.bitcast(start, piece.as_pointer()), align=1)
            order = list(range(piece.count)) * (pointer.lanes // unit)
            order_type = ir.VectorType(INT32, len(order))
            words = builder.shuffle_vector(loaded, loaded, ir.Constant(order_type, order))
            return builder.bitcast(words, context.get_value_type(result))

        return result(pointer, types.int64), lower

    typer.__name__ = typer.__qualname__ = name
    return intrinsic(typer)


repeat = _repeating("repeat", _repeat_unit)
"""The items at an index, over and over. x86 does this as a plain load only from 32 bits up."""
repeat_pair = _repeating("repeat_pair", lambda _: 2)


@intrinsic
def lane_numbers(_: Any, like: Any) -> Any:
    result = LanesType(like.item, like.lanes)

    def lower(context: Any, *_: Any) -> Any:
        return ir.Constant(context.get_value_type(result), list(range(like.lanes)))

    return result(like), lower


@intrinsic
def select(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    return chosen(mask, chosen, chosen), lambda _, builder, __, values: builder.select(*values)


@intrinsic
def as_bits(_: Any, mask: Any) -> Any:
    """A mask as an integer, with lane 0 in its lowest bit."""

    def lower(_: Any, builder: Any, __: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(mask.count)), INT64)

    return types.int64(mask), lower


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda _, b, __, values: b.cttz(values[0], cgutils.true_bit)


@intrinsic
def count_bits(_: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, values: builder.ctpop(values[0])


@intrinsic
def as_real(_: Any, lanes: Any) -> Any:
    result = LanesType(types.float32, lanes.count)

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.uitofp(values[0], context.get_value_type(result))

    return result(lanes), lower


@intrinsic
def smallest(_: Any, lanes: Any) -> Any:
    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        vector = values[0].type
        name = f"llvm.vector.reduce.umin.v{vector.count}{vector.element}"
        least = _call(builder, name, vector.element, values)
        return context.cast(builder, least, lanes.item, types.int64)

    return types.int64(lanes), lower


def _running_maximum(direction: int) -> Any:
    """(The running maximum of the lanes, the overall one in every lane), in log2(lanes) steps."""

    def typer(_: Any, lanes: Any) -> Any:
        count = lanes.count

        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            running = values[0]
            zero = ir.Constant(running.type, None)
            for power in range(count.bit_length() - 1):
                order = [lane - direction * 2**power for lane in range(count)]
                order = [source if 0 <= source < count else count for source in order]
                shifted = _shuffle(builder, running, zero, order.__getitem__)
                running = _llvm(builder, "umax", running, shifted)
            overall = _shuffle(builder, running, zero, lambda _: count - 1 if direction > 0 else 0)
            return context.make_tuple(builder, signature.return_type, (running, overall))

        return types.UniTuple(lanes, 2)(lanes), lower

    typer.__name__ = typer.__qualname__ = f"running_maximum_{direction % 3}"
    return intrinsic(typer)


prefix_maximum = _running_maximum(+1)
suffix_maximum = _running_maximum(-1)


@intrinsic
def permute(_: Any, lanes: Any, sources: Any) -> Any:
    """Lane l gets lanes[sources[l] % count]."""

    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        vector = values[0].type
        if "+avx512bw" in context.codegen().magic_tuple()[2]:
            unit = {32: "hi", 16: "si", 8: "di"}[lanes.count]
            return _call(builder, f"llvm.x86.avx512.permvar.{unit}.512", vector, values)
        order = builder.and_(values[1], ir.Constant(vector, [lanes.count - 1] * lanes.count))
        result = values[0]
        for lane in map(INT32, range(lanes.count)):
            item = builder.extract_element(values[0], builder.extract_element(order, lane))
            result = builder.insert_element(result, item, lane)
        return result

    return lanes(lanes, lanes), lower
