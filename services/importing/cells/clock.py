"""Reads a time of day."""

import re
from datetime import datetime, time, timedelta

from ...spreadsheets.cell_text import Cell, text_of

_CLOCK = re.compile(
    r"([0-9][0-9]?)(?:[:.h]([0-5][0-9])(?::([0-5][0-9])(?:\.0+)?)?|h)? ?(?:([ap])\.?m\.?|uhr)?"
)
_DAY = 24 * 60


def time_of_day(cell: Cell) -> str | None:
    """As HH:MM, from 00:00 to 24:00, to the nearest minute. None if the cell holds no such time."""
    minutes: float = -1
    if isinstance(cell, datetime) and cell.year <= 1900:  # A spreadsheet's time on its day 0 or 1.
        cell = cell.time()
    if isinstance(cell, time):
        minutes = cell.hour * 60 + cell.minute + cell.second / 60
    elif isinstance(cell, timedelta):
        minutes = cell.total_seconds() / 60
    elif isinstance(cell, int | float):
        # Below 1 it is a spreadsheet's share of a day; 6.3 could be 06:18 or 06:30.
        minutes = cell * _DAY if cell < 1 else cell * 60 if cell % 0.25 == 0 else -1
    elif found := _CLOCK.fullmatch(text := text_of(cell).casefold()):
        hour, half = int(found[1]), found[4]
        if not half or 1 <= hour <= 12:
            hour = hour % 12 + 12 * (half == "p") if half else hour
            minutes = 60 * hour + int(found[2] or 0) + int(found[3] or 0) / 60
    elif re.fullmatch(r"[0-9][0-9]?[.,](0|5|75)", text):
        minutes = 60 * float(text.replace(",", "."))
    return f"{round(minutes) // 60:02}:{round(minutes) % 60:02}" if 0 <= minutes <= _DAY else None
