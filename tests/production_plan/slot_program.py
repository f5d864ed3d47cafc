"""The rules by periods, as a plain mixed-integer program that shares nothing with the product.

Each machine has a few slots in each period, and a slot holds one lot or none. It takes a problem as a dict.
"""

import itertools
from collections import defaultdict

import highspy

from tests.production_plan.plain_clock import changeover, each_period

BIG = 500.0
SLOTS = 3


class SlotProgram:
    def __init__(self, problem):
        self.problem, self.periods = problem, range(1, problem["periods"] + 1)
        self.items = {item["id"]: item for item in problem["items"]}
        self.highs = highspy.Highs()
        self.highs.silent()
        for name, value in {"threads": 1, "mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-8}.items():
            self.highs.setOptionValue(name, value)
        self.zero = self.variable(0)
        self.cost = self.zero + 0
        self.slots, self.purchases = [], []
        self.crew, self.stored = defaultdict(list), defaultdict(list)
        for machine in problem["machines"]:
            self.add_machine(machine)
        for item in problem["items"]:
            self.add_purchases(item)
            self.add_item(item)
        crew = each_period(problem.get("changeover_crew_hours", BIG), problem["periods"])
        for period in self.periods:
            self.require(self.total(self.crew[period]) <= crew[period - 1])
            self.require(self.total(self.stored[period]) <= problem.get("storage_limit", 10 * BIG))
        self.add_replanning()

    def variable(self, most=BIG):
        return self.highs.addVariable(0, most)

    def binary(self):
        return self.highs.addBinary()

    def require(self, *constraints):
        for constraint in constraints:
            self.highs.addConstr(constraint)

    def total(self, terms):
        return sum(terms, self.zero + 0)

    def end_run(self, operation, run, ends, excused):
        """Hold a run's total to the rules if it `ends`. Returns what goes on."""
        ended, going_on = self.variable(), self.variable()
        self.require(ended + going_on == run, going_on <= BIG * (1 - ends))
        self.require(ended <= operation.get("max_lot", BIG) * ends)
        self.require(ended >= operation.get("min_lot", 0) * (ends - excused))
        if "pack_multiple" in operation:
            self.require(ended == operation["pack_multiple"] * self.highs.addIntegral(0, BIG))
        return going_on

    def add_machine(self, machine):
        problem, operations, count = self.problem, machine["operations"], self.problem["periods"]
        carryover = problem.get("setup_carryover", True)
        running = machine.get("running_lot", {})
        first = running.get("item") or (machine.get("initial_setup") if carryover else None)
        states = list({None, first, *operations})
        setup = {state: self.zero + (state == first) for state in states}
        run = {item: self.zero + (running.get("made", 0) if item == first else 0) for item in operations}
        untouched, left = self.zero + 1, running.get("quantity", 0)
        for period in self.periods:
            hours, overtime, least = (
                each_period(machine.get(name, default), count)[period - 1]
                for name, default in (("hours", 8), ("overtime_hours", 0), ("min_hours", 0))
            )
            clock, producing, before = self.zero + 0, self.zero + 0, None
            for slot in range(machine.get("max_lots_per_period", SLOTS)):
                makes = {item: self.binary() for item in operations}
                quantity = {item: self.variable() for item in operations}
                # From a setup to an item, with a changeover or going on.
                pairs = [
                    (state, item, state != item or again)
                    for state, item, again in itertools.product(states, operations, (False, True))
                    if item not in machine.get("forbidden_changeovers", {}).get(state, ())
                    and (
                        state == item and "max_lot" in operations[item]
                        if again
                        else slot == 0 or state != item
                    )
                ]
                goes = {pair: self.highs.addBinary() for pair in pairs}
                changes = {pair: each for pair, each in goes.items() if pair[2]}
                used = self.total(makes.values())
                self.require(used <= (1 if before is None else before))
                changing = self.total(
                    changeover(problem, machine, *pair[:2])[0] * x for pair, x in changes.items()
                )
                self.cost += self.total(
                    changeover(problem, machine, *pair[:2])[1] * x for pair, x in changes.items()
                )
                self.crew[period].append(changing)
                if slot == 0 and left > 1e-9:
                    owed = min(left, hours * operations[first]["rate"])
                    self.require(quantity[first] >= owed, self.total(changes.values()) <= 0)
                    left -= owed
                if left > 1e-9:
                    self.require(self.total(changes.values()) <= 0)
                clock = clock + changing
                for item, operation in operations.items():
                    self.require(self.total(x for pair, x in goes.items() if pair[1] == item) == makes[item])
                    allowed = period >= self.items[item].get("earliest_period", 1)
                    self.require(quantity[item] <= BIG * allowed * makes[item])
                    starts = self.total(x for pair, x in changes.items() if pair[1] == item)
                    self.require(quantity[item] >= operation.get("min_lot", 0) * starts)
                    leaves = self.total(x for pair, x in changes.items() if pair[0] == item)
                    run[item] = self.end_run(operation, run[item], leaves, untouched) + quantity[item]
                    self.cost += operation.get("unit_cost", 0) * quantity[item]
                    self.slots.append(
                        (
                            machine,
                            item,
                            period,
                            slot,
                            makes[item],
                            quantity[item],
                            changes.get((item, item, True)),
                        )
                    )
                length = self.total(quantity[item] * (1 / operations[item]["rate"]) for item in operations)
                clock, producing, before = clock + length, producing + length, used
                for state in states:
                    out = self.total(x for pair, x in goes.items() if pair[0] == state)
                    self.require(out <= setup[state])
                    setup[state] = setup[state] - out + makes.get(state, 0)
                still = self.variable(1)
                self.require(still <= untouched, still <= 1 - self.total(changes.values()))
                untouched = still
            extra = self.variable(overtime)
            self.require(clock <= hours + extra, producing >= least)
            self.cost += machine.get("overtime_cost", 0) * extra
            if not carryover or period == count:
                for item, operation in operations.items():
                    self.end_run(operation, run[item], setup[item], untouched)
                setup = {state: self.zero + (state is None) for state in states}
                run = dict.fromkeys(operations, self.zero + 0)

    def add_purchases(self, item):
        terms = item.get("purchase")
        for period in self.periods if terms else ():
            quantity, is_ordered = self.variable(), self.binary()
            self.require(quantity <= BIG * is_ordered, quantity >= terms.get("min_order", 0) * is_ordered)
            if "pack_multiple" in terms:
                self.require(quantity == terms["pack_multiple"] * self.highs.addIntegral(0, BIG))
            self.cost += terms.get("order_cost", 0) * is_ordered + terms.get("unit_cost", 0) * quantity
            self.purchases.append((item["id"], period, period + terms["lead_periods"], quantity))

    def used_by(self, item, period):
        return self.total(
            self.items[name]["components"][item["id"]] * quantity
            for _, name, made_in, _, _, quantity, _ in self.slots
            if made_in <= period and item["id"] in self.items[name].get("components", ())
        )

    def supply_by(self, item, period):
        """Good units made, bought or received by a period's end, less those that lots have used."""
        terms = [each["quantity"] for each in item.get("receipts", ()) if each["period"] <= period]
        for machine, name, made_in, _, _, quantity, _ in self.slots:
            if name == item["id"] and made_in + item.get("wait_periods", 0) <= period:
                terms.append(machine["operations"][name].get("yield_rate", 1) * quantity)
        terms += [each for name, _, there, each in self.purchases if name == item["id"] and there <= period]
        return self.total(terms) - self.used_by(item, period)

    def add_item(self, item):
        count, life = self.problem["periods"], item.get("shelf_life")
        holding, owing, losing = (
            item.get(name) for name in ("holding_cost", "backorder_cost", "lost_sale_cost")
        )
        due = defaultdict(float)
        for order in item.get("demand", ()):
            due[order["period"]] += order["quantity"]

        def expired_at(period, stock):
            """What would be there beside `stock`, which is all that orders and lots take in time."""
            usable = sum(units for when, units in due.items() if period < when <= period + life)
            usable += self.used_by(item, period + life) - self.used_by(item, period)
            expired, is_full = self.variable(), self.binary()
            self.require(stock <= usable, expired <= BIG * is_full, stock >= usable - BIG * (1 - is_full))
            self.cost += waste * expired
            return expired, is_full

        waste = item.get("expiry_cost", 0) + (holding or 0) * (life or 0)
        rest = item.get("initial_inventory", 0)
        is_component = any(item["id"] in each.get("components", ()) for each in self.items.values())
        if life is not None and life <= count and rest > 0:
            kept = self.variable()
            self.require(kept + expired_at(0, kept)[0] == rest)
            rest = kept
        owed = max(0, -item.get("initial_inventory", 0))
        for period in self.periods:
            stock, short, is_out = (
                self.variable(item.get("max_inventory", BIG)),
                self.variable(),
                self.binary(),
            )
            # A component's customers may go without while later lots have stock, but lots never do.
            self.require(short <= owed + due[period])
            self.require(*([] if is_component else [stock <= BIG * (1 - is_out), short <= BIG * is_out]))
            rest, owed = rest - due[period], short if owing is not None else 0
            if life is not None and period + life <= count:
                expired, is_full = expired_at(period, stock)
                self.require(is_full + is_out <= 1)
                rest = rest - expired
            self.require(stock - short == self.supply_by(item, period) + rest)
            level = stock - short
            if owing is not None:
                self.cost += owing * short
                self.cost += (losing or 0) * short * (period == count)
            elif losing is not None:
                rest, level, self.cost = rest + short, stock, self.cost + losing * short
            else:
                self.require(short <= 0)
            self.cost += (holding or 0) * stock
            self.stored[period].append(stock)
            if floor := each_period(item.get("safety_stock", 0), count)[period - 1]:
                dip = self.variable(BIG * ("safety_stock_cost" in item))
                self.require(level + dip >= floor)
                self.cost += item.get("safety_stock_cost", 0) * dip
            if period == count and item.get("closing_stock"):
                self.require(level >= item["closing_stock"])

    def add_replanning(self):
        problem, made, rates = self.problem, defaultdict(list), {}
        previous = problem.get("previous_plan", {}).get("lots", [])
        for machine, item, period, slot, makes, quantity, again in self.slots:
            made[machine["id"], item, period].append(quantity)
            rates[machine["id"], item, period] = machine["operations"][item]["rate"]
            if period <= problem.get("frozen_periods", 0):
                kept = [lot for lot in previous if (lot["machine"], lot["period"]) == (machine["id"], period)]
                lot = next((lot for lot in kept[slot : slot + 1] if lot["item"] == item), None)
                self.require(makes == int(lot is not None), quantity == (lot["quantity"] if lot else 0))
                self.require(*([] if again is None else [again == 0]))
                self.require(self.zero + len(kept) <= machine.get("max_lots_per_period", SLOTS))

        def quantity_in(lots, place):
            return sum(
                lot["quantity"] for lot in lots if (lot["machine"], lot["item"], lot["period"]) == place
            )

        for lot in problem.get("pinned_lots", ()):
            place = lot["machine"], lot["item"], lot["period"]
            self.require(self.total(made[place]) == quantity_in(problem["pinned_lots"], place))
        for place, quantities in made.items() if problem.get("change_cost") else ():
            more, less = self.variable(), self.variable()
            self.require(self.total(quantities) - more + less == quantity_in(previous, place))
            self.cost += problem["change_cost"] / rates[place] * (more + less)

    def solve(self):
        """The least cost and its plan, or (None, None) if no plan fits the slots."""
        self.highs.minimize(self.cost)
        if self.highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return None, None
        assert self.highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        lots = [
            {
                "machine": machine["id"],
                "item": item,
                "period": period,
                "quantity": max(0, round(self.highs.val(quantity), 7)),
                "new_run": again is not None and self.highs.val(again) > 0.5,
            }
            for machine, item, period, _, makes, quantity, again in self.slots
            if self.highs.val(makes) > 0.5
        ]
        purchases = [
            {"item": item, "period": period, "quantity": units}
            for item, period, _, quantity in self.purchases
            if (units := round(self.highs.val(quantity), 7)) > 0
        ]
        return self.highs.getObjectiveValue(), {"lots": lots, "purchases": purchases}
