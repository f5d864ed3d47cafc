"""What the schemas say of each place in a document, for code that walks plain JSON."""

import functools
from collections.abc import Iterator, Mapping
from types import UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

from pydantic import BaseModel, Field, TypeAdapter
from pydantic_core import SchemaValidator

from .fail_fast import fail_fast_validator, is_large
from .field_errors import naming_fields

M = TypeVar("M", bound=BaseModel)


def _parts(annotation: Any) -> Iterator[Any]:
    """The alternatives of a type, and whatever they are annotated with."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        yield from _parts(arguments[0])
        for note in arguments[1:]:
            yield from getattr(note, "metadata", [note])
    elif origin in (Union, UnionType):
        for argument in arguments:
            yield from _parts(argument)
    else:
        yield annotation


class Shape:
    """The type of one place. It may allow several forms, such as a number or a list of numbers."""

    def __init__(self, annotation: Any) -> None:
        self.annotation = annotation
        self.parts = list(_parts(annotation))
        self.models = [part for part in self.parts if isinstance(part, type) and issubclass(part, BaseModel)]
        self.is_whole = int in self.parts
        self.is_number = self.is_whole or float in self.parts
        self.list_type = next((part for part in self.parts if get_origin(part) is list), None)
        self.mapping_type = next((part for part in self.parts if get_origin(part) is dict), None)

    @functools.cached_property
    def entry(self) -> "Shape | None":
        """Of the entries, if this can be a list or a mapping."""
        container = self.list_type or self.mapping_type
        return container and Shape(get_args(container)[-1])

    @functools.cached_property
    def adapter(self) -> TypeAdapter[Any]:
        return TypeAdapter(self.annotation)

    @functools.cached_property
    def _fail_fast(self) -> SchemaValidator:
        return fail_fast_validator(self.adapter.core_schema)

    def validate(self, value: Any) -> Any:
        """The value as checked objects. Raises `InvalidFieldsError`."""
        with naming_fields(value, self.annotation):
            return (self._fail_fast if is_large(value) else self.adapter).validate_python(value)

    def model_for(self, node: Mapping[str, Any]) -> type[BaseModel] | None:
        """The schema of an object. Among several, its tag decides."""
        if len(self.models) == 1:
            return self.models[0]
        for model in self.models:
            name, field = next(
                (each for each in model.model_fields.items() if get_origin(each[1].annotation) is Literal),
                ("", None),
            )
            if field and node.get(name) in get_args(field.annotation):
                return model
        return None


_shape_of = functools.cache(Shape)


def validate(schema: type[M], document: Any) -> M:
    """Plain data as a new `schema`. Raises `InvalidFieldsError`."""
    checked: M = _shape_of(schema).validate(document)
    return checked


@functools.cache
def fields_of(model: type[BaseModel]) -> dict[str, Shape]:
    return {
        name: Shape(Annotated[field.annotation, *field.metadata, Field(discriminator=field.discriminator)])
        for name, field in model.model_fields.items()
    }
