"""One problem under a list of changes, compared in one table."""

from datetime import datetime
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import ConfigDict, Field, create_model

from lotmodels.catalog import KINDS
from lotmodels.core.budget import Budget
from lotmodels.core.request import Seed
from lotmodels.core.result import Objective, Outcome
from lotmodels.core.schema import WHOLE, Id, Schema, Text
from lotmodels.scenarios.comparison import ObjectiveDifference, Searched, difference, search_noise
from lotmodels.scenarios.named import AnyChange

from ...documents.parsing import validate, validate_request
from ...documents.scenarios import REFUSED, Plan, Recipe, plan, plan_from
from ...errors import NotFoundError, QuotaError, UnavailableError
from ...store import in_force, owned, problems, tables, what_ifs
from ...store.database import Row
from ...store.runs import Ticket
from ..access import Tenant
from ..apart import run_apart
from ..context import Context, Cursor, Limit, MayRepeat, PathId, Repeatable, Service, UnreadBody, Wait
from ..problem_details import may_raise
from ..spec import json_body
from ..views import PageView, View, respond, respond_page
from .run_schemas import REQUEST_TYPES, AlgorithmName, AnyAlgorithm, Status
from .runs import Filter

router = APIRouter(prefix="/v1", tags=["what-ifs"])


class Scenario(Schema):
    """What differs from the baseline."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"name": "Setups halved", "changes": [{"type": "setups", "percent": -50}]}]
        }
    )

    name: Id
    changes: list[AnyChange] = Field(default_factory=list, max_length=100)
    """By name, with a `type`, or by `path`."""
    algorithm: AnyAlgorithm = None
    """Default: the baseline's."""


class _Scenarios(Schema):
    scenarios: Annotated[list[Scenario], Field(min_length=1, max_length=50)]
    repeats: Annotated[int, Field(ge=0, le=10), WHOLE] = 2
    """For a dated plan: how often the baseline is also solved with another seed, to measure the noise."""


class StoredProblemWhatIf(_Scenarios):
    """Scenarios to compare with the latest version of a stored problem."""

    name: Text | None = None
    """Default: the problem's id."""
    algorithm: AnyAlgorithm = None
    """As in `POST /v1/runs`; default `auto`. `evaluate` scores the solution in force in each scenario."""
    budget: Budget = Field(default_factory=Budget)
    seed: Seed = 0


_BODIES = [
    create_model(
        request.__name__.replace("Request", "WhatIfRequest"),
        __base__=(_Scenarios, request),
        __doc__="A run's request, which is the baseline, and the scenarios to compare with it.",
        # A request's example has no scenarios, so it must not be inherited.
        __cls_kwargs__={"json_schema_extra": None},
    )
    for request in REQUEST_TYPES
]


class WhatIfRow(View):
    name: str
    run_id: str | None
    status: Literal[Status, "refused", "deleted"]
    """The run's; `refused` where the changed problem cannot be solved, as when it overloads a machine."""
    message: str | None
    """Why it was refused, or failed."""
    warnings: list[str]
    """Where the changes did less than they seem to say, as by rounding, with the cause and the remedy."""
    algorithm: AlgorithmName | None
    outcome: Outcome | None
    objective: Objective | None
    difference: ObjectiveDifference | None
    late_orders: int | None
    """Of a dated plan, as is `late_quantity`: the units that are missing when they are due."""
    late_quantity: float | None


class WhatIfSummary(View):
    id: str
    name: str | None
    created_at: datetime
    problem_id: str | None
    """The stored problem that is its baseline, if any."""
    problem_version: int | None


class WhatIf(WhatIfSummary):
    """The table. Its first row is the baseline."""

    ended: bool
    """Whether every run has ended."""
    rows: list[WhatIfRow]
    repeat_run_ids: list[str]
    """The baseline's runs with other seeds."""
    late_orders_range: list[int] | None
    """The fewest and the most of the baseline and its repeats. A count within them is no difference."""


class WhatIfPage(PageView):
    items: list[WhatIfSummary]


def _noise(scenario: Row, baseline: Row, repeats: list[Row]) -> float:
    sides = (baseline, scenario)
    if not all(
        each["late_orders"] is not None and KINDS[each["run"]["kind"]].searches(each["run"]["algorithm"])
        for each in sides
    ):
        return 0.0
    costs = [each["objective"]["value"] for each in repeats if each["objective"]]
    return search_noise(costs, *(Searched(each["objective"]["value"], each["bound"]) for each in sides))


def _row(scenario: Row, baseline: Row, repeats: list[Row]) -> WhatIfRow:
    run = scenario["run"] or {"status": "refused" if scenario["refusal"] else "deleted"}
    error = run.get("error") or {}
    before, after = (each["objective"] and Objective(**each["objective"]) for each in (baseline, scenario))
    late, is_compared = scenario["late_orders"], before and after and scenario is not baseline
    return WhatIfRow(
        name=scenario["name"],
        run_id=scenario["run_id"],
        status="refused" if error.get("code") == REFUSED else run["status"],
        message=scenario["refusal"] or error.get("message"),
        warnings=scenario["warnings"],
        algorithm=run.get("algorithm"),
        outcome=run.get("outcome"),
        objective=after and after.model_copy(update={"replications": []}),
        difference=difference(before, after, _noise(scenario, baseline, repeats)) if is_compared else None,
        late_orders=None if late is None else len(late),
        late_quantity=None
        if late is None
        else sum(each.get("late_quantity", each.get("quantity_late")) for each in late),
    )


def _table(service: Context, tenant: str, what_if_id: str) -> WhatIf:
    with service.database.reading() as tx:
        what_if = what_ifs.read(tx, tenant, what_if_id)
    baseline = (scenarios := what_if["scenarios"])[0]
    repeats = [each for each in scenarios if each.get("is_repeat")]
    counts = [len(each["late_orders"]) for each in (baseline, *repeats) if each["late_orders"] is not None]
    return WhatIf(
        **WhatIfSummary.pick(what_if),
        ended=not any(each["run"] and each["run"]["status"] in tables.UNENDED for each in scenarios),
        rows=[_row(each, baseline, repeats) for each in scenarios if not each.get("is_repeat")],
        repeat_run_ids=[each["run_id"] for each in repeats],
        late_orders_range=[min(counts), max(counts)] if counts else None,
    )


async def _after_waiting(service: Context, tenant: str, table: WhatIf, seconds: float) -> WhatIf:
    if table.ended or not seconds:
        return table
    await service.waiting.until_ended(
        [*(row.run_id for row in table.rows if row.run_id), *table.repeat_run_ids], seconds
    )
    try:
        return await run_in_threadpool(_table, service, tenant, table.id)
    except UnavailableError:
        return table


def _store(
    service: Context, tenant: str, planned: Plan, idempotency: owned.Idempotency | None, **columns: object
) -> WhatIf:
    tickets: list[Ticket] = []
    with service.database.writing() as tx:
        what_if_id = owned.made_before(tx, tables.what_ifs, tenant, idempotency)
        if what_if_id is None:
            what_if_id, tickets = what_ifs.submit(
                tx, service.settings, tenant, planned, **columns, **owned.idempotency_columns(idempotency)
            )
    service.queue.publish(tickets)
    return _table(service, tenant, what_if_id)


def _recipes(scenarios: list[Scenario]) -> list[Recipe]:
    return [
        Recipe(fields=each.model_dump(include={"name", "algorithm"}, exclude_none=True), changes=each.changes)
        for each in scenarios
    ]


def _create(service: Context, tenant: str, document: Row, call: Repeatable) -> WhatIf:
    own = _Scenarios.model_fields
    baseline = validate_request({name: value for name, value in document.items() if name not in own})
    asked = validate(
        _Scenarios, {"scenarios": []} | {name: document[name] for name in own if name in document}
    )
    planned = plan(baseline, _recipes(asked.scenarios), service.settings, asked.repeats)
    return _store(service, tenant, planned, call.idempotency(document))


def _create_for_problem(
    service: Context, tenant: str, problem_id: str, document: Row, call: Repeatable
) -> WhatIf:
    with service.database.reading() as tx:
        problem = problems.find(tx, tenant, problem_id)
        latest, solution = in_force.to_solve(tx, problem), in_force.solution_to_start_from(tx, problem)
    options = validate(StoredProblemWhatIf, document)
    chosen = options.model_dump(exclude=set(_Scenarios.model_fields), exclude_unset=True)
    baseline = {**chosen, "name": options.name or problem_id, "problem": latest}
    planned = plan_from(solution, baseline, _recipes(options.scenarios), service.settings, options.repeats)
    stored = {"problem_id": problem_id, "problem_version": problem["version"]}
    return _store(service, tenant, planned, call.idempotency(document), **stored)


async def _answer(service: Context, tenant: str, table: WhatIf, wait: float) -> Response:
    table = await _after_waiting(service, tenant, table, wait)
    return respond(table, 200 if table.ended else 202, f"/v1/what-ifs/{table.id}")


_ACCEPTED: dict[int | str, dict[str, Any]] = {
    200: {"model": WhatIf, "description": "Every run ended within `wait`."},
    **may_raise(QuotaError),
}


@router.post(
    "/what-ifs",
    status_code=202,
    response_model=WhatIf,
    responses=_ACCEPTED,
    openapi_extra=json_body(*_BODIES),
)
async def create_what_if(
    service: Service, tenant: Tenant, document: UnreadBody, call: MayRepeat, wait: Wait = 0
) -> Response:
    """Solve a problem and its scenarios across the workers, each with the whole budget and the same seed."""
    table = await run_apart(_create, service, document, tenant=tenant, call=call)
    return await _answer(service, tenant, table, wait)


@router.post(
    "/problems/{problem_id}/what-ifs",
    status_code=202,
    response_model=WhatIf,
    responses={**_ACCEPTED, **may_raise(NotFoundError)},
    openapi_extra=json_body(StoredProblemWhatIf),
)
async def create_problem_what_if(
    service: Service,
    tenant: Tenant,
    problem_id: PathId,
    document: UnreadBody,
    call: MayRepeat,
    wait: Wait = 0,
) -> Response:
    """Compare scenarios with the latest version. Runs start from the solution in force, and leave it be."""
    table = await run_apart(
        _create_for_problem, service, document, tenant=tenant, problem_id=problem_id, call=call
    )
    return await _answer(service, tenant, table, wait)


@router.get("/what-ifs", response_model=WhatIfPage)
def list_what_ifs(
    service: Service, tenant: Tenant, problem_id: Filter = None, cursor: Cursor = None, limit: Limit = 50
) -> Response:
    """Your what-ifs, newest first."""
    own = [tables.what_ifs.c.problem_id == problem_id, problems.not_of_a_namesake(tables.what_ifs)]
    conditions = [] if problem_id is None else own
    with service.database.reading() as tx:
        page = owned.listing(tx, tables.what_ifs, tenant, cursor, limit, *conditions)
    return respond_page(page, WhatIfSummary.pick)


@router.get("/what-ifs/{what_if_id}", responses=may_raise(NotFoundError))
async def get_what_if(service: Service, tenant: Tenant, what_if_id: PathId, wait: Wait = 0) -> WhatIf:
    """The table as it stands."""
    return await _after_waiting(
        service, tenant, await run_in_threadpool(_table, service, tenant, what_if_id), wait
    )


@router.delete("/what-ifs/{what_if_id}", status_code=204, responses=may_raise(NotFoundError))
def delete_what_if(service: Service, tenant: Tenant, what_if_id: PathId) -> None:
    """Delete the table. The runs of its rows stay."""
    with service.database.writing() as tx:
        what_ifs.remove(tx, tenant, what_if_id)
