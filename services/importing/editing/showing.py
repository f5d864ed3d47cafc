"""A problem's tables as text, and what differs between two versions of them."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import Any

from lotmodels.revising.differences import aligned
from lotmodels.revising.ids import Renames
from lotmodels.revising.merging import Conflict
from lotmodels.revising.rows import content

from ...kinds.importer import Fields
from ..options import DecimalMark
from ..wording import TITLES
from .edits import MARKS
from .measures import digits
from .records import ORDER_LISTS, PAIR_TABLES, SETTING_PARTS, take_apart
from .tables import Table, tables_of


def _view(table: Table, records: list[Fields], mark: str) -> Fields:
    columns = [
        {
            "name": field.name,
            "title": field.title,
            "hint": field.hint,
            "type": field.type,
            "is_numeric": field.is_numeric,
            "is_usual": field.is_required or field.name in table.usual,
            "choices": ("yes", "no") if field.type == "boolean" else field.choices,
        }
        for field in table.fields
    ]
    rows = [[field.text(record.get(field.name), mark) for field in table.fields] for record in records]
    return {"name": table.name, "title": table.title, "hint": table.hint, "columns": columns, "rows": rows}


def shown_tables(problem: Fields, decimal: DecimalMark) -> list[Fields]:
    parts = take_apart(problem)
    return [_view(table, parts.tables[table.name], MARKS[decimal]) for table in tables_of(problem, parts)]


def _by_key(table: Table, records: list[Fields], mark: str) -> dict[tuple[str, int], Fields]:
    """Rows that share their keys are told apart by their order."""
    keys, seen, found = [field for field in table.fields if field.name in table.keys], Counter[str](), {}
    for record in records:
        label = " · ".join(filter(None, (field.text(record.get(field.name), mark) for field in keys)))
        found[label, seen[label]] = record
        seen[label] += 1
    return found


def _unmatched(records: list[Fields], others: list[Fields]) -> list[Fields]:
    """Without those that are among the others as they are."""
    spare, left = Counter(map(content, others)), []
    for record in records:
        spare[text := content(record)] -= 1
        if spare[text] < 0:
            left.append(record)
    return left


def _whole(table: Table, record: Fields | None, mark: str, but: Collection[str] = ()) -> str:
    texts = ((field, field.text((record or {}).get(field.name), mark)) for field in table.fields)
    return ", ".join(f"{field.title} {text}" for field, text in texts if text and field.name not in but)


def _changes(table: Table, old: list[Fields], new: list[Fields], mark: str) -> Iterator[list[Any]]:
    before, after = _by_key(table, _unmatched(old, new), mark), _by_key(table, _unmatched(new, old), mark)
    for key in before | after:
        if key not in before or key not in after:
            wholes = (_whole(table, each.get(key), mark, table.keys) for each in (before, after))
            yield [table.title, key[0], f"Row {'added' if key in after else 'deleted'}", *wholes]
            continue
        for field in table.fields:
            if (values := [each[key].get(field.name) for each in (before, after)])[0] != values[1]:
                yield [table.title, key[0], field.title, *(field.text(value, mark) for value in values)]
        yield from _unseen(
            [table.title, key[0]], before[key], after[key], {each.name for each in table.fields}
        )


def _unseen(place: list[str], old: Fields, new: Fields, shown: Collection[str] = ()) -> Iterator[list[Any]]:
    """Changes to fields that have no column."""
    for name in old | new:
        if name not in shown and (old.get(name) or None) != (new.get(name) or None):
            yield [*place, _title(name), _brief(old.get(name)), _brief(new.get(name))]


def _title(name: str) -> str:
    return TITLES.get(name, name.replace("_", " ").capitalize())


def _brief(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name.replace('_', ' ')} {_brief(each)}" for name, each in value.items())[:200]
    if isinstance(value, list):
        return f"{len(value):,} entries" if len(value) > 7 else "; ".join(map(_brief, value))
    return "" if value is None else digits(value) if isinstance(value, float) else str(value)


def changes_between(
    old: Fields, new: Fields, decimal: DecimalMark, renames: Renames | None = None
) -> list[list[Any]]:
    """Rows of table, row, column, text before and text after, in the ids, periods and units of `new`."""
    earlier, notes = aligned(old, new, renames or {})
    before, after, rows = take_apart(earlier), take_apart(new), []
    for note in notes:
        first, *_, last = note.path.split("/") * 2
        title = "Pins" if first.startswith("pinned") else _title(first)
        is_rename = last == "id"
        rows.append(
            [title, note.after, "Renamed", note.before, note.after]
            if is_rename
            else [title, note.summary, "", "", ""]
        )
    for table in tables_of(new, after):
        rows += _changes(table, before.tables[table.name], after.tables[table.name], MARKS[decimal])
    return [*rows, *_unseen(["Settings", ""], before.rest, after.rest)]


_LIST_TABLES = {
    **{field: table for table, field in ORDER_LISTS.items()},
    **dict.fromkeys(("shifts", "overtime_shifts"), "shifts"),
    **dict.fromkeys(("pinned_lots", "pinned_batches"), "pins"),
    "operations": "rates",
    "closures": "holidays",
}


def _cell_at(steps: list[str]) -> tuple[str, list[str], str | None]:
    """The table, the names of the row, and the column that a conflict's path leads to."""
    table, row = "settings", []
    if steps[0] in ("items", "machines") and steps[1:]:
        table, row, steps = steps[0], steps[1:2], steps[2:]
    elif steps[0] in SETTING_PARTS and steps[1:]:
        steps = steps[1:] if steps[1] in _LIST_TABLES else [f"{steps[0]}.{steps[1]}"]
    if table == "items" and steps[:1] == ["purchase"]:
        return "suppliers", row, steps[1] if steps[1:] else None
    if table == "items" and steps[:1] == ["components"] and steps[1:]:
        return "bills", [*row, steps[1]], "quantity"
    if steps[1:] and steps[0] in _LIST_TABLES:
        table, row, steps = _LIST_TABLES[steps[0]], [steps[1], *row], steps[2:]
    for pairs, columns in PAIR_TABLES.items():
        for column in (each for each in columns if steps and columns[each] == steps[0]):
            return pairs, [*row, *steps[1:]], column
    return table, row, steps[0] if steps else None


def shown_conflicts(problem: Fields, conflicts: list[Conflict], decimal: DecimalMark) -> list[Fields]:
    """Each with its place in the tables, and the two sides as text."""
    tables, mark = {table.name: table for table in tables_of(problem, take_apart(problem))}, MARKS[decimal]

    def shown(conflict: Conflict) -> Fields:
        steps = [step.replace("~1", "/").replace("~0", "~") for step in conflict.path.split("/")]
        name, row, column = _cell_at(steps)
        table = tables.get(name, tables["settings"])
        field = next((each for each in table.fields if each.name == column), None)

        def text(value: Any) -> str:
            if column is None:
                return _whole(table, value, mark) if isinstance(value, dict) else "deleted"
            return (field.text(value, mark) if field else _brief(value)) or "empty"

        place = [table.title, *row, field.title if field else column and _title(column)]
        return {
            "path": conflict.path,
            "place": " · ".join(filter(None, place)),
            "stored": text(conflict.stored),
            "new": text(conflict.new),
            "resolution": conflict.resolution,
        }

    return list(map(shown, conflicts))
