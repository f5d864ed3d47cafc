"""The machines, and what each can make."""

from typing import Annotated

from pydantic import Field

from ...core.changeovers import ChangeoverTable, ForbiddenChangeovers
from ...core.schema import Id, NonNegative, Positive, PositiveCount, Schema
from ...core.shifts import MAX_CLOSURES, MAX_SHIFTS
from .calendar import ProductionPlanClosure, ProductionPlanShift
from .limits import EachPeriod


class ProductionPlanOperation(Schema):
    """Making one item on one machine. The lot rules hold for each run."""

    rate: Positive
    """Units an hour."""
    setup_time: NonNegative = 0
    """Hours of a changeover to this item, unless `changeover_times` gives the pair."""
    setup_cost: NonNegative = 0
    """Paid for each changeover to this item."""
    unit_cost: NonNegative = 0
    """Per unit made."""
    min_lot: NonNegative | None = None
    """The least that a run makes."""
    max_lot: Positive | None = None
    """The most that a run makes. With it, a run that follows one of the same item pays its setup again."""
    pack_multiple: Positive | None = None
    """A run makes a whole number of packs of this size."""
    yield_rate: Annotated[float, Field(strict=True, ge=0.001, le=1)] = 1
    """The share of the units made that is good. Lots, the rate, the unit cost and the lot rules count all."""
    batch: Annotated[bool, Field(strict=True)] = False
    """By the clock, as in a kettle or an oven: a run takes all its components when it starts, and gives all
    its units when it ends. It does not stand over a pause of four hours or more."""


class ProductionPlanRunningLot(Schema):
    """What a machine is making as the plan begins. It goes on in regular hours, without a pause, until
    done."""

    item: Id
    """The item's id. The machine is set up for it."""
    quantity: Positive
    """Still to make."""
    made: NonNegative = 0
    """Made so far, which counts to the run's `max_lot` and packs. It is added to the stock only
    if the operation is a `batch`, when that ends."""


class ProductionPlanMachine(Schema):
    """A machine or a line. It makes one item at a time."""

    id: Id
    """Its name, unique in the problem."""
    hours: NonNegative | EachPeriod | None = None
    """Working hours in a period: one number, or one for each period. With a calendar the shifts give them,
    and the machine works no more than the first so many of each period."""
    shifts: list[ProductionPlanShift] | None = Field(default=None, min_length=1, max_length=MAX_SHIFTS)
    """In place of the calendar's."""
    closures: list[ProductionPlanClosure] = Field(default_factory=list, max_length=MAX_CLOSURES)
    """On top of the calendar's."""
    overtime_hours: NonNegative | EachPeriod | None = None
    """Further hours that a period may have, in the form of `hours`. They follow its regular hours. With a
    calendar, a cap on `overtime_shifts`."""
    overtime_shifts: list[ProductionPlanShift] | None = Field(
        default=None, min_length=1, max_length=MAX_SHIFTS
    )
    """With a calendar, the times at which overtime can be worked."""
    overtime_cost: NonNegative = 0
    """Per hour of overtime worked. Any minute of it is worked if that pays."""
    min_hours: NonNegative | EachPeriod = 0.0
    """The least hours of production in a period, changeovers not counted: one number, or one for each."""
    operations: dict[Id, ProductionPlanOperation] = Field(default_factory=dict)
    """By item id. The machine can make only these items."""
    changeover_times: ChangeoverTable | None = None
    """`[from][to]`: hours, in place of the next item's `setup_time`."""
    changeover_costs: ChangeoverTable | None = None
    """`[from][to]`: paid on top of the next item's `setup_cost`. A pair left out costs nothing."""
    family_changeover_times: ChangeoverTable | None = None
    """As `changeover_times`, by the items' `family`, for the pairs of items that that table leaves out."""
    family_changeover_costs: ChangeoverTable | None = None
    """As `changeover_costs`, by `family`. In both tables a family may follow itself."""
    forbidden_changeovers: ForbiddenChangeovers | None = None
    """By item, the items that may not come next."""
    initial_setup: Id | None = None
    """The item that the machine is set up for at the start. A first run of it needs no changeover."""
    max_lots_per_period: PositiveCount | None = None
    """The most entries of `lots` for this machine in one period."""
    running_lot: ProductionPlanRunningLot | None = None
    """The lot that it must finish first. Its run is free of `min_lot`."""

    @property
    def opening_setup(self) -> str | None:
        return self.running_lot.item if self.running_lot else self.initial_setup


def by_period(hours: float | list[float], periods: int) -> list[float]:
    """A field that holds one number, or one for each period, as the latter."""
    return hours if isinstance(hours, list) else [hours] * periods
