"""Keeps the rows that are demand: as the caller says, and as their movement type or status shows."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from lotmodels.core.errors import InvalidInputError

from ...cell_text import listed, quoted, rows_named, text_of
from ..cells.numerals import is_negative
from ..cells.words import is_set, key_of, words_of
from ..mapping.conditions import Condition, values_text
from ..mapping.row_words import (
    Subject,
    document_of,
    movement_of,
    sap_type,
    series_of,
    status_of,
    subject_hinted,
    subject_named,
)
from ..questions import Questions
from .attributes import subject_of
from .entries import Entries, Floats, Mask
from .layouts import DemandTable
from .measures import is_measure, to_one_unit, units_in_cells


def apply_conditions(demand: DemandTable, entries: Entries, conditions: Sequence[Condition]) -> Entries:
    source, keep, questions = demand.table.source, np.ones(len(entries.row), dtype=bool), Questions()
    for condition in conditions:
        with questions.noting():
            column = entries.attributes[condition.column_in(demand.table)]
            kept = np.array(condition.keeps(column.values), dtype=bool)[column.codes]
            holds = f"the column holds {values_text(column.values)}"
            if len(kept) and not kept.any():
                raise InvalidInputError(condition.option, f"{condition} leaves no row: {holds}; correct it")
            if absent := condition.absent(column.values):
                source.warnings.append(f"No row has {listed(absent)}, which {condition} names: {holds}.")
            if not kept.all():
                source.notes.append(f"Left out by {condition}: {rows_named(entries.rows(~kept))}.")
            keep &= kept
    questions.ask()
    if len(keep) and not keep.any():
        raise InvalidInputError("where", "no row meets all of `where` and `where_not`; drop one condition")
    return entries.only(keep)


@dataclass(frozen=True)
class _Attribute:
    """A column that sorts the rows."""

    demand: DemandTable
    entries: Entries
    column: int
    is_answered: bool
    """Whether the caller has a condition on it, and so has seen its values."""

    @property
    def header(self) -> str:
        return self.demand.table.label(self.column)

    @property
    def values(self) -> list[str]:
        return list(dict.fromkeys(map(text_of, self.entries.attributes[self.column].values)))

    def question(self, doubt: str) -> InvalidInputError:
        return InvalidInputError(
            "where",
            f"the column {quoted(self.header)} holds {values_text(self.values)}, {doubt}; set `where` to "
            f"{quoted(self.header + '=VALUES')} with those that are demand, or * for all",
        )

    def without(self, test: Callable[[str], bool], why: str, said: list[str]) -> Mask:
        """The entries whose value fails `test`. Says in `said` which the others are."""
        out = self.entries.attributes[self.column].where(lambda cell: test(text_of(cell)))
        if out.all():
            raise self.question(f"so every row would be left out as {why}")
        if out.any():
            values = values_text([value for value in self.values if test(value)])
            said.append(
                f"Left out as {why}, with {values} in the column {quoted(self.header)}: "
                f"{rows_named(self.entries.rows(out))}. To choose yourself, set `where`."
            )
        return ~out


def _issues(attribute: _Attribute) -> Mask | bool:
    kinds = {movement_of(value) for value in attribute.values}
    if (
        attribute.is_answered
        or kinds <= {"issue", "reversal"}
        or (kinds == {None} and not attribute.values[1:])
    ):
        return True
    if "issue" not in kinds and None not in kinds:
        raise attribute.question("and none of these movement types is an issue of goods")
    if None in kinds or subject_named(attribute.header) != "movement":
        raise attribute.question("which seem to be types of movement that need not all be demand")
    notes = attribute.demand.table.source.notes
    return attribute.without(lambda value: movement_of(value) == "other", "no issues of goods", notes)


def _check_documents(attribute: _Attribute) -> None:
    """An order, its delivery and its invoice are one demand, and a purchase or a return is none."""
    entries, header = attribute.entries, attribute.header
    if attribute.is_answered or not attribute.values[1:]:
        return
    column = entries.attributes[attribute.column]
    documents = {value: document_of(value, header) for value in attribute.values}
    returns = column.where(lambda cell: documents[text_of(cell)] == "return")
    kinds = set(documents.values()) - {None, "return"}
    # Returns that have the other sign are subtracted later.
    negative = entries.quantity.where(is_negative) if returns.any() else returns
    are_returns_added = (
        returns.any()
        and not returns.all()
        and ((negative[returns].mean() > 0.5) == (negative[~returns].mean() > 0.5))
    )
    if len(kinds) > 1 or "other" in kinds or are_returns_added:
        raise attribute.question("which seem to be types of document that are not all demand, or repeat it")
    pairs = np.unique(entries.item.codes.astype(np.int64) * len(column.values) + column.codes)
    unknown = [value for value, document in documents.items() if document is None]
    if unknown[1:] and len(pairs) > len(entries.item.values):  # Otherwise it is a type of item.
        attribute.demand.table.source.warnings.append(
            f"Rows with {values_text(unknown)} in the column {quoted(header)} all count as demand. If some "
            f"are none, set `where` to {quoted(header + '=VALUES')}."
        )


def _check_references(attribute: _Attribute) -> None:
    """A ledger without a column of types may show them in its documents' numbers."""
    series = sorted({series_of(value) for value in attribute.values} - {""})
    if not attribute.is_answered and "other" in map(movement_of, series[:100]):
        issue = next((each for each in series if movement_of(each) == "issue"), series[0])
        raise InvalidInputError(
            "where",
            f"the values of the column {quoted(attribute.header)} begin with {values_text(series)}, which "
            "seem to be types of movement that need not all be demand; set `where` to those that are, like "
            f"{quoted(f'{attribute.header}={issue}*')}, or * for all",
        )


def _warn_of_flag(attribute: _Attribute) -> None:
    """`Cancel date` may be when an order was cancelled, or when it will be if it is late."""
    entries, header = attribute.entries, attribute.header
    flagged = entries.attributes[attribute.column].where(lambda cell: is_set(text_of(cell)))
    if flagged.any() and not flagged.all() and not attribute.is_answered:
        unset = next(value for value in attribute.values if not is_set(value))
        attribute.demand.table.source.warnings.append(
            f"Rows that are marked in the column {quoted(header)} count as demand: "
            f"{rows_named(entries.rows(flagged))}. If they are none, set `where` to "
            f"{quoted(f'{header}={unset}')}."
        )


def _not_rejected(attribute: _Attribute) -> Mask:
    """A cancelled issue takes its reversal with it, which would otherwise be subtracted as well."""
    entries = attribute.entries
    keep = attribute.without(is_set, "rejected or cancelled", attribute.demand.table.source.notes)
    undoing = reversals(attribute.demand, entries)

    def posting(entry: int) -> tuple[int, str]:
        return int(entries.item.codes[entry]), text_of(entries.quantity.at(entry)).strip("+-() ")

    if undoing.any():
        cancelled = Counter(map(posting, np.flatnonzero(~keep & ~undoing).tolist()))
        cancelled.subtract(map(posting, np.flatnonzero(~keep & undoing).tolist()))
        for entry in np.flatnonzero(keep & undoing).tolist():
            keep[entry] = cancelled[posting(entry)] <= 0
            cancelled[posting(entry)] -= 1
    return keep


def _orders_in_force(attribute: _Attribute, are_due: bool) -> Mask:
    source, header = attribute.demand.table.source, attribute.header
    statuses = {value: status_of(value, header) for value in attribute.values}
    is_named = subject_named(header) is not None
    is_known = 2 * sum(map(bool, statuses.values())) > len(statuses)
    if not is_named and not is_known and "void" in statuses.values():  # Draft may be a beer.
        if attribute.is_answered:
            return np.ones(len(attribute.entries.row), dtype=bool)
        raise attribute.question("some of which may mark orders that do not count")
    said = source.notes if is_named else source.warnings
    keep = attribute.without(lambda value: statuses[value] == "void", "cancelled or draft orders", said)
    unknown = [value for value, status in statuses.items() if status is None]
    is_region = key_of(header) in ("state", "estado") and set(statuses) - {""} == set(unknown)
    is_doubtful = (is_named or subject_hinted(header) == "status") and not is_region
    if unknown and len(statuses) > 1 and is_doubtful and not attribute.is_answered:
        source.warnings.append(
            f"Rows with {values_text(unknown)} in the column {quoted(header)} count as demand. If some are "
            f"none, set `where_not` to {quoted(header + '=VALUES')}."
        )
    if are_due and "finished" in statuses.values():
        if "open" in statuses.values() or unknown:
            keep &= attribute.without(
                lambda value: statuses[value] == "finished", "orders that were already met", source.warnings
            )
        else:
            source.warnings.append(f"By the column {quoted(header)} no order is open, yet all are planned.")
    return keep


def select_demand(
    demand: DemandTable,
    entries: Entries,
    conditions: Sequence[Condition],
    are_due: bool,
    questions: Questions,
) -> Entries:
    """Applies what is certain, and notes in `questions` what is not."""
    source = demand.table.source
    answered = {each.column_in(demand.table) for each in conditions}
    chosen = {each.column_in(demand.table) for each in conditions if each.option == "where"}
    subjects = _subjects(demand, entries)
    headers = demand.table.headers
    has_sap_types = any(
        subject == "movement" and all(sap_type(text_of(cell)) for cell in entries.attributes[column].values)
        for column, subject in subjects.items()
    )
    # Columns known by name come first: the rows that they leave often settle the others.
    for column in sorted(subjects, key=lambda each: subject_named(headers[each]) in (None, "document")):
        attribute, subject = _Attribute(demand, entries, column, column in answered), subjects[column]
        keep: Mask | bool = True
        # SAP's debit/credit mark follows from the movement type.
        if column in chosen or (has_sap_types and set(attribute.values) <= {"S", "H"}):
            continue
        with questions.noting():
            if subject == "movement":
                keep = _issues(attribute)
            elif subject == "document":
                _check_documents(attribute)
            elif subject == "reference":
                _check_references(attribute)
            elif subject == "flag":
                _warn_of_flag(attribute)
            elif subject == "status":
                keep = _orders_in_force(attribute, are_due)
            elif subject == "rejection":
                keep = _not_rejected(attribute)
            elif subject == "key_figure" and attribute.values[1:] and not attribute.is_answered:
                raise attribute.question("which seem to be different figures that must not be added up")
        if not np.any(keep):
            raise InvalidInputError(
                "where", "each row is cancelled or no issue; set `where` to those that count"
            )
        if isinstance(keep, np.ndarray):
            entries = entries.only(keep)
    for column in [each for each in subjects if subjects[each] == "plant" and each not in answered]:
        plants = _Attribute(demand, entries, column, False)
        if len(names := [name for name in plants.values if name]) > 1:
            source.warnings.append(
                f"The demand of {len(names):,} plants or stores was added up: the column "
                f"{quoted(plants.header)} holds {values_text(names)}. To plan for some, set `where` to "
                f"{quoted(plants.header + '=VALUES')}."
            )
    return entries


def _subjects(demand: DemandTable, entries: Entries) -> dict[int, Subject | None]:
    return {column: subject_of(demand, column, each.values) for column, each in entries.attributes.items()}


def reversals(demand: DemandTable, entries: Entries) -> Mask:
    """The entries that undo an issue."""
    found = np.zeros(len(entries.row), dtype=bool)
    for column, subject in _subjects(demand, entries).items():
        if subject == "movement":
            found |= entries.attributes[column].where(lambda cell: movement_of(text_of(cell)) == "reversal")
    return found


def convert_units(demand: DemandTable, entries: Entries, quantity: Floats) -> None:
    """In place. Of several columns of units, the quantity's own is the next to its right."""
    table, own = demand.table, demand.columns.get("quantity", -1)
    if in_cells := units_in_cells(entries.quantity):
        to_one_unit(table.source, table.label(max(own, 0)), in_cells[1], entries.item, quantity, True)
        return
    columns = [column for column, subject in _subjects(demand, entries).items() if subject == "unit"]
    if not columns:
        return
    column = min(columns, key=lambda column: (column < own, abs(column - own)))
    # In "Quantity (kg)" or "Qty in base unit", another column's unit may be the one that was ordered in.
    names_unit = own >= 0 and any(
        word in ("base", "primary", "stock") or (is_measure(word) and len(word) <= 2 and word != "un")
        for word in words_of(table.headers[own])
    )
    may_convert = not names_unit and (len(columns) == 1 or column == own + 1)
    if 1 < len(entries.attributes[column].values) < 1000:
        unit = entries.attributes[column]
        to_one_unit(table.source, table.label(column), unit, entries.item, quantity, may_convert)
