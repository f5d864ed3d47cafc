"""The problem: items that share one machine."""

from collections.abc import Callable
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, JsonValue, model_validator

from ...core.changeovers import (
    ChangeoverTable,
    ForbiddenChangeovers,
    allowed_matrix,
    check_forbidden,
    check_pairs,
    unreachable_pair,
)
from ...core.errors import InvalidInputError
from ...core.lot_rules import LotRule
from ...core.problem import Problem, Rows
from ...core.schema import HoursPerDay, Id, NonNegative, Positive, Schema, Text, require_unique
from .demand_history import DAYS_TO_DRAW_FROM, MakeToStockHistory
from .ordering import MakeToStockOrdering
from .quantities import HIGHEST_LEVEL, Level, Lot, Quantity, require_whole_steps
from .working_week import UNITS_IN_A_DAY, MakeToStockWorkingWeek

MAX_ITEMS = 200
_ENDLESS_LOT = 10**15

Variation = Annotated[float, Field(strict=True, ge=0, le=3)]

_EXAMPLE_ITEMS: list[JsonValue] = [
    {
        "id": name,
        "demand_mean": mean,
        "demand_std": 4,
        "unit_time": 0.04,
        "setup_time": 0.4,
        "holding_cost": 5,
        "lost_sale_cost": 100,
    }
    for name, mean in (("A", 5), ("B", 7))
]


class MakeToStockCurrentLevels(Schema):
    """The min/max levels that an item has in the plant today."""

    reorder_point: Level
    """At or below this stock it is ordered."""
    order_up_to: Quantity
    """The stock that an order fills up to."""


class MakeToStockItem(Schema):
    """A product that is sold from stock. Quantities are whole units, unless it has a `quantity_step`."""

    id: Id
    """Your name for the item."""
    demand_mean: NonNegative
    """Mean demand in one unit of time."""
    demand_std: NonNegative
    """Standard deviation of the demand in one unit of time."""
    unit_time: Positive
    """Time to make one unit."""
    setup_time: NonNegative = 0.0
    """Time to set up for this item, after another item or after idling."""
    setup_cost: NonNegative = 0.0
    """Cost of one setup."""
    unit_cost: NonNegative = 0.0
    """Variable cost of making one unit."""
    holding_cost: NonNegative
    """Cost of one unit in stock for one unit of time."""
    lost_sale_cost: NonNegative | None = None
    """Cost of each unit of demand that finds no stock. Give this, `backorder_cost` or `min_fill_rate`."""
    backorder_cost: NonNegative | None = None
    """Cost of one unit owed for one unit of time. With it, demand that finds no stock waits."""
    min_fill_rate: Annotated[float, Field(strict=True, ge=0, lt=1)] | None = None
    """The share of the units demanded that must be served from stock at once."""
    max_inventory: Quantity | None = None
    """No unit is started at this stock. Default: no limit."""
    min_lot: Lot | None = None
    """The fewest units made after a setup."""
    max_lot: Lot | None = None
    """The most units made after a setup; more need a new one."""
    pack_multiple: Lot | None = None
    """Every lot is a multiple of this."""
    unit_time_cv: Variation = 0.0
    """Standard deviation over mean of one unit's time, which is then gamma distributed; 1 is exponential."""
    setup_time_cv: Variation = 0.0
    """The same for every changeover to this item."""
    demand_forecast: Positive | None = None
    """With `demand_model: history`: the mean demand ahead, per unit of time. Orders are scaled to it."""
    quantity_step: Annotated[float, Field(strict=True, ge=1e-6, le=1)] | None = None
    """The least that is made or sold, such as 0.001 for tonnes. Levels are multiples of it. Default: 1."""
    erp_fields: Annotated[dict[Id, Text], Field(max_length=20)] | None = None
    """What ERP upload files need beside the levels, such as `location` or `plant`. No solver reads it."""
    current_levels: MakeToStockCurrentLevels | None = None
    """What the page compares a result with. No solver reads it."""

    @property
    def step(self) -> float:
        return self.quantity_step or 1.0

    def in_steps(self, quantity: float | None) -> int:
        return round((quantity or 0) / self.step)

    @property
    def lot_rule(self) -> LotRule:
        """In steps."""
        least, most, pack = map(self.in_steps, (self.min_lot, self.max_lot, self.pack_multiple))
        return LotRule.of(least, most or _ENDLESS_LOT, pack)

    @property
    def waits(self) -> bool:
        """Whether unmet demand is backordered."""
        return self.backorder_cost is not None

    @property
    def is_made(self) -> bool:
        """Whether the item can be made again and again."""
        return self.demand_mean > 0 and (self.capacity > 0 or self.waits)

    @property
    def steadier_than_poisson(self) -> bool:
        """Whether the variance of demand is below its mean, both in steps."""
        return self.demand_std**2 < self.step * self.demand_mean * (1 - 1e-9)

    @property
    def capacity(self) -> int:
        """In steps."""
        return (
            HIGHEST_LEVEL
            if self.max_inventory is None
            else min(self.in_steps(self.max_inventory), HIGHEST_LEVEL)
        )

    def check(self, field: str) -> None:
        """Refuse fields that contradict each other. `field` is the item's path in the request."""
        if self.lost_sale_cost is None and not self.waits and self.min_fill_rate is None:
            raise InvalidInputError(
                f"{field}.lost_sale_cost",
                f"say what a shortage of {self.id!r} means: "
                "give lost_sale_cost, backorder_cost or min_fill_rate",
            )
        if self.lost_sale_cost is not None and self.waits:
            raise InvalidInputError(
                f"{field}.backorder_cost",
                f"demand for {self.id!r} is either lost or waits; remove lost_sale_cost or backorder_cost",
            )
        for name in ("max_inventory", "min_lot", "max_lot", "pack_multiple"):
            require_whole_steps(getattr(self, name) or 0, self.step, self.id, f"{field}.{name}")
        self.lot_rule.check(self.id, f"{field}.max_lot")
        if 0 < self.capacity < self.lot_rule.least and not self.waits:
            raise InvalidInputError(
                f"{field}.max_inventory",
                f"the smallest lot of {self.id!r}, {self.lot_rule.least * self.step:.12g}, never fits its "
                "store; raise max_inventory, or lower min_lot or pack_multiple",
            )


PAIR_FIELDS = ("changeover_times", "changeover_costs", "forbidden_changeovers")
"""The problem's fields that make a changeover depend on the item before."""
EXTENSION_ITEM_FIELDS: dict[str, Callable[[MakeToStockItem], bool]] = {
    "min_lot": lambda item: item.in_steps(item.min_lot) > 1,
    "pack_multiple": lambda item: item.in_steps(item.pack_multiple) > 1,
    "max_lot": lambda item: item.max_lot is not None,
    "backorder_cost": lambda item: item.waits,
    "unit_time_cv": lambda item: item.unit_time_cv > 0,
    "setup_time_cv": lambda item: item.setup_time_cv > 0,
}
"""The item's fields that go beyond the paper's model, each with a test of whether an item uses it."""


class MakeToStockProblem(Problem):
    """One machine makes several items to stock. The objective is the long-run cost per unit of time."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"kind": "make_to_stock", "items": _EXAMPLE_ITEMS}]}
    )

    kind: Literal["make_to_stock"] = "make_to_stock"
    """Selects this model."""
    time_unit: Text | None = None
    """The unit that all times and rates share. Weeks are told from `minute`, `hour`, `day`, `week`, `month`
    or `year`; any other text is a label."""
    hours_per_day: HoursPerDay | None = None
    """The working hours that a day stands for, so that times can be shown in minutes. No solver reads it."""
    items: Rows[MakeToStockItem] = Field(min_length=1, max_length=MAX_ITEMS)
    """The products."""
    changeover_times: Annotated[ChangeoverTable, Field(max_length=MAX_ITEMS)] | None = None
    """Previous item -> next item -> mean time. For that pair it replaces the next item's `setup_time`."""
    changeover_costs: Annotated[ChangeoverTable, Field(max_length=MAX_ITEMS)] | None = None
    """Previous item -> next item -> cost, paid on top of the next item's `setup_cost`."""
    forbidden_changeovers: Annotated[ForbiddenChangeovers, Field(max_length=MAX_ITEMS)] | None = None
    """Previous item -> the items that may not follow it, even after idling."""
    steady_demand: Annotated[bool, Field(strict=True)] = False
    """Honour a variance below the mean, by single units at gamma distributed gaps. Default: use Poisson."""
    demand_history: MakeToStockHistory | None = None
    """Recorded orders. The policy returned is also replayed on them, in `metrics.replay` and `.backtest`."""
    demand_model: Literal["fitted", "history"] | None = None
    """`fitted`: independent orders with each item's `demand_mean` and `demand_std`. `history`: blocks of
    weeks from `demand_history`, all items together, which keeps weekdays, waves and shared peaks. Default:
    with four weeks of history or more, such blocks, scaled to each `demand_mean`; otherwise `fitted`."""
    working_week: MakeToStockWorkingWeek | None = None
    """When the machine works. Default: always."""
    ordering: MakeToStockOrdering | None = None
    """How an ERP system runs min/max levels. Default: a run goes on until the stock is at `order_up_to`."""
    erp: Literal["odoo", "erpnext", "sap"] | None = None
    """The system that `ordering` describes. Upload files for another are refused. No solver reads it."""

    @property
    def pair_fields(self) -> list[str]:
        """The fields in use that make a changeover depend on the item before."""
        return [name for name in PAIR_FIELDS if any((getattr(self, name) or {}).values())]

    @property
    def _named_day(self) -> float | None:
        return UNITS_IN_A_DAY.get((self.time_unit or "day").strip().lower().removesuffix("s"))

    @property
    def day(self) -> float:
        """The length of a day. A unit of time that is not named is taken to be one."""
        return self._named_day or 1.0

    @property
    def draws_from_history(self) -> bool:
        if self.demand_model is None and self.demand_history is not None:
            return self.demand_history.duration >= DAYS_TO_DRAW_FROM * self.day * (1 - 1e-9)
        return self.demand_model == "history"

    @property
    def working_share(self) -> float:
        """The part of all time in which the machine works."""
        return self.working_week.share if self.working_week else 1.0

    def extension_fields(self) -> dict[str, str]:
        """The fields in use that go beyond the paper's model: name -> the path of a first use."""
        in_use = {
            "ordering": self.ordering is not None,
            "working_week": self.working_share < 1,
            "demand_model": self.draws_from_history,
        }
        names = [*self.pair_fields, *(name for name, used in in_use.items() if used)]
        found = {name: f"problem.{name}" for name in names}
        for index, item in enumerate(self.items):
            used = [name for name, is_used in EXTENSION_ITEM_FIELDS.items() if is_used(item)]
            found = {name: f"problem.items.{index}.{name}" for name in used} | found
        return found

    def _check_reachable(self) -> None:
        """Refuse forbidden changeovers that would shut an item out for ever."""
        if not self.forbidden_changeovers:
            return
        made = [index for index, item in enumerate(self.items) if item.is_made]
        if pair := unreachable_pair(allowed_matrix(self.forbidden_changeovers, self.ids)[made][:, made]):
            origin, target = (self.items[made[each]].id for each in pair)
            raise InvalidInputError(
                "problem.forbidden_changeovers",
                f"no chain of items with demand leads from {origin!r} to {target!r}; allow one more "
                "changeover, or give it a long time in changeover_times instead",
            )

    def _check_backlog(self) -> None:
        """Refuse backordered demand that the machine cannot keep up with, even in its largest lots."""
        load = 0.0
        for item in self.items:
            if item.waits:
                times = [row[item.id] for row in (self.changeover_times or {}).values() if item.id in row]
                setup = min([item.setup_time, *times]) / (item.lot_rule.most * item.step)
                load += (
                    (item.demand_forecast or item.demand_mean) * (item.unit_time + setup) / self.working_share
                )
        if load >= 1:
            raise InvalidInputError(
                "problem.items",
                f"the items with a backorder_cost need {load:.0%} of the machine's time, so their backlog "
                "would grow for ever; lower demand or unit_time, raise max_lot, or use lost_sale_cost",
            )

    def _check_demand_model(self) -> None:
        """Refuse fields that the demand model would leave without effect."""
        history, drawn = self.demand_history, self.demand_model == "history"
        if drawn and history is None:
            raise InvalidInputError(
                "problem.demand_history",
                'demand_model "history" draws from it; add it, or remove demand_model',
            )
        for name, has_effect in (
            ("half_life", drawn),
            ("block_weeks", self.draws_from_history),
            ("level_cv", self.draws_from_history),
        ):
            if not has_effect and history is not None and getattr(history, name) is not None:
                raise InvalidInputError(
                    f"problem.demand_history.{name}",
                    'needs "demand_model": "history"; set that, or remove this',
                )
        recorded = {order.item for order in history.orders if order.quantity} if history and drawn else set()
        for index, item in enumerate(self.items):
            if item.demand_forecast is not None and item.id not in recorded:
                cause = f"the history has none for {item.id!r}" if drawn else 'demand_model is not "history"'
                raise InvalidInputError(
                    f"problem.items.{index}.demand_forecast",
                    f"a forecast scales recorded orders, but {cause}; give it as demand_mean instead",
                )
            if item.demand_mean == 0 and item.id in recorded:
                raise InvalidInputError(
                    f"problem.items.{index}.demand_mean",
                    f"{item.id!r} has orders in the history; give their mean, or remove them",
                )

    @property
    def ids(self) -> list[str]:
        return [item.id for item in self.items]

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_unique(self.ids, "problem.items")
        for index, item in enumerate(self.items):
            item.check(f"problem.items.{index}")
        check_pairs(self.changeover_times, self.ids, "problem.changeover_times")
        check_pairs(self.changeover_costs, self.ids, "problem.changeover_costs")
        check_forbidden(self.forbidden_changeovers, self.ids, "problem.forbidden_changeovers")
        self._check_reachable()
        self._check_backlog()
        if self.demand_history is not None:
            steps, waiting = (
                {each.id: each.step for each in self.items},
                [each.id for each in self.items if each.waits],
            )
            self.demand_history.check(steps, waiting, "problem.demand_history")
        self._check_demand_model()
        if self.working_week is not None and self._named_day is None:
            raise InvalidInputError(
                "problem.time_unit",
                f"working_week needs to know how long a day is; use one of {', '.join(UNITS_IN_A_DAY)}",
            )
        return self
