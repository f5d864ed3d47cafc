"""A request as a workbook that imports again unchanged.

Each sheet takes the fields that it can hold exactly out of the request, and `settings` gets the rest.
"""

import contextlib
import json
import re
from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime, time
from typing import Any, get_args

from pydantic import BaseModel

from lotmodels.core.request import Request
from lotmodels.core.wall_clock import Day
from lotmodels.revising.routings import unlink_for_tables

from ...kinds.importer import Fields
from ...kinds.registry import importer_of
from ...spreadsheets.cell_text import text_of
from ...spreadsheets.writer import Value, Worksheet, workbook_bytes
from ..cells.names import loose_id
from ..cells.numerals import is_blank
from ..mapping.item_columns import DATES, columns_of, machine_columns, part_columns
from ..plant.changeovers import is_pair_header
from ..plant.lists import ORDER_COLUMNS, PROBLEM_LISTS
from ..plant.settings import CELL_LENGTH, HEADERS, ORIGIN, VERBATIM

_TIMED = ("due", "start", "end", "expires", *DATES)
_TEXT_COLUMNS = ("id", "item", "machine", "order", "from", "to", "from/to", "family", "step", "component")
_CHANGEOVERS = ("changeover_times", "changeover_costs", "family_changeover_times", "family_changeover_costs")
_MAX_MATRIX = 100

Steps = dict[str, tuple[str, str]]
"""The id of what a step makes -> the item of whose routing it is, and the step's name."""


def request_workbook(request: Request, origin: str | None = None) -> bytes:
    """`origin` names the stored problem and its version, and comes back from the import."""
    document = request.model_dump(mode="json", exclude_unset=True)
    _drop_empty_defaults(request, document)
    problem, kind = document.pop("problem"), request.problem.kind
    importer_of(kind)  # Refuses a kind that could not be read back.
    problem.pop("kind", None)
    items = {item["id"]: item for item in problem.pop("items")}
    machines = {machine.pop("id"): machine for machine in problem.pop("machines", ())}
    operations = {
        (item, name): each for name in machines for item, each in machines[name].pop("operations", {}).items()
    }
    steps = {
        name: (item, step)
        for item, routing in unlink_for_tables(items, {item for item, _ in operations}).items()
        for step, name in routing.items()
    }
    for name, item in items.items():
        del item["id"]
        if name in steps:
            del item["step"]
    columns = columns_of(kind).values()
    names = {loose_id(name) for item in items for name in (item, items[item].get("family", ""))}
    sheets = [
        _table(
            "items",
            {(name,): items[name] for name in items},
            ["id"],
            [c.name for c in columns if c.owner == "item"],
        ),
        _orders("orders", items, "demand"),
        _orders("receipts", items, "receipts"),
        _rates(operations, steps, [c.name for c in columns if c.owner == "operation"]),
        _bills(items, steps),
        _table(
            "suppliers",
            {(name,): item.pop("purchase") for name, item in items.items() if "purchase" in item},
            ["item"],
            part_columns(kind, "purchase"),
        ),
        _table(
            "machines", {(name,): machines[name] for name in machines}, ["machine"], machine_columns(kind)
        ),
        *(_changeovers(field, {None: problem, **machines}, operations, names) for field in _CHANGEOVERS),
        *_working_time({None: problem.get("calendar", {}), **machines}),
        *_lists(problem),
    ]
    parts: dict[tuple[str | None, str | None], Fields] = {
        (None, None): {
            "kind": kind,
            VERBATIM: True,
            **({ORIGIN: origin} if origin else {}),
            **problem,
            **document,
        }
    }
    parts |= {(name, None): items[name] for name in items} | {
        (None, name): machines[name] for name in machines
    }
    rows = [
        row for owner, fields in (*parts.items(), *operations.items()) for row in _settings(owner, fields)
    ]
    return workbook_bytes([*(sheet for sheet in sheets if sheet.rows), Worksheet("settings", HEADERS, rows)])


def _drop_empty_defaults(model: Any, dumped: Any) -> None:
    """A null or an empty list that is the field's default says nothing, and an empty cell cannot say it."""
    if isinstance(model, BaseModel) and isinstance(dumped, dict):
        for name in list(dumped):
            value, field = getattr(model, name), type(model).model_fields[name]
            if value in (None, [], {}) and value == field.get_default(call_default_factory=True):
                del dumped[name]
            elif isinstance(dumped[name], dict | list):
                _drop_empty_defaults(value, dumped[name])
    elif isinstance(model, dict | list) and isinstance(dumped, dict | list):
        for pair in zip(
            *(each.values() if isinstance(each, dict) else each for each in (model, dumped)), strict=True
        ):
            _drop_empty_defaults(*pair)


def _name(text: str | None) -> str | None:
    """In JSON's quotes if reading would trim it, or take it for an empty cell."""
    if text is None or (
        text == text_of(text) and text.isprintable() and text[:1] != '"' and not is_blank(text)
    ):
        return text
    return json.dumps(text)


def _moment(text: str) -> Value:
    """A real date, unless that would lose an offset, or the difference between a day and its midnight."""
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        return date.fromisoformat(text)
    if re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d", text) and not text.endswith("T00:00:00"):
        return datetime.fromisoformat(text)
    return text


def _cell(field: str, value: Any) -> Value:
    if isinstance(value, str):
        return _moment(value) if field in _TIMED else _name(value)
    return value if isinstance(value, int | float) else None


def _sheet(name: str, headers: Sequence[str], rows: Sequence[Sequence[Value]], keys: int = 1) -> Worksheet:
    """Without the empty columns, apart from the first `keys`."""
    kept = [at for at in range(len(headers)) if at < keys or any(row[at] is not None for row in rows)]
    cells = [[row[at] for at in kept] for row in rows]
    return Worksheet(name, [headers[at] for at in kept], cells, text_columns=_TEXT_COLUMNS)


def _table(name: str, records: dict[Any, Fields], keys: list[str], columns: Collection[str]) -> Worksheet:
    """A row for each record, with its single-valued fields."""
    fields = [column for column in columns if column != "id"]

    def taken(record: Fields, field: str) -> Value:
        return _cell(field, record.pop(field)) if isinstance(record.get(field), str | int | float) else None

    rows = [
        [*map(_name, key), *(taken(record, field) for field in fields)] for key, record in records.items()
    ]
    return _sheet(name, [*keys, *fields], rows)


def _rates(operations: dict[tuple[str, str], Fields], steps: Steps, columns: Collection[str]) -> Worksheet:
    """An item's steps stand in their order."""
    places = {name: at for at, name in enumerate(steps)}
    keys = sorted(operations, key=lambda key: places.get(key[0], -1))
    rows = {(*steps.get(item, (item, None)), machine): operations[item, machine] for item, machine in keys}
    return _table("rates", rows, ["item", "step", "machine"], columns)


def _bills(items: dict[str, Fields], steps: Steps) -> Worksheet:
    rows: list[list[Value]] = [
        [*map(_name, (*steps.get(name, (name, None)), component)), units]
        for name, item in items.items()
        for component, units in item.pop("components", {}).items()
    ]
    return _sheet("bills", ["item", "step", "component", "quantity"], rows)


def _orders(name: str, items: dict[str, Fields], field: str) -> Worksheet:
    rows = [
        [
            _name(item),
            _name(order.get("id")),
            *(_cell(column, order.get(column)) for column in ORDER_COLUMNS[2:]),
        ]
        for item, fields in items.items()
        for order in fields.pop(field, ())
    ]
    return _sheet(name, ORDER_COLUMNS, rows)


def _lists(problem: Fields) -> Iterator[Worksheet]:
    for sheet, ((*path, field), columns) in PROBLEM_LISTS.items():
        owner = problem.get(path[0], {}) if path else problem
        if owner.get(field) and all(entry.keys() == set(columns) for entry in owner[field]):
            yield _sheet(
                sheet, columns, [[_cell(each, entry[each]) for each in columns] for entry in owner.pop(field)]
            )


def _changeovers(
    field: str, owners: dict[str | None, Fields], operations: Collection[tuple[str, str]], names: set[str]
) -> Worksheet:
    def has_effect(machine: str | None, origin: str, target: str) -> bool:
        is_made = machine is None or ((origin, machine) in operations and (target, machine) in operations)
        return field.startswith("family") or (origin != target and is_made)

    tables = {
        machine: fields.pop(field)
        for machine, fields in owners.items()
        if fields.get(field)
        and all(
            row and all(has_effect(machine, origin, target) for target in row)
            for origin, row in fields[field].items()
        )
    }
    rows = [(machine, origin, row) for machine, table in tables.items() for origin, row in table.items()]
    labels = list(
        dict.fromkeys([*(origin for _, origin, _ in rows), *(target for *_, row in rows for target in row)])
    )
    is_ambiguous = not names.isdisjoint(("machine", "from/to"))
    if len(labels) > _MAX_MATRIX or any(map(is_pair_header, labels)) or is_ambiguous:
        pairs = [
            [*map(_name, (machine, origin, target)), row[target]]
            for machine, origin, row in rows
            for target in row
        ]
        return _sheet(field, ["machine", "from", "to", field.rpartition("_")[2][:-1]], pairs, keys=0)
    cells = [[_name(machine), _name(origin), *map(row.get, labels)] for machine, origin, row in rows]
    return _sheet(field, ["machine", "from/to", *(_name(label) or "" for label in labels)], cells, keys=0)


def _working_time(owners: dict[str | None, Fields]) -> Iterator[Worksheet]:
    def in_order(shift: Fields) -> bool:
        return bool((days := shift.get("days", [])) == [day for day in get_args(Day) if day in days])

    def clock(text: str) -> Value:
        return text if text == "24:00" else time.fromisoformat(text)

    shifts = [
        [
            _name(machine),
            *(",".join(shift.get(name, ())) or None for name in ("days", "dates")),
            clock(shift["start"]),
            clock(shift["end"]),
            mark,
        ]
        for machine, fields in owners.items()
        for field, mark in (("shifts", None), ("overtime_shifts", "yes"))
        if fields.get(field) and all(map(in_order, fields[field]))
        for shift in fields.pop(field)
    ]
    yield _sheet("shifts", ["machine", "days", "dates", "start", "end", "overtime"], shifts)
    closures = [
        [_name(machine), _moment(closure["start"]), _moment(closure["end"])]
        for machine, fields in owners.items()
        for closure in fields.pop("closures", ())
    ]
    yield _sheet("holidays", ["machine", "start", "end"], closures)


def _settings(owner: tuple[str | None, str | None], fields: Fields) -> Iterator[list[Value]]:
    for field, value in fields.items():
        is_spread = isinstance(value, dict) and value and all(re.fullmatch("[a-z_]+", key) for key in value)
        for path, part in (
            {f"{field}.{key}": value[key] for key in value}.items() if is_spread else [(field, value)]
        ):
            yield [path, *map(_name, owner), *_setting(path, part)]


def _setting(path: str, value: Any) -> list[Value]:
    if isinstance(value, int | float) and abs(value) < 2**53:
        return [value]
    if path == "calendar.start":
        return [_moment(value)]
    if (
        isinstance(value, str)
        and _name(value) == value
        and len(value) < CELL_LENGTH
        and _reads_as_text(value)
    ):
        return [value]
    text = json.dumps(value)
    return [text[start : start + CELL_LENGTH] for start in range(0, len(text), CELL_LENGTH)]


def _reads_as_text(text: str) -> bool:
    with contextlib.suppress(ValueError):
        json.loads(text)
        return False
    return text[0] not in "[{" and text not in ("TRUE", "FALSE")
