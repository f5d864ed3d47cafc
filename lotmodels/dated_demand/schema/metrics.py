"""What a result tells beyond the schedule itself."""

from typing import Literal

from pydantic import Field

from ...core.schema import Schema

Rule = Literal[
    "horizon",
    "overlap",
    "setup",
    "quantity",
    "shortage",
    "unavailable",
    "forbidden",
    "lot",
    "pinned",
    "frozen",
]


class DatedDemandCosts(Schema):
    """The parts of the objective."""

    setup: float
    """The items' setup costs."""
    changeover: float
    """What `changeover_costs` adds."""
    holding: float
    """The cost of end-of-period stock."""
    lateness: float = 0
    """The cost of late orders."""


class DatedDemandScheduledBatch(Schema):
    """A batch with its setup: one bar of a Gantt chart."""

    item: str
    """The item's id."""
    previous_item: str | None
    """The item of the batch before."""
    setup_start: int
    """The first setup period; equal to `start` where the setup takes no time."""
    setup_periods: int
    """Length of the setup, in working periods."""
    start: int
    """The first production period."""
    end: int
    """The last production period."""
    quantity: float
    """Units made."""
    setup_cost: float
    """0 where the setup is carried over."""
    changeover_cost: float
    """Paid for following `previous_item`."""
    pinned: bool = False
    """Whether the problem pins it."""
    setup_start_time: str | None = None
    """With a calendar, in ISO 8601: when the setup begins."""
    start_time: str | None = None
    """When production begins."""
    end_time: str | None = None
    """When production ends."""


class DatedDemandLateOrder(Schema):
    """An order that is not complete when it is due. An item's orders are served by due date."""

    item: str
    """The item's id."""
    order: int | None
    """Position in the item's `demand`, from 0. Absent for the target inventory and the opening backlog."""
    id: str | None
    """The order's own id, if it has one."""
    period: int
    """When it is due."""
    quantity_late: float
    """How much of it is missing then."""
    completed_period: int | None
    """When it is complete: 0 if from the opening stock, and absent if not within the horizon."""
    completed_time: str | None = None
    """With a calendar: the end of that period."""
    overdue: bool = False
    """Whether it was due before period 1 ends, as a backlog is. Its `period` is then 1."""


class DatedDemandClockMark(Schema):
    """Ties a period to the plant's clock. Up to the next mark, each period adds `period_minutes` to it."""

    period: int
    """One past the last period stands for the end of the horizon."""
    start_time: str
    """When it begins, in ISO 8601."""


class DatedDemandViolation(Schema):
    """A rule that a schedule breaks."""

    rule: Rule
    """A batch ends after the last period (`horizon`), starts while another runs (`overlap`) or the machine
    does not work (`unavailable`), lacks the time for its `setup`, has a `quantity` that does not fit its
    periods, follows a `forbidden` item, breaks a `lot` rule or reaches into the `frozen` periods. Or a
    `pinned` batch is missing, or firm demand is not covered (`shortage`)."""
    item: str
    """The item concerned."""
    period: int
    """Where it shows."""
    batch: int | None = None
    """Position in the given `batches`, from 0, if one batch is at fault."""
    message: str
    """What is wrong, in a planner's words."""
    quantity: float | None = None
    """Of a `shortage`: the units missing."""


class DatedDemandShortItem(Schema):
    """What must be made of one item by the date that cannot be met."""

    item: str
    """The item's id."""
    quantity: float
    """Demand up to that date beyond the opening stock."""
    production_periods: float
    """Whole periods that this takes under the lot rules, without setups."""


class DatedDemandInfeasibility(Schema):
    """Why no plan exists."""

    period: int
    """The first due date such that the orders up to it cannot all be met."""
    items: list[DatedDemandShortItem]
    """The items that compete for the machine up to that date."""
    periods_missing: int | None
    """Extra machine periods, at the start, that would meet those orders. Absent if none would."""
    exact: bool
    """If false, the budget ended first: an earlier date may fail too, and more periods may be missing."""
    message: str
    """The same in a sentence."""
    time: str | None = None
    """With a calendar: the end of `period`."""


class DatedDemandTarget(Schema):
    """The stock with which an item should open and close a horizon."""

    cycle_stock: float
    """The best found on expected demand."""
    safety_stock: float
    """Added against random demand."""
    target_inventory: float
    """Their sum."""


class DatedDemandEstimate(Schema):
    """A simulated mean."""

    value: float
    """Mean over the replications."""
    half_width: float
    """Half the width of its 95% confidence interval."""


class DatedDemandItemService(Schema):
    """How one item fared in the simulation."""

    shortage: DatedDemandEstimate
    """Units lost per horizon."""
    fill_rate: DatedDemandEstimate
    """Share of demand met on time."""
    closing_stock: DatedDemandEstimate
    """Stock at the end of a horizon."""


class DatedDemandSimulation(Schema):
    """The outcome of planning horizon after horizon. Costs are per horizon."""

    horizons: int
    """Horizons simulated in each replication."""
    setup_cost: DatedDemandEstimate
    """Setups and changeovers."""
    holding_cost: DatedDemandEstimate
    """On the stock that random demand left."""
    shortage_cost: DatedDemandEstimate
    """For the units lost."""
    overloaded_share: float
    """Share of horizons for which no plan was found that meets the forecast and the targets."""
    items: dict[str, DatedDemandItemService]
    """By item id."""


class DatedDemandMetrics(Schema):
    """The schedule in detail, or why there is none."""

    costs: DatedDemandCosts | None = None
    """The cost split of the schedule."""
    gap: float | None = None
    """(objective - bound) / objective: the most that a better plan could save."""
    batches: list[DatedDemandScheduledBatch] = Field(default_factory=list)
    """The batches with their setups, by start."""
    stock: dict[str, list[float]] = Field(default_factory=dict)
    """By item, the stock at the end of periods 1, 2, ..., unfinished batches included. The last value is
    what remains beyond `target_inventory`. Negative where a firm order is not covered."""
    unavailable_periods: list[int] = Field(default_factory=list)
    """The periods in which the machine does not work, shifts and closures included."""
    clock_marks: list[DatedDemandClockMark] = Field(default_factory=list)
    """With a calendar: period 1, and each period that a change of the clocks puts out of step."""
    due_periods: dict[str, list[int]] = Field(default_factory=dict)
    """With a calendar: by item, the period that each order of its `demand` counts for."""
    late_orders: list[DatedDemandLateOrder] = Field(default_factory=list)
    """Overdue orders, and those that a lateness cost lets be late: the first 5,000 by due date."""
    violations: list[DatedDemandViolation] = Field(default_factory=list)
    """The rules that the schedule given to `evaluate` breaks."""
    infeasibility: DatedDemandInfeasibility | None = None
    """Set where the problem is proven to have no plan."""
    targets: dict[str, DatedDemandTarget] | None = None
    """From `target_inventory`, by item."""
    simulation: DatedDemandSimulation | None = None
    """From `rolling_horizon`."""
