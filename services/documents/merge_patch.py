"""Changing a stored problem by sending only what has changed.

This is JSON Merge Patch (RFC 7396), with lists that can be changed in part.
"""

import contextlib
from collections import Counter, defaultdict
from collections.abc import Hashable
from datetime import datetime
from typing import Any

from lotmodels.core.errors import InvalidInputError
from lotmodels.revising.dates import moved
from lotmodels.revising.ids import ORDER_LISTS
from lotmodels.revising.rows import IDENTITIES, content

_ADD, _REMOVE, _REPLACE = _VERBS = ("$add", "$remove", "$replace")
# Here an unknown id is more likely a typing error than a new entry, whose fields might all have defaults.
_ADD_ON_REQUEST = ("problem.items", "problem.machines")
_TIMES = ("due", "period")
_MOMENTS = ("due", "start", "end", "start_time")


def _id_of(entry: Any) -> str | None:
    return entry["id"] if isinstance(entry, dict) and isinstance(entry.get("id"), str) else None


def _values(entry: dict[str, Any], names: tuple[str, ...]) -> Hashable:
    """Equal for 14:00 and 14:00:00."""
    values = [entry.get(name) for name in names]
    for at, name in enumerate(names):
        if name in _MOMENTS and isinstance(values[at], str):
            with contextlib.suppress(ValueError):
                values[at] = datetime.fromisoformat(entry[name])
    return content(values)


def _identity(entry: Any, field: str) -> Hashable | None:
    """What an entry is known by. An order without an id has nothing of the sort."""
    if not isinstance(entry, dict):
        return content(entry)
    names = IDENTITIES.get(field.removesuffix(f".{_ADD}").rpartition(".")[2])
    return _values(entry, names) if names else _id_of(entry)


def _lines(
    entries: list[Any], places: list[int], changes: list[tuple[int, Any]], field: str
) -> dict[int, int | None]:
    """For changes to an order of several lines, the place of each one's line. Its date tells which."""
    free: dict[Hashable, list[int]] = defaultdict(list)
    for place in reversed(places):
        free[_values(entries[place], _TIMES)].append(place)
    alike = ((number, free[_values(change, _TIMES)]) for number, change in changes)
    found = {number: own.pop() if own else None for number, own in alike}
    is_one_more = field.endswith(_ADD) and not changes[1:]
    for number, change in changes:
        is_dated = any(change.get(name) for name in _TIMES)
        if found[number] is None and any(free.values()) and not (is_one_more and is_dated):
            raise InvalidInputError(
                f"{field}.{number}.id",
                f"{change['id'][:200]!r} has several lines, and this names none of them by its `due` or "
                f"`period`; do that, or send its id under `{_REMOVE}` and all its lines under `{_ADD}`",
            )
    return found


def _merged(entries: list[Any], changes: list[Any], field: str, *, may_add: bool) -> list[Any]:
    """An entry without an identity is appended."""
    entries, is_orders = list(entries), field.removesuffix(f".{_ADD}").endswith(ORDER_LISTS)
    places: dict[Hashable, list[int]] = defaultdict(list)
    for place, entry in enumerate(entries):
        places[_identity(entry, field)].append(place)
    names = [_identity(change, field) for change in changes]
    counts, shared = Counter(names), defaultdict(list)
    for number, name in enumerate(names):
        if is_orders and _id_of(changes[number]) and max(counts[name], len(places[name])) > 1:
            shared[name].append((number, changes[number]))
    lines = {
        number: place
        for name, own in shared.items()
        for number, place in _lines(entries, places[name], own, field).items()
    }
    for number, (name, change) in enumerate(zip(names, changes, strict=True)):
        at = f"{field}.{number}"
        found = lines.get(number, places[name][0] if name is not None and places[name] else None)
        if found is not None:
            entry = entries[found]
            if is_orders and isinstance(change, dict) and any(change.get(each) for each in _TIMES):
                entry = {key: value for key, value in entry.items() if key not in _TIMES or key in change}
            entries[found] = patched(entry, change, at)
        elif may_add:
            places[name].append(len(entries))
            entries.append(patched(None, change, at))
        else:
            message = f'{str(name)[:200]!r} is not in the problem; correct it, or send {{"{_ADD}": [...]}}'
            raise InvalidInputError(f"{at}.id", message)
    return entries


def _without(entries: list[Any], unwanted: list[Any], field: str) -> list[Any]:
    """An object stands for every entry that has its values."""
    if any(each in (None, {}) or isinstance(each, list) for each in unwanted):
        raise InvalidInputError(
            field, "takes ids, or objects with the fields that tell an entry from the others"
        )
    plain = {each for each in unwanted if not isinstance(each, dict)}
    patterns: dict[tuple[str, ...], set[Hashable]] = defaultdict(set)
    for each in unwanted:
        if isinstance(each, dict):
            patterns[names := tuple(sorted(each))].add(_values(each, names))
    if len(patterns) > 20:
        raise InvalidInputError(field, "names its entries by too many different fields; use the same for all")

    def is_unwanted(entry: Any) -> bool:
        if not isinstance(entry, dict):
            return content(entry) in plain
        return _id_of(entry) in plain or any(_values(entry, names) in patterns[names] for names in patterns)

    return [entry for entry in entries if not is_unwanted(entry)]


def _by_verbs(entries: list[Any], verbs: dict[str, Any], field: str) -> list[Any]:
    for verb, values in verbs.items():
        if verb not in _VERBS or not isinstance(values, list):
            message = f"is a list; send a list, or an object with lists under {', '.join(_VERBS)}"
            raise InvalidInputError(field, message)
    kept = _without(verbs.get(_REPLACE, entries), verbs.get(_REMOVE, []), f"{field}.{_REMOVE}")
    added = verbs.get(_ADD, [])
    if any(isinstance(each, int | float) for each in added):  # Such as the hours of a further period.
        return [*kept, *added]
    return _merged(kept, added, f"{field}.{_ADD}", may_add=True)


def _by_list(entries: list[Any], changes: list[Any], field: str) -> list[Any]:
    if changes and all(map(_id_of, changes)) and entries:
        return _merged(entries, changes, field, may_add=field not in _ADD_ON_REQUEST)
    if any(map(_id_of, entries)):
        # To one caller this means "these have changed", and to another "these are all".
        message = f'has entries with ids; give each changed one its `id`, or send {{"{_REPLACE}": [...]}}'
        raise InvalidInputError(field, message)
    return changes


def patched(value: Any, patch: Any, field: str) -> Any:
    """`value`, which is left as it is, with the changes in `patch`. `field` is its path, for errors."""
    if isinstance(patch, list):
        return _by_list(value, patch, field) if isinstance(value, list) else patch
    if not isinstance(patch, dict):
        return patch
    if isinstance(value, list) or (value is None and not patch.keys().isdisjoint(_VERBS)):
        return _by_verbs(value or [], patch, field)
    merged = dict(value) if isinstance(value, dict) else {}
    for name, change in patch.items():
        if change is not None:
            merged[name] = patched(merged.get(name), change, f"{field}.{name}")
        elif isinstance(removed := merged.pop(name, None), list) and removed and name in ORDER_LISTS:
            # Many clients write a list that they have not set as null.
            message = f'null would remove all {len(removed)}; leave it out, or send {{"{_REPLACE}": []}}'
            raise InvalidInputError(f"{field}.{name}", message)
    return merged


def patched_problem(problem: dict[str, Any], patch: dict[str, Any]) -> Any:
    """What is stored keeps its dates. The patch's own period numbers count from the start that it sets."""
    clock = {name: patch[name] for name in ("calendar", "periods") if name in patch}
    later = moved(problem, patched(problem, clock, "problem")).problem
    # Who sends the frozen work anew each day means the same number of frozen periods.
    if "frozen_periods" in problem and not patch.keys().isdisjoint(("previous_plan", "pinned_batches")):
        later = later | {"frozen_periods": problem["frozen_periods"]}
    # Nor does a history get dates if it is sent anew, in periods up to the new start.
    if "demand_history" in problem and "demand_history" in patch:
        later = later | {"demand_history": problem["demand_history"]}
    return patched(later, patch, "problem")
