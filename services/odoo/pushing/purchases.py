"""Writes draft purchase orders. Odoo fills in their descriptions and taxes."""

from collections.abc import Iterator, Sequence

from ..connection import Record, text_of
from ..marks import UNFINISHED, Mark
from ..reading.catalog import Catalog
from ..reading.orders import PURCHASES, Purchase, read_purchases
from .changes import ProposedPurchase

_LINES = "purchase.order.line"
_ADD = 0
"""Odoo's command for a new line of a record."""


class PurchaseWriter:
    model = PURCHASES
    cancel_method = "button_cancel"

    def __init__(self, catalog: Catalog) -> None:
        self._catalog, self._odoo = catalog, catalog.odoo

    def read(self, ids: Sequence[int]) -> list[Purchase]:
        return read_purchases(self._catalog, ids)

    def _lines(self, order: ProposedPurchase) -> Iterator[Record]:
        for line in order.lines:
            # Odoo would take the price of the smallest quantity.
            price, discount = self._catalog.offers[line.product].price_for(line.ordered)
            yield {
                "product_id": line.product,
                "product_qty": line.ordered,
                self._odoo.field(_LINES, "product_uom|product_uom_id") or "": line.unit,
                "date_planned": text_of(line.arrival),
                "price_unit": price,
            } | ({"discount": discount} if discount else {})

    def create(self, orders: Sequence[ProposedPurchase]) -> list[int]:
        site = self._catalog.site
        terms = self._odoo.read(
            "res.partner", (each.vendor for each in orders), "property_supplier_payment_term_id"
        )
        by_vendor = {each["id"]: each["property_supplier_payment_term_id"] for each in terms}
        values = [
            {
                "origin": Mark((), UNFINISHED).text(site.scope),
                "company_id": site.company["id"],
                "picking_type_id": site.warehouse["in_type_id"],
                "partner_id": order.vendor,
                "currency_id": order.currency,
                "payment_term_id": by_vendor[order.vendor] or False,
                "date_order": text_of(order.order_time),
                "order_line": [(_ADD, 0, each) for each in self._lines(order)],
            }
            for order in orders
        ]
        return self._odoo.create(PURCHASES, values)

    def update(self, pairs: Sequence[tuple[Purchase, ProposedPurchase]]) -> None:
        if pairs:
            self._odoo.call(_LINES, "unlink", [line.id for old, _ in pairs for line in old.lines])
        self._odoo.update(PURCHASES, {old.id: {"date_order": text_of(new.order_time)} for old, new in pairs})
        lines = [each | {"order_id": old.id} for old, new in pairs for each in self._lines(new)]
        self._odoo.create(_LINES, lines)

    def finish(self, proposals: dict[int, ProposedPurchase]) -> list[str]:
        """Seals the orders with these ids. Returns their names."""
        orders = self.read(list(proposals))
        scope = self._catalog.site.scope
        self._odoo.update(
            PURCHASES, {each.id: {"origin": Mark((), each.seal).text(scope)} for each in orders}
        )
        return [order.name for order in orders]
