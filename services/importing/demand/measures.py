"""Units of measure, and an item whose rows use several."""

import re

import numpy as np

from ...cell_text import Cell, listed, quoted, text_of
from ..cells.numerals import is_blank
from ..cells.words import key_of, keys
from ..source import Source
from .entries import Categorical, Floats

# A unit's names -> the base unit of its kind, and its size in that.
_SIZES = {
    "pc pcs pce piece pieces ea each nos unit units un und unid unidad unidade st stk stück pz шт 个 件": (
        "pc",
        1,
    ),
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
_PACKS = set(
    keys("cs case cases box boxes bx ctn carton kar pal pallet pallets pack pak pk bag roll cx caja")
)


def is_measure(text: str) -> bool:
    return key_of(text) in _UNITS or key_of(text) in _PACKS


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


def to_one_unit(
    source: Source, header: str, unit: Categorical, item: Categorical, quantity: Floats, may_convert: bool
) -> None:
    """Converts `quantity` in place, for each item with several units of one kind, and warns."""
    names = [text_of(value) for value in unit.values]
    sizes = [_UNITS.get(key_of(name), (key_of(name), 1)) for name in names]
    pairs, pair, counts = np.unique(
        item.codes.astype(np.int64) * len(names) + unit.codes, return_inverse=True, return_counts=True
    )
    by_item: dict[int, dict[int, int]] = {}
    for position, number in enumerate(pairs.tolist()):
        if names[number % len(names)]:
            by_item.setdefault(number // len(names), {})[number % len(names)] = position
    factors, converted, added = np.ones(len(pairs)), [], []
    for index, units in by_item.items():
        if len({sizes[each] for each in units}) == 1:
            continue
        if may_convert and len({sizes[each][0] for each in units}) == 1:
            chosen = max((sizes[each][1] == 1, counts[position], each) for each, position in units.items())[2]
            for each, position in units.items():
                factors[position] = sizes[each][1] / sizes[chosen][1]
            converted.append(f"{quoted(item.values[index])} to {quoted(names[chosen])}")
        else:
            added.append(f"{quoted(item.values[index])} ({listed([names[each] for each in units])})")
    quantity *= factors[pair]
    if converted:
        source.warnings.append(
            f"Quantities in different units of measure (column {quoted(header)}) were converted: "
            f"{listed(converted, str)}. Check that the item table uses the same."
        )
    if added:
        source.warnings.append(
            f"Quantities in different units of measure (column {quoted(header)}) were added up for "
            f"{listed(added, str)}. Convert them, set `quantity_column` to one in the base unit, or keep one "
            "unit with `where`."
        )
