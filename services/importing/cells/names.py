"""Finds what one table's ids stand for in another's."""

import re
from collections import Counter
from collections.abc import Iterable


def code_in(name: str) -> str:
    """Odoo shows a product as `[code] name`."""
    return found[1] if (found := re.match(r"\[([^\]]+)\] ", name)) else name


def loose_id(name: str) -> str:
    """What is left of an id after a spreadsheet has dropped its zeros or a person has retyped it."""
    return code_in(name).casefold().lstrip("0")


def is_error(text: str) -> bool:
    """Whether a spreadsheet wrote it for a formula that failed."""
    return bool(re.fullmatch(r"#(N/A|NV|[A-Z/0]+[!?]|FORMULA WITHOUT A VALUE)", text))


class Names:
    """Matches apart from case and leading zeros, where that leaves no choice."""

    def __init__(self, names: Iterable[str]) -> None:
        self._exact = set(names)
        counts = Counter(map(loose_id, self._exact))
        self._loose = {key: name for name in self._exact if counts[key := loose_id(name)] == 1}

    def find(self, text: str) -> str | None:
        return text if text in self._exact else self._loose.get(loose_id(text))
