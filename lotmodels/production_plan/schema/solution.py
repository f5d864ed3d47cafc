"""A plan: the lots that each machine makes."""

from typing import Annotated

from pydantic import ConfigDict, Field

from ...core.schema import Id, NonNegative, Positive, PositiveCount, Real, Schema
from ...core.wall_clock import Moment
from .limits import MAX_LOTS


def _is_absent(value: object) -> bool:
    return value is None or value is False or value == []


class ProductionPlanLot(Schema):
    """A run, or its part in one period. A unit that a period's end cuts counts where it is finished."""

    machine: Id
    """The machine's id."""
    item: Id
    """The item's id."""
    period: PositiveCount
    """In which its units are finished."""
    quantity: NonNegative
    """Good and bad units together."""
    start_time: Moment | None = Field(default=None, exclude_if=_is_absent)
    """With a calendar, when it begins to produce. Default: as early in its period as it can, so that it goes
    on with a run that fills the period before."""
    start_hour: Real | None = Field(default=None, exclude_if=_is_absent)
    """The same without a calendar, in the machine's working hours from the period's start."""
    changeover_start_time: Moment | None = Field(default=None, exclude_if=_is_absent)
    """When its changeover begins. Default: just before it, or sooner if a crew or a night asks for that."""
    changeover_start_hour: Real | None = Field(default=None, exclude_if=_is_absent)
    """The same without a calendar. Below 0 lies in earlier periods."""
    overtime_hours: NonNegative | None = Field(default=None, exclude_if=_is_absent)
    """It works the first so many hours of overtime that it meets. Default: what it needs to fit."""
    new_run: Annotated[bool, Field(strict=True)] = Field(default=False, exclude_if=_is_absent)
    """It begins a run of its own, though it follows a lot of the same item without a pause."""
    made_before: NonNegative | None = Field(default=None, exclude_if=_is_absent)
    """Of a machine's first lot: what its run made before the start. The run is then a `running_lot`."""
    run_id: Id | None = Field(default=None, exclude_if=_is_absent)
    """Names its run. A search with a `start` or a `previous_plan` keeps the id of each run that is still near
    its time, or still makes some of the same units."""

    def may_continue(self, item: str) -> bool:
        """Whether it says nothing against being the rest of a run of that item."""
        return self.item == item and not self.new_run and self.start_time is None and self.start_hour is None


class ProductionPlanPurchase(Schema):
    """An order to place with a supplier."""

    item: Id
    """The item's id."""
    period: PositiveCount
    """In which it is ordered. It is there from the start of the period `lead_periods` later."""
    quantity: Positive
    """In the item's own unit."""


class ProductionPlanSolution(Schema):
    """A production plan."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [{"lots": [{"machine": "L1", "item": "soap", "period": 2, "quantity": 900}]}]
        }
    )

    lots: list[ProductionPlanLot] = Field(max_length=MAX_LOTS)
    """Each machine's lots in running order."""
    purchases: list[ProductionPlanPurchase] = Field(
        default_factory=list, max_length=MAX_LOTS, exclude_if=_is_absent
    )
    """What to buy, by the period of ordering. Absent if there is nothing."""
