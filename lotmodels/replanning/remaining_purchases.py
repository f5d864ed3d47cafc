"""A plan's purchases that are still to place, in a problem whose start or receipts have changed."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..production_plan.data.timetable import SECOND
from ..production_plan.evaluation.machine_check import Plant
from ..production_plan.schema.solution import ProductionPlanPurchase


class RemainingPurchases(NamedTuple):
    purchases: list[ProductionPlanPurchase]
    warnings: list[str]


def _new_receipts(earlier: Plant, present: Plant, name: str, now: Callable[[float], float]) -> float:
    """The units on their way that the earlier problem did not know of."""
    expected = (
        each.quantity
        for each in earlier.items[name].receipts
        if now(min(earlier.timetable.due(each), 1e6)) > 0
    )
    coming = (each.quantity for each in present.items[name].receipts if present.timetable.due(each) > 0)
    return sum(coming) - sum(expected)


def remaining_purchases(
    earlier: Plant, purchases: Sequence[ProductionPlanPurchase], present: Plant, now: Callable[[float], float]
) -> RemainingPurchases:
    """They keep their days. One that a new receipt stands for has been placed, and one that should have come
    by now is taken to be in stock. Any other whose day is past is due at once.

    `now` turns a moment of the earlier problem into one of the present.
    """
    kept, overdue, placed = [], [], dict[str, float]()
    ends = earlier.timetable.ends
    for each in sorted(purchases, key=lambda purchase: purchase.period):
        was, item = earlier.items.get(each.item), present.items.get(each.item)
        if not (was and was.purchase and item and item.purchase) or each.period >= len(ends):
            continue
        is_past = now(ends[each.period]) < SECOND
        if is_past and now(ends[min(each.period + was.purchase.lead_periods, len(ends)) - 1]) < SECOND:
            continue
        left = placed.setdefault(each.item, _new_receipts(earlier, present, each.item, now))
        if left >= each.quantity / 2:
            placed[each.item] -= each.quantity
        elif (period := max(1, present.timetable.period_of(now(ends[each.period - 1]) + SECOND))) < len(
            present.timetable.ends
        ):
            kept.append(each.model_copy(update={"period": period}))
            overdue += [each.item] * is_past
    names = ", ".join(map(repr, dict.fromkeys(overdue)))
    warning = (
        f"The plan in force had {names} ordered by now, and no receipt shows that. If the orders "
        "were placed, add them to `receipts`; until then they count as still to place."
    )
    return RemainingPurchases(kept, [warning] * bool(overdue))
