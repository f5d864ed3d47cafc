"""Reads the terms on which items are bought: a row for each item, or an ERP's price lists."""

import math
import re
from collections.abc import Callable
from datetime import date
from functools import partial

import numpy as np

from ...kinds.importer import Fields as Values
from ...spreadsheets.cell_text import Cell, listed, text_of
from ..cells.date_formats import is_date
from ..cells.dates import read_moments
from ..cells.durations import read_measured
from ..cells.numerals import is_number, round_off
from ..cells.units import TimeScale
from ..cells.words import is_flag, key_of, keys
from ..demand.measures import sizes_in_stock_units
from ..mapping import headers
from ..mapping.columns import header_with_unit
from ..mapping.fields import Field, Fields, Fit
from ..mapping.time_units import stated_unit, unit_of
from ..source import Source
from .records import VARIANT, Record, Records, find_columns, records_of, take_variant

_IN_DAYS = "delay delivery_lead_time plifz planned_delivery_time planlieferzeit"
_FIGURES = ("min_order", "pack_multiple", "unit_cost", "order_cost")
_WORKING_DAYS = re.compile(r"(?i)(work(ing)?|business) ?days|arbeitstage|werktage|ouvr")


def _is_figure(cell: Cell) -> bool:
    return text_of(cell)[:1].isdigit()


_FIELDS = Fields(
    [
        Field("item", f"{headers.ITEM} product_tmpl_id component", headers.VAGUE_ID, required=True),
        Field(
            "supplier",
            "vendor supplier_name vendor_name partner_id lifnr lieferant fournisseur proveedor fornecedor",
            "supplier_id vendor_id supplier_no vendor_no name",
            is_label=True,
        ),
        Field(
            "lead_periods",
            f"lead_time lead delivery_time lieferzeit délai délai_de_livraison plazo_de_entrega {_IN_DAYS}",
            holds=_is_figure,
            required=True,
            power=1,
        ),
        Field(
            "min_order",
            "moq minimum min_qty min_order_qty minimal_qty mindestmenge mindestbestellmenge quantity menge "
            "quantité cantidad",
            holds=is_number,
        ),
        Field("pack_multiple", "pack multiple order_multiple rounding_value bstrf", holds=is_number),
        Field(
            "unit_cost",
            "price unit_price purchase_price net_price netpr preis einzelpreis einkaufspreis prix precio",
            "cost",
            holds=is_number,
        ),
        Field("order_cost", "ordering_cost cost_per_order delivery_cost bestellkosten", holds=is_number),
        Field("price_unit", "price_per peinh preiseinheit", "per", holds=is_number, is_label=True),
        Field("discount", "rabatt remise descuento", is_label=True),
        Field("unit", f"purchase_unit product_unit_of_measure {headers.UNIT}", is_label=True),
        Field("currency", "currency_id währung devise moneda", is_label=True),
        Field("preferred", "is_default default primary main_supplier", holds=is_flag, is_label=True),
        Field("valid_from", "start_date date_start gültig_ab startdatum", holds=is_date, is_label=True),
        Field("valid_until", "valid_to end_date date_end gültig_bis enddatum", holds=is_date, is_label=True),
        VARIANT,
    ]
)


def read_suppliers(source: Source) -> Records | None:
    """None for a sheet that lists only the suppliers themselves."""
    columns = find_columns(source, _FIELDS, needs_rows=True)
    if source.is_sheet and "item" not in columns and not columns.named("item", Fit.SURE):
        return None
    take_variant(columns, "item")
    for column in [each for each in columns.free if key_of(columns.table.headers[each]) == "sequence"]:
        columns.remark(column, "the rows are in its order")
    columns.decide()
    # In an export of products with their vendors, the unit too is the product's.
    is_of_products = any(headers.child_table(columns.table.headers[each]) for each in columns.values())
    heads = [name for name in columns if not headers.child_table(columns.table.headers[columns[name]])]
    is_of_products = is_of_products and "lead_periods" not in heads
    return records_of(columns, heads=heads if is_of_products else ("item", "variant"))


def item_of(record: Record) -> str:
    return record.name("variant") or record.name("item") or ""


def _lead_periods(records: Records, period: str) -> list[float]:
    columns, scale = records.columns, TimeScale(period, 24)
    header, source = header_with_unit(records.table, columns["lead_periods"]), records.table.source
    cells = [record.cells["lead_periods"] for record in records.rows]
    is_working = bool(_WORKING_DAYS.search(header))
    if scale.knows("day") and (is_working or key_of(header.rpartition("/")[2]) in keys(_IN_DAYS)):
        records.table.given.units.setdefault("lead_periods", "day")
    unit = unit_of(columns, columns.fields["lead_periods"], header, cells, scale, False)
    measures = [(1.0, scale.length(unit) * (7 / 5 if is_working else 1), False)] * len(cells)
    times = read_measured(source, cells, partial(records.place, "lead_periods"), measures, scale)
    if is_working:
        source.notes.append("Five working days were taken as a week.")
    if any(time % 1 for time in times):
        source.notes.append(f"Lead times were rounded up to whole {period}s.")
    return [math.ceil(round(time, 6)) for time in times]


def _valid_on(records: Records, day: date | None) -> list[bool]:
    dated = [
        (row, name) for row in records.rows for name in ("valid_from", "valid_until") if name in row.cells
    ]
    cells = [row.cells[name] for row, name in dated]
    moments = read_moments(records.table.source, cells, lambda index: f"row {dated[index][0].row}")
    void = {
        row.row
        for (row, name), moment in zip(dated, moments, strict=True)
        if day and (moment[:10] > str(day) if name == "valid_from" else moment[:10] < str(day))
    }
    return [row.row not in void for row in records.rows]


def _chosen_rows(
    records: Records, day: date | None, find: Callable[[str], str | None]
) -> dict[str, int | None]:
    """By item, as an ERP would choose: the first supplier, at its price for the smallest order."""
    source, rows, minimums = records.table.source, records.rows, np.nan_to_num(records.numbers("min_order"))
    offers, unknown = dict[str, list[int]](), dict[str, None]()
    for at, (row, is_valid) in enumerate(zip(rows, _valid_on(records, day), strict=True)):
        if (item := find(item_of(row))) is None:
            unknown[item_of(row)] = None
        else:
            offers.setdefault(item, []).extend([at] * is_valid)

    def chosen(own: list[int]) -> int:
        supplier = rows[max(own, key=lambda at: rows[at].is_ticked("preferred"))].name("supplier")
        return min((at for at in own if rows[at].name("supplier") == supplier), key=lambda at: minimums[at])

    taken = {item: chosen(own) if own else None for item, own in offers.items()}
    currencies = sorted({rows[at].name("currency") or "" for at in taken.values() if at is not None} - {""})
    remarks = {
        f"In {source.title} but not in the item table, so left out:": list(unknown),
        f"No price holds on {day}, so these cannot be bought:": [item for item in offers if not offers[item]],
        "Of several prices, the first or preferred supplier's for the smallest order was taken for": [
            item for item, own in offers.items() if own[1:]
        ],
        f"The prices in {source.title} were not converted, and are in": currencies[1:] and currencies,
    }
    source.warnings.extend(f"{text} {listed(names)}." for text, names in remarks.items() if names)
    return taken


def terms_in(
    records: Records, period: str, day: date | None, find: Callable[[str], str | None]
) -> dict[str, Values | None]:
    """By item, with None for an empty cell. `day` is the plan's first, and `find` gives an item's id."""
    source, columns, rows = records.table.source, records.columns, records.rows
    figures = {name: records.numbers(name) for name in _FIGURES if name in columns}
    leads = _lead_periods(records, period)
    for name, values in (figures | {"lead_periods": leads}).items():
        if negative := [at for at, value in enumerate(values) if value < 0]:
            raise source.refusal(f"{records.place(name, negative[0])} is below 0; correct it")
    for name in figures:
        stated_unit(columns, Field(name), header_with_unit(records.table, columns[name]))
    discounts, price_units = (
        np.nan_to_num(records.numbers(name)).tolist() for name in ("discount", "price_unit")
    )
    chosen = _chosen_rows(records, day, find)
    taken = {item: at for item, at in chosen.items() if at is not None}
    units = [(item, rows[at].name("unit") or "") for item, at in taken.items()]
    sizes = sizes_in_stock_units(records.table, columns.get("unit", 0), units)

    def terms(at: int, size: float) -> Values:
        price = (1 - discounts[at] / 100) / size / (price_units[at] or 1)
        own: Values = {"lead_periods": leads[at]}
        own |= {"supplier": rows[at].name("supplier")} if "supplier" in columns else {}
        for name, values in figures.items():
            factor, value = {"unit_cost": price, "order_cost": 1}.get(name, size), values[at]
            # An ERP writes 0 for what is not set.
            is_set = value > 0 or (value == 0 and source.is_verbatim and name != "pack_multiple")
            own[name] = None if not is_set else value if factor == 1 else round_off(value * factor)
        return own

    return dict.fromkeys(chosen) | {
        item: terms(taken[item], size) for item, size in zip(taken, sizes, strict=True)
    }
