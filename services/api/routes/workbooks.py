"""A stored problem, or a run's request, as a workbook that imports again."""

import re
import unicodedata
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from lotmodels.core.request import Request

from ...documents.parsing import validate_request
from ...errors import NotFoundError, TooLargeError
from ...importing.writing.workbook import request_workbook
from ...store import owned, problems, run_parts, tables
from ..access import Tenant
from ..apart import apart
from ..context import PathId, Service
from ..problem_details import may_raise
from ..revising import origin_of

router = APIRouter(prefix="/v1", tags=["imports"])

# Client generators drop a response of the XLSX type; the file name says what it is.
_MEDIA_TYPE = "application/octet-stream"
_RESPONSES: dict[int | str, dict[str, Any]] = {
    200: {"content": {_MEDIA_TYPE: {"schema": {"type": "string", "format": "binary"}}}},
    **may_raise(NotFoundError, TooLargeError),
}


def _workbook(request: Request, name: str, origin: str | None = None) -> Response:
    # Only letters and digits of the caller's name go into the header.
    plain = "-".join(
        re.findall(r"[A-Za-z0-9_]+", unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode())
    )
    disposition = {"Content-Disposition": f'attachment; filename="lotwise-{plain}.xlsx"'}
    return Response(request_workbook(request, origin), media_type=_MEDIA_TYPE, headers=disposition)


@router.get("/runs/{run_id}/workbook", response_class=Response, responses=_RESPONSES)
@apart
def get_run_workbook(service: Service, tenant: Tenant, run_id: PathId) -> Response:
    """The run's request. `POST /v1/imports/problem` reads it back, as `items`."""
    with service.database.reading() as tx:
        owned.find(tx, tables.runs, tenant, run_id)
        document = run_parts.get(tx, run_id, tables.REQUEST)
    request = validate_request(document)
    return _workbook(request, request.problem.kind)


@router.get("/problems/{problem_id}/workbook", response_class=Response, responses=_RESPONSES)
@apart
def get_problem_workbook(
    service: Service,
    tenant: Tenant,
    problem_id: PathId,
    version: Annotated[int | None, Query(ge=1, le=10**9, description="Default: the latest.")] = None,
) -> Response:
    """One version of a stored problem. Its `/imports` take the changed workbook back, as `items`."""
    with service.database.reading() as tx:
        problem = problems.find(tx, tenant, problem_id)
        row = problems.version_of(tx, problem, version)
    request = problems.checked_request({"problem": row["problem"]})
    return _workbook(request, f"{problem_id} version {row['version']}", origin_of(problem, row["version"]))
