"""A plant's shop floor: releasing runs, confirming what was made, and the dispatch list."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Self

from fastapi import APIRouter, Query, Response
from pydantic import ConfigDict, Field, StrictBool, model_validator

from lotmodels.core.errors import InvalidInputError
from lotmodels.core.schema import Id, Positive, Schema, require_known
from lotmodels.core.tables import ResultTable
from lotmodels.core.wall_clock import DayOrMoment, Moment
from lotmodels.floor.dispatch import DispatchEntry, PlanInForce, Status, dispatch_list, is_on_days
from lotmodels.floor.releases import Confirmation, Floor, Release, release_of

from ...documents.parsing import validate
from ...errors import ConflictError, NotFoundError, PreconditionFailedError
from ...reporting.export import MEDIA_TYPES, Export, Format
from ...store import problems, releases, run_parts, runs, tables
from ...store.database import Row, Transaction
from ..access import Tenant
from ..apart import apart
from ..context import NO_NUL, Context, Document, PathId, Service
from ..problem_details import may_raise
from ..spec import json_body
from ..versions import Conditional
from ..views import View, respond
from .runs import Filter

router = APIRouter(
    prefix="/v1/problems/{problem_id}", tags=["shop floor"], responses=may_raise(NotFoundError, ConflictError)
)

_MOST_AT_ONCE = 5_000
_OUTDATED = "The data has changed since the plan in force was made."
_DEPARTED = "The floor has departed from the plan in force."


class ExternalRun(Schema):
    """A run that was ordered elsewhere, such as in the ERP."""

    id: Id
    machine: Id
    item: Id
    quantity: Positive
    start_time: Moment | None = None
    """Default: the plan's start."""


class Releasing(Schema):
    """What to release. The runs before one on its machine, and those that feed it, go with it."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"until": "2027-03-01"}]})

    runs: list[Id] = Field(default_factory=list, max_length=_MOST_AT_ONCE)
    """By their `run_id` in the plan in force."""
    until: DayOrMoment | None = None
    """All runs that start before then. A date alone is that day's end."""
    machines: list[Id] | None = Field(default=None, max_length=_MOST_AT_ONCE)
    """For `until`. Default: all."""
    external: list[ExternalRun] = Field(default_factory=list, max_length=_MOST_AT_ONCE)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.model_fields_set & {"runs", "until", "external"}:
            raise ValueError("give `runs`, `until` or `external`")
        return self


class Confirming(Schema):
    """All are stored, or none."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"confirmations": [{"run_id": "R1", "made": 480}]}]}
    )

    confirmations: list[Confirmation] = Field(max_length=_MOST_AT_ONCE)
    skip_unknown: StrictBool = False
    """Whether to pass over the runs that are neither released nor in the plan in force."""


class DispatchList(View):
    """By machine: what is done, and then the rest in running order."""

    items: list[DispatchEntry]
    plan_run_id: str | None
    """The run that holds the plan in force."""
    cautions: list[str]
    """Why the plan should be made again before more of it is released."""
    unknown: list[str] = Field(default_factory=list)
    """The ids that `skip_unknown` has passed over."""


class DispatchQuery(Schema):
    format: Format = "json"
    machine: Filter = None
    status: Status | None = None
    first_day: date | None = None
    """Default: that of the plan's start. A released run that is not done is listed whatever this says."""
    last_day: date | None = None


@dataclass(frozen=True)
class _Plant:
    problem: Row
    floor: Floor
    plan: PlanInForce
    is_outdated: bool

    def listed(
        self, tx: Transaction, known: dict[str, Release], only: list[str] | None = None
    ) -> DispatchList:
        entries, chosen = dispatch_list(self.floor, self.plan, known), set(only or ())
        return DispatchList(
            items=[each for each in entries if only is None or each.run_id in chosen],
            plan_run_id=self.problem["current_run_id"],
            cautions=[_OUTDATED] * self.is_outdated + [_DEPARTED] * releases.has_departures(tx, self.problem),
        )


def _plant(tx: Transaction, tenant: str, problem_id: str) -> _Plant:
    problem = problems.find(tx, tenant, problem_id)
    latest = problems.version_of(tx, problem)["problem"]
    if problem["kind"] != releases.KIND or not (
        latest.get("calendar") or latest.get("runs_span_periods", True)
    ):
        raise ConflictError("Only a production plan by the clock has runs to release.")
    run_id = problem["current_run_id"]
    metrics = run_parts.field_of(tx, run_id, tables.RESULT, "metrics") if run_id else {}
    is_outdated = bool(run_id) and runs.about(tx, tenant, run_id)["outdated"]
    return _Plant(problem, Floor(latest), PlanInForce(metrics, run_id or ""), is_outdated)


@contextmanager
def _changing(service: Context, tenant: str, problem_id: str) -> Iterator[tuple[Transaction, _Plant]]:
    """The plant is read without a lock, and again with one only if it has changed meanwhile."""
    with service.database.reading() as tx:
        plant = _plant(tx, tenant, problem_id)
    with service.database.writing() as tx:
        is_same = problems.locked(tx, tenant, problem_id) == plant.problem
        yield tx, plant if is_same else _plant(tx, tenant, problem_id)


def _chosen(plant: _Plant, asked: Releasing, known: dict[str, Release]) -> list[str]:
    """Of the plan in force."""
    floor, plan = plant.floor, plant.plan
    for number, run_id in enumerate(asked.runs):
        if run_id not in plan.runs and run_id not in known:
            raise InvalidInputError(f"runs.{number}", f"the plan in force has no run {run_id!r}; correct it")
    require_known(asked.machines or (), floor.operations, "machines")
    chosen = [run_id for run_id in asked.runs if run_id in plan.runs]
    if asked.until:
        if floor.clock is None:
            raise InvalidInputError("until", "the problem has no calendar; name the `runs` instead")
        until = floor.clock.hours(asked.until, "until", day_ends=True)
        chosen += [
            run_id
            for run_id, run in plan.runs.items()
            if run["machine"] in (asked.machines or floor.operations)
            and floor.hours(release_of(run).start_time) < until
        ]
    return plan.with_all_before(chosen)


def _external(floor: Floor, run: ExternalRun, known: Release | None, field: str) -> Release:
    require_known([run.machine], floor.operations, f"{field}.machine")
    if run.item not in floor.operations[run.machine]:
        raise InvalidInputError(f"{field}.item", f"{run.machine!r} cannot make {run.item!r}; correct one")
    start = run.start_time
    if start and floor.clock is None:
        raise InvalidInputError(f"{field}.start_time", "the problem has no calendar; remove it")
    if start and floor.clock:
        start = floor.clock.moment(floor.clock.hours(start, f"{field}.start_time"))
    fields = run.model_dump(exclude={"id"}) | {
        "start_time": start or (known and known.start_time) or floor.start
    }
    return known.model_copy(update=fields) if known else Release(run_id=run.id, **fields)


@router.post(
    "/releases",
    response_model=DispatchList,
    responses=may_raise(PreconditionFailedError),
    openapi_extra=json_body(Releasing),
)
@apart
def release_runs(
    service: Service, tenant: Tenant, problem_id: PathId, document: Document, precondition: Conditional
) -> Response:
    """Release runs, so that every later plan keeps their machine, place and quantity. Lists them."""
    asked = validate(Releasing, document)
    with _changing(service, tenant, problem_id) as (tx, plant):
        precondition.check(plant.problem["version"])
        if asked.runs or asked.until:
            problems.run_in_force(tx, tenant, problem_id)
        ids = [*asked.runs, *(run.id for run in asked.external)]
        known = releases.live(tx, plant.problem) | releases.named(tx, plant.problem, ids)
        chosen = _chosen(plant, asked, known)
        new = [release_of(plant.plan.runs[run_id]) for run_id in chosen if run_id not in known]
        if new and plant.is_outdated:
            raise ConflictError(f"{_OUTDATED} Solve it again before you release more of it.")
        for release in new:
            releases.save(tx, plant.problem, known.setdefault(release.run_id, release))
        for number, run in enumerate(asked.external):
            release = _external(plant.floor, run, known.get(run.id), f"external.{number}")
            if release != known.get(run.id):
                releases.save(tx, plant.problem, release, departs=True)
                known[run.id] = release
        return respond(plant.listed(tx, known, [*chosen, *ids]))


@router.delete("/releases", status_code=204)
def take_back_release(
    service: Service,
    tenant: Tenant,
    problem_id: PathId,
    run_id: Annotated[str, Query(min_length=1, max_length=200, pattern=NO_NUL)],
) -> None:
    """Let later plans change a released run again."""
    with service.database.writing() as tx:
        problem = problems.locked(tx, tenant, problem_id) or problems.find(tx, tenant, problem_id)
        if (release := releases.named(tx, problem, [run_id]).get(run_id)) and release.made:
            raise ConflictError(
                f"{release.made:g} of {run_id!r} have been made. To stop the run, confirm it as `done`."
            )
        releases.remove(tx, problem, run_id)


@router.post("/confirmations", response_model=DispatchList, openapi_extra=json_body(Confirming))
@apart
def confirm_runs(service: Service, tenant: Tenant, problem_id: PathId, document: Document) -> Response:
    """Say how much of each run has been made. A planned run is released by this. Lists the runs."""
    asked = validate(Confirming, document)
    ids, unknown = [each.run_id for each in asked.confirmations], []
    with _changing(service, tenant, problem_id) as (tx, plant):
        floor, known = plant.floor, releases.named(tx, plant.problem, ids)
        for number, sent in enumerate(asked.confirmations):
            field, run = f"confirmations.{number}", plant.plan.runs.get(sent.run_id)
            planned, before = release_of(run) if run else known.get(sent.run_id), known.get(sent.run_id)
            if planned is None and asked.skip_unknown:
                unknown.append(sent.run_id)
            elif planned is None:
                message = f"{sent.run_id!r} is neither released nor in the plan in force; correct it"
                raise InvalidInputError(f"{field}.run_id", message)
            elif before or sent.made or sent.done or floor.hours(planned.start_time) < 0:
                release = floor.confirmed(before or planned, sent, planned, field)
                if not (before or sent.time) and floor.hours(planned.start_time) > 0:
                    release.began = floor.start
                if release != before:
                    departs = not before or release.total != before.total or release.began != before.began
                    releases.save(tx, plant.problem, release, departs)
                    known[sent.run_id] = release
        return respond(plant.listed(tx, known, ids).model_copy(update={"unknown": unknown}))


def _sheet(listed: DispatchList, form: Format) -> Response:
    mark = {"caution": " ".join(listed.cautions)} if listed.cautions else {}
    rows = [mark | each.model_dump(mode="json") | {"orders": ", ".join(each.orders)} for each in listed.items]
    table = ResultTable.of("dispatch", rows, [*mark, *DispatchEntry.model_fields])
    headers = {"Content-Disposition": f'attachment; filename="lotwise-dispatch.{form}"'}
    return Response(
        Export(tables=[table], notes=[]).as_bytes(form), media_type=MEDIA_TYPES[form], headers=headers
    )


@router.get(
    "/dispatch",
    response_model=DispatchList,
    responses={
        200: {"content": {MEDIA_TYPES[form]: {"schema": {"type": "string"}} for form in ("csv", "xlsx")}}
    },
)
@apart
def get_dispatch_list(
    service: Service, tenant: Tenant, problem_id: PathId, query: Annotated[DispatchQuery, Query()]
) -> Response:
    """Each machine's runs by day, with their status and what has been made of them."""
    with service.database.reading() as tx:
        plant = _plant(tx, tenant, problem_id)
        require_known([query.machine] if query.machine else [], plant.floor.operations, "machine")
        first = query.first_day or (plant.floor.start and plant.floor.start.date())
        listed = plant.listed(tx, releases.since(tx, plant.problem, first))
    listed.items = [
        each
        for each in listed.items
        if query.machine in (None, each.machine)
        and query.status in (None, each.status)
        and is_on_days(each, first, query.last_day)
    ]
    return respond(listed) if query.format == "json" else _sheet(listed, query.format)
