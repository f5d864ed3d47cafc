"""The columns of each kind's item table. They come from the schemas, so a new field is a new column."""

import functools
import re
from typing import Any

from lotmodels.catalog import KINDS

from ...kinds.importer import Column, Owner
from ...kinds.registry import importer_of
from ..cells.units import FILLERS, TIME_WORDS
from ..cells.words import key_of, keys, words_of
from .headers import ITEM

_DEMAND = "demand mean_demand average_demand avg_demand demand_rate bedarf"
_RATES = "production_rate run_rate processing_rate speed output throughput leistung units pcs pieces stück"
_HOLDING = "holding carrying_cost storage_cost inventory_cost lagerkosten lagerhaltungskosten"
MACHINE_HEADERS = """machine_id machine_no machine_code machine_name machine_number work_center work_centre
    work_center_id work_ctr workstation resource resource_id production_line line line_id arbpl maschine
    maschinen_nr arbeitsplatz linie anlage ligne poste_de_travail máquina línea linha centro_de_trabajo
    centro_de_trabalho puesto_de_trabajo macchina 机器 设备"""
MACHINE_WORDS = set(
    keys("""machine mach line press mill lathe filler extruder mixer oven cell station equipment workcenter
        maschine linie anlage presse ligne línea linha máquina macchina""")
)
# Field -> other headers for it, in whichever kinds have the field.
_SYNONYMS = {
    "machine": MACHINE_HEADERS,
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
    "max_inventory": "storage_capacity storage_limit lagerkapazität",
    "backorder_cost": "lateness_cost late_cost backlog_cost",
    "safety_stock": "eisbe sicherheitsbestand",
    "initial_inventory": (
        "labst unrestricted quantity_on_hand frei_verwendbar on_hand qty_on_hand stock opening_stock "
        "initial_stock bestand anfangsbestand"
    ),
    "target_inventory": "target_stock closing_stock endbestand",
    "min_lot": "min_lot_size lot_size_min minimum_lot minimum_lot_size min_batch moq bstmi mindestlosgröße",
    "max_lot": "max_lot_size lot_size_max maximum_lot maximum_lot_size max_batch bstma maximale_losgröße",
    "pack_multiple": "pack_size multiple qty_multiple multiple_quantity rounding_value bstrf rundungswert",
    "min_fill_rate": "fill_rate target_fill_rate",
    "lot_size": (
        "current_lot_size lot batch_size losgröße fixed_lot_size feste_losgröße bstfe "
        "warehouse_reorder_qty reorder_qty"
    ),
    "reorder_point": "min minimum min_level min_stock reorder_level rop",
    "order_up_to": (
        "max maximum max_level max_stock order_up_to_level mabst höchstbestand maximum_stock_level "
        "stock_maximum stock_máximo"
    ),
    "product_min_qty": (
        "min_quantity mindestmenge quantité_min quantité_minimum cantidad_mínima quantidade_mínima"
    ),
    "product_max_qty": (
        "max_quantity höchstmenge quantité_max quantité_maximum cantidad_máxima quantidade_máxima"
    ),
    "erpnext_level": "reorder_levels.warehouse_reorder_level",
    "erpnext_quantity": "reorder_levels.warehouse_reorder_qty",
    "minbe": "meldebestand point_de_commande punto_de_pedido",
    "mrp_type": "dismm dispomerkmal",
    "lot_size_key": "disls dispolosgröße lot_sizing_procedure",
    "rule_id": "orderpoint_id reorder_levels.name",
    "location": "location_id",
    "warehouse": "warehouse_id reorder_levels.warehouse request_for",
    "warehouse_group": "reorder_levels.warehouse_group check_in",
    "company": "company_id",
    "unit_of_measure": "unit uom base_unit stock_uom product_uom_name einheit meins mengeneinheit",
    "plant": "werks werk",
    "mrp_controller": "dispo disponent",
}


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
    if machines := schema["properties"].get("machines"):
        found["machine"] = follow(machines["items"])
        found["operation"] = follow(found["machine"]["properties"]["operations"]["additionalProperties"])
    return found


def fields_of(kind: str, part: str) -> dict[str, dict[str, Any]]:
    """Name -> JSON schema, of the `problem`, an `item` and so on; none if the kind has no such part."""
    fields: dict[str, dict[str, Any]] = _schemas(kind).get(part, {}).get("properties", {})
    return fields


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
    columns = _scalars(schemas["item"], "item")
    if "operation" in schemas:
        columns += _scalars(schemas["operation"], "operation")
    named = {column.name: column for column in columns}
    return named | {extra.name: extra for extra in importer_of(kind).extra_columns if extra.name not in named}


@functools.cache
def _names(kind: str) -> dict[str, str]:
    """A header's key -> its field."""
    fields = [name for name in columns_of(kind) if name != "id"]
    names = {key: field for field in fields for key in keys(_SYNONYMS.get(field, ""))}
    return names | {key_of(field): field for field in fields}


def field_named(kind: str, header: str) -> str | None:
    """The field that a header stands for, even with a unit, as in `Setup minutes` or `weekly demand`."""
    names, words = _names(kind), list(words_of(header))
    timed = importer_of(kind).time_powers
    for key in ("".join(words), key_of(header)):
        # Alone, `units` is as likely a unit of measure as a rate; and `Lot (max)` is not the lot.
        is_bound = key != "".join(words) and names.get(key) not in timed and {"min", "max"} & {*words}
        if key in names and not (key in FILLERS and names[key] in timed) and not is_bound:
            return names[key]
    if not any(word in TIME_WORDS for word in words) or ITEM.is_sure(header):
        return None
    if words[0] in TIME_WORDS and len(words[0]) > 4:
        words.pop(0)
    while words:
        if (field := names.get("".join(words))) in timed:
            return field
        if (last := words.pop()) not in TIME_WORDS and last not in FILLERS:
            break
    return None
