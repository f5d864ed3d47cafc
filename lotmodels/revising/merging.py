"""The three-way merge: two sets of changes to one problem, joined wherever they do not contradict."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import JsonValue

from ..core.schema import Schema
from .dates import GRID_FIELDS, moved
from .ids import (
    ITEMS,
    MACHINES,
    ORDER_LISTS,
    Document,
    ids_in,
    path_of,
    with_components,
    without,
    without_unused_families,
)
from .rows import IDENTITIES, are_of_two_suppliers, content, matches
from .working_day import WORKING_DAY, in_working_day_of

Side = Literal["stored", "new"]

_BY_ID = (ITEMS, MACHINES)
# Halves of these would not make sense together.
_WHOLE = ("previous_plan", "running_lot", "demand_history")
_SETS = ("forbidden_changeovers", "unavailable_periods")
_Path = tuple[str, ...]


class Conflict(Schema):
    """A value that both sides have changed, each in its own way. Null stands for none."""

    path: str
    """As in a list of changes. It names the conflict in `resolutions`."""
    base: JsonValue
    stored: JsonValue
    new: JsonValue
    resolution: Side | None
    """The side that was taken. While it is null, nothing is saved."""


@dataclass(frozen=True)
class Merged:
    problem: Document
    """Not yet checked. An open conflict has its stored value."""
    conflicts: list[Conflict]


def _is_nothing(value: Any) -> bool:
    return value is None or value == [] or value == {}


def _same(one: Any, other: Any) -> bool:
    """Converted numbers keep 12 digits, and a spreadsheet cannot tell an empty list from none."""
    if one == other:
        return True
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-10)
    return _is_nothing(one) and _is_nothing(other)


def _with_orders_on_top(problem: Document) -> Document:
    """The orders of all items in one list, since an order stays the same one when it goes to another item."""
    items = problem["items"]
    orders = {
        field: [{"item": item["id"], **order} for item in items for order in item.get(field, ())]
        for field in ORDER_LISTS
    }
    bare = [{name: value for name, value in item.items() if name not in ORDER_LISTS} for item in items]
    return problem | {"items": bare} | orders


def _with_orders_in_items(problem: Document, stored: Document) -> Document:
    items = {item["id"]: dict(item) for item in problem.get("items", ())}
    for item in stored["items"]:
        items.get(item["id"], {}).update({name: [] for name in ORDER_LISTS if name in item})
    for field in ORDER_LISTS:
        for order in problem.get(field, ()):
            own = dict(order)
            items[own.pop("item")].setdefault(field, []).append(own)
    rest = {name: value for name, value in problem.items() if name not in ORDER_LISTS}
    return rest | {"items": list(items.values())}


def _steps(path: _Path, entry: Document, is_shared: bool) -> _Path:
    """The path of a list's entry."""
    if path[-1] in _BY_ID:
        return (*path, entry["id"])
    if path[-1] in IDENTITIES:
        values = [entry[name] for name in IDENTITIES[path[-1]] if entry.get(name) is not None]
        return (*path, " ".join(",".join(each) if isinstance(each, list) else str(each) for each in values))
    due = entry.get("due") or f"period {entry.get('period')}"
    name = f"{entry['id']} {due}" if entry.get("id") and is_shared else entry.get("id") or due
    return (ITEMS, entry["item"], *path, name)


class _Merge:
    def __init__(self, choose: Callable[[str], Side | None]) -> None:
        self._choose = choose
        self.conflicts: dict[str, Conflict] = {}

    def decide(self, path: _Path, base: Any, stored: Any, new: Any) -> Any:
        name = path_of(*path)
        side = self._choose(name)
        self.conflicts[name] = Conflict(path=name, base=base, stored=stored, new=new, resolution=side)
        return new if side == "new" else stored

    def value(self, path: _Path, base: Any, stored: Any, new: Any) -> Any:
        """None stands for a value that is not there."""
        if _same(base, new) or _same(stored, new):
            return stored
        if _same(base, stored) and not isinstance(new, dict | list):
            return new
        field, present = path[-1] if path else "", [each for each in (base, stored, new) if each is not None]
        if all(isinstance(each, dict) for each in present) and field not in _WHOLE:
            # A bill or a table of pairs is no more than its entries, so none is as good as an empty one.
            is_table = field == "components" or any("changeover" in step for step in path[-2:])
            is_whole = field == "purchase" and are_of_two_suppliers(stored, new)
            if (stored is not None and new is not None and not is_whole) or is_table:
                return self._fields(path, base or {}, stored or {}, new or {})
        elif all(isinstance(each, list) for each in present):
            lists = base or [], stored or [], new or []
            if field in IDENTITIES or (len(path) == 1 and field in (*_BY_ID, *ORDER_LISTS)):
                return self._entries(path, *lists) or (None if "shifts" in field else [])
            if any(step in _SETS for step in path[-2:]):
                return [each for each in lists[1] if each in lists[2] or each not in lists[0]] + [
                    each for each in lists[2] if each not in lists[0] and each not in lists[1]
                ]
            if len({len(each) for each in lists}) == 1 and isinstance(new[0], int | float):
                rows = enumerate(zip(*lists, strict=True))
                return [self.value((*path, str(at)), *row) for at, row in rows]
        return new if _same(base, stored) else self.decide(path, base, stored, new)

    def _fields(self, path: _Path, base: Document, stored: Document, new: Document) -> Document:
        values = (
            (name, self.value((*path, name), base.get(name), stored.get(name), new.get(name)))
            for name in stored | new
        )
        # A null that was stored stays, so that merging in nothing changes nothing.
        return {name: value for name, value in values if value is not None or stored.get(name, 0) is None}

    def _entries(self, path: _Path, base: list[Any], stored: list[Any], new: list[Any]) -> list[Any]:
        """In the stored order, with what is new at the end."""
        field = path[-1]
        in_stored, in_new = matches(field, base, stored), matches(field, base, new)
        numbers = Counter((each.get("id"), each.get("item")) for each in base)
        entries: list[Any] = list(stored)

        def join(old: Any, own: Any, other: Any, is_certain: bool) -> Any:
            if old == other or own == other:
                return own
            if old == own and (other is None or not is_certain):
                return other
            entry = old or own
            steps = _steps(path, entry, numbers[entry.get("id"), entry.get("item")] > 1)
            if is_certain and own and other and _is_timed_alike(own, other):
                return self._fields(steps, old or {}, own, other)
            return other if old == own else self.decide(steps, old, own, other)

        for position, old in enumerate(base):
            own, other = in_stored.get(position), in_new.get(position)
            is_certain = bool(own and other and own.is_certain and other.is_certain)
            entry = join(old, own and stored[own.position], other and new[other.position], is_certain)
            if own:
                entries[own.position] = entry
            else:
                entries.append(entry)

        own_added = sorted(set(range(len(stored))) - {match.position for match in in_stored.values()})
        added = [new[at] for at in sorted(set(range(len(new))) - {each.position for each in in_new.values()})]
        twins = matches(field, added, [stored[at] for at in own_added])
        for position, entry in enumerate(added):
            twin = twins.get(position)
            if twin and _is_one_addition(field, own := stored[own_added[twin.position]], entry):
                entries[own_added[twin.position]] = join(None, own, entry, twin.is_certain)
            else:
                entries.append(entry)
        return [entry for entry in entries if entry is not None]

    def removals(self, base: Document, stored: Document, new: Document) -> list[Document]:
        """The three without the items and machines that go, so that nothing is left that refers to one.

        Where one side removes what the other has worked on, it goes or stays with all that belongs to it.
        """
        sides = [stored, new]
        ids = [ids_in(each) for each in (base, *sides)]
        gone: dict[str, set[str]] = {sort: set() for sort in _BY_ID}
        for remover, keeper in ((0, 1), (1, 0)):
            removed = {sort: ids[0][sort] - ids[1 + remover][sort] for sort in _BY_ID}
            known = {(*each[:3], content(each.value)) for each in without(base, removed)[1]}
            items = {item["id"]: item for item in sides[keeper][ITEMS]}
            # A routing goes or stays as a whole.
            steps = {(ITEMS, name): items.get(name, {}).get("step_of") for name in removed[ITEMS]}
            owners = {step: item for step, item in steps.items() if item in removed[ITEMS]}
            touched = {
                (each.sort, owners.get((each.sort, each.id), each.id)): None
                for each in without(sides[keeper], removed)[1]
                if (*each[:3], content(each.value)) not in known
            }
            staying: dict[str, set[str]] = {sort: set() for sort in _BY_ID}
            for sort, name in touched:
                entries = ({each["id"]: each for each in side[sort]}.get(name) for side in (base, *sides))
                if self.decide((sort, name), *entries) is not None:
                    staying[sort].add(name)
            staying[ITEMS] = with_components(staying[ITEMS], items) & removed[ITEMS]
            if any(staying.values()):
                going = without(base, {sort: removed[sort] - staying[sort] for sort in _BY_ID})[0]
                undoing = _Merge(lambda _: "stored")
                sides[remover] = undoing.value((), without(base, removed)[0], sides[remover], going)
            for sort in _BY_ID:
                gone[sort] |= removed[sort] - staying[sort]
        return [without(each, gone)[0] for each in (base, *sides)]


def _is_timed_alike(one: Document, other: Document) -> bool:
    """An order has a date or a period, so fields of the two sorts cannot be mixed."""
    return (one.get("due") is None) == (other.get("due") is None)


def _is_one_addition(field: str, stored: Document, new: Document) -> bool:
    """Whether entries that both sides have added, and that resemble each other, are the same one."""
    if field in ORDER_LISTS:
        return stored == new or bool(stored.get("id") and stored["item"] == new["item"])
    return all(stored.get(name) == new.get(name) for name in IDENTITIES.get(field, ()))


def merged(
    base: Document,
    stored: Document,
    new: Document,
    resolutions: Mapping[str, Side] | None = None,
    prefer: Side | None = None,
) -> Merged:
    """`stored` with the changes that lead from `base` to `new`. All three use the same ids.

    `resolutions` decide conflicts by their path, and `prefer` decides the others.
    """
    merge = _Merge(lambda path: (resolutions or {}).get(path, prefer))
    sides = [base, stored, new]
    if all(each.get("calendar") for each in sides):
        clocks = (
            {
                "periods": each.get("periods"),
                "calendar": {name: each["calendar"].get(name) for name in (*GRID_FIELDS, "time_zone")},
            }
            for each in sides
        )
        target = merge.value((), *clocks)
        sides = [moved(each, target).problem for each in sides]
    days = ({name: each.get(name) for name in (*WORKING_DAY, "time_unit")} for each in sides)
    day = merge.value((), *days)
    sides = [in_working_day_of(each, day) for each in sides]
    tops = [_with_orders_on_top(each) for each in sides]
    problem = _with_orders_in_items(merge.value((), *merge.removals(*tops)), stored)
    return Merged(without_unused_families(problem)[0], list(merge.conflicts.values()))
