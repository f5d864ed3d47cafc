"""Text as words, so that spellings can be compared."""

import re
import unicodedata
from functools import lru_cache

from ...spreadsheets.cell_text import Cell, text_of

BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]|\uff08[^\uff08\uff09]*\uff09")


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[str, ...]:
    """In lower case, without accents or punctuation."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200])
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    return tuple(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))


def key_of(header: str) -> str:
    """The same for `Order Qty`, `order_qty` and `ORDER-QTY (pcs)`."""
    return "".join(words_of(BRACKETS.sub(" ", header[:200])) or words_of(header))


def keys(names: str) -> list[str]:
    """The `key_of` each of the names, which are separated by spaces."""
    return [key_of(name) for name in names.split()]


TICKS = ("x", "1", "y", "yes", "true", "ja", "j", "wahr", "oui", "vrai", "sí", "si", "sim", "✓", "✔")
_NOT_SET = {
    "",
    *keys("no n false falsch faux falso nein non não nee none null nan n_a not_rejected нет 否"),
}


def is_set(text: str) -> bool:
    """Of a reason for rejection, or a flag."""
    key = key_of(text)  # Databases write a missing date as zeros.
    return text == "*" or (key not in _NOT_SET and bool(key.strip("0")))


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def column_index(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(letters[::-1])) - 1


def is_flag(cell: Cell) -> bool:
    """Whether it says yes or no."""
    return (text := text_of(cell)).casefold() in TICKS or not is_set(text)
