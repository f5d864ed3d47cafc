"""Reads a demand file into quantities by item and period."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ...cell_text import listed, quoted, rows_named, text_of
from ..cells.date_formats import unit_named
from ..cells.dates import Dates, read_dates
from ..cells.names import loose_id
from ..cells.numerals import read_numbers
from ..cells.words import is_set, key_of
from ..files.sheet_names import job_sheets
from ..files.table import find_table
from ..mapping.conditions import Condition, conditions_of, values_text
from ..mapping.headers import DELIVERED, LINE, OPEN_QUANTITY, ORDER, QUANTITY
from ..mapping.row_words import subject_named
from ..options import DemandOptions
from ..questions import Questions
from ..report import DemandReading
from ..source import Source
from .attributes import attribute_columns
from .cleaning import drop_non_demand_rows, normalise_sign, total_items, undo_reversed
from .entries import Categorical, Entries, Floats, read_entries
from .layouts import DemandTable, recognise_layout
from .measures import units_in_cells
from .outline import fill_blanks
from .selection import apply_conditions, convert_units, reversals, select_demand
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
    timeline: Timeline
    reading: DemandReading
    conditions: list[Condition]
    """Those of the caller's that chose its rows."""


def read_history(
    source: Source,
    options: DemandOptions,
    are_due: bool = False,
    is_one_of_several: bool = False,
    taken: Collection[int] = (),
) -> History:
    """`are_due`: the file lists orders to be met, rather than past demand.

    `is_one_of_several`: a condition may be for another table. `taken` are columns that hold something else.
    """
    demand = find_table(
        source, lambda tables: recognise_layout(tables, options, are_due), job_sheets(are_due)
    )
    if are_due and demand.layout == "long" and options.quantity_column is None:
        _check_delivered(demand)
    conditions, questions = list(conditions_of(options)), Questions()
    if is_one_of_several:
        conditions = [each for each in conditions if demand.table.named(each.header) is not None]
    order_column = _order_column(demand) if are_due else None
    named = [each.column_in(demand.table) for each in conditions]
    named += [] if order_column is None else [order_column]
    entries = read_entries(demand, {*attribute_columns(demand)} - {*taken} | {*named})
    entries = apply_conditions(demand, fill_blanks(demand, entries, options), conditions)
    entries = select_demand(demand, drop_non_demand_rows(demand, entries), conditions, are_due, questions)
    with questions.noting():
        entries, quantity = _quantities(source, entries)
    with questions.noting():
        dates = _dates(demand, entries, options)
    questions.ask()

    ids, item = _items(source, entries)
    _warn_of_similar_ids(source, ids)
    _warn_of_repeated_lines(demand, entries)
    convert_units(demand, entries, quantity)
    days, undoing = entries.date, reversals(demand, entries)
    # Tables give a reversal with either sign.
    undone, quantity[undoing] = np.abs(quantity[undoing]), 0
    sign = normalise_sign(source, entries, quantity, options)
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
        _explain_repeat(demand, entries, repeat, options)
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
    columns = demand.columns | ({} if order_column is None else {"order": order_column})
    named += [each for each in entries.attributes if subject_named(demand.table.headers[each])]
    reading = DemandReading(
        **demand.table.reading(columns, [*demand.series, *named], len(entries.rows(inside))),
        layout=demand.layout,
        date_order=dates.order,
        demand_sign=sign,
        period=timeline.unit,
        periods=timeline.periods,
        first_date=timeline.first_date,
        last_date=timeline.last_date,
    )
    seconds = dates.seconds[days.codes[inside]]
    numbers = None if order_column is None else entries.attributes[order_column].only(inside)
    return History(
        ids, item[inside], period[inside], seconds, quantity[inside], numbers, timeline, reading, conditions
    )


def _check_delivered(demand: DemandTable) -> None:
    """What was delivered of an order need not be made."""
    table, own = demand.table, demand.columns["quantity"]
    if key_of(table.headers[own]) in OPEN_QUANTITY:
        return
    for column, header in enumerate(table.headers[:300]):
        if (
            column != own
            and key_of(header) in DELIVERED
            and any(map(is_set, map(text_of, table.sampled(column))))
        ):
            table.source.warnings.append(
                f"Orders are planned in full, though the column {quoted(header)} shows deliveries. Add a "
                "column named open quantity."
            )


def _order_column(demand: DemandTable) -> int | None:
    free = (each for each in ORDER.columns(demand.table.headers) if each not in demand.columns.values())
    return next(free, None) if demand.layout == "long" else None


def _quantities(source: Source, entries: Entries) -> tuple[Entries, Floats]:
    """The entries without the "items" that are totals, and each one's number."""
    cells = entries.quantity
    written = apart[0] if (apart := units_in_cells(cells)) else cells.values
    numbers = read_numbers(source, written, lambda value: entries.place(cells.first(value)))
    quantity = np.nan_to_num(numbers)[cells.codes]
    ids, item = _items(source, entries)
    keep = ~np.isin(item, total_items(source, ids, np.bincount(item, quantity).astype(float)))
    return entries.only(keep), quantity[keep]


def _dates(demand: DemandTable, entries: Entries, options: DemandOptions) -> Dates:
    table, column = demand.table, demand.columns.get("date")

    def place(value: int) -> str:
        return f"row {table.header_row if column is None else entries.row[entries.date.first(value)]}"

    unit = "period" if column is None else unit_named(table.headers[column])
    return read_dates(table.source, entries.date.values, place, options.date_order, unit)


def _items(source: Source, entries: Entries) -> tuple[list[str], Integers]:
    known: dict[str, int] = {}
    codes = [known.setdefault(text_of(value), len(known)) for value in entries.item.values]
    if len(known) > MAX_ITEMS:
        raise source.refusal(f"there are over {MAX_ITEMS:,} items; export fewer, or correct `item_column`")
    for name, code in known.items():
        if len(name) > 200 or name in ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#FORMULA WITHOUT A VALUE"):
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


def _warn_of_repeated_lines(demand: DemandTable, entries: Entries) -> None:
    """A report that joins orders to their deliveries repeats each order line. The first rows will show it."""
    table, order = demand.table, _order_column(demand)
    lines = [column for column, header in enumerate(table.headers[:300]) if key_of(header) in LINE]
    lines = [column for column in lines if column not in demand.columns.values()]
    if order is None or not lines:
        return
    columns = [order, lines[0], *demand.columns.values()]
    counted = set(entries.row[: len(table.sample)].tolist())
    first: dict[tuple[str, ...], int] = {}
    for number, cells in table.sample:
        key = tuple(text_of(cells[column]) if column < len(cells) else "" for column in columns)
        if number in counted and all(key) and first.setdefault(key, number) != number:
            table.source.warnings.append(
                f"Rows {first[key]} and {number} give the same quantity for line {quoted(key[1])} of order "
                f"{quoted(key[0])}, and both count. If the export repeats a line for each delivery, set "
                "`quantity_column` to the delivered quantity, or export each line once."
            )
            return


def _first_repeat(keys: Integers) -> int | None:
    order = np.argsort(keys, kind="stable")
    repeats = order[1:][np.diff(keys[order]) == 0]
    return int(repeats.min()) if len(repeats) else None


def _explain_repeat(demand: DemandTable, entries: Entries, entry: int, options: DemandOptions) -> None:
    """A wide table gives an item two quantities for one date: warns, or refuses a doubtful layout."""
    source, headers = demand.table.source, demand.table.headers
    cause = (
        f"{quoted(entries.item.at(entry))} has a second quantity for {quoted(entries.date.at(entry))} "
        f"in {entries.place(entry)}"
    )
    is_one_item = len(demand.series) == 1 and QUANTITY.rank(headers[demand.series[0]]) is not None
    if is_one_item:
        return
    if demand.layout == "items_in_columns" and options.layout is None:
        remedy = (
            "to items_in_columns to add them up or, for an order list, `item_column` and `quantity_column`"
        )
        raise source.ask_for("layout", f"each column seems to be an item, but {cause}", remedy)
    own = entries.item.codes == entries.item.codes[entry]
    apart = [
        f"{quoted(demand.table.label(column))} ({values_text(values)})"
        for column, each in entries.attributes.items()
        if len(values := each.only(own).values) > 1
    ]
    remedy = f" They differ in {listed(apart, str, 3)}; to keep some, set `where`." if apart else ""
    source.warnings.append(f"{cause}. Such quantities were added up.{remedy}")
