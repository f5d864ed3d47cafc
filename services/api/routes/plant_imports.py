"""Reading uploaded files into a stored problem."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from lotmodels.revising.aliases import under_both_ids, without_twins
from lotmodels.revising.ids import Renames
from lotmodels.revising.merging import Side

from ...errors import ConflictError
from ...importing.report import ProblemImport
from ...store.database import Row
from ..access import Tenant
from ..apart import run_apart
from ..context import Context, PathId, Service
from ..problem_details import may_raise
from ..revising import revise, reviser_of, version_in
from ..versions import Conditional, Precondition, version_headers
from ..views import respond
from .imports import REFUSALS, File, ProblemUpload, form_body, read_upload
from .problems import VERSIONED
from .revisions import Merge, MergeOutcome, merge_outcome

router = APIRouter(tags=["problems"])


class PlantUpload(ProblemUpload):
    """Any of a plant's files, and overrides for what would be detected."""

    items: File = Field(default=b"", description="The item table, or a workbook.")


class PlantImport(ProblemImport):
    """Files that were read into a stored problem."""

    problem: dict[str, Any]
    """What the files hold, which may be a part of a problem."""
    base_version: int | None
    """The version that the problem's own workbook was made from."""
    merge: MergeOutcome


def _for_importer(service: Context, tenant: str, problem_id: str) -> tuple[Row, Row, Renames]:
    reviser = reviser_of(service, tenant, problem_id)
    aliases = reviser.aliases
    return reviser.problem, under_both_ids(reviser.latest, aliases), aliases


def _own_part(imported: ProblemImport, plant: Row) -> Row:
    """Files may give a problem for each of several machines. The plant's is the one with its items."""
    known = {item["id"] for item in plant["items"]}
    parts = [{"problem": each.problem, "start": each.start} for each in imported.machines]
    return max(
        parts or [{"problem": imported.problem, "start": imported.start}],
        key=lambda each: sum(item["id"] in known for item in (each["problem"] or {}).get("items", ())),
    )


def _merge(
    service: Context, tenant: str, problem_id: str, merge: Merge, precondition: Precondition, preview: bool
) -> Row:
    return merge_outcome(revise(service, tenant, problem_id, precondition, merge.revision, preview), preview)


@router.post(
    "/v1/problems/{problem_id}/imports",
    response_model=PlantImport,
    responses=VERSIONED | REFUSALS | may_raise(ConflictError),
    openapi_extra=form_body(PlantUpload),
)
async def import_into_problem(
    request: Request,
    service: Service,
    tenant: Tenant,
    problem_id: PathId,
    precondition: Conditional,
    preview: Annotated[bool, Query(description="Show what would change, and save nothing.")] = False,
    prefer: Annotated[Side | None, Query(description="The side to take in a conflict.")] = None,
    keep_edits: Annotated[bool, Query(description="If false, the files overwrite edits too.")] = True,
) -> Response:
    """Read files by the problem's stored mapping, and merge what they hold into its latest version."""
    problem, plant, aliases = await run_apart(_for_importer, service, tenant=tenant, problem_id=problem_id)
    precondition.check(problem["version"])
    imported: ProblemImport = await read_upload(
        request, service, tenant, PlantUpload, plant=plant, remembered=problem["mapping"]
    )
    own: Row = _own_part(imported, plant) | {"base_version": version_in(imported.origin, problem)}
    if own["base_version"] is None:
        own["problem"] = without_twins(own["problem"], plant, aliases)
    merge = Merge(**own, mapping=imported.mapping, prefer=prefer, keep_edits=keep_edits)
    outcome = await run_apart(
        _merge,
        service,
        tenant=tenant,
        problem_id=problem_id,
        merge=merge,
        precondition=precondition,
        preview=preview,
    )
    answer = await run_in_threadpool(respond, dict(imported) | own | {"machines": [], "merge": outcome})
    answer.headers.update(version_headers(outcome["version"]))
    return answer
