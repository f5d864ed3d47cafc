"""A planner's questions about a plant's plan in force."""

from collections.abc import Callable
from typing import Annotated, Any, Self, TypeVar

from fastapi import APIRouter, Query, Response
from pydantic import ConfigDict, Field, model_validator

from lotmodels.core.budget import Budget
from lotmodels.core.field_errors import InvalidFieldsError
from lotmodels.core.request import Seed
from lotmodels.core.schema import Id, Positive, PositiveCount, Schema
from lotmodels.core.wall_clock import DayOrMoment
from lotmodels.production_plan.request.order_lookup import FoundOrder, find_order
from lotmodels.production_plan.schema.settings import ProductionPlanOrderLine

from ...documents.parsing import validate
from ...errors import ConflictError, NotFoundError
from ...store import owned, problems, questions, releases, run_parts, runs, tables
from ...store.database import Row
from ..access import Tenant
from ..apart import apart, run_apart
from ..context import NO_NUL, Context, MayRepeat, PathId, Repeatable, Service, UnreadBody, Wait
from ..problem_details import may_raise
from ..spec import json_body
from ..views import View, respond
from .run_schemas import Run
from .runs import SUBMITTED, Submit, answer_with_run, store_run

router = APIRouter(
    prefix="/v1/problems/{problem_id}", tags=["questions"], responses=may_raise(NotFoundError, ConflictError)
)

_PROMISE_SECONDS = 3.0
_Route = TypeVar("_Route", bound=Callable[..., Any])


class Asking(Schema):
    """How long to search for the answer."""

    budget: Budget = Field(default_factory=Budget)
    seed: Seed = 0

    def settings(self) -> Row:
        return self.model_dump(mode="json", exclude=set(Asking.model_fields), exclude_none=True)


class AskingPromise(Asking):
    """A new order: `item` and `quantity`, or its `lines`."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"item": "soap", "quantity": 200}]})

    budget: Budget = Field(default_factory=lambda: Budget(seconds=_PROMISE_SECONDS))
    """Default: 3 seconds."""
    item: Id | None = None
    quantity: Positive | None = None
    lines: list[ProductionPlanOrderLine] | None = Field(default=None, min_length=1, max_length=100)
    due: DayOrMoment | None = None
    """The wished date. A date alone is the end of that day."""
    period: PositiveCount | None = None
    """The same as a period."""
    id: Id | None = None
    """The order's number."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.item is None) != (self.quantity is None) or (self.item is None) == (self.lines is None):
            raise ValueError("give `item` and `quantity`, or `lines`")
        return self

    def settings(self) -> Row:
        fields = super().settings()
        if self.lines is None:
            fields["lines"] = [{name: fields.pop(name) for name in ("item", "quantity")}]
        return fields


class AskingRemedies(Asking):
    """By default, for all late orders."""

    order: Id | None = None
    """Only for the orders with this id."""
    item: Id | None = None
    """Only for this item's orders."""


class Accepting(Schema):
    """A promise that the customer has taken."""

    id: Id | None = None
    """The order's number. Default: the one that was asked with, or else one is made up."""


class FoundOrders(View):
    items: list[FoundOrder]
    """The order's lines."""
    run_id: str
    up_to_date: bool
    """Whether the problem has not changed since that plan was made."""


_BODIES: dict[str, type[Asking]] = {
    "promise": AskingPromise,
    "remedies": AskingRemedies,
    "bottlenecks": Asking,
}


def _ask(service: Context, tenant: str, problem_id: str, document: Row, call: Repeatable, name: str) -> Row:
    asked = validate(_BODIES[name], document)

    def check() -> Submit:
        algorithm, options = asked.settings() | {"name": name}, asked.model_dump(include={"budget", "seed"})
        with service.database.reading() as tx:
            problem = problems.find(tx, tenant, problem_id)
            try:
                question = questions.question(tx, service.settings, problem, algorithm, options)
            except InvalidFieldsError as error:
                # The caller knows the fields by their names in this body.
                for each in error.errors:
                    each.field = each.field.removeprefix("algorithm.").removeprefix(
                        "lines.0." * ("item" in document)
                    )
                raise InvalidFieldsError(error.errors) from None
        return lambda tx, columns: question.submit(tx, service.settings, **columns)

    return store_run(service, tenant, call.idempotency(document), check)


def _run_route(path: str, body: type[Schema], required: bool = False) -> Callable[[_Route], _Route]:
    spec = json_body(body, required=required)
    return router.post(path, status_code=202, response_model=Run, responses=SUBMITTED, openapi_extra=spec)


async def _answer(name: str, service: Context, tenant: str, wait: float, **arguments: Any) -> Response:
    run = await run_apart(_ask, service, tenant=tenant, name=name, **arguments)
    return await answer_with_run(service, tenant, run, wait)


@_run_route("/promises", AskingPromise, required=True)
async def ask_promise(
    service: Service,
    tenant: Tenant,
    problem_id: PathId,
    document: UnreadBody,
    call: MayRepeat,
    wait: Wait = 0,
) -> Response:
    """When can this be delivered, with no other order later? The answer is the run's `result.promise`."""
    return await _answer(
        "promise", service, tenant, wait, problem_id=problem_id, document=document, call=call
    )


@_run_route("/remedies", AskingRemedies)
async def ask_remedies(
    service: Service,
    tenant: Tenant,
    problem_id: PathId,
    document: UnreadBody,
    call: MayRepeat,
    wait: Wait = 0,
) -> Response:
    """What would get late orders on time? The answer is in the run's `result.metrics.late_orders`."""
    return await _answer(
        "remedies", service, tenant, wait, problem_id=problem_id, document=document, call=call
    )


@_run_route("/bottlenecks", Asking)
async def ask_bottlenecks(
    service: Service,
    tenant: Tenant,
    problem_id: PathId,
    document: UnreadBody,
    call: MayRepeat,
    wait: Wait = 0,
) -> Response:
    """Where would one more hour save most? The answer is the run's `result.bottlenecks`."""
    return await _answer(
        "bottlenecks", service, tenant, wait, problem_id=problem_id, document=document, call=call
    )


def _accept(service: Context, tenant: str, problem_id: str, promise_id: str, document: Row) -> Row:
    order_id, key = validate(Accepting, document).id, f"accepting the promise {promise_id}"
    with service.database.reading() as tx:
        earlier = owned.owned_by(tables.runs, tenant).filter_by(idempotency_key=key, problem_id=problem_id)
        if run := tx.first(earlier):
            return Run.pick(runs.read(tx, tenant, run["id"]))

    def check() -> Submit:
        with service.database.reading() as tx:
            problem = problems.find(tx, tenant, problem_id)
            draft = questions.acceptance(tx, service.settings, problem, promise_id, order_id)
        return lambda tx, columns: draft.submit(tx, service.settings, **columns)

    return store_run(service, tenant, owned.Idempotency(key, key), check)


@_run_route("/promises/{promise_id}/accept", Accepting)
async def accept_promise(
    service: Service,
    tenant: Tenant,
    problem_id: PathId,
    promise_id: PathId,
    document: UnreadBody,
    wait: Wait = 60,
) -> Response:
    """Store the order as firm, and put the plan that keeps it in force. `promise_id` is that of its run.

    The answer is the run that does both, and its `in_force` says that it has. A repeat gets the same run.
    """
    run = await run_apart(
        _accept, service, document, tenant=tenant, problem_id=problem_id, promise_id=promise_id
    )
    return await answer_with_run(service, tenant, run, wait)


@router.get("/orders", response_model=FoundOrders)
@apart
def get_order(
    service: Service,
    tenant: Tenant,
    problem_id: PathId,
    order_id: Annotated[str, Query(alias="id", min_length=1, max_length=200, pattern=NO_NUL)],
) -> Response:
    """An order in the plan in force, by its number: when it is ready, and what is behind it."""
    with service.database.reading() as tx:
        run = runs.about(tx, tenant, problems.run_in_force(tx, tenant, problem_id))
        if run["kind"] != releases.KIND:
            raise ConflictError(f"Only a production plan can answer this; {problem_id!r} is of another kind.")
        metrics = run_parts.field_of(tx, run["id"], tables.RESULT, "metrics")
    if not (found := find_order(metrics, order_id)):
        why = "solve the plant again if it is new" if run["outdated"] else "it may be due after the horizon"
        raise NotFoundError(f"The plan in force has no order {order_id!r}; {why}.")
    return respond(FoundOrders(items=found, run_id=run["id"], up_to_date=not run["outdated"]))
