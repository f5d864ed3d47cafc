"""Reads an item table into rows of named values, in the problem's unit of time."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from itertools import compress

from lotmodels.core.errors import InvalidInputError

from ...cell_text import Cell, listed, quoted, rows_named, text_of
from ...errors import TooLargeError
from ...kinds.importer import ItemRow, OrderImporter
from ...kinds.registry import importer_of
from ..cells.durations import Measure, read_measured
from ..cells.names import Names
from ..cells.numerals import is_blank, is_number
from ..cells.units import TimeScale
from ..cells.words import key_of
from ..files.sheet_names import SHEET_NAMES
from ..files.table import Table, find_table
from ..mapping.conditions import Condition, conditions_of
from ..mapping.header_units import header_with_unit, unit_factor, unit_in
from ..mapping.headers import ITEM, is_total
from ..mapping.item_columns import columns_of, field_named
from ..options import ProblemOptions
from ..report import FileReading
from ..source import Row, Source
from .rate_matrix import is_time_per_unit, rate_columns
from .routings import BASE_QUANTITY, STEP, column_named, divide_by_base, refuse_steps

MAX_ROWS = 60_000
# ERP systems write 0 for a lot or a limit that is not set.
_UNSET_IF_ZERO = ("min_lot", "max_lot", "pack_multiple", "max_inventory", "shelf_life", "earliest_period")

_BOOLEANS = dict.fromkeys(("true", "yes", "ja", "x", "1"), True) | dict.fromkeys(
    ("false", "no", "nein", "0"), False
)


@dataclass(frozen=True)
class ItemTable:
    table: Table
    columns: dict[str, int]
    """Field -> the index of its column."""
    rate_columns: dict[str, int]
    """Machine -> the index of its column of rates."""
    records: list[ItemRow]
    conditions: list[Condition]
    """Those of the caller's that chose its rows."""
    further: list[int]
    """Columns that were used, but are no field."""

    @property
    def used(self) -> set[int]:
        chosen = (condition.column_in(self.table) for condition in self.conditions)
        return {*self.columns.values(), *self.rate_columns.values(), *chosen, *self.further}

    def reading(self, also_used: Collection[int] = ()) -> FileReading:
        columns = self.columns | {f"rate on {name}": column for name, column in self.rate_columns.items()}
        rows = len({record.row for record in self.records})
        return FileReading(**self.table.reading(columns, {*self.used, *also_used}, rows))


def read_item_table(
    source: Source, options: ProblemOptions, time_scale: TimeScale, machines: Names, has_rate_table: bool
) -> ItemTable:
    """`machines` are those that the plant lists. With a table of rates, this one may hold ids alone."""
    known, importer = columns_of(options.kind), importer_of(options.kind)

    def recognise(tables: list[Table]) -> tuple[Table, dict[str, int], dict[str, int]]:
        table, columns = _recognise(tables, options)
        matrix = {} if has_rate_table else _rate_matrix(table, columns, options, machines)
        # Ids alone can do for a plain order list, whose dates and quantities are read later.
        if len(columns) == 1 and not (matrix or has_rate_table or isinstance(importer, OrderImporter)):
            needed = ", ".join(name for name, column in known.items() if column.required and name != "id")
            cause = f"none of the columns {table.listing()} is a field of {options.kind}, such as {needed}"
            raise source.ask_for("column", cause, "to FIELD=HEADER for each, or start from the template")
        return table, columns, matrix

    table, columns, matrix = find_table(source, recognise, SHEET_NAMES.get(source.name, ()))
    rows, conditions = _chosen(table, _item_rows(table, columns, matrix), options)
    records = [ItemRow(number, source.name_in(cells[columns["id"]]), {}) for number, cells in rows]
    numeric = [
        (name, column, header_with_unit(table, column))
        for name, column in columns.items()
        if known[name].type in ("number", "integer")
    ]
    units = {column: unit_in(header_with_unit(table, column)) for column in matrix.values()}
    numeric += [
        ("unit_time" if is_time_per_unit(unit) else importer.rate_column, column, unit)
        for column, unit in units.items()
    ]
    numbers = _numbers(table, rows, records, numeric, options.kind, time_scale)
    for name, column in columns.items():
        for index, (record, (_, cells)) in enumerate(zip(records, rows, strict=True)):
            if column in numbers:
                number = numbers[column][index]
                if not math.isnan(number) and (number or name not in _UNSET_IF_ZERO or source.is_verbatim):
                    record.values[name] = number
            elif name != "id" and not is_blank(cell := cells[column]):
                text = cell.isoformat() if isinstance(cell, date) else source.name_in(cell)
                record.values[name] = (
                    _BOOLEANS.get(text.casefold(), text) if known[name].type == "boolean" else text
                )
    if any("machine" in record.values for record in records):
        for record in records:
            if "machine" not in record.values and {importer.rate_column, "unit_time"} & record.values.keys():
                raise source.refusal(f"row {record.row} ({quoted(record.id)}) names no machine; fill it in")
    step = column_named(table, STEP)
    is_chosen = step in [condition.column_in(table) for condition in conditions]
    if importer.machines == "parallel" and "machine" in columns and step is not None and not is_chosen:
        refuse_steps(table, step, rows, records)
    further = []
    if "unit_time" in columns and (base := column_named(table, BASE_QUANTITY)) is not None:
        divide_by_base(table, base, rows, records)
        further = [base]
    fields = {column: name for name, column, _ in numeric}
    on_machines = [
        ItemRow(record.row, record.id, {"machine": machine, fields[column]: numbers[column][index]})
        for machine, column in matrix.items()
        for index, record in enumerate(records)
        if numbers[column][index] and not math.isnan(numbers[column][index])
    ]
    return ItemTable(table, columns, matrix, records + on_machines, conditions, further)


def _numbers(
    table: Table,
    rows: list[Row],
    records: list[ItemRow],
    numeric: list[tuple[str, int, str]],
    kind: str,
    time_scale: TimeScale,
) -> dict[int, list[float]]:
    """Column -> its values. `numeric` has each column's field, index, and the text that holds its unit."""
    known, importer = columns_of(kind), importer_of(kind)
    cells: list[Cell] = []
    measures: list[Measure] = []

    def place(index: int) -> str:
        record, header = records[index % len(rows)], table.label(numeric[index // len(rows)][1])
        return f"row {record.row} ({quoted(record.id)}), column {quoted(header)}"

    for name, column, header in numeric:
        power, is_work = importer.time_powers.get(name, 0), name in importer.machine_time_columns
        factor = unit_factor(table.source, header, known[name], power, time_scale, is_work)
        for _, row in rows:
            text = text_of(row[column])
            if name == "unit_time" and re.fullmatch(r"\d+:\d\d", text):
                raise table.source.refusal(
                    f"{place(len(cells))} holds {quoted(text)}, which may be hours or minutes; write it "
                    "like 0:01:30"
                )
            is_percent = known[name].is_share and text.endswith("%")
            cells.append(text[:-1] if is_percent else row[column])
            measures.append((power, 0.01 if is_percent else factor, is_work))
    numbers = read_measured(table.source, cells, place, measures, time_scale)
    return {
        column: numbers[at * len(rows) : (at + 1) * len(rows)] for at, (_, column, _) in enumerate(numeric)
    }


def _rate_matrix(
    table: Table, columns: dict[str, int], options: ProblemOptions, machines: Names
) -> dict[str, int]:
    importer = importer_of(options.kind)
    if {"machine", "unit_time", importer.rate_column} & columns.keys() or table.source.is_verbatim:
        return {}
    is_rate_sheet = table.source.name == "rates" or key_of(table.sheet.name or "") in SHEET_NAMES["rates"]
    matrix = rate_columns(table, columns.values(), machines, is_rate_sheet)
    if matrix and importer.machines == "series":
        raise table.source.refusal(
            f"{listed(list(matrix))} seem to be machines, but {options.kind} does not read a column for each "
            "machine. Give a row for each item and machine, in routing order, with the columns machine and "
            "rate. If an item can be made on any one of them, use production_plan"
        )
    return matrix


def _chosen(table: Table, rows: list[Row], options: ProblemOptions) -> tuple[list[Row], list[Condition]]:
    """A condition applies if the table has its column and one of its values: `Status` may mean
    another thing."""
    applied = []
    for condition in conditions_of(options):
        if (column := table.named(condition.header, by_letter=False)) is None:
            continue
        keeps = condition.keeps([cells[column] for _, cells in rows])
        if any(keeps) and (condition.option == "where" or not all(keeps)):
            applied.append(condition)
            if out := [number for (number, _), keep in zip(rows, keeps, strict=True) if not keep]:
                table.source.notes.append(f"Left out by {condition}: {rows_named(out)}.")
            rows = list(compress(rows, keeps))
    return rows, applied


def _recognise(tables: list[Table], options: ProblemOptions) -> tuple[Table, dict[str, int]]:
    """The table whose header names the most fields, and each field's column in it."""
    known = columns_of(options.kind)
    given = {name: header for name, _, header in (each.partition("=") for each in options.items_column)}
    for name in given.keys() - known.keys():
        raise InvalidInputError(
            "items_column", f"{options.kind} has no field {quoted(name)}; give one of {', '.join(known)}"
        )
    wanted = {key_of(header) for header in given.values() if header}

    def fitting_names(table: Table) -> int:
        return sum(
            key_of(name) in wanted or ITEM.rank(name) is not None or bool(field_named(options.kind, name))
            for name in table.headers[:300]
        )

    table = max(tables, key=fitting_names)
    if not fitting_names(table):
        table = max(tables, key=lambda table: sum(map(bool, table.headers)))
    columns = {}
    for name, header in given.items():
        if header and (column := table.named(header)) is None:
            cause = f"no column is named {quoted(header)}"
            raise table.source.ask_for("column", cause, f"to {name}= and one of {table.listing()}")
        if header and column is not None:
            columns[name] = column
    taken = set(columns.values())
    if "id" not in columns:
        ids = [column for column in ITEM.columns(table.headers) if column not in taken]
        if not ids:
            cause = "the column of item ids cannot be told by its name"
            raise table.source.ask_for("column", cause, f"to id= and one of {table.listing()}")
        columns["id"] = ids[0]
    for column, header in enumerate(table.headers):
        field = _by_erp_label(table, column, field_named(options.kind, header), options)
        if field is None or field in given or column in taken:
            continue
        if (
            columns.setdefault(field, column) != column
            and known[field].owner != "erp"
            and field not in ("machine", "family")
        ):
            cause = f"both {quoted(table.headers[columns[field]])} and {quoted(header)} could be {field}"
            raise table.source.ask_for("column", cause, f"to {field}= and the header or letter of one")
    if "product_min_qty" in columns and "rule_id" not in columns and "rule_id" not in given:
        # Odoo's export of its rules. In any other table, a second id could be of anything.
        for column, header in enumerate(table.headers):
            if key_of(header) in ("id", "externalid") and column not in columns.values():
                columns.setdefault("rule_id", column)
    return table, {name: columns[name] for name in known if name in columns}


def _by_erp_label(table: Table, column: int, field: str | None, options: ProblemOptions) -> str | None:
    """Odoo's and SAP's screens use plain words for fields that have that system's own rule."""
    if options.kind != "make_to_stock":
        return field
    header = table.headers[column]
    if options.erp == "odoo" and key_of(header) in ("min", "max"):
        return f"product_{key_of(header)}_qty"
    if field == "reorder_point" and header != field and "mrptype" in map(key_of, table.headers):
        return "minbe"
    cells = table.sampled(column) if field == "lot_size" else []
    is_key = cells and all(re.fullmatch("[A-Z][A-Z0-9]", text_of(cell)) for cell in cells)
    return "lot_size_key" if is_key else field


def _item_rows(table: Table, columns: dict[str, int], matrix: dict[str, int]) -> list[Row]:
    source = table.source
    rows: list[Row] = []
    totals, bare = [], []
    others = {*columns.values(), *matrix.values()} - {columns["id"]}
    for number, cells in table.rows():
        name = text_of(cells[columns["id"]])
        has_values = any(not is_blank(cells[column]) for column in others)
        if source.is_verbatim and name:
            rows.append((number, cells))
        elif is_total(name) or (not name and any(is_total(text_of(cell)) for cell in cells)):
            totals.append(number)
        elif not name and has_values:
            raise source.refusal(f"row {number} has values but no item id; fill it in or remove the row")
        elif sum(not is_blank(cell) for cell in cells) > 1 or len(columns) == 1:
            rows.extend([(number, cells[: len(table.headers)])] * bool(name))
        elif name:
            bare.append(name)
        if len(rows) > MAX_ROWS or len(rows) * len(table.headers) > 100 * MAX_ROWS:
            raise TooLargeError("The item table is too long; keep the items of one machine or line.")
    if totals:
        source.notes.append(f"Left out as totals: {rows_named(totals)}.")
    if bare:
        source.warnings.append(
            f"Rows of the item table that hold a name alone were left out: {listed(bare)}."
        )
    if not rows:
        raise source.refusal("there are no items below the header; add a row for each")
    return rows


def warn_of_unused_numbers(items: ItemTable, options: ProblemOptions, also_used: set[int]) -> None:
    """A field under a name that we do not know would silently keep its default."""
    table = items.table
    used = {*items.used, *also_used}
    unused: list[Cell] = [
        table.label(column)
        for column, header in enumerate(table.headers[:300])
        if column not in used
        and any(map(is_number, table.sampled(column)))
        and f"{field_named(options.kind, header)}=" not in options.items_column
    ]
    if unused:
        table.source.warnings.append(
            f"These columns of {table.source.title} were not used: {listed(unused, limit=50)}. "
            "If one is a field of the problem, name it in `items_column`, as FIELD=HEADER."
        )
