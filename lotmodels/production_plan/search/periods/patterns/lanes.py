"""Eight single-precision numbers that kernels compute with as one, in the processor's vector registers.

numba vectorises only long loops, and here the loop over the lanes would be the short innermost one.
Arithmetic on lanes takes plain numbers too, which count for every lane.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numpy.typing import NDArray

LANES = 8
Rows = NDArray[np.float32]
"""Shape (rows, `LANES`)."""

_VECTOR = ir.VectorType(ir.FloatType(), LANES)


class _Lanes(types.Type):  # type: ignore[misc]
    pass


_LANES = _Lanes("Lanes")


@extending.register_model(_Lanes)
class _Vector(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, models: Any, kind: Any) -> None:
        super().__init__(models, kind, _VECTOR)


def new_rows(count: int) -> Rows:
    """Of zeros, with no row across two cache lines."""
    numbers = np.zeros((count + 1) * LANES, np.float32)
    first = -numbers.ctypes.data // numbers.itemsize % LANES
    return numbers[first : first + count * LANES].reshape(count, LANES)


def _vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _LANES:
        return value
    number, index = context.cast(builder, value, kind, types.float32), ir.IntType(32)
    first = builder.insert_element(_VECTOR(ir.Undefined), number, index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(index, LANES)([0] * LANES))


def _place(context: Any, builder: Any, values: Any, kinds: Any) -> Any:
    first = builder.bitcast(
        context.make_array(kinds[0])(context, builder, values[0]).data, _VECTOR.as_pointer()
    )
    return builder.gep(first, [context.cast(builder, values[1], kinds[1], types.int64)])


@extending.intrinsic  # type: ignore[untyped-decorator]
def row(_: Any, rows: Any, index: Any) -> Any:
    return _LANES(rows, index), lambda context, builder, signature, values: builder.load(
        _place(context, builder, values, signature.args), align=4
    )


@extending.intrinsic  # type: ignore[untyped-decorator]
def put(_: Any, rows: Any, index: Any, value: Any) -> Any:
    def store(context: Any, builder: Any, signature: Any, values: Any) -> None:
        vector = _vector(context, builder, values[2], signature.args[2])
        builder.store(vector, _place(context, builder, values, signature.args), align=4)

    return types.none(rows, index, value), store


def _lowered(build: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, values: build(
        builder, *(_vector(context, builder, *each) for each in zip(values, signature.args, strict=True))
    )


def _select(builder: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), then, otherwise)


@extending.intrinsic  # type: ignore[untyped-decorator]
def spread(_: Any, number: Any) -> Any:
    return _LANES(number), _lowered(lambda _, vector: vector)


@extending.intrinsic  # type: ignore[untyped-decorator]
def if_less(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return _LANES(left, right, then, otherwise), _lowered(_select)


@extending.intrinsic  # type: ignore[untyped-decorator]
def least(_: Any, left: Any, right: Any) -> Any:
    return _LANES(left, right), _lowered(lambda builder, a, b: _select(builder, a, b, a, b))


@extending.intrinsic  # type: ignore[untyped-decorator]
def most(_: Any, left: Any, right: Any) -> Any:
    return _LANES(left, right), _lowered(lambda builder, a, b: _select(builder, b, a, a, b))


def _define(operation: Any, instruction: str) -> None:
    extending.type_callable(operation)(
        lambda _: lambda left, right: _LANES if _LANES in (left, right) else None
    )
    lowered = _lowered(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"]))
    for kinds in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        extending.lower_builtin(operation, *kinds)(lowered)


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _define(getattr(operator, _name), _instruction)
    _define(getattr(operator, f"i{_name}"), _instruction)
