"""Products, and their units."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from ...spreadsheets.cell_text import listed
from ..connection import ARCHIVED_TOO, Connection, OdooError
from .site import Site

_FIELDS = """default_code name product_tmpl_id uom_id uom_po_id standard_price list_price route_ids categ_id
    is_storable type produce_delay product_template_attribute_value_ids active"""
_LONGEST_NAME = 120


def tidy(number: float) -> float:
    """Without the noise that converting leaves."""
    return float(f"{number:.12g}")


@dataclass(frozen=True)
class Unit:
    id: int
    name: str
    size: float
    """Relative to the units that it can be converted to."""
    rounding: float
    root: str
    """The same for all of those, from version 19."""


@dataclass(frozen=True)
class Product:
    id: int
    item: str
    """Its id in a problem."""
    has_reference: bool
    """Whether that is its internal reference."""
    template: int
    category: int
    unit: Unit
    purchase_unit: Unit
    cost: float
    sales_price: float
    routes: frozenset[int]
    """Its category's included."""
    variant_values: frozenset[int]
    lead_days: float
    """Of making it. From version 17 that is on the bill."""
    is_stocked: bool
    is_active: bool

    def units_in(self, unit: Unit) -> float:
        """How many of its own units make one of these."""
        return tidy(unit.size / self.unit.size)


def read_units(odoo: Connection) -> dict[int, Unit]:
    """Since units are relative to each other, `factor` is a unit's size. Before, it was the inverse."""
    return {
        row["id"]: Unit(
            row["id"],
            row["name"],
            1 / row["factor"] if row["relative_factor"] is None else row["factor"],
            row["rounding"] or 0.01,
            (row["parent_path"] or "").partition("/")[0],
        )
        for row in odoo.find("uom.uom", [ARCHIVED_TOO], "name factor relative_factor rounding parent_path")
    }


def read_products(
    odoo: Connection, site: Site, units: dict[int, Unit], further: Iterable[int]
) -> dict[int, Product]:
    """All goods. `further` may be archived ones, as a bill can hold them."""
    ids = odoo.search("product.product", [("type", "!=", "service"), *site.of_company])
    rows = [
        row for row in odoo.read("product.product", [*ids, *further], _FIELDS) if row["type"] != "service"
    ]
    categories = odoo.read("product.category", (row["categ_id"] for row in rows), "total_route_ids")
    routes = {each["id"]: each["total_route_ids"] for each in categories}
    codes = {row["id"]: (row["default_code"] or "").strip()[:_LONGEST_NAME] for row in rows}
    uses, active_uses = Counter(codes.values()), Counter(codes[row["id"]] for row in rows if row["active"])
    products = {}
    for row in rows:
        code = codes[row["id"]]
        is_unique = bool(code) and (active_uses if row["active"] else uses)[code] == 1
        products[row["id"]] = Product(
            id=row["id"],
            item=code if is_unique else f"{code or row['name'][:_LONGEST_NAME]} #{row['id']}",
            has_reference=is_unique,
            template=row["product_tmpl_id"],
            category=row["categ_id"],
            unit=units[row["uom_id"]],
            purchase_unit=units[row["uom_po_id"] or row["uom_id"]],
            cost=row["standard_price"] or 0,
            sales_price=row["list_price"] or 0,
            routes=frozenset([*row["route_ids"], *routes.get(row["categ_id"], ())]),
            variant_values=frozenset(row["product_template_attribute_value_ids"]),
            lead_days=row["produce_delay"] or 0,
            is_stocked=bool(row["is_storable"] or row["type"] == "product"),
            is_active=row["active"],
        )
    return products


def categories_within(odoo: Connection, name: str) -> set[int]:
    """The category of that name, and those below it."""
    every = odoo.find("product.category", [], "name complete_name")
    named = [each["complete_name"] for each in every if name in (each["name"], each["complete_name"])]
    if not named:
        known = listed([each["complete_name"] for each in every], limit=20)
        raise OdooError(f"There is no product category {name!r}. There are {known}.")
    starts = tuple(f"{each} / " for each in named)
    return {each["id"] for each in every if f"{each['complete_name']} / ".startswith(starts)}
