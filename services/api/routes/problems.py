"""Stored, versioned problems and their current solutions."""

from datetime import datetime
from typing import Annotated

from fastapi import APIRouter, Query, Response
from pydantic import Field

from lotmodels.core.budget import Budget
from lotmodels.core.request import Seed
from lotmodels.core.schema import Schema

from ...documents import validate, validate_request
from ...errors import ConflictError, NotFoundError, QuotaError
from ...store import owned, problems, runs, schedules, tables
from ...store.database import Row, Transaction
from ..access import Tenant
from ..context import Cursor, Document, Idempotent, Limit, PathId, Service, Wait
from ..problem_details import may_raise
from ..spec import json_body
from ..views import PageView, View, respond, respond_page
from .run_schemas import AnyAlgorithm, AnyProblem, AnyResult, AnySolution, Run
from .runs import SUBMITTED, accept_run

router = APIRouter(prefix="/v1/problems", tags=["problems"])


class ProblemUpdate(Schema):
    """The problem as it stands now."""

    problem: AnyProblem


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
    kind: str
    version: int
    created_at: datetime
    current_run_id: str | None
    """The run that holds the current solution."""


class StoredProblem(ProblemSummary):
    stored_at: datetime
    """When this version was stored."""
    problem: AnyProblem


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


def _stored(tx: Transaction, tenant: str, problem_id: str, version: int | None = None) -> Row:
    problem = problems.find(tx, tenant, problem_id)
    row = problems.version_of(tx, problem, version)
    return {
        **_summary(problem),
        "version": row["version"],
        "stored_at": row["created_at"],
        "problem": row["problem"],
    }


@router.put(
    "/{problem_id}",
    response_model=StoredProblem,
    responses={201: {"model": StoredProblem}, **may_raise(ConflictError, QuotaError, NotFoundError)},
    openapi_extra=json_body(ProblemUpdate),
)
def put_problem(service: Service, tenant: Tenant, problem_id: PathId, document: Document) -> Response:
    """Store a problem under an id of your own. A changed problem becomes the next version."""
    problem = validate_request({"problem": document.get("problem")}).problem
    validate(ProblemUpdate, document)
    with service.database.writing() as tx:
        is_new = problems.save(tx, tenant, problem_id, problem.model_dump(mode="json", exclude_unset=True))
        return respond(_stored(tx, tenant, problem_id), 201 if is_new else 200)


@router.get("", response_model=ProblemPage)
def list_problems(service: Service, tenant: Tenant, cursor: Cursor = None, limit: Limit = 50) -> Response:
    """Your stored problems, newest first."""
    with service.database.reading() as tx:
        return respond_page(owned.listing(tx, tables.problems, tenant, cursor, limit), _summary)


@router.get("/{problem_id}", response_model=StoredProblem, responses=may_raise(NotFoundError))
def get_problem(
    service: Service,
    tenant: Tenant,
    problem_id: PathId,
    version: Annotated[int | None, Query(ge=1, le=10**9, description="Default: the latest.")] = None,
) -> Response:
    """One version of a stored problem."""
    with service.database.reading() as tx:
        return respond(_stored(tx, tenant, problem_id, version))


@router.delete("/{problem_id}", status_code=204, responses=may_raise(NotFoundError))
def delete_problem(service: Service, tenant: Tenant, problem_id: PathId) -> None:
    """Delete a problem with its versions and schedules. Its runs stay."""
    with service.database.writing() as tx:
        tx.lock(f"tenant {tenant}")
        owned.remove(tx, tables.problems, tenant, problems.find(tx, tenant, problem_id)["id"])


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
    document: Document,
    idempotency: Idempotent,
    wait: Wait = 0,
) -> Response:
    """Solve the latest version now, as a schedule would."""
    options = validate(SolveOptions, document).model_dump()

    def submit(tx: Transaction, columns: Row) -> runs.Ticket:
        problem = problems.find(tx, tenant, problem_id)
        return schedules.solve_stored(tx, service.settings, problem, options, **columns)

    return await accept_run(service, tenant, idempotency, wait, submit)


@router.get("/{problem_id}/solution", response_model=CurrentSolution, responses=may_raise(NotFoundError))
def get_current_solution(service: Service, tenant: Tenant, problem_id: PathId) -> Response:
    """The solution in force: the result of the latest run that ended with a usable one."""
    with service.database.reading() as tx:
        problem = problems.find(tx, tenant, problem_id)
        if problem["current_run_id"] is None:
            raise NotFoundError(f"The problem {problem_id!r} has no solution yet; post to its /runs.")
        run = runs.read(tx, tenant, problem["current_run_id"])
    up_to_date = run["problem_version"] == problem["version"]
    return respond(CurrentSolution.pick({**run, "run_id": run["id"], "up_to_date": up_to_date}))
