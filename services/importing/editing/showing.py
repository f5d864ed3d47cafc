"""A problem's tables as text, and what differs between two versions of them."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from ...kinds.importer import Fields
from ..options import DecimalMark
from .edits import MARKS
from .records import take_apart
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
    spare, left = Counter(repr(sorted(each.items())) for each in others), []
    for record in records:
        spare[text := repr(sorted(record.items()))] -= 1
        if spare[text] < 0:
            left.append(record)
    return left


def _changes(table: Table, old: list[Fields], new: list[Fields], mark: str) -> Iterator[list[Any]]:
    before, after = _by_key(table, _unmatched(old, new), mark), _by_key(table, _unmatched(new, old), mark)

    def whole(record: Fields | None) -> str:
        texts = ((field, field.text((record or {}).get(field.name), mark)) for field in table.fields)
        return ", ".join(
            f"{field.title} {text}" for field, text in texts if text and field.name not in table.keys
        )

    for key in before | after:
        if key not in before or key not in after:
            verb = "added" if key in after else "deleted"
            yield [table.title, key[0], f"Row {verb}", whole(before.get(key)), whole(after.get(key))]
            continue
        for field in table.fields:
            if (values := [each[key].get(field.name) for each in (before, after)])[0] != values[1]:
                yield [table.title, key[0], field.title, *(field.text(value, mark) for value in values)]


def changes_between(old: Fields, new: Fields, decimal: DecimalMark) -> list[list[Any]]:
    """Rows of table, row, column, text before and text after, in the units of `new`."""
    before, after = take_apart(old), take_apart(new)
    return [
        change
        for table in tables_of(new, after)
        for change in _changes(table, before.tables[table.name], after.tables[table.name], MARKS[decimal])
    ]
