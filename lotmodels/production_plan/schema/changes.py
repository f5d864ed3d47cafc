"""Changes to a plant in a planner's words, for what-ifs and remedies."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...core.schema import WHOLE, Count, Id, NonNegative, Positive, PositiveCount, Tagged
from ...core.shifts import MAX_SHIFT_DATES
from ...core.wall_clock import Day, DayOrMoment, TimeOfDay
from .limits import MAX_ITEMS, MAX_MACHINES, MAX_PERIODS
from .solution import ProductionPlanLot

_Machines = Annotated[list[Id], Field(min_length=1, max_length=MAX_MACHINES)]
_Periods = Annotated[list[PositiveCount], Field(min_length=1, max_length=MAX_PERIODS)]
_Hours = Annotated[float, Field(strict=True, gt=0, le=10_000)]


class MachineDown(Tagged):
    """Machines stand still, from `start` to `end` or without a calendar in some `periods`."""

    type: Literal["machine_down"] = "machine_down"
    machines: _Machines | None = None
    """Default: all."""
    start: DayOrMoment | None = None
    """When they stop."""
    end: DayOrMoment | None = None
    """A date alone is that day's end."""
    periods: _Periods | None = None
    """Without a calendar, in place of `start` and `end`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.start is None) != (self.end is None) or (self.start is None) == (self.periods is None):
            raise ValueError("give `start` and `end`, or without a calendar `periods`")
        return self


class MoreHours(Tagged):
    """What overtime and a further shift have in common."""

    machines: _Machines | None = None
    """Default: all."""
    days: list[Day] = Field(default_factory=list, max_length=7)
    """Of each week. With neither these nor `dates`, each day on which the machine has a shift."""
    dates: list[DayOrMoment] = Field(default_factory=list, max_length=MAX_SHIFT_DATES)
    """Single days."""
    periods: _Periods | None = None
    """Without a calendar. Default: all."""
    start: TimeOfDay | None = None
    """Default: when the day's last shift ends, or on a free day when the shifts usually begin."""
    end: TimeOfDay | None = None
    """A time of day, which needs `start`."""
    hours: _Hours | None = None
    """In place of `end`; without a calendar, in each period. Default: a shift of 8, or 2 of overtime."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.end and (self.hours or not self.start):
            raise ValueError("give `start` with `end`, or `hours` in place of `end`")
        return self


class ExtraShift(MoreHours):
    """More regular working time. Its wages are not counted."""

    type: Literal["extra_shift"] = "extra_shift"


class Overtime(MoreHours):
    """Time that may be worked at the machine's `overtime_cost`, where that pays."""

    type: Literal["overtime"] = "overtime"
    cost: NonNegative | None = None
    """Per hour, in place of the machines' own."""


class SupplierLate(Tagged):
    """Receipts that are still to come, and new purchases, arrive later."""

    type: Literal["supplier_late"] = "supplier_late"
    items: Annotated[list[Id], Field(min_length=1, max_length=MAX_ITEMS)] | None = None
    """Default: all that are bought or have receipts."""
    supplier: Id | None = None
    """Only the items with this `purchase.supplier`."""
    days: Annotated[int, Field(ge=1, le=3700), WHOLE]
    """Without a calendar, periods. A lead time grows by whole periods."""


class Expedite(Tagged):
    """The next receipts of an item arrive sooner."""

    type: Literal["expedite"] = "expedite"
    item: Id
    """The item's id."""
    quantity: Positive
    """So many of the units that are due later."""
    due: DayOrMoment | None = None
    """With a calendar, when they are to be there."""
    period: Count | None = None
    """In place of `due`: by that period's end, where 0 is the start."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.period is None) == (self.due is None):
            raise ValueError("give either `period` or `due`")
        return self


class ItemTimes(Tagged):
    """An item gets another wait, earliest start or lead time."""

    type: Literal["item_times"] = "item_times"
    item: Id
    """The item's id."""
    wait_hours: NonNegative | None = None
    """Either wait replaces both of the item's."""
    wait_periods: Count | None = None
    """The new wait, in periods."""
    earliest_start: DayOrMoment | None = None
    """As does either of these two."""
    earliest_period: PositiveCount | None = None
    """The new earliest start, as a period."""
    lead_periods: Count | None = None
    """The new lead time of its purchases."""


class Unfix(Tagged):
    """Work that was fixed may be planned afresh."""

    type: Literal["unfix"] = "unfix"
    pins: list[ProductionPlanLot] = Field(default_factory=list, max_length=10_000)
    """Those of `pinned_lots` with such a machine, item and period go."""
    runs: list[Id] = Field(default_factory=list, max_length=10_000)
    """These of `released_runs` go."""
    frozen_periods: Count | None = None
    """In place of the problem's."""


class FirmOrder(Tagged):
    """The orders of an item that have the given values must be on time."""

    type: Literal["firm_order"] = "firm_order"
    item: Id
    """The item's id."""
    id: Id | None = None
    """The order's own."""
    due: DayOrMoment | None = None
    """When it is due."""
    period: PositiveCount | None = None
    """The same as a period."""
    quantity: NonNegative | None = None
    """As ordered."""


PlanChange = MachineDown | ExtraShift | Overtime | SupplierLate | Expedite | ItemTimes | Unfix | FirmOrder
