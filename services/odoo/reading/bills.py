"""Each product's bill of materials and routing, as Odoo would explode them for an order."""

import graphlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from ..connection import Connection, OdooError, Record
from ..marks import seal_of
from .products import Product, Unit, tidy
from .site import Site

_VARIANTS = "bom_product_template_attribute_value_ids"
_BILL_FIELDS = """product_tmpl_id product_id product_qty product_uom_id type sequence produce_delay
    picking_type_id enable_batch_size batch_size byproduct_ids allow_operation_dependencies"""
_OPERATION_FIELDS = f"bom_id name sequence workcenter_id time_cycle blocked_by_operation_ids {_VARIANTS}"


@dataclass(frozen=True)
class Operation:
    id: int
    name: str
    work_centre: int
    cycle_minutes: float


@dataclass(frozen=True)
class Bill:
    id: int
    operation_type: int
    unit: Unit
    quantity: float
    """What it is written for."""
    components: dict[int, float]
    """By product, for one unit. Kits are taken apart."""
    operations: list[Operation]
    """In the order of work, those of kits first."""
    lead_days: float
    batch_size: float | None
    has_by_products: bool

    @property
    def checksum(self) -> str:
        return seal_of(self.id, sorted(self.components.items()), [each.id for each in self.operations])[:4]


def _grouped(rows: Iterable[Record], field: str) -> dict[int, list[Record]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[field]].append(row)
    return groups


class Bills:
    def __init__(self, odoo: Connection, site: Site, units: dict[int, Unit]) -> None:
        bills = odoo.find("mrp.bom", site.of_company, _BILL_FIELDS)
        self.owners = {
            (bill["product_tmpl_id"], bill["product_id"]) for bill in bills if bill["type"] != "phantom"
        }
        """The template, and the variant or False, of each bill that is no kit, wherever it is used."""
        # A warehouse that does not manufacture has no operation type for it.
        types, usual = site.operation_types, site.warehouse["manu_type_id"]
        self._usual_type = usual = usual if usual in types else next(iter(types), 0)
        bills = [bill for bill in bills if (bill["picking_type_id"] or usual) in types]
        # Odoo's own order of preference.
        bills.sort(
            key=lambda bill: (
                bill["picking_type_id"] not in (False, usual),
                bill["sequence"],
                not bill["product_id"],
            )
        )
        of_these = [("bom_id", "in", [bill["id"] for bill in bills])]
        lines = odoo.find(
            "mrp.bom.line", of_these, f"bom_id product_id product_qty product_uom_id {_VARIANTS}"
        )
        operations = odoo.find("mrp.routing.workcenter", of_these, _OPERATION_FIELDS)
        operations.sort(key=lambda operation: operation["sequence"])
        values = (value for row in [*lines, *operations] for value in row[_VARIANTS] or ())
        self._attributes = {
            row["id"]: row["attribute_id"]
            for row in odoo.read("product.template.attribute.value", values, "attribute_id")
        }
        self._bills, self._units = _grouped(bills, "product_tmpl_id"), units
        self._lines, self._operations = _grouped(lines, "bom_id"), _grouped(operations, "bom_id")
        self.components = {line["product_id"] for line in lines}
        """The products in any bill."""

    def _find(self, product: Product, sort: str) -> Record | None:
        own = (bill for bill in self._bills.get(product.template, ()) if bill["type"] == sort)
        return next((bill for bill in own if bill["product_id"] in (False, product.id)), None)

    def _for_variant(self, rows: Iterable[Record], product: Product) -> Iterator[Record]:
        """A row that names values needs, of each of their attributes, one that the variant has."""
        for row in rows:
            values = row[_VARIANTS] or ()
            matched = {self._attributes[value] for value in values if value in product.variant_values}
            if all(self._attributes[value] in matched for value in values):
                yield row

    def _routing(self, bill: Record, product: Product) -> list[Operation]:
        rows = {row["id"]: row for row in self._for_variant(self._operations.get(bill["id"], ()), product)}
        order = list(rows)
        if bill["allow_operation_dependencies"]:
            before = {each: rows.keys() & row["blocked_by_operation_ids"] for each, row in rows.items()}
            order = list(graphlib.TopologicalSorter(before).static_order())
        return [
            Operation(each, rows[each]["name"], rows[each]["workcenter_id"], rows[each]["time_cycle"])
            for each in order
        ]

    def _quantity(self, row: Record, product: Product) -> float:
        return tidy(row["product_qty"] * product.units_in(self._units[row["product_uom_id"]]))

    def _exploded(
        self, bill: Record, path: list[Product], products: dict[int, Product]
    ) -> tuple[dict[int, float], list[Operation]]:
        """`path` leads through the kits to the product that the bill is for."""
        components, operations = defaultdict[int, float](float), []
        for line in self._for_variant(self._lines.get(bill["id"], ()), path[-1]):
            if (part := products.get(line["product_id"])) is None or line["product_qty"] <= 0:
                continue
            quantity = self._quantity(line, part) / self._quantity(bill, path[-1])
            if (kit := self._find(part, "phantom")) is None:
                components[part.id] += quantity
                continue
            if part in path:
                loop = " > ".join(each.item for each in [*path, part])
                raise OdooError(f"A kit contains itself: {loop}. Correct its bill.")
            inner, steps = self._exploded(kit, [*path, part], products)
            operations += steps
            for each, amount in inner.items():
                components[each] += quantity * amount
        return components, operations + self._routing(bill, path[-1])

    def of(self, product: Product, products: dict[int, Product]) -> Bill | None:
        if (bill := self._find(product, "normal")) is None or bill["product_qty"] <= 0:
            return None
        components, operations = self._exploded(bill, [product], products)
        unit = self._units[bill["product_uom_id"]]
        return Bill(
            id=bill["id"],
            operation_type=bill["picking_type_id"] or self._usual_type,
            unit=unit,
            quantity=self._quantity(bill, product),
            components={each: tidy(quantity) for each, quantity in components.items()},
            operations=operations,
            lead_days=product.lead_days if bill["produce_delay"] is None else bill["produce_delay"],
            batch_size=tidy(bill["batch_size"] * product.units_in(unit))
            if bill["enable_batch_size"]
            else None,
            has_by_products=bool(bill["byproduct_ids"]),
        )
