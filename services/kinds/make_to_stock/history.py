"""Puts a demand file into the problem, to draw demand from or only to test the result on."""

from collections.abc import Iterator
from typing import get_args

from lotmodels.core.errors import InvalidInputError
from lotmodels.core.wall_clock import Day

from ..importer import Fields, ProblemDraft, RecordedDemand
from .steps import from_steps, in_steps


def _has_enough_days(history: RecordedDemand | None) -> bool:
    """A week's or month's total does not tell how its demand fell, on which shortages depend."""
    from lotmodels.make_to_stock.schema.demand_history import DAYS_TO_DRAW_FROM

    return history is not None and history.unit == "day" and history.periods >= DAYS_TO_DRAW_FROM


def draws_from_history(draft: ProblemDraft) -> bool:
    if "demand_model" in draft.options:
        return bool(draft.options["demand_model"] == "history")
    is_needed = "half_life" in draft.options or any(
        "demand_forecast" in each for each in draft.items.values()
    )
    return is_needed or _has_enough_days(draft.history)


def history_fields(draft: ProblemDraft) -> Fields:
    """The problem's `demand_history` and `demand_model`, where they apply."""
    history, is_drawn = draft.history, draws_from_history(draft)
    if "half_life" in draft.options and not is_drawn:
        raise InvalidInputError("half_life", "`half_life` needs `demand_model` history; drop one of them")
    if history is None:
        if is_drawn:
            raise InvalidInputError(
                "demand",
                "`demand_model` history, `half_life` and demand_forecast need a demand file; give one",
            )
        return {}
    _explain(draft, history, is_drawn)
    if not is_drawn and not _has_enough_days(history):
        return {}
    recorded = _recorded(draft, history)
    if "half_life" in draft.options:
        recorded["half_life"] = draft.options["half_life"]
    return {"demand_history": recorded, "demand_model": "history" if is_drawn else "fitted"}


def _explain(draft: ProblemDraft, history: RecordedDemand, is_drawn: bool) -> None:
    if is_drawn:
        draft.notes.append(
            f"Demand will be drawn from the history's {history.periods:,} {history.unit}s (demand_model "
            "history), which keeps its weekdays, waves and shared peaks. To use only each item's mean and "
            "deviation, set `demand_model` to fitted."
        )
        if history.unit != "day":
            draft.warnings.append(
                f"Each {history.unit}'s demand is taken to come at once, which needs more stock than if "
                "it is spread out. Give the history by day if you can."
            )
    elif "demand_model" not in draft.options:
        draft.notes.append(
            "Only each item's mean and deviation will be used (demand_model fitted). With "
            "four weeks of history, given by day, its waves and shared peaks are planned for."
        )


def _orders(item: Fields, totals: dict[int, float]) -> Iterator[tuple[int, float]]:
    """(period, quantity) in whole steps. Returns, and what rounding leaves over, count in the next order."""
    step, owed = item.get("quantity_step", 1), 0.0
    for period, total in totals.items():
        owed += in_steps(total, step)
        if (steps := round(owed)) > 0:
            owed -= steps
            yield period, from_steps(steps, step)


def _recorded(draft: ProblemDraft, history: RecordedDemand) -> Fields:
    from lotmodels.make_to_stock.schema.demand_history import MAX_ORDERS

    orders = sorted(
        (period, name, quantity)
        for name, item in draft.items.items()
        if item["demand_mean"]
        for period, quantity in _orders(item, history.totals(name))
    )
    first = 0
    if len(orders) > MAX_ORDERS:
        # Whole weeks are dropped, so that the first weekday stays.
        first = (orders[-MAX_ORDERS - 1][0] // 7 + 1) * 7
        draft.warnings.append(
            f"A problem holds {MAX_ORDERS:,} orders, so only the last {history.periods - first:,} "
            f"{history.unit}s of the history are in it."
        )

    def time(periods: float) -> float:
        return float(f"{(periods - first) * history.period_length:.12g}")

    return {
        "duration": time(history.periods),
        "orders": [
            {"item": name, "time": time(period + 0.5), "quantity": quantity}
            for period, name, quantity in orders
            if period >= first
        ],
    }


def weekdays_without_demand(draft: ProblemDraft) -> list[str]:
    history = draft.history
    if history is None or history.first_day is None or not _has_enough_days(history):
        return []
    offset = history.first_day.weekday()
    busy = {
        (offset + day) % 7 for name in draft.items for day, total in history.totals(name).items() if total
    }
    return [name for number, name in enumerate(get_args(Day)) if busy and number not in busy]
