"""From the orders that Odoo has to those of the plan, with as few changes as can be."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Generic, TypeVar

from ..connection import Record
from ..notes import CHECK, Notes
from ..reading import orders
from ..reading.catalog import Catalog
from ..reading.orders import Production, Purchase, PurchaseLine
from .productions import on_order_moves, reason_to_stay_draft
from .proposals import Proposals, ProposedLine, ProposedProduction, rounded_up

Old = TypeVar("Old")
New = TypeVar("New")


@dataclass(frozen=True)
class ProposedPurchase:
    vendor: int
    currency: int
    order_time: datetime
    lines: list[PurchaseLine]


@dataclass
class Changes(Generic[Old, New]):
    kept: list[tuple[Old, New]] = field(default_factory=list)
    updated: list[tuple[Old, New]] = field(default_factory=list)
    created: list[New] = field(default_factory=list)
    withdrawn: list[Old] = field(default_factory=list)


def _take_pairs(
    olds: list[Old],
    news: list[New],
    groups: tuple[Callable[[Old], Hashable], Callable[[New], Hashable]],
    distance: Callable[[Old, New], float | None],
) -> list[tuple[Old, New]]:
    """Removes them from both lists, the nearest first. Only those of one group, with a distance, can pair."""
    by_group = defaultdict(list)
    for at, new in enumerate(news):
        by_group[groups[1](new)].append(at)
    possible = [
        (far, first, second)
        for first, old in enumerate(olds)
        for second in by_group[groups[0](old)]
        if (far := distance(old, news[second])) is not None
    ]
    partners: dict[int, int] = {}
    taken = set()
    for _, first, second in sorted(possible):
        if first not in partners and second not in taken:
            partners[first] = second
            taken.add(second)
    pairs = [(olds[first], news[second]) for first, second in sorted(partners.items())]
    olds[:] = [old for at, old in enumerate(olds) if at not in partners]
    news[:] = [new for at, new in enumerate(news) if at not in taken]
    return pairs


def _apart(one: datetime, other: datetime) -> float:
    return abs((one - other).total_seconds())


class Comparison:
    """`read_at` is when the plan's data were read, by Odoo's clock.

    An order of Lotwise's that somebody has taken over since then is not in those data. It stands for the
    plan's nearest order of its product, which would otherwise double it.
    """

    def __init__(
        self, catalog: Catalog, problem: Record, proposals: Proposals, read_at: datetime, notes: Notes
    ) -> None:
        self._catalog, self._proposals, self._read_at, self._notes = catalog, proposals, read_at, notes
        self._receipts = {
            product.id: [each.get("id") or "" for each in item.get("receipts", ())]
            for item in problem["items"]
            if (product := proposals.products.get(item["id"]))
        }

    def _is_news(self, product: int, name: str) -> bool:
        """Whether the plan has the product, and does not know of this order for it."""
        known = self._receipts.get(product)
        return known is not None and not any(each == name or each.startswith(f"{name}-") for each in known)

    def _tell(self, taken_over: Iterable[str], foreign: Iterable[str]) -> None:
        for name in taken_over:
            self._notes.add(CHECK, "Started, changed or cancelled since the pull, and left as they are", name)
        for name in foreign:
            self._notes.add(
                CHECK, "Others' orders that came after the pull; only the next one counts them", name
            )

    def _can_become(self, old: Production, new: ProposedProduction) -> bool:
        """Odoo scales an order's components with its quantity, but does not read its bill again."""
        bill, components, unit = (
            self._catalog.bills[new.product],
            old.components,
            self._catalog.units[old.unit],
        )
        if old.quantity == new.quantity and old.mark and old.mark.bill == bill.checksum:
            return True
        if old.quantity != new.quantity and on_order_moves(self._catalog, old):
            return False  # Odoo would order the difference.
        in_unit = new.quantity / self._catalog.products[new.product].units_in(unit)
        return (
            old.bill == bill.id
            and sorted(each.operation for each in old.work_orders)
            == sorted(each.id for each in bill.operations)
            and math.isclose(rounded_up(in_unit, unit.rounding), in_unit)
            and components.keys() == bill.components.keys()
            # What Odoo has rounded up would be scaled too.
            and all(math.isclose(components[each], old.quantity * n) for each, n in bill.components.items())
        )

    def _is_same(self, old: Production, new: ProposedProduction) -> bool:
        if old.state == "draft" and not reason_to_stay_draft(self._catalog, old):
            return False
        # Before version 17, a draft cannot hold its work orders' times.
        is_untimed = old.state == "draft" and not any(each.start for each in old.work_orders)
        is_timed_alike = is_untimed or all(each in old.work_orders for each in new.work_orders)
        return (
            # The end is that of the work orders, or else Odoo's own, from the bill's lead time.
            (old.quantity, old.start) == (new.quantity, new.start)
            and is_timed_alike
            and old.is_sealed
            and self._can_become(old, new)
        )

    def productions(self) -> Changes[Production, ProposedProduction]:
        news, every = self._proposals.productions(), orders.open_productions(self._catalog)
        every += orders.own_productions_closed_after(self._catalog, self._read_at)
        olds = [each for each in every if each.is_replannable]
        unknown = [
            each
            for each in every
            if each.is_for_here and not each.is_replannable and self._is_news(each.product, each.first_name)
        ]
        stand_ins = list(
            {each.first_name: each for each in unknown if each.mark and not each.is_withdrawn}.values()
        )
        self._tell((each.name for each in stand_ins), (each.name for each in unknown if not each.mark))

        def distance(old: Production, new: ProposedProduction) -> float:
            is_same_run = old.mark and new.runs and tuple(old.mark.runs) == new.runs
            return -1 if is_same_run else _apart(old.start, new.start)

        groups = (lambda old: old.product), (lambda new: new.product)
        kept = _take_pairs(olds, news, groups, lambda old, new: 0 if self._is_same(old, new) else None)
        _take_pairs(stand_ins, news, groups, distance)
        updated = _take_pairs(
            olds, news, groups, lambda old, new: distance(old, new) if self._can_become(old, new) else None
        )
        return Changes(kept, updated, news, olds)

    def _grouped(self, lines: Sequence[ProposedLine]) -> list[ProposedPurchase]:
        """One order for each vendor and day, so that confirming it commits to nothing sooner than planned."""
        groups = defaultdict(list)
        for each in sorted(lines, key=lambda each: (each.order_time, each.line.product)):
            offer = self._catalog.offers[each.line.product]
            groups[offer.vendor, offer.currency, each.order_time.date()].append(each)
        return [
            ProposedPurchase(vendor, currency, own[0].order_time, [each.line for each in own])
            for (vendor, currency, _), own in groups.items()
        ]

    def purchases(self) -> Changes[Purchase, ProposedPurchase]:
        every = orders.unconfirmed_purchases(self._catalog)
        every += orders.own_purchases_settled_after(self._catalog, self._read_at)
        olds = [each for each in every if each.is_replannable]
        others = (each for each in every if not (each.is_replannable or each.is_withdrawn))
        unknown = [
            (each, line) for each in others for line in each.lines if self._is_news(line.product, each.name)
        ]
        self._tell(
            (each.name for each, _ in unknown if each.mark),
            (each.name for each, _ in unknown if not each.mark),
        )
        lines, written = (
            list(self._proposals.purchase_lines()),
            {line for each in olds for line in each.lines},
        )
        unwritten = [each for each in lines if each.line not in written]
        _take_pairs(
            [line for each, line in unknown if each.mark],
            unwritten,
            ((lambda old: old.product), (lambda new: new.line.product)),
            lambda old, new: _apart(old.arrival, new.line.arrival),
        )
        news = self._grouped([*(each for each in lines if each.line in written), *unwritten])

        def is_same(old: Purchase, new: ProposedPurchase) -> bool:
            return old.is_sealed and old.order_time == new.order_time and set(old.lines) == set(new.lines)

        groups = (lambda old: (old.vendor, old.currency)), (lambda new: (new.vendor, new.currency))
        kept = _take_pairs(olds, news, groups, lambda old, new: 0 if is_same(old, new) else None)
        updated = _take_pairs(olds, news, groups, lambda old, new: _apart(old.order_time, new.order_time))
        return Changes(kept, updated, news, olds)
