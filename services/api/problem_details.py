"""Every error as RFC 9457 problem details."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from lotmodels.core.errors import InvalidInputError
from lotmodels.core.field_errors import FieldError, InvalidFieldsError

from ..errors import InvalidRequestError, MalformedBodyError, ServiceError
from ..importing.questions import QuestionsError
from ..importing.schema import ImportMapping, Question, TableView
from .views import View

MEDIA_TYPE = "application/problem+json"


class ProblemDetails(View):
    """An error, as RFC 9457 describes."""

    type: str
    """`urn:lotwise:` and a code that stays the same between releases."""
    title: str
    status: int
    detail: str
    errors: list[FieldError]
    """The fields to correct, the first 20."""


class ImportQuestions(ProblemDetails):
    """An import that stopped. Put the answers into `mapping`, and send it with the files again."""

    questions: list[Question] = Field(default_factory=list)
    """In the order of `errors`, whose further entries are faults of the files."""
    tables: list[TableView] = Field(default_factory=list)
    mapping: ImportMapping = ImportMapping()
    """What was given or is certain so far. All three are absent if the form itself is at fault."""


def _respond(
    status: int,
    code: str,
    detail: str,
    headers: Mapping[str, str] | None = None,
    errors: Sequence[FieldError] = (),
    **of_import: Any,
) -> Response:
    body = (ImportQuestions if of_import else ProblemDetails)(
        type=f"urn:lotwise:{code}",
        title=HTTPStatus(status).phrase,
        status=status,
        detail=detail,
        errors=list(errors),
        **of_import,
    )
    return Response(body.model_dump_json(), status, headers, MEDIA_TYPE)


def refusal(error: Exception) -> Response:
    """The answer to any exception. One that is not expected gives 500 and no detail."""
    match error:
        case ServiceError():
            return _respond(error.status, error.code, str(error), error.headers)
        case InvalidFieldsError():
            return _respond(
                InvalidRequestError.status, InvalidRequestError.code, str(error), errors=error.errors
            )
        case QuestionsError():
            fields = [FieldError(field=each.field, message=each.message) for each in error.errors]
            status, code, detail = (
                InvalidRequestError.status,
                InvalidRequestError.code,
                "; ".join(map(str, fields)),
            )
            return _respond(
                status,
                code,
                detail,
                None,
                fields,
                questions=error.questions,
                tables=error.tables,
                mapping=error.mapping,
            )
        case InvalidInputError():
            return refusal(InvalidFieldsError.of(error))
        case RequestValidationError():
            fields = [FieldError(field=str(each["loc"][-1]), message=each["msg"]) for each in error.errors()]
            return refusal(InvalidFieldsError(fields))
        case HTTPException():
            code = HTTPStatus(error.status_code).phrase.lower().replace(" ", "-")
            return _respond(
                error.status_code, code, f"{error.detail}. /docs lists the routes.", error.headers
            )
        case ClientDisconnect():
            return refusal(MalformedBodyError("The connection closed before the body had arrived."))
    return _respond(500, "internal-error", "The service failed; its log has the cause.")


def install(app: FastAPI) -> None:
    async def handle(_: Request, error: Exception) -> Response:
        return refusal(error)

    expected = (ServiceError, InvalidFieldsError, InvalidInputError, RequestValidationError, HTTPException)
    for kind in (*expected, ClientDisconnect, Exception):
        app.add_exception_handler(kind, handle)


def may_raise(*errors: type[ServiceError]) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/ProblemDetails"}}}
    return {error.status: {"description": error.__doc__, "content": content} for error in errors}
