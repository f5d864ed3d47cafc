"""The charts of a production plan: each machine's lots, its load, the purchases, and each item's stock.

Period p spans p - 1 to p on the time axis, and a machine's working hours are spread evenly over it.
"""

from collections.abc import Sequence

from ...core.charts import GREY, Bar, Chart, Line, LineChart, Row, RowChart, XAxis, colour
from ..request.request import ProductionPlanResult
from ..schema.problem import ProductionPlanProblem
from ..schema.service import ProductionPlanForecast

_COLOURS_TOLD_APART = 10
_FORECASTS = 3
_AT_ONCE = 0.05
"""In periods, the length of the bar of a purchase without a lead time."""


def charts(problem: ProductionPlanProblem, result: ProductionPlanResult, items: Sequence[str]) -> list[Chart]:
    metrics = result.metrics
    assert metrics
    # An item's steps are drawn as that item.
    products = {item.id: item.step_of or item.id for item in problem.items}
    chosen = dict.fromkeys(items)
    drawn = [item for item in chosen if products[item] == item or products[item] not in chosen]
    made = {products[lot.item] for lot in metrics.lots} | {lot.item for lot in metrics.lots}
    colours = {item: colour(index) for index, item in enumerate(drawn)}
    hours = {
        machine: [sum(parts) for parts in zip(load.producing, load.changing_over, load.idle, strict=True)]
        for machine, load in metrics.load.items()
    }
    bars: dict[str, list[Bar]] = {machine: [] for machine in hours}
    for lot in metrics.lots:
        length = hours[lot.machine][lot.period - 1] or 1
        begins = (
            lot.start_hour - lot.changeover_hours
            if lot.changeover_start_hour is None
            else lot.changeover_start_hour
        )
        moments = (begins, begins + lot.changeover_hours, lot.start_hour, lot.start_hour + lot.hours)
        changeover, ready, start, end = (lot.period - 1 + moment / length for moment in moments)
        if own := colours.get(lot.item) or colours.get(products[lot.item]):
            bars[lot.machine] += [Bar(changeover, ready, GREY), Bar(start, end, own)]
    named = {item: own for item, own in colours.items() if item in made}
    legend = {"Changeover": GREY} | (named if len(colours) <= _COLOURS_TOLD_APART else {})
    purchases: dict[str, list[Bar]] = {}
    for each in metrics.purchases:
        if each.item in colours:
            ordered, there = each.period - 1, max(each.arrival_period - 1, each.period - 1 + _AT_ONCE)
            purchases.setdefault(each.item, []).append(Bar(ordered, there, colours[each.item]))
    loads = {
        machine: {name: sum(row) for name, row in load if name != "overtime"}
        for machine, load in metrics.load.items()
    }
    opening = {item.id: item.initial_inventory for item in problem.items}
    lines = []
    for item in drawn:
        levels = (
            stock - owed for stock, owed in zip(metrics.stock[item], metrics.backlog[item], strict=True)
        )
        lines.append(Line(item, list(enumerate([opening[item], *levels]))))
    axis = XAxis("Period", whole=True, limits=(0, problem.periods))
    return [
        RowChart("Lots by machine", axis, [Row(*row) for row in bars.items()], legend),
        RowChart.stacked("Load", "Hours", loads),
        *(
            [RowChart("Purchases, from order to arrival", axis, [Row(*row) for row in purchases.items()])]
            if purchases
            else []
        ),
        LineChart("Stock at the end of each period; below 0 is backlog", axis, "Units", lines),
        *[_forecast(item, metrics.forecasts[item]) for item in items if item in metrics.forecasts][
            :_FORECASTS
        ],
    ]


def _forecast(item: str, forecast: ProductionPlanForecast) -> Chart:
    past = enumerate(forecast.history, 1 - len(forecast.history))
    lines = [Line("past demand", [(period, units) for period, units in past if units is not None])]
    lines += [Line(name, list(enumerate(getattr(forecast, name), 1))) for name in ("mean", "low", "high")]
    return LineChart(
        f"Demand for {item}, and its forecast",
        XAxis("Period", whole=True),
        "Units",
        [x for x in lines if x.points],
    )
