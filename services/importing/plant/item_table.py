"""Finds an item table or a table of rates, maps its columns and chooses its rows."""

import json
from collections.abc import Iterable
from dataclasses import dataclass

from lotmodels.core.errors import InvalidInputError

from ...errors import TooLargeError
from ...kinds.registry import importer_of
from ...spreadsheets.cell_text import listed, rows_named, text_of
from ..cells.names import Names, is_error
from ..cells.numerals import is_blank, is_number, read_numbers
from ..cells.words import is_flag, key_of
from ..files.sheet import Row
from ..files.sheet_names import SHEET_NAMES
from ..files.table import Table, find_table
from ..mapping.columns import ColumnMap, best_header, map_columns
from ..mapping.fields import Fit
from ..mapping.headers import child_table, is_total
from ..mapping.item_columns import has_materials, item_fields
from ..mapping.row_words import subject_named
from ..mapping.rows import RowRules
from ..options import ProblemOptions
from ..report import FileReading
from ..source import Source
from .rate_matrix import map_rate_columns
from .records import chosen
from .routings import map_operations, map_step_numbers, operation_rows

MAX_ROWS = 60_000
_OTHER_RULE = (
    ("rule_id",),
    ("warehouse",),
    ("warehouse_group",),
    ("erpnext_level", "warehouse_reorder_level", "reorder_point"),
    ("erpnext_quantity", "lot_size"),
    ("request_type",),
)
"""The fields that may hold each part of a rule of ERPNext's."""


@dataclass(frozen=True)
class ItemTable:
    table: Table
    columns: ColumnMap
    rows: list[Row]
    other_rules: dict[str, list[str]]
    """Item -> its ERPNext rules for other warehouses, as JSON. An upload must repeat them."""

    def ids(self) -> list[str]:
        return [self.table.source.name_in(cells[self.columns["id"]]) for _, cells in self.rows]

    @property
    def is_of_odoo_19(self) -> bool:
        """That version is the first to give a rule's multiple as a unit of measure, and to label it so."""
        column, labels = self.columns.get("pack_multiple"), set(self.table.headers)
        if "Min Quantity" in labels and labels & {"Multiple", "Vendor Pricelist"}:
            return True
        if column is None or "product_min_qty" not in self.columns:
            return False
        return "uom" in self.table.headers[column] or not all(map(is_number, self.table.values(column)))

    def stock_units(self) -> dict[str, str]:
        column = self.columns.get("unit_of_measure")
        return (
            {}
            if column is None
            else {
                name: text_of(cells[column]) for name, (_, cells) in zip(self.ids(), self.rows, strict=True)
            }
        )

    def reading(self) -> FileReading:
        """Also warns, since a field under a name that we do not know would keep its default."""
        table, columns = self.table, self.columns
        barred = {name for name, header in columns.settled.columns.items() if header is None}
        unused = [
            table.label(each)
            for each in columns.free
            if any(map(is_number, table.values(each)))
            and barred.isdisjoint(columns.fields.fits(table.headers[each]))
        ]
        if unused:
            table.source.warnings.append(
                f"These columns of {table.source.title} were not used: {listed(unused, limit=50)}. "
                "If one is a field of the problem, name it in `mapping`."
            )
        return FileReading(**table.reading(columns, columns.taken, len(self.rows)))


def find_items(
    source: Source,
    options: ProblemOptions,
    machines: Names,
    has_rate_table: bool,
    materials: Iterable[str] = (),
) -> ItemTable:
    """`machines` are those that the plant lists. Of the `materials`, a row may hold the name alone."""
    fields = item_fields(options.kind, options.erp)
    table = find_table(source, lambda tables: best_header(tables, fields), SHEET_NAMES.get(source.name, ()))
    if "mrptype" in map(key_of, table.headers):
        fields = item_fields(options.kind, "sap")
    columns = map_columns(table, fields)
    is_routing = map_operations(columns)
    if has_materials(options.kind):
        map_step_numbers(columns)
    is_odoo = bool(columns.named("product_min_qty", Fit.SURE))
    ids = [each for each in columns.free if key_of(table.headers[each]) in ("id", "externalid")]
    if ids and is_odoo and "rule_id" not in columns.decided and columns.named("id", Fit.SURE, Fit.HINT):
        columns.take("rule_id", ids[0])  # In any other table, a second id could be of anything.
    elif ids and "id" not in columns.decided and not columns.named("id", Fit.SURE):
        columns.take("id", ids[0])
    for column in (
        columns.named("reorder_point", Fit.SURE) if fields is item_fields(options.kind, "sap") else ()
    ):
        if table.headers[column] != "reorder_point" and "minbe" not in columns.decided:  # SAP's label.
            columns.take("minbe", column)
    if source.table == "items" and has_rate_table:
        columns.decided |= {
            name
            for name in ("machine", "unit_time", importer_of(options.kind).rate_column)
            if not columns.named(name, Fit.SURE)
        }
    if not all(is_flag(cell) for each in columns.named("batch", Fit.SURE) for cell in table.values(each)):
        columns.decided.add("batch")  # It holds the batch's number or its size.
    columns.decide_named()
    if columns.keys() & (speeds := {"unit_time", importer_of(options.kind).rate_column}):
        columns.decided |= speeds
    if not has_rate_table:
        map_rate_columns(columns, options.kind, machines)
    columns.decide()
    every = _item_rows(columns, operation_rows(columns) if is_routing else table.rows(), Names(materials))
    rows = _chosen_rows(columns, every)
    return ItemTable(table, columns, rows, _other_rules(columns, every, rows))


def _item_rows(columns: ColumnMap, given: Iterable[Row], materials: Names) -> list[Row]:
    table, source = columns.table, columns.table.source
    rows: list[Row] = []
    totals, bare = [], []
    others = {*columns.values()} - {columns["id"]}
    own = [column for column, header in enumerate(table.headers) if not child_table(header)]
    for number, cells in given:
        if rows and len(own) < len(table.headers) and all(is_blank(cells[column]) for column in own):
            for column in own:  # A further line of the item above.
                cells[column] = rows[-1][1][column]
        name = text_of(cells[columns["id"]])
        if source.is_verbatim and name:
            rows.append((number, cells))
        elif is_total(name) or (not name and any(is_total(text_of(cell)) for cell in cells)):
            totals.append(number)
        elif is_error(name) or (not name and any(not is_blank(cells[column]) for column in others)):
            raise source.refusal(f"row {number} has values but no item id; fill it in or remove the row")
        elif sum(not is_blank(cell) for cell in cells) > 1 or len(columns) == 1 or materials.find(name):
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


def _chosen_rows(columns: ColumnMap, rows: list[Row]) -> list[Row]:
    """Asks where an item has rows for several places."""
    table, rules = columns.table, RowRules(columns)
    doubts = dict.fromkeys(rules.by_column, "")
    for column, header in enumerate(table.headers):
        if subject_named(header) == "plant" or column in map(columns.get, ("location", "warehouse", "plant")):
            doubts[column] = "and an item has rows for several of them, but is planned for one"
    for column, doubt in doubts.items():
        pairs = {(cells[columns["id"]], cells[column]) for _, cells in rows if not is_blank(cells[column])}
        rows = chosen(rules, rows, column, doubt * (len(pairs) > len(dict(pairs))))
    if not rows:
        raise InvalidInputError("where", f"no row of {table.source.title} meets all the conditions; drop one")
    return rows


def _other_rules(columns: ColumnMap, every: list[Row], rows: list[Row]) -> dict[str, list[str]]:
    parts = [next((columns[name] for name in names if name in columns), None) for names in _OTHER_RULE]
    kept, rules = {number for number, _ in rows}, dict[str, list[str]]()
    for number, cells in every if None not in (parts[1], parts[3], parts[4]) else ():
        if number not in kept and not is_blank(cells[columns["warehouse"]]):
            texts = ["" if column is None else text_of(cells[column]) for column in parts]
            texts[3:5] = (
                f"{read_numbers(columns.table.source, [cells[column or 0] or 0], lambda _: 'a rule')[0]:.12g}"
                for column in parts[3:5]
            )
            rules.setdefault(text_of(cells[columns["id"]]), []).append(json.dumps(texts, ensure_ascii=False))
    return rules
