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
    """The operations' setup costs."""
    changeover: float
    """What `changeover_costs` adds to the setups."""
    production: float
    """Unit costs."""
    holding: float
    """Of the units in stock."""
    backorder: float
    """Of the units owed."""
    lost_sales: float = 0
    """Of the units that are lost, or still owed at the end."""
    safety_stock: float = 0
    """Of the units below a safety stock."""
    expiry: float = 0
    """Of the units that expire."""
    overtime: float = 0
    """Of the hours of overtime worked."""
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
    """The machine's id."""
    item: str
    """The item's id."""
    period: int
    """In which its units are finished."""
    quantity: float
    """Good and bad units together."""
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
    """When it begins to produce."""
    end_time: LocalTime | None = None
    """When it stops."""
    changeover_end_time: LocalTime | None = None
    """When its changeover ends, which may be well before it starts."""
    changeover_start_hour: float | None = None
    """As `start_hour`. Below 0 lies in earlier periods."""
    run_id: str | None = None
    """Of its run."""


class ProductionPlanRun(Schema):
    """One unbroken stretch of one item on one machine. By periods: the lots between two changeovers."""

    run: int
    """Counts from 1, over all machines."""
    machine: str
    """The machine's id."""
    item: str
    """The item's id."""
    previous_item: str | None
    """What the machine was set up for before it."""
    first_period: int
    """Of its first lot."""
    last_period: int
    """Of its last lot."""
    quantity: float
    """Good and bad units together."""
    hours: float
    """Of production."""
    changeover_hours: float
    """Of the changeover before it."""
    changeover_cost: float
    """The setup's cost included."""
    start_hour: float | None = None
    """As of its first lot, as are the fields down to `start_time`."""
    changeover_start_hour: float | None = None
    """When its changeover begins."""
    changeover_start_time: LocalTime | None = None
    """The same with a calendar."""
    changeover_end_time: LocalTime | None = None
    """When its changeover ends."""
    start_time: LocalTime | None = None
    """When it begins to produce."""
    end_time: LocalTime | None = None
    """When its last lot ends."""
    run_id: str | None = None
    """Lasts from plan to plan while the run does."""
    status: Literal["planned", "released"] = "planned"
    """Whether it is one of the problem's `released_runs`."""


class ProductionPlanPurchaseMetrics(Schema):
    """A purchase with its dates."""

    purchase: int
    """Its position in the solution's `purchases`, from 0."""
    item: str
    """The item's id."""
    supplier: str | None = None
    """As in the item's `purchase`."""
    quantity: float
    """In the item's own unit."""
    period: int
    """In which it is ordered."""
    order_date: date | None = None
    """With a calendar, that period's first day."""
    arrival_period: int
    """From whose start it is there."""
    arrival_time: LocalTime | None = None
    """With a calendar, that start."""
    cost: float
    """Its order cost and its unit costs."""


class ProductionPlanUse(Schema):
    """What the runs of a parent use of a component in one period."""

    item: str
    """The component's id."""
    parent: str
    """The id of the item that it goes into."""
    period: int
    """In which it is used."""
    quantity: float
    """In the component's unit."""


class ProductionPlanSupply(Schema):
    """Units from one source: a run, a purchase, or with neither the opening stock and the receipts."""

    item: str
    """The item's id."""
    quantity: float
    """In that item's unit."""
    run: int | None = None
    """The source's number in `runs`. With neither this nor `purchase`, it is the stock or a receipt."""
    purchase: int | None = None
    """Its position in `purchases`."""


class ProductionPlanFeed(ProductionPlanSupply):
    """Units of a component that go into a run."""

    into_run: int
    """The number of the run that uses them."""


class ProductionPlanPeg(ProductionPlanSupply):
    """Units of an item, on any level, that end up in a customer's order."""

    order: int
    """Its position in `orders`, from 0."""


class ProductionPlanLoad(Schema):
    """One machine's working hours, by period. The first three add up to its regular hours and `overtime`."""

    producing: list[float]
    """Hours of production."""
    changing_over: list[float]
    """Hours of changeovers."""
    idle: list[float]
    """Hours of neither."""
    overtime: list[float] = Field(default_factory=list)
    """Worked beyond the regular hours."""


class ProductionPlanPeriod(Schema):
    """A period on the calendar."""

    period: int
    """Counts from 1."""
    start_time: LocalTime
    """When it begins."""
    end_time: LocalTime
    """When it ends."""


class ProductionPlanInterval(Schema):
    """A stretch of unbroken working time."""

    start_time: LocalTime
    """When it begins."""
    end_time: LocalTime
    """When it ends."""


class ProductionPlanWorkingTime(Schema):
    """When some machines can work: their shifts less closures, and the overtime that the plan uses."""

    machines: list[str]
    """Their ids."""
    intervals: list[ProductionPlanInterval]
    """In order of time."""


class ProductionPlanAllocation(Schema):
    """The part of a lot that goes to an order."""

    lot: int
    """The position in the solution's `lots`, from 0."""
    quantity: float
    """The units that go to the order."""


class ProductionPlanOrderMetrics(Schema):
    """How an order is served. The oldest units go out first."""

    item: str
    """The item's id."""
    id: str | None
    """The order's own, if it has one."""
    period: int
    """When it is due; 0 if that was before the start."""
    due_time: LocalTime | None = None
    """With a calendar, when it is due."""
    quantity: float
    """As ordered."""
    late_quantity: float
    """Missing when it is due. Of an overdue order, what the opening stock does not cover."""
    lost_quantity: float
    """The part that is lost."""
    from_stock: float
    """From the opening stock and from receipts."""
    lots: list[ProductionPlanAllocation]
    """The lots that serve it."""
    from_purchases: float = 0
    """`pegging` names the purchases."""
    ready_period: int | None
    """In which its last unit is there: 0 if at the start, null if never."""
    ready_time: LocalTime | None = None
    """The same with a calendar."""
    due_date: date | None = None
    """Of an order without a time of day. Its `due_time` is that day's end."""
    late_hours: float | None = None
    """With a calendar, from when a late order is due until it is ready."""


class ProductionPlanLateOrder(Schema):
    """An order that is overdue, or not complete when due."""

    item: str
    """The item's id."""
    id: str | None
    """The order's own, if it has one."""
    period: int
    """When it is due; 0 for the opening backlog and for overdue orders."""
    due_time: LocalTime | None = None
    """With a calendar, when it is due."""
    quantity: float
    """As ordered."""
    late_quantity: float
    """Still owed when it is due."""
    completed_period: int | None
    """Null if the horizon ends first, or the rest is lost."""
    ready_time: LocalTime | None = None
    """With a calendar, when it is complete."""
    due_date: date | None = None
    """As in `orders`, as is `late_hours`."""
    late_hours: float | None = None
    """From when it is due until it is ready."""
    cause: Cause | None = None
    """`fixed` stands for pins and for frozen or released runs. With `cost` it could be on time, and that
    costs more. Null only in results of earlier releases."""
    message: str | None = None
    """The same in a sentence."""
    obstacles: list[ProductionPlanObstacle] = Field(default_factory=list)
    """What stands in its way."""
    remedy: ProductionPlanRemedy | None = None
    """Null if none was found, or there was no time to look for one."""


class ProductionPlanViolation(Schema):
    """A rule that the plan breaks."""

    rule: Rule
    """Which one."""
    machine: str | None = None
    """The machine concerned."""
    item: str | None = None
    """The item concerned."""
    period: int | None = None
    """Where it shows."""
    lot: int | None = None
    """The position in the solution's `lots`, from 0."""
    message: str
    """What is wrong, in a planner's words."""


class ProductionPlanInfeasibility(Schema):
    """Why no plan obeys all rules."""

    message: str
    """The reason, in a sentence."""
    period: int | None = None
    """The first period found by whose end the machines cannot do what is asked."""
    machines: list[str] = Field(default_factory=list)
    """The machines concerned."""
    items: list[str] = Field(default_factory=list)
    """The items concerned."""
    hours_missing: float | None = None
    """Machine hours that are lacking by then."""


class ProductionPlanMetrics(Schema):
    """A plan as the checker sees it."""

    costs: ProductionPlanCosts | None = None
    """The parts of the objective."""
    gap: float | None = None
    """The objective less the bound, as a share of the objective: the most that any plan could still save."""
    lots: list[ProductionPlanLotMetrics] = Field(default_factory=list)
    """By machine, in running order."""
    runs: list[ProductionPlanRun] = Field(default_factory=list)
    """The schedule: each machine's production runs."""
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
    """Each order that is overdue or not complete when due, with its cause."""
    purchases: list[ProductionPlanPurchaseMetrics] = Field(default_factory=list)
    """The solution's purchases with their dates and costs."""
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
    """Set where the problem is proven to have no plan."""
