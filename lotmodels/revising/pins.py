"""Refuses a new pin that no plan could keep."""

from ..core.errors import InvalidInputError
from ..production_plan.data.timetable import Timetable
from ..production_plan.schema.problem import ProductionPlanProblem
from .dates import period_text
from .ids import Document
from .rows import content


def check_new_pins(before: Document, after: Document) -> None:
    """Both are in the same ids and periods.

    A pin that was there before passes, since the news of a breakdown must not be refused for its sake.
    """
    known = {content(pin) for pin in before.get("pinned_lots", ())}
    new = [
        (at, pin)
        for at, pin in enumerate(after["pinned_lots"])
        if pin["quantity"] and content(pin) not in known
    ]
    if not new:
        return
    problem = ProductionPlanProblem.model_validate(after)
    times = dict(zip((each.id for each in problem.machines), Timetable(problem).axes, strict=True))
    operations = {machine.id: machine.operations for machine in problem.machines}
    for position, pin in new:
        time, period = times[pin["machine"]], pin["period"]
        hours, rate = (
            time.period_ends[period] - time.period_ends[period - 1],
            operations[pin["machine"]][pin["item"]].rate,
        )
        # The first unit may have been begun in the period before.
        if not hours or pin["quantity"] - 1 > hours * rate * (1 + 1e-9):
            raise InvalidInputError(
                f"problem.pinned_lots.{position}.period",
                f"{pin['quantity']:g} of {pin['item']!r} take {pin['quantity'] / rate:.3g} hours, and "
                f"{pin['machine']!r} works {hours:.3g} on {period_text(after, period)}; "
                "pin less, or elsewhere",
            )
