"""The items' side of the model by periods."""

from dataclasses import dataclass

import numpy as np

from ....core.types import Bools, Floats, Ints
from ..order_book import NEVER, OrderBook
from ..timetable import DAY, Timetable
from .opening import Opening


@dataclass(frozen=True)
class ItemArrays:
    """Frozen periods whose stocks are settled have no demand, costs or rules."""

    initial_inventory: Floats
    """By item, as are the fields down to `may_leave`."""
    loses_sales: Bools
    lost_sale_cost: Floats
    safety_stock_cost: Floats
    expiry_cost: Floats
    overdue: Floats
    """By the clock, units that are owed from the start and pay nothing for waiting. They are no `demand`."""
    may_leave: Floats
    """By the clock, the most units that leave the stock beside `demand`: overdue or expired ones."""

    demand: Floats
    """Shape (items, periods), as have the fields below."""
    receipts: Floats
    holding_cost: Floats
    backorder_cost: Floats
    firm: Bools
    """Where nothing may be owed."""
    most_unserved: Floats
    """Lost in the period, or owed at its end."""
    soft_floor: Floats
    firm_floor: Floats
    usable_stock: Floats
    """Stock above this expires."""
    arrival: Ints
    """The first period at whose end a lot of this period can count; the number of periods if none."""
    last_arrival: Ints
    """The last one."""

    @property
    def periods(self) -> int:
        return int(self.demand.shape[1])

    def cumulative_need(self) -> Floats:
        """Demand up to each period's end, less the opening stock and the receipts. May be negative."""
        return np.cumsum(self.demand - self.receipts, axis=1) - self.initial_inventory[:, None]

    def most_needed(self) -> Floats:
        """By item, the good units beyond which no more are of any use."""
        floor = np.maximum(self.soft_floor, self.firm_floor)
        expiring = np.isfinite(self.usable_stock).any(axis=1)
        afresh = self.demand.sum(axis=1) + np.maximum(-self.initial_inventory, 0) + floor.max(axis=1)
        peak: Floats = (self.cumulative_need() + floor).max(axis=1)
        return np.where(expiring, afresh, np.maximum(peak, 0)).astype(np.float64) + self.overdue


def _arrivals(book: OrderBook, timetable: Timetable) -> tuple[Ints, Ints]:
    """From the first and the last moment at which any machine works on each day."""
    items, _, days = book.arrays
    ends, first, last = days["end"][:-1], days["end"][:-1] - 1e-6, days["start"][:-1].copy()
    for axis in set(timetable.axes):
        start, end, _, _ = np.array(axis.segments)[:-1].T
        np.minimum.at(first, np.searchsorted(ends, start, "right"), start)
        np.maximum.at(last, np.searchsorted(ends, start, "right"), end)
    arrival = np.searchsorted(ends, first + items["wait"][:, None] + 1e-9)
    return arrival, np.maximum(arrival, np.searchsorted(ends, last + items["wait"][:, None] - 1e-9))


def item_arrays(book: OrderBook, timetable: Timetable, opening: Opening, firm_dates: Bools) -> ItemArrays:
    (items, points, days), owner = book.arrays, book.owner
    days, day = days[:-1], np.searchsorted(days["end"], points["time"])
    shape, is_open = (len(items), len(days)), np.arange(len(days)) >= opening.frozen * opening.settles_stocks

    def table(values: Floats) -> Floats:
        sums = np.bincount(owner * len(days) + day, values, shape[0] * shape[1]).reshape(shape) * is_open
        return np.asarray(sums, np.float64)

    is_free = points["overdue"] * (1 - items["has_backorder_cost"][owner])
    overdue = np.bincount(owner, points["quantity"] * is_free, len(items)).astype(np.float64)
    ordered, levels = points["quantity"] * (points["is_order"] - is_free), np.array(opening.levels, float)
    soft, loses_sales = table(ordered * (1 - points["firm"])), items["loses_sales"] > 0
    receipts = table(points["quantity"] * points["is_receipt"] * (points["time"] > 0))
    for row, period, units in opening.waiting:
        receipts[row, period] += units
    # Lateness by the hour is rounded down: to the hours of each day for which its last order is owed.
    late_share, hourly = np.ones(shape), points["hourly"] > 0
    late_share[owner[hourly]] = np.minimum(1, (days["end"] - days["start"]) / DAY)
    np.minimum.at(late_share, (owner[hourly], day[hourly]), (days["end"][day] - points["time"])[hourly] / DAY)
    backorder_cost = np.outer(items["backorder_cost"], days["share"] * is_open) * late_share
    backorder_cost[:, -1] += items["lost_sale_cost"] * items["has_backorder_cost"] * is_open[-1]
    floors = table(points["quantity"] * points["closes"])
    firm_floor = floors * (items["firm_floor"] * (1 - items["recovers"]))[:, None]
    firm_floor[:, -1] = np.maximum(firm_floor[:, -1], items["closing_stock"] * is_open[-1])
    usable, limits = np.full(shape, np.inf), (points["closes"] > 0) & (points["limit"] < NEVER) & is_open[day]
    usable[owner[limits], day[limits]] = points["limit"][limits]
    arrival, last_arrival = _arrivals(book, timetable)
    return ItemArrays(
        initial_inventory=levels,
        loses_sales=loses_sales,
        lost_sale_cost=items["lost_sale_cost"].copy(),
        safety_stock_cost=items["safety_stock_cost"].copy(),
        expiry_cost=items["expiry_cost"].copy(),
        overdue=overdue,
        may_leave=np.where(items["perishes"], np.inf, overdue),
        demand=table(ordered),
        receipts=receipts,
        holding_cost=np.outer(items["holding_cost"], days["share"] * is_open),
        backorder_cost=backorder_cost,
        firm=np.outer(firm_dates, is_open),
        most_unserved=np.where(
            loses_sales[:, None],
            soft,
            np.cumsum(soft, axis=1)
            + np.outer(np.maximum(-levels, 0), np.ones(shape[1])) * ~np.outer(firm_dates, is_open),
        ),
        soft_floor=floors * (1 - items["firm_floor"])[:, None],
        firm_floor=firm_floor,
        usable_stock=usable,
        arrival=arrival,
        last_arrival=last_arrival,
    )
