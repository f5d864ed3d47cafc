"""Brings a plan of an earlier release up to date as it is read, so that no reader needs to know old forms."""

from collections.abc import Callable

from lotmodels.dated_demand.data.clock_marks import clock_marks
from lotmodels.dated_demand.schema.metrics import DatedDemandMetrics
from lotmodels.dated_demand.schema.problem import DatedDemandProblem
from lotmodels.production_plan.schema.metrics import ProductionPlanMetrics

from .database import Row


def _dated_demand(metrics: Row, stored_problem: Callable[[], Row]) -> Row:
    """Format 1 had no clock marks, no due periods, and no quantity of a shortage."""
    if "clock_marks" in metrics:
        return metrics
    problem = DatedDemandProblem.model_validate(stored_problem())
    current = DatedDemandMetrics.model_validate(metrics)
    if problem.calendar:
        current.clock_marks = clock_marks(problem.calendar, problem.periods)
        current.due_periods = {
            item: problem.due_periods(row).tolist() for row, item in enumerate(problem.ids)
        }
    for each in current.violations:
        if each.rule == "shortage" and each.item in current.stock:
            each.quantity = -current.stock[each.item][each.period - 1]
    return current.model_dump(mode="json")


def _production_plan(metrics: Row, _: Callable[[], Row]) -> Row:
    """Format 2 had no materials, and a changeover ended as its lot began.

    Its runs could pause, so they get no times of their own.
    """
    if "purchases" in metrics:
        return metrics
    current = ProductionPlanMetrics.model_validate(metrics)
    for lot in current.lots:
        if lot.changeover_hours and lot.changeover_start_hour is None:
            lot.changeover_start_hour = lot.start_hour - lot.changeover_hours
            lot.changeover_end_time = lot.start_time
    return current.model_dump(mode="json")


_UPDATES = {"dated_demand": _dated_demand, "production_plan": _production_plan}


def up_to_date(result: Row | None, stored_problem: Callable[[], Row]) -> Row | None:
    """Every value that the result has stays as it is."""
    if not (result and result.get("metrics") and result["kind"] in _UPDATES):
        return result
    return result | {"metrics": _UPDATES[result["kind"]](result["metrics"], stored_problem)}
