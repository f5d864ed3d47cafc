"""Named tuples of arrays that kernels pass on as one pointer.

numba passes a tuple member by member, and an array as seven values. With thirty arrays in every call, most of
the compiler's work would go into copying them.
"""

from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

C = TypeVar("C", bound=type)


class Bundle(types.Type):  # type: ignore[misc]
    """numba's type for one."""

    def __init__(self, members: Any) -> None:
        self.members = members
        super().__init__(f"Bundle({members})")

    @property
    def mangling_args(self) -> tuple[str, tuple[int]]:
        return self.members.instance_class.__name__, (self._code,)


def _type_of(value: Any, _: object) -> Bundle:
    return Bundle(types.BaseTuple.from_types([numba.typeof(each) for each in value], type(value)))


def bundle(named_tuple: C) -> C:
    """Kernels may then only read its fields by name, and must not return its arrays to Python."""
    extending.typeof_impl.register(named_tuple)(_type_of)
    return named_tuple


@extending.register_model(Bundle)
class _Pointer(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, models: Any, kind: Bundle) -> None:
        super().__init__(models, kind, models.lookup(kind.members).get_value_type().as_pointer())


@extending.unbox(Bundle)  # type: ignore[untyped-decorator]
def _unbox(kind: Bundle, value: Any, boxing: Any) -> Any:
    builder, members = boxing.builder, boxing.unbox(kind.members, value)
    place = cgutils.alloca_once_value(builder, members.value)
    # An empty instruction hides where the pointer comes from, so that no read of a field moves before this.
    pointer = builder.asm(ir.FunctionType(place.type, [place.type]), "", "=r,0,~{memory}", [place], True)

    def release() -> None:
        if members.cleanup:
            members.cleanup()
        if boxing.context.enable_nrt:
            boxing.context.nrt.decref(builder, kind.members, members.value)

    return extending.NativeValue(pointer, members.is_error, release)


@extending.infer_getattr
class _Fields(numba.core.typing.templates.AttributeTemplate):  # type: ignore[misc]
    key = Bundle

    def generic_resolve(self, kind: Bundle, name: str) -> Any:
        return dict(zip(kind.members.fields, kind.members, strict=True)).get(name)


@extending.lower_getattr_generic(Bundle)  # type: ignore[untyped-decorator]
def _field(context: Any, builder: Any, kind: Bundle, pointer: Any, name: str) -> Any:
    index = kind.members.fields.index(name)
    member = kind.members[index]

    def read(*path: int) -> Any:
        value = builder.load(cgutils.gep_inbounds(builder, pointer, 0, index, *path))
        # No write to an array changes it, so a loop need not read it again.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if not isinstance(member, types.Array):
        return read()
    # Without an owner, the array has no references to count.
    at = context.data_model_manager[member].get_field_position
    array = context.get_constant_null(member)
    paths = [[at(part)] for part in ("nitems", "itemsize", "data")]
    for path in paths + [[at(part), axis] for part in ("shape", "strides") for axis in range(member.ndim)]:
        array = builder.insert_value(array, read(*path), path)
    return array
