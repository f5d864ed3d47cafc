"""A checked request in the form in which it is stored. Making it is the slow part of accepting a run."""

from dataclasses import dataclass
from typing import Any

import pydantic_core

from lotmodels.core.budget import Budget
from lotmodels.core.errors import InvalidInputError
from lotmodels.core.request import Request

from ..config.settings import Settings
from .parsing import validate_request


@dataclass(frozen=True)
class Prepared:
    """Passes quickly between processes and into the database, whatever the size of the problem."""

    name: str | None
    kind: str
    algorithm: str
    seed: int
    budget: Budget
    text: str
    """The request as JSON."""


def as_text(document: Any) -> str:
    return pydantic_core.to_json(document).decode()


def within_limits(request: Request, settings: Settings) -> Request:
    """Refuses a budget above the operator's limit, and cuts a default one down to it."""
    limit = settings.max_budget_seconds
    if request.budget.time_limit <= limit:
        return request
    if request.budget.seconds is not None:
        raise InvalidInputError("budget.seconds", f"is above this service's limit; ask for {limit:g} or less")
    return request.model_copy(update={"budget": request.budget.model_copy(update={"seconds": limit})})


def prepare(request: Request | dict[str, Any], settings: Settings) -> Prepared:
    """Checks the request, unless it is a checked one already."""
    request = within_limits(validate_request(request) if isinstance(request, dict) else request, settings)
    return Prepared(
        name=request.name,
        kind=request.problem.kind,
        algorithm=request.algorithm.name,
        seed=request.seed,
        budget=request.budget,
        text=request.model_dump_json(exclude_unset=True),
    )
