"""Applies edits of the tables to a problem. A cell that was not edited keeps its exact value."""

from collections import Counter
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict
from pydantic import Field as Limits

from lotmodels.core.errors import InvalidInputError
from lotmodels.core.field_errors import FieldError, InvalidFieldsError

from ...cell_text import listed, quoted, text_of
from ...documents import validate_stored
from ...kinds.importer import Fields
from ..cells.names import loose_id
from ..cells.numerals import round_off
from ..cells.units import TimeScale
from ..options import DateOrder, DecimalMark
from ..wording import DRAWN_DEMAND
from .cells import CellReader
from .measures import time_scale_of
from .records import Assembly, Parts, put_together, take_apart
from .references import Renames, followed
from .tables import Field, Table, tables_of

MARKS = {"point": ".", "comma": ","}
_MAX_FAULTS = 500
_ID_TABLES = {"items": "item", "machines": "machine"}


class TableEdits(BaseModel):
    """A row's number is its position in the stored version; a higher one adds a row."""

    model_config = ConfigDict(extra="forbid")

    rows: dict[Annotated[int, Limits(ge=0)], dict[str, Annotated[str, Limits(max_length=20_000)]]] = {}
    """Row -> column -> its new text."""
    deleted: set[int] = set()


class Edits(BaseModel):
    model_config = ConfigDict(extra="forbid")

    tables: dict[str, TableEdits] = {}
    decimal: DecimalMark = "point"
    """The mark that the tables were shown with. It decides a number such as 1,250."""
    date_order: DateOrder | None = None


class Fault(BaseModel):
    message: str
    table: str | None = None
    row: int | None = None
    column: str | None = None
    asks_date_order: bool = False


class Edited(BaseModel):
    problem: Fields | None
    """Null if there are faults."""
    faults: list[Fault]
    consequences: list[str]
    """To confirm before saving, such as what deleting an item does elsewhere."""


@dataclass
class _Row:
    number: int
    record: Fields
    """As stored; empty for a new row."""
    typed: dict[str, str]


class _Editor:
    def __init__(self, problem: Fields, edits: Edits) -> None:
        self.edits, self.scale, self.parts = edits, time_scale_of(problem), take_apart(problem)
        self.tables = {table.name: table for table in tables_of(problem, self.parts)}
        self.faults: list[Fault] = []
        self.renames: Renames = {"item": {}, "machine": {}}
        self.ids: dict[str, dict[str, str]] = {"item": {}, "machine": {}}
        """Each id, and each as it may be retyped -> the id."""
        self.numbers: dict[str, list[int]] = {}
        """Table -> the row of each record."""
        self.dropped: Counter[str] = Counter()
        self.retyped: set[str] = set()
        """The columns that were changed in a stored row."""

    def run(self) -> Edited:
        records: dict[str, list[Fields]] = {name: [] for name in self.parts.tables}
        # Other tables refer to the items and the machines, so those come first.
        for table in sorted(self.tables.values(), key=lambda each: each.name not in _ID_TABLES):
            rows = self._rows(table)
            if table.name in _ID_TABLES:
                self._match_ids(table, rows)
            records[table.name] = self._records(table, rows)
        rest = self.parts.rest
        if any(self.renames.values()):
            rest = followed(rest, self.renames, self.dropped)
            for machine in records["machines"]:
                if machine.get("running_lot"):
                    machine["running_lot"] = followed(
                        machine["running_lot"], self.renames, self.dropped, "running_lot"
                    )
        problem = None if self.faults else self._validated(put_together(Parts(rest, records)))
        if problem and self._keep_minutes(records, time_scale_of(problem)):
            problem = self._validated(put_together(Parts(rest, records)))
        return Edited(
            problem=problem, faults=self.faults[:_MAX_FAULTS], consequences=self._consequences(problem)
        )

    def _keep_minutes(self, records: dict[str, list[Fields]], scale: TimeScale) -> bool:
        """A setup keeps its minutes when the day gets longer. Returns whether anything had to change."""
        if scale.unit != self.scale.unit or not scale.knows("minute", is_work=True):
            return False
        if (ratio := scale.work_length("minute") / self.scale.work_length("minute")) == 1:
            return False
        for table in self.tables.values():
            for field in table.fields:
                if (measure := field.measure) and measure.is_work:
                    factor = ratio ** (-measure.power if measure.is_inverse else measure.power)
                    for record in [each for each in records[table.name] if field.name in each]:
                        record[field.name] = round_off(record[field.name] * factor)
        return True

    def _shown(self, field: Field, record: Fields) -> str:
        return field.text(record.get(field.name), MARKS[self.edits.decimal])

    def _rows(self, table: Table) -> list[_Row]:
        edits, stored = self.edits.tables.get(table.name, TableEdits()), self.parts.tables[table.name]
        if table.name == "settings":
            return [_Row(0, stored[0], edits.rows.get(0, {}))]
        rows = []
        for number in sorted({*range(len(stored)), *edits.rows} - edits.deleted):
            record, typed = stored[number] if number < len(stored) else {}, edits.rows.get(number, {})
            texts = (typed.get(field.name, self._shown(field, record)) for field in table.fields)
            if number not in edits.rows or any(text.strip() for text in texts):
                rows.append(_Row(number, record, typed))
        return rows

    def _match_ids(self, table: Table, rows: list[_Row]) -> None:
        """A list that is pasted in another order must not pass one item's orders to the next."""
        what, stored = _ID_TABLES[table.name], {each["id"]: each for each in self.parts.tables[table.name]}
        names = [text_of(row.typed["id"]) if "id" in row.typed else row.record.get("id", "") for row in rows]
        self.renames[what] = dict.fromkeys(sorted(stored.keys() - set(names)))
        for row, name in zip(rows, names, strict=True):
            before = row.record.get("id")
            if name not in stored and before in self.renames[what]:
                self.renames[what][before] = name or before
            elif name != before:
                # The row shows what it shows, and gets the unseen fields of the record that it now names.
                shown = {field.name: self._shown(field, row.record) for field in table.fields}
                row.record, row.typed = stored.get(name, {}), shown | row.typed
        loose = Counter(map(loose_id, names))
        self.ids[what] = {loose_id(name): name for name in names if loose[loose_id(name)] == 1}
        self.ids[what] |= {name: name for name in names}

    def _records(self, table: Table, rows: list[_Row]) -> list[Fields]:
        fields = {field.name: field for field in table.fields}
        for row in rows:
            row.typed = {
                name: text
                for name, text in row.typed.items()
                if name in fields and text != self._shown(fields[name], row.record)
            }
            self.retyped.update(row.typed if row.record else ())
        cells = [(fields[name], text) for row in rows for name, text in row.typed.items()]
        reader = CellReader(cells, self.scale, self.edits.decimal, self.edits.date_order)
        records, self.numbers[table.name] = [], []
        first_rows: dict[tuple[Any, ...], _Row] = {}
        for row in rows:
            if (record := self._followed(table, row)) is None:
                self.dropped[f"rows of {table.title}"] += 1
                continue
            if row.typed:
                self._read(table, row, record, reader)
            if table.has_unique_keys:
                key = tuple(record.get(name) for name in table.keys)
                if (first := first_rows.setdefault(key, row)) is not row and any(key):
                    column = next(name for name in reversed(table.keys) if name in fields)
                    message = f"{listed([each for each in key if each])} stands in another row too; keep one"
                    self._fault(table, row if row.typed else first, column, message)
            records.append(record)
            self.numbers[table.name].append(row.number)
        return records

    def _followed(self, table: Table, row: _Row) -> Fields | None:
        """A copy of the record under the new ids; None if what it belongs to was deleted."""
        record = dict(row.record)
        for field in table.fields:
            renames = self.renames.get(field.type, {})
            if renames and field.name not in row.typed and record.get(field.name) in renames:
                record[field.name] = renames[record[field.name]]
                if record[field.name] is None:
                    if field.name != "initial_setup":
                        return None
                    del record[field.name]
        return record

    def _read(self, table: Table, row: _Row, record: Fields, reader: CellReader) -> None:
        for field in table.fields:
            try:
                if field.name in row.typed:
                    record[field.name] = self._known(field, reader.read(field, row.typed[field.name]))
                    if record[field.name] is None:
                        del record[field.name]
                if field.name not in record:
                    self._fill_in(table, field, record, reader)
            except InvalidInputError as error:
                asks = error.field == "date_order"
                message = "this date can be read in several ways; choose one above" if asks else error.message
                self._fault(table, row, field.name, message, asks)
        if record.get("overtime") and "machine" not in record:
            self._fault(table, row, "machine", "overtime is worked by a machine; name it")

    def _known(self, field: Field, value: Any) -> Any:
        if value is None or field.type not in self.ids:
            return value
        if (known := self.ids[field.type].get(value) or self.ids[field.type].get(loose_id(value))) is None:
            raise InvalidInputError(
                "cell", f"{quoted(value)} is not among the {field.type}s; add it there first"
            )
        return known

    def _fill_in(self, table: Table, field: Field, record: Fields, reader: CellReader) -> None:
        """For an empty cell."""
        if (table.name, field.name) == ("holidays", "end") and "start" in record:
            record["end"] = reader.read(field, record["start"][:10])
        elif field.type == "machine" and field.is_required and len({*self.ids["machine"].values()}) == 1:
            record["machine"] = next(iter(self.ids["machine"].values()))
        elif field.is_required:
            raise InvalidInputError("cell", "this may not be empty")

    def _fault(self, table: Table, row: _Row, column: str, message: str, asks: bool = False) -> None:
        self.faults.append(
            Fault(message=message, table=table.name, row=row.number, column=column, asks_date_order=asks)
        )

    def _validated(self, whole: Assembly) -> Fields | None:
        try:
            validate_stored({"problem": whole.problem})
        except InvalidFieldsError as refused:
            self.faults += [self._located(error, whole) for error in refused.errors]
            return None
        return whole.problem

    def _located(self, error: FieldError, whole: Assembly) -> Fault:
        """At the cell that the error's path leads to, or as near as the tables come."""
        path = error.field
        while path and path not in whole.places:
            path = path.rpartition(".")[0]
        (table, at), column = whole.places[path or "problem"]
        within = error.field[len(path) + 1 :]
        names = [field.name for field in self.tables[table].fields]
        column = next((name for name in (column, within, within.partition(".")[0]) if name in names), None)
        if table == "settings" and column is None:
            return Fault(message=f"{error.field.removeprefix('problem.')}: {error.message}")
        message = error.message.replace("Input should be", "must be")
        message = message if column or not within else f"{within}: {message}"
        return Fault(message=message, table=table, row=self.numbers[table][at], column=column)

    def _consequences(self, problem: Fields | None) -> list[str]:
        moves = [(old, new) for each in self.renames.values() for old, new in each.items() if old != new]
        texts = []
        if renamed := [f"{quoted(old)} to {quoted(new)}" for old, new in moves if new]:
            texts.append(f"Renamed, with all that belongs to them: {listed(renamed, str)}.")
        if self.dropped:
            counts = ", ".join(f"{name} ({count:,})" for name, count in self.dropped.items())
            texts.append(f"Deleting {listed([old for old, new in moves if not new])} also deletes {counts}.")
        if (
            problem
            and problem.get("demand_model") == "history"
            and self.retyped & {"demand_mean", "demand_std"}
        ):
            texts.append(DRAWN_DEMAND)
        if problem and (unit := time_scale_of(problem).unit) != self.scale.unit:
            texts.append(f"No number is converted: what was per {self.scale.unit} is now per {unit}.")
        return texts


def edited(problem: Fields, edits: Edits) -> Edited:
    return _Editor(problem, edits).run()
