"""A `production_plan` of a warehouse."""

import math
from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime, timedelta

from lotmodels.core.errors import InvalidInputError
from lotmodels.core.shifts import Closure, Shift, working_spans
from lotmodels.core.wall_clock import Span, WallClock, joined
from lotmodels.production_plan.schema.limits import MAX_ITEM_PERIODS, MAX_OPERATION_PERIODS, check_size
from lotmodels.revising.routings import Step, add_routing

from ..connection import OdooError, Record
from ..notes import ASSUMED, CHECK, LEFT_OUT, Notes
from ..options import PullOptions
from ..reading.calendars import Calendars
from ..reading.catalog import Catalog
from ..reading.products import Product
from ..reading.stock import Position, read_history
from ..reading.work_centres import WorkCentre
from .batches import mark_batches
from .costs import Worth, worths
from .fixed_orders import laid_out
from .ledger import Ledgers
from .routings import NO_WORK_CENTRE, steps_of
from .selection import Components, with_components

_LEAST_DAYS, _MOST_DAYS = 28, 366
_UNKNOWN_LEAD_DAYS = 7
_MANY_ITEMS = 2_000
_QUARTER = 15 * 60


def clock_of(catalog: Catalog, calendars: Calendars, options: PullOptions) -> WallClock:
    soon = datetime.fromtimestamp((catalog.odoo.now.timestamp() // _QUARTER + 1) * _QUARTER, calendars.zone)
    return WallClock(options.start or soon, calendars.zone.key)


def _minimums(catalog: Catalog) -> Counter[int]:
    """By product. The stock on the shelves counts towards the rule of the whole."""
    whole, shelves = Counter[int](), Counter[int]()
    for rule in catalog.reordering_rules():
        if rule["is_of_shelf"]:
            shelves[rule["product_id"]] += rule["product_min_qty"]
        else:
            whole[rule["product_id"]] = max(whole[rule["product_id"]], rule["product_min_qty"])
    return whole | shelves


class PlanPull:
    def __init__(self, catalog: Catalog, position: Position, options: PullOptions, notes: Notes) -> None:
        self._catalog, self._options, self._notes = catalog, options, notes
        self._calendars = Calendars(catalog)
        self._clock = clock = clock_of(catalog, self._calendars, options)
        self._first_day = clock.moment(0).date()
        self._time_off = {
            centre: joined((clock.hours(start), clock.hours(end)) for start, end in spans)
            for centre, spans in self._calendars.time_off(clock.moment(0)).items()
        }
        fixed = [order for order in position.productions if not order.is_replannable]
        busy = {work.work_centre for order in fixed for work in order.work_orders}
        self._layout = laid_out(fixed, clock, {each: self._working_time(each) for each in busy})
        self._ledgers = Ledgers(catalog, position, self._layout, clock, notes)
        self._minimums = _minimums(catalog)
        self._history_start = self._first_day - timedelta(options.history or 0)
        self._history = (
            read_history(catalog, self._history_start, options.history, self._calendars.zone)
            if options.history
            else {}
        )

    def _closures(self, spans: Sequence[Span]) -> list[Record]:
        moments = ((self._clock.moment(start), self._clock.moment(end)) for start, end in joined(spans))
        return [{"start": start.isoformat(), "end": end.isoformat()} for start, end in moments if start < end]

    def _working_time(self, centre: int) -> list[Span]:
        shifts = self._calendars.shifts(self._catalog.work_centres[centre], self._first_day)
        return working_spans(
            self._clock,
            [Shift.model_validate(each) for each in shifts or ()],
            [Closure.model_validate(each) for each in self._closures(self._time_off[centre])],
            24.0 * _MOST_DAYS,
        )

    def _components(self) -> Components:
        """All that is made, or in a large plant only what is wanted."""
        catalog, ends = self._catalog, self._catalog.end_products()
        every = with_components(catalog, ends, Notes())
        steps = (len(catalog.bills[each].operations) for each in every if each in catalog.bills)
        if len(every) + sum(max(count - 1, 0) for count in steps) > _MANY_ITEMS:
            wanted = {each for each, ledger in self._ledgers.of.items() if ledger.demand or ledger.stock < 0}
            wanted |= self._history.keys() | self._minimums.keys()
            ends = [each for each in ends if each.id in wanted or each.id not in every]
        kept = with_components(catalog, ends, self._notes)
        for each in sorted(every.keys() - kept.keys()):
            sentence = "To keep the problem small, products that no order, minimum or history reaches"
            self._notes.add(LEFT_OUT, sentence, catalog.products[each].item)
        return kept

    def _purchase(self, product: Product, worth: Worth) -> Record | None:
        offer = self._catalog.offer_for(product)
        if offer is None and product.id in self._catalog.bills:
            return None
        if offer is None:
            sentence = (
                f"Components with neither a bill nor a vendor can be bought in {_UNKNOWN_LEAD_DAYS} days"
            )
            self._notes.add(ASSUMED, sentence, product.item)
        return {
            "lead_periods": math.ceil(offer.lead_days) if offer else _UNKNOWN_LEAD_DAYS,
            "min_order": (offer and offer.min_order) or None,
            "pack_multiple": product.units_in(offer.unit) if offer else 1,
            "unit_cost": (offer and offer.price) or worth.value,
            "order_cost": self._options.order_cost,
            "supplier": offer and offer.vendor_name,
        }

    def _item(self, product: Product, parts: dict[int, float], worth: Worth) -> Record:
        """Each field is there even if it is empty, so that a merge clears the earlier value."""
        bill = self._catalog.bills.get(product.id)
        item = {"id": product.item} | self._ledgers.of[product.id].fields() | worth.costs(self._options)
        if product.id in self._history:
            item |= {"backorder_cost": None, "lost_sale_cost": None}
        return item | {
            "components": {self._catalog.products[each].item: quantity for each, quantity in parts.items()},
            "purchase": self._purchase(product, worth),
            "wait_periods": math.ceil(max(bill.lead_days, 0)) if bill and not bill.operations else 0,
            "min_fill_rate": self._options.fill_rate / 100 if product.id in self._history else None,
        }

    def _days(self, components: Components, items: dict[str, Record], operations: int) -> int:
        leads: dict[int, int] = {}
        for each, parts in components.items():
            item = items[self._catalog.products[each].item]
            made = item["wait_periods"] + max((leads[part] for part in parts), default=0)
            leads[each] = max(made, item["purchase"]["lead_periods"] if item["purchase"] else 0)
        dues = (entry.due for each in components for entry in self._ledgers.of[each].demand)
        last = max((date(each.year, each.month, each.day) for each in dues), default=self._first_day)
        # A week more, so that an order that is late can still be served.
        days = max((last - self._first_day).days + 8, max(leads.values()) + _LEAST_DAYS)
        days = self._options.days or min(
            days, _MOST_DAYS, MAX_ITEM_PERIODS // len(items), MAX_OPERATION_PERIODS // operations
        )
        if last >= (after := self._first_day + timedelta(days)):
            self._notes.add(LEFT_OUT, f"Orders that are due from {after} on, past the horizon (--days)")
        return days

    def _machine(self, name: str, centre: WorkCentre | None, operations: Record, days: int) -> Record:
        shifts, key = self._calendars.shifts(centre, self._first_day), centre.id if centre else None
        if shifts is None:
            self._notes.add(ASSUMED, "Work centres without fixed working hours never stop", name)
        spans = [*self._time_off[key], *self._layout.bookings.get(key or 0, ())]
        closures = self._closures([span for span in spans if span[0] < 24 * (days + 1)])
        return {"id": name, "shifts": shifts, "closures": closures, "operations": operations}

    def _set_safety_stocks(self, components: Components, items: dict[str, Record], days: int) -> None:
        day_ends = [self._clock.hours(self._first_day + timedelta(day + 1)) for day in range(days)]
        for product in (self._catalog.products[each] for each in components):
            minimum = 0 if product.id in self._history else self._minimums[product.id]
            items[product.item]["safety_stock"] = self._ledgers.of[product.id].floors(minimum, day_ends)
            if product.id in self._history:
                sentence = (
                    f"Planned for a fill rate of {self._options.fill_rate:g}%, whatever their rule's minimum"
                )
                self._notes.add(ASSUMED, sentence, product.item)
            elif minimum:
                sentence = "A reordering rule's minimum is a safety stock, at half the cost of being late"
                self._notes.add(ASSUMED, sentence, product.item)

    def problem(self) -> Record:
        catalog, options, notes = self._catalog, self._options, self._notes
        if not (components := self._components()):
            raise OdooError(
                f"There is nothing to plan in {catalog.site.scope}: no product has both a bill of materials "
                "and a tracked stock."
            )
        self._ledgers.settle(set(components))
        steps: dict[int, Sequence[Step]] = {
            each: steps_of(catalog, catalog.products[each], options, notes)
            for each in components
            if each in catalog.bills
        }
        values = worths(catalog, components, steps, options, notes)
        items = {
            catalog.products[each].item: self._item(catalog.products[each], parts, values[each])
            for each, parts in reversed(components.items())
        }
        operations: dict[str, dict[str, Record]] = {}
        for each, own in steps.items():
            add_routing(items, operations, catalog.products[each].item, own)
        days = self._days(components, items, sum(map(len, operations.values())))
        self._set_safety_stocks(components, items, days)
        notes.add(
            ASSUMED, "Purchases are in whole units of the first vendor, on its terms for the smallest order"
        )
        notes.add(ASSUMED, "A delivery is due by the end of the day that it is promised for")
        notes.add(LEFT_OUT, "Quotations, draft transfers and stock that has another owner")
        centres = {each.machine: each for each in catalog.work_centres.values()}
        real = {name: own for name, own in operations.items() if name in centres}
        mark_batches(items, real, lambda name: self._working_time(centres[name].id), notes)
        names = sorted(operations, key=lambda name: (name == NO_WORK_CENTRE, name))
        totals = {
            catalog.products[each].item: own for each, own in self._history.items() if each in components
        }
        problem = {
            "kind": "production_plan",
            "time_unit": "day",
            "periods": days,
            "calendar": {"start": self._clock.moment(0).isoformat(), "time_zone": self._calendars.zone.key},
            "items": sorted(items.values(), key=lambda item: item["id"]),
            "machines": [self._machine(name, centres.get(name), operations[name], days) for name in names],
            "demand_history": {"first_date": self._history_start.isoformat(), "totals": totals}
            if totals
            else None,
        }
        try:
            check_size(problem)
        except InvalidInputError as error:
            cause = error.message.partition(";")[0]
            remedy = (
                "pull fewer days of --history" if "history" in error.field else "pull each --category apart"
            )
            notes.add(CHECK, f"This is too large to solve, as {cause}; {remedy}")
        return problem
