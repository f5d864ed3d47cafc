"""The push of min/max levels as reordering rules."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from ...erp import odoo as rule_fields
from ...erp.rules import ReorderRule
from ...erp.systems import UploadOptions
from ...reporting.erp import reorder_rules
from ...spreadsheets.cell_text import listed
from ..connection import ARCHIVED_TOO, OdooError, Record
from ..notes import CHECK, Notes
from ..pulling.levels import pack_in_odoo
from ..reading.catalog import RULES, Catalog
from ..reading.products import Product
from .journal import Journal

_SHOWN = {
    "product_min_qty": "min",
    "product_max_qty": "max",
    "qty_multiple": "multiple",
    "trigger": "trigger",
    "active": "active",
}


class LevelsPush:
    def __init__(
        self, catalog: Catalog, problem: Record, result: Record, erp_ids: Record, notes: Notes
    ) -> None:
        self._catalog, self._notes = catalog, notes
        rules, advice = reorder_rules(
            "odoo", problem, result, UploadOptions(odoo_version=catalog.odoo.version)
        )
        rules = [replace(each, item=erp_ids.get("items", {}).get(each.item, each.item)) for each in rules]
        if unknown := [rule.item for rule in rules if rule.item not in catalog.by_item]:
            raise OdooError(
                f"Odoo has no active product with the internal reference {listed(unknown)}. Nothing was "
                "written."
            )
        for sentence in [*advice, *rule_fields.ordering_notes(rules)]:
            notes.add(CHECK, sentence)
        places = {name: each for each, name in catalog.site.locations.items()}
        domain = [("location_id", "in", list(places.values())), ARCHIVED_TOO]
        fields = "product_id location_id replenishment_uom_id " + " ".join(_SHOWN)
        existing = defaultdict(list)
        for row in sorted(catalog.odoo.find(RULES, domain, fields), key=lambda row: not row["active"]):
            existing[row["product_id"], row["location_id"]].append(row)
        self._changes: list[tuple[str, Record | None, Record]] = []
        """The item, its rule as it is, and the values to write."""
        self._kept = 0
        for rule in rules:
            name, product = rule.erp_fields.get("location"), catalog.by_item[rule.item]
            if name and name not in places:
                raise OdooError(f"{name!r} is no location of {catalog.site.scope}; check --warehouse.")
            place = places[name] if name else catalog.site.warehouse["lot_stock_id"]
            self._compare(rule, product, place, existing[product.id, place])

    def _multiple(self, rule: ReorderRule, product: Product, own: Record | None) -> Record:
        """From version 19, a pack is a unit."""
        catalog, pack = self._catalog, (rule.pack or 1) * rule.step
        if catalog.odoo.version < 19 or (present := pack_in_odoo(catalog, product, own)) == (
            rule.pack and pack
        ):
            return {}
        sized = (each for each in catalog.units.values() if math.isclose(product.units_in(each), pack))
        unit = next((each for each in sized if each.root == product.unit.root), None)
        bill = catalog.bills.get(product.id)
        if unit is None or (bill and bill.batch_size):
            sentence = "Odoo rounds to another pack than was simulated; add that unit, or change the bill"
            self._notes.add(CHECK, sentence, f"{product.item} by {present or 1:g}, not {pack:g}")
            return {}
        return {"replenishment_uom_id": unit.id}

    def _compare(self, rule: ReorderRule, product: Product, place: int, existing: list[Record]) -> None:
        own, row = existing[0] if existing else None, rule.in_units(rule_fields.levels_row(rule))
        values = {name: value for name, value in row.items() if value is not None} | {"active": True}
        values |= self._multiple(rule, product, own)
        if own is None:
            site = self._catalog.site
            where = {
                "location_id": place,
                "warehouse_id": site.warehouse["id"],
                "company_id": site.company["id"],
            }
            self._changes.append((product.item, None, values | where | {"product_id": product.id}))
        elif any(own[name] != value for name, value in values.items()):
            self._changes.append((product.item, own, values))
        else:
            self._kept += 1
        # Version 14 takes several rules for one product, and orders for each.
        self._changes += [(product.item, each, {"active": False}) for each in existing[1:] if each["active"]]

    def lines(self) -> Iterator[str]:
        new = sum(own is None for _, own, _ in self._changes)
        changed_count = len(self._changes) - new
        yield f"Reordering rules: {new} to create, {changed_count} to update, {self._kept} as they are"
        for item, own, values in self._changes:
            changed = {name: value for name, value in values.items() if not own or own[name] != value}
            parts = [
                f"{title} {f'{own[name]} > ' if own else ''}{changed[name]}"
                for name, title in _SHOWN.items()
                if name in changed
            ]
            if unit := changed.get("replenishment_uom_id"):
                parts.append(f"multiple {self._catalog.units[unit].name}")
            yield f"  {'update' if own else 'create'} {item}: {', '.join(parts)}"

    def apply(self, journal: Journal) -> None:
        odoo = self._catalog.odoo
        odoo.require_right_to_write(RULES)
        with journal.telling():
            with journal.step("Reordering rules updated") as done:
                odoo.update(RULES, {own["id"]: values for _, own, values in self._changes if own})
                done += [item for item, own, _ in self._changes if own]
            with journal.step("Reordering rules created") as done:
                odoo.create(RULES, [values for _, own, values in self._changes if own is None])
                done += [item for item, own, _ in self._changes if own is None]
