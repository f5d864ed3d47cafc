"""Honours a unit in a column's header, as in `Setup time (min)`, or in the row below it."""

import re

from ...cell_text import quoted
from ...kinds.importer import Column
from ..cells.units import FILLERS, TIME_WORDS, TimeScale
from ..cells.words import words_of
from ..files.table import Table
from ..source import Source

PER = r"(?:/|\b(?:per|pro|je)\b) *"
FROM_BRACKET = re.compile(r"[(\[\uff08].*")


def unit_in(header: str) -> str:
    """Apart from the header's name, since the D of `Line D` is no day."""
    return "".join(FROM_BRACKET.findall(header[:260]))


def header_with_unit(table: Table, column: int) -> str:
    header = table.headers[column][:200]
    return (
        f"{header} ({table.units[column][:50]})"
        if column < len(table.units) and table.units[column]
        else header
    )


def unit_factor(
    source: Source, header: str, field: Column, power: float, time_scale: TimeScale, is_work: bool
) -> float:
    """The factor that brings the column to the problem's units.

    `power` is that of time in the field's unit: 1 for a time, -1 for a rate, 0 for neither.
    `is_work`: that time is the machine's.
    """
    unit = time_scale.unit_of(is_work)
    if field.is_share and "%" in header:
        return 0.01
    text = re.sub(r"\bp\. ?a\b", "per year", header.replace("_", " "))
    # `std` is also German for hours, and `min` also a minimum: in these fields they are no unit.
    not_a_unit = "std" if field.name == "demand_std" else "" if power else "min"
    word = next(
        (word for word in reversed(words_of(text)) if word in TIME_WORDS and word != not_a_unit), None
    )
    is_relative = re.search(rf"%|(?:{PER}|[(\[] *)10+\b", text, re.IGNORECASE)
    if is_relative or (
        word and not (power and time_scale.knows(TIME_WORDS[word], is_work) and _fits(text, word, power))
    ):
        raise source.refusal(
            f"the unit of the column {quoted(header)} cannot be converted to that of {field.name} "
            f"({field.description.rstrip('.')}); convert it, with times in {unit}s, "
            "and drop the unit"
        )
    length = time_scale.work_length if is_work else time_scale.length
    if word is None:
        bracketed = words_of(" ".join(re.findall(r"[(\[].*", text)))
        if power and set(bracketed) - FILLERS - set(words_of(field.name)):
            source.warnings.append(
                f"The unit of {quoted(header)} was not understood, so times are taken to be in {unit}s."
            )
        return float(length(unit) ** power)
    if TIME_WORDS[word] != unit:
        source.notes.append(f"{quoted(header)} was converted from {TIME_WORDS[word]}s to {unit}s.")
    return float(length(TIME_WORDS[word]) ** power)


def _fits(text: str, word: str, power: float) -> bool:
    """A rate is not given in min/piece, nor a time in pieces/h."""
    divides = re.search(rf"{PER}{word}\b", text, re.IGNORECASE)
    is_divided = re.search(rf"\b{word}\.? *{PER}", text, re.IGNORECASE)
    return not divides if power > 0 else bool(divides) or not is_divided
