"""Finds the unit of time of a column's numbers: in the mapping, in the header, or by asking."""

import re
from collections.abc import Sequence

from ...spreadsheets.cell_text import Cell, quoted
from ..cells.durations import split_unit
from ..cells.numerals import is_blank, read_number
from ..cells.units import FILLERS, TIME_WORDS, TimeScale
from ..cells.words import words_of
from .columns import ColumnMap
from .fields import Field

PER = r"(?:/|\b(?:per|pro|je|par|por)\b) *"
FROM_BRACKET = re.compile(r"[(\[\uff08].*")
_UNITS = ("hour", "day", "week", "month", "year", "minute", "second")
# Setups of so many hours are more likely minutes.
_SUSPECT_HOURS = 5


def unit_in(header: str) -> str:
    """Apart from the header's name, since the D of `Line D` is no day."""
    return "".join(FROM_BRACKET.findall(header[:260]))


def stated_unit(columns: ColumnMap, field: Field, text: str) -> str | None:
    """The one in a header or a caption. Refuses one that cannot be converted."""
    plain = re.sub(r"\bp\. ?a\b", "per year", re.sub(r"_|'s\b", " ", text))
    # `std` is also German for hours, and `min` also a minimum: in these fields they are no unit.
    not_a_unit = "std" if field.name == "demand_std" else "" if field.power else "min"
    word = next(
        (word for word in reversed(words_of(plain)) if word in TIME_WORDS and word != not_a_unit), None
    )
    is_relative = re.search(rf"%|(?:{PER}|[(\[] *)10+\b", plain, re.IGNORECASE)
    if is_relative or (
        word and not (field.power and TIME_WORDS[word] in _UNITS and _fits(plain, word, field.power))
    ):
        raise columns.table.source.refusal(
            f"the unit of the column {quoted(text)} cannot be converted to that of {field.name}; convert the "
            "numbers, and name a plain unit of time or none"
        )
    return word and TIME_WORDS[word]


def _fits(text: str, word: str, power: float) -> bool:
    """A rate is not given in min/piece, nor a time in pieces/h."""
    divides = re.search(rf"{PER}{word}\b", text, re.IGNORECASE)
    is_divided = re.search(rf"\b{word}\.? *{PER}", text, re.IGNORECASE)
    return not divides if power > 0 else bool(divides) or not is_divided


def unit_of(
    columns: ColumnMap, field: Field, text: str, cells: Sequence[Cell], scale: TimeScale, is_work: bool
) -> str:
    """The unit of the bare numbers among a column's `cells`. `text` is its header or caption."""
    source, default = columns.table.source, scale.unit_of(is_work)
    given = {columns.fields.meant(name) or name: unit for name, unit in columns.table.given.units.items()}
    unit = given.get(field.name) or stated_unit(columns, field, text)
    bare = [
        cell for cell in dict.fromkeys(cells) if not is_blank(cell) and not split_unit(cell, field.power)[1]
    ]
    largest = max(
        (abs(read_number(cell, "point") or read_number(cell, "comma") or 0) for cell in bare), default=0
    )
    is_stated = (
        text.casefold() in (field.name, "rate")
        or source.is_verbatim
        or (scale.is_stated and default == scale.unit)
    )
    if field.name == "demand_std" and not (unit or is_stated):  # It goes with its mean.
        unit = next(each.unit for each in columns.view.fields if each.name == "demand_mean")
    is_foreign = set(words_of(unit_in(text))) - FILLERS - set(words_of(field.name))
    # A speed or a cost may be of any size. Other times are safe where the default is the natural reading.
    is_natural = (
        field.power > 0
        and field.name != "unit_time"
        and (largest < _SUSPECT_HOURS and default == "hour" if is_work else default in ("day", "period"))
    )
    if not unit and largest and scale.knows("day", is_work) and (is_foreign or not (is_stated or is_natural)):
        likeliest = "year" if "cost" in field.title.lower() else default
        if is_work:
            likeliest = (
                "minute"
                if field.power > 0 and (largest >= _SUSPECT_HOURS or field.name == "unit_time")
                else "hour"
            )
        choices = {each: f"In {each}s" if field.power > 0 else f"Per {each}" for each in (likeliest, *_UNITS)}
        cause = (
            f"{quoted(text) if text else source.title} names no unit of time for numbers such as "
            f"{quoted(bare[0])}"
        )
        unit = source.ask(["units", field.name], cause, "Which is it?", choices)
    elif unit and not scale.knows(unit, is_work):
        raise source.refusal(f"{quoted(text)} cannot be converted from {unit}s; give it in {default}s")
    elif unit and unit != default:
        source.notes.append(f"{quoted(text)} was converted from {unit}s to {default}s.")
    for each in columns.view.fields:
        each.unit = unit or default if each.name == field.name else each.unit
    return unit or default
