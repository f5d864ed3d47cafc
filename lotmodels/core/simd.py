"""SIMD vectors for kernels: `WIDTH` numbers, the lanes, on which the processor works at once.

numba has no such type, and LLVM's own vectoriser gives up on a simulator's loops. LLVM splits these vectors
into whatever the processor has. Operators work lane by lane, and a plain number counts in every lane.
The functions here exist only inside a kernel.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 16

_ELEMENTS = {types.float64: ir.DoubleType(), types.int64: ir.IntType(64)}
_INDEX = ir.IntType(32)


class _LanesType(types.Type):  # type: ignore[misc]
    """numba's type for a vector of `element`."""

    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"lanes({element})")

    @property
    def vector(self) -> Any:
        return ir.VectorType(_ELEMENTS[self.element], WIDTH)


@register_model(_LanesType)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        super().__init__(manager, lanes, lanes.vector)


_FLOATS = _LanesType(types.float64)


def _shared_type(*kinds: Any) -> _LanesType | None:
    """The one vector type among `kinds`; None if there is none, or there are several."""
    found = {kind for kind in kinds if isinstance(kind, _LanesType)}
    return found.pop() if len(found) == 1 else None


def _widened(context: Any, builder: Any, value: Any, kind: Any, lanes: _LanesType) -> Any:
    """`value` as a vector: a plain number is broadcast to every lane."""
    if kind == lanes:
        return value
    one = context.cast(builder, value, kind, lanes.element)
    first = builder.insert_element(lanes.vector(ir.Undefined), one, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)(None))


def _define(name: str) -> None:
    """Teach numba the binary operator of that name."""
    operation = getattr(operator, name)

    def typer(left: Any, right: Any) -> _LanesType | None:
        return _shared_type(left, right)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = _shared_type(*signature.args)
        assert lanes is not None
        pair = (_widened(context, builder, *each, lanes) for each in zip(values, signature.args, strict=True))
        return getattr(builder, "f" * (lanes == _FLOATS) + name)(*pair)

    type_callable(operation)(lambda _: typer)
    for kinds in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
        lower_builtin(operation, *kinds)(lower)


def _compared(sign: str, builder: Any, floats: bool, a: Any, b: Any) -> Any:
    return (builder.fcmp_ordered if floats else builder.icmp_signed)(sign, a, b)


for _name in ("add", "sub", "mul", "and_", "or_"):
    _define(_name)


@intrinsic  # type: ignore[untyped-decorator]
def spread(_: Any, number: Any) -> Any:
    """Broadcast: a vector with `number` in every lane."""
    lanes = _LanesType(types.unliteral(number))
    return lanes(number), lambda context, builder, _, values: _widened(
        context, builder, values[0], number, lanes
    )


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """A pointer to array[row, column], from the first three arguments of `load` or `store`."""
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, values[0])
    indices = [context.cast(builder, values[n], signature.args[n], types.intp) for n in (1, 2)]
    indices.append(context.get_constant(types.intp, 0))
    first = cgutils.get_item_pointer(
        context, builder, kind, array, indices, boundscheck=context.enable_boundscheck
    )
    return builder.bitcast(first, _LanesType(kind.dtype).vector.as_pointer())


@intrinsic  # type: ignore[untyped-decorator]
def load(_: Any, array: Any, row: Any, column: Any) -> Any:
    """array[row, column], of a contiguous array whose third axis is `WIDTH` long."""
    lanes = _LanesType(array.dtype)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8, typ=lanes.vector)

    return lanes(array, row, column), emit


@intrinsic  # type: ignore[untyped-decorator]
def store(_: Any, array: Any, row: Any, column: Any, lanes: Any) -> Any:
    """array[row, column] = lanes, for an array such as `load` takes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[3], _address(context, builder, signature, values), align=8)

    return types.void(array, row, column, lanes), emit


@intrinsic  # type: ignore[untyped-decorator]
def larger(_: Any, lanes: Any, other: Any) -> Any:
    """The maximum, lane by lane. `other` is a vector or a number."""
    return lanes(lanes, other), _extreme(">")


@intrinsic  # type: ignore[untyped-decorator]
def smaller(_: Any, lanes: Any, other: Any) -> Any:
    """The minimum, lane by lane. `other` is a vector or a number."""
    return lanes(lanes, other), _extreme("<")


def _extreme(sign: str) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = signature.return_type
        a, b = values[0], _widened(context, builder, values[1], signature.args[1], lanes)
        return builder.select(_compared(sign, builder, lanes == _FLOATS, a, b), a, b)

    return emit
