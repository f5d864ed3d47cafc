"""Finds the columns of a demand file that say what sort of row each is: by header, or else by values."""

import re
from collections.abc import Callable, Collection, Sequence

from ...cell_text import Cell, text_of
from ..cells.words import key_of, keys
from ..mapping.headers import ITEM, is_money
from ..mapping.row_words import (
    DIRECTIONS,
    Subject,
    document_of,
    is_common_sap_type,
    is_key_figure,
    is_outside_location,
    is_plant,
    movement_of,
    names_a_type,
    series_of,
    status_of,
    subject_hinted,
    subject_named,
)
from .layouts import DemandTable
from .measures import is_measure

_MAX_UNNAMED = 8
_MAX_VALUES = 40
_MAX_LENGTH = 40
# Their values may look like anything.
_FREE_TEXT = set(
    keys("""name description text comment comments note notes remark remarks customer client vendor supplier
        kunde bezeichnung kurztext material_description product_name item_name category payment
        payment_method payment_type payment_terms zahlungsart shipping_method""")
)


def _is_free_text(header: str) -> bool:
    return key_of(header) in _FREE_TEXT or ITEM.is_sure(header) or is_money(header)


def _are_movements(values: Collection[str]) -> bool:
    kinds = [movement_of(value) for value in values if not value[0].isdigit()]
    return {"issue", "other"} <= set(kinds) and 2 * sum(map(bool, kinds)) > len(values)


def _shown_by(values: Collection[str], is_beside_quantity: bool) -> Subject | None:
    def mostly(test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(value)) for value in values) > len(values)

    if not values or len(values) > _MAX_VALUES or max(map(len, values)) > _MAX_LENGTH:
        return None
    # Stores and rooms are numbered 101, 102, 201 too.
    if all(map(is_common_sap_type, values)) and any(value[1] != "0" or value[0] == "6" for value in values):
        return "movement"
    if is_beside_quantity and all(map(is_measure, values)):
        return "unit"
    if mostly(is_plant):
        return "plant"
    if any(status_of(value) == "void" for value in values) and (mostly(status_of) or len(values) <= 6):
        return "status"
    if _are_movements(values) or set(values) in DIRECTIONS:
        return "movement"
    if len(values) > 12:
        return None
    documents = {document_of(value) for value in values} - {None}
    if (len(documents) > 1 and mostly(document_of)) or ("return" in documents and 1 < len(values) <= 6):
        return "document"
    return "key_figure" if mostly(is_key_figure) else "status" if mostly(status_of) else None


def subject_of(demand: DemandTable, column: int, cells: Sequence[Cell]) -> Subject | None:
    """`cells` are the column's distinct values."""
    header = demand.table.headers[column]
    named = subject_named(header)
    if named not in (None, "plant"):
        return named
    values = {text for cell in cells[: 2 * _MAX_VALUES] if (text := text_of(cell))}
    series = set(map(series_of, values)) - {""}
    if len(series) <= 12 and {"issue", "other"} <= set(map(movement_of, series)):
        return "reference"
    if _is_free_text(header):
        return "movement" if len(values) <= 12 and _are_movements(values) else named
    if any(map(is_outside_location, values)):
        return "movement"
    shown = named or _shown_by(values, column - 1 == demand.columns.get("quantity")) or subject_hinted(header)
    return shown or ("document" if names_a_type(header) and len(values) <= _MAX_VALUES else None)


def attribute_columns(demand: DemandTable) -> list[int]:
    """Those worth reading whole. The first rows may not hold the value that matters, such as Cancelled."""
    table, used = demand.table, {*demand.columns.values(), *demand.series}
    named, likelihood = [], {}
    for column, header in enumerate(table.headers[:300]):
        if column in used:
            continue
        values = list(dict.fromkeys(table.sampled(column)))
        if subject_named(header):
            named.append(column)
        elif subject_of(demand, column, values):
            likelihood[column] = 2
        elif demand.layout == "items_in_rows" and column < demand.series[0]:
            likelihood[column] = 1
        elif len(values) <= 12 and not any(re.search(r"\d{4}|\d[.,]\d", text_of(cell)) for cell in values):
            likelihood[column] = 0 if header and not _is_free_text(header) else -1
    unnamed = sorted(
        (each for each in likelihood if likelihood[each] >= 0), key=lambda each: -likelihood[each]
    )
    return named[: 2 * _MAX_UNNAMED] + unnamed[:_MAX_UNNAMED]
