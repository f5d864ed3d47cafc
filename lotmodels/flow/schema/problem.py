"""The machine and its items, as the caller describes them."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from ...core.errors import InvalidInputError
from ...core.problem import Problem, Rows
from ...core.schema import (
    SMALLEST_POSITIVE,
    HoursPerDay,
    Id,
    NonNegative,
    Positive,
    Schema,
    Text,
    require_unique,
)
from ...core.types import MAX_ITEMS

PerItem = Annotated[dict[Id, NonNegative], Field(max_length=MAX_ITEMS)]


def example(value: dict[str, Any]) -> ConfigDict:
    return ConfigDict(json_schema_extra={"examples": [value]})


class FlowVariation(Schema):
    """Makes a rate random: it holds for an exponential spell, then is drawn afresh around its mean."""

    model_config = example({"spread": 0.5, "mean_duration": 20})

    spread: Annotated[float, Field(strict=True, ge=0, le=1)]
    """Each draw is uniform between (1 - spread) and (1 + spread) times the mean."""
    mean_duration: Positive
    """Mean length of a spell. A processing rate's spell runs down only as the item is processed."""


class FlowItem(Schema):
    """A product, which arrives as a fluid and leaves in lots."""

    id: Id
    """Your name for the item."""
    arrival_rate: NonNegative
    """Mean units that arrive per unit of time. The machine skips an item with none."""
    rate: Positive
    """Mean units that the machine processes per unit of time."""
    setup_time: NonNegative
    """Time lost before each lot."""
    weight: NonNegative = 1.0
    """Cost of holding one unit for one unit of time."""
    arrival_variation: FlowVariation | None = None
    """How `arrival_rate` varies. Default: it is constant."""
    rate_variation: FlowVariation | None = None
    """How `rate` varies. Default: it is constant."""


class FlowProblem(Problem):
    """One machine makes one lot of each item in turn. The cost is the weighted time-average content."""

    model_config = example(
        {
            "kind": "flow",
            "horizon": 5000,
            "items": [
                {"id": "A", "arrival_rate": 2, "rate": 8, "setup_time": 1},
                {"id": "B", "arrival_rate": 1, "rate": 5, "setup_time": 2},
            ],
        }
    )

    kind: Literal["flow"] = "flow"
    """Selects this model."""
    time_unit: Text | None = None
    """A label for the unit that all times and rates share."""
    hours_per_day: HoursPerDay | None = None
    """The working hours that a day stands for, so that times can be shown in minutes. No solver reads it."""
    horizon: Positive
    """The time over which the cost is averaged, from an empty system."""
    service: Literal["cyclic", "non_idling"] = "cyclic"
    """`cyclic` waits until the lot is full; `non_idling` starts straight after the setup."""
    job_timing: Literal["regular", "exponential"] = "regular"
    """For the cost with individual jobs: evenly spaced, or Poisson arrivals and exponential processing."""
    items: Annotated[Rows[FlowItem], Field(min_length=1, max_length=MAX_ITEMS)]
    """In the order in which the machine visits them."""

    @model_validator(mode="after")
    def _check_items(self) -> Self:
        require_unique(self.ids, "problem.items")
        for index, item in enumerate(self.items):
            if 0 < item.arrival_rate < SMALLEST_POSITIVE:
                raise InvalidInputError(
                    f"problem.items.{index}.arrival_rate",
                    f"the arrival rate of {item.id!r} is too small; give 0 or at least {SMALLEST_POSITIVE:g}",
                )
        return self

    @property
    def ids(self) -> list[str]:
        return [item.id for item in self.items]

    @property
    def visited(self) -> list[FlowItem]:
        """The items that the machine sets up for: it would wait for ever for a lot of any other."""
        return [item for item in self.items if item.arrival_rate > 0]
