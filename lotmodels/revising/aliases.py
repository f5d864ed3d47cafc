"""An ERP goes on using the ids that a planner has renamed, until it takes the new ones too.

Aliases lead from the ERP's ids to the plant's.
"""

from collections.abc import Iterator, Mapping

from .ids import FAMILIES, ITEMS, MACHINES, Document, Renames, inverse, permutation, renamed
from .rows import is_records


def still_in_use(aliases: Renames, part: Document) -> Renames:
    """An export that has the new id, and not as one that stands for something else, needs no translating."""
    lists = {sort: part[sort] for sort in (ITEMS, MACHINES) if is_records(part.get(sort))}
    exported = {sort: {str(each.get("id")) for each in entries} for sort, entries in lists.items()}
    exported[FAMILIES] = {str(each.get("family")) for each in lists.get(ITEMS, ())}
    return {sort: _unadopted(pairs, exported.get(sort, set())) for sort, pairs in aliases.items()}


def _unadopted(pairs: Mapping[str, str], exported: set[str]) -> Mapping[str, str]:
    kept = {old: new for old, new in pairs.items() if new not in exported or new in pairs}
    return kept if len(kept) == len(pairs) else _unadopted(kept, exported)


def _either_or(aliases: Renames) -> Iterator[tuple[str, str, str]]:
    """A sort, an id that only the ERP has, and the id that it would have instead if it took the plant's."""
    for sort in aliases.keys() & {ITEMS, MACHINES}:
        for new, old in permutation(aliases)[sort].items():
            if new not in aliases[sort]:
                yield sort, old, new


def under_both_ids(plant: Document, aliases: Renames) -> Document:
    """For reading files that may use either: the plant in the ERP's ids, with a twin for each of its own."""
    both = dict(renamed(plant, inverse(permutation(aliases))))
    for sort, _, new in _either_or(aliases):
        if all(each["id"] != new for each in both[sort]):
            both[sort] = [*both[sort], *(each for each in plant[sort] if each["id"] == new)]
    return both


def without_twins(part: Document, both: Document, aliases: Renames) -> Document:
    """Of what was read into `both`: without the one of each two ids of which the files say nothing."""
    part = dict(part)
    for sort, *names in _either_or(aliases):
        entries, known = ({each["id"]: each for each in side.get(sort, ())} for side in (part, both))
        if not all(name in entries for name in names):
            continue
        stated = [{key: value for key, value in entries[name].items() if value} for name in names]
        # The importer fills an entry in from the plant, or with what holds for all.
        own = [
            [
                key
                for key, value in fields.items()
                if value not in (other.get(key), known.get(name, {}).get(key))
            ]
            for name, fields, other in zip(names, stated, stated[::-1], strict=True)
        ]
        if not all(own):
            is_adopted = (len(own[1]), len(stated[1])) > (len(own[0]), len(stated[0]))
            part[sort] = [each for each in part[sort] if each["id"] != names[not is_adopted]]
    return part
