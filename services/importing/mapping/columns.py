"""Decides which column fills which field where that is certain, and asks where it is not."""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property

from ...spreadsheets.cell_text import Cell, listed, quoted, text_of
from ..files.delimited import ask_encoding
from ..files.table import MAX_LISTED, Table
from ..schema import ColumnView, FieldView, TableMapping, TableView
from .fields import Field, Fields, Fit
from .headers import is_total

MAX_COLUMNS = 300
ON_MACHINE = "rate on "
"""Before a machine's name, as a field of a table with a column of rates for each."""


def mostly(test: Callable[[Cell], object], cells: Sequence[Cell]) -> bool:
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def header_with_unit(table: Table, column: int) -> str:
    below = table.units[column][:50] if column < len(table.units) else ""
    return table.headers[column][:200] + f" ({below})" * bool(below)


def best_header(tables: list[Table], fields: Fields) -> Table | None:
    """The row that names the most fields, if any does."""
    given = {header.casefold() for header in tables[0].source.given().columns.values() if header}

    def count(table: Table) -> float:
        # A row of data may hold a word such as Line or Day, but seldom more than its header does.
        return sum(
            name.casefold() in given or bool(fields.named(name)) or bool(at < 12 and fields.fits(name)) / 2
            for at, name in enumerate(table.headers[:MAX_COLUMNS])
            if any(map(str.isalpha, name))
        )

    return best if count(best := max(tables, key=count)) else None


class ColumnMap(dict[str, int]):
    """Field -> the index of its column. It begins with what the caller's mapping says."""

    def __init__(self, table: Table, fields: Fields, taken: Collection[int] = ()) -> None:
        """`taken` are columns that hold something else."""
        super().__init__()
        self.table, self.fields, self.taken = table, fields, set(taken)
        source, inquiry = table.source, table.source.inquiry
        assert inquiry is not None
        self.settled = table.given.model_copy(
            deep=True, update={"headers": table.signature, "file": source.digest, "columns": {}}
        )
        self.view = TableView(
            name=source.table,
            columns=[
                ColumnView(header=table.label(column), samples=self._samples(column), field=None)
                for column in range(min(len(table.headers), MAX_LISTED))
            ],
            fields=[
                FieldView(name=each.name, title=each.title, is_rate=each.power < 0)
                for each in fields.values()
            ],
        )
        inquiry.settled[source.table], inquiry.views[source.table] = self.settled, self.view
        if source.is_verbatim and table.given == TableMapping():
            inquiry.written_by_us.add(source.table)
        self.decided: set[str] = set()
        for text, header in table.given.columns.items():
            self._take_given(text, header)

    def _samples(self, column: int) -> list[str]:
        return [text_of(cell)[:40] for cell in self.table.values(column)[:3]]

    def _take_given(self, text: str, header: str | None) -> None:
        table, source = self.table, self.table.source
        if (name := text if text.startswith(ON_MACHINE) else self.fields.meant(text)) is None:
            assert source.inquiry is not None
            if any(
                each.headers is None and text in each.columns for each in source.inquiry.entries(source.table)
            ):
                error = source.wrong(["columns", "FIELD"], f"there is no field {quoted(text)}", "a header")
                raise type(error)(error.field, f"{error.message}. The fields are {', '.join(self.fields)}")
            source.warnings.append(f"The mapping's {quoted(text)} is no field of {source.title} here.")
        elif header is None:
            if name not in self.fields or not self.fields[name].required:
                self.take(name, None)
        elif (column := table.named(header)) is None:
            self.ask(name, f"no column is named {quoted(header)}", self.free)
        else:
            for other in [other for other in self if self[other] == column]:
                del self[other], self.settled.columns[other]
                self.decided.remove(other)
            self.take(name, column)

    def take(self, name: str, column: int | None, lasts: bool = True) -> None:
        """`lasts`: it would hold for any file with these headers, and so goes into the mapping."""
        self.decided.add(name)
        self.pop(name, None)
        if column is not None:
            self[name] = column
        if lasts:
            self.settled.columns[name] = None if column is None else self.table.label(column)
        if name.startswith(ON_MACHINE) and all(each.name != name for each in self.view.fields):
            self.view.fields.append(FieldView(name=name, title=f"R{name[1:]}", is_rate=True))
        fields = {column: name for name, column in self.items()}
        for index, each in enumerate(self.view.columns):
            each.field = fields.get(index)

    def remark(self, column: int, use: str) -> None:
        """Marks a column that fills no field as used."""
        self.taken.add(column)
        if column < len(self.view.columns):
            self.view.columns[column].remark = use

    def ask(self, name: str, cause: str, columns: Sequence[int | None], prompt: str = "") -> None:
        """Goes on with the first of `columns`, in which None is no column."""
        table, title = self.table, self.fields[name].title.lower() if name in self.fields else name
        choices = {
            None if column is None else table.label(column): (
                "None of them"
                if column is None
                else f"{table.label(column)} ({', '.join(self._samples(column)) or 'empty'})"
            )
            for column in columns[:MAX_LISTED]
        }
        if name in ("item", "id"):
            ask_encoding(
                table.source, max(table.headers, key=lambda header: len(header.encode()) - len(header))
            )
        if not any(choices):
            raise table.source.refusal(
                f"{cause}; add a column named {name}. The columns are {table.listing()}"
            )
        table.source.ask(["columns", name], cause, prompt or f"Which column holds the {title}?", choices)
        self.take(name, columns[0], lasts=False)

    def listing(self, columns: Sequence[int]) -> str:
        return listed([self.table.label(column) for column in columns])

    @property
    def free(self) -> list[int]:
        used, table = {*self.values(), *self.taken}, self.table
        columns = range(min(len(table.headers), MAX_COLUMNS))
        return [each for each in columns if each not in used and (table.headers[each] or table.values(each))]

    @cached_property
    def _fits(self) -> list[dict[str, tuple[Fit, int]]]:
        columns = range(min(len(self.table.headers), MAX_COLUMNS))
        named = (self.fields.named(header_with_unit(self.table, column)) for column in columns)
        return [
            each or self.fields.fits(header) for each, header in zip(named, self.table.headers, strict=False)
        ]

    def named(self, name: str, *fits: Fit) -> list[int]:
        """The free columns whose headers fit so, the best first."""
        ranks = {each: self._fits[each][name] for each in self.free if name in self._fits[each]}
        return sorted((each for each in ranks if ranks[each][0] in fits), key=ranks.__getitem__)

    def holds(self, column: int, test: Callable[[Cell], object]) -> bool:
        return mostly(test, [cell for cell in self.table.values(column)[:30] if not is_total(text_of(cell))])

    def holding(self, name: str, columns: Sequence[int]) -> list[int]:
        return [column for column in columns if self.holds(column, self.fields[name].holds)]

    def distinct(self, columns: Sequence[int], are_names: bool = False) -> list[int]:
        """Without the empty ones, and those that only repeat an earlier one: no result depends on them.

        `are_names`: an id and a name that go together are the same.
        """
        kept: list[int] = []
        self.table.load(columns)
        for column in filter(self.table.values, columns):
            own = self.table.columns[column]
            if not any(own.equals(self.table.columns[other], are_names) for other in kept):
                kept.append(column)
        return kept

    def decide(self) -> "ColumnMap":
        """Every field that is still open: those that a header surely names, and then the others."""
        self.decide_named()
        for step in (self._decide_required, self._decide_hinted):
            for field in self.fields.values():
                if field.name not in self.decided:
                    step(field)
        return self

    def decide_named(self) -> None:
        for field in self.fields.values():
            if field.name not in self.decided:
                self._decide_named(field)

    def _decide_named(self, field: Field) -> None:
        sure = self.named(field.name, Fit.SURE)
        # A column such as `Start` names two fields, a date and a time, and its values tell which.
        sure = [
            column
            for column in sure
            if self.holds(column, field.holds)
            or not any(self.holding(name, [column]) for name in self._fits[column].keys() - self.decided)
        ]
        if (
            len(rivals := self.distinct(sure, field.holds is bool) if sure[1:] and not field.is_label else [])
            > 1
        ):
            self.ask(field.name, f"{self.listing(rivals)} could each be {field.name}", rivals)
        elif sure:
            self.take(field.name, (rivals or sure)[0], lasts=len(sure) == 1)

    def _decide_required(self, field: Field) -> None:
        if not field.required:
            return
        likely = self.holding(field.name, self.named(field.name, Fit.WEAK, Fit.HINT))
        if len(likely) == 1 or (likely and not self.holding(field.name, self.named(field.name, Fit.HINT))):
            self.take(field.name, likely[0])
        else:
            others = [each for each in self.holding(field.name, self.free) or self.free if each not in likely]
            self.ask(field.name, f"no column is named {field.name}", likely + others)

    def _decide_hinted(self, field: Field) -> None:
        def is_best(column: int) -> bool:
            return self._fits[column][field.name] == min(self._fits[column].values())

        weak = self.holding(field.name, self.named(field.name, Fit.WEAK))
        if field.is_label:
            if weak:
                self.take(field.name, weak[0])
            return
        likely = self.holding(field.name, list(filter(is_best, self.named(field.name, Fit.HINT))))
        if field.shown_by:
            likely += [each for each in self.free if each not in likely and self.holds(each, field.shown_by)]
        if (likely or weak) and not self.table.source.is_verbatim:
            cause = f"{self.listing(likely + weak)} may hold {field.name}"
            self.ask(field.name, cause, [*likely, None, *weak])


def map_columns(table: Table, fields: Fields) -> ColumnMap:
    """For a table whose every column is worth reading whole. Call `decide` on the result."""
    table.load(range(min(len(table.headers), MAX_COLUMNS)))
    return ColumnMap(table, fields)
