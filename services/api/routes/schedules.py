"""Cron schedules that solve a stored problem again."""

from datetime import UTC, datetime
from functools import cache
from typing import Self
from zoneinfo import available_timezones

from cronsim import CronSimError
from fastapi import APIRouter, Response
from pydantic import ConfigDict, StrictBool, model_validator

from lotmodels.core.budget import Budget
from lotmodels.core.errors import InvalidInputError
from lotmodels.core.schema import Id, Text

from ...documents.parsing import validate
from ...errors import NotFoundError, QuotaError
from ...store import owned, problems, schedules, tables
from ...store.database import Row
from ..access import Tenant
from ..apart import apart
from ..context import Context, Cursor, Document, Limit, PathId, Service
from ..problem_details import may_raise
from ..spec import json_body
from ..views import PageView, View, respond, respond_page
from .problems import SearchOptions
from .run_schemas import AnyAlgorithm

router = APIRouter(prefix="/v1/schedules", tags=["schedules"])

_time_zones = cache(available_timezones)


class ScheduleDefinition(SearchOptions):
    """When and how to solve the latest version of a stored problem."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"problem_id": "line-1", "cron": "30 5 * * MON-FRI", "time_zone": "Europe/Berlin"}]
        }
    )

    problem_id: Id
    cron: Text
    """Minute, hour, day of month, month, day of week."""
    time_zone: Text = "UTC"
    """An IANA name."""
    enabled: StrictBool = True

    @model_validator(mode="after")
    def _fires(self) -> Self:
        if self.time_zone not in _time_zones():
            raise InvalidInputError("time_zone", "is not an IANA time zone; give one like Europe/Berlin")
        if len(self.cron.split()) != 5:
            raise InvalidInputError("cron", "must have five fields, like `30 5 * * MON-FRI`")
        try:
            first = schedules.next_firing(self.cron, self.time_zone, datetime.now(UTC))
        except (CronSimError, ValueError) as error:
            raise InvalidInputError("cron", f"cannot be read: {error}") from None
        if first is None:
            raise InvalidInputError("cron", "names no date that exists")
        return self


class Schedule(View):
    id: str
    problem_id: str
    cron: str
    time_zone: str
    enabled: bool
    algorithm: AnyAlgorithm
    budget: Budget
    seed: int
    min_gain: float
    created_at: datetime
    next_run_at: datetime | None
    last_fired_for: datetime | None
    last_run_id: str | None
    last_error: str | None
    """Why the last firing made no run, as when the queue was full or its last run had not ended."""


class SchedulePage(PageView):
    items: list[Schedule]


def _view(schedule: Row) -> Row:
    return Schedule.pick({**schedule["definition"], **schedule})


def _save(service: Context, tenant: str, document: Row, schedule_id: str | None) -> Row:
    definition = validate(ScheduleDefinition, document).model_dump()
    with service.database.reading() as tx:
        schedules.draft(tx, service.settings, problems.find(tx, tenant, definition["problem_id"]), definition)
    with service.database.writing() as tx:
        schedule_id = schedules.save(tx, tenant, definition, schedule_id)
        return _view(owned.find(tx, tables.schedules, tenant, schedule_id))


@router.post(
    "",
    status_code=201,
    response_model=Schedule,
    responses=may_raise(NotFoundError, QuotaError),
    openapi_extra=json_body(ScheduleDefinition),
)
@apart
def create_schedule(service: Service, tenant: Tenant, document: Document) -> Response:
    """Solve a stored problem again and again. Each firing makes one run."""
    schedule = _save(service, tenant, document, None)
    return respond(schedule, 201, f"{router.prefix}/{schedule['id']}")


@router.get("", response_model=SchedulePage)
def list_schedules(service: Service, tenant: Tenant, cursor: Cursor = None, limit: Limit = 50) -> Response:
    """Your schedules, newest first."""
    with service.database.reading() as tx:
        return respond_page(owned.listing(tx, tables.schedules, tenant, cursor, limit), _view)


@router.get("/{schedule_id}", response_model=Schedule, responses=may_raise(NotFoundError))
def get_schedule(service: Service, tenant: Tenant, schedule_id: PathId) -> Response:
    """A schedule, with its last and next firing."""
    with service.database.reading() as tx:
        return respond(_view(owned.find(tx, tables.schedules, tenant, schedule_id)))


@router.put(
    "/{schedule_id}",
    response_model=Schedule,
    responses=may_raise(NotFoundError),
    openapi_extra=json_body(ScheduleDefinition),
)
@apart
def replace_schedule(service: Service, tenant: Tenant, schedule_id: PathId, document: Document) -> Response:
    """Change or pause a schedule."""
    return respond(_save(service, tenant, document, schedule_id))


@router.delete("/{schedule_id}", status_code=204, responses=may_raise(NotFoundError))
def delete_schedule(service: Service, tenant: Tenant, schedule_id: PathId) -> None:
    """Delete a schedule. Its runs stay."""
    with service.database.writing() as tx:
        owned.remove(tx, tables.schedules, tenant, schedule_id)
