"""Reads changeovers between items or families: a matrix, or a row for each pair."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from ...cell_text import Cell, quoted, text_of
from ...kinds.importer import Column
from ..cells.durations import read_measured
from ..cells.names import Names
from ..cells.numerals import is_blank
from ..cells.units import TIME_WORDS, TimeScale
from ..cells.words import key_of, keys, words_of
from ..files.table import Table, find_table
from ..mapping.header_units import header_with_unit, unit_factor
from ..mapping.headers import is_money
from ..mapping.item_columns import MACHINE_HEADERS
from ..report import FileReading
from ..source import Source
from .records import columns_named, records_of

Measure = Literal["times", "costs"]

_PAIR_COLUMNS = {
    "machine": MACHINE_HEADERS,
    "from": "from_item from_product from_family previous von de desde da",
    "to": "to_item to_product to_family next nach vers a hacia para",
    "times": (
        "time changeover_time setup_time changeover setup duration hours minutes min zeit rüstzeit dauer"
    ),
    "costs": "cost changeover_cost setup_cost kosten rüstkosten",
}
_FORBIDDEN = set(keys("x no never forbidden not_allowed verboten nein interdit prohibido proibido vietato"))
_FIELD = Column("changeover_time", "the time of a changeover", "other")


@dataclass(frozen=True)
class Changeover:
    machine: str | None
    origin: str
    target: str
    measure: Measure
    value: float | None
    """None if it is forbidden."""


@dataclass(frozen=True)
class _Entry:
    row: int
    machine: str | None
    origin: str
    target: str
    cell: Cell


def is_pair_header(name: str) -> bool:
    return key_of(name) in keys(f"from {_PAIR_COLUMNS['from']}")


def _lists_pairs(table: Table) -> bool:
    """Rather than being a matrix, whose items may be named A and DE too."""
    columns = columns_named(table, _PAIR_COLUMNS)
    is_plain = "from" in columns and key_of(table.headers[columns["from"]]).startswith("from")
    return {"from", "to"} <= columns.keys() and (is_plain or bool({"times", "costs"} & columns.keys()))


def read_changeovers(
    source: Source, known: Names, machines: Names, time_scale: TimeScale
) -> tuple[list[Changeover], FileReading]:
    """`known` are the items and the families."""

    def fit(table: Table) -> int:
        if _lists_pairs(table):
            return 10**6
        names = {known.find(source.name_in(cell)) for cell in table.header_cells[1:] if cell != ""}
        return len(names - {None})

    def recognise(tables: list[Table]) -> Table:
        # Where ids are numbers, a row of times can name as many as the header above it.
        fits = [fit(each) for each in tables]
        table = next(each for each, count in zip(tables, fits, strict=True) if 2 * count >= max(fits))
        if not fit(table):
            raise source.refusal(
                "no row names items or families of the item table; give a matrix with them along its top and "
                "its left side, or the columns from, to and time"
            )
        return table

    table = find_table(source, recognise)
    columns = columns_named(table, _PAIR_COLUMNS)
    title = table.sheet.name or source.name
    # A sheet such as "Changeovers L1" is for that machine.
    tails = [title[gap.end() :] for gap in re.finditer(r"[ _-]+", re.sub(r" *\(.*", "", title))]
    own = next(filter(None, (machines.find(re.sub(r" *\(.*", "", tail)) for tail in tails)), None)
    own = None if source.is_verbatim else own
    groups: dict[Measure, tuple[str, list[_Entry]]] = {}
    if _lists_pairs(table):
        records = records_of(table, columns, ("from", "to"))
        for measure in ("times", "costs"):
            if measure in columns:
                entries = [
                    _Entry(
                        each.row,
                        each.name("machine") or own,
                        each.name("from") or "",
                        each.name("to") or "",
                        cell,
                    )
                    for each in records.rows
                    if (cell := each.cells.get(measure)) is not None
                ]
                groups[measure] = header_with_unit(table, columns[measure]), entries
        if not groups:
            raise source.refusal(f"no column is named time or cost; the columns are {table.listing()}")
        reading = records.reading()
    else:
        table.units = []
        corner, entries = _matrix(table, known, own)
        above = [
            text_of(cell) for _, cells in table.sheet.head[: table.position] for cell in cells if cell != ""
        ]
        captions = [corner, title, *above]
        is_cost = any(is_money(word) for caption in captions for word in words_of(caption))
        units = [
            word
            for text in captions
            for word in words_of(text.replace(own or "\0", ""))
            if word in TIME_WORDS
        ]
        groups["costs" if is_cost else "times"] = " ".join(units[:1]), entries
        source.notes.append(
            f"The matrix holds {'costs' if is_cost else 'times'}, from each row to each column."
        )
        reading = FileReading(
            **table.reading({}, range(len(table.headers)), len({each.row for each in entries}))
        )
    found = [
        each for measure, group in groups.items() for each in _valued(source, measure, *group, time_scale)
    ]
    return found, reading.model_copy(update={"notes": source.notes})


def _matrix(table: Table, known: Names, machine: str | None) -> tuple[str, list[_Entry]]:
    """The text in its corner, and its filled cells."""
    source, rows = table.source, list(table.rows())
    columns = range(len(table.headers))
    counts = [
        sum(known.find(source.name_in(cell)) is not None for cell in table.sampled(each)) for each in columns
    ]
    labels = [each for each in columns if known.find(source.name_in(table.header_cells[each])) is None]
    owner = next(
        (each for each in labels if key_of(table.headers[each]) in keys(f"machine {MACHINE_HEADERS}")), None
    )
    side = max((each for each in labels if each != owner), key=counts.__getitem__, default=owner)
    if rows and (side is None or not counts[side]):
        raise source.refusal("no column names the item or family before each changeover; add one on the left")
    entries = []
    for number, cells in rows if side is not None else ():
        if owner not in (None, side):
            machine = source.name_in(cells[owner or 0]) or machine  # A block's first row may alone name it.
        for column in (each for each in columns if each not in (owner, side) and not is_blank(cells[each])):
            origin, target = source.name_in(cells[side or 0]), source.name_in(table.header_cells[column])
            if not origin or not target:
                raise source.refusal(f"row {number} has a value without an item beside or above it; add that")
            # A column of remarks is left out with the other unknown items.
            entries.append(_Entry(number, machine, origin, target, 0 if column in labels else cells[column]))
    return table.headers[side or 0], entries


def _valued(
    source: Source, measure: Measure, header: str, entries: list[_Entry], time_scale: TimeScale
) -> Iterator[Changeover]:
    power = 1 if measure == "times" else 0
    barred = [isinstance(each.cell, str) and key_of(each.cell) in _FORBIDDEN for each in entries]

    def place(index: int) -> str:
        entry = entries[index]
        return f"row {entry.row} ({quoted(entry.origin)} to {quoted(entry.target)})"

    cells = ["" if is_barred else each.cell for each, is_barred in zip(entries, barred, strict=True)]
    factor = unit_factor(source, header, _FIELD, power, time_scale, True) if power else 1
    values = read_measured(source, cells, place, [(power, factor, True)] * len(cells), time_scale)
    for index, (entry, value) in enumerate(zip(entries, values, strict=True)):
        if value < 0:
            raise source.refusal(f"{place(index)} is negative; correct it")
        if not (barred[index] and entry.origin == entry.target):  # An x on the diagonal only fills the cell.
            yield Changeover(
                entry.machine, entry.origin, entry.target, measure, None if math.isnan(value) else value
            )
