"""Which rows of a table count: as the mapping, `where` and `where_not` say, as is certain, or as is asked."""

import csv
from collections.abc import Callable, Collection, Mapping, Sequence

from lotmodels.core.errors import InvalidInputError

from ...spreadsheets.cell_text import listed, quoted
from ..schema import RowChoice
from .columns import ColumnMap

_MAX_CHOICES = 200


def _folded(text: str) -> str:
    """A workbook drops the zeros of plant 0001."""
    text = text.strip().casefold()
    return text.lstrip("0") or "0" if text.isdecimal() else text


def values_text(values: Collection[str]) -> str:
    return listed(sorted(set(values)), limit=40)


def _matching(entries: Sequence[str], present: set[str]) -> tuple[set[str], list[str]]:
    """The folded values that the entries name, and the entries that name none."""
    found, absent = set(), []
    for entry in entries:
        is_one = _folded(entry) in present or "," not in entry
        for name in [entry] if is_one else next(csv.reader([" ".join(entry.split())], skipinitialspace=True)):
            key = _folded(name)
            own = present & {key} or {
                each for each in present if key[-1:] == "*" and each.startswith(key[:-1])
            }
            found |= own
            absent += [name] * (not own)
    return found, absent


def verdicts_of(choices: Sequence[RowChoice], values: Collection[str]) -> dict[str, bool]:
    """Whether each value counts, for those of which the choices say it."""
    present, verdicts = set(map(_folded, values)), dict[str, bool]()
    for choice in choices:
        keep, drop = (_matching(each or (), present)[0] for each in (choice.keep, choice.drop))
        for value in values:
            if (key := _folded(value)) in drop or (choice.drop is None and key not in keep):
                verdicts[value] = False
            elif key in keep:
                verdicts.setdefault(value, True)
    return verdicts


class RowRules:
    """Of one table. Its methods take a column's distinct values, as texts."""

    def __init__(self, columns: ColumnMap, is_strict: bool = False) -> None:
        """Unless it `is_strict`, a `where` that fits no row is for another table's column of that name."""
        self.columns, self.table = columns, columns.table
        self.by_column: dict[int, list[tuple[str, RowChoice]]] = {}
        table, source, inquiry = self.table, self.table.source, self.table.source.inquiry
        assert inquiry is not None
        for header, choice in table.given.rows.items():
            if (column := table.named(header)) is None:
                cause = f"no column is named {quoted(header)}; the columns are {table.listing()}"
                raise InvalidInputError("mapping", f"in {source.title}, {cause}")
            self.by_column[column] = [("mapping", choice)]
        for condition in inquiry.conditions if source.table in ("demand", "items", "rates") else ():
            option, header, text = condition
            choice = RowChoice(keep=[text]) if option == "where" else RowChoice(drop=[text])
            if (column := table.named(header, by_letter=is_strict)) is None:
                continue
            if is_strict or _matching([text], set(map(_folded, table.columns[column].texts)))[0]:
                inquiry.conditions[condition] = True
                earlier = [each for each in self.by_column.get(column, ()) if each[0] != "mapping"]
                self.by_column[column] = [*earlier, (option, choice)]
                columns.settled.rows[table.label(column)] = RowChoice(
                    keep=[value for _, each in self.by_column[column] for value in each.keep or ()] or None,
                    drop=[value for _, each in self.by_column[column] for value in each.drop or ()] or None,
                )

    def stated(self, column: int, values: Collection[str]) -> dict[str, bool]:
        return verdicts_of([choice for _, choice in self.by_column.get(column, ())], values)

    def check(self, column: int, values: Collection[str]) -> None:
        """Of all the column's values: a rule that leaves nothing, or names what is not there, is a slip."""
        header, holds = self.table.label(column), f"the column holds {values_text(values)}"
        verdicts = self.stated(column, values)
        for option, choice in self.by_column[column]:
            if values and not any(verdicts.get(value, True) for value in values):
                raise InvalidInputError(
                    option, f"`{option}` leaves no row by {quoted(header)}: {holds}; correct it"
                )
            if None in (choice.keep, choice.drop) and (
                absent := _matching(choice.keep or choice.drop or (), set(map(_folded, values)))[1]
            ):
                self.table.source.warnings.append(
                    f"No row has {listed(absent)} in {quoted(header)}: {holds}."
                )

    def kept(
        self,
        column: int,
        values: Sequence[str],
        known: Mapping[str, bool | None],
        doubt: str = "",
        is_likely: Callable[[str], object] = lambda _: True,
    ) -> set[str]:
        """The values that count. `known` says it of each, with None where it must be asked."""
        rules = [choice for _, choice in self.by_column.get(column, ())]
        if any(each.keep == each.drop == [] for each in rules):
            is_likely = {value: known.get(value) is not False for value in values}.get
            known, doubt = {}, "by which rows are to be chosen"
        elif any(each.keep is None for each in rules):
            # The caller has seen the values, and named the bad ones.
            known = {value: known.get(value) is not False for value in values}
        elif rules and not known:
            doubt = "some of which are new"
        elif not known:
            return set(values)
        stated = self.stated(column, values)
        verdicts = {value: stated.get(value, known.get(value)) for value in values}
        if not stated and not any(each is not False for each in verdicts.values()):
            verdicts, doubt = dict.fromkeys(values), "by which no row would count"
        self.columns.remark(column, "chooses rows")
        if None not in verdicts.values():
            return {value for value in values if verdicts[value]}
        likely = [
            value for value in values if verdicts[value] or (verdicts[value] is None and is_likely(value))
        ]
        likely = likely or list(values)
        header = self.table.label(column)
        choices = {value: value or "(empty)" for value in dict.fromkeys([*likely, *values])}
        if len(choices) > _MAX_CHOICES:
            choices, likely = {"*": f"All {len(choices):,} values"}, ["*"]
        cause = f"the column {quoted(header)} holds {values_text(values)}, {doubt}"
        self.table.source.ask(["rows", header], cause, "Which rows count?", choices, "several", likely)
        # Going on with the rows in doubt lets their questions be asked in this round too.
        is_open = likely == ["*"] or True in verdicts.values()
        return {value for value in values if verdicts[value] is not False} if is_open else set(likely)
