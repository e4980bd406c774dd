"""Calls a compiled operator for the search loop: builds its list, and copies its two lists out."""

from typing import Any

from numba import carray, njit, types
from numba.extending import intrinsic

from igdoe.kernels.pointers import StructType
from igdoe.kernels.records import Destruction

JOBS = types.List(types.int64)
TIMES = types.Array(types.int64, 2, "C", readonly=True)
RESULT = types.UniTuple(JOBS, 2)
DESTRUCTION = StructType(Destruction, 64)


def call_compiled(context: Any, builder: Any, function: Any, signature: Any, values: Any) -> Any:
    """Emit a call by Numba's convention, and pass on any exception."""
    status, result = context.call_conv.call_function(
        builder, function, signature.return_type, signature.args, values
    )
    with builder.if_then(status.is_error, likely=False):
        context.call_conv.return_status_propagate(builder, status)
    return result


@intrinsic
def _call_operator(_: Any, address: Any, sequence: Any, times: Any) -> Any:
    def lower(context: Any, builder: Any, _: Any, values: Any) -> Any:
        shape = context.call_conv.get_function_type(RESULT, (JOBS, TIMES))
        function = builder.inttoptr(values[0], shape.as_pointer())
        return call_compiled(context, builder, function, RESULT(JOBS, TIMES), values[1:])

    return RESULT(types.int64, JOBS, TIMES), lower


@intrinsic
def _plain(_: Any, pointer: Any) -> Any:
    return types.CPointer(types.int64)(pointer), lambda _, __, ___, values: values[0]


@njit(no_cpython_wrapper=True, no_cfunc_wrapper=True)
def bridge(call: Destruction, address: int) -> int:
    n_jobs, current, jobs = call.n_jobs, call.sequence, call.jobs
    sequence = [0] * n_jobs
    for position in range(n_jobs):
        sequence[position] = current[position]
    times = carray(_plain(call.times), (n_jobs, call.n_machines))
    remaining, removed = _call_operator(address, sequence, times)
    call.n_remaining, call.n_removed = len(remaining), len(removed)
    if len(remaining) + len(removed) == n_jobs:
        for position in range(len(remaining)):
            jobs[position] = remaining[position]
        for position in range(len(removed)):
            jobs[len(remaining) + position] = removed[position]
    return 0
