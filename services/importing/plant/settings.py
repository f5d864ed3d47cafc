"""The sheet `settings`: any field that has no place on another sheet, as a path and a value."""

import json
from dataclasses import dataclass, field
from datetime import time, timedelta
from typing import Any

from ...documents.parsing import MAX_NESTING
from ...kinds.importer import Fields
from ...spreadsheets.cell_text import Cell, listed, text_of
from ..report import FileReading
from ..source import Source
from .lists import read_list
from .records import Record, plain_value

HEADERS = ("field", "item", "machine", "value")
REQUEST_FIELDS = ("name", "algorithm", "start", "budget", "seed")
VERBATIM, ORIGIN = "verbatim", "origin"
# A longer value goes on in the cells to its right.
CELL_LENGTH = 32_000


@dataclass
class Settings:
    problem: Fields = field(default_factory=dict)
    request: Fields = field(default_factory=dict)
    parts: dict[tuple[str | None, str | None], Fields] = field(default_factory=dict)
    """(item, machine) -> the fields of that item, that machine, or, with both, that operation."""
    is_verbatim: bool = False
    """The workbook states a whole problem, so nothing is fitted, detected or filled in."""
    origin: str | None = None
    reading: FileReading | None = None

    @property
    def options(self) -> Fields:
        """What the problem states, as the import's overrides."""
        calendar = self.problem.get("calendar")
        zone = calendar.get("time_zone") if isinstance(calendar, dict) else None
        return {"time_zone": zone} if isinstance(zone, str) else {}

    def add_to(self, problem: Fields, warnings: list[str]) -> None:
        """Where the problem does not have the field yet."""
        machines = problem.get("machines", ())
        fill_in(problem, self.problem)
        targets: dict[tuple[str | None, str | None], Fields] = {
            (item["id"], None): item for item in problem["items"]
        }
        for machine in machines:
            targets[None, machine["id"]] = machine
            targets |= {(item, machine["id"]): each for item, each in machine.get("operations", {}).items()}
        for owner in self.parts.keys() & targets.keys():
            fill_in(targets[owner], self.parts[owner])
        if unknown := [" on ".join(filter(None, owner)) for owner in self.parts if owner not in targets]:
            warnings.append(f"Settings were left out for what the problem does not have: {listed(unknown)}.")


def fill_in(target: Fields, fields: Fields) -> None:
    for name, value in fields.items():
        if isinstance(value, dict) and isinstance(target.setdefault(name, {}), dict):
            fill_in(target[name], value)
        else:
            target.setdefault(name, value)


def _value(record: Record, cells: list[Cell]) -> Any:
    cell = cells[0]
    if isinstance(cell, time | timedelta):
        return str(cell)
    if not isinstance(cell, str):
        return plain_value(cell)
    text = "".join(map(str, cells)) if len(cell) == CELL_LENGTH else cell.strip()
    try:
        return json.loads(text.lower() if text in ("TRUE", "FALSE") else text)
    except (ValueError, RecursionError):
        if text.startswith(("[", "{")):
            raise record.refusal("the value is not valid JSON; close each bracket and quote") from None
        return text


def read_settings(source: Source) -> Settings:
    """A sheet of that name with other columns is someone else's, and is left alone."""
    records = read_list(source, HEADERS)
    assert source.inquiry is not None
    del source.inquiry.settled[source.table], source.inquiry.views[source.table]
    if not {"field", "value"} <= records.columns.keys():
        return Settings()
    settings = Settings(reading=records.reading())
    rows = [record for record in records.rows if {"field", "value"} <= record.cells.keys()]
    values = {record.row: record.whole[records.columns["value"] :] for record in rows}
    source.is_verbatim = any(
        text_of(record.cells["field"]) == VERBATIM and _value(record, values[record.row]) is True
        for record in rows
    )
    for record in rows:
        *path, name = text_of(record.cells["field"]).split(".")[:MAX_NESTING]
        if (owner := (record.name("item"), record.name("machine"))) != (None, None):
            target = settings.parts.setdefault(owner, {})
        else:
            target = settings.request if [*path, name][0] in REQUEST_FIELDS else settings.problem
        for step in path:
            target = target.setdefault(step, {}) if isinstance(target, dict) else target
        if not isinstance(target, dict) or name in target:
            raise record.refusal(f"{listed([record.cells['field']])} is set in an earlier row too; keep one")
        target[name] = _value(record, values[record.row])
    settings.problem.pop(VERBATIM, None)
    settings.origin = str(origin) if (origin := settings.problem.pop(ORIGIN, None)) else None
    settings.is_verbatim = source.is_verbatim
    return settings
