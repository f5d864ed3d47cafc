"""Units of measure, and an item whose rows use several."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from ...spreadsheets.cell_text import Cell, listed, quoted, text_of
from ..cells.names import Names
from ..cells.numerals import is_blank
from ..cells.words import key_of, keys
from ..files.columns import Categorical, Coder, Floats, combinations
from ..files.table import Table

# A unit's names -> the base unit of its kind, and its size in that.
_SIZES = {
    "pc pcs pce piece pieces ea each nos unit units un und unid unidad unidade": ("pc", 1),
    "st stk stück pz шт 个 件 einheit einheiten unité unités unidades unidad": ("pc", 1),
    "dozen dozens doz dz dutzend dutzende douzaine douzaines docena docenas": ("pc", 12),
    "kg kgs kgm kilo kilogram кг": ("kg", 1),
    "g gr grm gram grams": ("kg", 1e-3),
    "mg": ("kg", 1e-6),
    "t to tonne tonnes": ("kg", 1e3),
    "lb lbs": ("kg", 0.45359237),
    "l lt ltr litre litres liter liters л": ("l", 1),
    "ml": ("l", 1e-3),
    "hl": ("l", 100),
    "m3": ("l", 1e3),
    "m mtr metre meter": ("m", 1),
    "cm": ("m", 0.01),
    "mm": ("m", 1e-3),
    "km": ("m", 1e3),
}
_UNITS = {key: size for names, size in _SIZES.items() for key in keys(names)}
# With more items than this in an unknown unit, one size is asked for all.
_MAX_ASKED = 12
_PACKS = set(
    keys("cs case cases box boxes bx ctn carton kar pal pallet pallets pack pak pk bag roll cx caja")
)


def is_measure(text: str) -> bool:
    return key_of(text) in _UNITS or key_of(text) in _PACKS


def pieces_in(unit: str) -> float | None:
    """Of a unit that is a count, such as a dozen."""
    kind, size = _UNITS.get(key_of(unit), (None, 0))
    return size if kind == "pc" else None


def units_in_cells(quantity: Categorical) -> tuple[list[Cell], Categorical] | None:
    """Where all quantities are written like `10 PC`: the distinct values' numbers, and the units."""
    numbers: list[Cell] = []
    units: dict[Cell, int] = {}
    codes = []
    for cell in quantity.values:
        number, _, unit = text_of(cell).rpartition(" ")
        if not (is_blank(cell) or (re.search(r"\d", number) and is_measure(unit))):
            return None
        numbers.append(number)
        codes.append(units.setdefault(unit if number else "", len(units)))
    return numbers, Categorical(list(units), np.array(codes, dtype=np.int32)[quantity.codes])


def _size(unit: str) -> tuple[str, float]:
    return _UNITS.get(key_of(unit), (key_of(unit).removesuffix("s"), 1))


def unit_factors(
    table: Table,
    header: str,
    unit: Categorical,
    item: Categorical,
    stock_unit: Callable[[str], str | None],
    is_of_stock: bool = True,
) -> Floats:
    """For each entry, the factor to its item's own unit: that of the item table, or else its plainest here.

    `is_of_stock`: the table is likely to count as the stock does. A recipe in grams does not.
    """
    firsts, pair = combinations([item, unit])
    pairs = [
        (item.texts[i], unit.texts[u]) for i, u in zip(item.codes[firsts], unit.codes[firsts], strict=True)
    ]
    by_item: dict[str, dict[str, int]] = {}
    for (name, text), count in zip(pairs, np.bincount(pair).tolist(), strict=True):
        by_item.setdefault(name, {}).update({text: count} if text else {})
    own = {
        name: stock_unit(name)
        or max(counts, key=lambda each: (_UNITS.get(key_of(each), ("", 0))[1] == 1, counts[each]), default="")
        for name, counts in by_item.items()
    }
    sizes, factors, unknown = table.given.sizes, np.ones(len(pairs)), dict[str, list[str]]()
    for at, (name, text) in enumerate(pairs):
        (kind, size), (own_kind, own_size) = _size(text), _size(own[name])
        is_doubtful = size == 12 if is_of_stock else size != 1
        if given := sizes.get(f"{name}: {text}", sizes.get(text)):
            factors[at] = given
        elif kind == own_kind and (not is_doubtful or own[name] != text or stock_unit(name)):
            factors[at] = size / own_size
        elif text:  # Also an item that is only ever sold by the dozen, which may or may not be stocked so.
            unknown.setdefault(text, []).append(name)
    for text, names in unknown.items():
        for key, some in (
            [(text, names)] if names[_MAX_ASKED:] else [(f"{name}: {text}", [name]) for name in names]
        ):
            cause = (
                f"the column {quoted(header)} gives {listed(some)} in {quoted(text)}, which may not be "
                "the unit of stocks and rates"
            )
            prompt = f"How many {'units' if own[some[0]] == text else own[some[0]]} are one {text}?"
            table.source.ask(
                ["sizes", key],
                cause,
                prompt,
                {
                    size: f"{size:g}"
                    for size in (_size(text)[1] if pieces_in(text) or not is_of_stock else 1, 1)
                },
                "number",
            )
    if changed := [
        f"{quoted(text)} of {quoted(name)} by {factor:g}"
        for (name, text), factor in zip(pairs, factors, strict=True)
        if factor != 1
    ]:
        table.source.warnings.append(
            f"Quantities in other units of measure (column {quoted(header)}) were multiplied: "
            f"{listed(changed, str)}. Stocks and rates must be in the unit that results."
        )
    return factors[pair]


def sizes_in_stock_units(table: Table, column: int, entries: Sequence[tuple[str, str]]) -> list[float]:
    """`unit_factors` for a plant's further table, of which each entry is an item and a unit."""
    assert table.source.inquiry is not None
    units = table.source.inquiry.stock_units
    if not any(unit for _, unit in entries):
        return [1.0] * len(entries)
    names = Names(units)
    item, unit = (Coder().add(cells).build() for cells in zip(*entries, strict=True))
    factors = unit_factors(
        table, table.label(column), unit, item, lambda name: units.get(names.find(name) or ""), False
    )
    return list(map(float, factors))
