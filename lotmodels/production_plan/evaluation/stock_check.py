"""One item's stock under a plan, through time: what is held, owed, lost and expired, and its cost."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from ..data.timetable import Due, Timetable
from ..schema.items import ProductionPlanItem
from ..schema.machines import by_period
from .faults import TOLERANCE, Faults
from .machine_check import MachineCheck
from .machine_hours import PlacedLot

# Less than this share of an item's demand so far is rounding, and neither stock nor backlog.
DUST = 1e-7


class Output(NamedTuple):
    """A lot's good units."""

    machine: MachineCheck
    lot: PlacedLot
    units: float


@dataclass(frozen=True)
class Shortfall:
    """An order, and what becomes of it."""

    order: Due
    late: float
    """Missing when it is due."""
    lost: float
    completed: int | None
    """The period by whose end it is served in full."""


class Demand:
    """An item's *checkpoints*: the periods' ends, and the moments within periods at which orders are due."""

    def __init__(self, item: ProductionPlanItem, timetable: Timetable) -> None:
        self.item, self.ends, last = item, timetable.ends, len(timetable.ends) - 1
        orders = timetable.orders(item)
        self.orders = [order for order in orders if order.period <= last]
        self.beyond = len(orders) - len(self.orders)
        self.receipts = timetable.receipts(item)
        self.moments = sorted({*self.ends[1:], *(order.moment for order in self.orders if order.inside)})
        self.periods = [bisect_left(self.ends, moment) for moment in self.moments]
        self.due, self.received = [0.0] * len(self.moments), [0.0] * len(self.moments)
        due_by_period = [0.0] * (last + 1)
        for order in self.orders:
            self.due[self.checkpoint_of(order)] += order.quantity
            due_by_period[max(1, order.period)] += order.quantity
        for receipt in self.receipts:
            self.received[bisect_left(self.moments, receipt.moment)] += receipt.quantity
        self.usable: list[float | None] = [None] * (last + 1)
        """By period, the most stock at its end that can be delivered within its shelf life."""
        if item.shelf_life is not None:
            for period in range(last + 1 - int(item.shelf_life)):
                self.usable[period] = sum(due_by_period[period + 1 : period + 1 + int(item.shelf_life)])

    def checkpoint_of(self, order: Due) -> int:
        return bisect_left(self.moments, order.moment if order.inside else self.ends[max(1, order.period)])


class StockCheck:
    """Lists by period have an entry 0 for the start."""

    def __init__(self, demand: Demand, outputs: Sequence[Output], faults: Faults) -> None:
        self.demand, self.item, self.outputs = demand, demand.item, outputs
        self.levels = [max(0.0, self.item.initial_inventory)]
        """By period, the stock at its end; negative is a backlog."""
        self.expired, self.lost = [0.0] * len(demand.ends), [0.0] * len(demand.ends)
        self._owed_periods = [0.0] * len(demand.ends)
        self._missing: list[float] = []
        """By checkpoint, the units owed or lost."""
        self._follow()
        self._below_safety = self._check_floors(faults)
        if self.item.has_firm_dates and any(self._missing):
            self._check_dates(faults)

    def _arrivals(self) -> list[float]:
        """By checkpoint. A lot's units count as they come off the machine, unless they must wait."""
        demand, wait = self.demand, self.item.wait_periods
        arrivals = demand.received.copy()
        for machine, lot, units in self.outputs:
            if lot.period + wait >= len(demand.ends):
                continue
            last, counted = bisect_left(demand.moments, demand.ends[lot.period + wait]), 0.0
            for checkpoint in range(last if wait else bisect_left(demand.periods, lot.period), last):
                made = units * machine.hours.share_made(lot, demand.moments[checkpoint])
                arrivals[checkpoint] += made - counted
                counted = made
            arrivals[last] += units - counted
        return arrivals

    def _expire(self, period: int, level: float) -> float:
        usable = self.demand.usable[period]
        if usable is None or level * (1 - DUST) <= usable:
            return level
        self.expired[period] = level - usable
        return usable

    def _follow(self) -> None:
        demand, ends, loses_sales = self.demand, self.demand.ends, self.item.loses_sales
        level = self.levels[0] = self._expire(0, self.levels[0])
        checkpoints = zip(
            demand.moments, demand.periods, self._arrivals(), demand.due, accumulate(demand.due), strict=True
        )
        for checkpoint, (moment, period, arrived, due, asked) in enumerate(checkpoints):
            level += arrived - due
            shown = level if abs(level) > DUST * asked else 0.0
            self._missing.append(max(0.0, -shown))
            if loses_sales and shown < 0:
                self.lost[period] -= shown
                level = shown = 0.0
            if moment < ends[period]:
                share = (demand.moments[checkpoint + 1] - moment) / (ends[period] - ends[period - 1])
                self._owed_periods[period] += share * max(0.0, -shown)
                continue
            if shown > 0:
                level = shown = self._expire(period, level)
            self._owed_periods[period] += max(0.0, -shown)
            self.levels.append(shown)
        if self.item.lost_sale_cost is not None:
            self.lost[-1] += max(0.0, -self.levels[-1])

    def _check_floors(self, faults: Faults) -> list[float]:
        """Returns, by period, the units below the safety stock."""
        item, last = self.item, len(self.levels) - 1
        if item.closing_stock and self.levels[last] < item.closing_stock * (1 - TOLERANCE):
            message = (
                f"{item.id!r} ends at {self.levels[last]:.8g}, below its closing_stock of "
                f"{item.closing_stock:g}"
            )
            faults.add("closing_stock", message, item=item.id, period=last)
        below = [0.0] * (last + 1)
        for period, floor in enumerate(by_period(item.safety_stock, last) if item.safety_stock else (), 1):
            level = self.levels[period]
            below[period] = floor - level if floor and level < floor * (1 - DUST) else 0.0
            if item.safety_stock_cost is None and below[period] > floor * TOLERANCE:
                message = (
                    f"{item.id!r} is at {level:.8g} at the end of period {period}, below its safety_stock of "
                    f"{floor:g}, which is firm without a safety_stock_cost"
                )
                faults.add("safety_stock", message, item=item.id, period=period)
        return below

    def _check_dates(self, faults: Faults) -> None:
        for each in (each for each in self.shortfalls() if each.late):
            order, period = each.order, max(1, each.order.period)
            what = f"order {order.id!r}" if order.id else "the order" if order.period else "the overdue order"
            message = (
                f"{what} for {order.quantity:.8g} of {self.item.id!r} is {each.late:.8g} short "
                f"{'when due in' if order.inside else 'at the end of'} period {period}, and its date is firm"
            )
            faults.add("due_date", message, item=self.item.id, period=period)

    @property
    def is_ever_short(self) -> bool:
        return any(self._missing)

    def shortfalls(self) -> Iterator[Shortfall]:
        """One for each order, in the order in which they are served."""
        demand, item = self.demand, self.item
        asked = list(accumulate(demand.due))
        settled = [total - missing for total, missing in zip(asked, self._missing, strict=True)]
        served = list(accumulate(settled, max))
        for order, through in zip(
            demand.orders, accumulate(order.quantity for order in demand.orders), strict=True
        ):
            checkpoint = demand.checkpoint_of(order)

            def missing(units: float, order: Due = order, through: float = through) -> float:
                return min(order.quantity, through - units) if through - units > DUST * through else 0.0

            late = missing(settled[checkpoint])
            if item.loses_sales or not late:
                yield Shortfall(order, late, late, None if late else demand.periods[checkpoint])
                continue
            done = bisect_left(served, through * (1 - DUST))
            lost = 0.0 if item.lost_sale_cost is None else missing(served[-1])
            yield Shortfall(order, late, lost, demand.periods[done] if done < len(served) else None)

    def costs(self, periods: int) -> dict[str, float]:
        """Of so many first periods, by the fields of `ProductionPlanCosts`."""
        item, end = self.item, periods + 1
        return {
            "holding": item.holding_cost * sum(level for level in self.levels[1:end] if level > 0),
            "backorder": (item.backorder_cost or 0) * sum(self._owed_periods[:end]),
            "lost_sales": (item.lost_sale_cost or 0) * sum(self.lost[:end]),
            "safety_stock": (item.safety_stock_cost or 0) * sum(self._below_safety[:end]),
            "expiry": (item.expiry_cost + item.holding_cost * (item.shelf_life or 0))
            * sum(self.expired[:end]),
        }
