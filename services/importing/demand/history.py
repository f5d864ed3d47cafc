"""Reads a demand file into quantities by item and period."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ...spreadsheets.cell_text import Cell, listed, quoted, rows_named, text_of
from ..cells.clock import time_of_day
from ..cells.date_formats import split_time_of_day, unit_named
from ..cells.dates import Dates, read_dates, zone_of
from ..cells.names import is_error, loose_id
from ..cells.numerals import is_blank, read_numbers, shown_decimal
from ..cells.words import TICKS
from ..files.columns import Categorical, Floats, Mask, combined
from ..files.table import Table
from ..mapping.headers import is_money
from ..options import DemandOptions
from ..report import DemandReading
from ..source import Source
from .cleaning import drop_non_demand_rows, normalise_sign, total_items, undo_reversed, with_dates
from .entries import Entries, read_entries
from .fields import demand_fields, fit_of
from .layouts import DemandTable, ask_layout, map_demand
from .measures import unit_factors, units_in_cells
from .selection import apply_rules, select_demand, without_repeats
from .timeline import Integers, Timeline, build_timeline

MAX_ITEMS = 100_000


@dataclass(frozen=True)
class History:
    """A demand file as parallel arrays, with an element for each quantity in it."""

    ids: list[str]
    item: Integers
    """An index into `ids`."""
    period: Integers
    """From 0, on `timeline`."""
    seconds: Integers
    """Since midnight; 0 where no time is given."""
    quantity: Floats
    order_numbers: Categorical | None
    """Of an order list that has them."""
    firm: Mask | None
    timeline: Timeline
    reading: DemandReading
    used_columns: set[int]


def read_history(
    table: Table,
    options: DemandOptions,
    are_due: bool = False,
    *,
    may_be_firm: bool = False,
    stock_unit: Callable[[str], str | None] = lambda _: None,
    taken: Collection[int] = (),
) -> History:
    """`are_due`: the file lists orders to be met, rather than past demand.

    `stock_unit` gives an item's unit in the item table. `taken` are columns that hold something else.
    """
    demand, source = map_demand(table, demand_fields(are_due, may_be_firm), are_due, taken), table.source
    table = demand.table
    entries, undoing = select_demand(drop_non_demand_rows(apply_rules(read_entries(demand))), are_due)
    reversals = entries.cell[undoing]
    _settle_decimal(entries)
    entries = _undelivered(entries.only(without_repeats(entries)))
    entries = _with_times(with_dates(entries))
    entries, quantity = _quantities(source, entries, stock_unit)
    dates = _dates(demand, entries, options, are_due)
    ids, item = _items(source, entries)
    _warn_of_similar_ids(source, ids)
    days, undoing = entries.date, np.isin(entries.cell, reversals)
    # Tables give a reversal with either sign.
    undone, quantity[undoing] = np.abs(quantity[undoing]), 0
    sign = normalise_sign(table, entries, quantity)
    if undoing.any():
        quantity[undoing] = -undone
        undo_reversed(item, dates.index[days.codes], quantity, undoing)
        source.notes.append(f"Reversals were taken off their issues: {rows_named(entries.rows(undoing))}.")
    moments = np.unique(dates.index * 100_000 + dates.seconds, return_inverse=True)[1]
    if demand.layout == "items_in_rows" and (twice := _first_repeat(moments)) is not None:
        raise source.refusal(
            f"a second column stands for {quoted(days.values[twice])}; add the years, or remove one of them"
        )
    repeat = _first_repeat(item * len(moments) + moments[days.codes])
    if repeat is not None and demand.layout != "long":
        _explain_repeat(demand, entries, repeat)
    timeline, period_of = build_timeline(
        source, dates, options, repeat is None, demand.layout != "long", are_due
    )

    period = period_of[days.codes]
    inside = (period >= 0) & (period < timeline.periods)
    if not inside.all():
        (source.warnings if are_due else source.notes).append(
            f"Quantities outside {timeline.first_date} to {timeline.last_date} were left out: "
            f"{rows_named(entries.rows(~inside))}."
        )
    filled = period[inside & ~entries.quantity.blank]
    if demand.series and not are_due and len(filled) and (empty := timeline.periods - 1 - np.ptp(filled)):
        source.warnings.append(
            f"{empty:,} {timeline.unit}s at the ends of the history are empty, and count as 0. "
            "If they were not recorded, remove them or set `first_date` and `last_date`."
        )
    rows = np.count_nonzero(np.diff(entries.row[inside], prepend=0))
    reading = DemandReading(
        **table.reading(demand.columns, demand.columns.taken - {*taken}, int(rows)),
        layout=demand.layout,
        date_order=dates.order,
        demand_sign=sign,
        period=timeline.unit,
        periods=timeline.periods,
        first_date=timeline.first_date,
        last_date=timeline.last_date,
    )
    seconds = dates.seconds[days.codes[inside]]
    numbers, marks = entries.field("order") if are_due else None, entries.field("firm")
    firm = None if marks is None else marks.where(lambda cell: text_of(cell).casefold() in TICKS)[inside]
    used = {*demand.columns.values(), *demand.columns.taken}
    kept = item[inside], period[inside], seconds, quantity[inside]
    return History(ids, *kept, numbers and numbers.only(inside), firm, timeline, reading, used)


def _numbers(entries: Entries, name: str) -> Floats:
    """Of a field, with 0 for an empty cell."""
    table, columns = entries.demand.table, entries.demand.columns
    cells = entries.quantity if name == "quantity" else entries.column(columns[name])

    def place(value: int) -> str:
        if name == "quantity":
            return entries.place(cells.first(value))
        return f"row {entries.row[cells.first(value)]}, column {quoted(table.label(columns[name]))}"

    written = apart[0] if (apart := units_in_cells(cells)) else cells.values
    return np.nan_to_num(read_numbers(table.source, written, place))[cells.codes]


def _settle_decimal(entries: Entries) -> None:
    """Where the quantities do not show the mark, a price or a delivered quantity may."""
    table, delivered = entries.demand.table, entries.field("delivered")
    prices = (table.sampled(column) for column, header in enumerate(table.headers[:300]) if is_money(header))
    cells = chain(entries.quantity.values, delivered.values if delivered else (), *prices)
    table.source.decimal = table.source.decimal or shown_decimal(cells)


def _undelivered(entries: Entries) -> Entries:
    """What is still open, as the quantity. Lines that were delivered in full need no date, and go."""
    if "delivered" not in entries.demand.columns:
        return entries
    source = entries.demand.table.source
    whole, part = _numbers(entries, "quantity"), _numbers(entries, "delivered")
    sizes, codes = np.unique((whole - part).round(9), return_inverse=True)
    if (is_met := (part > 0) & (part >= whole)).all():
        raise source.refusal("every order has been delivered in full, so there is nothing to plan")
    if part.any():
        header, rows = (
            entries.demand.table.label(entries.demand.columns["delivered"]),
            entries.rows(part != 0),
        )
        source.notes.append(f"What {quoted(header)} shows as delivered was taken off: {rows_named(rows)}.")
    return replace(entries, quantity=Categorical(sizes.tolist(), codes.astype(np.int32))).only(~is_met)


def _with_times(entries: Entries) -> Entries:
    if (times := entries.field("time")) is None:
        return entries

    def join(day: Cell, cell: Cell) -> Cell:
        if (clock := time_of_day(cell)) is None and not is_blank(cell):
            row = entries.row[times.first(times.values.index(cell))]
            raise entries.demand.table.source.refusal(
                f"row {row}: {quoted(cell)} is no time of day; write it like 06:00"
            )
        return f"{split_time_of_day(day)[0]} {clock}" if clock and clock != "24:00" else day

    return entries.dated(combined([entries.date, times], join))


def _quantities(
    source: Source, entries: Entries, stock_unit: Callable[[str], str | None]
) -> tuple[Entries, Floats]:
    """The entries without the "items" that are totals, and each one's number in its item's own unit."""
    table, columns, quantity = entries.demand.table, entries.demand.columns, _numbers(entries, "quantity")
    ids, item = _items(source, entries)
    keep = ~np.isin(item, total_items(source, ids, np.bincount(item, quantity).astype(float)))
    entries, quantity = entries.only(keep), quantity[keep]
    apart = units_in_cells(entries.quantity)
    if "unit_size" in columns:
        sizes = _numbers(entries, "unit_size")
        quantity *= np.where(sizes > 0, sizes, 1)
    elif unit := apart[1] if apart else entries.field("unit"):
        header = table.label(columns.get("quantity", 0) if apart else columns["unit"])
        quantity *= unit_factors(table, header, unit, entries.item, stock_unit)
    return entries, quantity


def _dates(demand: DemandTable, entries: Entries, options: DemandOptions, are_due: bool) -> Dates:
    table, column = demand.table, demand.columns.get("date")

    def place(value: int) -> str:
        return f"row {table.header_row if column is None else entries.row[entries.date.first(value)]}"

    unit = "period" if column is None else unit_named(table.headers[column])
    zone = zone_of(table.source, options.time_zone, are_due)
    return read_dates(table.source, entries.date.values, place, table.given.date_order, unit, zone)


def _items(source: Source, entries: Entries) -> tuple[list[str], Integers]:
    known: dict[str, int] = {}
    codes = [known.setdefault(text_of(value), len(known)) for value in entries.item.values]
    if len(known) > MAX_ITEMS:
        raise source.refusal(f"there are over {MAX_ITEMS:,} items; export fewer, or correct `item_column`")
    for name, code in known.items():
        if len(name) > 200 or is_error(name):
            row = entries.row[entries.item.first(codes.index(code))]
            raise source.refusal(f"row {row}: {quoted(name)} is no item id; give one of up to 200 characters")
    return list(known), np.array(codes, dtype=np.int64)[entries.item.codes]


def _warn_of_similar_ids(source: Source, ids: list[str]) -> None:
    first: dict[str, str] = {}
    similar = [(earlier, name) for name in ids if (earlier := first.setdefault(loose_id(name), name)) != name]
    if similar:
        pairs = [f"{quoted(one)} and {quoted(other)}" for one, other in similar]
        source.warnings.append(
            f"These differ only in case or leading zeros, and count as separate items: {listed(pairs, str)}."
        )


def _first_repeat(keys: Integers) -> int | None:
    if keys[2000:].size and (early := _first_repeat(keys[:2000])) is not None:
        return early
    order = np.argsort(keys, kind="stable")
    repeats = order[1:][np.diff(keys[order]) == 0]
    return int(repeats.min()) if len(repeats) else None


def _explain_repeat(demand: DemandTable, entries: Entries, entry: int) -> None:
    """A wide table gives an item two quantities for one date: warns, or asks about a doubtful layout."""
    source, headers = demand.table.source, demand.table.headers
    cause = (
        f"{quoted(entries.item.at(entry))} has a second quantity for {quoted(entries.date.at(entry))} "
        f"in {entries.place(entry)}"
    )
    if demand.series[1:] or fit_of(headers[demand.series[0]], "quantity") is None:
        if demand.layout == "items_in_columns":
            ask_layout(demand.table, cause)
        source.warnings.append(f"{cause}. Such quantities were added up.")
