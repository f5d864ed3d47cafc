"""Reads the terms on which items are bought: a row for each item, or an ERP's price lists."""

import math
import re
from collections.abc import Callable
from datetime import date
from functools import partial

from ...kinds.importer import Fields as Values
from ...spreadsheets.cell_text import Cell, listed, quoted, text_of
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
    columns = find_columns(source, _FIELDS)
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


def _lead_periods(records: Records, period: str) -> list[int]:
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


def terms_in(
    records: Records, period: str, day: date | None, find: Callable[[str], str | None]
) -> dict[str, Values]:
    """By item, with None for an empty cell. `day` is the plan's first, and `find` gives an item's id."""
    source, columns, rows = records.table.source, records.columns, records.rows
    figures = [name for name in ("min_order", "pack_multiple", "unit_cost", "order_cost") if name in columns]
    for name in figures:
        stated_unit(columns, Field(name), header_with_unit(records.table, columns[name]))
    numbers = {name: records.numbers(name) for name in (*figures, "price_unit", "discount")}
    ids, leads, valid = (
        [find(item_of(row)) for row in rows],
        _lead_periods(records, period),
        _valid_on(records, day),
    )
    offers: dict[str, list[int]] = {}
    for at, item in enumerate(ids):
        if item is not None:
            offers.setdefault(item, []).extend([at] * valid[at])
        if negative := [each for each in figures if numbers[each][at] < 0] or ["lead_periods"] * (
            leads[at] < 0
        ):
            raise source.refusal(f"{records.place(negative[0], at)} is below 0; correct it")

    def number(name: str, at: int) -> float:
        return 0 if math.isnan(value := numbers.get(name, [math.nan] * (at + 1))[at]) else value

    def chosen(own: list[int]) -> int:
        """As an ERP would: the first supplier. Of its prices, that which holds for the smallest order."""
        supplier = rows[max(own, key=lambda at: rows[at].is_ticked("preferred"))].name("supplier")
        return min(
            (at for at in own if rows[at].name("supplier") == supplier), key=partial(number, "min_order")
        )

    taken = {name: chosen(own) for name, own in offers.items() if own}
    units = [(name, rows[at].name("unit") or "") for name, at in taken.items()]
    terms: dict[str, Values] = {}
    sizes = sizes_in_stock_units(records.table, columns.get("unit", 0), units)
    for (name, at), size in zip(taken.items(), sizes, strict=True):
        price = (1 - number("discount", at) / 100) / size / (number("price_unit", at) or 1)
        terms[name] = {"lead_periods": leads[at]}
        terms[name] |= {"supplier": rows[at].name("supplier")} if "supplier" in columns else {}
        for field in figures:
            factor, value = {"unit_cost": price, "order_cost": 1}.get(field, size), numbers[field][at]
            is_empty = math.isnan(value) or (
                not value and (field == "pack_multiple" or not source.is_verbatim)
            )
            terms[name][field] = None if is_empty else value if factor == 1 else round_off(value * factor)
    unknown = list(dict.fromkeys(item_of(row) for row, name in zip(rows, ids, strict=True) if name is None))
    currencies = sorted({rows[at].name("currency") or "" for at in taken.values()} - {""})
    for names, text in (
        (unknown, f"In {source.title} but not in the item table, so left out"),
        (
            [name for name in offers if name not in taken],
            f"No price holds on {day}, so these cannot be bought",
        ),
        (
            [name for name, own in offers.items() if own[1:]],
            "Of several prices, the first or preferred supplier's for the smallest order was taken for",
        ),
        (currencies[1:] and currencies, f"The prices in {source.title} were not converted, and are in"),
    ):
        if names:
            source.warnings.append(
                f"{text}{'' if text.endswith((' for', ' in')) else ':'} {listed(names, quoted)}."
            )
    return terms
