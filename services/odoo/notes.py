"""What a pull or a push tells its user beside its work."""

from collections import defaultdict
from collections.abc import Iterator

from ..spreadsheets.cell_text import listed

ASSUMED, LEFT_OUT, CHECK = "Assumed", "Left out", "To check"
_NAMES_SHOWN = 12


class Notes:
    """Each sentence stands once, with the products or orders that it is about."""

    def __init__(self) -> None:
        self._notes: dict[str, dict[str, dict[str, None]]] = defaultdict(dict)

    def add(self, heading: str, sentence: str, *names: str) -> None:
        self._notes[heading].setdefault(sentence, {}).update(dict.fromkeys(names))

    def lines(self) -> Iterator[str]:
        for heading in filter(self._notes.get, (ASSUMED, LEFT_OUT, CHECK)):
            yield f"{heading}:"
            for sentence, names in self._notes[heading].items():
                about = f": {listed(list(names), limit=_NAMES_SHOWN)}" if names else ""
                yield f"  - {sentence.removesuffix('.')}{about}."
