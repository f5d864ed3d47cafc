"""Files to fill in. Each holds a small made-up plant, and imports as it is."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

from ...kinds.importer import TEMPLATE_FIRST_DAY, TEMPLATE_IDS, Column
from ...kinds.registry import importer_of
from ...spreadsheets.writer import MEDIA_TYPE, Worksheet, workbook_bytes
from ..mapping.item_columns import columns_of, item_fields, machine_columns
from ..options import FileFormat, TemplateName

MEDIA_TYPES = {"csv": "text/csv", "xlsx": MEDIA_TYPE}
_ORDER_COLUMNS = {
    "item": "The id that the item has in the item table.",
    "date": "The day of the demand. Days without a row count as 0.",
    "due_date": "One order a row; repeat the item's id for more. Or give the orders as a demand file.",
    "quantity": "Units.",
}
_FOR_ALL = "Empty: the whole plant."
_PLANT_NOTES = {
    "orders": {
        "order": "Your number for it, repeated in the result. Optional.",
        "item": _ORDER_COLUMNS["item"],
        "due": (
            "A date alone is the end of that day. A forecast with a column for each week or month can "
            "stand here too."
        ),
        "quantity": "Units.",
        "firm": "yes, if it must be on time though its item's other orders may be late. Optional.",
    },
    "receipts": {
        "item": "Of units that will arrive from elsewhere. This sheet is optional.",
        "due": "When they arrive.",
        "quantity": "Units.",
        "expires": "Their last day of use. Optional.",
    },
    "rates": {
        "item": (
            "A row for each machine that can make it. Or give one row an item, and a column of rates for "
            "each machine."
        ),
        "step": (
            "For an item that is made in several steps, this row's, such as 10 or Mix. Rows with the same "
            "step are alternatives. Steps go by their numbers, or else by their rows. Optional."
        ),
        "machine": "Its name.",
    },
    "bills": {
        "item": "What is made. Give it a row for each component. This sheet is optional.",
        "component": "It needs a row on the sheet items too.",
        "quantity": "For one unit of the item, or for the base quantity.",
        "base_quantity": "For how many units of the item the quantities are, such as one batch. Optional.",
        "step": "At which of the item's steps it goes in. Optional: the first.",
    },
    "suppliers": {
        "item": "What can be bought. This sheet is optional.",
        "supplier": "Repeated with each proposed purchase. Optional.",
        "lead_time (days)": "From the order until it is in stock, weekends included.",
        "min_order": "The least that one purchase is for. Optional.",
        "pack_multiple": "A purchase is for whole packs of this size. Optional.",
        "unit_cost": "The price of one unit. Optional.",
        "order_cost": "Paid for each purchase. Optional.",
    },
    "machines": {"machine": "Its name. This sheet is optional."},
    "changeovers": {
        "from/to (min)": (
            "From the row's item or family to the column's, in place of the setup time; x forbids it. A "
            "column machine on the left gives each machine its own. Costs go on a sheet named changeover "
            "costs."
        )
    },
    "shifts": {
        "machine": f"{_FOR_ALL} A machine's own shifts replace the plant's.",
        "days": "On which the shift begins, such as mon-fri or mon,wed.",
        "dates": "Single days on which it begins, beside or in place of those, such as one extra Saturday.",
        "start": "Such as 06:00.",
        "end": "If not after the start, on the next day.",
        "overtime": "yes, if it is worked only where the regular shifts do not suffice.",
    },
    "holidays": {
        "machine": _FOR_ALL,
        "start": "The first day, or a date and time.",
        "end": "The last. Optional.",
    },
    "settings": {"field": "Any other field of the problem.", "value": "Rows without one are skipped."},
}
_DEMAND_SAMPLE: Mapping[str, Sequence[Any]] = {
    "item": TEMPLATE_IDS * 3,
    "date": [TEMPLATE_FIRST_DAY + timedelta(days) for days in (0, 0, 1, 1, 2, 2, 3, 4, 4)],
    "quantity": [65, 40, 25, 80, 50, 20, 55, 35, 15],
}


@dataclass(frozen=True)
class Template:
    content: bytes
    media_type: str
    file_name: str


def make_template(name: TemplateName, file_format: FileFormat) -> Template:
    if file_format == "xlsx" and name != "demand" and (samples := importer_of(name).template_sheets):
        sheets = [_sheet(job, sample, _plant_notes(name, job)) for job, sample in samples.items()]
    else:
        sample = _DEMAND_SAMPLE if name == "demand" else importer_of(name).template
        notes = {} if name == "demand" else _notes(columns_of(name).values())
        sheets = [
            _sheet(
                name,
                sample,
                notes | {header: note for header, note in _ORDER_COLUMNS.items() if header in sample},
            )
        ]
    content = (
        workbook_bytes([_titled(sheet, name) for sheet in sheets])
        if file_format == "xlsx"
        else _text(sheets[0])
    )
    return Template(content, MEDIA_TYPES[file_format], f"{name}.{file_format}")


def _notes(columns: Iterable[Column]) -> dict[str, str]:
    return {
        column.name: f"{column.description} {'Required' if column.required else 'Optional'}."
        for column in columns
        if column.in_template and column.name != "step_of"
    }


def _plant_notes(kind: str, job: str) -> dict[str, str]:
    columns = columns_of(kind).values()
    if job == "items":
        return _notes(each for each in columns if each.owner == "item")
    if job == "rates":
        return _PLANT_NOTES[job] | _notes(each for each in columns if each.owner == "operation")
    if job == "machines":
        return _PLANT_NOTES[job] | _notes(
            each for each in machine_columns(kind).values() if each.name != "id"
        )
    return _PLANT_NOTES[job]


def _sheet(name: str, sample: Mapping[str, Sequence[Any]], notes: dict[str, str]) -> Worksheet:
    headers = list(dict.fromkeys([*notes, *sample]))
    rows = [
        [values[row] if row < len(values := sample.get(header, [])) else None for header in headers]
        for row in range(max(map(len, sample.values())))
    ]
    return Worksheet(name, headers, rows, notes, ("id", "item", "order", "machine", "step", "component"))


def _titled(sheet: Worksheet, kind: str) -> Worksheet:
    """For people: with the page's titles, and their units, in place of the fields' names."""
    if kind == "demand" or sheet.name not in (kind, "items", "rates"):
        return sheet
    importer, fields, titles = importer_of(kind), item_fields(kind, None), {}
    for name in fields.keys() & set(sheet.headers) - {"id", "machine"}:
        is_hours = name == "wait_hours" or (
            importer.machine_time_unit and name in importer.machine_time_columns
        )
        unit, power = "hour" if is_hours else "day", fields[name].power
        titles[name] = fields[name].title + (
            f" ({unit}s)" if power > 0 else f" (per {unit})" if power else ""
        )
    notes = {titles.get(name, name): note for name, note in sheet.notes.items()}
    return replace(sheet, headers=[titles.get(name, name) for name in sheet.headers], notes=notes)


def _text(sheet: Worksheet) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([sheet.headers, *sheet.rows])
    return text.getvalue().encode()
