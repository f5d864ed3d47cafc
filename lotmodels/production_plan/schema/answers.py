"""The answers to a planner's questions: why an order is late, when one can be ready, where hours lack."""

from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import Field, WithJsonSchema

from ...core.schema import Schema
from ...core.wall_clock import DayOrMoment
from .changes import PlanChange

# A plain string in the spec, as it has an offset only if the calendar has.
LocalTime = Annotated[datetime, WithJsonSchema({"type": "string", "examples": ["2027-03-01T06:00:00+01:00"]})]
Cause = Literal["machine", "material", "wait", "earliest_start", "fixed", "cost"]
_Changes = list[Annotated[PlanChange, Field(discriminator="type")]]


class ProductionPlanObstacle(Schema):
    """A machine, an item, a run or a pin that stands in an order's way."""

    machine: str | None = None
    """The machine's id."""
    item: str | None = None
    """The item's id."""
    run: int | None = None
    """Its number in `runs`."""
    period: int | None = None
    """Of a pin."""
    hours: float | None = None
    """That a run takes before the order is due; of a machine or an item, those that are lacking."""
    quantity: float | None = None
    """That is lacking of an item."""


class ProductionPlanDelayedOrder(Schema):
    """An order that would be later than it is in the present plan."""

    item: str
    """The item's id."""
    id: str | None
    """The order's own, if it has one."""
    quantity: float
    """As ordered."""
    period: int
    """When it is due."""
    due_time: LocalTime | None = None
    """The same with a calendar."""
    due_date: date | None = None
    """Of an order without a time of day. Its `due_time` is that day's end."""
    ready_period: int | None
    """Null if it would not be complete within the horizon."""
    ready_time: LocalTime | None = None
    """With a calendar, when it would be complete."""
    firm: bool = False
    """Whether it must be on time."""


class ProductionPlanRemedy(Schema):
    """The cheapest way found to have an order on time. The checker has passed a plan with these changes."""

    message: str
    """What to do, in a sentence."""
    changes: _Changes
    """For a what-if."""
    added_cost: float
    """That plan's cost less the present one's. What a supplier asks for coming sooner is not in it."""
    delayed_orders: list[ProductionPlanDelayedOrder] = Field(default_factory=list)
    """The first 100. Only a remedy of last resort has any."""


class ProductionPlanPromisedLine(Schema):
    """One line of a promised order."""

    item: str
    """The item's id."""
    quantity: float
    """As asked."""
    ready_time: LocalTime | None = None
    """With a calendar, when this line can be ready."""
    ready_period: int | None = None
    """The period of that moment."""
    quantity_by_due: float | None = None
    """How much of it can be there by the wished date."""


class ProductionPlanInsisting(Schema):
    """What it takes to have all of an order by the wished date."""

    possible: bool
    """Whether a plan was found that does so, at whatever expense to other orders."""
    delayed_orders: list[ProductionPlanDelayedOrder] = Field(default_factory=list)
    """The first 100."""
    added_cost: float | None = None
    """Null if a firm order would be late, which has no price."""


class ProductionPlanPromise(Schema):
    """When a new order can be ready. The result's solution is a plan that keeps it."""

    message: str
    """The answer in a sentence."""
    ready_time: LocalTime | None = None
    """The earliest found at which all of it can be ready, with no other order later than it is now. Null
    without a calendar, and if the horizon ends first."""
    ready_period: int | None = None
    """The period of that moment, also without a calendar."""
    quantity_by_due: float | None = None
    """How much can be there by the wished date on the same terms, over all lines."""
    due: DayOrMoment | None = None
    """The date to promise: the wished one if that can be kept, or else `ready_time`. It is no later than the
    horizon's end."""
    period: int | None = None
    """The same without a calendar."""
    added_cost: float | None = None
    """Of keeping that date, purchases included."""
    lines: list[ProductionPlanPromisedLine]
    """The same for each line."""
    if_insisted: ProductionPlanInsisting | None = None
    """Present if the wished date cannot be promised."""


class ProductionPlanBottleneck(Schema):
    """A machine in one week, or without a calendar in one period."""

    machine: str
    """The machine's id."""
    first_date: date | None = None
    """The week's first day within the horizon."""
    first_period: int
    """The week's first period."""
    last_period: int
    """Its last."""
    load: float
    """The share of its regular hours that the plan uses."""
    saving: float
    """With one more hour, before its wages. Where the machine never stops, what one hour less costs."""
    fewer_late_orders: int
    """How many fewer orders are late with that hour."""
    message: str
    """The same in a sentence."""
    changes: _Changes
    """That hour, for a what-if."""
