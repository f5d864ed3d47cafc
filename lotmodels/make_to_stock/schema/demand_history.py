"""Recorded demand, on which a policy can be replayed, and from which demand can be drawn."""

from collections.abc import Collection, Mapping
from typing import Annotated

from pydantic import Field

from ...core.errors import InvalidInputError
from ...core.schema import Id, NonNegative, Positive, PositiveCount, Schema, require_known
from .quantities import Level, Quantity, require_whole_steps

MAX_ORDERS = 100_000
DAYS_TO_DRAW_FROM = 28
"""From this length on, demand is drawn from a history unless `demand_model` says otherwise."""


class MakeToStockOrder(Schema):
    """One recorded order, or one period's total for an item."""

    item: Id
    """The item's id."""
    time: NonNegative
    """When it came, counted from the start of the history."""
    quantity: Quantity
    """The units asked for."""


class MakeToStockHistory(Schema):
    """What was ordered over a stretch of time. The machine starts idle."""

    duration: Positive
    """The length of the stretch."""
    orders: list[MakeToStockOrder] = Field(max_length=MAX_ORDERS)
    """In any order."""
    initial_stocks: dict[Id, Level] = Field(default_factory=dict)
    """By item id; negative for units on backorder. Default: the policy's highest level for the item."""
    half_life: Positive | None = None
    """With `demand_model: history`: a week that is older by this time is drawn half as often."""
    block_weeks: PositiveCount | None = None
    """Where demand is drawn from it: the weeks in a block. Default: 4, or a third of a short history."""
    level_cv: Annotated[float, Field(strict=True, ge=0, le=1)] | None = None
    """Where demand is drawn from it: by what share an item's level may differ in a coming quarter, as a
    standard deviation. Default: as far as the history's own past has missed the weeks that followed."""

    def check(self, steps: Mapping[str, float], waiting: Collection[str], field: str) -> None:
        """`steps` has each item's quantity step, and `waiting` the items with backorders."""
        ids = steps.keys()
        require_known(self.initial_stocks, ids, f"{field}.initial_stocks")
        for name, stock in self.initial_stocks.items():
            if steps[name] == 1:
                require_whole_steps(stock, 1, name, f"{field}.initial_stocks.{name}")
            if stock < 0 and name not in waiting:
                raise InvalidInputError(
                    f"{field}.initial_stocks.{name}",
                    f"item {name!r} loses unmet demand, so its stock is never negative; "
                    "send 0, or give it a backorder_cost",
                )
        for index, order in enumerate(self.orders):
            if order.item not in ids:
                require_known([order.item], ids, f"{field}.orders.{index}.item")
            if steps[order.item] == 1 and not isinstance(order.quantity, int):
                require_whole_steps(order.quantity, 1, order.item, f"{field}.orders.{index}.quantity")
            if order.time >= self.duration:
                raise InvalidInputError(
                    f"{field}.orders.{index}.time",
                    f"this order for {order.item!r} is not before {self.duration:g}; raise duration",
                )
