"""A problem as the page's tables. Only the page calls these routes, so they are not in the API's spec."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from lotmodels.core.errors import InvalidInputError

from ...documents.parsing import validate, validate_stored
from ...importing.editing.edits import Edits, edited
from ...importing.editing.showing import changes_between, shown_conflicts, shown_tables
from ...importing.options import DecimalMark
from ...store import problems
from ...store.database import Row
from ...store.revisions import Reviser, Revision
from ..access import Tenant
from ..apart import apart
from ..context import Context, Document, PathId, Service
from ..revising import revise
from ..versions import Precondition
from ..views import respond
from .revisions import MAX_CHANGES, Merge, MergeChoices

router = APIRouter(prefix="/page", include_in_schema=False)

Version = Annotated[int, Query(ge=1, le=10**9)]


def _stored(service: Context, tenant: str, problem_id: str, version: int) -> Row:
    with service.database.reading() as tx:
        problem: Row = problems.version_of(tx, problems.find(tx, tenant, problem_id), version)["problem"]
    return problem


@router.post("/may-change")
def may_change(tenant: Tenant) -> Response:
    """Does nothing, and like every change is refused to a read-only key."""
    return respond({})


@router.post("/tables")
@apart
def show_unstored_tables(
    service: Service, tenant: Tenant, document: Document, decimal: DecimalMark = "point"
) -> Response:
    problem = validate_stored({"problem": document.get("problem")}).problem
    return respond(shown_tables(problem.model_dump(mode="json", exclude_unset=True), decimal))


@router.get("/tables/{problem_id}")
@apart
def show_tables(
    service: Service, tenant: Tenant, problem_id: PathId, version: Version, decimal: DecimalMark = "point"
) -> Response:
    return respond(shown_tables(_stored(service, tenant, problem_id, version), decimal))


@router.get("/tables/{problem_id}/changes")
@apart
def show_changes(
    service: Service,
    tenant: Tenant,
    problem_id: PathId,
    since: Version,
    version: Version,
    decimal: DecimalMark = "point",
) -> Response:
    with service.database.reading() as tx:
        problem = problems.find(tx, tenant, problem_id)
        old, new = (problems.version_of(tx, problem, each)["problem"] for each in (since, version))
        renames = problems.renames_between(tx, problem, since, version)
    return respond(changes_between(old, new, decimal, renames))


@router.post("/tables/{problem_id}/edits")
@apart
def try_edits(
    service: Service,
    tenant: Tenant,
    problem_id: PathId,
    document: Document,
    version: Version,
) -> Response:
    """Stores nothing."""
    outcome = edited(_stored(service, tenant, problem_id, version), validate(Edits, document))
    return respond(outcome.model_dump(exclude={"problem"}))


class _Saving(MergeChoices):
    edits: Edits
    seen: int
    """The latest version that the planner knows of."""


class _ChangedElsewhereError(Exception):
    def __init__(self, version: int, revision: Revision) -> None:
        self.version, self.revision = version, revision


@router.post("/tables/{problem_id}/save")
@apart
def save_edits(
    service: Service, tenant: Tenant, problem_id: PathId, document: Document, version: Version
) -> Response:
    """Edits of `version` are merged into the latest. If they are in it already, this changes nothing."""
    saving = validate(_Saving, document)
    outcome = edited(_stored(service, tenant, problem_id, version), saving.edits)
    if (problem := outcome.problem) is None:
        raise InvalidInputError("edits", outcome.faults[0].message)

    def make(reviser: Reviser) -> Revision:
        revision = reviser.joined(version, problem, "edit", saving.choices, outcome.renames)
        is_unseen = reviser.problem["version"] != saving.seen and revision.version.problem != reviser.latest
        if is_unseen or revision.open_conflicts:
            raise _ChangedElsewhereError(reviser.problem["version"], revision)
        return revision

    try:
        revised = revise(service, tenant, problem_id, Precondition(), make)
    except _ChangedElsewhereError as changed:
        conflicts = shown_conflicts(problem, changed.revision.conflicts[:MAX_CHANGES], saving.edits.decimal)
        return respond({"saved": False, "version": changed.version, "conflicts": conflicts})
    return respond({"saved": True, "version": revised.problem["version"]})


@router.post("/tables/{problem_id}/merge")
@apart
def show_merge(
    service: Service, tenant: Tenant, problem_id: PathId, document: Document, decimal: DecimalMark = "point"
) -> Response:
    """The preview of the API's merge, in the tables' words."""
    revised = revise(service, tenant, problem_id, Precondition(), validate(Merge, document).revision, True)
    revision, new = revised.revision, revised.revision.version.problem
    # Open conflicts are shown as such, and not as edits that stay.
    exported = None if revision.open_conflicts else revised.without_edits()
    kept = exported and changes_between(exported, new, decimal)
    return respond(
        {
            "version": revised.problem["version"],
            "changes": changes_between(revised.before.latest, new, decimal),
            "kept": kept or [],
            "conflicts": shown_conflicts(revised.before.latest, revision.conflicts[:MAX_CHANGES], decimal),
        }
    )
