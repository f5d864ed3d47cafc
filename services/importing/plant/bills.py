"""Reads bills of materials: a row for each component, or an ERP's export with a head and its lines."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from string import digits

from ...spreadsheets.cell_text import Cell, listed, quoted, text_of
from ..cells.numerals import is_number
from ..cells.words import key_of, keys
from ..demand.measures import is_measure
from ..mapping import headers
from ..mapping.columns import ColumnMap, header_with_unit
from ..mapping.fields import Field, Fields, Fit
from ..mapping.item_columns import STEP
from ..mapping.time_units import stated_unit
from ..source import Source
from .records import VARIANT, Record, Records, find_columns, records_of, take_variant

_PARENT = """parent_item parent_id parent_code parent_part parent_sku parent_material assembly finished_good
    finished_product finished_item product product_code product_id product_tmpl_id product_template
    product_variant baugruppe produkt erzeugnis produit producto produto"""
_COMPONENT = """component_id component_code component_item component_number component_no component_part
    component_sku child child_item child_part ingredient raw_material idnrk komponente bestandteil composant
    componente"""
_QUANTITY = f"qty qty_per component_qty qty_required usage amount product_qty {headers.QUANTITY}"
_UNIT = f"unit product_unit_of_measure {headers.UNIT}"
_KITS = keys("kit phantom bausatz")
_LEVELS = keys("level lvl bom_level explosion_level indent depth stufe ebene niveau nivel")
_INDENTED = (
    "no column says what each row goes into, as in an indented bill, whose quantities could be for the "
    "parent or for the end product; export a single-level bill, with a parent in each row and no level"
)
_HEADS = ("parent", "variant", "base_quantity", "base_unit", "type", "version")


def _is_quantity(cell: Cell) -> bool:
    return is_number(_split(cell)[0])


_FIELDS = Fields(
    [
        Field(
            "parent", _PARENT, f"{headers.ITEM} {headers.ITEM_NAME}".replace(" product ", " "), required=True
        ),
        Field("component", _COMPONENT, headers.ITEM, required=True),
        Field("quantity", _QUANTITY, holds=_is_quantity, required=True),
        Field("base_unit", "base_unit_of_measure base_uom bmein", is_label=True),
        Field("unit", f"component_unit component_uom {_UNIT}".replace(" base_unit ", " "), is_label=True),
        Field(
            "base_quantity",
            "base_qty batch_size batch_qty output_qty bom_qty parent_qty makes bmeng basismenge",
            "yield output",
            holds=is_number,
        ),
        Field("step", f"consumed_in_operation {STEP}".replace(" sequence seq ", " "), is_label=True),
        Field("type", "bom_type stücklistentyp stücklistenart", is_label=True),
        Field("version", "alternative alternative_bom bom_version revision stlal", is_label=True),
        VARIANT,
    ]
)


@dataclass(frozen=True)
class Line:
    record: Record
    item: str
    component: str
    quantity: float
    base: float
    """The quantity of the item that it is for."""


@dataclass(frozen=True)
class Bills:
    records: Records
    lines: list[Line]
    """With the ids and the units as the file has them."""


def is_kit(record: Record) -> bool:
    return key_of(record.name("type") or "") in _KITS


def _split(cell: Cell) -> tuple[Cell, str]:
    """`400 g` as its number and its unit."""
    found = re.fullmatch(r"(.*\d) ?([^\W\d]\w*)", text_of(cell)[:60]) if isinstance(cell, str) else None
    return (found[1], found[2]) if found and is_measure(found[2]) else (cell, "")


def _map_lines(columns: ColumnMap) -> bool:
    """Whether it is an export with lines, in which the same words name the bill's fields and the line's."""
    table = columns.table
    parts = [headers.child_table(header) for header in table.headers]
    named = [*columns.named("component", Fit.SURE, Fit.WEAK), *columns.named("parent", Fit.SURE)]
    lines = next((parts[each] for each in [columns.get("component"), *named] if each and parts[each]), None)
    if lines is None:
        return False
    columns.taken.update(column for column, part in enumerate(parts) if part not in (None, lines))
    pairs = [("component", named, True), ("quantity", None, True), ("unit", None, True)]
    for field, found, is_of_line in [*pairs, ("base_quantity", None, False), ("base_unit", None, False)]:
        found = found or columns.named(field.removeprefix("base_"), Fit.SURE)
        found = [column for column in found if bool(parts[column]) == is_of_line and column in columns.free]
        if found and field not in columns.decided:
            columns.take(field, found[0])
    return True


def _level_columns(columns: ColumnMap) -> list[int]:
    return [each for each in columns.free if key_of(columns.table.headers[each].rstrip(digits)) in _LEVELS]


def _lacks_parents(columns: ColumnMap) -> bool:
    """Whether only a row's depth tells what it goes into: by a level, a number such as 1.1, or an indent."""
    known = len(columns.keys() & {"parent", "component"})
    if not known and any(
        {"1", "1.1"} <= set(map(text_of, columns.table.values(each))) for each in columns.free
    ):
        return True
    has_two_names = known + len(columns.named("component", Fit.WEAK)) > 1
    return not has_two_names and bool(_level_columns(columns) or known + len(columns.free) == 1)


def _has_only_end_products(lines: list[Line], columns: ColumnMap) -> bool:
    """Whether rows of several levels all name the end product as their parent."""
    is_flat = {line.item for line in lines}.isdisjoint(line.component for line in lines)
    depths = ({text_of(line.record.whole[each]) for line in lines} for each in _level_columns(columns))
    return is_flat and any(len(each) > 1 for each in depths)


def read_bills(source: Source) -> Bills:
    columns = find_columns(source, _FIELDS, needs_rows=True)
    has_lines = _map_lines(columns)
    take_variant(columns, "parent")
    columns.decide_named()
    if _lacks_parents(columns):
        raise source.refusal(_INDENTED)
    if columns.decided.isdisjoint(("parent", "component")) and (
        either := columns.named("component", Fit.WEAK)
    ):
        cause = f"{columns.listing(either)} could be the item or its component"
        columns.ask("parent", cause, sorted(either), "Which is the item that is made?")
    records = records_of(columns.decide(), heads=_HEADS)
    stated_unit(columns, Field("quantity"), header_with_unit(columns.table, columns["quantity"]))
    for record in records.rows:
        record.cells["quantity"], unit = _split(record.cells["quantity"])
        record.cells.update({"unit": unit} if unit else {})
    lines = []
    numbers = zip(records.rows, records.numbers("quantity"), records.numbers("base_quantity"), strict=True)
    for record, quantity, base in numbers:
        item = record.name("variant") or record.name("parent") or ""
        if quantity < 0 or base <= 0:
            raise record.refusal(f"{quoted(item)} has a quantity of {min(quantity, base):g}; correct it")
        lines.append(Line(record, item, record.name("component") or "", quantity, base))
    if _has_only_end_products(lines, columns):
        raise source.refusal(_INDENTED)
    return Bills(records, _of_first_bills(source, lines, has_lines))


def _of_first_bills(source: Source, lines: list[Line], has_lines: bool) -> list[Line]:
    """An item may have several bills, of which an ERP uses the first."""
    # Where each row has a head, as when they were filled down, a new head is no sign of a new bill.
    has_heads = has_lines and any(line.record.head_row != line.record.row for line in lines)
    firsts: dict[str, Line] = {}
    kept, others = [], dict[str, None]()
    for line in lines:
        first, record = firsts.setdefault(line.item, line), line.record
        is_other = has_heads and record.head_row != first.record.head_row
        if is_other or record.name("version") != first.record.name("version"):
            others[line.item] = None
        elif math.isnan(first.base) and line.base > 1:
            raise first.record.refusal(f"the base quantity is empty, but not in row {record.row}; fill it in")
        elif line.quantity:
            base = next((each.base for each in (line, first) if not math.isnan(each.base)), 1)
            kept.append(replace(line, base=base))
    if others:
        source.warnings.append(f"Of several bills, the first was taken for {listed(list(others))}.")
    counts = Counter((line.item, line.component, line.record.name("step")) for line in kept)
    if twice := [
        f"{quoted(item)} > {quoted(part)}" for (item, part, _), count in counts.items() if count > 1
    ]:
        source.warnings.append(
            f"In several rows of {source.title}, which were added up: {listed(twice, str)}."
        )
    return kept
