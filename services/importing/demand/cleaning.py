"""Sets apart the entries that are no demand: totals, remarks, gaps, receipts."""

import re

import numpy as np

from lotmodels.core.errors import InvalidInputError

from ...spreadsheets.cell_text import Cell, listed, quoted, rows_named, text_of
from ..cells.numerals import is_blank, is_number, read_number
from ..cells.words import words_of
from ..files.columns import Floats, Mask, combined
from ..files.table import Table
from ..mapping.headers import is_total, mentions_total, subtotal_of
from ..options import Sign
from ..source import Source
from .entries import Entries
from .fields import date_columns
from .layouts import DemandTable
from .timeline import Integers

# Up to this share of demand, quantities of the other sign are taken for returns without asking.
_MAX_RETURNS = 0.25


def _is_total_label(cell: Cell) -> bool:
    """Whether a cell of the date column holds a word such as Total."""
    if not isinstance(cell, str) or (cell[:1].isdigit() and cell[-1] in "0123456789ZM"):
        return False
    return mentions_total(text_of(cell))


def _lacks_digits(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell[:1].isdigit() and not any(map(str.isdigit, cell))


def drop_non_demand_rows(entries: Entries) -> Entries:
    """Drops total rows and footers."""
    demand, source = entries.demand, entries.demand.table.source
    no_item, no_date = entries.item.blank, entries.date.blank
    no_quantity = entries.quantity.blank
    totals = entries.date.where_worded(_is_total_label) | _subtotals(demand, entries)
    if no_date.any():
        totals |= no_date & entries.item.where(lambda cell: mentions_total(text_of(cell)))
    if demand.layout == "long":
        remarks = no_quantity & (no_item | no_date)
        totals |= no_item & no_date & ~no_quantity
        if no_item.any():  # An order's lines of text have a quantity of 0.
            remarks |= no_item & entries.quantity.where(
                lambda cell: 0 in (read_number(cell, "point"), read_number(cell, "comma"))
            )
        if (worded := entries.date.where_worded(_lacks_digits)).any():
            remarks |= worded & ~totals & entries.quantity.where(lambda cell: not is_number(cell))
        if no_item.any():  # Odoo heads a group with its name and its number of rows.
            totals |= no_item & entries.date.where(lambda cell: bool(re.search(r" \(\d+\)$", str(cell))))
    else:
        remarks = np.repeat(no_quantity.reshape(-1, len(demand.series)).all(axis=1), len(demand.series))
        remarks &= _is_remark(demand, entries, remarks) | no_item | no_date
    if demand.layout != "items_in_columns" and (without_item := no_item & ~remarks & ~totals).any():
        rows = entries.rows(without_item)
        if demand.layout == "long" or rows != [entries.row[-1]]:
            raise source.refusal(
                f"{rows_named(rows)}: a quantity has no item; fill it in or remove the row, or set "
                "`blank_cells` to as_above"
            )
        source.warnings.append(f"The last row ({rows[0]}) has no item and was left out as a total.")
        remarks |= without_item
    unfilled = no_quantity & ~remarks & ~totals & ~no_date
    if demand.layout == "long" and no_quantity.all() and len(no_quantity):
        raise source.refusal(f"the column {quoted(demand.table.label(demand.columns['quantity']))} is empty")
    if totals.any():
        source.notes.append(f"Left out as totals: {rows_named(entries.rows(totals))}.")
    if unfilled.any() and demand.layout == "long":
        source.warnings.append(
            f"The quantity is empty, and counts as 0, in {rows_named(entries.rows(unfilled))}."
        )
    elif unfilled.any():
        source.notes.append(f"Empty cells count as 0; there are {unfilled.sum():,}.")
    entries = entries.only(~(totals | remarks))
    if not len(entries.row):
        raise source.refusal("there are no rows of data below the header; export the file again")
    return entries


def with_dates(entries: Entries) -> Entries:
    """A row without a date takes that of another column, or is left out, as the caller says."""
    table, columns, undated = entries.demand.table, entries.demand.columns, entries.date.blank
    if not undated.any():
        return entries

    def cause() -> str:
        return (
            f"the column {quoted(table.label(columns['date']))} is empty in "
            f"{rows_named(entries.rows(entries.date.blank))}"
        )

    table.load(others := date_columns(columns))
    others = [each for each in others if not entries.column(each).blank[undated].all()]
    if others and table.given.columns.get("fallback_date", "") == "" and "fallback_date" not in columns:
        columns.ask(
            "fallback_date",
            cause(),
            [*others, None],
            "Which column has their date? With none, they are left out.",
        )
    if fallback := entries.field("fallback_date"):
        entries = entries.dated(
            combined([entries.date, fallback], lambda own, other: other if is_blank(own) else own)
        )
    if (undated := entries.date.blank).any():
        if not others and table.given.blank_cells is None:
            choices = {"empty": "Leave them out", "as_above": "They have the date of the row above"}
            table.source.ask(["blank_cells"], cause(), "What of these rows?", choices)
        table.source.warnings.append(f"Left out for lack of a date: {rows_named(entries.rows(undated))}.")
    if undated.all():
        raise table.source.refusal("no row has a date; export the file with its dates")
    return entries.only(~undated)


def _is_remark(demand: DemandTable, entries: Entries, empty_rows: Mask) -> Mask:
    """In a wide table, a row without quantities is a day or item without demand, unless it is a sentence."""
    if not empty_rows.any():
        return empty_rows
    if demand.layout == "items_in_columns":
        return entries.date.where(lambda cell: bool(re.search(r"[^\W\d]{4}.*[^\W\d]{4}|^\D*$", str(cell))))
    return entries.item.where(lambda cell: bool(re.search(r": |^```|(\S+ ){4}", text_of(cell))))


def _subtotals(demand: DemandTable, entries: Entries) -> Mask:
    """A pivot table's rows such as `K-10 | Total` and `North total`, which stand beside their parts."""
    found = np.zeros(len(entries.row), dtype=bool)
    labels = min(demand.series or [demand.columns["quantity"]])
    for column in demand.table.columns.keys() - {demand.columns.get("item"), demand.columns.get("date")}:
        if column < labels and len((each := entries.column(column)).values) < 10_000:
            found |= each.where_worded(lambda cell: is_total(text_of(cell)))
            if entries.item.blank.any():
                found |= entries.item.blank & each.where(lambda cell: mentions_total(text_of(cell)))
    has_parts = np.bincount(entries.item.codes[~found], minlength=len(entries.item.values)) > 0
    return found & (has_parts[entries.item.codes] | entries.item.blank)


def total_items(source: Source, ids: list[str], sums: Floats) -> list[int]:
    """The indexes of the "items" that are really a row or column of totals. `sums` is by item."""
    suspects = [index for index, name in enumerate(ids) if mentions_total(name)]
    rest = sums.sum() - sums[suspects].sum()
    by_words = {words_of(name): index for index, name in enumerate(ids)} if suspects else {}
    totals, doubtful = [], []
    for index in suspects if len(suspects) < len(ids) else []:
        own = sums[by_words[part]] if (part := subtotal_of(ids[index])) in by_words else rest
        if any(abs(sums[index] - parts) <= 1e-3 * abs(parts) for parts in (rest, own)):
            totals.append(index)
        elif is_total(ids[index]) or (part and part in by_words):
            doubtful.append(index)
    if totals:
        source.notes.append(f"Left out as a total: {listed([ids[index] for index in totals])}.")
    if doubtful:
        source.warnings.append(
            f"{listed([ids[index] for index in doubtful])} was left out as a total, though it is not the "
            "sum of the items. If it is an item, rename it."
        )
    totals += doubtful
    if kept := [ids[index] for index in suspects if index not in totals]:
        source.warnings.append(f"Read as items, though they may be subtotals: {listed(kept)}.")
    return totals


def undo_reversed(item: Integers, moment: Integers, quantity: Floats, reversals: Mask) -> None:
    """Strikes each reversal out together with the issue that it undoes, so that neither day is distorted.

    In place. A reversal without an earlier issue of its size stays, as a return.
    """
    if not reversals.any():
        return
    involved = np.flatnonzero(np.isin(np.abs(quantity), -quantity[reversals]))
    standing: dict[tuple[int, float], list[int]] = {}
    for entry in involved[np.lexsort((reversals[involved], moment[involved]))].tolist():
        issues = standing.setdefault((item[entry], abs(quantity[entry])), [])
        if quantity[entry] > 0:
            issues.append(entry)
        elif reversals[entry] and issues:
            quantity[entry] = quantity[issues.pop()] = 0


def normalise_sign(table: Table, entries: Entries, quantity: Floats) -> Sign:
    """Finds the sign that demand has in the file, and makes demand positive in `quantity`, in place."""
    source, options = table.source, table.given
    below, above = quantity < 0, quantity > 0
    sign: Sign = options.demand_sign or ("negative" if below.sum() > above.sum() else "positive")
    if sign == "negative":
        quantity *= -1
        source.notes.append("Demand is given as negative quantities, such as stock issues.")
    opposite = quantity < 0
    if not opposite.any():
        return sign
    rows, other = rows_named(entries.rows(opposite)), "positive" if sign == "negative" else "negative"
    if opposite.sum() == (below | above).sum():
        raise InvalidInputError("demand_sign", f"no quantity is {sign}; set `demand_sign` to {other}")
    few = -quantity[opposite].sum() <= _MAX_RETURNS * quantity[~opposite].sum()
    choice = options.opposite_sign
    if choice is None and not few:
        choices = {"ignore": "They are receipts: ignore them", "subtract": "They are returns: subtract them"}
        cause = f"demand seems to be {sign}, but much is {other} ({rows})"
        choice = source.ask(["opposite_sign"], cause, "What are those?", choices)
    if choice == "ignore":
        quantity[opposite] = 0
        source.notes.append(f"The {other} quantities were ignored: {rows}.")
    elif choice == "subtract":
        source.notes.append(f"The {other} quantities were subtracted as returns: {rows}.")
    else:
        source.warnings.append(
            f"The {other} quantities were subtracted as returns ({rows}). "
            "If they are receipts, set `opposite_sign` to ignore."
        )
    return sign
