"""The rules by the clock as a plain mixed-integer program that shares nothing with the product.

Each machine has a few slots, and a slot holds one run or none. Working time is cut wherever something falls
due, and a run has hours in each stretch. It takes a problem as a dict, if `covers` it.

Lateness by the hour is rounded up to whole stretches, so the optimum is exact unless such an order is late.
"""

import itertools
from collections import defaultdict

import highspy

from tests.production_plan.plain_clock import PlainClock, changeover, each_period, step_of


def covers(problem):
    clock, items = PlainClock(problem), problem["items"]
    by_the_clock = problem.get("runs_span_periods", True)
    others = {"changeover_crews", "changeover_crew_hours", "pinned_lots", "frozen_periods", "change_cost"}

    def is_plain(item):
        overdue = item.get("initial_inventory", 0) < 0 or any(
            clock.due(each)[0] == 0 for each in item.get("demand", ())
        )
        firm_floor = each_period(item.get("safety_stock", 0), 1)[0] * ("safety_stock_cost" not in item)
        has_firm_orders = any(each.get("firm") for each in item.get("demand", ()))
        recovers = firm_floor and (overdue or item.get("initial_inventory", 0) < firm_floor)
        return not (
            "shelf_life" in item or has_firm_orders or recovers or (overdue and "backorder_cost" not in item)
        )

    opening = sum(max(0, item.get("initial_inventory", 0)) for item in items)
    return (
        by_the_clock
        and problem.get("setup_carryover", True)
        and not any(problem.get(name) for name in others)
        and not any("max_lots_per_period" in machine for machine in problem["machines"])
        and opening <= problem.get("storage_limit", opening)
        and all(map(is_plain, items))
    )


class RunProgram:
    def __init__(self, problem, slots):
        self.problem, self.clock, self.slots = problem, PlainClock(problem), slots
        self.items = {item["id"]: item for item in problem["items"]}
        self.highs = highspy.Highs()
        self.highs.silent()
        self.highs.setOptionValue("threads", 1)
        self.zero = self.variable(0)
        self.cost, self.stored = self.zero + 0, defaultdict(list)
        self.made = defaultdict(list)
        """By item: when its units are all in stock, and the good units."""
        self.cuts = {self.release(item) for item in problem["items"]}
        for item in problem["items"]:
            due = [self.clock.due(each)[0] for each in item.get("demand", []) + item.get("receipts", [])]
            self.cuts |= {moment - self.wait(item) for moment in (*due, *self.clock.midnights)}
        for machine in problem["machines"]:
            self.add_machine(machine)
        for item in problem["items"]:
            self.add_item(item)
        for stocks in self.stored.values() if "storage_limit" in problem else ():
            self.require(self.total(stocks) <= problem["storage_limit"])

    def variable(self, most=highspy.kHighsInf):
        return self.highs.addVariable(0, most)

    def require(self, *constraints):
        for constraint in constraints:
            self.highs.addConstr(constraint)

    def total(self, terms):
        return sum(terms, self.zero + 0)

    def wait(self, item):
        return item.get("wait_hours", 0) + 24 * self.clock.days_a_period * item.get("wait_periods", 0)

    def release(self, item):
        by_date = self.clock.moment(item["earliest_start"]) if "earliest_start" in item else 0
        return max(by_date, self.clock.ends[min(item.get("earliest_period", 1), len(self.clock.ends)) - 1])

    def add_machine(self, machine):
        stretches, operations = self.clock.stretches(machine, self.cuts), machine["operations"]
        running = machine.get("running_lot")
        first = running["item"] if running else machine.get("initial_setup")
        setup = {state: self.zero + (state == first) for state in {None, first, *operations}}
        busy, producing = ([self.zero + 0 for _ in stretches] for _ in range(2))
        over_before = None
        for slot in range(self.slots):
            pairs = itertools.product(setup, operations)
            goes = {
                pair: self.highs.addBinary()
                for pair in pairs
                if pair[1] not in machine.get("forbidden_changeovers", {}).get(pair[0], ())
            }
            makes = {
                item: self.total(x for pair, x in goes.items() if pair[1] == item) for item in operations
            }
            for state in setup:
                out = self.total(x for pair, x in goes.items() if pair[0] == state)
                self.require(out <= setup[state] if slot else out <= float(state == first))
            setup, changing = {state: makes.get(state, self.zero + 0) for state in setup}, self.zero + 0
            for (before, after), x in goes.items():
                if before != after or (slot and "max_lot" in operations[after]):
                    hours, cost = changeover(self.problem, machine, before, after)
                    changing, self.cost = changing + hours * x, self.cost + cost * x
            # By stretch: whether the run has begun by its end, and whether it is over by then.
            begun, over = ([self.highs.addBinary() for _ in stretches] for _ in range(2))
            changes, hours = [], {item: [] for item in operations}
            for at, (start, end, length, is_overtime) in enumerate(stretches):
                was_begun, was_over = (begun[at - 1], over[at - 1]) if at else (self.zero, self.zero)
                changes.append(self.variable(length))
                for item, operation in operations.items():
                    is_running = running and slot == 0
                    hours[item].append(
                        self.variable(length * bool(start >= self.release(self.items[item]) or is_running))
                    )
                    good = operation["rate"] * operation.get("yield_rate", 1)
                    self.made[item].append((end + self.wait(self.items[item]), good * hours[item][-1]))
                works = self.total(hours[item][at] for item in operations)
                self.require(was_begun <= begun[at], was_over <= over[at], over[at] <= begun[at])
                self.require(
                    works <= length * (begun[at] - was_over), changes[at] <= length * (1 - was_begun)
                )
                if not is_overtime:
                    self.require(
                        works >= length * (was_begun + (running is not None and slot == at == 0) - over[at])
                    )
                if over_before:
                    self.require(begun[at] <= over_before[at], changes[at] <= length * over_before[at])
                busy[at], producing[at] = busy[at] + works + changes[at], producing[at] + works
            if running and slot == 0:
                self.require(makes[first] == 1, *([begun[0] == 1] if stretches else []))
            self.require(self.total(changes) == changing)
            for item, operation in operations.items():
                self.add_lot_rules(
                    operation,
                    self.total(hours[item]),
                    makes[item],
                    self.items[item],
                    running if slot == 0 and item == first else None,
                    sum(each[2] for each in stretches),
                )
            over_before = over
        self.add_hours(machine, stretches, busy, producing)

    def add_lot_rules(self, operation, hours, makes, item, running, most_hours):
        rate, step = operation["rate"], step_of(self.problem, item)
        made, size = running.get("made", 0) if running else 0, operation.get("pack_multiple") or step
        least = running["quantity"] if running else max(operation.get("min_lot", 0), size, rate / 60)
        self.require(
            hours >= least / rate * makes,
            hours <= min(most_hours, (operation.get("max_lot", 1e18) - made) / rate) * makes,
        )
        if size and size > 1e-4 * rate:
            self.require(
                hours * (rate / size) + made / size * ("pack_multiple" in operation)
                == self.highs.addIntegral(0, 1e6)
            )
        self.cost += operation.get("unit_cost", 0) * rate * hours

    def add_hours(self, machine, stretches, busy, producing):
        periods = self.problem["periods"]
        for (_, _, length, is_overtime), hours in zip(stretches, busy, strict=True):
            self.require(hours <= length)
            self.cost += machine.get("overtime_cost", 0) * is_overtime * hours
        limits = (
            each_period(machine.get(name, default), periods)
            for name, default in (("min_hours", 0), ("overtime_hours", 1e6))
        )
        for (opens, closes), least, most in zip(itertools.pairwise(self.clock.ends), *limits, strict=True):
            own = [at for at, each in enumerate(stretches) if opens <= each[0] < closes]
            self.require(self.total(producing[at] for at in own) >= least)
            self.require(self.total(busy[at] for at in own if stretches[at][3]) <= most)

    def add_item(self, item):
        clock, share = self.clock, 1 / self.clock.days_a_period
        opening = item.get("initial_inventory", 0)
        owing = item.get("backorder_cost")
        losing = item.get("lost_sale_cost")
        orders = [(0.0, True, -opening)] * (opening < 0) + [
            (*clock.due(each), each["quantity"]) for each in item.get("demand", ())
        ]
        orders = sorted((each for each in orders if each[0] <= clock.ends[-1]), key=lambda each: each[0])
        supplies = (
            self.made[item["id"]]
            + [(0, max(opening, 0))]
            + [(clock.due(each)[0], each["quantity"]) for each in item.get("receipts", ())]
        )
        moments = sorted(
            {
                *clock.midnights,
                *(each[0] for each in orders),
                *(at for at, _ in supplies if at < clock.ends[-1]),
            }
        )
        # In the item's own size, which keeps the numbers near 1.
        unit = max(1e-9, sum(each[2] for each in orders), abs(opening), item.get("closing_stock", 0))
        floors = dict(
            zip(
                clock.ends[1:],
                each_period(item.get("safety_stock", 0), self.problem["periods"]),
                strict=True,
            )
        )
        lost = self.zero + 0
        for moment, following in zip(moments, [*moments[1:], moments[-1] + 24], strict=True):
            level = (
                self.total(units for at, units in supplies if at <= moment + 1e-9)
                - sum(each[2] for each in orders if each[0] <= moment)
            ) * (1 / unit) + lost
            stock, short = self.variable(), self.variable(0 if owing is None and losing is None else 1)
            self.require(stock - short == level)
            if owing is None and losing is not None:
                is_out = self.highs.addBinary()
                self.require(short <= is_out, stock <= 100 * (1 - is_out))
                lost, level, self.cost = lost + short, stock, self.cost + losing * unit * short
            elif owing is not None:
                self.cost += (losing or 0) * unit * short * (moment == moments[-1])
                self.charge_lateness(
                    [each for each in orders if each[0] <= moment],
                    short,
                    unit,
                    owing * share,
                    moment in clock.midnights,
                    following - moment,
                )
            if moment in clock.midnights:
                self.cost += item.get("holding_cost", 0) * share * unit * stock
            if moment in floors:
                self.stored[moment].append(unit * stock)
                if floors[moment]:
                    dip = self.variable(highspy.kHighsInf if "safety_stock_cost" in item else 0)
                    self.require(level + dip >= floors[moment] / unit)
                    self.cost += item.get("safety_stock_cost", 0) * unit * dip
        if item.get("closing_stock"):
            self.require(level >= item["closing_stock"] / unit)

    def charge_lateness(self, orders, short, unit, price, is_midnight, hours):
        """The last orders are the ones that wait."""
        parts, waited = [], None
        for _, timed, quantity in reversed(orders):
            part = self.variable(quantity / unit)
            if len({each[1] for each in orders}) > 1 and self.clock.calendar:
                waits = self.highs.addBinary()
                self.require(part <= waits, *([waited[0] >= waited[1] * waits] if waited else []))
                waited = part, quantity / unit
            parts.append(part)
            self.cost += price * unit * part * (hours / 24 if timed and self.clock.calendar else is_midnight)
        self.require(self.total(parts) == short)

    def solve(self, seconds=60):
        """The cost of the best plan found or None, and whether that is proven for so many slots."""
        self.highs.setOptionValue("time_limit", float(seconds))
        self.highs.minimize(self.cost)
        status, found = self.highs.getModelStatus(), self.highs.getInfo().primal_solution_status == 2
        is_proven = status in (highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kOptimal)
        return self.highs.getObjectiveValue() if found else None, is_proven
