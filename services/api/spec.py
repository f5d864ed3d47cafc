"""The OpenAPI document: FastAPI's, completed with the bodies that routes read themselves."""

import json
import re
from collections.abc import Iterator
from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from ..errors import InvalidRequestError, MalformedBodyError, TooLargeError
from .problem_details import ProblemDetails, may_raise

_REFERENCE = "#/components/schemas/{model}"

_named_schemas: dict[type[BaseModel], None] = {ProblemDetails: None}
_webhooks: dict[str, Any] = {}


def refer_to(*schemas: type[BaseModel]) -> dict[str, Any]:
    """A JSON schema for any one of `schemas`, which thereby join the document's components."""
    _named_schemas.update(dict.fromkeys(schemas))
    references = [{"$ref": _REFERENCE.format(model=schema.__name__)} for schema in schemas]
    return references[0] if len(references) == 1 else {"oneOf": references}


def json_body(*schemas: type[BaseModel], required: bool = True) -> dict[str, Any]:
    """The `openapi_extra` of a route that takes a `Document`."""
    refusals = may_raise(MalformedBodyError, TooLargeError, InvalidRequestError)
    return {
        "requestBody": {
            "required": required,
            "content": {"application/json": {"schema": refer_to(*schemas)}},
        },
        "responses": {str(status): response for status, response in refusals.items()},
    }


def add_webhook(name: str, summary: str, payload: type[BaseModel], headers: dict[str, str]) -> None:
    """Describes a message that the service posts. `headers` holds each one's description."""
    _webhooks[name] = {
        "post": {
            "operationId": name.replace(".", "_"),
            "summary": summary,
            "tags": ["webhooks"],
            "parameters": [
                {
                    "name": header,
                    "in": "header",
                    "required": True,
                    "description": text,
                    "schema": {"type": "string"},
                }
                for header, text in headers.items()
            ],
            "requestBody": json_body(payload)["requestBody"],
            "responses": {"2XX": {"description": "Received. After any other answer it is sent again."}},
        }
    }


def _names_in(node: Any) -> set[str]:
    return set(re.findall(_REFERENCE.format(model=r"([\w-]+)"), json.dumps(node)))


def _sent_by_callers(spec: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The schemas that a request's body can hold."""
    schemas, seen = spec["components"]["schemas"], set[str]()
    names = _names_in(
        [route.get("requestBody") for path in spec["paths"].values() for route in path.values()]
    )
    while names:
        seen |= names
        yield from (schemas[name] for name in names)
        names = _names_in([schemas[name] for name in names]) - seen


def _put_defaults_in_words(schema: dict[str, Any]) -> None:
    """openapi-typescript makes a field with a `default` required, which suits only answers.

    A tag keeps its default: generated Python clients send it for the caller, and it picks the algorithm.
    """
    for field in schema.get("properties", {}).values():
        if "const" not in field and (default := field.pop("default", None)) is not None:
            field["description"] = f"{field.get('description', '')} Default: `{json.dumps(default)}`.".strip()


def complete_spec(app: FastAPI) -> None:
    """Makes `app.openapi()` include the webhooks, and the schemas that `refer_to` has named."""
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        if app.openapi_schema is None:
            spec = generate()
            _, extra = models_json_schema(
                [(each, "validation") for each in _named_schemas], ref_template=_REFERENCE
            )
            spec["components"]["schemas"].update(extra["$defs"])
            spec["webhooks"] = _webhooks
            for schema in _sent_by_callers(spec):
                _put_defaults_in_words(schema)
        return generate()

    app.openapi = openapi  # type: ignore[method-assign]
