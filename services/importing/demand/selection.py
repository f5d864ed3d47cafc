"""Keeps the rows that are demand. A column that sorts the rows is acted on only if all its
values are known."""

import re
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from lotmodels.core.errors import InvalidInputError

from ...spreadsheets.cell_text import quoted, rows_named, text_of
from ..cells.numerals import is_negative
from ..cells.words import is_flag, is_set, key_of
from ..files.columns import Categorical, Mask, combinations
from ..mapping import row_words as words
from ..mapping.headers import FREE_TEXT, is_money
from ..mapping.rows import values_text
from .entries import Entries

_MAX_VALUES = 40
_MAX_LENGTH = 40


@dataclass(frozen=True)
class _Sorting:
    """What a column's values say of their rows."""

    known: dict[str, bool | None]
    """Whether each value's rows count; None if only the planner can know."""
    doubt: str = ""
    is_likely: Callable[[str], object] = lambda _: True


def _are_movements(values: Collection[str]) -> bool:
    kinds = [words.movement_of(value) for value in values if not value[0].isdigit()]
    return {"issue", "other"} <= set(kinds) and 2 * sum(map(bool, kinds)) > len(values)


def _subject(header: str, column: Categorical) -> words.Subject | None:
    """What a column says of its rows: by its header, or else by its values."""
    if (named := words.subject_named(header)) not in (None, "plant"):
        return named
    values = {text for cell in column.values[: 2 * _MAX_VALUES] if (text := text_of(cell))}

    def mostly(test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(value)) for value in values) > len(values)

    series = set(map(words.series_of, values)) - {""}
    if len(series) <= 12 and {"issue", "other"} <= set(map(words.movement_of, series)):
        return "reference"
    if len(values) <= 12 and (_are_movements(values) or values in words.DIRECTIONS):
        return "movement"
    if key_of(header) in FREE_TEXT or is_money(header):
        return None
    if any(map(words.is_outside_location, values)):
        return "movement"
    if named or not values or len(values) > _MAX_VALUES or max(map(len, values)) > _MAX_LENGTH:
        return named or words.subject_hinted(header)
    # Stores and rooms are numbered 101, 102, 201 too.
    if all(map(words.is_common_sap_type, values)) and any(
        each[1] != "0" or each[0] == "6" for each in values
    ):
        return "movement"
    if mostly(words.status_of) or (len(values) <= 6 and "void" in map(words.status_of, values)):
        return (
            "document"
            if len(set(map(words.document_of, values)) - {None}) > 1 and not words.subject_hinted(header)
            else "status"
        )
    documents = set(map(words.document_of, values)) - {None}
    if (len(documents) > 1 and mostly(words.document_of)) or ("return" in documents and len(values) <= 6):
        return "document"
    shown: words.Subject | None = (
        "plant" if mostly(words.is_plant) else "key_figure" if mostly(words.is_key_figure) else None
    )
    return shown or words.subject_hinted(header) or ("document" if words.names_a_type(header) else None)


def _movements(header: str, values: list[str]) -> _Sorting:
    kinds = {value: words.movement_of(value) for value in values}
    is_sure = words.subject_named(header) == "movement"
    if set(kinds.values()) <= {"issue", "reversal"} or (
        not values[1:] and not (is_sure and kinds[values[0]])
    ):
        return _Sorting({})
    known = {value: kind != "other" if kind and is_sure else None for value, kind in kinds.items()}
    doubt = "which seem to be types of movement that need not all be demand"
    return _Sorting(
        known, doubt, lambda value: kinds[value] in ("issue", "reversal") or "customer" in value.casefold()
    )


def _statuses(header: str, values: list[str], are_due: bool, knows_open: bool) -> _Sorting:
    statuses = {value: words.status_of(value, header) for value in values}
    is_named = words.subject_named(header) or words.subject_hinted(header)
    is_region = key_of(header) in ("state", "estado") and all(
        re.fullmatch(r"[A-Z]{2}|[^\d]*[a-z][^\d]*|", value) and not (value and statuses[value])
        for value in values
    )
    if is_region or (not values[1:] and statuses[values[0]] is None):
        return _Sorting({})
    # Without a quantity of what is open, only the planner knows how much of a part delivery is.
    counts = {
        "void": False,
        "open": True,
        "finished": not are_due,
        "partial": None if are_due and not knows_open else True,
    }
    known = {value: counts.get(status or "") for value, status in statuses.items()}
    if not is_named and False not in known.values():
        return _Sorting({})
    doubt = "and it is not certain which of these orders count, or count in full"
    return _Sorting(known, doubt, lambda value: not re.search(r"(?i)^(c\w?nc?\w?l|x$)", value))


def _documents(header: str, column: Categorical, entries: Entries) -> _Sorting:
    """An order, its delivery and its invoice are one demand, and a purchase or a return is none."""
    documents = {value: words.document_of(value, header) for value in column.texts}
    kinds = set(documents.values()) - {"return"}
    returns = column.where(lambda cell: documents[text_of(cell)] == "return")
    negative = entries.quantity.where(is_negative) if returns.any() else returns
    # Returns that have the other sign are subtracted later.
    are_added = 0 < returns.mean() < 1 and (negative[returns].mean() > 0.5) == (
        negative[~returns].mean() > 0.5
    )
    unknown = [value for value, document in documents.items() if document is None]
    is_of_item = kinds == {None} and len(combinations([entries.item, column])[0]) == len(entries.item.values)
    if len(documents) == 1 or not (
        are_added or "other" in kinds or ((len(kinds) > 1 or unknown[1:]) and not is_of_item)
    ):
        return _Sorting({})
    first = next((kind for kind in ("order", "invoice", "delivery") if kind in kinds), None)
    doubt = "which seem to be types of document that are not all demand, or repeat it"
    return _Sorting(dict.fromkeys(documents), doubt, lambda value: documents[value] in (first, None))


def _sorting(
    subject: words.Subject | None, header: str, column: Categorical, entries: Entries, are_due: bool
) -> _Sorting:
    values = list(dict.fromkeys(column.texts)) if subject or are_due else []
    asked = dict.fromkeys(values) if values[1:] else {}
    columns = entries.demand.columns
    if (
        are_due
        and subject is None
        and words.status_of(header) == "finished"
        and all(map(is_flag, filter(None, values)))
    ):
        subject = "flag"
    match subject:
        case "movement":
            return _movements(header, values)
        case "status":
            knows_open = (
                "delivered" in columns
                or "delivered" not in columns.fields
                or words.is_open_quantity(entries.demand.table.headers[columns.get("quantity", 0)])
            )
            return _statuses(header, values, are_due, knows_open)
        case "document":
            return _documents(header, column, entries)
        case "rejection":
            return _Sorting({value: not is_set(value) for value in values})
        case "flag" if len(set(map(is_set, values))) > 1:
            return _Sorting(asked, "which may mark rows that are no demand", lambda value: not is_set(value))
        case "key_figure":
            return _Sorting(
                asked, "which seem to be figures that must not be added up", lambda value: value == values[0]
            )
        case "plant" if sum(map(bool, values)) > 1:
            return _Sorting(
                asked, "which seem to be several plants or stores, whose demand would be added up"
            )
    return _Sorting({})


def _sorters(entries: Entries) -> dict[int, words.Subject | None]:
    """Columns known by name come first: the rows that they leave often settle the others."""
    demand = entries.demand
    names, unasked = (
        demand.table.headers,
        [each for each in demand.columns.free if each in demand.table.columns],
    )
    unasked += [demand.columns["order"]] if demand.columns.get("order") in demand.table.columns else []
    subjects = {
        each: _subject(names[each], entries.column(each)) for each in {*unasked, *demand.rules.by_column}
    }
    if any(
        subject == "movement" and all(map(words.sap_type, entries.column(each).texts))
        for each, subject in subjects.items()
    ):
        # SAP's debit/credit mark follows from the movement type.
        subjects = {
            each: subject
            for each, subject in subjects.items()
            if not set(entries.column(each).texts) <= {"S", "H"}
        }
    return dict(
        sorted(
            subjects.items(),
            key=lambda pair: (words.subject_named(names[pair[0]]) in (None, "document"), pair[0]),
        )
    )


def _without(entries: Entries, column: int, kept: Collection[str]) -> Mask:
    table, own = entries.demand.table, entries.column(column)
    keep = np.array([text in kept for text in own.texts], dtype=bool)[own.codes]
    if not keep.all():
        table.source.notes.append(
            f"Left out for {values_text(set(own.texts) - set(kept))} in the column "
            f"{quoted(table.label(column))}: {rows_named(entries.rows(~keep))}."
        )
    return keep


def apply_rules(entries: Entries) -> Entries:
    """Leaves out what the caller has ruled out."""
    rules = entries.demand.rules
    for column in rules.by_column:
        rules.check(column, set(entries.demand.table.columns[column].texts))
        rules.columns.remark(column, "chooses rows")
        stated = rules.stated(column, values := set(entries.column(column).texts))
        entries = entries.only(
            _without(entries, column, {value for value in values if stated.get(value, True)})
        )
        if not len(entries.cell):
            raise InvalidInputError("where", "no row meets all the conditions; drop one")
    return entries


def select_demand(entries: Entries, are_due: bool) -> tuple[Entries, Mask]:
    """Applies what is certain, and asks what is not. Also returns which entries undo an issue."""
    table, rules, sorters = entries.demand.table, entries.demand.rules, _sorters(entries)

    def undoing() -> Mask:
        found = np.zeros(len(entries.cell), dtype=bool)
        for column in (each for each in sorters if sorters[each] == "movement"):
            found |= entries.column(column).where(lambda cell: words.movement_of(text_of(cell)) == "reversal")
        return found

    for column, subject in sorters.items():
        own = entries.column(column)
        if (
            subject == "reference"
        ):  # A ledger without a column of types may show them in its documents' numbers.
            groups = {text: f"{series}*" if (series := words.series_of(text)) else text for text in own.texts}
            values = list(dict.fromkeys(groups.values()))
            stated = rules.stated(column, own.texts)
            known = {group: stated.get(text) for text, group in groups.items()}
            is_mixed = "other" in map(words.movement_of, values) or None in map(words.movement_of, values)
            chosen = (
                rules.kept(
                    column,
                    values,
                    known,
                    "which seem to be types of movement that need not all be demand",
                    lambda value: words.movement_of(value) == "issue",
                )
                if is_mixed and len(stated) < len(groups)
                else set(values)
            )
            kept = {text for text, group in groups.items() if group in chosen}
        elif subject or column in rules.by_column or (are_due and len(own.values) <= 3):
            sorting = _sorting(subject, table.headers[column], own, entries, are_due)
            kept = rules.kept(
                column, list(dict.fromkeys(own.texts)), sorting.known, sorting.doubt, sorting.is_likely
            )
        else:
            continue
        keep = _without(entries, column, kept)
        if subject == "rejection":
            _drop_their_reversals(entries, keep, undoing())
        if not keep.any():
            raise InvalidInputError(
                "where", "each row is cancelled or no issue; set `where` to those that count"
            )
        entries = entries.only(keep)
    return entries, undoing()


def _drop_their_reversals(entries: Entries, keep: Mask, undoing: Mask) -> None:
    """In `keep`. A cancelled issue takes its reversal with it, which would otherwise be
    subtracted as well."""

    def posting(entry: int) -> tuple[int, str]:
        return int(entries.item.codes[entry]), text_of(entries.quantity.at(entry)).strip("+-() ")

    if undoing.any():
        cancelled = Counter(map(posting, np.flatnonzero(~keep & ~undoing).tolist()))
        cancelled.subtract(map(posting, np.flatnonzero(~keep & undoing).tolist()))
        for entry in np.flatnonzero(keep & undoing).tolist():
            keep[entry] = cancelled[posting(entry)] <= 0
            cancelled[posting(entry)] -= 1


def without_repeats(entries: Entries) -> Mask:
    """A report that joins orders to their deliveries repeats each order line."""
    demand, keep = entries.demand, np.ones(len(entries.cell), dtype=bool)
    if (line := entries.field("line")) is None or (order := entries.field("order")) is None:
        return keep
    keep = order.blank | line.blank
    keep[combinations([order, line, entries.item, entries.date, entries.quantity])[0]] = True
    if keep.all():
        return keep
    entry, source = int(np.argmin(keep)), demand.table.source
    cause = (
        f"row {entries.row[entry]} repeats the {quoted(demand.table.label(demand.columns['line']))} "
        f"{quoted(line.at(entry))} of order {quoted(order.at(entry))} with the same item, date and quantity"
    )
    choices = {"once": "Count such a line once", "each": "Count each row"}
    if (
        demand.table.given.repeated_lines or source.ask(["repeated_lines"], cause, "Is it a copy?", choices)
    ) == "each":
        return np.ones_like(keep)
    source.notes.append(f"Left out as copies of an order's line: {rows_named(entries.rows(~keep))}.")
    return keep
