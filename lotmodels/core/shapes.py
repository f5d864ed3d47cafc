"""What the schemas say of each place in a document, for code that walks plain JSON."""

import functools
from collections.abc import Iterator, Mapping
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel, Field, TypeAdapter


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
        self.is_untyped = Any in self.parts
        self.is_whole = int in self.parts
        self.is_number = self.is_whole or float in self.parts
        self.list_type = next((part for part in self.parts if get_origin(part) is list), None)
        self.mapping_type = next((part for part in self.parts if get_origin(part) is dict), None)

    def _noted(self, name: str) -> Any:
        return next((getattr(part, name) for part in self.parts if hasattr(part, name)), None)

    @property
    def max_length(self) -> int | None:
        length: int | None = self._noted("max_length")
        return length

    @functools.cached_property
    def described_models(self) -> list[type[BaseModel]]:
        """The schemas that the spec gives for a field that takes any object, to be checked later."""
        return Shape(self._noted("json_schema_input_type")).models

    @functools.cached_property
    def entry(self) -> "Shape | None":
        """Of the entries, if this can be a list or a mapping."""
        container = self.list_type or self.mapping_type
        return container and Shape(get_args(container)[-1])

    @functools.cached_property
    def adapter(self) -> TypeAdapter[Any]:
        return TypeAdapter(self.annotation)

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


@functools.cache
def fields_of(model: type[BaseModel]) -> dict[str, Shape]:
    return {
        name: Shape(Annotated[field.annotation, *field.metadata, Field(discriminator=field.discriminator)])
        for name, field in model.model_fields.items()
    }
