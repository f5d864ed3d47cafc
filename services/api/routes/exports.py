"""A run's result as a file."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import Field

from ...erp.systems import Erp, UploadOptions
from ...errors import ConflictError, NotFoundError
from ...reporting.cautions import cautions_of
from ...reporting.export import MEDIA_TYPES, Export, Format
from ...store import problems, run_parts, runs, tables
from ..access import Tenant
from ..apart import apart
from ..context import PathId, Service
from ..problem_details import may_raise
from ..spec import refer_to

router = APIRouter()

_CONTENT = {
    MEDIA_TYPES["json"]: {"schema": refer_to(Export)},
    MEDIA_TYPES["csv"]: {"schema": {"type": "string"}},
    MEDIA_TYPES["xlsx"]: {"schema": {"type": "string", "format": "binary"}},
}


class ExportQuery(UploadOptions):
    format: Format = "csv"
    layout: Erp | None = None
    """Min/max levels as an upload file for this ERP system."""
    table: Annotated[str, Field(max_length=40)] | None = None
    """One table by name. Default: all, or in CSV the solution."""
    allow_infeasible: bool = False
    """Export a result whose outcome is `infeasible` or `unknown`. The file is marked."""
    allow_outdated: bool = False
    """Export a result whose stored problem has changed since. The file is marked."""


def _export(service: Service, tenant: str, run_id: str, query: ExportQuery) -> Response:
    with service.database.reading() as tx:
        run = runs.read(tx, tenant, run_id)
        problem = run_parts.field_of(tx, run_id, tables.REQUEST, "problem")
    if run["result"] is None:
        raise ConflictError(f"This run is {run['status']} and has no result to export.")
    cautions = cautions_of(run["result"], run)
    if not all(getattr(query, f"allow_{each.name}") for each in cautions):
        asks = " and ".join(f"allow_{each.name}=true" for each in cautions)
        raise ConflictError(
            " ".join([*(each.text for each in cautions), f"To export it anyway, add {asks}."])
        )
    export = Export.of(problem, run["result"], query.layout, query.table, query, cautions)
    parts = [run["id"][:8], export.tables[0].name, *(each.name.upper() for each in cautions)]
    name = f"{'-'.join(parts)}.{query.format}"
    # Neither header holds any of the caller's text.
    headers = {"Content-Disposition": f'attachment; filename="lotwise-{name}"'}
    if export.notes:
        headers["Lotwise-Notes"] = " ".join(export.notes)
    return Response(export.as_bytes(query.format), media_type=MEDIA_TYPES[query.format], headers=headers)


@router.get(
    "/v1/runs/{run_id}/export",
    tags=["runs"],
    response_class=Response,
    responses={200: {"content": _CONTENT}, **may_raise(NotFoundError, ConflictError)},
)
@apart
def export_run(
    service: Service,
    tenant: Tenant,
    run_id: PathId,
    query: Annotated[ExportQuery, Query()],
) -> Response:
    """The result as tables. One that is infeasible or outdated is refused, unless the query allows it.

    The `Lotwise-Notes` header then says what is wrong. With a `layout`, it has advice for the upload.
    """
    return _export(service, tenant, run_id, query)


@router.get(
    "/v1/problems/{problem_id}/export",
    tags=["problems"],
    response_class=Response,
    responses={200: {"content": _CONTENT}, **may_raise(NotFoundError, ConflictError)},
)
@apart
def export_current_solution(
    service: Service, tenant: Tenant, problem_id: PathId, query: Annotated[ExportQuery, Query()]
) -> Response:
    """The same as for a run, of the solution in force."""
    with service.database.peeking() as tx:
        run_id = problems.run_in_force(tx, tenant, problem_id)
    return _export(service, tenant, run_id, query)
