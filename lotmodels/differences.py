"""Where two JSON documents differ."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from .core.result import Difference

MAX_DIFFERENCES = 200
_LONGEST_TEXT = 200


def children(node: Any) -> dict[str, str | int] | None:
    """A container's entries, as name in a path -> key or position. None for a plain value."""
    if isinstance(node, dict):
        return {key: key for key in node}
    if not isinstance(node, list):
        return None
    if all(isinstance(entry, dict) and isinstance(entry.get("id"), str) for entry in node):
        return {entry["id"]: position for position, entry in enumerate(node)}
    return {str(position): position for position in range(len(node))}


def _shortened(value: Any) -> Any:
    # A value-based policy holds megabytes of encoded table.
    if isinstance(value, str) and len(value) > _LONGEST_TEXT:
        return value[:_LONGEST_TEXT] + "..."
    return value


def path_of(steps: Iterable[str]) -> str:
    return "/".join(step.replace("~", "~0").replace("/", "~1") for step in steps)


def _unmatched(entries: list[Any], others: list[Any]) -> dict[str, str | int]:
    """By name in a path, the position of each entry that has no equal among `others`."""
    spare = Counter(json.dumps(entry, sort_keys=True) for entry in others)
    unmatched: dict[str, str | int] = {}
    for name, position in (children(entries) or {}).items():
        text = json.dumps(entries[int(position)], sort_keys=True)
        spare[text] -= 1
        if spare[text] < 0:
            unmatched[name] = position
    return unmatched


def _is_records(node: Any) -> bool:
    return isinstance(node, list) and all(isinstance(entry, dict) for entry in node)


def all_differences(before: Any, after: Any, path: tuple[str, ...] = ()) -> Iterator[Difference]:
    if before == after:
        return
    old, new = children(before), children(after)
    if old is None or new is None:
        yield Difference(path=path_of(path), before=_shortened(before), after=_shortened(after))
        return
    if _is_records(before) and _is_records(after):
        # Orders without ids shift when the first is delivered, which is no change to the others.
        old, new = _unmatched(before, after), _unmatched(after, before)
    for name in old | new:
        yield from all_differences(
            before[old[name]] if name in old else None,
            after[new[name]] if name in new else None,
            (*path, name),
        )


def differences(before: Any, after: Any) -> list[Difference]:
    """The first `MAX_DIFFERENCES`."""
    return list(islice(all_differences(before, after), MAX_DIFFERENCES))
