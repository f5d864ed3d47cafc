"""An item's opening stock, demand and receipts."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import NamedTuple

from lotmodels.core.wall_clock import WallClock

from ..connection import Record
from ..notes import ASSUMED, CHECK, LEFT_OUT, Notes
from ..reading.catalog import Catalog
from ..reading.products import tidy
from ..reading.stock import Position
from .fixed_orders import Layout

_TINY = 1e-9


class Entry(NamedTuple):
    hours: float
    """From the plan's start."""
    document: str
    due: date
    quantity: float


def _orders(entries: list[Entry]) -> list[Record]:
    totals = defaultdict[tuple[str, str], float](float)
    for entry in sorted(entries, key=lambda each: each[:2]):
        totals[entry.document, entry.due.isoformat()] += entry.quantity
    return [{"id": name, "due": due, "quantity": tidy(total)} for (name, due), total in totals.items()]


@dataclass
class Ledger:
    stock: float = 0
    demand: list[Entry] = field(default_factory=list)
    receipts: list[Entry] = field(default_factory=list)

    def fields(self) -> Record:
        return {
            "initial_inventory": tidy(round(self.stock, 9)),
            "demand": _orders(self.demand),
            "receipts": _orders(self.receipts),
        }

    def wait_for_receipts(self) -> Iterator[tuple[str, str]]:
        """Moves the demand that only a late receipt is meant for, or the plan would order it a second time.

        The stock and what must be ordered anyway cover the earliest demand, and the receipts the rest.
        Yields the orders that wait, each with what it waits for.
        """
        unordered = sum(each.quantity for each in self.demand) - sum(each.quantity for each in self.receipts)
        supplies = sorted(self.receipts, key=lambda each: each[:2], reverse=True)
        source, left, moved = None, max(self.stock, unordered), []
        for entry in sorted(self.demand, key=lambda each: each[:2]):
            owed = entry.quantity
            while owed > _TINY:
                while left <= _TINY and supplies:
                    source = supplies.pop()
                    left += source.quantity
                part = min(owed, left) if supplies else owed
                if source and source.hours > max(entry.hours, 0):
                    moved.append(source._replace(document=entry.document, quantity=part))
                    yield entry.document, source.document
                else:
                    moved.append(entry._replace(quantity=part))
                owed, left = owed - part, left - part
        self.demand = moved

    def floors(self, minimum: float, day_ends: list[float]) -> float | list[float]:
        """What is on order counts towards a rule's minimum, as it does in Odoo."""
        coming = (sum(each.quantity for each in self.receipts if each.hours > end) for end in day_ends)
        floors = [tidy(max(minimum - each, 0)) for each in coming] if minimum and self.receipts else [minimum]
        return floors if min(floors) < minimum else minimum


class Ledgers:
    """By product. They lack the orders that Lotwise may still change, since the plan replaces those."""

    def __init__(
        self, catalog: Catalog, position: Position, layout: Layout, clock: WallClock, notes: Notes
    ) -> None:
        self._catalog, self._clock, self._notes = catalog, clock, notes
        self.of = defaultdict[int, Ledger](Ledger, {each: Ledger(n) for each, n in position.on_hand.items()})
        for move in position.deliveries:
            day = move.time.astimezone(clock.zone).date()
            entry = Entry(clock.hours(day, day_ends=True), move.document, day, move.quantity)
            self.of[move.product].demand.append(entry)
        for move in position.receipts:
            self._expect(move.product, move.document, move.time, move.quantity)
        self._add_purchases(position)
        self._add_productions(position, layout)

    def _at(self, hours: float, document: str, quantity: float) -> Entry:
        """A second after the start at the soonest, as what is due at the start counts as overdue."""
        return Entry(hours, document, self._clock.moment(max(hours, 1 / 3600)), quantity)

    def _expect(self, product: int, document: str, when: datetime, quantity: float) -> None:
        if (hours := self._clock.hours(when)) < 0:
            self._notes.add(ASSUMED, "Overdue receipts arrive by the end of the plan's first day", document)
            hours = self._clock.hours(self._clock.moment(0).date(), day_ends=True)
        self.of[product].receipts.append(self._at(hours, document, quantity))

    def _add_purchases(self, position: Position) -> None:
        start = self._clock.moment(0)
        for purchase in (each for each in position.purchases if not each.is_replannable):
            self._notes.add(ASSUMED, "Orders that are still drafts will be confirmed", purchase.name)
            overdue = timedelta(
                max((start.date() - purchase.order_time.astimezone(start.tzinfo).date()).days, 0)
            )
            for line in (each for each in purchase.lines if each.product and each.quantity > 0):
                self._expect(line.product, purchase.name, line.arrival + overdue, line.quantity)

    def _add_productions(self, position: Position, layout: Layout) -> None:
        for order in (each for each in position.productions if each.id in layout.spans):
            sentence = "Manufacturing orders that are started, changed or not Lotwise's stay as they are"
            self._notes.add(ASSUMED, sentence, order.name)
            if order.state == "draft":
                self._notes.add(ASSUMED, "Orders that are still drafts will be confirmed", order.name)
            begin, end = layout.spans[order.id]
            outputs = [(each.product, each.quantity) for each in position.outputs.get(order.id, ())]
            # An order that came by the API may have no moves yet.
            for product, quantity in outputs or [(order.product, order.quantity)] * order.is_for_here:
                self.of[product].receipts += [self._at(end, order.name, quantity)] * (quantity > 0)
            inside = self._catalog.site.locations
            for use in (
                each for each in order.moves if each["state"] != "done" and each["location_id"] in inside
            ):
                ledger, needed = self.of[use["product_id"]], use["product_qty"]
                # Odoo books components only when the order is done, but a started one has taken them.
                taken = min(max(ledger.stock, 0), needed) if order.is_started else 0
                ledger.stock -= taken
                if needed - taken > _TINY:
                    ledger.demand.append(self._at(begin, order.name, needed - taken))

    def settle(self, planned: set[int]) -> None:
        for product, ledger in self.of.items():
            if (known := self._catalog.products.get(product)) is None:
                for entry in ledger.demand:
                    self._notes.add(LEFT_OUT, "The archived products in these orders", entry.document)
                continue
            if product not in planned and ledger.demand and known.is_stocked:
                sentence = (
                    "Demand for products that the plan neither makes nor uses, which is Odoo's to cover"
                )
                self._notes.add(LEFT_OUT, sentence, known.item)
            if product in planned and ledger.stock < -_TINY:
                self._notes.add(CHECK, "Stocks below zero, which the plan makes up for", known.item)
            for order, receipt in ledger.wait_for_receipts() if product in planned else ():
                sentence = (
                    "Orders that are late, and due in the plan only with the receipt that they wait for"
                )
                self._notes.add(CHECK, sentence, f"{order} for {receipt}")
