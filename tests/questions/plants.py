"""Small plants whose answers can be worked out by hand. The week begins on Monday, 1 March 2027, at 06:00."""

from lotmodels import solve

WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]


def at(day, clock=None):
    return f"2027-03-{day:02}" + (f"T{clock}" if clock else "")


def order(name, quantity, day, clock=None, **fields):
    return {"id": name, "quantity": quantity, "due": at(day, clock), **fields}


def item(name, *orders, **fields):
    return {"id": name, "holding_cost": 0.01, "backorder_cost": 5, "demand": list(orders), **fields}


def line(name, *items, operation=None, **fields):
    """Makes 10 an hour, after a setup of one hour that costs 20."""
    each = {"rate": 10, "setup_time": 1, "setup_cost": 20, **(operation or {})}
    return {"id": name, "operations": dict.fromkeys(items, each), **fields}


def week(items, machines=None, periods=5, **fields):
    """One shift, from 06:00 to 14:00."""
    shifts = [{"days": WEEKDAYS, "start": "06:00", "end": "14:00"}]
    return {
        "kind": "production_plan",
        "periods": periods,
        "calendar": {"start": at(1, "06:00"), "shifts": shifts},
        "items": items,
        "machines": machines or [line("L", *(each["id"] for each in items), overtime_cost=30)],
        **fields,
    }


def solved(problem, algorithm="auto", evaluations=100, **options):
    return solve(problem, algorithm, budget={"evaluations": evaluations, "seconds": 300}, **options)


def late(result):
    return {each.id: each for each in result.metrics.late_orders}
