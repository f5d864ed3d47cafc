"""Reads cells that carry their own unit of time: `9 min`, `1 h 30 min`, `0:09:00`, `120/h`."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import time, timedelta

from ...spreadsheets.cell_text import Cell, quoted, text_of
from ..source import Source
from .numerals import read_numbers, round_off
from .units import FILLERS, TIME_WORDS, TimeScale
from .words import words_of

Measure = tuple[float, float, bool]
"""Of a cell's column: the power of time in its unit, the factor for a bare number, and whether it is work."""

_CLOCK = re.compile(r"([0-9]{1,4}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")
_HOURS_AND_MINUTES = re.compile(r"([0-9]{1,4}) ?(?:h|hrs?|std)\.? ?([0-5]?[0-9]) ?(?:m|mins?)?\.?")
_NUMBER_AND_UNIT = re.compile(r"([0-9.,' ]*[0-9]) ?((?:/|[^\W\d]).*)")


def split_unit(cell: Cell, power: float) -> tuple[Cell, str | None]:
    """The number as written, and its unit of time. A cell without a unit that fits comes back as it is."""
    if power > 0 and isinstance(cell, time):
        cell = timedelta(
            hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond
        )
    if power > 0 and isinstance(cell, timedelta):
        return cell.total_seconds(), "second"
    if not power or not isinstance(cell, str) or len(text := text_of(cell).casefold()) > 60:
        return cell, None
    if power > 0 and (found := _CLOCK.fullmatch(text) or _HOURS_AND_MINUTES.fullmatch(text)):
        parts = [float(part or 0) for part in found.groups()]
        return sum(part * seconds for part, seconds in zip(parts, (3600, 60, 1), strict=False)), "second"
    if found := _NUMBER_AND_UNIT.fullmatch(text):
        above, below = (
            words_of(part) for part in [*re.split(r"/|\b(?:per|pro|je)\b", found[2], maxsplit=1), ""][:2]
        )
        timed, rest = (above, below) if power > 0 else (below, above)
        if len(timed) == 1 and timed[0] in TIME_WORDS and FILLERS.issuperset(rest):
            return found[1], TIME_WORDS[timed[0]]
    return cell, None


def read_measured(
    source: Source,
    cells: Sequence[Cell],
    place: Callable[[int], str],
    measures: Sequence[Measure],
    time_scale: TimeScale,
) -> list[float]:
    """In the problem's units; NaN for an empty cell."""
    split = [split_unit(cell, measure[0]) for cell, measure in zip(cells, measures, strict=True)]
    numbers: list[float] = read_numbers(source, [number for number, _ in split], place).tolist()
    for index, ((_, unit), (power, factor, is_work)) in enumerate(zip(split, measures, strict=True)):
        if unit is not None:
            if not time_scale.knows(unit, is_work):
                raise source.refusal(
                    f"{place(index)} holds {quoted(cells[index])}, which cannot be converted; give it in "
                    f"{time_scale.unit_of(is_work)}s"
                )
            factor = (time_scale.work_length if is_work else time_scale.length)(unit) ** power
            if (note := "Cells with their own unit of time were converted.") not in source.notes:
                source.notes.append(note)
        number = numbers[index] if factor == 1 else round_off(numbers[index] * factor)
        numbers[index] = int(number) if not math.isnan(number) and number.is_integer() else number
    return numbers
