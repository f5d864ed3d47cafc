"""Which entry of one list is which entry of another. Entries are known by what they say, not by position."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

from .ids import ORDER_LISTS, Document

PIN_LISTS = ("pinned_lots", "pinned_batches")
IDENTITIES = {
    "pinned_lots": ("machine", "item", "period"),
    "pinned_batches": ("item", "start", "start_time"),
    "closures": ("start",),
    "shifts": ("days", "dates", "start"),
    "overtime_shifts": ("days", "dates", "start"),
}
"""For lists whose entries have no id, the fields that tell one from the others."""

_Key = Callable[[Document], Hashable | None]


class Match(NamedTuple):
    position: int
    is_certain: bool
    """If not, this may as well be one entry removed and a similar one added."""


def content(value: Any) -> Hashable:
    """Equal for equal JSON."""
    if isinstance(value, dict):
        try:
            return frozenset(value.items())
        except TypeError:
            return frozenset((name, content(each)) for name, each in value.items())
    plain: Hashable = tuple(map(content, value)) if isinstance(value, list) else value
    return plain


def _by(*fields: str) -> _Key:
    return lambda entry: tuple(content(entry.get(name)) for name in fields)


def _order_keys(before: Sequence[Document], after: Sequence[Document]) -> Iterator[tuple[_Key, bool]]:
    """An order's lines share its number. Where orders of all items are in one list, each has an `item`."""

    def number(order: Document) -> Hashable | None:
        return (order["id"], order.get("item")) if order.get("id") else None

    # Most are unchanged, and this finds them several times as fast as `content`.
    yield (lambda order: tuple(order.items())), True
    yield content, True
    old, new = (Counter(map(number, each)) for each in (before, after))
    yield (lambda order: number(order) if old[number(order)] == new[number(order)] == 1 else None), True
    yield (lambda order: (order.get("id"), order.get("item"), order.get("due"), order.get("period"))), True
    yield _by("id", "item", "quantity"), False
    yield number, False
    yield _by("id", "due", "period", "quantity"), False
    yield (lambda order: order.get("id")), False


def _keys(field: str, before: Sequence[Document], after: Sequence[Document]) -> Iterable[tuple[_Key, bool]]:
    """Ways to pair entries, the surest first."""
    if field in ORDER_LISTS:
        return _order_keys(before, after)
    if field not in IDENTITIES:
        return [(lambda entry: content(entry.get("id")), True), (content, True)]
    keys: list[tuple[_Key, bool]] = [(content, True), (_by(*IDENTITIES[field]), True)]
    # A shift that begins at another time is still that shift.
    return [*keys, (_by("days", "dates"), False), (_by("start", "end"), False)] if "shifts" in field else keys


def matches(field: str, before: Sequence[Document], after: Sequence[Document]) -> dict[int, Match]:
    """By position in `before`, that entry in `after`. `field` is the name of the list."""
    found: dict[int, Match] = {}
    old, new = list(range(len(before))), list(range(len(after)))
    for key, is_certain in _keys(field, before, after):
        waiting: dict[Hashable, list[int]] = {}
        for position in reversed(new):
            waiting.setdefault(key(after[position]), []).append(position)
        unnamed, left = waiting.pop(None, []), []
        for position in old:
            if alike := waiting.get(key(before[position])):
                found[position] = Match(alike.pop(), is_certain)
            else:
                left.append(position)
        old, new = left, sorted(chain(unnamed, *waiting.values()))
        if not (old and new):
            break
    return found


def is_records(node: Any) -> bool:
    return isinstance(node, list) and all(isinstance(entry, dict) for entry in node)


def are_of_two_suppliers(terms: Document | None, other: Document | None) -> bool:
    """Then one's lead time, price or pack says nothing of the other's."""
    return len({(each or {}).get("supplier") for each in (terms, other)} - {None}) > 1
