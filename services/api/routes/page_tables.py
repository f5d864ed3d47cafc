"""A problem as the page's tables. Only the page calls these routes, so they are not in the API's spec."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from ...documents import validate, validate_stored
from ...importing.editing.edits import Edits, edited
from ...importing.editing.showing import changes_between, shown_tables
from ...importing.options import DecimalMark
from ...store import problems
from ...store.database import Row
from ..access import Tenant
from ..apart import apart
from ..context import Context, Document, PathId, Service
from ..views import respond

router = APIRouter(prefix="/page/tables", include_in_schema=False)

Version = Annotated[int, Query(ge=1, le=10**9)]


def _stored(service: Context, tenant: str, problem_id: str, version: int) -> Row:
    with service.database.reading() as tx:
        problem: Row = problems.version_of(tx, problems.find(tx, tenant, problem_id), version)["problem"]
    return problem


@router.post("")
@apart
def show_unstored_tables(
    service: Service, tenant: Tenant, document: Document, decimal: DecimalMark = "point"
) -> Response:
    problem = validate_stored({"problem": document.get("problem")}).problem
    return respond(shown_tables(problem.model_dump(mode="json", exclude_unset=True), decimal))


@router.get("/{problem_id}")
@apart
def show_tables(
    service: Service, tenant: Tenant, problem_id: PathId, version: Version, decimal: DecimalMark = "point"
) -> Response:
    return respond(shown_tables(_stored(service, tenant, problem_id, version), decimal))


@router.get("/{problem_id}/changes")
@apart
def show_changes(
    service: Service,
    tenant: Tenant,
    problem_id: PathId,
    since: Version,
    version: Version,
    decimal: DecimalMark = "point",
) -> Response:
    old, new = (_stored(service, tenant, problem_id, each) for each in (since, version))
    return respond(changes_between(old, new, decimal))


@router.post("/{problem_id}/edits")
@apart
def try_edits(
    service: Service,
    tenant: Tenant,
    problem_id: PathId,
    document: Document,
    version: Version,
    check: bool = False,
) -> Response:
    """Stores nothing. With `check`, the changed problem is left out of the answer."""
    outcome = edited(_stored(service, tenant, problem_id, version), validate(Edits, document))
    return respond(outcome.model_copy(update={"problem": None}) if check else outcome)
