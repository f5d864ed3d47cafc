"""Tells how a demand file is laid out, reads the columns that may matter, and maps them."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import pairwise

from ...spreadsheets.cell_text import Cell, listed, quoted, text_of
from ..cells.date_formats import is_date, is_plainly_date, unit_named
from ..cells.numerals import is_blank, is_number
from ..cells.units import is_unit
from ..cells.weekdays import names_weekday
from ..cells.words import key_of, keys
from ..files.columns import Categorical, Codes
from ..files.sheet_names import job_sheets
from ..files.table import Table, find_table
from ..mapping import headers
from ..mapping.columns import MAX_COLUMNS, ColumnMap, mostly
from ..mapping.fields import Fields, Fit
from ..mapping.row_words import series_of, subject_named
from ..mapping.rows import RowRules
from ..options import Layout
from ..source import Source
from .fields import decide_date, decide_item, decide_quantity, fit_of, is_amount
from .figures import figures_by_period, quantities_by_period
from .outline import fill_order_lines

# An order list seldom has more columns of numbers than this.
_MAX_FIGURES = 8
# Columns of numbers in a wide table that are no items.
_COUNTERS = set(
    keys(f"{headers.YEAR} {headers.PERIOD} id weekday wochentag index unnamed_0 no nr row week_number")
)
_TITLES = {"long": "A row for each order", "items_in_columns": "A column for each item"}


@dataclass
class DemandTable:
    """A demand file's table, with its columns loaded and mapped."""

    table: Table
    layout: Layout
    columns: ColumnMap
    rules: RowRules
    rows: Codes
    """The number of each row."""
    quantities: Categorical
    """Row after row."""
    series: list[int] = field(default_factory=list)
    """The columns of quantities in a wide table."""


def find_demand(source: Source, are_due: bool) -> Table:
    return find_table(source, _header, job_sheets(are_due))


def _holds_numbers(table: Table, column: int) -> bool:
    return mostly(is_amount, [cell for cell in table.sampled(column)[:20] if not is_blank(cell)])


def _holds_dates(table: Table, column: int) -> bool:
    cells = table.sampled(column)[:20]
    return mostly(is_plainly_date, [cell for cell in cells if not headers.mentions_total(text_of(cell))])


def _names(table: Table, name: str, *fits: Fit) -> bool:
    """Whether a header fits the field so, or is the one that the caller gave for it."""
    given = (table.given.columns.get(name) or "\0").casefold()
    return any(
        each.casefold() == given or fit_of(each, name) in fits
        for each in table.headers[:MAX_COLUMNS]
        if each[:1].isalpha()
    )


def _is_data(cells: list[Cell]) -> bool:
    dates = [is_plainly_date(cell) for cell in cells[:MAX_COLUMNS]]
    return any(dates) and any(is_number(cell) and not date for cell, date in zip(cells, dates, strict=False))


def _header(tables: list[Table]) -> Table | None:
    """The row that names the three fields, or has dates as names, or else stands above the first data."""
    if tables[0].source.header_row:
        return tables[0]
    for table in tables:
        if all(_names(table, name, Fit.SURE, Fit.WEAK) for name in ("item", "date", "quantity")):
            return table
    for test in (figures_by_period, _date_headers):
        if found := next(filter(test, tables), None):
            return found
    for position, table in enumerate(tables):
        if _is_data(table.header_cells) and not any(
            _names(each, "date", Fit.SURE) for each in tables[position:][:10]
        ):
            above = [other for other in tables[:position] if _may_be_header(other, table)]
            if not above:
                raise table.source.refusal(
                    f"no row above the data in row {table.header_row} names the columns; "
                    "add one, such as item,date,quantity"
                )
            return next((each for each in above[::-1] if _names(each, "date", Fit.SURE)), above[-1])
    return next(
        (table for table in tables if _names(table, "date", Fit.SURE, Fit.WEAK) and table.headers[1:]), None
    )


def _may_be_header(table: Table, data: Table) -> bool:
    """Not a row of units, nor an early row of data that has no quantities."""
    # Items may be named May or Mars.
    numbered = [name for name in table.headers[:MAX_COLUMNS] if not name.isalpha()]
    if any(map(is_plainly_date, [table.headers[0], *numbered])):
        return False
    filled = [name for name in table.headers if name]
    if table.position and mostly(lambda name: is_unit(str(name)), filled) and not _names(table, "date", *Fit):
        return False
    return 2 * len(filled) >= sum(map(bool, data.headers))


def _date_headers(table: Table) -> list[int]:
    """The columns that are named after a period, if the row is the header of an `items_in_rows` table."""
    cells, is_forced = table.header_cells, table.given.layout == "items_in_rows"
    series = [column for column, cell in enumerate(cells) if is_plainly_date(cell)]
    if _names(table, "item", Fit.SURE, Fit.WEAK) or (is_forced and (table.source.header_row or not series)):
        series = [column for column, cell in enumerate(cells) if is_date(cell, "period")]
    elif not is_forced and not any(right - left == 1 for left, right in pairwise(series)):
        return []  # Two dates must be neighbours, which rules out a title such as "from | DATE | to | DATE".
    if series and not is_forced and any(_holds_dates(table, column) for column in range(min(len(cells), 20))):
        # A data row of an order list, unless the dates below are just one more attribute of the items.
        return series if series[2:] and not any(_holds_dates(table, c) for c in [0, *series[:20]]) else []
    first = table.sample[0][1] if table.sample else []
    below = [first[column] for column in series if column < len(first) and not is_blank(first[column])]
    is_title = bool(below) and not any(map(is_number, below))
    return series if not is_title and any(_holds_numbers(table, column) for column in series) else []


def _item_columns(table: Table) -> list[int]:
    """The columns that are an item each, if the table is laid out so."""
    given, names = table.given, table.headers
    if not given.layout and (
        given.columns.get("item") or given.columns.get("quantity") or _names(table, "item", Fit.SURE)
    ):
        return []
    dates = {table.named(header) for header in given.columns.values() if header}
    others = [c for c in range(len(names)) if c not in dates and key_of(names[c]) not in _COUNTERS]
    others = [c for c in others if fit_of(names[c], "date") != Fit.SURE and not _holds_dates(table, c)]
    texts = [
        c
        for c in others
        if table.sampled(c)
        and not any(is_number(cell) or text_of(cell)[0] in "#-" for cell in table.sampled(c))
    ]
    series = [c for c in others if c not in texts and names[c] and not subject_named(names[c])]
    series = [c for c in series if not headers.is_money(names[c])]
    if not given.layout:
        has_money = any(headers.is_money(names[c]) for c in others)
        may_be_ids = any(
            not subject_named(names[c]) and not names_weekday(text_of(table.sampled(c)[0])) for c in texts
        )
        has_quantity = any(
            len(names[c]) > 1 and fit_of(names[c], "quantity") in (Fit.SURE, Fit.WEAK) for c in series
        )
        if has_money or (may_be_ids and len(series) <= _MAX_FIGURES) or (has_quantity and others[1:]):
            return []
        fractions = [
            c
            for c in series
            if mostly(lambda cell: re.search(r"\d[.,]\d?[1-9]0?$", text_of(cell)), table.sampled(c))
        ]
        fractions = [c for c in fractions if 3 * len(table.values(c)) <= len(table.sample) or texts]
        if len(series) <= _MAX_FIGURES and 0 < len(fractions) < len(series) and len(table.sample) > 4:
            ask_layout(table, f"{quoted(table.label(fractions[0]))} may hold prices")
    if series and (left_out := [table.label(c) for c in others if c not in series and table.sampled(c)]):
        table.source.warnings.append(f"Each column was read as an item, except {listed(left_out)}.")
    return series


def _refuse_two_line_list(table: Table) -> None:
    """SAP's grouped lists put a material's fields and its postings' fields in the same columns."""
    above = Table(table.source, table.sheet, max(table.position - 1, 0))
    if (
        not _names(table, "item", Fit.SURE)
        and _names(above, "item", Fit.SURE)
        and sum(map(bool, above.headers)) > 2
    ):
        raise table.source.refusal(
            f"the header takes two rows (up to row {table.header_row}), one for the item and one for its "
            "postings; export a flat list with the item on each row (in SAP, the detail list)"
        )


def _layout(table: Table) -> tuple[Table, Layout, list[int]]:
    wanted = table.given.layout
    if wanted in (None, "items_in_rows"):
        if pivot := quantities_by_period(table):
            return pivot[0], "items_in_rows", pivot[1]
        is_long = not wanted and all(
            _names(table, name, Fit.SURE, Fit.WEAK) for name in ("item", "date", "quantity")
        )
        if len(series := _date_headers(table)) > is_long:
            return table, "items_in_rows", series
    if wanted == "items_in_rows":
        raise table.source.wrong(["header_row"], "no row has dates as column names", "that row")
    _refuse_two_line_list(table)
    if wanted != "long" and (series := _item_columns(table)):
        return table, "items_in_columns", series
    if wanted == "items_in_columns":
        raise table.source.wrong(["layout"], "no column holds an item's quantities", "another layout")
    return table, "long", []


def _may_matter(table: Table, column: int, fields: Fields, are_due: bool) -> bool:
    """Whether to read it whole. Names, notes and prices take most of the time, and settle nothing."""
    header, values = table.headers[column], table.values(column)
    if headers.is_money(header) and len(values) > 12:
        return False
    if (
        fields.named(header).get("order", (None,))[0] == Fit.SURE
        and len(set(map(series_of, map(text_of, values)))) == 1
    ):
        return are_due
    return key_of(header) not in headers.FREE_TEXT or len(values) <= 12 or "item" in fields.fits(header)


def map_demand(table: Table, fields: Fields, are_due: bool, taken: Collection[int] = ()) -> DemandTable:
    """`taken` are columns that hold something else."""
    if not table.sample:
        raise table.source.refusal("there are no rows of data below the header; export the file again")
    table, layout, series = _layout(table)
    figure = table.given.columns.pop("quantity", None) if table.renamed else None  # It names no one column.
    columns = ColumnMap(table, fields, taken)
    columns.settled.columns |= {"quantity": figure} if figure else {}
    if layout == "items_in_rows" and series == [columns.get("item")]:
        cause = f"the item column {quoted(table.label(series[0]))} is the only one named like a date"
        raise table.source.wrong(["layout"], cause, "long, or correct the item's column")
    series = [column for column in series if column not in columns.values()]
    for column in series:
        columns.remark(column, "quantities")
    rules = RowRules(columns, is_strict=True)
    wanted = [each for each in columns.free if _may_matter(table, each, fields, are_due)]
    given = [columns[name] for name in columns if name != "order"]
    rows, quantities = table.read({*wanted, *given, *rules.by_column}, series)
    fill_order_lines(table, rows)
    if layout == "items_in_rows":
        decide_item(columns, [each for each in columns.free if each < series[0]])
        _check_strays(table, columns, series)
    else:
        decide_date(columns, are_due)
    if layout == "long":
        if _names(table, "item", Fit.SURE):
            decide_item(columns, columns.free)
        decide_quantity(columns, are_due)
        decide_item(columns, columns.free)
    only = {"long": fields, "items_in_rows": ("unit",), "items_in_columns": ("year",)}[layout]
    columns.decided |= fields.keys() - only
    columns.decide()
    if "date" in columns:
        _month_column(columns)
    is_needed = {name: name != "order" or are_due or "line" in columns for name in columns}
    table.load([columns[name] for name in columns if is_needed[name]])
    return DemandTable(table, layout, columns, rules, rows, quantities, series)


def _month_column(columns: ColumnMap) -> None:
    """For a date in three columns."""
    table = columns.table
    if unit_named(table.headers[columns["date"]]) == "day" and not columns.holds(
        columns["date"], is_plainly_date
    ):
        for month in [each for each in columns.free if unit_named(table.headers[each]) == "month"][:1]:
            if "year" not in columns:
                raise table.source.refusal(
                    "the date is split over several columns; join them, like 2026-01-31"
                )
            columns.take("month", month, lasts=False)


def _check_strays(table: Table, columns: ColumnMap, series: list[int]) -> None:
    left_out = []
    for column in sorted(set(range(series[0], len(table.headers))) - {columns["item"], *series}):
        header = table.headers[column]
        if _holds_numbers(table, column) and not headers.mentions_total(header):
            if column < series[-1] or header[:1].isdigit():
                raise table.source.refusal(
                    f"the column {quoted(table.label(column))} stands among the dates but is no date; "
                    "write it like 2026-01-31, or remove the column"
                )
            left_out.append(table.label(column))
    if left_out:
        table.source.warnings.append(f"These columns are no dates, and were left out: {listed(left_out)}.")


def ask_layout(table: Table, doubt: str) -> None:
    """Of a table that was taken to have a column for each item."""
    if table.given.layout is None:
        table.source.ask(
            ["layout"], f"each column seems to be an item, but {doubt}", "How is it laid out?", _TITLES
        )
