"""A tiny plant with materials, and its cheapest plan in whole hours by a program that shares nothing with the
product. No plan by the clock need cost more."""

import random
from collections import defaultdict

import highspy

DAYS, HOURS = range(3), range(6, 10)
# An hour without work ends each day, in which units that wait come in.
SLOTS = [(day, hour) for day in DAYS for hour in (*HOURS, HOURS[-1] + 1)]


def tiny_plant(seed):
    """A line fills A and B from a mix, which is made of a bought powder."""
    draw = random.Random(seed)
    items = []
    for name in "AB":
        demand = [
            {"period": day + 1, "quantity": draw.choice([1, 2, 3])}
            for day in DAYS
            if draw.random() < 0.4 + 0.2 * day
        ]
        price = draw.choice([{"backorder_cost": 6}, {"backorder_cost": 20}, {}])
        bill = {"mix": draw.choice([1, 2])} | draw.choice([{}, {"powder": 1}])
        items.append({"id": name, "holding_cost": 2, "demand": demand, "components": bill, **price})
    mix = {"id": "mix", "holding_cost": draw.choice([0.2, 1.5]), "initial_inventory": draw.choice([0, 2])}
    mix |= {"components": {"powder": 1}, "wait_hours": draw.choice([0, 0, 1])}
    mix |= draw.choice([{}, {"max_inventory": 4}, {"max_inventory": 6}])
    terms = {"lead_periods": draw.choice([0, 1]), "order_cost": draw.choice([0, 4]), "unit_cost": 0.5}
    terms |= draw.choice([{}, {"min_order": 8}, {"pack_multiple": 5}])
    powder = {
        "id": "powder",
        "holding_cost": 0.3,
        "initial_inventory": draw.choice([0, 5, 8]),
        "purchase": terms,
    }
    filling = {
        name: {"rate": draw.choice([1, 2]), "setup_time": draw.choice([0, 1]), "setup_cost": 5}
        for name in "AB"
    }
    mixing = {"rate": draw.choice([2, 4]), "setup_cost": draw.choice([1, 6])}
    mixing |= draw.choice([{}, {"batch": True, "min_lot": 4, "max_lot": 4}])
    machines = [{"id": "line", "operations": filling}, {"id": "mixer", "operations": {"mix": mixing}}]
    if draw.random() < 0.25:
        machines = [{"id": "line", "operations": filling | {"mix": mixing}}]
    shift = {"days": ["mon", "tue", "wed"], "start": f"{HOURS[0]:02}:00", "end": f"{HOURS[-1] + 1}:00"}
    return {
        "kind": "production_plan",
        "periods": len(DAYS),
        "calendar": {"start": "2027-03-01T00:00", "shifts": [shift]},
        "items": [*items, mix, powder],
        "machines": machines,
    }


class HourlyProgram:
    def __init__(self, problem):
        self._highs = highspy.Highs()
        self._highs.setOptionValue("threads", 1)
        self._highs.silent()
        self._items = {item["id"]: item for item in problem["items"]}
        # By item and slot: what comes or goes at its start, evenly, and at its end.
        self._at_start, self._evenly, self._at_end = (defaultdict(float) for _ in range(3))
        self._starts, self._purchases = {}, {}
        for machine in problem["machines"]:
            self._add_machine(machine)
        for item in self._items.values():
            self._add_purchases(item)
            self._add_stock(item)

    def _add_machine(self, machine):
        highs, busy, is_set = self._highs, defaultdict(list), {}
        worked = [slot for slot, (_, hour) in enumerate(SLOTS) if hour in HOURS]
        for name, operation in machine["operations"].items():
            item, is_batch, before = self._items[name], operation.get("batch"), 0
            length = operation["max_lot"] // operation["rate"] if is_batch else 1
            for slot in worked:
                is_set[name, slot], changes = highs.addBinary(), highs.addBinary(obj=operation["setup_cost"])
                busy[slot] += [changes] * bool(operation.get("setup_time"))
                highs.addConstr(is_set[name, slot] <= before + changes)
                before = is_set[name, slot]
                if SLOTS[slot][1] + length - 1 not in HOURS:
                    continue
                self._starts[machine["id"], name, slot, length * operation["rate"]] = runs = highs.addBinary()
                highs.addConstr(runs <= (changes if is_batch else before))
                highs.addConstr(runs <= before)
                for hour in range(length):
                    busy[slot + hour].append(runs)
                units = length * operation["rate"] * runs
                (self._at_end if is_batch else self._evenly)[
                    name, slot + length - 1 + item.get("wait_hours", 0)
                ] += units
                for component, each in item.get("components", {}).items():
                    (self._at_start if is_batch else self._evenly)[component, slot] -= each * units
        for slot in worked:
            highs.addConstr(sum(is_set[name, slot] for name in machine["operations"]) <= 1)
            if busy[slot]:
                highs.addConstr(sum(busy[slot]) <= 1)

    def _add_purchases(self, item):
        highs, terms = self._highs, item.get("purchase")
        for day in DAYS[terms["lead_periods"] :] if terms else ():
            size = terms.get("pack_multiple", 1)
            orders = highs.addBinary(obj=terms["order_cost"])
            packs = highs.addIntegral(ub=60, obj=size * terms["unit_cost"])
            highs.addConstr(packs <= 60 * orders)
            highs.addConstr(size * packs >= terms.get("min_order", 0) * orders)
            self._at_start[item["id"], SLOTS.index((day, HOURS[0]))] += size * packs
            self._purchases[item["id"], day - terms["lead_periods"] + 1, size] = packs

    def _add_stock(self, item):
        highs, name, level, ordered = self._highs, item["id"], item.get("initial_inventory", 0), 0
        for slot, (day, hour) in enumerate(SLOTS):
            for change in (self._at_start, self._evenly, self._at_end):
                after = highs.addVariable(ub=item.get("max_inventory", 1e3))
                highs.addConstr(after == level + change[name, slot])
                level = after
            if hour not in HOURS:
                ordered += sum(
                    order["quantity"] for order in item.get("demand", ()) if order["period"] == day + 1
                )
                held = highs.addVariable(obj=item["holding_cost"])
                owed = highs.addVariable(
                    ub=1e3 * ("backorder_cost" in item), obj=item.get("backorder_cost", 0)
                )
                highs.addConstr(held - owed == level - ordered)

    def solve(self):
        """The cost and the plan, or None."""
        highs = self._highs
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        chosen = sorted(
            (key for key, runs in self._starts.items() if highs.val(runs) > 0.5), key=lambda key: key[2]
        )
        lots = [
            {
                "machine": machine,
                "item": item,
                "period": SLOTS[slot][0] + 1,
                "quantity": units,
                "start_time": f"2027-03-0{SLOTS[slot][0] + 1}T{SLOTS[slot][1]:02}:00",
                "new_run": True,
            }
            for machine, item, slot, units in chosen
        ]
        purchases = [
            {"item": item, "period": period, "quantity": size * round(highs.val(packs))}
            for (item, period, size), packs in self._purchases.items()
            if highs.val(packs) > 0.5
        ]
        return highs.getObjectiveValue(), {"lots": lots, "purchases": purchases}
