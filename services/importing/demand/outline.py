"""Fills the blank cells that mean "as above", as in pivot tables and in an order's further lines."""

import re
from dataclasses import replace

import numpy as np

from ...cell_text import listed, rows_named, text_of
from ..mapping.row_words import subject_named
from ..options import DemandOptions
from .attributes import subject_of
from .entries import Categorical, Entries, Mask
from .layouts import DemandTable

# With fewer blanks than this share of the rows, they may be slips.
_SYSTEMATIC = 0.2


def _child_table(header: str) -> str | None:
    """Odoo writes `Order Lines/Product`, and ERPNext `Item Code (Items)`."""
    found = re.fullmatch(r"([^/]+)/.+|.+ \((\w*items?)\)", header[:200], re.IGNORECASE)
    return found and (found[1] or found[2])


def _from_above(column: Categorical, continues: Mask) -> Categorical:
    heads = np.maximum.accumulate(np.where(continues, 0, np.arange(len(continues))))
    return Categorical(column.values, column.codes[heads]).only(np.ones(len(heads), dtype=bool))


def _is_outline(column: Categorical, indented: Mask, width: int) -> bool:
    """Whether a label stands once, at the head of its group. `width` is the number of entries in a row."""
    if column.blank[0]:
        return False
    heads = column.codes[::width][~column.blank[::width]]
    is_systematic = indented.sum() >= max(2 * width, _SYSTEMATIC * len(indented))
    return bool(is_systematic or len(np.unique(heads)) == len(heads))


def _further_lines(demand: DemandTable, entries: Entries) -> Mask:
    """Web shops repeat an order's time on each of its lines, and give its status on the first alone."""
    date, found = entries.date, np.zeros(len(entries.row), dtype=bool)
    if demand.layout != "long":
        return found
    repeats = date.codes == np.roll(date.codes, 1)
    for column, each in entries.attributes.items():
        if not each.blank.any() or each.blank[0]:
            continue
        if repeats[each.blank].all() and subject_of(demand, column, each.values) == "status":
            found |= each.blank & date.where(lambda cell: ":" in text_of(cell))
    return found


def fill_blanks(demand: DemandTable, entries: Entries, options: DemandOptions) -> Entries:
    if options.blank_cells == "empty" or not len(entries.row):
        return entries
    table, is_forced = demand.table, options.blank_cells == "as_above"
    keys = {
        demand.columns[name]: getattr(entries, name) for name in ("item", "date") if name in demand.columns
    }
    columns = keys | {column: each for column, each in entries.attributes.items() if column not in keys}
    # A row of figures without any label is a total.
    labels = demand.series[0] if demand.series else max(keys) + 1
    has_label = entries.indent < labels
    child = _child_table(table.headers[demand.columns["item"]]) if demand.layout == "long" else None
    is_line = np.zeros(len(has_label), dtype=bool)
    if child and _child_table(table.headers[demand.columns["date"]]) != child:
        is_line = entries.date.blank & ~entries.item.blank
    continues: dict[int, Mask] = {}
    in_group, is_further = is_line.copy(), _further_lines(demand, entries)
    for column, each in columns.items():
        indented = each.blank & has_label & (is_forced | (entries.indent > column))
        subject = None if column in keys else subject_named(table.headers[column])
        # An empty status or reason for rejection says something itself, unless the row's item or date is
        # missing too. The key columns come first, so that is known by now.
        if subject in ("status", "rejection") or not (
            is_forced or (indented.any() and _is_outline(each, indented, len(demand.series) or 1))
        ):
            indented &= in_group
        if column in keys:
            in_group |= indented
        if _child_table(table.headers[column]) != child:
            indented |= is_line & each.blank
        indented |= is_further & each.blank
        if indented.any():
            continues[column] = indented
    if not continues:
        return entries
    filled = {column: _from_above(columns[column], mask) for column, mask in continues.items()}
    (table.source.notes if is_forced or is_line.any() else table.source.warnings).append(
        f"Empty cells of {listed([table.label(column) for column in filled])} were read as the value above: "
        f"{rows_named(entries.rows(np.logical_or.reduce(list(continues.values()))))}. "
        "If that is wrong, set `blank_cells` to empty."
    )
    return replace(
        entries,
        item=filled.get(demand.columns.get("item", -1), entries.item),
        date=filled.get(demand.columns.get("date", -1), entries.date),
        attributes={column: filled.get(column, each) for column, each in entries.attributes.items()},
    )
