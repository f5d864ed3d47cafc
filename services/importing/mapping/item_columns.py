"""The columns of each kind's item table. They come from the schemas, so a new field is a new column."""

import functools
import re
from collections.abc import Callable
from typing import Any

from lotmodels.catalog import KINDS

from ...kinds.importer import Column, Owner
from ...kinds.registry import importer_of
from ...spreadsheets.cell_text import Cell, text_of
from ..cells.date_formats import is_date
from ..cells.numerals import is_number
from ..cells.words import is_flag, key_of, keys
from .fields import Field, Fields
from .headers import ITEM, ITEM_NAME, MACHINE, UNIT, VAGUE_ID

DATES = ("earliest_start", "initial_expires")
WAITS = {"shelf_life": None, "wait_hours": "hour"}
"""Times by the clock, whatever the working hours -> their unit, if it is not the period."""
_DEMAND = "demand mean_demand average_demand avg_demand demand_rate bedarf"
_RATES = "production_rate run_rate processing_rate speed output throughput leistung"
_HOLDING = "holding carrying_cost storage_cost inventory_cost lagerkosten lagerhaltungskosten"
MACHINE_WORDS = set(
    keys("""machine mach line press mill lathe filler extruder mixer oven cell station equipment workcenter
        maschine linie anlage presse ligne línea linha máquina macchina""")
)
# Field -> other headers for it, in whichever kinds have the field.
_SYNONYMS = {
    "machine": MACHINE,
    "family": "product_family setup_family changeover_family setup_group familie rüstfamilie famille familia",
    "demand_mean": f"{_DEMAND} mean",
    "arrival_rate": f"{_DEMAND} demand_mean",
    "demand_std": "std std_dev stdev standard_deviation demand_sd demand_std_dev demand_deviation",
    "unit_time": "cycle_time run_time processing_time time_per_unit time_per_piece stückzeit taktzeit",
    "rate": _RATES,
    "units_per_period": f"rate {_RATES}",
    "setup_time": "changeover_time setup changeover rüstzeit",
    "setup_cost": "changeover_cost setup_costs rüstkosten",
    "unit_cost": "variable_cost stückkosten",
    "holding_cost": f"{_HOLDING} holding_costs",
    "weight": f"{_HOLDING} holding_cost",
    "lost_sale_cost": "lost_sales_cost shortage_cost stockout_cost fehlmengenkosten",
    "max_inventory": "storage_capacity storage_limit tank_size tank_capacity lagerkapazität",
    "batch": "in_batches is_batch batch_process",
    "cleanup_time": "time_after_prod time_stop teardown_time",
    "alternative_machines": "alternative_workcenters alternative_work_centers alternative_workcenter_ids",
    "backorder_cost": "lateness_cost late_cost backlog_cost",
    "safety_stock": "eisbe sicherheitsbestand",
    "initial_inventory": (
        "labst unrestricted quantity_on_hand frei_verwendbar on_hand qty_on_hand stock opening_stock "
        "initial_stock inventory current_stock bestand anfangsbestand"
    ),
    "target_inventory": "target_stock closing_stock endbestand",
    "min_lot": "min_lot_size min_order_qty min_batch moq bstmi mindestlosgröße",
    "max_lot": "max_lot_size max_batch bstma maximale_losgröße",
    "pack_multiple": (
        "pack_size multiple qty_multiple replenishment_uom_id rounding_value bstrf rundungswert "
        "verpackungseinheit"
    ),
    "min_fill_rate": "fill_rate target_fill_rate",
    "lot_size": (
        "current_lot_size lot batch_size losgröße fixed_lot_size feste_losgröße bstfe "
        "warehouse_reorder_qty reorder_qty"
    ),
    "reorder_point": "min min_level min_stock reorder_level rop mindestbestand",
    "order_up_to": (
        "max maximum max_level max_stock order_up_to_level mabst höchstbestand maximum_stock_level "
        "stock_maximum stock_máximo"
    ),
    "product_min_qty": (
        "min_quantity reordering_min_qty min_menge mindestmenge quantité_min quantité_minimum "
        "cantidad_mínima quantidade_mínima"
    ),
    "product_max_qty": (
        "max_quantity reordering_max_qty max_menge höchstmenge quantité_max quantité_maximum "
        "cantidad_máxima quantidade_máxima"
    ),
    "erpnext_level": "reorder_levels.warehouse_reorder_level",
    "erpnext_quantity": "reorder_levels.warehouse_reorder_qty",
    "minbe": "meldebestand point_de_commande punto_de_pedido",
    "mrp_type": "dismm dispomerkmal",
    "lot_size_key": "disls dispolosgröße lot_sizing_procedure lot_size",
    "rule_id": "orderpoint_id reorder_levels.name",
    "location": "location_id lagerort emplacement ubicación",
    "warehouse": "warehouse_id reorder_levels.warehouse request_for",
    "warehouse_group": "reorder_levels.warehouse_group check_in",
    "company": "company_id",
    "unit_of_measure": f"base_unit stock_uom default_unit_of_measure meins unit {UNIT}",
    "request_type": "material_request_type reorder_levels.material_request_type",
    "shelf_life": "haltbarkeit",
    "base_quantity": "bmsch basismenge base_qty quantité_de_base cantidad_base quantidade_base",
    "plant": "werks werk",
    "mrp_controller": "dispo disponent",
}


STEP = """operation operation_name step_name operation_no operation_number operation_id op op_no oper step_no
    sequence seq operation_sequence activity vornr vorgang arbeitsgang opération operación
    operação fase"""
# The planner's own words for today's levels are, in a plant with that ERP, its fields with their own rule.
_OF_ERP = {
    "odoo": {"reorder_point": "product_min_qty", "order_up_to": "product_max_qty"},
    "sap": {"reorder_point": "minbe"},
}
_LABELS = ("unit_of_measure", "base_quantity", "step_of", "step_number", "batch", "alternative_machines")
_OF_ANY_KIND = (
    Column("unit_of_measure", "That of stocks and rates.", "other", "string", in_template=False),
    Column("base_quantity", "The units that the time per unit is for.", "other", in_template=False),
)


def _scalars(schema: dict[str, Any], owner: Owner) -> list[Column]:
    """The fields of a JSON schema that fit into one cell."""
    columns = []
    for name, field in schema["properties"].items():
        types = [each for each in field.get("anyOf", [field]) if each.get("type") not in ("null", "array")]
        if len(types) == 1 and types[0].get("type") in ("number", "integer", "boolean", "string"):
            is_share = any(types[0].get(limit) == 1 for limit in ("maximum", "exclusiveMaximum"))
            required = name in schema.get("required", ())
            columns.append(
                Column(name, field.get("description", ""), owner, types[0]["type"], required, is_share)
            )
    return columns


@functools.cache
def _schemas(kind: str) -> dict[str, dict[str, Any]]:
    """The JSON schemas of the problem, an item, and those of a machine, an operation, an order, the
    `calendar` and the problem's other parts that the kind has."""
    problem: Any = KINDS[kind].request_type.model_fields["problem"].annotation
    schema = problem.model_json_schema()

    def follow(node: dict[str, Any]) -> dict[str, Any]:
        return dict(schema["$defs"][node["$ref"].rpartition("/")[2]])

    found = {"problem": schema, "item": follow(schema["properties"]["items"]["items"])}
    for name, field in schema["properties"].items():
        if "$ref" in (part := field.get("anyOf", [{}])[0]):
            found[name] = follow(part)
    if orders := found["item"]["properties"].get("demand"):
        found["order"] = follow(orders["items"])
    if purchase := found["item"]["properties"].get("purchase"):
        found["purchase"] = follow(purchase["anyOf"][0])
    if machines := schema["properties"].get("machines"):
        found["machine"] = follow(machines["items"])
        found["operation"] = follow(found["machine"]["properties"]["operations"]["additionalProperties"])
    return found


def fields_of(kind: str, part: str) -> dict[str, dict[str, Any]]:
    """Name -> JSON schema, of the `problem`, an `item` and so on; none if the kind has no such part."""
    fields: dict[str, dict[str, Any]] = _schemas(kind).get(part, {}).get("properties", {})
    return fields


def has_materials(kind: str) -> bool:
    return "components" in fields_of(kind, "item")


def part_columns(kind: str, part: str) -> dict[str, Column]:
    schema = _schemas(kind).get(part)
    return {column.name: column for column in _scalars(schema, "other")} if schema else {}


def machine_columns(kind: str) -> dict[str, Column]:
    return part_columns(kind, "machine")


def looks_like_machine(name: str) -> bool:
    """`Line 1`, `PRESS2` or `M3`."""
    found = re.fullmatch(r"([^\W\d_]+)(?:[ _#-]*\d+[a-z]?|[ _-][a-z])", name, re.IGNORECASE)
    return bool(found and (key_of(found[1]) in MACHINE_WORDS or found[1] in ("L", "M")))


@functools.cache
def columns_of(kind: str) -> dict[str, Column]:
    """By name, in the order of the template."""
    schemas = _schemas(kind)
    # The column `step` says which step a row is for, so it is no field of the row's item.
    columns = [each for each in _scalars(schemas["item"], "item") if each.name != "step"]
    if "operation" in schemas:
        columns += _scalars(schemas["operation"], "operation")
    named = {column.name: column for column in columns}
    for extra in (*importer_of(kind).extra_columns, *_OF_ANY_KIND):
        named.setdefault(extra.name, extra)
    return named


def _is_figure(cell: Cell) -> bool:
    """Perhaps with a unit."""
    return is_number(cell) or not isinstance(cell, str) or cell[:1].isdigit()


def _holds(column: Column) -> Callable[[Cell], object]:
    if column.name in DATES:
        return is_date
    if column.name == "lot_size_key":
        return lambda cell: re.fullmatch("[A-Z][A-Z0-9]", text_of(cell))
    tests: dict[str, Callable[[Cell], object]] = {"string": bool, "boolean": is_flag}
    return tests.get(column.type, _is_figure)


@functools.cache
def item_fields(kind: str, erp: str | None) -> Fields:
    importer, columns, names = importer_of(kind), columns_of(kind), dict(_SYNONYMS)
    for plain, own in _OF_ERP.get(erp or "", {}).items() if kind == "make_to_stock" else ():
        names[own] += f" {names.pop(plain)}"
    fields = (
        Field(
            name,
            names.get(name, ""),
            # Alone, `Units` is as likely a unit of measure as a rate.
            "units pcs pieces stück" * (name == importer.rate_column) + "tank" * (name == "max_inventory"),
            holds=_holds(column),
            shown_by=(lambda cell: looks_like_machine(text_of(cell))) if name == "machine" else None,
            is_label=column.owner == "erp" or name in _LABELS,
            power=importer.time_powers.get(name, name in WAITS),
        )
        for name, column in columns.items()
        if name != "id"
    )
    ids = Field("id", ITEM, f"{ITEM_NAME} {VAGUE_ID}", required=True, is_label=True, own_title="Item")
    return Fields([ids, *fields, Field("step", STEP, is_label=True, own_title="Step of the routing")])
