"""Stored, versioned problems and their current solutions."""

import contextlib
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import ConfigDict, Field, JsonValue, StrictBool

from lotmodels.core.budget import Budget
from lotmodels.core.request import Seed
from lotmodels.core.result import Outcome
from lotmodels.core.schema import Schema

from ...documents.parsing import validate
from ...errors import ConflictError, NotFoundError, PreconditionFailedError, QuotaError
from ...importing.schema import ImportMapping
from ...store import in_force, owned, problems, revisions, runs, schedules, tables
from ...store.database import Row
from ...store.erp_data import ErpData
from ...store.revisions import Reviser, Revision
from ..access import Tenant
from ..apart import apart, run_apart
from ..context import (
    Context,
    Cursor,
    Document,
    Limit,
    MayRepeat,
    PathId,
    Repeatable,
    Service,
    UnreadBody,
    Wait,
)
from ..problem_details import may_raise
from ..revising import revise
from ..spec import json_body
from ..versions import ETAG_HEADER, Conditional, Precondition, version_headers
from ..views import PageView, View, respond, respond_page
from .run_schemas import AnyAlgorithm, AnyProblem, AnyResult, AnySolution, KindName, Run, Status
from .runs import SUBMITTED, Submit, answer_with_run, store_run

router = APIRouter(prefix="/v1/problems", tags=["problems"])


class ProblemUpdate(Schema):
    """The problem as it stands now."""

    problem: AnyProblem
    start: AnySolution = None
    """What the plant runs now, such as the ERP's levels. It counts as the solution in force until a run has
    put one there."""
    mapping: ImportMapping | None = None
    """The `mapping` of the import that built the problem. Later imports into it use that again."""


class _BesideProblem(Schema):
    start: AnySolution = None
    mapping: ImportMapping | None = None


class ProblemPatch(Schema):
    """What has changed."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"problem": {"items": [{"id": "A", "arrival_rate": 4.5}]}}]}
    )

    problem: dict[str, Any]
    """Objects are merged, and null removes a field. A list's entries are merged by their `id`; a list without
    ids is replaced. In place of a list, `{"$remove": [ids], "$add": [entries]}` or `{"$replace": [entries]}`.
    """
    from_erp: StrictBool = False
    """Whether this is the ERP's data, under the ERP's ids, which later imports replace. Otherwise it counts
    as a planner's edit."""


class SearchOptions(Schema):
    """What a single run of a stored problem and a schedule have in common."""

    algorithm: AnyAlgorithm = None
    """As in `POST /v1/runs`; default `auto`."""
    budget: Budget = Field(default_factory=Budget)
    seed: Seed = 0
    min_gain: Annotated[float, Field(strict=True, ge=0, le=1)] = 0.01
    """The current solution stays unless a new one saves more than this share of its cost."""


class SolveOptions(SearchOptions):
    """How to solve a stored problem."""

    start: AnySolution = None
    """A solution to search from, in place of the one in force. With `evaluate`, it goes in force itself
    if it is feasible, whatever `min_gain`."""
    pins: list[dict[str, JsonValue]] | None = None
    """In place of the problem's `pinned_lots` or `pinned_batches`. They become its next version if the run
    goes in force, and otherwise are not stored."""


class ProblemSummary(View):
    id: str
    kind: KindName
    version: int
    created_at: datetime
    current_run_id: str | None
    """The run that holds the current solution."""


class StoredProblem(ProblemSummary):
    stored_at: datetime
    """When this version was stored."""
    problem: AnyProblem
    start: AnySolution = None
    """Present if this version came with one."""
    mapping: ImportMapping | None = None
    """How its files were read, if it has come from any."""


class ProblemPage(PageView):
    items: list[ProblemSummary]


class LaterRun(View):
    id: str
    status: Status
    outcome: Outcome | None
    problem_version: int


class CurrentSolution(View):
    """The solution in force."""

    problem_id: str
    problem_version: int
    """The version that it was last checked against."""
    up_to_date: bool
    """Whether the problem has not changed since, other than by renames."""
    later_run: LaterRun | None
    """The newest search, if it came after this solution's and found nothing workable."""
    run_id: str
    finished_at: datetime
    result: AnyResult


def _summary(problem: Row) -> Row:
    return ProblemSummary.pick({**problem, "id": problem["name"]})


def respond_with(problem: Row, row: Row | None, status: int = 200) -> Response:
    """One version of the problem."""
    assert row is not None
    stored = {"version": row["version"], "stored_at": row["created_at"], "problem": row["problem"]}
    optional = {"start": row["start"], "mapping": problem["mapping"]}
    given = {name: value for name, value in optional.items() if value}
    response = respond(_summary(problem) | stored | given, status)
    response.headers.update(version_headers(row["version"]))
    return response


VERSIONED: dict[int | str, dict[str, Any]] = {
    200: {"headers": ETAG_HEADER},
    **may_raise(NotFoundError, PreconditionFailedError),
}


@router.put(
    "/{problem_id}",
    response_model=StoredProblem,
    responses={
        201: {"model": StoredProblem, "headers": ETAG_HEADER},
        **VERSIONED,
        **may_raise(ConflictError, QuotaError),
    },
    openapi_extra=json_body(ProblemUpdate),
)
@apart
def put_problem(
    service: Service, tenant: Tenant, problem_id: PathId, document: Document, precondition: Conditional
) -> Response:
    """Store a problem under an id of your own. A changed problem becomes the next version."""
    problem, start = document.get("problem"), document.get("start")

    def with_mapping(revision: Revision) -> Revision:
        beside = validate(
            _BesideProblem, {name: value for name, value in document.items() if name != "problem"}
        )
        if beside.mapping is not None:
            revision.mapping, revision.erp_data = (
                beside.mapping.model_dump(mode="json"),
                ErpData(revision.version.problem, {}),
            )
        return revision

    def replaced(reviser: Reviser) -> Revision:
        return with_mapping(reviser.put(problem, start))

    while True:  # Another writer may make or delete the problem meanwhile.
        with contextlib.suppress(NotFoundError):
            revised = revise(service, tenant, problem_id, precondition, replaced)
            return respond_with(revised.problem, revised.stored)
        first = with_mapping(Revision(revisions.checked(problem, "put", start)))
        precondition.check(None)
        assert first.version.text  # Made now, and not while the lock is held.
        with service.database.writing() as tx:
            if problems.locked(tx, tenant, problem_id) is None:
                made = revisions.store(tx, tenant, problem_id, first)
                stored = problems.about_latest(tx, made) | {"problem": first.version.problem}
                break
    return respond_with(made, stored, 201)


@router.patch(
    "/{problem_id}",
    response_model=StoredProblem,
    responses={**VERSIONED, **may_raise(ConflictError)},
    openapi_extra=json_body(ProblemPatch),
)
@apart
def patch_problem(
    service: Service, tenant: Tenant, problem_id: PathId, document: Document, precondition: Conditional
) -> Response:
    """Send only what has changed. The whole is checked as in a PUT, and becomes the next version."""
    patch = validate(ProblemPatch, document)

    def make(reviser: Reviser) -> Revision:
        return reviser.patched(patch.problem, patch.from_erp)

    revised = revise(service, tenant, problem_id, precondition, make)
    return respond_with(revised.problem, revised.stored)


@router.get("", response_model=ProblemPage)
def list_problems(service: Service, tenant: Tenant, cursor: Cursor = None, limit: Limit = 50) -> Response:
    """Your stored problems, newest first."""
    with service.database.reading() as tx:
        return respond_page(owned.listing(tx, tables.problems, tenant, cursor, limit), _summary)


@router.get(
    "/{problem_id}",
    response_model=StoredProblem,
    responses={**VERSIONED, 304: {"description": "If-None-Match names this version."}},
)
@apart
def get_problem(
    service: Service,
    tenant: Tenant,
    problem_id: PathId,
    precondition: Conditional,
    version: Annotated[int | None, Query(ge=1, le=10**9, description="Default: the latest.")] = None,
) -> Response:
    """One version of a stored problem."""
    with service.database.reading() as tx:
        problem = problems.find(tx, tenant, problem_id)
        row = problems.version_of(tx, problem, version)
    if precondition.is_known(row["version"]):
        return Response(status_code=304, headers=version_headers(row["version"]))
    return respond_with(problem, row)


@router.delete("/{problem_id}", status_code=204, responses=may_raise(NotFoundError, PreconditionFailedError))
def delete_problem(service: Service, tenant: Tenant, problem_id: PathId, precondition: Conditional) -> None:
    """Delete a problem with its versions and schedules. Its runs stay."""
    with service.database.writing() as tx:
        tx.lock(f"tenant {tenant}")
        problem = problems.find(tx, tenant, problem_id)
        precondition.check(problem["version"])
        problems.remove(tx, problem)


def _solve(
    service: Context,
    tenant: str,
    problem_id: str,
    document: Row,
    call: Repeatable,
    precondition: Precondition,
) -> Row:
    options = validate(SolveOptions, document).model_dump()

    def check() -> Submit:
        with service.database.reading() as tx:
            problem = problems.find(tx, tenant, problem_id)
            precondition.check(problem["version"])
            draft = schedules.draft(tx, service.settings, problem, options)
        return lambda tx, columns: draft.submit(tx, service.settings, **columns)

    return store_run(service, tenant, call.idempotency(document), check)


@router.post(
    "/{problem_id}/runs",
    status_code=202,
    response_model=Run,
    responses={**SUBMITTED, **may_raise(NotFoundError, PreconditionFailedError)},
    openapi_extra=json_body(SolveOptions, required=False),
)
async def solve_problem(
    service: Service,
    tenant: Tenant,
    problem_id: PathId,
    document: UnreadBody,
    call: MayRepeat,
    precondition: Conditional,
    wait: Wait = 0,
) -> Response:
    """Solve the latest version now, as a schedule would."""
    run = await run_apart(
        _solve, service, document, tenant=tenant, problem_id=problem_id, call=call, precondition=precondition
    )
    return await answer_with_run(service, tenant, run, wait)


@router.get("/{problem_id}/solution", response_model=CurrentSolution, responses=may_raise(NotFoundError))
def get_current_solution(service: Service, tenant: Tenant, problem_id: PathId) -> Response:
    """The solution in force: the result of the latest run that ended with a usable one."""
    with service.database.reading() as tx:
        run = runs.read(tx, tenant, problems.run_in_force(tx, tenant, problem_id))
        later = in_force.later_failure(tx, run)
    facts = {
        "run_id": run["id"],
        "up_to_date": not run["outdated"],
        "later_run": later and LaterRun.pick(later),
    }
    return respond(CurrentSolution.pick(run | facts))
