"""Past demand, from which the items with a `min_fill_rate` are forecast."""

from typing import Literal

from pydantic import Field

from ...core.schema import Id, NonNegative, Positive, Schema
from ...core.wall_clock import DayOrMoment
from .limits import MAX_PAST_ORDERS


class ProductionPlanPastOrder(Schema):
    """One recorded order, or an item's total for a day, a week or a month."""

    item: Id
    """The item's id."""
    time: NonNegative | None = None
    """When it was wanted, in periods from the start of the history."""
    date: DayOrMoment | None = None
    """With a calendar, in place of `time`. Those from the plan's first day on are left out."""
    quantity: NonNegative
    """The units asked for, whether they were served or not."""


class ProductionPlanHistory(Schema):
    """What was ordered up to the plan's start, as `orders`, as `totals`, or some in each form."""

    duration: Positive | None = None
    """Its length in periods, which orders with a `time` need. Default: from its first order or total."""
    orders: list[ProductionPlanPastOrder] = Field(default_factory=list, max_length=MAX_PAST_ORDERS)
    """In any order. All have a `time`, or all a `date`."""
    totals: dict[Id, list[NonNegative]] = Field(default_factory=dict)
    """The short form: by item id, its total in each period, oldest first, up to the plan's start."""
    first_date: DayOrMoment | None = None
    """With a calendar: the lists of `totals` begin on this day instead, and go by `totals_by`."""
    totals_by: Literal["day", "week", "month"] | None = None
    """With dates: each quantity is the total of the week that begins on its date, or of its calendar month.
    Default: `month` if all dates are the first of a month, and otherwise `day`."""

    @property
    def is_dated(self) -> bool:
        return self.orders[0].date is not None if self.orders else self.first_date is not None
