"""From the bytes that a caller sends to checked objects, for the API and the command line alike."""

import json
from collections import Counter
from typing import Any

from lotmodels.core.field_errors import FieldError, InvalidFieldsError, naming_fields
from lotmodels.core.request import Request
from lotmodels.core.shapes import validate as validate
from lotmodels.replanning.production_plan import refers_to_plan_in_force
from lotmodels.solver.dispatch import request_type_of

from ..errors import MalformedBodyError

MAX_NESTING = 32
# Parsed, a value takes up to 90 bytes. No request has many values that are written as short as `[],`.
_FEW_VALUES, _LEAST_BYTES_A_VALUE = 3_000_000, 5


def _refusal(message: str) -> InvalidFieldsError:
    """Of the body as a whole."""
    return InvalidFieldsError([FieldError(field="", message=message)])


def _too_deep() -> InvalidFieldsError:
    return _refusal(f"is nested more than {MAX_NESTING} levels deep; no field needs that")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise _refusal(f"the key {key[:200]!r} stands twice in one object; keep one")
    return mapping


def _is_too_deep(document: Any) -> bool:
    level = [document]
    for _ in range(MAX_NESTING):
        children = (node.values() if isinstance(node, dict) else node for node in level)
        level = [child for group in children for child in group if isinstance(child, dict | list)]
    return bool(level)


def read_json(raw: bytes) -> dict[str, Any]:
    """A JSON object in UTF-8, -16 or -32, with or without a byte-order mark."""
    if (values := sum(map(raw.count, b",[{"))) > max(_FEW_VALUES, len(raw) // _LEAST_BYTES_A_VALUE):
        raise _refusal(f"holds about {values:,} values, far more than any problem within the limits")
    try:
        document = json.loads(raw, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise _too_deep() from None
    except InvalidFieldsError:
        raise
    except UnicodeDecodeError as error:
        raise MalformedBodyError(f"Byte {error.start} is not UTF-8 or UTF-16; save it as UTF-8.") from None
    except ValueError as error:
        raise MalformedBodyError(f"This is not valid JSON: {error}.") from None
    if not isinstance(document, dict):
        raise _refusal("must be a JSON object")
    if _is_too_deep(document):
        raise _too_deep()
    return document


def validate_request(document: Any) -> Request:
    """The body of `POST /v1/runs`, of whichever kind."""
    with naming_fields():
        return validate(request_type_of(document), document)


def validate_stored(document: dict[str, Any]) -> Request:
    """A request whose problem is or may be a stored one, which can leave `previous_plan` to the service."""
    problem = document.get("problem")
    if not (isinstance(problem, dict) and refers_to_plan_in_force(problem)):
        return validate_request(document)
    request = validate_request({**document, "problem": {**problem, "previous_plan": {"lots": []}}})
    request.problem.previous_plan = None
    request.problem.model_fields_set.remove("previous_plan")
    return request
