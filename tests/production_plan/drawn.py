"""Small problems drawn at random, each with the rules and fields that are asked for."""

import itertools
import random


def _some(draw, things):
    """At least one."""
    things = list(things)
    return draw.sample(things, draw.randint(1, len(things)))


def _on_items(**fields):
    def add(problem, draw):
        for item in _some(draw, problem["items"]):
            item.update({name: draw.choice(choices) for name, choices in fields.items()})

    return add


def _on_operations(name, choices):
    def add(problem, draw):
        for operation in _some(
            draw, (each for m in problem["machines"] for each in m["operations"].values())
        ):
            operation[name] = draw.choice(choices)

    return add


def _on_machines(name, value):
    def add(problem, draw):
        for machine in _some(draw, problem["machines"]):
            machine[name] = value(problem, machine, draw)

    return add


def _table(names, draw, choices, diagonal=False):
    return {
        a: {b: draw.choice(choices) for b in names if (diagonal or a != b) and draw.random() < 0.8}
        for a in names
    }


def _ids(problem):
    return [item["id"] for item in problem["items"]]


def _forbidden(problem, machine, draw):
    before, after = draw.sample(_ids(problem), 2)
    return {before: [after]}


def _families(problem, draw):
    for item, family in zip(problem["items"], itertools.cycle("xy")):
        item["family"] = family
    for machine in problem["machines"]:
        machine["family_changeover_times"] = _table("xy", draw, [0, 1, 3], diagonal=True)
        machine["family_changeover_costs"] = _table("xy", draw, [0, 5, 30], diagonal=True)


def _receipts(problem, draw):
    for item in _some(draw, problem["items"]):
        item["receipts"] = [{"period": draw.randint(1, problem["periods"]), "quantity": draw.choice([3, 12])}]


def _safety_stock(problem, draw):
    for item in _some(draw, problem["items"]):
        item["safety_stock"] = draw.choice([3, [draw.choice([0, 2, 5]) for _ in range(problem["periods"])]])
        if draw.random() < 0.7:
            item["safety_stock_cost"] = draw.choice([0.2, 3, 20])


def _overtime(problem, draw):
    for machine in _some(draw, problem["machines"]):
        machine["hours"] = [hours / 2 for hours in machine["hours"]]
        machine.update(overtime_hours=draw.choice([2, 4]), overtime_cost=draw.choice([1, 8]))


def _lot(problem, draw, machine, period):
    item = draw.choice(sorted(machine["operations"]))
    return {"machine": machine["id"], "item": item, "period": period, "quantity": draw.choice([6, 6, 12])}


def _pinned(problem, draw):
    lot = _lot(problem, draw, draw.choice(problem["machines"]), draw.randint(1, problem["periods"]))
    problem["pinned_lots"] = [lot | {"quantity": draw.choice([0, 6, 6])}]


def _previous(**fields):
    def add(problem, draw):
        places = itertools.product(problem["machines"], range(1, problem["periods"] + 1))
        lots = [_lot(problem, draw, *place) for place in places if draw.random() < 0.7]
        problem.update(
            {name: draw.choice(choices) for name, choices in fields.items()}, previous_plan={"lots": lots}
        )

    return add


def _running(problem, draw):
    machine = draw.choice(problem["machines"])
    if problem.get("setup_carryover", True):
        machine.pop("initial_setup", None)
        item = draw.choice(sorted(machine["operations"]))
        most = machine["operations"][item].get("max_lot", 99) // 6 * 6
        machine["running_lot"] = {"item": item, "quantity": min(most - 1, draw.choice([4, 20])), "made": 1}


def _calendar(problem, draw):
    """Each day's hours as a shift by date, with its overtime after it. Some orders get a time of day."""
    problem["calendar"] = {"start": "2027-03-01T00:00"}

    def shifts(begins, hours):
        times = [
            (day, start, start + own)
            for day, (start, own) in enumerate(zip(begins, hours, strict=True), 1)
            if own
        ]
        return [
            {"dates": [f"2027-03-{day:02}"], "start": f"{start:02.0f}:00", "end": f"{end:02.0f}:00"}
            for day, start, end in times
        ]

    for machine in problem["machines"]:
        hours = machine.pop("hours")
        machine["shifts"] = shifts([6] * len(hours), hours)
        if overtime := machine.pop("overtime_hours", 0):
            machine["overtime_shifts"] = shifts([6 + each for each in hours], [overtime] * len(hours))
    for item in problem["items"]:
        for order in item["demand"] + item.get("receipts", []):
            if draw.random() < 0.5:
                order["due"] = f"2027-03-0{order.pop('period')}T{draw.choice([9, 11, 13]):02}:00"


def _firm_orders(problem, draw):
    for item in problem["items"]:
        for order in item["demand"]:
            order["firm"] = order.get("period") != 1 and draw.random() < 0.3


def _dated_rules(problem, draw):
    for item in _some(draw, problem["items"]) if "calendar" in problem else ():
        name, values = draw.choice(list(_BY_DATE.items()))
        item[name] = draw.choice(values)
        for receipt in item.get("receipts", ()):
            receipt["expires"] = (
                f"2027-03-0{receipt.get('period') or receipt['due'][9]}"
                if draw.random() < 0.5
                else "2027-03-09"
            )


_BY_DATE = {
    "wait_hours": [2, 15],
    "earliest_start": ["2027-03-01T09:00", "2027-03-02T08:00"],
    "initial_expires": ["2027-03-01", "2027-03-02T10:00"],
}
CORE = {
    "no_carryover": lambda problem, draw: problem.update(setup_carryover=False),
    "storage_limit": lambda problem, draw: problem.update(storage_limit=draw.choice([8, 14])),
    "backorders": _on_items(backorder_cost=[0.5, 4, 25]),
    "opening_stock": _on_items(initial_inventory=[-3, 2, 7]),
    "min_hours": _on_machines(
        "min_hours", lambda p, m, draw: [draw.choice([0, 0, hours / 5]) for hours in m["hours"]]
    ),
    "changeover_times": _on_machines(
        "changeover_times", lambda p, m, draw: _table(_ids(p), draw, [0, 0.5, 2, 5, 9])
    ),
    "changeover_costs": _on_machines(
        "changeover_costs", lambda p, m, draw: _table(_ids(p), draw, [0, 4, 60])
    ),
    "forbidden": _on_machines("forbidden_changeovers", _forbidden),
    "initial_setup": _on_machines("initial_setup", lambda p, m, draw: draw.choice(_ids(p))),
    "max_lots": _on_machines("max_lots_per_period", lambda p, m, draw: draw.choice([1, 2, 2, 3])),
    "unit_cost": _on_operations("unit_cost", [0.3, 2]),
    "min_lot": _on_operations("min_lot", [2.5, 6, 11]),
    "max_lot": _on_operations("max_lot", [12, 14.5]),
    "packs": _on_operations("pack_multiple", [1.5, 2, 6]),
}
OPTIONAL = {
    "safety_stock": _safety_stock,
    "closing_stock": _on_items(closing_stock=[2, 6]),
    "lost_sales": _on_items(lost_sale_cost=[1, 6, 40]),
    "wait": _on_items(wait_periods=[1], initial_inventory=[9]),
    "yield": _on_operations("yield_rate", [0.5, 0.8]),
    "receipts": _receipts,
    "earliest_start": _on_items(earliest_period=[2, 3], initial_inventory=[9]),
    "shelf_life": _on_items(shelf_life=[0, 1, 1, 2], expiry_cost=[0, 2]),
    "overtime": _overtime,
    "families": _families,
    "crew": lambda problem, draw: problem.update(changeover_crew_hours=draw.choice([1, 2, 3])),
    "running_lot": _running,
    "pinned_lots": _pinned,
    "frozen_periods": _previous(frozen_periods=[1, 1, 2]),
    "change_cost": _previous(change_cost=[0.5, 6]),
}
BY_PERIODS = CORE | OPTIONAL | {"no_spanning": lambda problem, draw: problem.update(runs_span_periods=False)}
BY_THE_CLOCK_ONLY = {
    "calendar": _calendar,
    "dated_rules": _dated_rules,
    "firm_orders": _firm_orders,
    "crews": lambda problem, draw: problem.update(changeover_crews=1),
    "quantity_step": _on_items(quantity_step=[0, 0.5]),
}
FEATURES = BY_PERIODS | BY_THE_CLOCK_ONLY


def drawn_problem(seed, features=(), size=None):
    """`size` is (items, machines, periods); by default one that the slot program solves at once."""
    draw = random.Random(seed)
    items, machines, periods = size or draw.choice([(2, 1, 3), (2, 1, 4), (3, 1, 3), (2, 2, 3), (3, 2, 2)])
    ids = [f"item {number}" for number in range(items)]

    def operation():
        return {
            "rate": draw.choice([3, 4, 6]),
            "setup_time": draw.choice([0, 0.5, 1, 2]),
            "setup_cost": draw.choice([0, 5, 20]),
        }

    problem = {
        "kind": "production_plan",
        "periods": periods,
        "items": [
            {
                "id": name,
                "holding_cost": draw.choice([0, 0.4, 1, 3]),
                "demand": [
                    {"period": period, "quantity": draw.choice([2, 3.5, 5, 9])}
                    for period in range(1, periods + 1)
                    if draw.random() < (0.3 if period == 1 else 0.75)
                ],
            }
            for name in ids
        ],
        "machines": [
            {
                "id": f"line {number}",
                "hours": [draw.choice([8, 8, 8, 6, 4, 0] if period else [8, 6]) for period in range(periods)],
                "operations": {name: operation() for name in (_some(draw, ids) if number else ids)},
            }
            for number in range(machines)
        ],
    }
    # Firm dates and many rules seldom go together, and an impossible problem tests little.
    if len(features) > 5 and "lost_sales" not in features and draw.random() < 0.7:
        for item in problem["items"]:
            item["backorder_cost"] = draw.choice([4, 25])
    by_periods = "no_spanning" in features and "calendar" not in features
    for name, add in (BY_PERIODS if by_periods else FEATURES).items():
        if name in features:
            add(problem, draw)
    return problem


def drawn_features(seed, choices=FEATURES):
    draw = random.Random(f"features {seed}")
    share = draw.choice([0.1, 0.2, 0.3, 0.45])
    return [name for name in choices if draw.random() < share]
