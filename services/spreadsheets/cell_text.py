"""A spreadsheet cell as text, and as a message quotes it."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from datetime import date, time, timedelta

Cell = str | float | int | date | time | timedelta

# Terminal colour codes, control characters, zero-width and direction marks.
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\ufeff]")


def text_of(cell: Cell) -> str:
    """A cell as a person reads it: trimmed, on one line, and 471 rather than 471.0."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    text = str(cell).strip()
    if not (text.isascii() and text.isprintable()):
        text = re.sub(r"\s*[\t\r\n\xa0]\s*", " ", _INVISIBLE.sub("", text[:1000])).strip()
        text = unicodedata.normalize("NFC", text)
    # Exports write ="000471" so that a spreadsheet keeps the zeros.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def quoted(cell: Cell) -> str:
    """In quotes, and cut to 60 characters."""
    text = text_of(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Sequence[Cell], show: Callable[[Cell], str] = quoted, limit: int = 5) -> str:
    """For a message: the first few of `names`, and how many more there are."""
    rest = f" and {len(names) - limit:,} more" if len(names) > limit else ""
    return ", ".join(map(show, names[:limit])) + rest


def rows_named(numbers: Sequence[int]) -> str:
    return f"row{'s' * (len(numbers) > 1)} {listed(numbers, str)}"
