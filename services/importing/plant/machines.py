"""Reads the table of machines."""

import functools
import re

from ...kinds.importer import Fields as Values
from ...spreadsheets.cell_text import quoted
from ..cells.names import Names
from ..cells.numerals import is_number
from ..cells.units import HOURS, TIME_WORDS
from ..cells.words import words_of
from ..mapping.columns import header_with_unit
from ..mapping.fields import Field, Fields
from ..mapping.headers import MACHINE
from ..mapping.item_columns import machine_columns
from ..mapping.time_units import PER, unit_in
from ..source import Source
from .records import Records, read_records

_NAMES = {"hours": "available_hours working_hours", "initial_setup": "current_item current_setup"}


@functools.cache
def _fields(kind: str) -> Fields:
    own = (
        # In Odoo and Business Central, a bare `Capacity` counts units or machines in parallel.
        Field(
            name,
            _NAMES.get(name, ""),
            "capacity" * (name == "hours"),
            holds=bool if column.type == "string" else is_number,
            power=name.endswith("hours"),
        )
        for name, column in machine_columns(kind).items()
        if name != "id"
    )
    return Fields([Field("machine", MACHINE, "id code name", required=True), *own])


def read_machines(source: Source, kind: str) -> Records:
    return read_records(source, _fields(kind))


def _hours_factor(records: Records, field: str, period: str) -> float:
    """For `Capacity (min/day)`. A capacity in pieces, or for another period, cannot be converted."""
    header = header_with_unit(records.table, records.columns[field])
    unit = unit_in(header) or "".join(re.findall(f"{PER}.*", header.replace("_", " "), re.IGNORECASE))
    amount, *per = re.split(PER, unit.casefold(), maxsplit=1)
    units = [TIME_WORDS.get(word) for word in words_of(records.table.given.units.get(field, amount))] or [
        "hour"
    ]
    periods = {TIME_WORDS.get(word, word) for word in words_of("".join(per))}
    if units[1:] or units[0] not in HOURS or periods - {period, "period"}:
        raise records.table.source.refusal(
            f"the column {quoted(header)} must hold working hours per {period}; convert it, and drop the unit"
        )
    return HOURS[units[0]]


def machines_in(records: Records, kind: str, period: str, items: Names) -> dict[str, Values]:
    known, machines = machine_columns(kind), dict[str, Values]()
    factors = {
        name: _hours_factor(records, name, period) for name in records.columns if name.endswith("hours")
    }
    for record in records.rows:
        fields = machines.setdefault(record.name("machine") or "", {})
        for name in record.cells.keys() - {"machine"}:
            text = record.name(name) or ""
            is_text = known[name].type == "string"
            fields[name] = items.find(text) or text if is_text else record.number(name) * factors.get(name, 1)
    return machines
