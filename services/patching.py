"""Changing a stored problem by sending only what has changed.

This is JSON Merge Patch (RFC 7396), with lists that can be changed in part.
"""

from collections import Counter
from typing import Any

from lotmodels.core.errors import InvalidInputError

_ADD, _REMOVE, _REPLACE = _VERBS = ("$add", "$remove", "$replace")
# Here an unknown id is more likely a typing error than a new entry, whose fields might all have defaults.
_ADD_ON_REQUEST = ("problem.items", "problem.machines")


def _id_of(entry: Any) -> str | None:
    return entry["id"] if isinstance(entry, dict) and isinstance(entry.get("id"), str) else None


def _merged_by_id(entries: list[Any], changes: list[Any], field: str, *, may_add: bool) -> list[Any]:
    """An entry without an id is appended."""
    entries, counts = list(entries), Counter(map(_id_of, entries))
    places = {name: place for place, name in enumerate(map(_id_of, entries)) if name is not None}
    for number, change in enumerate(changes):
        name, at = _id_of(change), f"{field}.{number}"
        if name is not None and name in places:
            if counts[name] > 1:
                message = f"{name[:200]!r} is the id of {counts[name]} entries; `{_REMOVE}` and `{_ADD}` them"
                raise InvalidInputError(f"{at}.id", message)
            entries[places[name]] = patched(entries[places[name]], change, at)
        elif may_add:
            if name is not None:
                places[name] = len(entries)
            entries.append(patched(None, change, at))
        else:
            message = f'{str(name)[:200]!r} is not in the problem; correct it, or send {{"{_ADD}": [...]}}'
            raise InvalidInputError(f"{at}.id", message)
    return entries


def _by_verbs(entries: list[Any], verbs: dict[str, Any], field: str) -> list[Any]:
    for verb, values in verbs.items():
        if verb not in _VERBS or not isinstance(values, list):
            message = f"is a list; send a list, or an object with lists under {', '.join(_VERBS)}"
            raise InvalidInputError(field, message)
    unwanted = verbs.get(_REMOVE, [])
    if not all(isinstance(name, str) for name in unwanted):
        message = f"takes ids; to remove entries that have none, send the others under `{_REPLACE}`"
        raise InvalidInputError(f"{field}.{_REMOVE}", message)
    names = set(unwanted)
    kept = [
        entry
        for entry in verbs.get(_REPLACE, entries)
        if (entry if isinstance(entry, str) else _id_of(entry)) not in names
    ]
    return _merged_by_id(kept, verbs.get(_ADD, []), f"{field}.{_ADD}", may_add=True)


def _by_list(entries: list[Any], changes: list[Any], field: str) -> list[Any]:
    if changes and all(map(_id_of, changes)) and entries:
        return _merged_by_id(entries, changes, field, may_add=field not in _ADD_ON_REQUEST)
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
        if change is None:
            merged.pop(name, None)
        else:
            merged[name] = patched(merged.get(name), change, f"{field}.{name}")
    return merged
