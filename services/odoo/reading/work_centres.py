"""Work centres, and how long an operation takes on one."""

from collections import Counter
from dataclasses import dataclass

from ..connection import ARCHIVED_TOO, Connection, Record
from .bills import Bill, Operation
from .products import Product, tidy
from .site import Site

_FIELDS = """name active time_start time_stop time_efficiency costs_hour resource_calendar_id resource_id
    alternative_workcenter_ids default_capacity|capacity capacity_ids tz"""
_CAPACITY_FIELDS = "product_id product_uom_id capacity time_start time_stop"


@dataclass(frozen=True)
class Cycle:
    """An order takes its setup, and a whole number of cycles."""

    units: float
    minutes: float
    setup_minutes: float
    """The cleanup included."""


@dataclass(frozen=True)
class WorkCentre:
    id: int
    machine: str
    """Its id in a problem."""
    row: Record
    capacities: list[Record]

    def cycle(self, product: Product, bill: Bill, operation: Operation, version: int) -> Cycle:
        # From version 19 a cycle makes the bill's quantity, and a capacity may hold for all of one unit.
        units, times = self.row["capacity"] or bill.quantity, self.row
        keys = [
            (product.id, product.unit.id),
            (product.id, None),
            (False, bill.unit.id),
            (False, product.unit.id),
        ]
        rows = {(row["product_id"], row["product_uom_id"]): row for row in reversed(self.capacities)}
        if own := next((rows[key] for key in keys if key in rows), None):
            size = product.units_in(bill.unit) if own["product_uom_id"] == bill.unit.id else 1
            units, times = own["capacity"] * size or units, own
        # Version 14 takes an hour for an operation that has no time.
        minutes = operation.cycle_minutes or 60 * (version == 14)
        efficiency = (self.row["time_efficiency"] or 100) / 100
        return Cycle(
            tidy(units), minutes / efficiency, (times["time_start"] or 0) + (times["time_stop"] or 0)
        )


def read_work_centres(odoo: Connection, site: Site) -> dict[int, WorkCentre]:
    rows = odoo.find("mrp.workcenter", [ARCHIVED_TOO, *site.of_company], _FIELDS)
    ids = (each for row in rows for each in row["capacity_ids"] or ())
    capacities = {row["id"]: row for row in odoo.read("mrp.workcenter.capacity", ids, _CAPACITY_FIELDS)}
    names = {row["id"]: row["name"].strip()[:120] for row in rows}
    uses = Counter(names[row["id"]] for row in rows if row["active"])
    return {
        row["id"]: WorkCentre(
            row["id"],
            names[row["id"]] + f" #{row['id']}" * (uses[names[row["id"]]] > row["active"]),
            row,
            [capacities[each] for each in row["capacity_ids"] or ()],
        )
        for row in rows
    }
