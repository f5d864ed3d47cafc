"""Stored, versioned problems and their current solutions."""

import json
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import ConfigDict, Field

from lotmodels.core.budget import Budget
from lotmodels.core.request import Seed
from lotmodels.core.schema import Schema

from ...documents import validate
from ...errors import ConflictError, NotFoundError, PreconditionFailedError, QuotaError
from ...outline import PIECE_BYTES
from ...patching import patched
from ...prepared import as_text
from ...screening import screen
from ...store import owned, problems, runs, schedules, tables
from ...store.database import Row, Transaction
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
from ..spec import json_body
from ..versions import ETAG_HEADER, IfMatch, IfMatchOrNew, etag
from ..views import PageView, View, respond, respond_page
from .run_schemas import AnyAlgorithm, AnyProblem, AnyResult, AnySolution, KindName, Run
from .runs import SUBMITTED, Submit, answer_with_run, store_run

router = APIRouter(prefix="/v1/problems", tags=["problems"])


class ProblemUpdate(Schema):
    """The problem as it stands now."""

    problem: AnyProblem
    start: AnySolution = None
    """What the plant runs now, such as the ERP's levels. It counts as the solution in force until a run has
    put one there."""


class _BesideProblem(Schema):
    start: AnySolution = None


class ProblemPatch(Schema):
    """What has changed."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"problem": {"items": [{"id": "A", "arrival_rate": 4.5}]}}]}
    )

    problem: dict[str, Any]
    """Objects are merged, and null removes a field. A list's entries are merged by their `id`; a list without
    ids is replaced. In place of a list, `{"$remove": [ids], "$add": [entries]}` or `{"$replace": [entries]}`.
    """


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


class ProblemPage(PageView):
    items: list[ProblemSummary]


class CurrentSolution(View):
    """The solution in force."""

    problem_id: str
    problem_version: int
    """The version that it was last checked against."""
    up_to_date: bool
    """Whether that is the latest version."""
    run_id: str
    finished_at: datetime
    result: AnyResult


def _summary(problem: Row) -> Row:
    return ProblemSummary.pick({**problem, "id": problem["name"]})


def _respond_with(problem: Row, row: Row, status: int = 200) -> Response:
    """One version of the problem."""
    stored = {"version": row["version"], "stored_at": row["created_at"], "problem": row["problem"]}
    response = respond(_summary(problem) | stored | ({"start": row["start"]} if row["start"] else {}), status)
    response.headers["ETag"] = etag(row["version"])
    return response


def _latest(tx: Transaction, tenant: str, problem_id: str) -> tuple[Row, Row]:
    problem = problems.find(tx, tenant, problem_id)
    return problem, problems.version_of(tx, problem)


def _just_saved(tx: Transaction, tenant: str, problem_id: str, document: Row) -> tuple[Row, Row]:
    """As `_latest`, without the time that it takes to fetch a large problem while the lock is held."""
    problem = problems.find(tx, tenant, problem_id)
    return problem, {**problems.about_latest(tx, problem), "problem": document}


def _checked(problem: Any, start: Any = None) -> tuple[Row, Row | None]:
    """A problem and its first solution, as they are stored."""
    request = problems.checked_request({"problem": problem, "start": start})
    return (
        request.problem.model_dump(mode="json", exclude_unset=True),
        request.start.model_dump(mode="json") if request.start else None,
    )


_VERSIONED: dict[int | str, dict[str, Any]] = {
    200: {"headers": ETAG_HEADER},
    **may_raise(NotFoundError, PreconditionFailedError),
}


@router.put(
    "/{problem_id}",
    response_model=StoredProblem,
    responses={
        201: {"model": StoredProblem, "headers": ETAG_HEADER},
        **_VERSIONED,
        **may_raise(ConflictError, QuotaError),
    },
    openapi_extra=json_body(ProblemUpdate),
)
@apart
def put_problem(
    service: Service, tenant: Tenant, problem_id: PathId, document: Document, precondition: IfMatchOrNew
) -> Response:
    """Store a problem under an id of your own. A changed problem becomes the next version."""
    problem, start = _checked(document.get("problem"), document.get("start"))
    validate(_BesideProblem, {name: value for name, value in document.items() if name != "problem"})
    text = as_text(problem)
    with service.database.writing() as tx:
        earlier = problems.locked(tx, tenant, problem_id)
        precondition.check(earlier["version"] if earlier else None)
        is_new = problems.save(tx, tenant, problem_id, problem, start, text)
        stored = _just_saved(tx, tenant, problem_id, problem)
    return _respond_with(*stored, 201 if is_new else 200)


@router.patch(
    "/{problem_id}",
    response_model=StoredProblem,
    responses={**_VERSIONED, **may_raise(ConflictError)},
    openapi_extra=json_body(ProblemPatch),
)
@apart
def patch_problem(
    service: Service, tenant: Tenant, problem_id: PathId, document: Document, precondition: IfMatch
) -> Response:
    """Send only what has changed. The whole is checked as in a PUT, and becomes the next version."""
    patch = validate(ProblemPatch, document).problem
    is_long = len(json.dumps(patch)) > PIECE_BYTES
    # Checking is slow, so it holds no lock. If another writer got in meanwhile, patch what that one stored.
    while True:
        with service.database.reading() as tx:
            read, latest = _latest(tx, tenant, problem_id)
        precondition.check(read["version"])
        merged = patched(latest["problem"], patch, "problem")
        if is_long:  # Its values could not be screened until now.
            screen(json.dumps({"problem": merged}).encode(), [ProblemUpdate])
        problem, _ = _checked(merged)
        text = as_text(problem)
        with service.database.writing() as tx:
            now = problems.locked(tx, tenant, problem_id)
            if now and (now["id"], now["version"]) == (read["id"], read["version"]):
                problems.save(tx, tenant, problem_id, problem, text=text)
                stored = _just_saved(tx, tenant, problem_id, problem)
                break
    return _respond_with(*stored)


@router.get("", response_model=ProblemPage)
def list_problems(service: Service, tenant: Tenant, cursor: Cursor = None, limit: Limit = 50) -> Response:
    """Your stored problems, newest first."""
    with service.database.reading() as tx:
        return respond_page(owned.listing(tx, tables.problems, tenant, cursor, limit), _summary)


@router.get("/{problem_id}", response_model=StoredProblem, responses=_VERSIONED)
@apart
def get_problem(
    service: Service,
    tenant: Tenant,
    problem_id: PathId,
    precondition: IfMatch,
    version: Annotated[int | None, Query(ge=1, le=10**9, description="Default: the latest.")] = None,
) -> Response:
    """One version of a stored problem."""
    with service.database.reading() as tx:
        problem = problems.find(tx, tenant, problem_id)
        row = problems.version_of(tx, problem, version)
    precondition.check(row["version"])
    return _respond_with(problem, row)


@router.delete("/{problem_id}", status_code=204, responses=may_raise(NotFoundError, PreconditionFailedError))
def delete_problem(service: Service, tenant: Tenant, problem_id: PathId, precondition: IfMatch) -> None:
    """Delete a problem with its versions and schedules. Its runs stay."""
    with service.database.writing() as tx:
        tx.lock(f"tenant {tenant}")
        problem = problems.find(tx, tenant, problem_id)
        precondition.check(problem["version"])
        owned.remove(tx, tables.problems, tenant, problem["id"])


def _solve(service: Context, tenant: str, problem_id: str, document: Row, call: Repeatable) -> Row:
    options = validate(SolveOptions, document).model_dump()

    def check() -> Submit:
        with service.database.reading() as tx:
            draft = schedules.draft(tx, service.settings, problems.find(tx, tenant, problem_id), options)
        return lambda tx, columns: draft.submit(tx, service.settings, **columns)

    return store_run(service, tenant, call.idempotency(document), check)


@router.post(
    "/{problem_id}/runs",
    status_code=202,
    response_model=Run,
    responses={**SUBMITTED, **may_raise(NotFoundError)},
    openapi_extra=json_body(SolveOptions, required=False),
)
async def solve_problem(
    service: Service,
    tenant: Tenant,
    problem_id: PathId,
    document: UnreadBody,
    call: MayRepeat,
    wait: Wait = 0,
) -> Response:
    """Solve the latest version now, as a schedule would."""
    run = await run_apart(_solve, service, document, tenant=tenant, problem_id=problem_id, call=call)
    return await answer_with_run(service, tenant, run, wait)


@router.get("/{problem_id}/solution", response_model=CurrentSolution, responses=may_raise(NotFoundError))
def get_current_solution(service: Service, tenant: Tenant, problem_id: PathId) -> Response:
    """The solution in force: the result of the latest run that ended with a usable one."""
    with service.database.reading() as tx:
        problem = problems.find(tx, tenant, problem_id)
        run = runs.read(tx, tenant, problems.run_in_force(tx, tenant, problem_id))
    up_to_date = run["problem_version"] == problem["version"]
    return respond(CurrentSolution.pick({**run, "run_id": run["id"], "up_to_date": up_to_date}))
