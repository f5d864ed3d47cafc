"""What a run's policy says to do now."""

import functools

from fastapi import APIRouter, Response

from lotmodels.make_to_stock.schema.decision import MakeToStockDecision, MakeToStockState

from ...errors import ConflictError, NotFoundError
from ...kinds.adapter import Decide
from ...kinds.registry import ADAPTERS
from ...store import owned, problems, run_parts, tables
from ...store.database import Database
from ..access import Tenant
from ..context import Document, PathId, Service
from ..problem_details import may_raise
from ..spec import json_body
from ..views import respond

router = APIRouter()


# Only a rename changes a result, and decoding a value table takes longer than a decision may.
@functools.lru_cache(maxsize=32)
def _policy(database: Database, run_id: str, kind: str, renamed_at_version: int | None) -> Decide:
    load_policy = ADAPTERS[kind].load_policy
    if load_policy is None:
        kinds = " or ".join(name for name, adapter in ADAPTERS.items() if adapter.load_policy)
        raise ConflictError(f"Only {kinds} runs hold a policy to ask; this one is {kind}.")
    with database.reading() as tx:
        problem = run_parts.field_of(tx, run_id, tables.REQUEST, "problem")
        solution = run_parts.field_of(tx, run_id, tables.RESULT, "solution")
    if solution is None:
        raise ConflictError("This run has no policy. Wait for it to end, or use one that has succeeded.")
    return load_policy(problem, solution)


@router.post(
    "/v1/runs/{run_id}/decision",
    tags=["runs"],
    response_model=MakeToStockDecision,
    responses=may_raise(NotFoundError, ConflictError),
    openapi_extra=json_body(MakeToStockState),
)
def decide(service: Service, tenant: Tenant, run_id: PathId, document: Document) -> Response:
    """Send the stocks and the machine's setup; get what the run's policy does: go on, change over or idle."""
    with service.database.peeking() as tx:
        run = owned.find(tx, tables.runs, tenant, run_id)
    return respond(_policy(service.database, run_id, run["kind"], run["renamed_at_version"])(document))


@router.post(
    "/v1/problems/{problem_id}/decision",
    tags=["problems"],
    response_model=MakeToStockDecision,
    responses=may_raise(NotFoundError, ConflictError),
    openapi_extra=json_body(MakeToStockState),
)
def decide_for_problem(service: Service, tenant: Tenant, problem_id: PathId, document: Document) -> Response:
    """The same as for a run, by the policy in force."""
    with service.database.peeking() as tx:
        run_id = problems.run_in_force(tx, tenant, problem_id)
    return decide(service, tenant, run_id, document)
