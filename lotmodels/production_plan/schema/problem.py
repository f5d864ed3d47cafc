"""The problem: several machines, their items and the demand."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, PrivateAttr, model_validator

from ...core.problem import Problem, Rows
from ...core.schema import WHOLE, Count, NonNegative, PositiveCount, Text
from .calendar import ProductionPlanCalendar
from .history import ProductionPlanHistory
from .items import ProductionPlanItem
from .limits import MAX_ITEMS, MAX_LOTS, MAX_MACHINES, MAX_PERIODS, EachPeriod, check_size
from .machines import ProductionPlanMachine
from .released import ProductionPlanReleasedRun
from .solution import ProductionPlanLot, ProductionPlanSolution

_EXAMPLE: dict[str, Any] = {
    "kind": "production_plan",
    "periods": 3,
    "items": [{"id": "soap", "holding_cost": 0.02, "demand": [{"period": 2, "quantity": 900}]}],
    "machines": [{"id": "L1", "hours": 16, "operations": {"soap": {"rate": 120, "setup_time": 0.5}}}],
}


class ProductionPlanProblem(Problem):
    """Orders or forecasts on one or more machines. A period holds as many lots as fit its hours."""

    model_config = ConfigDict(json_schema_extra={"examples": [_EXAMPLE]})

    kind: Literal["production_plan"] = "production_plan"
    """Names the model."""
    time_unit: Text | None = None
    """A label for one period, such as "week"."""
    periods: Annotated[int, Field(ge=1, le=MAX_PERIODS), WHOLE]
    """Length of the horizon. Periods count from 1."""
    items: Rows[ProductionPlanItem] = Field(min_length=1, max_length=MAX_ITEMS)
    """The products, each with its demand, and the materials that they are made of."""
    machines: Rows[ProductionPlanMachine] = Field(min_length=1, max_length=MAX_MACHINES)
    """The machines, each with its hours and the items that it can make."""
    setup_carryover: Annotated[bool, Field(strict=True)] = True
    """Whether a machine keeps its setup over idle time and period ends. If not, each period starts with
    none."""
    runs_span_periods: Annotated[bool, Field(strict=True)] = True
    """If false, and there is no calendar, the plan is made by periods and not by the clock. With a calendar,
    false only ends every run at its period's end."""
    storage_limit: NonNegative | None = None
    """The most units in stock at a period's end, over all items."""
    calendar: ProductionPlanCalendar | None = None
    """Ties the periods to dates. Lots and orders then come back with their times."""
    changeover_crew_hours: NonNegative | EachPeriod | None = None
    """The most hours of changeovers in a period, over all machines: one number, or one for each period."""
    changeover_crews: PositiveCount | None = None
    """The most changeovers under way at one moment. Default: as many as it takes to work
    `changeover_crew_hours` in the longest period, and without those no limit."""
    pinned_lots: list[ProductionPlanLot] = Field(default_factory=list, max_length=MAX_LOTS)
    """The machine makes exactly this quantity of the item in the period. A quantity of 0 bars it there."""
    released_runs: list[ProductionPlanReleasedRun] = Field(default_factory=list, max_length=MAX_LOTS)
    """By the clock: runs that keep their machine, place and quantity. A stored problem gets them from its
    releases and confirmations."""
    previous_plan: ProductionPlanSolution | None = None
    """The plan in force, in this problem's period numbers. Without a `start`, the search begins from it."""
    frozen_periods: Count = 0
    """So many first periods keep the lots of `previous_plan` as they are."""
    change_cost: NonNegative = 0
    """Per hour of production added to or taken from `previous_plan`, by machine, item and period."""
    demand_history: ProductionPlanHistory | None = None
    """Past orders, from which the items with a `min_fill_rate` are forecast."""
    review_periods: PositiveCount = 1
    """How long a plan is followed before the next replaces it. Stock must cover the surprises of so long."""

    _usual_frozen_periods: int | None = PrivateAttr(None)

    @property
    def usual_frozen_periods(self) -> int:
        """Those that later plans will have too, and that safety stocks must therefore cover."""
        return self.frozen_periods if self._usual_frozen_periods is None else self._usual_frozen_periods

    def frozen_for_once(self, periods: int) -> Self:
        """A copy with at least so many frozen periods, for one search."""
        copy = self.model_copy(update={"frozen_periods": max(periods, self.frozen_periods)})
        copy._usual_frozen_periods = self.usual_frozen_periods
        return copy

    @property
    def by_the_clock(self) -> bool:
        """Which set of rules holds: that by the clock, or that by periods."""
        return self.runs_span_periods or self.calendar is not None

    @property
    def has_bills(self) -> bool:
        return any(item.components for item in self.items)

    @property
    def has_materials(self) -> bool:
        """Whether any item has components, can be bought or has a tank."""
        return any(item.components or item.purchase or item.max_inventory is not None for item in self.items)

    @property
    def has_fill_rates(self) -> bool:
        """Whether any item's demand is uncertain."""
        return any(item.min_fill_rate for item in self.items)

    @model_validator(mode="before")
    @classmethod
    def _within_limits(cls, document: Any) -> Any:
        check_size(document)
        return document
