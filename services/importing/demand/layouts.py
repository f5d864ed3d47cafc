"""Tells how a demand file is laid out: where its header is, and which columns hold what."""

from dataclasses import dataclass, field
from itertools import pairwise, permutations

from lotmodels.core.errors import InvalidInputError

from ...cell_text import Cell, listed, quoted, text_of
from ..cells.date_formats import UNIT_WORDS, is_date, is_plainly_date, unit_named
from ..cells.numerals import is_blank, is_number, read_number
from ..cells.weekdays import names_weekday
from ..cells.words import key_of, words_of
from ..files.table import Table, is_units_row
from ..mapping.headers import (
    COUNTERS,
    DATE,
    ITEM,
    OPEN_QUANTITY,
    QUANTITY,
    YEAR,
    Role,
    is_money,
    mentions_total,
)
from ..mapping.row_words import subject_named
from ..options import DemandOptions, Layout
from ..questions import Questions
from .figures import quantities_by_period

_ROLES = {"item": ITEM, "date": DATE, "quantity": QUANTITY}
_MAYBE_MONEY = ("amount", "value", "sales")
# An order list seldom has more columns of numbers than this.
_MAX_FIGURES = 8


@dataclass
class DemandTable:
    """A demand file's table, with what each of its columns holds."""

    table: Table
    layout: Layout
    columns: dict[str, int]
    """`item`, `date`, `quantity`, `year` or `month` -> the index of its column, where the layout has one."""
    series: list[int] = field(default_factory=list)
    """The columns of quantities in a wide table."""


def recognise_layout(tables: list[Table], options: DemandOptions, are_due: bool) -> DemandTable:
    """`tables` has one candidate for each row near the top of a sheet, with that row as its header.

    `are_due`: it lists orders to be met.
    """
    wanted = options.layout or ("long" if options.quantity_column else None)
    if wanted in (None, "long"):
        for table in tables:
            if all(_candidates(table, role, options) for role in _ROLES) and not _date_headers(table)[1:]:
                return _long(table, options, are_due)
    may_be_pivot = options.layout in (None, "items_in_rows") and not options.date_column
    if may_be_pivot and (pivot := quantities_by_period(tables, options.quantity_column)):
        return _items_in_rows(*pivot, options)
    if wanted in (None, "items_in_rows"):
        for table in tables:
            if series := _date_headers(table, forced=wanted is not None):
                return _items_in_rows(table, series, options)
    table = _header_above_dates(tables, options)
    for dated in [each for each in tables if any(map(DATE.is_sure, each.headers[:300]))][:1]:
        _refuse_two_line_list(dated, options)
    if wanted == "items_in_rows":
        raise table.source.ask_for("header_row", "no row has dates as column names", "to that row")
    if wanted == "items_in_columns" or (wanted is None and _looks_wide(table, options)):
        return _items_in_columns(table, options)
    return _long(table, options, are_due)


def _mostly(test: list[bool]) -> bool:
    return 2 * sum(test) > len(test)


def _holds_numbers(table: Table, column: int) -> bool:
    return _mostly([is_number(cell) for cell in table.sampled(column)[:20] if not is_blank(cell)])


def _holds_dates(table: Table, column: int) -> bool:
    return _mostly([is_plainly_date(cell) for cell in table.sampled(column)[:20] if not _is_total(cell)])


def _is_total(cell: Cell) -> bool:
    return mentions_total(text_of(cell))


def _candidates(table: Table, role: str, options: DemandOptions) -> list[int]:
    """The columns whose header fits `role`, or is the one that the caller named."""
    name: str | None = getattr(options, f"{role}_column")
    if name is None:
        return _ROLES[role].columns(table.headers)
    column = table.named(name)
    # A letter does not mark a row as the header: it fits a title too.
    is_header = column is not None and text_of(name).casefold() == table.headers[column].casefold()
    return [column] if column is not None and is_header else []


def _column(table: Table, role: str, options: DemandOptions, by_content: list[int]) -> int:
    """The column for `role`: as overridden, else by its header, else the only one in `by_content`."""
    option, names = f"{role}_column", _ROLES[role]
    given: str | None = getattr(options, option)
    if given is not None and (column := table.named(given)) is not None:
        return column
    found = [] if given is not None else names.columns(table.headers)
    if role == "quantity":  # Not `Price per qty`, nor `Quantity unit`.
        found = [c for c in found if names.is_sure(table.headers[c]) or c in by_content or not by_content]
    if role == "item" and found[1:] and _numbers_lines(table, *found[:2]):
        found.pop(0)
    if role == "date":
        found.sort(key=lambda column: not names.is_sure(table.headers[column]) and column not in by_content)
        if "invoicedate" in map(key_of, table.headers):  # Then it is the payment that is due.
            found.sort(key=lambda column: key_of(table.headers[column]) in ("duedate", "due"))
    if found:
        _check_alternatives(table, option, names, found)
        return found[0]
    if given is None and len(by_content) == 1:
        if table.headers[by_content[0]]:
            table.source.warnings.append(
                f"The {role} column of the demand file was guessed from its values to be "
                f"{quoted(table.label(by_content[0]))}. If it is another, set `{option}`."
            )
        return by_content[0]
    cause = (
        f"no column is named {quoted(given)}" if given else f"the {role} column cannot be told by its name"
    )
    remedy = f"set `{option}` to one of {table.listing()} (row {table.header_row})"
    if role == "quantity" and given is None and len(by_content) > 1:
        remedy += ", or `layout` to items_in_columns if each column is an item"
    raise InvalidInputError(option, f"{cause}; {remedy}")


def _numbers_lines(table: Table, column: int, other: int) -> bool:
    """Whether `Item` is the line of a document, as in SAP, where the `other` column has the material."""
    lines = [text_of(cell) for cell in table.sampled(column)]
    if key_of(table.headers[column]) != "item" or not ITEM.is_sure(table.headers[other]):
        return False
    if not lines or not all(line.isdecimal() and len(line) <= 6 for line in lines):
        return False
    pairs = {(cells[column], cells[other]) for _, cells in table.sample if len(cells) > max(column, other)}
    has_documents = any(word in ("doc", "document") for name in table.headers for word in words_of(name))
    is_sap = key_of(table.headers[other]).startswith("mat") and has_documents
    return (is_sap or len(pairs) > len(dict(pairs))) and min(map(int, lines)) <= 100


def _check_alternatives(table: Table, option: str, role: Role, found: list[int]) -> None:
    """Refuses a tie between the headers that fit, and warns of a close second."""
    best, *others = (table.headers[column] for column in found)
    if others and role.rank(best) == role.rank(others[0]):
        raise InvalidInputError(
            option,
            f"the columns {quoted(best)} and {quoted(others[0])} fit equally well; "
            f"set `{option}` to the header or letter of one",
        )
    if alternatives := [header for header in others if role.is_sure(header) or not role.is_sure(best)]:
        table.source.warnings.append(
            f"The column {quoted(best)} was used, not {listed(alternatives)}. Set `{option}` to change that."
        )


def _date_columns(table: Table, options: DemandOptions) -> dict[str, int]:
    dates = [column for column in range(min(len(table.headers), 300)) if _holds_dates(table, column)]
    # Beside a column of days, one of month names says nothing more.
    days = [column for column in dates if any(map(str.isdigit, "".join(map(text_of, table.sampled(column)))))]
    column = _column(table, "date", options, days or dates)
    years = [index for index, header in enumerate(table.headers) if key_of(header) in YEAR]
    unit = unit_named(table.headers[column])
    has_year = any(sum(map(str.isdigit, text_of(cell))) > 2 for cell in table.sampled(column))
    parts = [header for header in table.headers if key_of(header) in UNIT_WORDS]
    if has_year or not (years or (unit == "day" and len(parts) > 1 and not options.date_column)):
        return {"date": column}
    months = [index for index, header in enumerate(table.headers) if unit_named(header) == "month"]
    if unit == "day" and years and months:
        return {"date": column, "year": years[0], "month": months[0]}
    if unit not in ("week", "month", "quarter"):
        raise table.source.refusal("the date is split over several columns; join them, like 2026-01-31")
    return {"date": column, "year": years[0]}


def _holds_headings(table: Table, column: int) -> bool:
    """Whether each value has a row to itself, above the rows that it is for, as in QuickBooks' reports."""
    rows = [cells for _, cells in table.sample if column < len(cells) and text_of(cells[column])]
    alone = [sum(not is_blank(cell) for cell in cells) == 1 for cells in rows if not _is_total(cells[column])]
    return bool(alone) and alone[0] and all(alone) and rows[0] is table.sample[0][1]


def _refuse_two_line_list(table: Table, options: DemandOptions) -> None:
    """SAP's grouped lists put a material's fields and its postings' fields in the same columns."""
    if options.header_row or not table.position or any(map(ITEM.is_sure, table.headers)):
        return
    above = [text_of(cell) for cell in table.sheet.head[table.position - 1][1]]
    if any(map(ITEM.is_sure, above)) and sum(map(bool, above)) > 2:
        raise table.source.refusal(
            f"the header takes two rows (up to row {table.header_row}), one for the item and one for its "
            "postings; export a flat list with the item on each row (in SAP, the detail list)"
        )


def _long(table: Table, options: DemandOptions, are_due: bool) -> DemandTable:
    still_open = next((header for header in table.headers if key_of(header) in OPEN_QUANTITY), None)
    if are_due and still_open and options.quantity_column is None:
        options = options.model_copy(update={"quantity_column": still_open})
        table.source.warnings.append(
            f"Only what is still open is planned, by the column {quoted(still_open)}. Set `quantity_column` "
            "to change that."
        )
    questions, columns = Questions(), dict[str, int]()
    with questions.noting():
        columns = _date_columns(table, options)
    free = [c for c in range(len(table.headers)) if c not in columns.values() and table.sampled(c)]
    texts = [c for c in free if not _holds_numbers(table, c) and not _holds_dates(table, c)]
    texts = [c for c in texts if not subject_named(table.headers[c])]
    headings = [c for c in texts if not table.headers[c] and _holds_headings(table, c)]
    with questions.noting():
        columns = {"item": _column(table, "item", options, headings or texts), **columns}
    numbers = [c for c in free if c != columns.get("item") and _holds_numbers(table, c)]
    with questions.noting():
        amounts = [c for c in numbers if not is_money(table.headers[c])]
        columns["quantity"] = _column(table, "quantity", options, amounts)
    questions.ask()
    used = table.headers[columns["quantity"]]
    if len(numbers) > 1 and key_of(used) in _MAYBE_MONEY and not options.quantity_column:
        table.source.warnings.append(
            f"{quoted(used)} was read as the quantity. If it is money, set `quantity_column` to another."
        )
    if len(set(columns.values())) < len(columns):
        raise table.source.refusal("item, date and quantity need a column each; correct the overrides")
    return DemandTable(table, "long", columns)


def _date_headers(table: Table, forced: bool = False) -> list[int]:
    """The columns that are named after a period, if the row is the header of an `items_in_rows` table.

    `forced`: the caller has asked for that layout, so weaker evidence will do.
    """
    cells = table.header_cells
    if ITEM.columns(table.headers) or (forced and table.source.header_row):
        series = [column for column, cell in enumerate(cells) if is_date(cell, "period")]
    else:
        series = [column for column, cell in enumerate(cells) if is_plainly_date(cell)]
        if forced and not series:
            series = [column for column, cell in enumerate(cells) if is_date(cell, "period")]
        # Two dates must be neighbours, which rules out a title such as "from | DATE | to | DATE".
        if not any(right - left == 1 for left, right in pairwise(series)) and not forced:
            return []
    if any(_holds_dates(table, column) for column in range(min(len(cells), 20))) and not forced:
        # A data row of an order list, unless the dates below are just one more attribute of the items.
        return (
            series if len(series) > 2 and not any(_holds_dates(table, c) for c in [0, *series[:20]]) else []
        )
    first = table.sample[0][1] if table.sample else []
    below = [first[column] for column in series if column < len(first) and not is_blank(first[column])]
    is_title = bool(below) and not any(map(is_number, below))
    return series if not is_title and any(_holds_numbers(table, column) for column in series) else []


def _items_in_rows(table: Table, series: list[int], options: DemandOptions) -> DemandTable:
    labels = [column for column in range(series[0]) if table.sampled(column)]
    item = _column(table, "item", options, labels)
    left_out = []
    for column in sorted(set(range(series[0], len(table.headers))) - {item, *series}):
        header = table.headers[column]
        if _holds_numbers(table, column) and not mentions_total(header):
            if column < series[-1] or header[:1].isdigit():
                raise table.source.refusal(
                    f"the column {quoted(table.label(column))} stands among the dates but is no date; "
                    "write it like 2026-01-31, or remove the column"
                )
            left_out.append(table.label(column))
    if left_out:
        table.source.warnings.append(f"These columns are no dates, and were left out: {listed(left_out)}.")
    if series == [item]:
        cause = f"the item column {quoted(table.label(item))} is the only one named like a date"
        raise table.source.ask_for("layout", cause, "to long, or correct `item_column`")
    return DemandTable(
        table, "items_in_rows", {"item": item}, [column for column in series if column != item]
    )


def _is_data(cells: list[Cell]) -> bool:
    dates = [is_plainly_date(cell) for cell in cells[:300]]
    return any(dates) and any(is_number(cell) and not date for cell, date in zip(cells, dates, strict=False))


def _header_above_dates(tables: list[Table], options: DemandOptions) -> Table:
    """The row that names a column of dates, else the one above the first date and number."""
    if options.header_row:
        return tables[0]
    for table in tables:
        named = [column for column, name in enumerate(table.headers[:300]) if DATE.is_sure(name)]
        if any(_holds_dates(table, c) for c in named) and _may_be_header(table, table):
            return table
    for position, table in enumerate(tables):
        if _is_data(table.header_cells):
            above = [other for other in tables[:position] if _may_be_header(other, table)]
            if not above:
                raise table.source.refusal(
                    f"no row above the data in row {table.header_row} names the columns; "
                    "add one, such as item,date,quantity"
                )
            return above[-1]
    for table in tables:
        if DATE.columns(table.headers) and table.sample and any(map(is_number, table.sample[0][1])):
            return table
    widest = max(tables, key=lambda table: sum(map(bool, table.headers)))
    if not widest.sample:
        raise widest.source.refusal("there are no rows of data below the header; export the file again")
    return widest


def _may_be_header(table: Table, data: Table) -> bool:
    """Not a row of units, nor an early row of data that has no quantities."""
    # Items may be named May or Mars.
    numbered = [name for name in table.headers[:300] if not name.isalpha()]
    if any(map(is_plainly_date, [table.headers[0], *numbered])):
        return False
    if table.position and is_units_row(table.headers) and not DATE.columns(table.headers):
        return False
    return 2 * sum(map(bool, table.headers)) >= sum(map(bool, data.headers))


def _may_be_ids(table: Table, column: int) -> bool:
    """Whether a column of text is filled like an order list's items, unlike remarks or weekdays."""
    cells, header = table.sampled(column), table.headers[column]
    if subject_named(header) or key_of(header) in COUNTERS or names_weekday(text_of(cells[0])):
        return False
    return len(set(cells)) > 1 and len(cells) >= 0.9 * len(table.sample)


def _holds_prices(table: Table, numbers: list[int], has_labels: bool) -> bool:
    """Whether the values betray a price under a cryptic header such as `D2_PRCVEN`.

    A total is the product of two other columns, and a price is a fraction that seldom changes.
    """
    rows = [
        [read_number(cells[c], "point") or read_number(cells[c], "comma") or 0.0 for c in numbers]
        for _, cells in table.sample[:50]
        if len(cells) > numbers[-1]
    ]
    columns = [each for each in zip(*rows, strict=True) if any(value not in (0, 1) for value in each)]
    if len(rows) < 3:
        return False
    for first, second, total in permutations(columns, 3):
        if all(abs(a * b - c) <= 0.011 for a, b, c in zip(first, second, total, strict=True)):
            return True
    fractions = [each for each in columns if _mostly([value % 1 > 0 for value in each])]
    is_steady = any(3 * len(set(each)) <= len(each) for each in fractions)
    return 0 < len(fractions) < len(columns) and (has_labels or is_steady)


def _looks_wide(table: Table, options: DemandOptions) -> bool:
    """Whether the columns beside the dates seem to be one item each."""
    if options.item_column or any(map(ITEM.is_sure, table.headers)):
        return False
    others = [c for c, name in enumerate(table.headers) if DATE.rank(name) is None and table.sampled(c)]
    others = [column for column in others if not _holds_dates(table, column)]
    numbers = [column for column in others if _holds_numbers(table, column)]
    if any(is_money(table.headers[column]) for column in numbers):
        return False
    if len(others) == len(numbers) == 1:
        return True
    texts = [column for column in others if column not in numbers]
    if 0 < len(numbers) <= _MAX_FIGURES:
        has_labels = any(len(set(table.sampled(column))) == 1 for column in texts)
        if any(_may_be_ids(table, column) for column in texts) or _holds_prices(table, numbers, has_labels):
            return False
    names = {key_of(header) for header in table.headers if len(header) > 1}
    return len(numbers) > 1 and names.isdisjoint(QUANTITY.names + QUANTITY.vague)


def _items_in_columns(table: Table, options: DemandOptions) -> DemandTable:
    columns = _date_columns(table, options)
    series, left_out = [], []
    for column, header in enumerate(table.headers):
        values = [cell for cell in table.sampled(column) if not is_blank(cell)]
        if column in columns.values() or key_of(header) in COUNTERS or not (header or values):
            continue
        is_text = values and not any(is_number(cell) or text_of(cell).startswith("#") for cell in values)
        if is_text or not header or is_money(header) or subject_named(header) in ("plant", "movement"):
            left_out.append(table.label(column))
        else:
            series.append(column)
    if not series:
        raise table.source.ask_for("layout", "no column holds an item's quantities", "to another layout")
    if left_out:
        table.source.warnings.append(
            f"Each column was read as an item, except {listed(left_out)} (no name, no numbers, or money). "
            "If a column holds the item ids, set `item_column` and `quantity_column`."
        )
    if len(series) == 1 and QUANTITY.rank(table.headers[series[0]]) is not None:
        name = quoted(table.headers[series[0]])
        table.source.warnings.append(f"There is no item column, so all rows count as one item, {name}.")
    return DemandTable(table, "items_in_columns", columns, series)
