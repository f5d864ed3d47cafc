"""The checks that refuse a history, or a fill rate that nothing can be forecast for."""

from ...core.errors import InvalidInputError
from ...core.schema import require_known
from ..schema.history import ProductionPlanHistory
from ..schema.limits import MAX_FORECAST_DAYS
from ..schema.problem import ProductionPlanProblem

_FIELD = "problem.demand_history"


def check_history(problem: ProductionPlanProblem) -> None:
    for index, item in enumerate(problem.items):
        if item.min_fill_rate and item.forecast is None and problem.demand_history is None:
            message = (
                f"the fill rate of {item.id!r} needs to know what may be ordered; give the problem a "
                "`demand_history`, or the item a `forecast`"
            )
            raise InvalidInputError(f"problem.items.{index}.min_fill_rate", message)
    calendar, forecast = problem.calendar, sum(x.min_fill_rate is not None for x in problem.items)
    days = (calendar.day_after(problem.periods) - calendar.start.date()).days if calendar else 0
    if forecast * days > MAX_FORECAST_DAYS:
        message = (
            f"the items with a `min_fill_rate` times the days come to {forecast * days:,}, above "
            f"{MAX_FORECAST_DAYS:,}; plan fewer periods"
        )
        raise InvalidInputError("problem.periods", message)
    if problem.demand_history:
        _check_form(problem, problem.demand_history)
        _check_orders(problem, problem.demand_history)


def _check_form(problem: ProductionPlanProblem, history: ProductionPlanHistory) -> None:
    require_known(history.totals, {item.id for item in problem.items}, f"{_FIELD}.totals")
    if (history.is_dated or history.first_date) and problem.calendar is None:
        message = "a date needs a `calendar` on the problem; add one, or count the history in periods"
        raise InvalidInputError(
            f"{_FIELD}.{'first_date' if history.first_date else 'orders.0.date'}", message
        )
    if history.totals and history.is_dated != (history.first_date is not None):
        message = "`totals` and `orders` must both go by dates, or both by periods; give it, or remove it"
        raise InvalidInputError(f"{_FIELD}.first_date", message)
    if history.totals_by and not history.is_dated and (history.orders or history.totals):
        message = "this is for a history with dates, and this one counts in periods; remove it"
        raise InvalidInputError(f"{_FIELD}.totals_by", message)


def _check_orders(problem: ProductionPlanProblem, history: ProductionPlanHistory) -> None:
    ids, is_dated = {item.id for item in problem.items}, history.is_dated
    for index, order in enumerate(history.orders):
        if order.item not in ids:
            require_known([order.item], ids, f"{_FIELD}.orders.{index}.item")
        if (order.time is None) != is_dated or (order.date is None) == is_dated:
            message = f"give this order of {order.item!r} either a `time` or a `date`, and all others alike"
            raise InvalidInputError(f"{_FIELD}.orders.{index}", message)
        if order.time is None:
            continue
        if history.duration is None:
            message = "orders with a `time` need it; give the periods from the history's start to the plan's"
            raise InvalidInputError(f"{_FIELD}.duration", message)
        if order.time >= history.duration:
            message = f"this order of {order.item!r} is not before {history.duration:g}; raise duration"
            raise InvalidInputError(f"{_FIELD}.orders.{index}.time", message)
