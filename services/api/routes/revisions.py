"""A stored problem's versions: listing, comparing and restoring them, renaming, and merging new data in."""

from datetime import datetime
from itertools import islice
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Response
from pydantic import ConfigDict, Field, StrictBool

from lotmodels.core.errors import InvalidInputError
from lotmodels.core.result import Difference
from lotmodels.core.schema import Id, PositiveCount, Schema
from lotmodels.revising.differences import problem_changes
from lotmodels.revising.ids import inverse
from lotmodels.revising.merging import Conflict, Side

from ...documents.parsing import validate
from ...errors import ConflictError
from ...importing.schema import ImportMapping
from ...store import erp_data, problems, revisions
from ...store.database import Row
from ...store.revisions import Choices, Reviser, Revision
from ..access import Tenant
from ..apart import apart
from ..context import Document, Limit, PathId, Service
from ..problem_details import may_raise
from ..revising import Revised, revise
from ..spec import json_body
from ..versions import Conditional, version_headers
from ..views import PageView, View, respond
from .problems import VERSIONED, StoredProblem, respond_with
from .run_schemas import AnySolution

router = APIRouter(prefix="/v1/problems/{problem_id}", tags=["problems"], responses=VERSIONED)

MAX_CHANGES = 1000
_MAX_VERSION = 10**9
_Pairs = Annotated[dict[Id, Id], Field(default_factory=dict, max_length=10_000)]


class VersionSummary(View):
    version: int
    stored_at: datetime
    made_by: str | None
    """`put`, `patch`, `rename`, `restore`, `merge`, `import`, `edit` (on the page), `pins` (by a run) or
    `promise`. Null for a version that an earlier release stored."""


class VersionPage(PageView):
    items: list[VersionSummary]


class Changes(View):
    changes: list[Difference]
    """The first 1,000. Renames, and what has dropped out as past, come first."""
    change_count: int


class Renaming(Schema):
    """Each old id with its new one. All change at once, so two can swap."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"items": {"A": "Almond"}}]})

    items: _Pairs
    machines: _Pairs
    families: _Pairs
    from_erp: StrictBool = False
    """Whether the ERP has the new ids too. Otherwise its exports are translated from the old ones."""


class ErpIds(View):
    """By the plant's id, the ERP's, for all that has been renamed in the plant alone."""

    items: dict[str, str]
    machines: dict[str, str]
    families: dict[str, str]


class MergeChoices(Schema):
    resolutions: dict[str, Side] = Field(default_factory=dict)
    """By a conflict's `path`, the side to take."""
    prefer: Side | None = None
    """The side to take in all other conflicts."""

    @property
    def choices(self) -> Choices:
        return Choices(self.resolutions, self.prefer)


class Merge(MergeChoices):
    """New data for a stored problem."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"problem": {"items": [{"id": "A", "arrival_rate": 4.5}]}}]}
    )

    problem: dict[str, Any]
    """What the ERP has now. It may leave out any field, which then stays as it is. With `base_version`, a
    whole problem."""
    base_version: PositiveCount | None = None
    """The version of which `problem` is a changed copy. Without it, `problem` is compared with what the ERP
    gave last time."""
    start: AnySolution = None
    """As in a PUT. It is left out if it does not fit the merged problem."""
    mapping: ImportMapping | None = None
    """As in a PUT."""
    keep_edits: StrictBool = True
    """If false, all that `problem` holds replaces the stored values, whoever set them."""

    def revision(self, reviser: Reviser) -> Revision:
        if self.problem.get("kind", kind := reviser.problem["kind"]) != kind:
            raise ConflictError(f"This problem is of the kind {kind}; store the new one under another id.")
        if self.base_version is None:
            revision = reviser.imported(self.problem, self.start, self.choices, self.keep_edits)
        else:
            whole = revisions.checked({**self.problem, "kind": kind}, "merge").problem
            base = self.base_version if self.keep_edits else reviser.problem["version"]
            revision = reviser.joined(base, whole, "merge", self.choices)
        revision.mapping = self.mapping and self.mapping.model_dump(mode="json")
        return revision


class MergeOutcome(Changes):
    """What a merge changes in the latest version."""

    saved: bool
    version: int
    """The latest, afterwards."""
    conflicts: list[Conflict]
    """The first 1,000, open ones first."""
    kept: list[Difference]
    """In a preview, the first 1,000 of the planner's edits that stay, each with the ERP's value `before`."""


def _changes(before: Row, after: Row, renames: Any) -> Row:
    found = problem_changes(before, after, renames)
    first = list(islice(found, MAX_CHANGES))
    return {"changes": first, "change_count": len(first) + sum(1 for _ in found)}


def merge_outcome(revised: Revised, preview: bool) -> Row:
    """Refuses a merge that was to be saved and has open conflicts."""
    revision, new = revised.revision, revised.revision.version
    if (open_ := revision.open_conflicts) and not preview:
        paths = ", ".join(each.path for each in open_[:10]) + ", ..." * (len(open_) > 10)
        raise ConflictError(
            f"Both sides have changed {paths}. Nothing was saved. See them with `preview`, and send "
            "`resolutions` or `prefer`."
        )
    conflicts = sorted(revision.conflicts, key=lambda each: each.resolution is not None)
    exported = revised.without_edits() if preview else None
    kept = problem_changes(exported, new.problem, {}) if exported else iter(())
    asked = {each.path for each in open_}
    return _changes(revised.before.latest, new.problem, new.renames) | {
        "saved": revised.stored is not None,
        "version": revised.problem["version"],
        "conflicts": conflicts[:MAX_CHANGES],
        "kept": list(islice((each for each in kept if each.path not in asked), MAX_CHANGES)),
    }


@router.get("/versions", response_model=VersionPage)
def list_versions(
    service: Service,
    tenant: Tenant,
    problem_id: PathId,
    cursor: Annotated[
        str | None, Query(pattern=r"^[0-9]{1,9}$", description="The `next_cursor` of the page before.")
    ] = None,
    limit: Limit = 50,
) -> Response:
    """Its versions, newest first."""
    with service.database.reading() as tx:
        problem = problems.find(tx, tenant, problem_id)
        rows = problems.about_versions(tx, problem, int(cursor or _MAX_VERSION), limit + 1)
    items = [VersionSummary.pick({**row, "stored_at": row["created_at"]}) for row in rows[:limit]]
    answer = respond({"items": items, "next_cursor": str(items[-1]["version"]) if rows[limit:] else None})
    answer.headers.update(version_headers(problem["version"]))
    return answer


@router.get("/changes", response_model=Changes)
@apart
def compare_versions(
    service: Service,
    tenant: Tenant,
    problem_id: PathId,
    since: Annotated[int | None, Query(ge=1, le=_MAX_VERSION, description="Default: the one before.")] = None,
    version: Annotated[int | None, Query(ge=1, le=_MAX_VERSION, description="Default: the latest.")] = None,
) -> Response:
    """What changes from one version to another."""
    with service.database.reading() as tx:
        problem = problems.find(tx, tenant, problem_id)
        after = problems.version_of(tx, problem, version)
        before = problems.version_of(
            tx, problem, since or max(after["version"] - 1, problems.first_version(tx, problem))
        )
        renames = problems.renames_between(tx, problem, before["version"], after["version"])
    answer = respond(_changes(before["problem"], after["problem"], renames))
    answer.headers.update(version_headers(after["version"]))
    return answer


@router.post("/versions/{version}/restore", response_model=StoredProblem)
@apart
def restore_version(
    service: Service,
    tenant: Tenant,
    problem_id: PathId,
    version: Annotated[int, Path(ge=1, le=_MAX_VERSION)],
    precondition: Conditional,
) -> Response:
    """Store an earlier version again, as the next. The solution in force stays until a run replaces it."""
    revised = revise(service, tenant, problem_id, precondition, lambda reviser: reviser.restored(version))
    return respond_with(revised.problem, revised.stored)


@router.post("/rename", response_model=StoredProblem, openapi_extra=json_body(Renaming))
@apart
def rename(
    service: Service, tenant: Tenant, problem_id: PathId, document: Document, precondition: Conditional
) -> Response:
    """Rename items, machines or families wherever they occur, the solution in force included."""
    renaming = validate(Renaming, document)
    asked = renaming.model_dump(exclude={"from_erp"})
    renames = {sort: {old: new for old, new in pairs.items() if old != new} for sort, pairs in asked.items()}
    for sort, pairs in renames.items():
        if precondition.if_match in (None, "*") and not pairs.keys().isdisjoint(pairs.values()):
            message = "passes a name on from one to another, which a repeat would do again; send If-Match"
            raise InvalidInputError(sort, message)
    revised = revise(
        service, tenant, problem_id, precondition, lambda reviser: reviser.renamed(renames, renaming.from_erp)
    )
    return respond_with(revised.problem, revised.stored)


@router.get("/erp-ids", response_model=ErpIds)
@apart
def get_erp_ids(service: Service, tenant: Tenant, problem_id: PathId) -> Response:
    """What the ERP still calls the items, machines and families, for writing a plan back to it."""
    with service.database.reading() as tx:
        problem = problems.find(tx, tenant, problem_id)
        in_erp = inverse(erp_data.at(tx, problem, problem["version"]).aliases)
    answer = respond({sort: in_erp.get(sort, {}) for sort in ErpIds.model_fields})
    answer.headers.update(version_headers(problem["version"]))
    return answer


@router.post(
    "/merge", response_model=MergeOutcome, responses=may_raise(ConflictError), openapi_extra=json_body(Merge)
)
@apart
def merge_into_problem(
    service: Service,
    tenant: Tenant,
    problem_id: PathId,
    document: Document,
    precondition: Conditional,
    preview: Annotated[bool, Query(description="Show what would change, and save nothing.")] = False,
) -> Response:
    """Join new data with the latest version. A value that both have changed is a conflict, to be resolved."""
    revised = revise(service, tenant, problem_id, precondition, validate(Merge, document).revision, preview)
    answer = respond(merge_outcome(revised, preview))
    answer.headers.update(version_headers(revised.problem["version"]))
    return answer
