"""The rows of an item table as named values, in the problem's units."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ...kinds.importer import ItemRow
from ...kinds.registry import importer_of
from ...spreadsheets.cell_text import Cell, quoted, text_of
from ..cells.dates import read_moments
from ..cells.durations import read_measured, split_unit
from ..cells.numerals import is_blank, is_number, shown_decimal
from ..cells.units import TimeScale
from ..cells.words import TICKS, is_flag
from ..demand.measures import pieces_in, sizes_in_stock_units
from ..mapping.columns import ON_MACHINE, header_with_unit
from ..mapping.fields import Field
from ..mapping.item_columns import DATES, WAITS, columns_of
from ..mapping.time_units import stated_unit, unit_in, unit_of
from ..options import ProblemOptions
from .item_table import ItemTable
from .rate_matrix import is_time_per_unit

# ERP systems write 0 for a lot or a limit that is not set.
_UNSET_IF_ZERO = ("min_lot", "max_lot", "pack_multiple", "max_inventory", "shelf_life", "earliest_period")

ScaleOf = Callable[[str | None], TimeScale]
"""By machine, whose shifts say what a day of work is."""


def item_values(items: ItemTable, options: ProblemOptions, scale_of: ScaleOf, period: str) -> list[ItemRow]:
    """A column of rates for a machine gives further rows, which name it. `period` is the problem's."""
    source, columns, known = items.table.source, items.columns, columns_of(options.kind)
    records = [ItemRow(number, name, {}) for name, (number, _) in zip(items.ids(), items.rows, strict=True)]
    cells = {
        name: [row[column] for _, row in items.rows]
        for name, column in columns.items()
        if name in known or name.startswith(ON_MACHINE)
    }
    numeric = [name for name in cells if name not in known or known[name].type in ("number", "integer")]
    bare = (split_unit(split_unit(cell, 1)[0], -1)[0] for name in numeric for cell in cells[name])
    source.decimal = source.decimal or shown_decimal(bare)
    for name in (each for each in cells if each not in ("id", *numeric)):
        _set_texts(items, records, name, cells[name], options)
    for record in records:
        if parts := [record.values.pop(name) for name in ("step_number", "step") if name in record.values]:
            record.values["step"] = " ".join(parts)
    on_machines = []
    for name in numeric:
        field, numbers = _numbers(items, name, cells[name], records, options.kind, scale_of, period)
        for record, number in zip(records, numbers, strict=True):
            if math.isnan(number) or not (
                number or source.is_verbatim or (name in known and name not in _UNSET_IF_ZERO)
            ):
                continue
            if name in known:
                record.values[name] = number
            else:
                own = {"machine": name.removeprefix(ON_MACHINE), field: number}
                own |= {"step": record.values["step"]} if "step" in record.values else {}
                on_machines.append(replace(record, values=own))
    has_machines, speeds = (
        any("machine" in record.values for record in records),
        {importer_of(options.kind).rate_column, "unit_time"},
    )
    sizes = [1.0] * len(records)
    if source.table == "rates" and {"base_quantity", "unit_of_measure"} <= columns.keys():
        units = [(record.id, record.values.get("unit_of_measure", "")) for record in records]
        sizes = sizes_in_stock_units(items.table, columns["unit_of_measure"], units)
    for record, size in zip(records, sizes, strict=True):
        if has_machines and "machine" not in record.values and speeds & record.values.keys():
            raise source.refusal(f"row {record.row} ({quoted(record.id)}) names no machine; fill it in")
        # SAP gives the machine's time for a base quantity, such as 100 pieces.
        if (base := record.values.pop("base_quantity", None)) and "unit_time" in record.values:
            record.values["unit_time"] /= base * size
            source.notes.append("The time per unit was divided by the base quantity.")
    return records + on_machines


def _place(items: ItemTable, name: str, index: int) -> str:
    (number, cells), columns = items.rows[index], items.columns
    return f"row {number} ({quoted(cells[columns['id']])}), column {quoted(items.table.label(columns[name]))}"


def _set_texts(
    items: ItemTable, records: list[ItemRow], name: str, cells: list[Cell], options: ProblemOptions
) -> None:
    source, filled = items.table.source, [index for index, cell in enumerate(cells) if not is_blank(cell)]
    values: list[str | bool] = [source.name_in(cells[index]) for index in filled]
    if name in DATES:
        own = [cells[index] for index in filled]
        values = [*read_moments(source, own, lambda at: _place(items, name, filled[at]), options.time_zone)]
    elif columns_of(options.kind)[name].type == "boolean":
        values = [str(text).casefold() in TICKS if is_flag(text) else text for text in values]
    for index, value in zip(filled, values, strict=True):
        records[index].values[name] = value


def _pack(items: ItemTable, cell: Cell) -> Cell:
    """From version 19, Odoo gives the pack as a unit of measure."""
    if is_blank(cell) or is_number(cell) or not re.search(r"[^\W\d]{2}", text := text_of(cell)):
        return cell
    if size := items.table.given.sizes.get(text) or pieces_in(text):
        return size
    cause = (
        f"the column {quoted(items.table.label(items.columns['pack_multiple']))} gives a pack as "
        f"{quoted(text)}"
    )
    likely = {float(digits) or 1: digits for digits in re.findall("[0-9]{1,9}", text)} or {1: "1"}
    return float(items.table.source.ask(["sizes", text], cause, "How many units is that?", likely, "number"))


def _numbers(
    items: ItemTable,
    name: str,
    cells: list[Cell],
    records: list[ItemRow],
    kind: str,
    scale_of: ScaleOf,
    period: str,
) -> tuple[str, list[float]]:
    """The field that the column fills, and its values, with NaN for an empty cell."""
    columns, importer, header = (
        items.columns,
        importer_of(kind),
        header_with_unit(items.table, items.columns[name]),
    )
    machines, meant = [record.values.get("machine") for record in records], name
    field = columns.fields.get(name)
    if field is None:
        machines, header = [name.removeprefix(ON_MACHINE)] * len(cells), unit_in(header)
        meant = "unit_time" if is_time_per_unit(header) else importer.rate_column
        field = columns.fields[meant]
        # One machine's header may give the unit for all.
        units = (
            unit_in(header_with_unit(items.table, columns[each]))
            for each in columns
            if each.startswith(ON_MACHINE)
        )
        header = header or next((each for each in units if each and not is_time_per_unit(each)), "")
    is_work, is_share = meant in importer.machine_time_columns, columns_of(kind)[meant].is_share
    cells = [_pack(items, cell) for cell in cells] if name == "pack_multiple" else list(cells)
    unit, factors = None, [0.01 if is_share and "%" in header else 1.0] * len(cells)
    waits = TimeScale(WAITS[meant] or period, 24) if meant in WAITS else None
    if field.power:
        unit = unit_of(columns, field, header, cells, waits or scale_of(None), is_work)
    elif not (is_share and "%" in header):
        stated_unit(columns, Field(name), header)
    for index, text in enumerate(map(text_of, cells)):
        if meant == "unit_time" and re.fullmatch(r"\d+:\d\d", text):
            raise items.table.source.refusal(
                f"{_place(items, name, index)} holds {quoted(text)}, which may be hours or minutes; "
                "write it like 0:01:30"
            )
        if is_share and text.endswith("%"):
            cells[index], factors[index] = text[:-1], 0.01
    numbers = [math.nan] * len(cells)
    by_machine: dict[str | None, list[int]] = {}
    for index, machine in enumerate(machines):
        by_machine.setdefault(machine if is_work else None, []).extend([index] * (not is_blank(cells[index])))
    for machine, indexes in filter(lambda pair: pair[1], by_machine.items()):
        scale = waits or scale_of(machine)
        length = (scale.work_length if is_work else scale.length)(unit) ** field.power if unit else 1
        measures = [(field.power, factors[index] * length, is_work) for index in indexes]
        own = read_measured(
            items.table.source,
            [cells[index] for index in indexes],
            partial(_place_of, items, name, indexes),
            measures,
            scale,
        )
        for index, number in zip(indexes, own, strict=True):
            numbers[index] = number
    return meant, numbers


def _place_of(items: ItemTable, name: str, indexes: list[int], at: int) -> str:
    return _place(items, name, indexes[at])
