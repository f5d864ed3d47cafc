"""Fills the blank cells that mean "as above", as in pivot tables and in an order's further lines."""

import re

import numpy as np

from ...spreadsheets.cell_text import Cell, listed, rows_named, text_of
from ..files.columns import Categorical, Codes, Mask
from ..files.table import Table
from ..mapping.columns import ColumnMap
from ..mapping.headers import child_table, mentions_total
from ..mapping.row_words import subject_hinted, subject_named

# With fewer blanks than this share of the rows, they may be slips.
_SYSTEMATIC = 0.2


def _fill(table: Table, rows: Codes, continues: dict[int, Mask], said: list[str]) -> None:
    """In `table.columns`. `continues` marks, by column, the rows that take the value above."""
    continues = {column: mask for column, mask in continues.items() if mask.any()}
    for column, mask in continues.items():
        heads = np.maximum.accumulate(np.where(mask, 0, np.arange(len(mask))))
        table.columns[column] = table.columns[column].only(heads)
    if continues:
        filled = rows[np.logical_or.reduce(list(continues.values()))].tolist()
        said.append(
            f"Empty cells of {listed([table.label(column) for column in continues])} were read as the value "
            f"above: {rows_named(filled)}. If that is wrong, set `blank_cells` to empty."
        )


def fill_order_lines(table: Table, rows: Codes) -> None:
    """A row that fills only the columns of an order's lines belongs to the order above, gaps included."""
    own = [column for column, header in enumerate(table.headers) if header and not child_table(header)]
    heads = [column for column in own if column in table.columns]
    if table.given.blank_cells == "empty" or not heads or not any(map(child_table, table.headers)):
        return
    if np.logical_and.reduce([table.columns[column].blank for column in heads]).any():
        table.load(own)
        is_line: Mask = np.logical_and.reduce([table.columns[column].blank for column in own])
        is_line &= ~np.logical_and.reduce([each.blank for each in table.columns.values()])
        _fill(table, rows, dict.fromkeys(own, is_line), table.source.notes)


def _is_outline(column: Categorical, indented: Mask) -> bool:
    """Whether a label stands once, at the head of its group."""
    heads = column.codes[~column.blank]
    is_systematic = indented.sum() >= max(2, _SYSTEMATIC * len(indented))
    return not column.blank[0] and bool(is_systematic or len(np.unique(heads)) == len(heads))


def _further_lines(table: Table, date: Categorical) -> Mask:
    """Web shops repeat an order's time on each of its lines, and give its status on the first alone."""
    found, repeats = np.zeros(len(date.codes), dtype=bool), date.codes == np.roll(date.codes, 1)
    for column, each in table.columns.items():
        if (
            subject_hinted(table.headers[column]) == "status"
            and not each.blank[0]
            and repeats[each.blank].all()
            and each.blank.any()
        ):
            found |= each.blank & date.where(lambda cell: ":" in text_of(cell))
    return found


def fill_headings(columns: ColumnMap, rows: Codes) -> None:
    """Where the items head their groups in a column that holds something else below, as in QuickBooks."""
    table, column = columns.table, columns["item"]
    item, date = table.columns[column], table.columns[columns["date"]]
    is_heading = ~item.blank & date.blank & table.columns[columns["quantity"]].blank
    below = ~is_heading & ~date.blank
    is_report = is_heading[1:].any() or any(map(mentions_total, item.texts))
    headings = set(item.only(is_heading).texts)
    if not item.blank[below].any() and headings.isdisjoint(item.only(below).texts) and is_report:
        names: list[Cell] = [re.sub(r" \(.*\)$", "", text) for text in item.texts]
        table.columns[column] = Categorical(names, item.codes)
        _fill(table, rows, {column: below}, table.source.notes)


def fill_outline(columns: ColumnMap, rows: Codes, labels: int) -> None:
    """`labels` is the number of columns on the left that say what a row is for."""
    table, is_forced = columns.table, columns.table.given.blank_cells == "as_above"
    if table.given.blank_cells == "empty" or not len(rows):
        return
    keys = [columns[name] for name in ("item", "date", "year") if name in columns]
    figures = {columns.get(name) for name in ("quantity", "delivered", "time")}
    left = [column for column in range(labels) if table.headers[column] or column in table.columns]
    if any(table.columns[column].blank.any() for column in left if column in table.columns):
        table.load(left)
    else:
        left = []
    is_further = (
        _further_lines(table, table.columns[columns["date"]])
        if "quantity" in columns
        else np.zeros(len(rows), dtype=bool)
    )
    continues = {
        column: is_further & table.columns[column].blank
        for column in table.columns
        if column not in figures and is_further.any()
    }
    # A row of figures without any label is a total.
    has_label = np.logical_or.reduce(
        [np.zeros(len(rows), dtype=bool), *(~table.columns[column].blank for column in left)]
    )
    indented, in_group, doubtful = has_label.copy(), np.zeros(len(rows), dtype=bool), {}
    for column in (each for each in left if each not in figures):
        each = table.columns[column]
        indented = (has_label if is_forced else indented) & each.blank
        # An empty status or reason for rejection says something itself, unless the item or date is
        # missing too.
        if subject_named(table.headers[column]) in ("status", "rejection") or not (
            is_forced or _is_outline(each, indented)
        ):
            doubtful[column] = indented
        else:
            continues[column] = continues.get(column, indented) | indented
            in_group |= indented & (column in keys)
    for column, mask in doubtful.items():
        continues[column] = continues.get(column, mask & in_group) | (mask & in_group)
    _fill(table, rows, continues, table.source.notes if is_forced else table.source.warnings)
