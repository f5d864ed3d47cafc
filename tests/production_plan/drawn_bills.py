"""Materials drawn at random, for any problem that has none."""

import copy
import random


def with_materials(problem, seed):
    """Its items get components that are made, bought or both, on up to three levels."""
    draw, problem = random.Random(f"materials {seed}"), copy.deepcopy(problem)
    parents, machines = list(problem["items"]), problem["machines"]
    quantities = [order["quantity"] for item in parents for order in item.get("demand", ())] or [5]
    size = sum(quantities) / len(quantities)
    size = round(size) if size > 3 else size
    rate = max(each["rate"] for machine in machines for each in machine["operations"].values())
    holding = max(item.get("holding_cost", 0) for item in parents) or 1 / size
    mixer = {name: copy.deepcopy(machines[0][name]) for name in ("hours", "shifts") if name in machines[0]}
    machines.append(mixer := mixer | {"id": "mixer", "operations": {}})
    if len(parents) > 1 and draw.random() < 0.25:
        parents[0]["components"] = {parents[-1]["id"]: 1}
    for number in range(draw.randint(1, 3)):
        part = {"id": f"part {number}", "holding_cost": holding * draw.choice([0, 0.1, 0.4])}
        for parent in draw.sample(parents, draw.randint(1, min(2, len(parents)))):
            parent.setdefault("components", {})[part["id"]] = draw.choice([1, 1, 2, 0.5])
        way = draw.choice(["made", "made", "bought", "both"])
        if way != "bought":
            setup_cost = holding * size * draw.choice([0, 0.5, 2])
            operation = {
                "rate": rate * draw.choice([1.5, 4]),
                "setup_time": draw.choice([0, 0.5]),
                "setup_cost": setup_cost,
            }
            operation |= draw.choice(
                [
                    {},
                    {},
                    {"min_lot": size},
                    {"batch": True},
                    {"batch": True, "min_lot": size, "max_lot": size},
                ]
            )
            draw.choice([mixer, mixer, machines[0]])["operations"][part["id"]] = operation
            parents.append(part)
        if way != "made":
            part["purchase"] = {
                "lead_periods": draw.choice([0, 1, 2]),
                "order_cost": holding * size * draw.choice([0, 1]),
            }
            part["purchase"] |= draw.choice(
                [{}, {"min_order": 2 * size}, {"pack_multiple": size}, {"unit_cost": holding}]
            )
        if draw.random() < 0.5:
            part["initial_inventory"] = size * draw.choice([1, 2])
        if draw.random() < 0.3:
            part["max_inventory"] = size * draw.choice([2, 3])
        if draw.random() < 0.3 and "calendar" in problem:
            part["wait_hours"] = draw.choice([1, 5])
        problem["items"].append(part)
    return problem
