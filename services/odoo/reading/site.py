"""The warehouse that is planned, with its company and its locations."""

from dataclasses import dataclass, replace

from ...spreadsheets.cell_text import listed
from ..connection import ARCHIVED_TOO, Connection, Domain, OdooError, Record
from ..notes import LEFT_OUT, Notes
from ..scope import Scope


@dataclass(frozen=True)
class Site:
    scope: Scope
    warehouse: Record
    company: Record
    locations: dict[int, str]
    """All that hold the warehouse's stock, with their full names."""
    operation_types: dict[int, Record]
    """Of manufacturing, with their locations."""

    @property
    def of_company(self) -> Domain:
        """Its own records and the shared ones."""
        return [("company_id", "in", [False, self.company["id"]])]

    @property
    def has_one_step(self) -> bool:
        """Whether production takes its components straight from the stock."""
        return bool(self.warehouse["manufacture_steps"] == "mrp_one_step")


def read_site(odoo: Connection, scope: Scope, notes: Notes) -> Site:
    """From then on, the connection works in the warehouse's company."""
    odoo.field("mrp.production", "state")  # Fails if the app is missing.
    fields = "code name sequence company_id view_location_id lot_stock_id manu_type_id in_type_id"
    warehouses = odoo.find("stock.warehouse", [], f"{fields} manufacture_steps")
    # Two companies may use one code.
    codes = {each["code"]: each["id"] for each in reversed(warehouses)}
    for each in (each for each in warehouses if codes[each["code"]] != each["id"]):
        each["code"] += f" #{each['id']}"
    warehouses.sort(key=lambda each: each["sequence"])
    named = [each for each in warehouses if scope.warehouse in (None, each["code"])]
    if not (named := named or [each for each in warehouses if each["name"] == scope.warehouse]):
        known = listed([each["code"] for each in warehouses], limit=20) or "none"
        raise OdooError(f"There is no warehouse {scope.warehouse!r}. The key's owner can see {known}.")
    warehouse = named[0]
    for other in named[1:]:
        notes.add(LEFT_OUT, f"All warehouses but {warehouse['code']}; --warehouse picks one", other["code"])
    odoo.context["allowed_company_ids"] = [warehouse["company_id"]]
    fields = "currency_id resource_calendar_id days_to_purchase"
    (company,) = odoo.read("res.company", [warehouse["company_id"]], fields)
    inside = [("id", "child_of", warehouse["view_location_id"]), ("usage", "=", "internal"), ARCHIVED_TOO]
    locations = {
        each["id"]: each["complete_name"] for each in odoo.find("stock.location", inside, "complete_name")
    }
    making = [("warehouse_id", "=", warehouse["id"]), ("code", "=", "mrp_operation")]
    types = odoo.find("stock.picking.type", making, "default_location_src_id default_location_dest_id")
    scope = replace(scope, warehouse=warehouse["code"])
    return Site(scope, warehouse, company, locations, {each["id"]: each for each in types})
