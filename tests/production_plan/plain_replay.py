"""A plant that follows a printed plan: slow, in small parcels, and sharing no code with the product.

It reads the times in the metrics, so the problem needs a calendar.
"""

import itertools
import math
from bisect import bisect_left

from tests.production_plan.plain_clock import PlainClock, changeover, each_period, step_of

SLACK = 4 / 3600
PARCEL = 0.01
"""Hours of output that enter stock together."""


def hours_in(spans, start, end):
    return sum(max(0, min(end, each[1]) - max(start, each[0])) for each in spans)


def is_multiple(quantity, size):
    return not size or abs(quantity / size - round(quantity / size)) < 1e-4


class Replay:
    """Asserts the machines' rules. `cost` is the plan's, `shortfall` the units by which firm rules fail."""

    def __init__(self, problem, result):
        self.problem, self.clock, self.cost, self.shortfall = problem, PlainClock(problem), 0.0, 0.0
        self.metrics = result.model_dump(mode="json")["metrics"]
        self.items = {item["id"]: item for item in problem["items"]}
        self.parcels, self.changeovers = {name: [] for name in self.items}, []
        for machine in problem["machines"]:
            self.follow_machine(machine)
        for moment in (start + SLACK for start, end in self.changeovers if end - start > 2 * SLACK):
            busy = sum(start <= moment < end - SLACK for start, end in self.changeovers)
            assert busy <= problem.get("changeover_crews", busy)
        for item in problem["items"]:
            self.follow_item(item)
        self.charge_changes()

    def span(self, entry, name=""):
        return self.clock.moment(entry[f"{name}start_time"]), self.clock.moment(entry[f"{name}end_time"])

    def follow_machine(self, machine):
        shown = next(each for each in self.metrics["working_times"] if machine["id"] in each["machines"])
        work, stretches = [self.span(each) for each in shown["intervals"]], self.clock.stretches(machine)
        overtime = [each for each in stretches if each[3]]
        assert all(hours_in(stretches, start, end) > end - start - SLACK for start, end in work)
        assert all(hours_in(work, *each[:2]) > each[2] - SLACK for each in stretches if not each[3])
        self.cost += machine.get("overtime_cost", 0) * sum(hours_in(overtime, *each) for each in work)
        running, free, period = machine.get("running_lot"), 0.0, 0
        setup = running["item"] if running else machine.get("initial_setup")
        for number, run in enumerate(
            each for each in self.metrics["runs"] if each["machine"] == machine["id"]
        ):
            (start, end), operation = self.span(run), machine["operations"][run["item"]]
            if not self.problem.get("setup_carryover", True) and run["first_period"] > period:
                setup, free = None, max(free, self.clock.ends[run["first_period"] - 1])
            if run["item"] != setup or (number and "max_lot" in operation):
                hours, cost = changeover(self.problem, machine, setup, run["item"])
                assert run["item"] not in machine.get("forbidden_changeovers", {}).get(setup, ())
                self.cost += cost
                if hours:
                    begins, ends = self.span(run, "changeover_")
                    assert begins > free - SLACK
                    assert abs(hours_in(work, begins, ends) - hours) < SLACK
                    self.changeovers += [
                        (max(a, begins), min(b, ends)) for a, b in work if a < ends and b > begins
                    ]
                    free = ends
            assert start > free - SLACK
            assert abs(hours_in(work, start, end) - run["quantity"] / operation["rate"]) < 2 * SLACK
            self.check_size(machine, run, running if number == 0 else None)
            self.produce(
                operation, run, [(max(a, start), min(b, end)) for a, b in work if a < end and b > start]
            )
            setup, free, period = run["item"], end, run["last_period"]

    def check_size(self, machine, run, running):
        operation, item = machine["operations"][run["item"]], self.items[run["item"]]
        periods = range(run["first_period"], run["last_period"] + 1)
        pins = self.problem.get("pinned_lots", ())
        is_pinned = any(
            (pin["machine"], pin["item"]) == (machine["id"], item["id"]) and pin["period"] in periods
            for pin in pins
        )
        if is_pinned or periods[0] <= self.problem.get("frozen_periods", 0) or running:
            return
        assert (
            operation.get("min_lot", 1e-9) - 1e-6
            <= run["quantity"]
            <= operation.get("max_lot", math.inf) + 1e-6
        )
        assert is_multiple(run["quantity"], operation.get("pack_multiple"))
        assert all(
            is_multiple(lot["quantity"], step_of(self.problem, item))
            for lot in self.metrics["lots"]
            if lot["run"] == run["run"]
        )
        assert self.span(run)[0] > self.clock.moment(item.get("earliest_start", "2000-01-01")) - SLACK
        assert periods[0] >= item.get("earliest_period", 1)

    def produce(self, operation, run, spans):
        item, hours = self.items[run["item"]], sum(end - start for start, end in spans)
        wait = item.get("wait_hours", 0) + 24 * self.clock.days_a_period * item.get("wait_periods", 0)
        self.cost += run["quantity"] * operation.get("unit_cost", 0)
        for start, end in spans:
            marks = range(math.floor(start / PARCEL) + 1, math.ceil(end / PARCEL))
            for early, late in itertools.pairwise([start, *(PARCEL * mark for mark in marks), end]):
                units = run["quantity"] * operation.get("yield_rate", 1) * (late - early) / hours
                self.parcels[item["id"]].append(((early + late) / 2 + wait, units, None))

    def supplies(self, item):
        """Each as [when it comes, units, when it expires], in order of time."""
        given = [(0.0, max(0, item.get("initial_inventory", 0)), item.get("initial_expires"))]
        given += [
            (self.clock.due(each)[0], each["quantity"], each.get("expires"))
            for each in item.get("receipts", ())
        ]
        life = 24 * self.clock.days_a_period * item.get("shelf_life", math.inf)
        return sorted(
            [
                at,
                units,
                self.clock.moment(expires, True) - 1e-6 * (len(expires) == 10) if expires else at + life,
            ]
            for at, units, expires in given + self.parcels[item["id"]]
            if at <= self.clock.ends[-1]
        )

    def orders(self, item):
        backlog = [{"at": 0.0, "timed": True, "left": -item.get("initial_inventory", 0), "firm": False}]
        has_firm_dates = not {"backorder_cost", "lost_sale_cost"} & item.keys()
        for order in item.get("demand", ()):
            at, timed = self.clock.due(order)
            backlog.append(
                {
                    "at": at,
                    "timed": timed,
                    "left": order["quantity"],
                    "firm": at > 0 and (has_firm_dates or order.get("firm", False)),
                }
            )
        return sorted(
            (each for each in backlog if each["left"] > 0 and each["at"] <= self.clock.ends[-1]),
            key=lambda each: each["at"],
        )

    def follow_item(self, item):
        clock, supplies, orders = self.clock, self.supplies(item), self.orders(item)
        price = item.get("backorder_cost", 0) / clock.days_a_period
        loses = "backorder_cost" not in item and "lost_sale_cost" in item
        floors = dict(
            zip(
                clock.ends[1:], each_period(item.get("safety_stock", 0), self.problem["periods"]), strict=True
            )
        )
        moments = sorted(
            {0.0, *clock.midnights, *(each["at"] for each in orders), *(each[0] for each in supplies)}
        )
        recovers = True
        for now, following in zip(moments, [*moments[1:], moments[-1] + 24], strict=True):
            due = [each for each in orders if each["at"] <= now and each["left"] > 0]
            for order in sorted(due, key=lambda each: not each["firm"]):
                self.serve(order, now, supplies, orders)
                self.shortfall += order["left"] * (order["firm"] and order["at"] == now)
                if loses and order["at"] > 0 and not order["firm"]:
                    self.cost, order["left"] = self.cost + item["lost_sale_cost"] * order["left"], 0
                self.cost += (
                    price
                    * order["left"]
                    * ((following - now) / 24 if order["timed"] else now in clock.midnights)
                )
            if now not in clock.midnights:
                continue
            for parcel in (each for each in supplies if each[0] <= now and each[2] < now):
                self.cost, parcel[1] = self.cost + item.get("expiry_cost", 0) * parcel[1], 0
            stock = sum(each[1] for each in supplies if each[0] <= now)
            level = stock - sum(each["left"] for each in due)
            self.cost += item.get("holding_cost", 0) / clock.days_a_period * stock
            if now in floors:
                below = max(0, floors[now] - level) * (floors[now] > 0)
                recovers = recovers and below > 0
                self.cost += item.get("safety_stock_cost", 0) * below
                self.shortfall += below * ("safety_stock_cost" not in item and not recovers)
        self.cost += item.get("lost_sale_cost", 0) * sum(each["left"] for each in orders)
        self.shortfall += max(0, item["closing_stock"] - level) if item.get("closing_stock") else 0

    def serve(self, order, now, supplies, orders):
        """With the units that expire first, as far as no later firm order needs them."""
        day_begins = [0.0, *self.clock.midnights][bisect_left(self.clock.midnights, now)]
        good_until = now if order["timed"] or order["at"] < now else day_begins
        usable = sorted(
            (each for each in supplies if each[0] <= now and each[2] >= good_until and each[1]),
            key=lambda each: each[2],
        )
        spare, needed = sum(each[1] for each in usable), 0.0
        for firm in (each for each in orders if each["firm"] and not order["firm"] and each["at"] >= now):
            needed += firm["left"]
            coming = sum(each[1] for each in supplies if now < each[0] <= firm["at"])
            spare = min(spare, sum(each[1] for each in usable) + coming - needed)
        for parcel in usable:
            units = max(0, min(parcel[1], order["left"], spare))
            parcel[1], order["left"], spare = parcel[1] - units, order["left"] - units, spare - units

    def charge_changes(self):
        previous = self.problem.get("previous_plan", {}).get("lots", [])
        for machine in self.problem["machines"] if self.problem.get("change_cost") else ():
            for (item, operation), period in itertools.product(
                machine["operations"].items(), range(1, self.problem["periods"] + 1)
            ):
                old, new = (
                    sum(
                        lot["quantity"]
                        for lot in lots
                        if (lot["machine"], lot["item"], lot["period"]) == (machine["id"], item, period)
                    )
                    for lots in (previous, self.metrics["lots"])
                )
                self.cost += self.problem["change_cost"] * abs(new - old) / operation["rate"]
