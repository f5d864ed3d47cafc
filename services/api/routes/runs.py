"""Submitting, reading, listing, cancelling and deleting runs."""

import contextlib
import logging
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import AfterValidator, AwareDatetime

from ...documents.prepared_request import prepare
from ...errors import ConflictError, NotFoundError, QuotaError, UnavailableError
from ...store import owned, run_parts, runs, tables
from ...store.database import Row, Transaction
from ..access import Tenant
from ..apart import apart, run_apart
from ..context import NO_NUL, Context, Cursor, Limit, MayRepeat, PathId, Repeatable, Service, UnreadBody, Wait
from ..problem_details import may_raise
from ..spec import json_body, refer_to
from ..views import respond, respond_page
from .run_schemas import REQUEST_TYPES, Run, RunPage, RunSummary, Status, TracePage

log = logging.getLogger(__name__)

router = APIRouter(prefix="/v1/runs", tags=["runs"])

# A worker that has not stopped by then is not waited for, so that a cancel takes under 2 s.
_CANCEL_SECONDS = 1.7

Filter = Annotated[
    str | None, Query(max_length=200, pattern=NO_NUL, description="Only those with this value.")
]
SUBMITTED: dict[int | str, dict[str, Any]] = {
    200: {"model": Run, "description": "The run ended within `wait`."},
    202: {"description": "The run is stored and will end; `Location` says where to read it."},
    **may_raise(QuotaError),
}


def _in_range(moment: datetime | None) -> datetime | None:
    # The years 1 and 9999 can overflow on the way to UTC.
    return moment and min(max(moment, datetime(1970, 1, 1, tzinfo=UTC)), datetime(9000, 1, 1, tzinfo=UTC))


def _read(service: Context, tenant: str, run_id: str) -> Row:
    with service.database.reading() as tx:
        return Run.pick(runs.read(tx, tenant, run_id))


async def _after_waiting(service: Context, tenant: str, run_id: str, seconds: float) -> Row:
    run = await run_in_threadpool(_read, service, tenant, run_id)
    if seconds and run["status"] in tables.UNENDED:
        await service.waiting.until_ended([run_id], seconds)
        return await run_in_threadpool(_read, service, tenant, run_id)
    return run


Submit = Callable[[Transaction, Row], runs.Ticket]
"""Inserts a run. Its second argument holds the columns for the Idempotency-Key."""


def store_run(
    service: Context, tenant: str, idempotency: owned.Idempotency | None, check: Callable[[], Submit]
) -> Row:
    """Stores a run and tells the queue. `check` does what is slow, while no lock is held."""
    if idempotency is not None:
        with service.database.writing() as tx:
            run_id = owned.made_before(tx, tables.runs, tenant, idempotency)
        if run_id is not None:
            return _read(service, tenant, run_id)
    submit, ticket = check(), None
    with service.database.writing() as tx:
        run_id = owned.made_before(tx, tables.runs, tenant, idempotency)
        if run_id is None:
            ticket = submit(tx, owned.idempotency_columns(idempotency))
            run_id = ticket.run_id
        run = Run.pick(runs.read(tx, tenant, run_id))
    if ticket is not None:
        log.info("run accepted", extra={"run_id": run_id, "tenant": tenant})
        service.queue.publish([ticket])
    return run


async def answer_with_run(service: Context, tenant: str, run: Row, wait: float) -> Response:
    """Waits up to `wait` seconds for the end of a run that has just been stored."""
    if wait and run["status"] in tables.UNENDED:
        await service.waiting.until_ended([run["id"]], wait)
        # The run is accepted: an outage now must not make the caller post it again.
        with contextlib.suppress(UnavailableError):
            run = await run_in_threadpool(_read, service, tenant, run["id"])
    return respond(run, 202 if run["status"] in tables.UNENDED else 200, f"/v1/runs/{run['id']}")


def _create(service: Context, tenant: str, document: Row, call: Repeatable, webhooks: bool) -> Row:
    def check() -> Submit:
        request = prepare(document, service.settings)
        return lambda tx, columns: runs.submit(
            tx, service.settings, tenant, request, announced=webhooks, **columns
        )

    return store_run(service, tenant, call.idempotency(document), check)


@router.post(
    "", status_code=202, response_model=Run, responses=SUBMITTED, openapi_extra=json_body(*REQUEST_TYPES)
)
async def create_run(
    service: Service,
    tenant: Tenant,
    document: UnreadBody,
    call: MayRepeat,
    wait: Wait = 0,
    webhooks: Annotated[bool, Query(description="Whether your webhooks report the run's end.")] = True,
) -> Response:
    """Solve a problem. The run is stored before the answer is sent."""
    run = await run_apart(_create, service, document, tenant=tenant, call=call, webhooks=webhooks)
    return await answer_with_run(service, tenant, run, wait)


@router.get("", response_model=RunPage)
def list_runs(
    service: Service,
    tenant: Tenant,
    status: Status | None = None,
    kind: Filter = None,
    algorithm: Filter = None,
    name: Filter = None,
    problem_id: Filter = None,
    created_after: Annotated[AwareDatetime | None, AfterValidator(_in_range)] = None,
    cursor: Cursor = None,
    limit: Limit = 50,
) -> Response:
    """Your runs, newest first."""
    filters = {"status": status, "kind": kind, "algorithm": algorithm, "name": name, "problem_id": problem_id}
    equal = {column: value for column, value in filters.items() if value is not None}
    with service.database.reading() as tx:
        return respond_page(runs.search(tx, tenant, equal, created_after, cursor, limit), RunSummary.pick)


@router.get("/{run_id}", response_model=Run, responses=may_raise(NotFoundError))
async def get_run(service: Service, tenant: Tenant, run_id: PathId, wait: Wait = 0) -> Response:
    """A run, with its progress and best solution so far, or its result."""
    return respond(await _after_waiting(service, tenant, run_id, wait))


@router.get(
    "/{run_id}/request",
    response_class=Response,
    responses={
        200: {"content": {"application/json": {"schema": refer_to(*REQUEST_TYPES)}}},
        **may_raise(NotFoundError),
    },
)
@apart
def get_run_request(service: Service, tenant: Tenant, run_id: PathId) -> Response:
    """The request that made the run, ready to be changed and posted again."""
    with service.database.reading() as tx:
        owned.find(tx, tables.runs, tenant, run_id)
        return respond(run_parts.get(tx, run_id, tables.REQUEST))


@router.get("/{run_id}/trace", response_model=TracePage, responses=may_raise(NotFoundError))
def get_run_trace(
    service: Service,
    tenant: Tenant,
    run_id: PathId,
    cursor: Annotated[
        str | None,
        Query(pattern=r"^[0-9]{1,9}$", description="`next_cursor`, or the `index` of the last point seen."),
    ] = None,
    limit: Limit = 200,
) -> Response:
    """The steps of the search, oldest first. A long search is thinned to about 1,000."""
    with service.database.reading() as tx:
        return respond(runs.trace(tx, tenant, run_id, -1 if cursor is None else int(cursor), limit))


@router.post("/{run_id}/cancel", response_model=Run, responses=may_raise(NotFoundError))
async def cancel_run(service: Service, tenant: Tenant, run_id: PathId) -> Response:
    """Stop a run and keep its best solution so far. Answers with the ended run, within 2 s."""

    def cancel(wait_for_worker: bool) -> Row:
        with service.database.writing() as tx:
            runs.cancel(tx, tenant, run_id, wait_for_worker=wait_for_worker)
            return Run.pick(runs.read(tx, tenant, run_id))

    run = await run_in_threadpool(cancel, True)
    if run["status"] in tables.UNENDED:
        await service.waiting.until_ended([run_id], _CANCEL_SECONDS)
        run = await run_in_threadpool(cancel, False)
    return respond(run)


@router.delete("/{run_id}", status_code=204, responses=may_raise(NotFoundError, ConflictError))
def delete_run(service: Service, tenant: Tenant, run_id: PathId) -> None:
    """Delete a run with its request, trace and result. One that has not ended is stopped."""
    with service.database.writing() as tx:
        runs.delete(tx, tenant, run_id)
