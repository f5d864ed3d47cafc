"""The products and their demand."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from ...core.schema import Count, Id, NonNegative, Positive, PositiveCount, Real, Schema
from ...core.wall_clock import DayOrMoment
from .limits import EachPeriod


class ProductionPlanOrder(Schema):
    """A quantity that is due: a customer's order, a forecast, or a receipt from elsewhere."""

    id: Id | None = None
    """Your own number for it, repeated in the metrics."""
    period: PositiveCount | None = None
    """It is due at the end of this period. One past the horizon is left out, with a warning."""
    due: DayOrMoment | None = None
    """With a calendar, in place of `period`. A date alone is the end of that day; a time of day is kept
    to."""
    quantity: NonNegative
    """In the item's own unit; may be fractional."""
    firm: Annotated[bool, Field(strict=True)] = False
    """Of an order: it must be on time, though its item's other orders may wait or be lost."""
    expires: DayOrMoment | None = None
    """Of a receipt, with a calendar: its last day or moment of use. Default: by the item's `shelf_life`."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.period is None) == (self.due is None):
            raise ValueError("give either `period` or `due`")
        return self


class ProductionPlanPurchaseTerms(Schema):
    """How an item is bought."""

    lead_periods: Count
    """What is ordered in period t is there from the start of period t + `lead_periods`."""
    min_order: NonNegative | None = None
    """The least that one purchase is for."""
    pack_multiple: Positive | None = None
    """A purchase is for a whole number of packs of this size."""
    unit_cost: NonNegative = 0
    """Per unit bought."""
    order_cost: NonNegative = 0
    """Paid for each purchase."""
    supplier: Id | None = None
    """Your name for the supplier, repeated with each proposed purchase."""


class ProductionPlanItem(Schema):
    """A product or a material. With no `backorder_cost`, `lost_sale_cost` or `min_fill_rate`, its due dates
    are firm."""

    id: Id
    """Its name, unique in the problem."""
    demand: list[ProductionPlanOrder] = Field(default_factory=list)
    """Served oldest first, and those due together in the order given. They consume a forecast."""
    min_fill_rate: Annotated[float, Field(strict=True, ge=0.5, le=0.9999)] | None = None
    """The share of units to serve from stock when they are ordered. The item is then forecast, and needs no
    `backorder_cost` or `safety_stock`. What is short waits."""
    forecast: NonNegative | EachPeriod | None = None
    """Your own, in place of that from `demand_history`: one number for all periods, or one for each."""
    forecast_error: Annotated[float, Field(strict=True, ge=0, le=100)] | None = None
    """With a `min_fill_rate`: the deviation of one period's demand, as a share of the mean forecast. Default:
    as measured on `demand_history`."""
    initial_inventory: Real = 0
    """Stock at the start. Negative is an opening backlog."""
    initial_expires: DayOrMoment | None = None
    """With a calendar, the last day or moment of use of that stock. Default: it is fresh at the start. Give
    further batches of the opening stock as receipts that are due at the start."""
    quantity_step: NonNegative | None = None
    """Every lot and purchase is a multiple of this; 0 allows any amount. Default: 1 if the item's orders,
    receipts, opening stock, lot rules and uses as a component are all whole numbers, and otherwise 0."""
    holding_cost: NonNegative = 0
    """Per unit and period in stock. It is charged at each period's end, or with a calendar in equal shares
    at each midnight."""
    backorder_cost: NonNegative | None = None
    """Per unit and period owed, charged like `holding_cost`. With a calendar, orders that are overdue or
    have a time of day pay by the hour."""
    lost_sale_cost: NonNegative | None = None
    """Per unit that is not there when due, and is then no longer owed. With a `backorder_cost` too, orders
    wait, and this is paid for what is still owed when the horizon ends."""
    safety_stock: NonNegative | EachPeriod = 0.0
    """The stock to keep at each period's end: one number, or one for each period."""
    safety_stock_cost: NonNegative | None = None
    """Per unit below the safety stock at a period's end, units owed included. Without it, the floor is firm.
    Where it costs the same, a shortfall is shared among the items by the size of their floors."""
    closing_stock: NonNegative = 0
    """The least stock at the end of the last period. It is firm."""
    receipts: list[ProductionPlanOrder] = Field(default_factory=list)
    """Units that arrive from elsewhere, such as purchases already placed, each when it is due."""
    wait_periods: Count = 0
    """For cooling, curing or testing: a unit enters stock so many periods after it is made."""
    wait_hours: NonNegative = 0
    """The same in hours of the clock, with a calendar. The two waits add up."""
    shelf_life: NonNegative | None = None
    """A unit expires so many periods after it enters stock. An order without a time of day can take the units
    that are good at the start of its due day. Here and in a wait, a month is 30.44 days."""
    expiry_cost: NonNegative = 0
    """Per unit that expires, on top of holding it until then."""
    earliest_period: PositiveCount | None = None
    """Nothing of it is made before this period, say for lack of material."""
    earliest_start: DayOrMoment | None = None
    """The same with a calendar: no run of it starts before this moment."""
    family: Id | None = None
    """Its row and column in a machine's `family_changeover_times` and `family_changeover_costs`."""
    components: dict[Id, Positive] = Field(default_factory=dict)
    """Its bill of materials: by item id, the units used for each unit started, bad units included."""
    purchase: ProductionPlanPurchaseTerms | None = None
    """The terms on which it can be bought. An item may be both made and bought."""
    max_inventory: NonNegative | None = None
    """What its tank or shelf holds: at every moment by the clock, and at each period's end by periods.
    Units that still wait are not in it."""
    step: Id | None = None
    """The name of the step that makes it, if its routing has several."""
    step_of: Id | None = None
    """The item of whose routing this is an earlier step. It only changes how the plan is shown."""

    @property
    def has_backlog(self) -> bool:
        """Whether its orders may wait."""
        return self.backorder_cost is not None or self.min_fill_rate is not None

    @property
    def has_firm_dates(self) -> bool:
        return not self.has_backlog and self.lost_sale_cost is None

    @property
    def loses_sales(self) -> bool:
        """Whether a unit that is missing when due is lost at once."""
        return not self.has_backlog and self.lost_sale_cost is not None
