"""What a plan makes, holds and costs, and what is wrong with it."""

from datetime import date
from typing import Literal

from pydantic import Field

from ...core.schema import Schema
from .answers import Cause, LocalTime, ProductionPlanObstacle, ProductionPlanRemedy
from .service import ProductionPlanForecast, ProductionPlanService

Rule = Literal[
    "operation",
    "horizon",
    "order",
    "forbidden_changeover",
    "hours",
    "min_hours",
    "max_lots_per_period",
    "min_lot",
    "max_lot",
    "pack_multiple",
    "due_date",
    "storage_limit",
    "safety_stock",
    "closing_stock",
    "earliest_start",
    "changeover_crew_hours",
    "running_lot",
    "pinned_lots",
    "frozen_periods",
    "quantity_step",
    "changeover_crews",
    "overtime_hours",
    "components",
    "max_inventory",
    "purchase",
    "batch",
    "released_runs",
]


class ProductionPlanCosts(Schema):
    """The parts of the objective."""

    setup: float
    changeover: float
    """What `changeover_costs` adds to the setups."""
    production: float
    """Unit costs."""
    holding: float
    backorder: float
    lost_sales: float = 0
    safety_stock: float = 0
    expiry: float = 0
    overtime: float = 0
    change: float = 0
    """Of departing from `previous_plan`."""
    purchase: float = 0
    """The unit costs and order costs of the purchases."""
    shortage: float = 0
    """The expected backlog of the items with a `min_fill_rate`, at the price that keeps it. Not money."""
    left_to_do: float = 0
    """What their closing stocks leave later plans to spend on setups and units."""


class ProductionPlanLotMetrics(Schema):
    """A lot with its hours."""

    machine: str
    item: str
    period: int
    quantity: float
    lot: int
    """Its position in the solution's `lots`, from 0."""
    run: int
    """Its run's number in `runs`."""
    changeover_hours: float
    """Of the changeover before it, hours in earlier periods included."""
    start_hour: float
    """The machine's working hours from the period's start until it begins to produce."""
    hours: float
    """Of production."""
    changeover_start_time: LocalTime | None = None
    """With a calendar, as are the other times. All work pauses over breaks."""
    start_time: LocalTime | None = None
    end_time: LocalTime | None = None
    changeover_end_time: LocalTime | None = None
    changeover_start_hour: float | None = None
    """As `start_hour`. Below 0 lies in earlier periods."""
    run_id: str | None = None


class ProductionPlanRun(Schema):
    """One unbroken stretch of one item on one machine. By periods: the lots between two changeovers."""

    run: int
    """Counts from 1, over all machines."""
    machine: str
    item: str
    previous_item: str | None
    first_period: int
    last_period: int
    quantity: float
    hours: float
    """Of production."""
    changeover_hours: float
    changeover_cost: float
    """The setup's cost included."""
    start_hour: float | None = None
    """As of its first lot, as are the fields down to `start_time`."""
    changeover_start_hour: float | None = None
    changeover_start_time: LocalTime | None = None
    changeover_end_time: LocalTime | None = None
    start_time: LocalTime | None = None
    end_time: LocalTime | None = None
    run_id: str | None = None
    """Lasts from plan to plan while the run does."""
    status: Literal["planned", "released"] = "planned"


class ProductionPlanPurchaseMetrics(Schema):
    """A purchase with its dates."""

    purchase: int
    """Its position in the solution's `purchases`, from 0."""
    item: str
    supplier: str | None = None
    quantity: float
    period: int
    """In which it is ordered."""
    order_date: date | None = None
    """With a calendar, that period's first day."""
    arrival_period: int
    arrival_time: LocalTime | None = None
    cost: float


class ProductionPlanUse(Schema):
    """What the runs of a parent use of a component in one period."""

    item: str
    parent: str
    period: int
    quantity: float


class ProductionPlanSupply(Schema):
    """Units from one source: a run, a purchase, or with neither the opening stock and the receipts."""

    item: str
    quantity: float
    run: int | None = None
    """Its number in `runs`."""
    purchase: int | None = None
    """Its position in `purchases`."""


class ProductionPlanFeed(ProductionPlanSupply):
    """Units of a component that go into a run."""

    into_run: int


class ProductionPlanPeg(ProductionPlanSupply):
    """Units of an item, on any level, that end up in a customer's order."""

    order: int
    """Its position in `orders`, from 0."""


class ProductionPlanLoad(Schema):
    """One machine's working hours, by period. The first three add up to its regular hours and `overtime`."""

    producing: list[float]
    changing_over: list[float]
    idle: list[float]
    overtime: list[float] = Field(default_factory=list)
    """Worked beyond the regular hours."""


class ProductionPlanPeriod(Schema):
    """A period on the calendar."""

    period: int
    start_time: LocalTime
    end_time: LocalTime


class ProductionPlanInterval(Schema):
    """A stretch of unbroken working time."""

    start_time: LocalTime
    end_time: LocalTime


class ProductionPlanWorkingTime(Schema):
    """When some machines can work: their shifts less closures, and the overtime that the plan uses."""

    machines: list[str]
    intervals: list[ProductionPlanInterval]


class ProductionPlanAllocation(Schema):
    """The part of a lot that goes to an order."""

    lot: int
    """The position in the solution's `lots`, from 0."""
    quantity: float


class ProductionPlanOrderMetrics(Schema):
    """How an order is served. The oldest units go out first."""

    item: str
    id: str | None
    period: int
    """When it is due; 0 if that was before the start."""
    due_time: LocalTime | None = None
    quantity: float
    late_quantity: float
    """Missing when it is due. Of an overdue order, what the opening stock does not cover."""
    lost_quantity: float
    from_stock: float
    """From the opening stock and from receipts."""
    lots: list[ProductionPlanAllocation]
    from_purchases: float = 0
    """`pegging` names the purchases."""
    ready_period: int | None
    """In which its last unit is there: 0 if at the start, null if never."""
    ready_time: LocalTime | None = None
    due_date: date | None = None
    """Of an order without a time of day. Its `due_time` is that day's end."""
    late_hours: float | None = None
    """With a calendar, from when a late order is due until it is ready."""


class ProductionPlanLateOrder(Schema):
    """An order that is overdue, or not complete when due."""

    item: str
    id: str | None
    period: int
    """When it is due; 0 for the opening backlog and for overdue orders."""
    due_time: LocalTime | None = None
    quantity: float
    late_quantity: float
    """Still owed when it is due."""
    completed_period: int | None
    """Null if the horizon ends first, or the rest is lost."""
    ready_time: LocalTime | None = None
    due_date: date | None = None
    """As in `orders`, as is `late_hours`."""
    late_hours: float | None = None
    cause: Cause | None = None
    """`fixed` stands for pins and for frozen or released runs. With `cost` it could be on time, and that
    costs more. Null only in results of earlier releases."""
    message: str | None = None
    """The same in a sentence."""
    obstacles: list[ProductionPlanObstacle] = Field(default_factory=list)
    remedy: ProductionPlanRemedy | None = None
    """Null if none was found, or there was no time to look for one."""


class ProductionPlanViolation(Schema):
    """A rule that the plan breaks."""

    rule: Rule
    machine: str | None = None
    item: str | None = None
    period: int | None = None
    lot: int | None = None
    """The position in the solution's `lots`, from 0."""
    message: str


class ProductionPlanInfeasibility(Schema):
    """Why no plan obeys all rules."""

    message: str
    period: int | None = None
    """The first period found by whose end the machines cannot do what is asked."""
    machines: list[str] = Field(default_factory=list)
    items: list[str] = Field(default_factory=list)
    hours_missing: float | None = None
    """Machine hours that are lacking by then."""


class ProductionPlanMetrics(Schema):
    """A plan as the checker sees it."""

    costs: ProductionPlanCosts | None = None
    gap: float | None = None
    """The objective less the bound, as a share of the objective: the most that any plan could still save."""
    lots: list[ProductionPlanLotMetrics] = Field(default_factory=list)
    """By machine, in running order."""
    runs: list[ProductionPlanRun] = Field(default_factory=list)
    load: dict[str, ProductionPlanLoad] = Field(default_factory=dict)
    """By machine."""
    stock: dict[str, list[float]] = Field(default_factory=dict)
    """By item, the units in stock at each period's end."""
    backlog: dict[str, list[float]] = Field(default_factory=dict)
    """By item, the units owed at each period's end."""
    lost_sales: dict[str, list[float]] = Field(default_factory=dict)
    """For each item that loses any, the units lost in each period."""
    expired: dict[str, list[float]] = Field(default_factory=dict)
    """For each item that has any, the units that leave `stock` in each period because of their age."""
    periods: list[ProductionPlanPeriod] = Field(default_factory=list)
    """With a calendar."""
    working_times: list[ProductionPlanWorkingTime] = Field(default_factory=list)
    """With a calendar. Machines with the same times share an entry. Empty above 20,000 intervals."""
    orders: list[ProductionPlanOrderMetrics] = Field(default_factory=list)
    """By due date. Above 20,000 orders, only those with an `id`."""
    late_orders: list[ProductionPlanLateOrder] = Field(default_factory=list)
    purchases: list[ProductionPlanPurchaseMetrics] = Field(default_factory=list)
    uses: list[ProductionPlanUse] = Field(default_factory=list)
    """Each component's use by its parents."""
    feeds: list[ProductionPlanFeed] = Field(default_factory=list)
    """Where each run's components come from. The oldest units are used first."""
    pegging: list[ProductionPlanPeg] = Field(default_factory=list)
    """With materials, the runs, purchases and stock behind each order, through all levels. Above 25,000
    entries it ends with the last order that fits; `feeds` leads on from the others' `lots`."""
    service: ProductionPlanService | None = None
    """If any item has a `min_fill_rate`."""
    forecasts: dict[str, ProductionPlanForecast] = Field(default_factory=dict)
    """By item that has one."""
    violations: list[ProductionPlanViolation] = Field(default_factory=list)
    """The first 1,000."""
    infeasibility: ProductionPlanInfeasibility | None = None
