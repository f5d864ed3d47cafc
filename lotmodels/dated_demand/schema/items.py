"""The items and their orders."""

from typing import Annotated

from pydantic import BeforeValidator, ConfigDict, Field, JsonValue

from ...core.lot_rules import LotRule
from ...core.schema import Count, Id, NonNegative, Positive, PositiveCount, Real, Schema
from ...core.wall_clock import DayOrMoment
from .lot_lengths import batch_lengths, planned_output

MAX_ORDERS = 50_000
DUST = 1e-9
"""A quantity nearer to 0 than this is what floating-point arithmetic left of nothing."""


def _without_dust(value: object) -> object:
    return 0.0 if isinstance(value, float) and -DUST < value < 0 else value


Quantity = Annotated[NonNegative, BeforeValidator(_without_dust)]

EXAMPLE_ITEM: JsonValue = {
    "id": "white",
    "units_per_period": 100,
    "setup_periods": 1,
    "setup_cost": 60,
    "holding_cost": 0.01,
    "demand": [{"period": 5, "quantity": 200}, {"period": 10, "quantity": 300}],
}


class DatedDemandOrder(Schema):
    """A quantity that is due at the end of a period."""

    id: Id | None = None
    """Your own name for the order, repeated in the list of late orders."""
    period: PositiveCount | None = None
    """Periods count from 1. Give this or `due`."""
    due: DayOrMoment | None = None
    """With a calendar: the order counts for the last period that has ended by then. A date alone is the end
    of that day."""
    quantity: Quantity
    """Units due."""


class DatedDemandItem(Schema):
    """A product that the machine makes."""

    model_config = ConfigDict(json_schema_extra={"examples": [EXAMPLE_ITEM]})

    id: Id
    """Your own name for the item."""
    units_per_period: Positive = 1
    """Output of one production period. A period is used in full, unless no batch could then meet the lot
    rules."""
    setup_periods: Count = 0
    """Periods of setup directly before each batch."""
    setup_cost: NonNegative = 0
    """Paid once for each setup."""
    holding_cost: NonNegative = 0
    """Per unit in stock at the end of a period, unfinished batches included."""
    initial_inventory: Annotated[Real, BeforeValidator(_without_dust)] = 0
    """Stock before period 1. Below 0 it is a backlog, which is overdue and counts for period 1."""
    target_inventory: Quantity = 0
    """Stock to hand over at the end. It adds to the last period's demand."""
    demand: list[DatedDemandOrder] = Field(default_factory=list, max_length=MAX_ORDERS)
    """The orders, in any order. Several may share a period."""
    min_lot: Quantity | None = None
    """The least quantity of a batch."""
    max_lot: Positive | None = None
    """The greatest quantity of a batch."""
    pack_multiple: Positive | None = None
    """A batch's quantity must be a multiple of this."""
    lateness_cost: NonNegative | None = None
    """Per unit and period late. Replaces the problem's `lateness_cost` for this item."""

    @property
    def output_per_period(self) -> float:
        """`units_per_period`, or less where no batch of full periods would meet the lot rules."""
        return planned_output(self.units_per_period, self.min_lot, self.max_lot, self.pack_multiple)

    def batch_lengths(self) -> LotRule:
        """The lot rules in production periods. A step above the longest horizon means that no length fits."""
        return batch_lengths(self.output_per_period, self.min_lot, self.max_lot, self.pack_multiple)
