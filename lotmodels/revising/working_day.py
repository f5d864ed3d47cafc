"""In a problem that counts in days, a setup of 45 minutes is another number once the day has other hours."""

from collections.abc import Callable
from typing import Any

from .ids import ITEMS, MACHINES, Document

WORKING_DAY = ("hours_per_day", "working_week")
"""The fields that say how many hours a day stands for."""
_UNITS_OF_DAYS = ("day", "week", "month", "year")
_TIME_POWERS = {"setup_time": 1, "unit_time": 1, "changeover_times": 1, "rate": -1}


def _hours(problem: Document) -> float | None:
    if (problem.get("time_unit") or "").strip().lower().removesuffix("s") not in _UNITS_OF_DAYS:
        return None
    # With a working week the problem is in calendar time, and its idle hours are part of each day.
    return 24 if problem.get("working_week") else problem.get("hours_per_day") or 24


def _each(value: Any, change: Callable[[Any], Any]) -> Any:
    return {name: change(entry) for name, entry in value.items()} if isinstance(value, dict) else value


def _scaled(value: Any, factor: float) -> Any:
    if isinstance(value, int | float):
        return float(f"{value * factor:.12g}")
    return _each(value, lambda entry: _scaled(entry, factor))


def in_working_day_of(problem: Document, target: Document) -> Document:
    """The problem with its machines' times and rates as they read in `target`'s days."""
    before, after = _hours(problem), _hours(target)
    if before is None or after is None or before == after:
        return problem
    ratio = before / after

    def converted(owner: Document) -> Document:
        own = {
            name: _scaled(owner[name], ratio**power) for name, power in _TIME_POWERS.items() if name in owner
        }
        lists = {name: list(map(converted, owner[name])) for name in (ITEMS, MACHINES) if name in owner}
        operations = {"operations": _each(owner["operations"], converted)} if "operations" in owner else {}
        return owner | own | lists | operations

    return converted(problem)
