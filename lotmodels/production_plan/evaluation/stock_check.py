"""The items' stocks under a plan: what is held, owed, lost and expired, what it costs, and what it breaks."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...core.kernels import cold_kernel
from ...core.types import Bools, Floats, Ints, Records
from ..data.order_book import Book, OrderBook
from ..schema.machines import by_period
from .curves import TALLY, Flow, add_piece, add_use, clear_pieces, new_flow, periods_held
from .faults import TOLERANCE, Faults
from .machine_check import MachineCheck, Plant
from .movements import Movements
from .stock_flow import EXPIRED, follow_stock

_COSTS = ("holding", "backorder", "lost_sales", "safety_stock", "expiry", "shortage", "left_to_do")


@cold_kernel
def _follow_all(book: Book, flow: Flow, pieces: Records, uses: Records, tallies: Records) -> None:
    index, next_use, tally = 0, 0, flow.tally[0]
    for item in range(len(book.items)):
        clear_pieces(flow)
        held = 0.0
        while index < len(pieces) and pieces[index].item == item:
            piece, index = pieces[index], index + 1
            add_piece(flow, piece.start, piece.end, piece.units)
            held += piece.units * periods_held(book.days, piece.start, piece.end)
        while next_use < len(uses) and uses[next_use].item == item:
            piece, next_use = uses[next_use], next_use + 1
            add_use(flow, book.days, piece.start, piece.end, piece.units)
        follow_stock(book, flow, item)
        tally.holding = max(0.0, tally.holding + held * book.items[item].holding_cost)
        tallies[item] = tally


class Orders(NamedTuple):
    """By checkpoint, of which only the orders have values."""

    late: Floats
    """Missing when it is due."""
    unserved: Floats
    """Lost, or still owed at the end."""
    lost: Floats
    served_at: Floats
    """The moment at which its last units go out."""


class StockCheck:
    def __init__(
        self,
        plant: Plant,
        book: OrderBook,
        machines: Sequence[MachineCheck],
        moved: Movements,
        faults: Faults,
    ) -> None:
        self._plant, self.book, self._faults = plant, book, faults
        self.pieces, self.uses = moved
        self._tallies = np.zeros(len(plant.items), TALLY)
        room = 2 * len(book.arrays.checkpoints) + 3 * len(self.pieces)
        most = int(np.bincount(np.append(self.pieces["item"], self.uses["item"]), minlength=1).max())
        while True:
            flow = new_flow(book.arrays, most, room, 1.0)
            _follow_all(book.arrays, flow, self.pieces, self.uses, self._tallies)
            if (needed := int(flow.tally["issues"][0])) <= room:
                break
            room = needed
        self.uncertain_levels = flow.marks["level"][book.risk_counts]
        """The stock less the backlog at each of the book's `risk_counts`."""
        self.issues = flow.issues[:needed]
        """By item, in order of time."""
        self.issued_item = np.searchsorted(self._tallies["issues"], np.arange(needed), "right")
        self.costs = {name: float(self._tallies[name].sum()) for name in _COSTS}
        self.delay, self.violation = (float(self._tallies[name].sum()) for name in ("delay", "violation"))
        """See `TALLY`."""
        self.orders = self._orders()
        self.stock, self.backlog, self.lost, self.expired = self._by_period()
        """Each has the shape (items, periods)."""
        self._check_materials(machines)
        self._check_dates()
        for item in np.flatnonzero(self._tallies["violation"]).tolist():
            self._check_floors(item)
        self._check_storage()

    def _orders(self) -> Orders:
        (items, points, _), issues = self.book.arrays, self.issues[self.issues["order"] != EXPIRED]
        order, wanted, owner = issues["order"], points["quantity"] * points["is_order"], self.book.owner

        def missing(units: Floats) -> Floats:
            left = wanted - np.bincount(order, units, len(points))
            return np.where(left > 1e-3 * items["dust"][owner], left, 0.0)

        served_at, unserved = np.zeros(len(points)), missing(issues["units"])
        served_at[order] = issues["time"]
        has_price = np.array([item.lost_sale_cost is not None for item in self._plant.problem.items])
        late = missing(issues["units"] * (issues["time"] <= points["time"][order]))
        return Orders(late, unserved, unserved * has_price[owner], served_at)

    def _by_period(self) -> tuple[Floats, Floats, Floats, Floats]:
        (items, points, _), issues, pieces = self.book.arrays, self.issues, self.pieces
        ends, owner = np.array(self._plant.timetable.ends[1:]), self.book.owner

        def table(item: Ints, moment: Floats, units: Floats) -> Floats:
            cells = item * (len(ends) + 1) + np.searchsorted(ends, moment - 1e-9)
            sums = np.bincount(cells, units, len(items) * (len(ends) + 1)).astype(np.float64)
            return sums.reshape(len(items), -1)[:, :-1]

        def without_dust(units: Floats) -> Floats:
            return np.where(units > items["dust"][:, None], units, 0.0)

        # A piece that waits can reach over one period's end.
        border = np.append(ends, np.inf)[np.searchsorted(ends, pieces["start"], "right")]
        share = np.minimum(1, (border - pieces["start"]) / np.maximum(pieces["end"] - pieces["start"], 1e-12))
        come = table(owner, points["time"], points["quantity"] * points["is_receipt"])
        come += table(pieces["item"], np.minimum(border, pieces["end"]), pieces["units"] * share)
        come += table(pieces["item"], pieces["end"], pieces["units"] * (1 - share))
        come -= table(self.uses["item"], self.uses["end"], self.uses["units"])
        expired = table(self.issued_item, issues["time"], issues["units"] * (issues["order"] == EXPIRED))
        delivered = table(self.issued_item, issues["time"], issues["units"]) - expired
        at_once = items["loses_sales"][owner] * (1 - points["firm"]) * (1 - points["overdue"])
        asked = table(
            owner, points["time"], points["quantity"] * points["is_order"] - self.orders.lost * at_once
        )
        lost = table(owner, np.where(at_once, points["time"], ends[-1]), self.orders.lost)
        stock, backlog = np.cumsum(come - delivered - expired, axis=1), np.cumsum(asked - delivered, axis=1)
        return without_dust(stock), without_dust(backlog), lost, without_dust(expired)

    @property
    def expired_at_the_start(self) -> Floats:
        """By item."""
        at_once = (self.issues["order"] == EXPIRED) & (self.issues["time"] == 0)
        return np.bincount(self.issued_item, self.issues["units"] * at_once, len(self._tallies)).astype(
            np.float64
        )

    def broken_orders(self) -> Iterator[int]:
        """The checkpoints of the firm orders that are late."""
        is_broken: Bools = (self.orders.late > 0) & (self.book.arrays.checkpoints["firm"] > 0)
        return iter(np.flatnonzero(is_broken).tolist())

    def _check_materials(self, machines: Sequence[MachineCheck]) -> None:
        tallies, items = self._tallies, self._plant.problem.items
        short = np.flatnonzero(tallies["most_lacking"])
        runs = (run for check in machines for run in check.runs) if len(short) else ()
        lots = {lot.position: lot.given for run in runs for lot in run.lots}
        for row in short[np.argsort(tallies["lacking_at"][short], kind="stable")].tolist():
            moment, own = (
                tallies["lacking_at"][row],
                self.uses[slice(*np.searchsorted(self.uses["item"], [row, row + 1]))],
            )
            # Of the runs that use it then, the last to have begun.
            use = own[max(0, np.searchsorted(own["start"], moment) - 1)]
            active = own[(own["start"] < moment) & (own["end"] >= moment - 1e-9)]
            position = int((active[-1] if len(active) else use)["lot"])
            lot, (when, period) = lots[position], self._when(moment)
            message = (
                f"the run of {lot.item!r} on {lot.machine!r} lacks its component {items[row].id!r} {when}; "
                f"up to {tallies['most_lacking'][row]:.8g} are missing"
            )
            self._faults.add(
                "components", message, machine=lot.machine, item=items[row].id, period=period, lot=position
            )
        for row in np.flatnonzero(tallies["most_excess"]).tolist():
            item, (when, period) = items[row], self._when(tallies["excess_at"][row])
            message = (
                f"the stock of {item.id!r} is above its max_inventory of {item.max_inventory:g} {when}, "
                f"by up to {tallies['most_excess'][row]:.8g}"
            )
            self._faults.add("max_inventory", message, item=item.id, period=period)

    def _when(self, moment: float) -> tuple[str, int]:
        """In words, and as a period."""
        timetable = self._plant.timetable
        period, time = max(1, timetable.period_of(moment)), timetable.time_of(moment)
        return f"by {time:%Y-%m-%d %H:%M}" if time else f"in period {period}", period

    def _check_dates(self) -> None:
        problem, ends = self._plant.problem, self._plant.timetable.ends
        for index in self.broken_orders():
            point, item = self.book.arrays.checkpoints[index], problem.items[self.book.owner[index]]
            order, period = self.book.orders[point["source"]], int(point["period"]) + 1
            what = (
                "the opening backlog" if order is None else f"order {order.id!r}" if order.id else "the order"
            )
            when = "at the end of" if point["time"] == ends[period] else "when due in"
            message = (
                f"{what} for {point['quantity']:.8g} of {item.id!r} is {self.orders.late[index]:.8g} short "
                f"{when} period {period}, and its date is firm"
            )
            self._faults.add("due_date", message, item=item.id, period=period)

    def _check_floors(self, row: int) -> None:
        item, record = self._plant.problem.items[row], self.book.arrays.items[row]
        levels, recovers = (self.stock[row] - self.backlog[row]).tolist(), bool(record["recovers"])
        floors = by_period(item.safety_stock, len(levels)) if record["firm_floor"] else ()
        # A start that is rounded to the second can let that second's output expire sooner, or be sold.
        slack = min(self.expired[row].sum() + self.lost[row].sum(), record["instant"])
        for period, (level, floor) in enumerate(zip(levels, floors, strict=False), 1):
            is_below = floor > 0 and level < floor * (1 - TOLERANCE) - slack
            if not (recovers := recovers and is_below) and is_below:
                message = (
                    f"{item.id!r} is at {level:.8g} at the end of period {period}, below its safety_stock of "
                    f"{floor:g}, which is firm without a safety_stock_cost"
                )
                self._faults.add("safety_stock", message, item=item.id, period=period)
        if item.closing_stock and levels[-1] < item.closing_stock * (1 - TOLERANCE) - slack:
            message = (
                f"{item.id!r} ends at {levels[-1]:.8g}, below its closing_stock of {item.closing_stock:g}"
            )
            self._faults.add("closing_stock", message, item=item.id, period=len(levels))

    def _check_storage(self) -> None:
        if (limit := self._plant.problem.storage_limit) is None:
            return
        recovers = self.book.opens_overfull
        slack = limit * TOLERANCE + self.book.arrays.items["instant"].max() * bool(
            self._plant.timetable.clock
        )
        for period, total in enumerate(self.stock.sum(axis=0).tolist(), 1):
            if recovers := recovers and total > limit + slack:
                self.delay += self.book.storage_urgency * (total - limit)
            elif total > limit + slack:
                message = (
                    f"{total:.8g} units are in stock at the end of period {period}, above the limit of "
                    f"{limit:g}"
                )
                self._faults.add("storage_limit", message, period=period)
                self.violation += (total - limit) / self.book.arrays.items["mean_order"].mean()
