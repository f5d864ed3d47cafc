"""Two plans compared lot by lot, in a planner's words."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime

from pydantic import JsonValue

from ..core.result import Difference
from ..core.summary import cell_text
from ..revising.differences import path_of


def when_text(time: datetime | None, period: int) -> str:
    return f"{time:%a %Y-%m-%d %H:%M}".removesuffix(" 00:00") if time else f"period {period}"


@dataclass(frozen=True)
class Entry:
    """A batch, a purchase, or all that a machine makes of an item in one period."""

    machine: str | None
    item: str
    quantity: float
    period: int
    """In the present problem."""
    time: datetime | None
    position: float
    """Orders entries in time, and is equal for those that begin together."""

    @property
    def place(self) -> tuple[str | None, float]:
        return self.machine, self.position

    @property
    def when(self) -> str:
        return when_text(self.time, self.period)

    def as_json(self) -> JsonValue:
        fields: dict[str, JsonValue] = {
            "machine": self.machine,
            "item": self.item,
            "quantity": self.quantity,
            "period": self.period,
            "time": self.time.isoformat() if self.time else None,
        }
        return {name: value for name, value in fields.items() if value is not None}


Pair = tuple[Entry | None, Entry | None]


def _same_quantity(old: Entry, new: Entry) -> bool:
    return math.isclose(old.quantity, new.quantity, rel_tol=1e-6)


def _pairs(before: list[Entry], after: list[Entry]) -> Iterator[Pair]:
    """One item's entries that differ: resized in place, moved whole, dropped or added."""
    left, gone = {entry.place: entry for entry in after}, []
    for old in before:
        if (new := left.pop(old.place, None)) is None:
            gone.append(old)
        elif not _same_quantity(old, new):
            yield old, new
    for old in gone:
        alike = (new for new in left.values() if _same_quantity(old, new))
        nearest = min(
            alike,
            key=lambda new: (abs(new.position - old.position), new.machine != old.machine),
            default=None,
        )
        yield old, left.pop(nearest.place) if nearest else None
    yield from ((None, new) for new in left.values())


def _difference(collection: str, entry: Entry, old: Entry | None, new: Entry | None) -> Difference:
    subject = entry.item + (f" on {entry.machine}" if entry.machine else "")
    amount = cell_text(entry.quantity)
    if old is None or new is None:
        change = f"{amount} {'dropped' if old else 'added'}"
    elif old.place == new.place:
        change = f"{amount} becomes {cell_text(new.quantity)}"
    else:
        where = [new.machine] * (new.machine != old.machine) + [new.when] * (new.position != old.position)
        change = f"{amount} moves to {', '.join(filter(None, where))}"
    return Difference(
        path=path_of(filter(None, (collection, entry.machine, entry.item, str(entry.period)))),
        before=old.as_json() if old else None,
        after=new.as_json() if new else None,
        summary=f"{entry.when}, {subject}: {change}",
    )


def entry_changes(
    collection: str, before: Iterable[Entry], after: Iterable[Entry]
) -> list[tuple[float, Difference]]:
    """Each change with the position at which it first shows. `collection` begins the paths."""
    by_item: dict[str, tuple[list[Entry], list[Entry]]] = defaultdict(lambda: ([], []))
    for side, entries in enumerate((before, after)):
        for entry in entries:
            by_item[entry.item][side].append(entry)
    changes = []
    for olds, news in by_item.values():
        for old, new in _pairs(olds, news):
            sides = [entry for entry in (old, new) if entry]
            changes.append(
                (min(each.position for each in sides), _difference(collection, sides[0], old, new))
            )
    return changes


def earliest_first(changes: Iterable[tuple[float, Difference]]) -> list[Difference]:
    return [change for _, change in sorted(changes, key=lambda each: each[0])]
