"""What to tell a caller who has sent a field that the schema lacks: a misspelling, or another kind's."""

import difflib
import functools
from collections.abc import Iterator, Sequence
from typing import Any, get_args

from pydantic import BaseModel

from .model_modules import class_prefix, kind_names, model_module

Place = tuple[str, type[BaseModel]]
"""A path of field names in a request, such as `problem.items`, and a class that can stand there."""


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from models_in(argument)


def _models_at(location: Sequence[str | int], schema: Any) -> list[type[BaseModel]]:
    models = list(models_in(schema))
    for step in map(str, location):
        inner = [m.model_fields[step].annotation for m in models if step in m.model_fields]
        tagged = [
            m for m in models if any(get_args(f.annotation) == (step,) for f in m.model_fields.values())
        ]
        models = tagged or [model for annotation in inner for model in models_in(annotation)] or models
    return models


def places_in(model: type[BaseModel], path: str = "") -> Iterator[Place]:
    """Those below `model`, each before the ones within it."""
    for name, field in model.model_fields.items():
        for inner in models_in(field.annotation):
            yield f"{path}{name}", inner
            yield from places_in(inner, f"{path}{name}.")


@functools.cache
def _places(kind: str) -> list[Place]:
    return list(places_in(getattr(model_module(kind, "request.request"), f"{class_prefix(kind)}Request")))


def _places_with(name: str, kind: str) -> list[str]:
    return [path for path, model in _places(kind) if name in model.model_fields]


def unknown_field_message(location: Sequence[str | int], schema: Any) -> str:
    """`location` is pydantic's, in a document that `schema` has refused."""
    name, models = str(location[-1])[:100], _models_at(location[:-1], schema)
    close = difflib.get_close_matches(name, {field for model in models for field in model.model_fields}, n=1)
    remedy = close and f"did you mean {close[0]!r}?"
    kinds = kind_names()
    own = next((kind for kind in kinds for model in models if f".{kind}." in model.__module__), None)
    paths = {path for path, model in _places(own) if model in models} if own else set()
    owners = [kind for kind in kinds if paths and kind != own and paths & set(_places_with(name, kind))]
    if not (own and owners):
        return f"is not a known field; {remedy or 'remove it'}"
    elsewhere = [path for path in _places_with(name, own) if path.startswith("problem")]
    if len(elsewhere) == 1 and min(paths).startswith("problem"):
        remedy = f"here it is a field of `{elsewhere[0]}`"
    return (
        f"is not a known field of the kind {own}, but of {' and '.join(owners)}; "
        f"{remedy or 'remove it, or change the kind'}"
    )
