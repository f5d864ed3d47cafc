"""How long a run may take."""

from typing import Annotated, Self

from pydantic import ConfigDict, Field, model_validator

from .errors import InvalidInputError
from .schema import WHOLE, PositiveCount, Schema

DEFAULT_SECONDS = 10.0
DEFAULT_SECONDS_WHEN_COUNTED = 600.0
MAX_SECONDS = 86_400.0
MAX_WORKERS = 32


class Budget(Schema):
    """A limit in seconds, in evaluations, or both. A run that has proven its answer ends sooner."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"seconds": 5}, {"evaluations": 2000}]})

    seconds: Annotated[float, Field(strict=True, gt=0, le=MAX_SECONDS)] | None = None
    """Wall-clock limit, final evaluation included. Default: 10, or 600 when `evaluations` is given."""
    evaluations: PositiveCount | None = None
    """Limit on the algorithm's units of work. The same request, seed, release and type of processor then give
    the same result, unless `seconds` runs out first or the run is retried."""
    workers: Annotated[int, Field(ge=1, le=MAX_WORKERS), WHOLE] = 1
    """How many of the service's slots may work on the run at once. All but the first must be idle."""

    @model_validator(mode="after")
    def _counted_on_one_worker(self) -> Self:
        if self.workers > 1 and self.evaluations is not None:
            raise InvalidInputError(
                "budget.workers",
                "must be 1 with `evaluations`, or the result would not repeat; give `seconds` alone",
            )
        return self

    @property
    def time_limit(self) -> float:
        """`seconds`, or its default."""
        if self.seconds is not None:
            return self.seconds
        return DEFAULT_SECONDS if self.evaluations is None else DEFAULT_SECONDS_WHEN_COUNTED
