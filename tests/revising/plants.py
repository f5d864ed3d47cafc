"""A small dated plant, and ways to change it."""

import copy

from lotmodels.revising.routings import Step, add_routing

TERMS = {"lead_periods": 2, "supplier": "Acme", "order_cost": 30}


def order(name, day, quantity):
    return ({"id": name} if name else {}) | {"due": f"2027-03-{day:02}", "quantity": quantity}


def pin(item, period, quantity=50, machine="L1"):
    return {"machine": machine, "item": item, "period": period, "quantity": quantity}


def plant(**fields):
    """It starts on a Monday."""
    operations = {name: {"rate": 100, "setup_time": 1, "setup_cost": 40} for name in ("white", "red")}
    costs = {"holding_cost": 0.1, "backorder_cost": 2}
    problem = {
        "kind": "production_plan",
        "periods": 10,
        "calendar": {
            "start": "2027-03-01T00:00:00",
            "shifts": [{"days": ["mon", "tue", "wed", "thu", "fri"], "start": "06:00", "end": "14:00"}],
        },
        "items": [
            {"id": "white", **costs, "demand": [order("SO-1", 3, 300), order("SO-2", 9, 200)]},
            {"id": "red", **costs, "demand": [order("SO-3", 4, 100), order("SO-3", 10, 100)]},
        ],
        "machines": [
            {"id": "L1", "operations": operations, "changeover_times": {"red": {"white": 2}}},
            {"id": "L2", "operations": {"red": {"rate": 50, "setup_time": 1, "setup_cost": 90}}},
        ],
    }
    return copy.deepcopy(problem | fields)


def of_item(name, **fields):
    return {"items": [{"id": name, **fields}]}


def starting(day, **fields):
    return {"calendar": {"start": f"2027-03-{day:02}T00:00:00"}, **fields}


def orders_of(problem):
    return sorted(
        (item["id"], each.get("id", ""), each.get("due") or each["period"], each["quantity"])
        for item in problem["items"]
        for each in item.get("demand", ())
    )


def routed(**fields):
    """White is mixed from base on either of two mixers, tinted, and filled into tins."""
    problem = plant(**fields)
    problem["items"] += [{"id": "base"}, {"id": "tin", "purchase": dict(TERMS)}]
    problem["items"][0]["components"] = {"base": 9.5}
    items = {item["id"]: item for item in problem["items"]}
    operations = {machine["id"]: machine["operations"] for machine in problem["machines"]}
    steps = [
        Step("Mix", {"M1": {"rate": 10}, "M2": {"rate": 20}}),
        Step("Tint", {"M1": {"rate": 30}}, {"base": 0.5}),
        Step("Fill", {"L1": {"rate": 40}}, {"tin": 1}),
    ]
    assert add_routing(items, operations, "white", steps) == ["white (Mix)", "white (Tint)", "white"]
    machines = [{"id": name, "operations": own} for name, own in operations.items()]
    return problem | {"items": list(items.values()), "machines": machines}
