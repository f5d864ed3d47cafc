"""Reads numbers, with one decimal mark for a whole file."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from itertools import compress, count
from typing import cast

import numpy as np
from numpy.typing import NDArray

from lotmodels.core.schema import LARGEST_NUMBER

from ...spreadsheets.cell_text import Cell, quoted, text_of
from ..options import DecimalMark
from ..source import Source

# Spaces and apostrophes can group thousands, as in 1 234 and 1'234.
_GAP = " '\u2019"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    # Groups of two are the Indian way: 12,34,567.
    whole = "|".join(rf"[1-9]\d{{0,2}}(?:[{mark}]\d\d)*(?:[{mark}]\d{{3}})+" for mark in thousands + _GAP)
    return re.compile(
        rf"(?=[{decimal}]?\d)(\d+|{whole})?(?:[{decimal}](\d*))?([eE][-+]?\d{{1,3}})?", re.ASCII
    )


_PATTERNS: dict[DecimalMark, re.Pattern[str]] = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_MARKS = {"point": ".", "comma": ","}
_UNGROUP = str.maketrans("", "", ".," + _GAP)
_DASHES = ("-", "\u2013", "\u2014")


def read_number(cell: Cell, decimal: DecimalMark) -> float | None:
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, float | int) and not isinstance(cell, bool) else None
    if len(cell) < 16 and cell.isascii() and cell.replace(_MARKS[decimal], "", 1).isdigit():
        return float(cell.replace(",", "."))
    text = text_of(cell)
    if not text.isascii() and not re.search("[²³¹¼½¾]", text):
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2013", "-")
    text, sign = text.strip("€$£¥ "), 1.0
    if text.startswith("-"):
        text, sign = text[1:], -1.0
    elif text.endswith("-"):
        text, sign = text[:-1], -1.0
    elif text.startswith("(") and text.endswith(")"):
        text, sign = text[1:-1], -1.0
    match = _PATTERNS[decimal].fullmatch(text.removeprefix("+").strip("€$£¥ ")[:400])
    if match is None:
        return None
    whole, fraction, exponent = match.groups("")
    return sign * float(f"{whole.translate(_UNGROUP)}.{fraction}0{exponent}") + 0.0


def is_number(cell: Cell) -> bool:
    return any(read_number(cell, mark) is not None for mark in _PATTERNS)


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell[:1].isalnum() and text_of(cell) in ("", *_DASHES)


def read_numbers(source: Source, cells: Sequence[Cell], place: Callable[[int], str]) -> NDArray[np.float64]:
    """NaN for an empty cell. `place` says where a cell stands. Stores the decimal mark in `source`."""
    source.decimal = source.decimal or shown_decimal(cells) or _asked_decimal(source, cells, place)
    numbers = np.full(len(cells), math.nan)
    for index, cell in enumerate(cells):
        number = read_number(cell, source.decimal or "point")
        if number is not None and abs(number) <= LARGEST_NUMBER:
            numbers[index] = number
        elif number is not None:
            raise source.refusal(f"{place(index)} holds {quoted(cell)}, which is above 1e12; correct it")
        elif is_number(cell):
            cause = f"{place(index)} holds {quoted(cell)}, but the decimal mark is the {source.decimal}"
            raise source.wrong(["decimal"], cause, "the other, or write all numbers the same way")
        elif not is_blank(cell):
            raise source.refusal(
                f"{place(index)} holds {quoted(cell)}, which is no number; write a number or leave it empty"
            )
    return numbers


def _has_mark(cell: Cell) -> bool:
    return isinstance(cell, str) and ("." in cell or "," in cell or not cell.isascii())


def shown_decimal(cells: Iterable[Cell]) -> DecimalMark | None:
    """By the first cell that is a number with only one of the marks."""
    for cell in filter(_has_mark, cells):
        if (is_comma := read_number(cell, "point") is None) != (read_number(cell, "comma") is None):
            return "comma" if is_comma else "point"
    return None


def _asked_decimal(source: Source, cells: Sequence[Cell], place: Callable[[int], str]) -> DecimalMark | None:
    differ = (_has_mark(cell) and read_number(cell, "point") != read_number(cell, "comma") for cell in cells)
    if (doubtful := next(compress(count(), differ), None)) is None:
        return None
    cell = cells[doubtful]
    with_point, with_comma = read_number(cell, "point"), read_number(cell, "comma")
    if source.separator == "comma" and not source.is_workbook:
        # Programs that separate with commas write a decimal point.
        source.warnings.append(
            f"In {source.title}, {quoted(cell)} ({place(doubtful)}) was read as {with_point:g}. "
            f"If it means {with_comma:g}, set its decimal mark to comma."
        )
        return "point"
    cause = (
        f"{place(doubtful)} holds {quoted(cell)}, which is {with_point:g} with a decimal point and "
        f"{with_comma:g} with a decimal comma, and no other number shows which is meant"
    )
    choices = {"point": f"Point: it is {with_point:g}", "comma": f"Comma: it is {with_comma:g}"}
    if source.separator == "semicolon":
        choices = dict(reversed(choices.items()))
    return cast(DecimalMark, source.ask(["decimal"], cause, "Which is the decimal mark?", choices))


def is_negative(cell: Cell) -> bool:
    """Whichever the decimal mark."""
    return (read_number(cell, "point") or read_number(cell, "comma") or 0) < 0


def round_off(number: float) -> float:
    """Rounds to 12 digits, since the last bits of a sum depend on the order of the rows."""
    return float(f"{number:.12g}")
