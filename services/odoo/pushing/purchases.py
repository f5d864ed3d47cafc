"""Writes draft purchase orders. Odoo fills in their descriptions and taxes."""

from collections.abc import Sequence

from ..connection import Record, text_of
from ..marks import UNFINISHED, Mark
from ..reading.catalog import Catalog
from ..reading.orders import PURCHASES, Purchase, read_purchases
from .changes import ProposedPurchase

# Odoo's commands for the lines of a record.
_ADD, _DELETE = 0, 2


class PurchaseWriter:
    model = PURCHASES
    cancel_method = "button_cancel"

    def __init__(self, catalog: Catalog) -> None:
        self._catalog, self._odoo = catalog, catalog.odoo

    def read(self, ids: Sequence[int]) -> list[Purchase]:
        return read_purchases(self._catalog, ids)

    def _lines(self, order: ProposedPurchase) -> list[tuple[int, int, Record]]:
        unit_field = self._odoo.field("purchase.order.line", "product_uom|product_uom_id") or ""
        lines = []
        for line in order.lines:
            product, offer = self._catalog.products[line.product], self._catalog.offers[line.product]
            quantity = round(line.quantity / product.units_in(offer.unit), 6)
            values = {
                "product_id": product.id,
                "product_qty": quantity,
                unit_field: offer.unit.id,
                "date_planned": text_of(line.arrival),
            }
            # Odoo would take the price of the smallest quantity.
            price, discount = offer.price_for(quantity)
            values |= {"price_unit": price} | ({"discount": discount} if discount else {})
            lines.append((_ADD, 0, values))
        return lines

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
                "order_line": self._lines(order),
            }
            for order in orders
        ]
        return self._odoo.create(PURCHASES, values)

    def update(self, pairs: Sequence[tuple[Purchase, ProposedPurchase]]) -> None:
        for old, new in pairs:
            lines = [*((_DELETE, line.id, 0) for line in old.lines), *self._lines(new)]
            self._odoo.write(
                PURCHASES, [old.id], {"date_order": text_of(new.order_time), "order_line": lines}
            )

    def finish(self, proposals: dict[int, ProposedPurchase]) -> list[str]:
        """Seals the orders with these ids. Returns their names."""
        orders = self.read(list(proposals))
        for order in orders:
            self._odoo.write(
                PURCHASES, [order.id], {"origin": Mark((), order.seal).text(self._catalog.site.scope)}
            )
        return [order.name for order in orders]
