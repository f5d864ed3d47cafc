"""Where the ids of items, machines and families occur, and renaming or removing them there."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

Document = dict[str, Any]

ITEMS, MACHINES, FAMILIES = SORTS = ("items", "machines", "families")
ORDER_LISTS = ("demand", "receipts")

Renames = Mapping[str, Mapping[str, str]]
"""By sort, an old id -> the new one. All happen at once, so two ids can swap."""


@dataclass(frozen=True)
class Place:
    """What a field holds, wherever in a problem, a solution or a result it stands."""

    keys: tuple[str, ...] = ()
    """If it is a mapping, the sort of its keys at each depth."""
    values: str | None = None
    """The sort of its text, of the texts in its list, or of their `id`."""


_BY_ITEM = (
    *("operations", "components", "initial_stocks", "target_inventory", "targets", "due_periods"),
    *("stock", "backlog", "lost_sales", "expired", "totals", "forecasts"),
    *("gradient", "gradient_half_widths", "workloads", "queue_growth"),
)
PLACES = {
    "items": Place((ITEMS,), ITEMS),
    "machines": Place((MACHINES,), MACHINES),
    "load": Place((MACHINES,)),
    "lot_sizes": Place((MACHINES, ITEMS)),
    "forbidden_changeovers": Place((ITEMS,), ITEMS),
    "family": Place(values=FAMILIES),
    **dict.fromkeys(_BY_ITEM, Place((ITEMS,))),
    **dict.fromkeys(("changeover_times", "changeover_costs", "workload_gradients"), Place((ITEMS, ITEMS))),
    **dict.fromkeys(("family_changeover_times", "family_changeover_costs"), Place((FAMILIES, FAMILIES))),
    **dict.fromkeys(("item", "previous_item", "initial_setup", "sequence", "axes"), Place(values=ITEMS)),
    "items_at_risk": Place(values=ITEMS),
    **dict.fromkeys(("parent", "step_of"), Place(values=ITEMS)),
    **dict.fromkeys(("machine", "unstable_machines"), Place(values=MACHINES)),
}
WITHOUT_IDS = ("erp_fields", "reoptimization")
"""Fields that are not looked into."""
_SENTENCES = ("warnings", "message")
# An entry cannot do without these, as a machine can do without its `initial_setup`.
_OWNERS = ("item", "machine", "parent", "step_of")
_ELSEWHERE, _GONE = Place(), object()


class Removal(NamedTuple):
    """Something that went with an id."""

    sort: str
    id: str
    field: str
    value: Any


class _Walk:
    """Copies a document, and shares the parts that hold no id. An id that maps to None is removed."""

    def __init__(self, changes: Mapping[str, Mapping[str, str | None]]) -> None:
        self._changes = {sort: changes.get(sort, {}) for sort in SORTS}
        self.removals: list[Removal] = []
        self._quoted = {
            repr(old): repr(new) for each in changes.values() for old, new in each.items() if new is not None
        }

    def _new(self, sort: str, old: str, field: str, value: Any) -> Any:
        if (new := self._changes[sort].get(old, old)) is None:
            self.removals.append(Removal(sort, old, field, value))
            return _GONE
        return new

    def record(self, record: Document, field: str = "", sort: str | None = None) -> Any:
        """`sort` is that of its own `id`."""
        copy = dict(record)
        for name in ("id", *_OWNERS):
            own = sort if name == "id" else PLACES[name].values
            if own and isinstance(old := record.get(name), str):
                copy[name] = self._new(own, old, field, record)
                if copy[name] is _GONE:
                    return _GONE
        for name, value in record.items():
            is_done = name in _OWNERS and isinstance(value, str)
            # An item's orders are many, and name no item.
            if is_done or name in WITHOUT_IDS or (sort == ITEMS and name in ORDER_LISTS):
                continue
            if name in _SENTENCES:
                copy[name] = self._reworded(value)
            elif name in PLACES or isinstance(value, dict | list):
                place = PLACES.get(name, _ELSEWHERE)
                copy[name] = self._value(value, name, _keys_of(name, place, value), place.values)
                if copy[name] is _GONE:
                    del copy[name]
        return copy

    def _value(self, value: Any, field: str, keys: tuple[str, ...], sort: str | None) -> Any:
        if isinstance(value, str):
            return self._new(sort, value, field, value) if sort else value
        if isinstance(value, list):
            if not value or isinstance(value[0], int | float):
                return value
            entries = (self._value(entry, field, (), sort) for entry in value)
            return [entry for entry in entries if entry is not _GONE]
        if not isinstance(value, dict):
            return value
        if not keys:
            return self.record(value, field, sort)
        return {
            new: self._value(entry, field, keys[1:], sort)
            for old, entry in value.items()
            if (new := self._new(keys[0], old, field, entry)) is not _GONE
        }

    def _reworded(self, text: Any) -> Any:
        if isinstance(text, list):
            return [self._reworded(each) for each in text]
        if not isinstance(text, str):
            return text
        return re.sub(r"""(?<!\w)'[^']*'|"[^"]*\"""", lambda old: self._quoted.get(old[0], old[0]), text)


def _keys_of(field: str, place: Place, value: Any) -> tuple[str, ...]:
    # A model of one machine has its lot sizes by item alone.
    if (
        field == "lot_sizes"
        and isinstance(value, dict)
        and not any(isinstance(each, dict) for each in value.values())
    ):
        return (ITEMS,)
    return place.keys


def renamed(document: Document, renames: Renames) -> Document:
    """A problem, a solution, a request or a result under the new ids."""
    copy: Document = _Walk(renames).record(document) if any(renames.values()) else document
    return copy


def without(document: Document, gone: Mapping[str, Iterable[str]]) -> tuple[Document, list[Removal]]:
    """The document without these ids and all that refers to them, and what that was.

    An item's steps go with it. Where a step goes alone, the next one takes over its components.
    """
    changes = {sort: dict.fromkeys(names) for sort, names in gone.items()}
    if not any(changes.values()):
        return document, []
    if (items := changes.get(ITEMS)) and isinstance(document.get(ITEMS), list):
        steps = {each["id"]: each for each in document[ITEMS] if each.get("step_of")}
        items |= {name: None for name, step in steps.items() if step["step_of"] in items}
        if skipped := {name: step for name, step in steps.items() if name in items}:
            document = document | {ITEMS: skipping(document[ITEMS], skipped)}
    walk = _Walk(changes)
    return walk.record(document), walk.removals


def skipping(items: Iterable[Document], skipped: Mapping[str, Document]) -> list[Document]:
    """The items, with the components of the `skipped` ones in their place in every bill."""
    bills: dict[str, dict[str, float]] = {}

    def bill_of(item: Document) -> dict[str, float]:
        if item["id"] not in bills:
            bill = bills[item["id"]] = {}
            for name, times in (item.get("components") or {}).items():
                for each, units in dict(bill_of(skipped[name]) if name in skipped else {name: 1}).items():
                    bill[each] = bill.get(each, 0) + times * units
        return bills[item["id"]]

    return [
        item
        if skipped.keys().isdisjoint(item.get("components") or ())
        else item | {"components": bill_of(item)}
        for item in items
    ]


def with_components(names: Iterable[str], items: Mapping[str, Document]) -> set[str]:
    """These items, and all that goes into them on any level."""
    found, waiting = set(), list(names)
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += items.get(name, {}).get("components") or ()
    return found


def path_of(*steps: str) -> str:
    """A place in a document, as lists of changes name it."""
    return "/".join(step.replace("~", "~0").replace("/", "~1") for step in steps)


def ids_in(problem: Document) -> dict[str, set[str]]:
    items = problem.get("items", ())
    return {
        ITEMS: {item["id"] for item in items},
        MACHINES: {machine["id"] for machine in problem.get("machines", ())},
        FAMILIES: {item["family"] for item in items if item.get("family")},
    }


def without_unused_families(problem: Document) -> tuple[Document, list[Removal]]:
    """A family exists only through its items, so its changeovers go with the last of them."""
    named = {
        family
        for machine in problem.get("machines", ())
        for field, place in PLACES.items()
        if FAMILIES in place.keys
        for origin, row in (machine.get(field) or {}).items()
        for family in (origin, *row)
    }
    return without(problem, {FAMILIES: named - ids_in(problem)[FAMILIES]})


def inverse(renames: Renames) -> Renames:
    return {sort: {new: old for old, new in pairs.items()} for sort, pairs in renames.items()}


def permutation(renames: Renames) -> Renames:
    """The renames, and for each name that they take, one that they free.

    An older version may hold a deleted item under a name that is now taken, and the two must stay apart.
    """
    whole = {sort: dict(pairs) for sort, pairs in renames.items()}
    for sort, pairs in renames.items():
        for freed in pairs.keys() - set(pairs.values()):
            taken = freed
            while taken in pairs:
                taken = pairs[taken]
            whole[sort][taken] = freed
    return whole


def in_turn(steps: Iterable[Renames]) -> Renames:
    """The one permutation that does what these do one after the other."""
    whole: dict[str, dict[str, str]] = {}
    for step in map(permutation, steps):
        for sort, pairs in step.items():
            so_far = whole.get(sort, {})
            ends = {**pairs, **{old: pairs.get(new, new) for old, new in so_far.items()}}
            whole[sort] = {old: new for old, new in ends.items() if old != new}
    return {sort: pairs for sort, pairs in whole.items() if pairs}


def among(renames: Renames, problem: Document) -> Renames:
    """Those renames whose old id the problem has."""
    ids = ids_in(problem)
    kept = {
        sort: {old: new for old, new in pairs.items() if old in ids[sort] and old != new}
        for sort, pairs in renames.items()
    }
    return {sort: pairs for sort, pairs in kept.items() if pairs}
