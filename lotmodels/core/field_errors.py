"""Turns validation errors into messages that name the field, the item and the remedy.

The HTTP API, the command line and the Python library all report bad input through this module.
"""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

from pydantic import BaseModel, ValidationError

from .errors import InvalidInputError
from .unknown_fields import unknown_field_message

_MAX_ERRORS = 20
_LONGEST_SEGMENT = 200


class FieldError(BaseModel):
    """One thing to correct."""

    field: str
    """Dotted path in the request, such as `problem.items.2.arrival_rate`."""
    item: str | None = None
    """The id of the item or machine that the field belongs to."""
    message: str

    model_config = {"use_attribute_docstrings": True}

    def __str__(self) -> str:
        return f"{self.field or 'the body'}{f' (of {self.item!r})' if self.item else ''}: {self.message}"


class InvalidFieldsError(ValueError):
    """Bad input. `errors` has an entry for each field to correct, up to 20.

    `well_formed` says that every field has its right form, and only a model's own rules object.
    """

    def __init__(self, errors: list[FieldError], well_formed: bool = False) -> None:
        super().__init__("; ".join(map(str, errors)))
        self.errors, self.well_formed = errors, well_formed

    def __reduce__(self) -> tuple[Any, ...]:
        # So that the error can come back from a process pool.
        return type(self), (self.errors, self.well_formed)

    def within(self, field: str | int, item: str | None = None) -> Self:
        """The same errors, for a document that is the `field` of a larger one."""
        field, item = _encodable(str(field)[:_LONGEST_SEGMENT]), item and _encodable(item[:_LONGEST_SEGMENT])
        errors = [
            FieldError(field=f"{field}.{each.field}".strip("."), item=each.item or item, message=each.message)
            for each in self.errors
        ]
        return type(self)(errors, self.well_formed)

    @classmethod
    def of(cls, error: InvalidInputError | ValidationError, document: Any = None, schema: Any = None) -> Self:
        """`document` is what was validated, and `schema` the model that refused it."""
        if isinstance(error, InvalidInputError):
            return cls([_from_input_error(error, document)])
        details = error.errors(include_url=False, include_input=False)[:_MAX_ERRORS]
        well_formed = all(isinstance(each.get("ctx", {}).get("error"), InvalidInputError) for each in details)
        return cls([_describe(detail, document, schema) for detail in details], well_formed)


@contextlib.contextmanager
def naming_fields(document: Any = None, schema: Any = None) -> Iterator[None]:
    """Raise any refusal of `document` within the block as an `InvalidFieldsError`."""
    try:
        yield
    except (InvalidInputError, ValidationError) as error:
        raise InvalidFieldsError.of(error, document, schema) from None


def _from_input_error(error: InvalidInputError, document: Any) -> FieldError:
    location = [int(part) if part.isdecimal() else part for part in error.field.split(".")]
    return FieldError(field=error.field, item=_follow(location, document)[1], message=error.message)


def _describe(detail: Mapping[str, Any], document: Any, schema: Any) -> FieldError:
    cause = detail.get("ctx", {}).get("error")
    if isinstance(cause, InvalidInputError):
        return _from_input_error(cause, document)
    location = detail["loc"]
    path, item = _follow(location, document)
    message = str(cause or detail["msg"])[:500]
    if detail["type"] == "missing":
        path.append(str(location[-1]))
        message = "is required; add it"
    elif detail["type"] == "extra_forbidden":
        message = unknown_field_message(location, schema)
    return FieldError(field=".".join(path), item=item, message=message)


def _follow(location: Sequence[str | int], node: Any) -> tuple[list[str], str | None]:
    """The steps that exist in the document (pydantic adds union tags), and the last id on the way."""
    path, item = [], None
    for step in location:
        in_list = isinstance(node, list) and isinstance(step, int) and step < len(node)
        if in_list or (isinstance(node, dict) and step in node):
            node = node[step]
            path.append(str(step)[:_LONGEST_SEGMENT])
            if isinstance(node, dict) and isinstance(node.get("id"), str):
                item = _encodable(node["id"][:_LONGEST_SEGMENT])
    return [_encodable(step) for step in path], item


def _encodable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()
