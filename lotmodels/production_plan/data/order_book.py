"""The items' orders, receipts and stock rules as arrays, in order of time."""

import math
import time
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import NamedTuple

import numpy as np

from ...core.types import Floats, Ints, Records, record_type
from ..schema.items import ProductionPlanItem, ProductionPlanOrder
from ..schema.machines import by_period
from ..schema.problem import ProductionPlanProblem
from .bills import bill_lines, levels
from .demand.outlook import Outlook, outlook_of
from .timetable import DAY, SECOND, Timetable

NEVER = 1e18
FORECAST = ProductionPlanOrder(id="forecast", period=1, quantity=0)

# `share`: of a period's costs. `held`: that of this day and all later ones. `clock`: that of the days before,
# by the hour. A last record stands for all time after the horizon.
DAYS = record_type(floats="start end share held clock", ints="period")
# An order, a receipt, or a count of the stock at a midnight. The opening stock is a receipt.
# `quantity`: of a count, its safety stock. `held` and `clock`: as of a day, at its `time`.
# `limit`: when a receipt expires; of a count, the most stock that can be delivered before it would.
# `counted`: the part of a receipt that firm orders can rely on. `source`: an order's place in `orders`.
# `timed`: an order is due at a time of day or overdue, and `hourly`: it then pays by the hour.
# `deviation`, `shape_row`: of a count, the `Spread` of uncertain demand. `buffer`: its safety stock.
CHECKPOINT = record_type(
    floats="time quantity held clock limit counted due deviation buffer",
    ints="period source",
    flags="is_order is_receipt closes firm timed hourly overdue shape_row",
)
# `dust`: less than this is rounding. `instant`: what is made in the seconds by which times are rounded.
# `urgency`: the weight of a day's delay for a unit that has no price, but must come as soon as it can.
# `mean_order`: by which a shortage is weighed.
# `recovers`: it opens below its firm safety stock. `tank`: its `max_inventory`, and `opening_room` that or a
# higher opening stock. `period_life`: its shelf life by periods. `reserves`: some of its stock may be kept
# from an order. `is_watched`: by the clock, runs or a tank limit its stock at every moment.
# `uncertain`: it has a fill rate, and a count at each midnight. The floats from `shortage_price` on
# are for that; see `evaluation/risk.py`.
ITEM = record_type(
    floats="holding_cost backorder_cost lost_sale_cost safety_stock_cost expiry_cost closing_stock wait life "
    "dust instant urgency mean_order step tank opening_room period_life "
    "shortage_price deepening unpaid_holding closing_target closing_curve unit_value",
    ints="first end",
    flags="has_backorder_cost loses_sales perishes firm_floor recovers is_component is_watched reserves "
    "uncertain",
)

_FIELDS = ("time", "quantity", "limit", "due", "source", "is_order", "is_receipt", "firm", "timed")
_Row = tuple[float, float, float, float, int, bool, bool, bool, bool]
_DUST = 1e-7
# A day's delay of all that is overdue weighs as much as making it this many times.
_URGENCY = 10.0


class Book(NamedTuple):
    items: Records
    checkpoints: Records
    """By item, from its `first` to its `end`."""
    days: Records


def _days(timetable: Timetable) -> Records:
    days = np.zeros(len(timetable.midnights) + 1, DAYS)
    days["start"], days["end"] = [0.0, *timetable.midnights], [*timetable.midnights, NEVER]
    days["share"] = [*timetable.day_shares, 0.0]
    days["held"] = np.cumsum(days["share"][::-1])[::-1]
    days["clock"][1:] = np.cumsum(days["share"] * (days["end"] - days["start"]) / DAY)[:-1]
    days["period"] = np.searchsorted(timetable.ends, days["end"]) - 1
    return days


class OrderBook:
    def __init__(
        self, problem: ProductionPlanProblem, timetable: Timetable, steps: Mapping[str, float]
    ) -> None:
        self._problem, self._timetable = problem, timetable
        self.orders: list[ProductionPlanOrder | None] = []
        """None for an opening backlog, and `FORECAST` for what the open orders leave of a forecast."""
        began = time.perf_counter()
        self.outlook = outlook = outlook_of(problem, timetable)
        self.forecasting_seconds = time.perf_counter() - began
        self._forecasts = (
            {
                problem.items[row].id: units
                for row, units in zip(outlook.rows, outlook.demand.net.tolist(), strict=True)
            }
            if outlook
            else {}
        )
        self.beyond: list[str] = []
        """The item of each order that is due after the horizon."""
        items = np.zeros(len(problem.items), ITEM)
        self.bills = bill_lines(problem)
        self.levels = np.zeros(len(items), np.int32)
        """By item: 0 if it is no component, and else more than that of any parent."""
        if len(self.bills):
            level = levels(problem)
            self.levels[:] = [level[item.id] for item in problem.items]
        items["is_component"] = self.levels > 0
        rows: list[_Row] = []
        for record, item in zip(items, problem.items, strict=True):
            record["first"], record["step"] = len(rows), steps[item.id]
            rows += self._rows(item, record)
            record["end"] = len(rows)
        self.arrays = Book(items, np.zeros(len(rows), CHECKPOINT), _days(timetable))
        for name, column in zip(_FIELDS, zip(*rows, strict=True), strict=False):
            self.arrays.checkpoints[name] = column
        self.owner = np.repeat(np.arange(len(items)), items["end"] - items["first"])
        """By checkpoint, its item."""
        is_forecast = np.array([*(order is FORECAST for order in self.orders), False])
        self.is_real_order = (self.arrays.checkpoints["is_order"] > 0) & ~is_forecast[
            self.arrays.checkpoints["source"]
        ]
        """By checkpoint."""
        self._place_in_days()
        self.risk_counts = self._note_risks(outlook) if outlook else np.zeros(0, np.int64)
        """The checkpoints at which the items with a fill rate are counted: by item, one at each midnight."""
        self._weigh_items()
        opening = sum(max(item.initial_inventory, 0) for item in problem.items)
        self.opens_overfull = (
            problem.by_the_clock and problem.storage_limit is not None and opening > problem.storage_limit
        )

    def _orders(self, item: ProductionPlanItem) -> list[_Row]:
        timetable, is_firm, rows = self._timetable, item.has_firm_dates, []
        if item.initial_inventory < 0:
            # By periods, a backlog is due at the end of the first.
            at = 0.0 if self._problem.by_the_clock else DAY
            firm = is_firm and at > 0
            rows.append(
                (at, -item.initial_inventory, 0.0, -NEVER, len(self.orders), True, False, firm, not at)
            )
            self.orders.append(None)
        for order in item.demand:
            if order.quantity and (due := timetable.due(order)) > timetable.ends[-1]:
                self.beyond.append(item.id)
            elif order.quantity:
                firm, timed = (is_firm or order.firm) and due > 0, due <= 0 or isinstance(order.due, datetime)
                rows.append(
                    (max(due, 0.0), order.quantity, 0.0, due, len(self.orders), True, False, firm, timed)
                )
                self.orders.append(order)
        if forecast := self._forecasts.get(item.id):
            days = zip(timetable.midnights, forecast, strict=True)
            rows += [
                (at, units, 0.0, at, len(self.orders), True, False, is_firm, False)
                for at, units in days
                if units > 1e-9
            ]
            self.orders.append(FORECAST)
        return sorted(rows, key=lambda row: row[3])

    def _receipts(self, item: ProductionPlanItem, life: float) -> Iterator[_Row]:
        timetable = self._timetable
        parcels = [(0.0, item.initial_inventory, item.initial_expires)]
        parcels += [(max(timetable.due(each), 0.0), each.quantity, each.expires) for each in item.receipts]
        for at, quantity, expires in parcels:
            if quantity > 0 and at <= timetable.ends[-1]:
                limit = timetable.expiry(expires) if expires else at + life
                yield at, quantity, limit, at, -1, False, True, False, False

    def _counts(
        self, item: ProductionPlanItem, orders: list[_Row], perishes: bool, every_period: bool
    ) -> Iterator[_Row]:
        """Only where a rule needs them, as each takes the search time."""
        problem, ends = self._problem, self._timetable.ends
        floors = dict(zip(ends[1:], by_period(item.safety_stock, problem.periods), strict=True))
        usable: dict[float, float] = {}
        if item.shelf_life is not None and not problem.by_the_clock:
            times, life = [row[0] for row in orders], DAY * item.shelf_life
            for end in (end for end in ends if end + life <= ends[-1]):
                usable[end] = sum(
                    row[1] for row in orders[bisect_right(times, end) : bisect_right(times, end + life)]
                )
        moments = {*usable, *([0.0, *self._timetable.midnights] if perishes else ())}
        moments.update(end for end, floor in floors.items() if floor or every_period)
        moments.update(self._timetable.midnights if item.min_fill_rate else ())
        moments.update(ends[-1:] if item.closing_stock else ())
        for at in moments:
            yield at, floors.get(at, 0.0), usable.get(at, NEVER), at, -1, False, False, False, False

    def _rows(self, item: ProductionPlanItem, record: Records) -> list[_Row]:
        timetable, by_the_clock = self._timetable, self._problem.by_the_clock
        life = (
            NEVER
            if item.shelf_life is None or not by_the_clock
            else item.shelf_life * timetable.period_length
        )
        orders, receipts = self._orders(item), list(self._receipts(item, life))
        perishes = min([life, *(row[2] for row in receipts)]) < timetable.ends[-1]
        for name in (
            "holding_cost",
            "backorder_cost",
            "lost_sale_cost",
            "safety_stock_cost",
            "closing_stock",
        ):
            record[name] = getattr(item, name) or 0.0
        # By periods a unit leaves the stock as soon as it is sure to expire, and pays its holding at once.
        record["expiry_cost"] = item.expiry_cost + (not by_the_clock) * item.holding_cost * (
            item.shelf_life or 0
        )
        record["wait"], record["life"], record["perishes"] = timetable.wait(item), life, perishes
        record["has_backorder_cost"] = item.has_backlog
        record["loses_sales"] = item.loses_sales
        record["reserves"] = len({row[7] for row in orders}) + record["is_component"] > 1
        record["period_life"] = DAY * (item.shelf_life or 0)
        has_limits = record["is_component"] or item.max_inventory is not None
        record["is_watched"] = by_the_clock and has_limits
        record["tank"] = NEVER if item.max_inventory is None else item.max_inventory
        record["opening_room"] = max(
            record["tank"], by_the_clock * sum(row[1] for row in receipts if not row[0])
        )
        record["firm_floor"] = item.safety_stock_cost is None
        opening = sum(row[1] for row in receipts if row[0] == 0 <= row[2]) - sum(
            row[1] for row in orders if row[0] == 0
        )
        record["recovers"] = (
            by_the_clock and record["firm_floor"] and opening < by_period(item.safety_stock, 1)[0] > 0
        )
        has_counts = perishes or item.safety_stock or item.closing_stock or item.shelf_life is not None
        every_period = self._problem.storage_limit is not None or (has_limits and not by_the_clock)
        is_counted = has_counts or every_period or item.min_fill_rate
        counts = self._counts(item, orders, perishes, every_period) if is_counted else ()
        # Of those at one moment: receipts, orders, the count. What has expired by the start is counted first.
        rows = [*receipts, *orders, *counts]
        return sorted(rows, key=lambda row: (row[0], row[5] and not row[0]))

    def _place_in_days(self) -> None:
        _, points, days = self.arrays
        day = days[np.searchsorted(days["end"], points["time"])]
        points["held"], points["period"] = day["held"], day["period"]
        points["clock"] = day["clock"] + (points["time"] - day["start"]) * day["share"] / DAY
        points["overdue"] = points["is_order"] & (points["time"] == 0)
        points["hourly"] = points["timed"] * (self._timetable.clock is not None)
        is_count = (points["is_order"] | points["is_receipt"]) == 0
        points["closes"] = is_count & np.isin(points["time"], self._timetable.ends[1:])
        points["counted"] = points["quantity"] * points["is_receipt"]
        lives = self.arrays.items["life"][self.owner]
        for index in np.flatnonzero(points["is_receipt"] & (points["limit"] < points["time"] + lives)):
            later = points[index : self.arrays.items["end"][self.owner[index]]]
            in_time = later["firm"] & (later["time"] <= points["limit"][index] + SECOND)
            points["counted"][index] = min(points["quantity"][index], later["quantity"] @ in_time)

    def _note_risks(self, outlook: Outlook) -> Ints:
        (items, points, days), chosen = self.arrays, outlook.targets > 0
        rows, floor = outlook.rows[chosen], np.maximum(outlook.safety_stock, 0)
        by_item = {
            "uncertain": chosen,
            "shortage_price": outlook.price,
            "deepening": 1 / np.where(outlook.deep_shortage > 0, outlook.deep_shortage, np.inf),
            "unpaid_holding": outlook.holding
            - items["holding_cost"][outlook.rows] * days["share"][:-1].mean(),
            "closing_target": floor[:, -1] + outlook.closing_lot,
            "closing_curve": outlook.closing_curve,
            "unit_value": outlook.unit_value,
        }
        for name, values in by_item.items():
            items[name][rows] = values[chosen]
        is_count = (points["is_order"] | points["is_receipt"]) == 0
        counts = np.flatnonzero(is_count & (points["time"] > 0) & (items["uncertain"] > 0)[self.owner])
        floor[:, -1] += outlook.closing_lot / 2
        for name, values in zip(("deviation", "shape_row", "buffer"), (*outlook.spread, floor), strict=True):
            points[name][counts] = values[chosen].ravel()
        return counts

    def _explode(self, gross: Floats, mean_order: Floats) -> tuple[Floats, Floats, Floats]:
        """Both with what the parents pass down, and the fastest that one run uses each item."""
        problem, (rate, least, use_rate) = self._problem, np.zeros((3, len(gross)))
        good, position = np.ones(len(gross)), {item.id: at for at, item in enumerate(problem.items)}
        for machine in problem.machines if len(self.bills) else ():
            for at, each in ((position[name], each) for name, each in machine.operations.items()):
                rate[at], good[at] = max(rate[at], each.rate), min(good[at], each.yield_rate)
                least[at] = max(least[at], (each.min_lot or 0) + (each.pack_multiple or 0))
        lines = self.bills[np.argsort(self.levels[self.bills["parent"]], kind="stable")]
        for units, parent, component in lines.tolist():
            gross[component] += units * (gross[parent] / good[parent] + least[parent])
            mean_order[component] = max(mean_order[component], units * mean_order[parent])
            use_rate[component] = max(use_rate[component], units * rate[parent])
        return gross, mean_order, use_rate * (problem.calendar is not None)

    def _weigh_items(self) -> None:
        (items, points, days), problem = self.arrays, self._problem

        def total(values: Records) -> Records:
            return np.bincount(self.owner, values, len(items))

        ordered = total(points["quantity"] * points["is_order"])
        floors = np.array(
            [max(each.closing_stock, *by_period(each.safety_stock, 1)) for each in problem.items]
        )
        mean_order = np.where(ordered > 0, ordered / np.maximum(1, total(points["is_order"])), floors)
        self.gross, mean_order, use_rate = self._explode(ordered + floors, mean_order)
        """By item, about the most that its orders, its floors and its parents can ask for."""
        dust = _DUST * (self.gross + total(points["quantity"] * points["is_receipt"]))
        items["dust"] = np.minimum(dust, np.where(items["step"] > 0, items["step"] / 100, math.inf))
        items["mean_order"], items["instant"] = np.where(mean_order > 0, mean_order, 1), 3 * SECOND * use_rate
        urgent = total(points["quantity"] * points["overdue"]) + floors * items["recovers"]
        position, run_cost = {item.id: at for at, item in enumerate(problem.items)}, np.zeros(len(items))
        rates = np.zeros(len(items))
        dearest = max(
            (op.setup_cost for each in problem.machines for op in each.operations.values()), default=0
        )
        for machine in problem.machines:
            tables = machine.changeover_costs, machine.family_changeover_costs
            changeover = max(
                (cost for each in tables for row in (each or {}).values() for cost in row.values()), default=0
            )
            for name, each in machine.operations.items():
                at = position[name]
                units = (
                    urgent[at] / each.yield_rate
                    + (each.min_lot or 0)
                    + (each.pack_multiple or items["step"][at])
                )
                unit_cost = (
                    each.unit_cost + items["holding_cost"][at] * days["held"][0] + items["expiry_cost"][at]
                )
                hours_cost = (machine.overtime_cost + problem.change_cost) * (
                    each.setup_time + units / each.rate
                )
                run_cost[at] = max(run_cost[at], dearest + changeover + units * unit_cost + hours_cost)
                rates[at] = max(rates[at], each.rate)
        items["instant"] = np.maximum(items["instant"], 3 * SECOND * rates)
        for at, terms in ((at, item.purchase) for at, item in enumerate(problem.items) if item.purchase):
            units = urgent[at] + (terms.min_order or 0) + (terms.pack_multiple or items["step"][at])
            unit_cost = terms.unit_cost + items["holding_cost"][at] * days["held"][0]
            run_cost[at] = max(run_cost[at], terms.order_cost + units * unit_cost)
        lines = self.bills[np.argsort(-self.levels[self.bills["parent"]], kind="stable")]
        for units, parent, component in lines.tolist():
            terms = problem.items[component].purchase
            run_cost[parent] += (
                run_cost[component] + (terms.unit_cost if terms else 0) * units * urgent[parent]
            )
        items["urgency"] = (
            _URGENCY * np.where(run_cost > 0, run_cost, 1) / np.where(urgent > 0, urgent, math.inf)
        )
        # Items that rebuild a safety stock weigh alike for each hour of work, so that they share the hours.
        if (rebuilds := (items["recovers"] > 0) & (rates > 0)).any():
            items["urgency"][rebuilds] = (items["urgency"] * rates)[rebuilds].max() / rates[rebuilds]
        self.storage_urgency = _URGENCY * (run_cost.max() or 1) / items["mean_order"].mean()
        """The weight of a unit above the storage limit, while an overfull store is brought back."""
