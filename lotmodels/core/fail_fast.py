"""Checking a large document, which can hold millions of errors.

pydantic collects every error before it reports one. For a large document it gets a copy of the schema in
which each list and mapping stops at its first bad entry.
"""

from typing import Any

from pydantic_core import SchemaValidator, core_schema

_MOST_VALUES_WHEN_SMALL = 5_000
# No schema has so many.
_MOST_FIELDS = 200


def is_large(document: Any) -> bool:
    nodes = [document]
    for node in nodes:
        if isinstance(node, dict | list):
            if len(nodes) + len(node) > _MOST_VALUES_WHEN_SMALL:
                return True
            nodes += node.values() if isinstance(node, dict) else node
    return False


def _with_few_fields(value: Any) -> Any:
    if isinstance(value, dict) and len(value) > _MOST_FIELDS:
        raise ValueError(f"has {len(value):,} fields; remove the unknown ones")
    return value


def _failing_fast(node: Any) -> Any:
    if type(node) in (list, tuple):
        return type(node)(map(_failing_fast, node))
    if not isinstance(node, dict):
        return node
    copy: Any = {key: each if key == "default" else _failing_fast(each) for key, each in node.items()}
    if node.get("type") in ("list", "dict"):
        return copy | {"fail_fast": True}
    if node.get("type") == "model-fields":
        return core_schema.no_info_before_validator_function(_with_few_fields, copy)
    return copy


def fail_fast_validator(schema: core_schema.CoreSchema) -> SchemaValidator:
    # Otherwise each class in the schema would bring its own validator, which collects every error.
    return SchemaValidator(_failing_fast(schema), _use_prebuilt=False)
