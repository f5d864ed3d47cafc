"""The metrics of a plan for uncertain demand."""

from pydantic import Field

from ...core.schema import Schema


class ProductionPlanForecast(Schema):
    """An item with a `min_fill_rate`. Lists go by period."""

    history: list[float | None]
    """The demand in the last periods before the start, oldest first; null where it is not recorded."""
    mean: list[float]
    """The demand that is forecast, before open orders consume it."""
    low: list[float]
    """A period's demand is below this one time in ten, and as often above `high`."""
    high: list[float]
    """The upper end of that band."""
    unconsumed: list[float]
    """What the open orders leave of `mean`. The plan makes both."""
    cumulative_error: list[float]
    """The standard deviation of all demand from the start to the period's end."""
    safety_stock: list[float]
    """Implied: the expected stock at which a new lot should arrive."""
    min_fill_rate: float
    """The item's target."""
    fill_rate: float
    """Expected over the horizon, if the plan is replaced at each review."""
    committed_fill_rate: float
    """Expected over the time in which no later plan can help."""
    stockout_chance: float
    """At the worst moment of that time."""
    risk_period: int
    """The period of that moment."""
    shortage_price: float
    """Per unit and period owed."""
    backtest_fill_rate: float | None = None
    """Its fill rate in the backtest, if there is one."""


class ProductionPlanBacktest(Schema):
    """The end of the history, lived through with the forecasts and the price that earlier weeks gave."""

    periods: float
    """Its length."""
    fill_rate: float
    """The mean over the items."""
    forecast_error: float
    """The absolute errors of the items' weekly totals, over the demand. A history in longer steps, or in
    periods that are not days, is judged by those."""
    within_band: float
    """The share of those totals that lay in their band, which should be 0.8."""


class ProductionPlanShortfall(Schema):
    """A machine whose hours put fill rates out of reach."""

    machine: str
    """The machine's id."""
    period: int
    """By whose end the most hours are missing."""
    hours: float
    """About so many more by then would do."""
    items: list[str]
    """The items concerned."""


class ProductionPlanService(Schema):
    """What the items with a `min_fill_rate` can expect."""

    fill_rate: float
    """The mean of theirs, as is `committed_fill_rate`."""
    committed_fill_rate: float
    """Expected over the time in which no later plan can help."""
    cost: float
    """The plan's costs but for `shortage` and `left_to_do`: what the plant expects to spend."""
    items_at_risk: list[str]
    """Those that, before a later plan can help, expect to be short by over twice what they may be. The worst
    come first."""
    hours_missing: float
    """The sum over `shortfalls`."""
    shortfalls: list[ProductionPlanShortfall] = Field(default_factory=list)
    """The machines that lack hours."""
    price_factor: float
    """The replay of the history multiplied the shortage prices by this."""
    backtest: ProductionPlanBacktest | None = None
    """Absent if the history is too short."""
