"""Reads changeovers between items or families: a matrix, or a row for each pair."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, cast

from ...spreadsheets.cell_text import Cell, quoted, text_of
from ..cells.durations import read_measured
from ..cells.names import Names
from ..cells.numerals import is_blank, is_number
from ..cells.units import TIME_WORDS, TimeScale
from ..cells.words import key_of, keys, words_of
from ..files.table import Table, find_table
from ..mapping.columns import ColumnMap, header_with_unit, map_columns
from ..mapping.fields import Field, Fields, Fit
from ..mapping.headers import is_money
from ..mapping.time_units import unit_of
from ..report import FileReading
from ..source import Source
from .records import ON_A_MACHINE, records_of

Measure = Literal["times", "costs"]
_FROM, _TO = "fromsetup previous before von de desde da", "tosetup next after nach vers a hacia para"
_TIME = Field(
    "time",
    "changeover_time setup_time changeover setup duration hours minutes min zeit rüstzeit dauer",
    holds=is_number,
    power=1,
)
_COST = Field("cost", "changeover_cost setup_cost kosten rüstkosten", holds=is_number)
_PAIRS = Fields(
    [ON_A_MACHINE, Field("from", _FROM, required=True), Field("to", _TO, required=True), _COST, _TIME]
)
_FORBIDDEN = set(keys("x no never forbidden not_allowed verboten nein interdit prohibido proibido vietato"))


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
    return "from" in _PAIRS.fits(name)


def _lists_pairs(table: Table) -> bool:
    """Rather than being a matrix, whose items may be named A and DE too."""
    fits = [_PAIRS.fits(name).keys() for name in table.headers[:300]]
    has_sides = any(each == {"from"} for each in fits) and any(each == {"to"} for each in fits)
    is_plain = "from" in table.headers or {"time", "cost"} & set().union(*fits)
    return bool(has_sides and is_plain) or bool(table.given.columns.get("from"))


def _items_along(table: Table, known: Names) -> int:
    return len(
        {known.find(table.source.name_in(cell)) for cell in table.header_cells[1:] if cell != ""} - {None}
    )


def read_changeovers(
    source: Source, known: Names, machines: Names, time_scale: TimeScale
) -> tuple[list[Changeover], FileReading]:
    """`known` are the items and the families."""

    def recognise(tables: list[Table]) -> Table | None:
        if pairs := next((each for each in tables if _lists_pairs(each)), None):
            return pairs
        # Where ids are numbers, a row of times can name as many as the header above it.
        counts = [_items_along(each, known) for each in tables]
        table = next(each for each, count in zip(tables, counts, strict=True) if 2 * count >= max(counts))
        # In a list of pairs under other headers, the first row of data names an item too.
        sides = [at for at, cell in enumerate(table.header_cells) if known.find(source.name_in(cell))]
        is_pair = len(sides) == 2 and all(
            known.find(source.name_in(cell)) for at in sides for cell in table.sampled(at)
        )
        return tables[table.position - 1] if is_pair and table.position else table if max(counts) else None

    table = find_table(source, recognise)
    is_list = _lists_pairs(table) or not _items_along(table, known)
    if not any(
        known.find(source.name_in(cell)) for _, cells in table.sample for cell in cells
    ) and not _lists_pairs(table):
        raise source.refusal(
            "no row names items or families of the item table; give a matrix with them along its top and "
            "its left side, or the columns from, to and time"
        )
    title = table.sheet.name or source.name
    # A sheet such as "Changeovers L1" is for that machine.
    tails = [title[gap.end() :] for gap in re.finditer(r"[ _-]+", re.sub(r" *\(.*", "", title))]
    own = next(filter(None, (machines.find(re.sub(r" *\(.*", "", tail)) for tail in tails)), None)
    own = None if source.is_verbatim else own
    groups: dict[Measure, tuple[str, list[_Entry]]] = {}
    if is_list:
        columns = map_columns(table, _PAIRS)
        columns.decide_named()
        for name in ("cost", "time"):
            if (
                name not in columns.decided
                and len(hinted := columns.holding(name, columns.named(name, Fit.HINT))) == 1
            ):
                columns.take(name, hinted[0])
        columns.decide()
        if columns.keys().isdisjoint(("time", "cost")):
            columns.ask("time", "no column is named time or cost", columns.holding("time", columns.free))
        records = records_of(columns)
        for measure, name in (("times", "time"), ("costs", "cost")):
            entries = [
                _Entry(
                    each.row,
                    each.name("machine") or own,
                    each.name("from") or "",
                    each.name("to") or "",
                    each.cells[name],
                )
                for each in records.rows
                if name in each.cells
            ]
            if name in columns:
                groups[cast(Measure, measure)] = header_with_unit(table, columns[name]), entries
        reading = records.reading()
    else:
        table.units = []
        columns = ColumnMap(table, Fields([_TIME]))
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
        rows = _rows_are(table, corner, entries)
        if rows == "to":
            entries = [replace(each, origin=each.target, target=each.origin) for each in entries]
        groups["costs" if is_cost else "times"] = " ".join(units[:1]), entries
        sides = "row to each column" if rows == "from" else "column to each row"
        source.notes.append(f"The matrix holds {'costs' if is_cost else 'times'}, from each {sides}.")
        for column in columns.free:
            columns.remark(column, "changeovers")
        reading = FileReading(
            **table.reading({}, range(len(table.headers)), len({each.row for each in entries}))
        )
    found = [
        each for measure, group in groups.items() for each in _valued(columns, measure, *group, time_scale)
    ]
    return found, reading.model_copy(update={"notes": source.notes})


def _rows_are(table: Table, corner: str, entries: list[_Entry]) -> str:
    """Rows are the item before, unless the corner names the next item first and the direction matters."""
    sides = [word for word in words_of(corner) if word in keys(f"from to {_FROM} {_TO}")]
    cells = {(each.machine, each.origin, each.target): each.cell for each in entries}
    is_symmetric = all(cells.get((machine, b, a)) == cell for (machine, a, b), cell in cells.items())
    if table.given.matrix_rows or not sides or sides[0] not in keys(f"to {_TO}") or is_symmetric:
        return table.given.matrix_rows or "from"
    choices = {"to": "The next item", "from": "The item before"}
    cause = f"the corner {quoted(corner)} leaves the direction of the matrix unclear"
    return str(table.source.ask(["matrix_rows"], cause, "What does each row name?", choices))


def _matrix(table: Table, known: Names, machine: str | None) -> tuple[str, list[_Entry]]:
    """The text in its corner, and its filled cells."""
    source, rows = table.source, list(table.rows())
    columns = range(len(table.headers))
    counts = [
        sum(known.find(source.name_in(cell)) is not None for cell in table.sampled(each)) for each in columns
    ]
    labels = [each for each in columns if known.find(source.name_in(table.header_cells[each])) is None]
    owner = next((each for each in labels if "machine" in _PAIRS.named(table.headers[each])), None)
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
    columns: ColumnMap, measure: Measure, header: str, entries: list[_Entry], time_scale: TimeScale
) -> Iterator[Changeover]:
    source, power = columns.table.source, 1 if measure == "times" else 0
    barred = [isinstance(each.cell, str) and key_of(each.cell) in _FORBIDDEN for each in entries]

    def place(index: int) -> str:
        entry = entries[index]
        return f"row {entry.row} ({quoted(entry.origin)} to {quoted(entry.target)})"

    cells = ["" if is_barred else each.cell for each, is_barred in zip(entries, barred, strict=True)]
    factor = time_scale.work_length(unit_of(columns, _TIME, header, cells, time_scale, True)) if power else 1
    values = read_measured(source, cells, place, [(power, factor, True)] * len(cells), time_scale)
    for index, (entry, value) in enumerate(zip(entries, values, strict=True)):
        if value < 0:
            raise source.refusal(f"{place(index)} is negative; correct it")
        if not (barred[index] and entry.origin == entry.target):  # An x on the diagonal only fills the cell.
            yield Changeover(
                entry.machine, entry.origin, entry.target, measure, None if math.isnan(value) else value
            )
