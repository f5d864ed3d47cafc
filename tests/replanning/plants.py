"""Small dated plants."""

from tests.dated_demand.builders import item, problem_of
from tests.production_plan.builders import WEEKDAYS

CYCLIC = problem_of(8, item("A", {1: 2, 8: 1}, initial_inventory=2), item("B", {2: 1}, initial_inventory=1))
SHIFTS = [{"days": WEEKDAYS, "start": "06:00", "end": "14:00"}]


def _items(days, **fields):
    return [
        {
            "id": name,
            "initial_inventory": 20,
            "demand": [
                {"due": f"2027-03-{day:02}T14:00", "quantity": 20} for day in range(first, days + 1, every)
            ],
            **fields,
        }
        for name, first, every in (("A", 2, 2), ("B", 2, 3), ("C", 3, 4))
    ]


def batches(days=9, **calendar):
    """Hours from Monday, 1 March."""
    costs = {"units_per_period": 10, "setup_periods": 1, "setup_cost": 30, "holding_cost": 0.02}
    return {
        "kind": "dated_demand",
        "periods": 24 * days,
        "setup_carryover": True,
        "calendar": {"start": "2027-03-01T00:00", "period_minutes": 60, "shifts": SHIFTS, **calendar},
        "items": _items(days, **costs),
    }


def lots(days=9, operation=None, **calendar):
    operation = {"rate": 10, "setup_time": 1, "setup_cost": 30, **(operation or {})}
    return {
        "kind": "production_plan",
        "periods": days,
        "calendar": {"start": "2027-03-01T00:00", "shifts": SHIFTS, **calendar},
        "items": _items(days, holding_cost=0.5),
        "machines": [{"id": "M", "operations": dict.fromkeys("ABC", operation)}],
    }
