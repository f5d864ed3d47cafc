"""The fields of a demand file, and the rules by which its item, date and quantity are certain."""

import functools
import re

import numpy as np

from ...spreadsheets.cell_text import Cell, quoted, text_of
from ..cells.clock import time_of_day
from ..cells.date_formats import is_date, is_plainly_date, parse_date, split_time_of_day, unit_named
from ..cells.numerals import is_number, read_number
from ..cells.words import is_flag, key_of, keys, words_of
from ..files.columns import Floats
from ..files.table import Table
from ..mapping import headers
from ..mapping.columns import ColumnMap
from ..mapping.fields import Field, Fields, Fit
from ..mapping.row_words import subject_named
from ..schema import TableMapping
from .measures import is_measure

_MAYBE_MONEY = "amount value sales"
_PROMISED = re.compile("promis|confirm|commit|request|requir|need|revis|new")
_BOOKKEEPING = re.compile(r"cancel|modif|updat|chang|paid|payment|print|export|birth")


def is_amount(cell: Cell) -> bool:
    number, _, unit = text_of(cell).rpartition(" ")
    return is_number(cell) or (is_number(number) and is_measure(unit))


def _is_clock(cell: Cell) -> bool:
    return ":" in text_of(cell) and time_of_day(cell) is not None


@functools.cache
def demand_fields(are_due: bool, may_be_firm: bool = False) -> Fields:
    """`are_due`: the file lists orders to be met, rather than past demand."""
    dates = f"{headers.DUE} {headers.DATE} {headers.BOOKED}"
    fields = [
        Field("item", headers.ITEM, f"{headers.ITEM_NAME} {headers.VAGUE_ID}", required=True),
        Field(
            "date", dates, headers.PERIOD, holds=is_plainly_date, own_title="Due date" if are_due else "Date"
        ),
        Field("fallback_date", own_title="Date where that is empty"),
        Field("year", headers.YEAR, is_label=True),
        Field(
            "quantity",
            f"{headers.QUANTITY} {headers.OPEN_QUANTITY}",
            f"{headers.VAGUE_QUANTITY} {_MAYBE_MONEY}",
            "open outstanding remaining balance backordered",
            is_amount,
        ),
        Field(
            "delivered",
            headers.DELIVERED,
            "",
            "invoiced billed picked dispatched received",
            is_number,
            own_title="Quantity delivered",
        ),
        Field("unit", headers.UNIT, own_title="Unit of measure"),
        Field(
            "unit_size",
            "conversion_factor qty_per_unit_of_measure",
            hints="factor conversion umrechnung qty_per",
            holds=is_number,
            own_title="Size of that unit",
        ),
        Field(
            "order",
            headers.ORDER,
            "document reference num po po_number name id",
            holds=lambda cell: re.search(r"\d", text_of(cell)),
            is_label=True,
        ),
        Field(
            "line",
            "line_no line_number line_num order_line line_item posnr pos position",
            "item",
            holds=is_number,
            is_label=True,
            own_title="Line of the order",
        ),
    ]
    if are_due:
        names = "due_time delivery_time uhrzeit lieferzeitpunkt heure hora"
        fields.append(Field("time", names, holds=_is_clock, shown_by=_is_clock, own_title="Time of day"))
    return Fields(fields + [Field("firm", "is_firm fixed", holds=is_flag)] * may_be_firm)


def fit_of(header: str, name: str) -> Fit | None:
    return demand_fields(False).fits(header).get(name, (None,))[0]


@functools.cache
def _list(names: str) -> Fields:
    return Fields([Field("-", names)])


def _is_in(header: str, names: str) -> bool:
    return bool(header and _list(names).named(header))


def holds_orders(items: ColumnMap, given: list[TableMapping], must: bool) -> bool:
    """Whether an item table's further columns are orders. If it `must`, any dates will do."""
    table = items.table
    names = [table.headers[column] for column in items.free]
    if must:
        has_dates = any(items.holds(column, is_plainly_date) for column in items.free) or any(
            map(is_date, names)
        )
        is_named = any(fit_of(name, "date") in (Fit.SURE, Fit.WEAK) for name in names)
        return has_dates or is_named or any(each.columns.get("date") for each in given)
    return all(any(fit_of(each, name) == Fit.SURE for each in names) for name in ("date", "quantity"))


def has_headings(table: Table, column: int) -> bool:
    """Whether the table begins with a row that fills this column alone, as a report's group heading does."""
    first = table.sample[0][1]
    return [at for at, cell in enumerate(first) if text_of(cell)] == [column]


def decide_item(columns: ColumnMap, among: list[int]) -> None:
    if "item" in columns:
        return
    table = columns.table

    def determines(column: int, other: int) -> bool:
        pairs = {
            (cells[column], cells[other]) for _, cells in table.sample if len(cells) > max(column, other)
        }
        return len(pairs) == len(dict(pairs))

    def numbers_lines(column: int) -> bool:
        texts = map(text_of, table.values(column))
        return key_of(table.headers[column]) == "item" and all(
            re.fullmatch(r"0*[1-9]\d?0", each) for each in texts
        )

    sure = [each for each in columns.named("item", Fit.SURE) if each in among and table.values(each)]
    # Beside `Material`, SAP's `Item` counts an order's lines in tens.
    sure = [each for each in sure if not (sure[1:] and numbers_lines(each))] or sure
    if sure and all(determines(sure[0], other) for other in sure[1:]):
        return columns.take("item", sure[0])
    others = [each for each in among if table.values(each) and not subject_named(table.headers[each])]
    texts = [
        each for each in others if not columns.holds(each, lambda cell: is_number(cell) or is_date(cell))
    ]
    texts.sort(key=lambda each: -len(table.values(each)))
    likely = [each for each in columns.named("item", Fit.WEAK, Fit.HINT) if each in others]
    by_name = [each for each in likely if _is_in(table.headers[each], headers.ITEM_NAME)]
    ranked = list(
        dict.fromkeys(
            [
                *sure,
                *by_name,
                *(each for each in texts if has_headings(table, each)),
                *likely,
                *texts,
                *others,
            ]
        )
    )
    if not sure and ranked and not table.headers[ranked[0]] and has_headings(table, ranked[0]):
        return columns.take("item", ranked[0])
    is_free_text = bool(ranked) and key_of(table.headers[ranked[0]]) in headers.FREE_TEXT
    if not sure and (
        (by_name and by_name == likely)
        or (len({*likely, *texts}) == 1 and not is_free_text)
        or (len(others) == 1 and not is_free_text)
    ):
        return _take_aloud(columns, "item", ranked[0], bool(likely))
    cause = f"{columns.listing(sure)} could each be the item" if sure else "no header surely names the item"
    return columns.ask("item", cause, ranked)


def _take_aloud(columns: ColumnMap, name: str, column: int, is_named: bool) -> None:
    columns.take(name, column)
    if columns.table.headers[column] and not is_named:
        columns.table.source.warnings.append(
            f"{columns.listing([column])} was read as the {name}, since no other column could be."
        )


def date_columns(columns: ColumnMap) -> list[int]:
    """The free ones that hold dates; where some hold days, not those that only repeat the month or week."""
    table = columns.table

    def is_day(cell: Cell) -> bool:
        text = split_time_of_day(cell)[0]
        parsed = parse_date(text, "day_first") or parse_date(text, "month_first")
        return parsed is not None and parsed.unit == "day"

    named = columns.named("date", Fit.SURE, Fit.WEAK, Fit.HINT)
    found = [
        column
        for column in dict.fromkeys([*named, *columns.free])
        if columns.holds(column, is_plainly_date)
        or (
            column in named
            and columns.holds(column, functools.partial(is_date, unit=unit_named(table.headers[column])))
        )
    ]
    return [column for column in found if columns.holds(column, is_day)] or found


def decide_date(columns: ColumnMap, are_due: bool) -> None:
    table = columns.table
    if "date" not in columns:
        found = date_columns(columns) or columns.named("date", Fit.SURE)
        found = [each for each in found if not _BOOKKEEPING.search(key_of(table.headers[each]))] or found
        parts = {
            unit_named(table.headers[each]): each
            for each in found
            if not columns.holds(each, is_plainly_date)
        }
        if len(parts) == len(found) > 1:  # A date in parts, of which the finest leads.
            found = [next(parts[unit] for unit in ("day", "week", "month", *parts) if unit in parts)]
        (_decide_due_date if are_due else _decide_past_date)(columns, found)
    cells = [text_of(cell) for cell in table.values(columns["date"])]
    if not cells or any(sum(map(str.isdigit, cell)) > 2 for cell in cells):
        columns.decided.add("year")


def _ask_date(columns: ColumnMap, rivals: list[int]) -> None:
    cause = f"{columns.listing(rivals)} could each be the date" if rivals else "no column holds dates"
    columns.ask("date", cause, rivals or columns.free)


def _decide_due_date(columns: ColumnMap, found: list[int]) -> None:
    names = columns.table.headers
    booked = [each for each in found if _is_in(names[each], headers.BOOKED)]
    due = [each for each in columns.named("date", Fit.SURE) if _is_in(names[each], headers.DUE)]
    later = [each for each in found if each not in booked and not _is_in(names[each], headers.DATE)]
    plain = [each for each in found if each not in booked + later]
    if any(key_of(names[each]) in ("due", "duedate") for each in due):  # Only another promise could be meant.
        later = [each for each in later if each in due or _PROMISED.search(key_of(names[each]))]
    if due and not later and not columns.table.values(due[0]):
        columns.take("date", due[0], lasts=not due[1:])
    elif len(rivals := columns.distinct(later)) == 1 and (rivals[0] in due or not plain):
        columns.take("date", rivals[0], lasts=len({*later, *due}) == 1)
    elif len(plain) == 1 and not later:
        columns.take("date", plain[0])
    elif booked and not later + plain:
        cause = f"the only dates, in {columns.listing(booked)}, say when an order was placed or posted"
        columns.ask("date", cause, booked, "If it is not also when it is due, export the due date too.")
    else:
        _ask_date(columns, later + plain + booked)


def _decide_past_date(columns: ColumnMap, found: list[int]) -> None:
    table, rivals = columns.table, columns.distinct(found) or found
    if "invoicedate" in map(key_of, table.headers):  # Then it is the payment that is due.
        rivals = [each for each in rivals if key_of(table.headers[each]) not in ("duedate", "due")]
    gaps = {column: table.columns[column].blank.sum() if rivals[1:] else 0 for column in rivals}
    if len(whole := [column for column in rivals if gaps[column] == min(gaps.values())]) == 1:
        columns.take("date", whole[0], lasts=len(found) == 1)
    else:
        _ask_date(
            columns, sorted(rivals, key=lambda each: (gaps[each], _is_in(table.headers[each], headers.DUE)))
        )


def _names_own_unit(header: str) -> bool:
    """`Quantity (kg)` or `Stock qty`, beside which a column of units says what was ordered in."""
    words = words_of(header)
    if "entry" in words or "une" in words:
        return False
    return any(
        word in ("base", "primary", "stock") or (is_measure(word) and len(word) <= 2) for word in words
    )


def decide_quantity(columns: ColumnMap, are_due: bool) -> None:
    table, names = columns.table, columns.table.headers
    numbers = [
        each for each in columns.holding("quantity", columns.free) if not headers.is_money(names[each])
    ]
    delivered = [each for each in numbers if each in columns.named("delivered", Fit.SURE, Fit.HINT)]
    sure = columns.named("quantity", Fit.SURE)
    hinted = [
        each
        for each in columns.named("quantity", Fit.HINT)
        if each in numbers and each not in delivered + columns.named("unit_size", Fit.HINT)
    ]
    if "quantity" not in columns:
        still_open = [each for each in sure if _is_in(names[each], headers.OPEN_QUANTITY)]
        weak = [each for each in columns.named("quantity", Fit.WEAK) if each in numbers]
        plain = [each for each in weak if key_of(names[each]) not in keys(_MAYBE_MONEY)]
        named = [each for each in sure + hinted if each not in still_open]
        found = (still_open if are_due else []) or named or plain or delivered or still_open
        rivals = sorted(
            columns.distinct(found) or found[:1], key=lambda each: not _names_own_unit(names[each])
        )
        if len(rivals) == 1:
            columns.take("quantity", rivals[0], lasts=len(found) == 1)
        elif (
            not rivals and len(numbers) == 1 and not (weak and columns.holding("quantity", columns.free)[1:])
        ):
            _take_aloud(columns, "quantity", numbers[0], False)
        else:
            cause = (
                f"{columns.listing(rivals)} could each be the quantity"
                if rivals
                else "no header surely names the quantity"
            )
            columns.ask("quantity", cause, rivals or list(dict.fromkeys(weak + numbers)) or columns.free)
    own = names[columns["quantity"]]
    if not are_due or _is_in(own, headers.OPEN_QUANTITY) or fit_of(own, "delivered") is not None:
        columns.decided.add("delivered")
    if "delivered" not in columns.decided:
        _decide_delivered(
            columns, [each for each in numbers if each in columns.free and each not in sure + hinted]
        )
    if "unit" not in columns.decided:
        # Of several columns of units, the quantity's own is the next to its right.
        units = columns.named("unit", Fit.SURE)
        units += [
            each
            for each in columns.free
            if each == columns["quantity"] + 1 and columns.holds(each, lambda cell: is_measure(text_of(cell)))
        ]
        units = [each for each in units if _names_own_unit(names[each]) or not _names_own_unit(own)]
        nearest = min(
            units,
            key=lambda each: (each < columns["quantity"], abs(each - columns["quantity"])),
            default=None,
        )
        columns.take("unit", nearest, lasts=False)
    if _names_own_unit(own) or "unit" not in columns or len(table.values(columns["unit"])) == 0:
        columns.decided.add("unit_size")


def _decide_delivered(columns: ColumnMap, numbers: list[int]) -> None:
    """What was delivered need not be made. Under any header, it lies between nothing and the quantity."""
    table = columns.table

    def sizes(column: int) -> Floats:
        own = table.columns[column]
        return np.array(
            [read_number(cell, "point") or read_number(cell, "comma") or 0 for cell in own.values]
        )[own.codes]

    def may_be(column: int) -> bool:
        part, whole = sizes(column), sizes(columns["quantity"])
        if column in columns.named("delivered", Fit.HINT):
            return bool(part.any())
        is_inside = (
            (part >= 0).all() and (part <= abs(whole)).all() and part.max() > 1 and (part != whole).any()
        )
        return bool(is_inside and ((part == 0) | (part == whole)).any()) and not columns.fields.named(
            table.headers[column]
        )

    sure = [
        each for each in columns.named("delivered", Fit.SURE) if each in numbers or not table.values(each)
    ]
    if len(columns.distinct(sure)) > 1:
        columns.ask("delivered", f"{columns.listing(sure)} could each be what was delivered", [*sure, None])
    elif sure:
        columns.take("delivered", (columns.distinct(sure) or sure)[0], lasts=not sure[1:])
    elif likely := list(filter(may_be, numbers)):
        cause = (
            f"{columns.listing(likely)} may hold what was already delivered of "
            f"{quoted(table.label(columns['quantity']))}"
        )
        prompt = "Which column is to be taken off? If one holds what is still open, make it the quantity."
        is_likely = columns.named("delivered", Fit.HINT) or not sizes(likely[0]).all()
        columns.ask("delivered", cause, [*likely, None] if is_likely else [None, *likely], prompt)
    columns.decided.add("delivered")
