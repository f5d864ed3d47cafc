"""Follows renamed and deleted items and machines into the parts of a problem that no table shows."""

from collections import Counter
from typing import Any

from ...kinds.importer import Fields

Renames = dict[str, dict[str, str | None]]
"""`item` or `machine` -> an old id -> the new one, or None if it was deleted."""

_NAMES = {"lots": "lots of the previous plan", "orders": "recorded orders", "running_lot": "running lots"}


def followed(node: Any, renames: Renames, dropped: Counter[str], name: str = "") -> Any:
    """A copy, in which each entry has its new `item` or `machine`, or is gone and counted in `dropped`."""
    if isinstance(node, list):
        return [kept for entry in node if (kept := followed(entry, renames, dropped, name)) is not None]
    if not isinstance(node, dict):
        return node
    if name == "initial_stocks":
        return {new: stock for item, stock in node.items() if (new := renames["item"].get(item, item))}
    entry: Fields = {}
    for key, value in node.items():
        is_renamed = key in renames and isinstance(value, str) and value in renames[key]
        entry[key] = renames[key][value] if is_renamed else followed(value, renames, dropped, key)
        if is_renamed and entry[key] is None:
            dropped[_NAMES.get(name, name.replace("_", " "))] += 1
            return None
    return entry
