"""The terms on which each product is bought."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

from ..connection import Connection, Record
from .products import Product, Unit, tidy
from .site import Site

_FIELDS = """name|partner_id product_tmpl_id product_id sequence min_qty price discount delay currency_id
    product_uom_id date_start date_end"""


@dataclass(frozen=True)
class Offer:
    """The first vendor's terms for the smallest order."""

    vendor: int
    vendor_name: str
    currency: int
    unit: Unit
    min_order: float
    price: float
    """Of one of the product's units, in the company's currency."""
    lead_days: float
    tiers: list[tuple[float, float, float]]
    """In Odoo's order, the least quantity, the price and the discount, in the vendor's unit and currency."""

    def price_for(self, quantity: float) -> tuple[float, float]:
        """With its discount."""
        return next((tier for tier in self.tiers if quantity >= tier[0]), self.tiers[-1])[1:]


def _is_valid(row: Record, today: date) -> bool:
    return bool((row["date_start"] or "") <= today.isoformat() <= (row["date_end"] or "9999"))


def read_offers(
    odoo: Connection, site: Site, products: dict[int, Product], units: dict[int, Unit]
) -> dict[int, Offer]:
    """By product."""
    rows = odoo.find("product.supplierinfo", site.of_company, _FIELDS)
    vendors = odoo.read("res.partner", (row["partner_id"] for row in rows), "display_name active")
    names = {each["id"]: each["display_name"] for each in vendors if each["active"]}
    own = site.company["currency_id"]
    currencies = odoo.read("res.currency", [own, *(row["currency_id"] for row in rows)], "rate")
    rates = {each["id"]: each["rate"] or 1 for each in currencies}
    by_template = defaultdict(list)
    for row in sorted(rows, key=lambda row: (row["sequence"], -row["min_qty"], row["price"])):
        if row["partner_id"] in names and _is_valid(row, odoo.now.date()):
            by_template[row["product_tmpl_id"]].append(row)
    offers = {}
    for product in products.values():
        if valid := [
            row for row in by_template[product.template] if row["product_id"] in (False, product.id)
        ]:
            tiers = [row for row in valid if row["partner_id"] == valid[0]["partner_id"]]
            row = min(tiers, key=lambda row: row["min_qty"])
            unit = units[row["product_uom_id"]] if row["product_uom_id"] else product.purchase_unit
            price = row["price"] * (1 - (row["discount"] or 0) / 100) * rates[own] / rates[row["currency_id"]]
            offers[product.id] = Offer(
                vendor=row["partner_id"],
                vendor_name=names[row["partner_id"]][:200],
                currency=row["currency_id"],
                unit=unit,
                min_order=tidy(row["min_qty"] * product.units_in(unit)),
                price=tidy(max(price, 0) / product.units_in(unit)),
                lead_days=max(row["delay"] + (site.company["days_to_purchase"] or 0), 0),
                tiers=[
                    (each["min_qty"], each["price"], each["discount"] or 0)
                    for each in tiers
                    if (each["product_uom_id"], each["currency_id"])
                    == (row["product_uom_id"], row["currency_id"])
                ],
            )
    return offers
