"""A run as callers see it."""

import functools
import operator
from collections.abc import Iterable
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field, WithJsonSchema, create_model

from lotmodels.catalog import KINDS
from lotmodels.core.progress import Progress, TracePoint
from lotmodels.core.result import Outcome, Result
from lotmodels.core.schema import Schema

from ..views import PageView, View

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
REQUEST_TYPES = [kind.request_type for kind in KINDS.values()]


def _any_kind_of(schemas: list[Any]) -> Any:
    return Annotated[functools.reduce(operator.or_, schemas), Field(discriminator="kind")]


def _choices(field: str) -> list[Any]:
    """The schemas that a field of the request can have, over all kinds."""
    unions = (get_args(request.model_fields[field].annotation) for request in REQUEST_TYPES)
    return [schema for union in unions for schema in union if schema is not type(None)]


def _one_of_names(title: str, names: Iterable[str]) -> Any:
    """Text in Python, since a stored run may come from another release."""
    return Annotated[str, WithJsonSchema({"type": "string", "title": title, "enum": sorted(set(names))})]


def _described_as(*schemas: Any) -> BeforeValidator:
    """Types a field in the spec alone. Its value is checked later, in a request of the problem's kind."""
    union = functools.reduce(operator.or_, schemas) | None
    return BeforeValidator(lambda value: value, json_schema_input_type=union)


# An empty `algorithm` means `auto`. As the first choice, it keeps generated Python clients' untyped class.
_Empty = Annotated[dict[str, Any], WithJsonSchema({"type": "object", "maxProperties": 0})]

AnyAlgorithm = Annotated[dict[str, Any] | None, _described_as(_Empty, *_choices("algorithm"))]
AnySolution = Annotated[dict[str, Any] | None, _described_as(*_choices("start"))]

if TYPE_CHECKING:
    KindName = str
    AlgorithmName = str
    AnyProblem = Schema
    AnyResult = Result
    RunProgress = Progress
else:
    KindName = _one_of_names("Kind", KINDS)
    AlgorithmName = _one_of_names("Algorithm", (name for kind in KINDS.values() for name in kind.solvers))
    AnyProblem = _any_kind_of([each.model_fields["problem"].annotation for each in REQUEST_TYPES])
    AnyResult = _any_kind_of([kind.result_type for kind in KINDS.values()])
    _best = "The best solution so far, while there is no result. Left out of lists and progress events."
    RunProgress = create_model(
        "RunProgress",
        __base__=Progress,
        __doc__=Progress.__doc__,
        best_solution=(dict[str, Any] | None, Field(None, description=_best)),
    )


class RunError(View):
    """Why a run failed."""

    code: str
    """`solver_error`, `worker_lost`, or `refused` for a what-if's scenario that cannot be solved."""
    message: str


class RunSummary(View):
    """A run without its large parts."""

    id: str
    status: Status
    name: str | None
    kind: KindName
    algorithm: AlgorithmName
    seed: int
    version: str
    """The release of Lotwise that ran it."""
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    attempts: int
    """How often a worker has taken it up."""
    problem_id: str | None
    """The stored problem that it solves, if any."""
    problem_version: int | None
    latest_version: int | None
    """Of that problem, unless it has been deleted."""
    in_force: bool
    """Whether its solution is that problem's solution in force."""
    outdated: bool
    """Whether that problem has changed since, other than by renames."""
    schedule_id: str | None
    scheduled_for: datetime | None
    outcome: Outcome | None
    objective_value: float | None
    progress: RunProgress
    error: RunError | None


class Run(RunSummary):
    """One request, and what has come of it."""

    result: AnyResult | None
    """Present once it has succeeded, or was cancelled with a solution in hand."""


class RunPage(PageView):
    items: list[RunSummary]


class TracePage(PageView):
    items: list[TracePoint]
