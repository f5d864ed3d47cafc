"""`changed`, the what-if of Python callers."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import Field

from ..core.field_errors import naming_fields
from ..core.plain_data import plain
from ..core.problem import Problem
from ..core.schema import Schema, validated
from ..solver.dispatch import request_type_of
from .named import AnyChange, with_changes


class _Scenario(Schema):
    changes: list[AnyChange] = Field(max_length=1000)


def _checked(problem: Any) -> Any:
    document = plain({"problem": problem})
    with naming_fields():
        schema = request_type_of(document)
    return validated(schema, document).problem


def changed(problem: Problem | Mapping[str, Any], changes: Sequence[Schema | Mapping[str, Any]]) -> Any:
    """A new problem, with a scenario's changes: named ones, such as those of a remedy, or ones by path.

    Bad input raises `InvalidFieldsError`.
    """
    document = _checked(problem).model_dump(mode="json", exclude_unset=True)
    with naming_fields():
        made = with_changes(document, validated(_Scenario, {"changes": list(changes)}).changes, "changes")
    return _checked(made.problem)
