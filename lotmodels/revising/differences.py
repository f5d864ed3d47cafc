"""Where two JSON documents differ, and what has changed from one version of a problem to another."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from ..core.result import Difference
from ..core.summary import cell_text
from . import dates, ids
from .ids import ORDER_LISTS, Document, Renames, among, renamed
from .rows import IDENTITIES, is_records, matches

MAX_DIFFERENCES = 200
_LONGEST_TEXT = 200


def _shortened(value: Any) -> Any:
    # A value-based policy holds megabytes of encoded table.
    if isinstance(value, str) and len(value) > _LONGEST_TEXT:
        return value[:_LONGEST_TEXT] + "..."
    return value


def path_of(steps: Iterable[str]) -> str:
    return ids.path_of(*steps)


def _names(entries: list[Document]) -> list[str]:
    """In a path, an entry is named by an id that is its alone, or else by its position."""
    given = [entry["id"] if isinstance(entry.get("id"), str) else None for entry in entries]
    counts = Counter(given)
    return [name if name and counts[name] == 1 else str(position) for position, name in enumerate(given)]


def _entries(field: str, before: list[Document], after: list[Document]) -> Iterator[tuple[str, Any, Any]]:
    found, old, new = matches(field, before, after), _names(before), _names(after)
    added = {
        at: new[at] for at in sorted(set(range(len(after))) - {each.position for each in found.values()})
    }
    for position, entry in enumerate(before):
        if match := found.get(position):
            yield old[position], entry, after[match.position]
        elif field not in IDENTITIES and added.get(position) == old[position]:
            yield added.pop(position), entry, after[position]
        else:
            yield old[position], entry, None
    yield from ((name, None, after[position]) for position, name in added.items())


def _parts(field: str, before: Any, after: Any) -> Iterable[tuple[str, Any, Any]] | None:
    """Two containers' entries, each with its name and its counterpart. None for plain values."""
    if isinstance(before, dict) and isinstance(after, dict):
        return ((name, before.get(name), after.get(name)) for name in before | after)
    if field in (*IDENTITIES, *ORDER_LISTS) and is_records(before or []) and is_records(after or []):
        return _entries(field, before or [], after or [])
    if is_records(before) and is_records(after):
        return _entries(field, before, after)
    if isinstance(before, list) and isinstance(after, list):
        old, new = dict(enumerate(before)), dict(enumerate(after))
        return ((str(at), old.get(at), new.get(at)) for at in old | new)
    return None


def all_differences(before: Any, after: Any, path: tuple[str, ...] = ()) -> Iterator[Difference]:
    if before == after:
        return
    if (parts := _parts(path[-1] if path else "", before, after)) is None:
        yield Difference(path=path_of(path), before=_shortened(before), after=_shortened(after))
        return
    for name, old, new in parts:
        if old != new:
            yield from all_differences(old, new, (*path, name))


def differences(before: Any, after: Any) -> list[Difference]:
    """The first `MAX_DIFFERENCES`."""
    return list(islice(all_differences(before, after), MAX_DIFFERENCES))


def renamings(renames: Renames) -> list[Difference]:
    return [
        Difference(path=path_of((sort, new, "id")), before=old, after=new, summary=f"{old} is renamed {new}")
        for sort, pairs in renames.items()
        for old, new in pairs.items()
    ]


def aligned(before: Document, after: Document, renames: Renames) -> tuple[Document, list[Difference]]:
    """An earlier version in the ids and the periods of a later one, and what that alone changes."""
    problem, notes = dates.moved(renamed(before, renames), after)
    return problem, [*renamings(among(renames, before)), *notes]


def _with_summary(change: Difference, problem: Document) -> Difference:
    """A pin's period number says little to a planner."""
    pin: Any = change.after or change.before
    if not (change.path.startswith("pinned_lots/") and isinstance(pin, dict)):
        return change
    when, what = dates.period_text(problem, pin["period"]), f"{pin['item']} on {pin['machine']}"
    summary = (
        f"{when}, {what}: the pin of {cell_text(pin['quantity'])} is {'set' if change.after else 'released'}"
    )
    return change.model_copy(update={"summary": summary})


def problem_changes(before: Document, after: Document, renames: Renames) -> Iterator[Difference]:
    """Renames and what is past come first. What only has a new name or period number is no further change."""
    earlier, notes = aligned(before, after, renames)
    return chain(notes, (_with_summary(each, after) for each in all_differences(earlier, after)))
