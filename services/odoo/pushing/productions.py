"""Writes manufacturing orders. Each call is a transaction of its own, so any may be the last."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..connection import Record, text_of
from ..marks import UNFINISHED, Mark
from ..notes import CHECK, Notes
from ..reading.catalog import Catalog
from ..reading.orders import END, PRODUCTIONS, START, WORK_ORDERS, Production, read_productions
from ..reading.products import tidy
from .proposals import ProposedProduction, rounded_up

Pair = tuple[Production, ProposedProduction]


def on_order_moves(catalog: Catalog, order: Production) -> list[Record]:
    """Those for which confirming would make Odoo order the component, which the plan has seen to."""
    return [
        move
        for move in order.moves
        if (part := catalog.products.get(move["product_id"]))
        and part.is_stocked
        and not part.routes.isdisjoint(catalog.on_order_routes)
    ]


def reason_to_stay_draft(catalog: Catalog, order: Production) -> str | None:
    if on_order_moves(catalog, order) and not catalog.site.has_one_step:
        return "confirming them makes Odoo order again the components that have the route MTO"
    return "Odoo confirms none without components" if not order.moves and catalog.odoo.version < 16 else None


class ProductionWriter:
    model = PRODUCTIONS
    cancel_method = "action_cancel"

    def __init__(self, catalog: Catalog, notes: Notes) -> None:
        self._catalog, self._odoo, self._notes = catalog, catalog.odoo, notes

    def read(self, ids: Sequence[int]) -> list[Production]:
        return read_productions(self._catalog, ids)

    def _values(self, order: ProposedProduction) -> Record:
        product, bill = self._catalog.products[order.product], self._catalog.bills[order.product]
        places = self._catalog.site.operation_types[bill.operation_type]
        in_unit = order.quantity / product.units_in(bill.unit)
        fits = abs(rounded_up(in_unit, bill.unit.rounding) - in_unit) < 1e-6
        return {
            "origin": Mark(order.runs, UNFINISHED).text(self._catalog.site.scope),
            "company_id": self._catalog.site.company["id"],
            "picking_type_id": places["id"],
            "location_src_id": places["default_location_src_id"],
            "location_dest_id": places["default_location_dest_id"],
            "product_id": product.id,
            "bom_id": bill.id,
            "product_qty": tidy(in_unit) if fits else order.quantity,
            "product_uom_id": bill.unit.id if fits else product.unit.id,
            START: text_of(order.start),
            END: text_of(order.end),
        }

    def create(self, orders: Sequence[ProposedProduction]) -> list[int]:
        # Before version 16, only its form and its import give an order its components.
        context = {"import_file": True} if self._odoo.version < 16 else {}
        return self._odoo.create(PRODUCTIONS, [self._values(each) for each in orders], context)

    def update(self, pairs: Sequence[Pair]) -> None:
        """A quantity that is merely written leaves the components as they were."""
        catalog = self._catalog
        changes = [
            {
                "mo_id": old.id,
                "product_qty": tidy(
                    new.quantity / catalog.products[old.product].units_in(catalog.units[old.unit])
                ),
            }
            for old, new in pairs
            if old.quantity != new.quantity
        ]
        if wizards := self._odoo.create("change.production.qty", changes):
            self._odoo.call("change.production.qty", "change_prod_qty", wizards, {"skip_activity": True})

    def _add_work_orders(self, orders: Sequence[Production]) -> None:
        """Version 14 makes them only in its form."""
        values = [
            {
                "name": operation.name,
                "production_id": order.id,
                "workcenter_id": operation.work_centre,
                "product_uom_id": order.unit,
                "operation_id": operation.id,
                "consumption|": "flexible",
            }
            for order in orders
            if not order.work_orders
            for operation in self._catalog.bills[order.product].operations
        ]
        self._odoo.create(WORK_ORDERS, values)

    def _confirm(self, orders: Sequence[Production]) -> None:
        odoo, ready = self._odoo, []
        for order in orders:
            if reason := reason_to_stay_draft(self._catalog, order):
                self._notes.add(CHECK, f"Left as drafts, since {reason}", order.name)
            else:
                ready.append(order)
        moves = [move for order in ready for move in on_order_moves(self._catalog, order)]
        # Odoo orders only for the moves that are drafts.
        odoo.write(
            "stock.move", [each["id"] for each in moves if each["state"] == "draft"], {"state": "confirmed"}
        )
        if ready:
            odoo.call(PRODUCTIONS, "action_confirm", [order.id for order in ready])
        odoo.write("stock.move", [each["id"] for each in moves], {"procure_method": "make_to_stock"})
        # Before version 17, a work order can hold times only once Odoo has planned it.
        if ready and odoo.version < 17:
            odoo.call(PRODUCTIONS, "button_plan", [order.id for order in ready])

    def _set_times(self, pairs: Iterable[Pair]) -> None:
        centres, times = {}, {}
        for old, new in pairs:
            by_operation = defaultdict(list)
            for each in sorted(old.work_orders, key=lambda each: -each.id):
                by_operation[each.operation].append(each)
            for wanted in (each for each in new.work_orders if by_operation[each.operation]):
                work = by_operation[wanted.operation].pop()
                if work.work_centre != wanted.work_centre:
                    centres[work.id] = {"workcenter_id": wanted.work_centre}
                if work != wanted and wanted.start and wanted.end:
                    span = {START: text_of(wanted.start), END: text_of(wanted.end)}
                    times[work.id] = span | {"duration_expected": wanted.minutes}
        # Apart, since Odoo answers a new work centre with times of its own.
        self._odoo.update(WORK_ORDERS, centres)
        self._odoo.update(WORK_ORDERS, times)

    def finish(self, proposals: dict[int, ProposedProduction]) -> list[str]:
        """Confirms and times the orders with these ids, and seals them. Returns their names."""
        ids = list(proposals)
        orders = self.read(ids)
        self._add_work_orders(orders)
        self._confirm(orders)
        self._set_times((order, proposals[order.id]) for order in self.read(ids))
        values = {}
        for order in self.read(ids):
            new = proposals[order.id]
            seal, bill = replace(order, start=new.start).seal, self._catalog.bills[new.product].checksum
            origin = Mark(new.runs, seal, bill).text(self._catalog.site.scope)
            values[order.id] = {START: text_of(new.start), END: text_of(new.end), "origin": origin}
        # Otherwise a new start takes the work orders' times away.
        self._odoo.update(PRODUCTIONS, values, {"force_date": True})
        return [order.name for order in orders]
