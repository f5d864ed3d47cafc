"""Applies edits of the tables to a problem. A cell that was not edited keeps its exact value."""

import contextlib
from collections import Counter
from dataclasses import dataclass
from itertools import islice, product
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict
from pydantic import Field as Limits

from lotmodels.core.errors import InvalidInputError
from lotmodels.core.field_errors import FieldError, InvalidFieldsError
from lotmodels.revising import ids
from lotmodels.revising.dates import GRID_FIELDS, Moved, moved
from lotmodels.revising.working_day import WORKING_DAY, in_working_day_of

from ...documents.parsing import validate_stored
from ...kinds.importer import Fields
from ...kinds.registry import importer_of
from ...spreadsheets.cell_text import listed, quoted, text_of
from ..cells.names import loose_id
from ..options import DateOrder, DecimalMark
from ..wording import DRAWN_DEMAND
from .cells import CellReader
from .measures import time_scale_of
from .records import ORDER_LISTS, Assembly, Parts, put_together, take_apart
from .steps import Steps, followed_steps
from .tables import Field, Table, tables_of

MARKS = {"point": ".", "comma": ","}
_MAX_FAULTS = 500
_ID_TABLES = {"items": "item", "machines": "machine"}
_SORTS = {"item": ids.ITEMS, "machine": ids.MACHINES, "family": ids.FAMILIES}
_UNSEEN = {
    "lots": "lots of the previous plan",
    "purchases": "purchases of the previous plan",
    "orders": "recorded orders",
    "running_lot": "running lots",
}


class TableEdits(BaseModel):
    """A row's number is its position in one stored version, which never changes. A higher one adds a row."""

    model_config = ConfigDict(extra="forbid")

    rows: dict[Annotated[int, Limits(ge=0)], dict[str, Annotated[str, Limits(max_length=20_000)]]] = {}
    """Row -> column -> its new text."""
    deleted: set[int] = set()
    pasted: set[int] = set()
    """Rows whose id came with a pasted list. That says which item the row is; typing renames it."""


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
    renames: dict[str, dict[str, str]] = {}
    missing_rates: list[dict[str, str]] = []
    """The item and the machine of each row that the table of rates must gain."""


@dataclass
class _Row:
    number: int
    record: Fields
    """As stored; empty for a new row."""
    typed: dict[str, str]


class _Editor:
    def __init__(self, problem: Fields, edits: Edits) -> None:
        self.problem = problem
        self.edits, self.scale, self.parts = edits, time_scale_of(problem), take_apart(problem)
        self.tables = {table.name: table for table in tables_of(problem, self.parts)}
        self.faults: list[Fault] = []
        self.renames: dict[str, dict[str, str | None]] = {what: {} for what in _SORTS}
        """An old id -> the new one, or None if it was deleted."""
        self.remarks: list[str] = []
        self.ids: dict[str, dict[str, str]] = {"item": {}, "machine": {}}
        """Each id, and each as it may be retyped -> the id."""
        self.numbers: dict[str, list[int]] = {}
        """Table -> the row of each record."""
        self.dropped: Counter[str] = Counter()
        self.retyped: set[str] = set()
        """The columns that were changed in a stored row."""
        self.steps = Steps()

    def run(self) -> Edited:
        records: dict[str, list[Fields]] = {name: [] for name in self.parts.tables}
        rows = {name: self._rows(table) for name, table in self.tables.items()}
        for name in _ID_TABLES.keys() & rows.keys():
            self._match_ids(self.tables[name], rows[name])
        # The rates say which steps there are, and the items which families.
        for name in sorted(rows, key=lambda each: (each != "rates", each != "items")):
            records[name] = self._records(self.tables[name], rows[name])
            if name == "rates":
                self._match_steps(records["rates"])
            elif name == "items":
                self._match_families(records["items"])
        self._check_steps(records)
        for record in (*records["items"], *records["machines"]):
            unseen = {name: record.pop(name) for name in list(record) if isinstance(record[name], dict)}
            record |= self._unseen_followed(unseen)
        parts = Parts(self._unseen_followed(self.parts.rest), records, self.steps.routings)
        problem = None if self.faults else self._validated(put_together(parts))
        if problem and time_scale_of(problem).unit == self.scale.unit:
            # The tables' minutes were read by the stored version's day, and stay when that gets longer.
            day = {name: self.problem.get(name) for name in WORKING_DAY}
            converted = in_working_day_of(problem | day, problem)
            problem = {name: problem[name] if name in day else converted[name] for name in problem}
        return Edited(
            problem=problem,
            faults=self.faults[:_MAX_FAULTS],
            consequences=self._consequences(problem),
            renames=self._new_ids(),
            missing_rates=self._missing_rates(records),
        )

    def _new_ids(self) -> dict[str, dict[str, str]]:
        return {
            _SORTS[what]: {old: new for old, new in pairs.items() if new}
            for what, pairs in self.renames.items()
            if any(pairs.values())
        }

    def _unseen_followed(self, fields: Fields) -> Fields:
        """Follows renamed and deleted ids into fields that no table shows."""
        gone = {
            _SORTS[what]: [old for old in pairs if not pairs[old]] for what, pairs in self.renames.items()
        }
        kept, removals = ids.without(fields, gone)
        self.dropped.update(_UNSEEN.get(each.field, each.field.replace("_", " ")) for each in removals)
        return ids.renamed(kept, self._new_ids())

    def _missing_rates(self, records: dict[str, list[Fields]]) -> list[dict[str, str]]:
        """On a line, every item passes every machine."""
        if importer_of(self.problem["kind"]).machines != "series":
            return []
        known = {(rate.get("item"), rate.get("machine")) for rate in records["rates"]}
        pairs = product(*([each["id"] for each in records[name] if "id" in each] for name in _ID_TABLES))
        missing = (
            {"item": item, "machine": machine} for item, machine in pairs if (item, machine) not in known
        )
        return list(islice(missing, _MAX_FAULTS))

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
        pasted = self.edits.tables.get(table.name, TableEdits()).pasted
        names = [text_of(row.typed["id"]) if "id" in row.typed else row.record.get("id", "") for row in rows]
        named = list(zip(rows, names, strict=True))
        new_ids = {row.record["id"]: name for row, name in named if row.record and row.number not in pasted}
        others = [(row, name) for row, name in named if not row.record or row.number in pasted]
        found = {name: stored[name] for _, name in others if name in stored and name not in new_ids}
        new_ids |= {name: name for name in found}
        for row, name in others:
            if name not in found and row.record and row.record["id"] not in new_ids:
                new_ids[row.record["id"]] = name
            elif found.get(name) is not row.record:
                # The row shows what it shows, and gets the unseen fields of the record that it now names.
                shown = {field.name: self._shown(field, row.record) for field in table.fields}
                row.record, row.typed = found.get(name, {}), shown | row.typed
        # An id that was emptied is a fault, and no deletion.
        self.renames[what] = {old: new_ids.get(old) for old in stored if new_ids.get(old) not in (old, "")}
        self.renames[what] |= {
            name: None
            for name, each in stored.items()
            if self.renames[what].get(each.get("step_of", ""), "") is None
        }
        names = [
            name for name in names if not (name in new_ids and self.renames[what].get(name, name) is None)
        ]
        loose = Counter(map(loose_id, names))
        self.ids[what] = {loose_id(name): name for name in names if loose[loose_id(name)] == 1}
        self.ids[what] |= {name: name for name in names}

    def _match_steps(self, rates: list[Fields]) -> None:
        """The rates alone decide what becomes of a step, whatever was done to its row among the items."""
        self.steps = followed_steps(self.parts.routings, rates, self.renames["item"])
        renames = self.renames["item"] | self.steps.ids
        self.renames["item"] = {old: new for old, new in renames.items() if old != new}
        gone = self.steps.ids.keys() & self.renames["item"].keys()
        self.ids["item"] = {text: name for text, name in self.ids["item"].items() if name not in gone}
        self.ids["item"] |= {name: name for each in self.steps.routings.values() for name in each.values()}

    def _check_steps(self, records: dict[str, list[Fields]]) -> None:
        for table in ("rates", "bills"):
            for number, record in zip(self.numbers.get(table, ()), records[table], strict=True):
                item, step = record.get("item", ""), record.get("step")
                steps = list(self.steps.routings.get(item, ()))
                if step is None and steps and table == "rates":
                    message = f"other rows of {quoted(item)} name a step; name this one's too"
                elif step is not None and step not in steps and item:
                    message = f"{quoted(item)} has no step {quoted(step)} among its rates; correct it"
                else:
                    continue
                self.faults.append(Fault(message=message, table=table, row=number, column="step"))

    def _match_families(self, items: list[Fields]) -> None:
        """A family that is left without items is renamed if they have all gone to one new family."""
        before = {item["id"]: item.get("family") for item in self.parts.tables["items"]}
        now = {item.get("id"): item.get("family") for item in items}
        successors: dict[str, set[str | None]] = {each: set() for each in before.values() if each}
        for item, family in before.items():
            if family and (name := self.renames["item"].get(item, item)) in now:
                successors[family].add(now[name])
        taken = set(successors)
        for family in sorted(successors.keys() - set(now.values())):
            new = successors[family].pop() if len(successors[family]) == 1 else None
            self.renames["family"][family] = None if new in taken else new
            taken.add(new or family)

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
        shared: dict[str, bool] = {}
        for row in rows:
            if (record := self._followed(table, row)) is None:
                self.dropped[f"rows of {table.title}"] += 1
                continue
            if row.typed:
                self._read(table, row, record, reader)
            if table.has_unique_keys:
                key = tuple(record.get(name) for name in table.keys)
                if (
                    (first := first_rows.setdefault(key, row)) is not row
                    and any(key)
                    and (row.typed or first.typed)
                ):
                    column = next(name for name in reversed(table.keys) if name in fields)
                    texts = [self._shown(fields[name], record) for name in table.keys if name in record]
                    message = f"{listed(texts)} stands in another row too; keep one"
                    self._fault(table, row if row.typed else first, column, message)
            elif table.name in ORDER_LISTS and record.get("id"):
                first = first_rows.setdefault((record["id"], record.get("item")), row)
                if first is not row and not {"id", "item"}.isdisjoint([*row.typed, *first.typed]):
                    shared[record["id"]] = True
            records.append(record)
            self.numbers[table.name].append(row.number)
        if shared:
            self.remarks.append(
                f"{table.title}: {listed(list(shared))} stands in another row of the same item too. "
                "They become lines of one order, which an ERP must then tell apart by their dates."
            )
        return records

    def _followed(self, table: Table, row: _Row) -> Fields | None:
        """A copy of the record under the new ids; None if what it belongs to was deleted."""
        record = dict(row.record)
        if table.name == "items" and record.get("id") in self.steps.ids and "id" not in row.typed:
            record["id"] = self.steps.ids[record["id"]]
            return record if record["id"] else None
        if table.name == "bills" and "step" in record and "step" not in row.typed:
            step = self.steps.names.get((record["item"], record.pop("step")))
            record |= {"step": step} if step and "item" not in row.typed else {}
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
        """The tables' periods are those of the stored version, and keep their dates if the start moves."""
        clock: Fields = {
            name: whole.problem[name] for name in ("calendar", "periods") if name in whole.problem
        }
        problem, notes = Moved(whole.problem, [])
        if self.problem.get("calendar") and "calendar" in clock:
            grid = {name: self.problem["calendar"].get(name) for name in (*GRID_FIELDS, "time_zone")}
            grid = {name: value for name, value in (clock["calendar"] | grid).items() if value is not None}
            shown = problem | {"calendar": grid, "periods": self.problem["periods"]}
            with contextlib.suppress(TypeError):  # A value of the wrong form is refused below.
                problem, notes = moved(shown, clock)
            problem = {name: value for name, value in problem.items() if name in whole.problem} | clock
        self.remarks += [f"{each.summary}." for each in notes[:10]] + ["And more."] * bool(notes[10:])
        try:
            request = validate_stored({"problem": problem})
        except InvalidFieldsError as refused:
            self.faults += [self._located(error, whole) for error in refused.errors]
            return None
        checked: Fields = request.problem.model_dump(mode="json", exclude_unset=True)
        return checked

    def _located(self, error: FieldError, whole: Assembly) -> Fault:
        """At the cell that the error's path leads to, or as near as the tables come."""
        path = error.field
        if path.endswith(".components"):
            # Of the rows that make a loop, one that was edited is likeliest to be wrong.
            typed, items = self.edits.tables.get("bills", TableEdits()).rows, whole.problem["items"]
            rows = [
                self.numbers["bills"][whole.places[place][0][1]]
                for at, item in enumerate(items)
                for name in item.get("components") or ()
                if f"{item['id']!r} > {name!r}" in error.message
                and (place := f"problem.items.{at}.components.{name}") in whole.places
            ]
            if rows:
                row = max(rows, key=typed.__contains__)
                return Fault(message=error.message, table="bills", row=row, column="component")
        while path and path not in whole.places:
            path = path.rpartition(".")[0]
        (table, at), column = whole.places[path or "problem"]
        within = error.field[len(path) + 1 :]
        names = [field.name for field in self.tables[table].fields]
        column = next((name for name in (column, within, within.partition(".")[0]) if name in names), None)
        if table == "settings" and (column is None or path.startswith("problem.items")):
            return Fault(message=f"{error.field.removeprefix('problem.')}: {error.message}")
        message = error.message.replace("Input should be", "must be")
        message = message if column or not within else f"{within}: {message}"
        return Fault(message=message, table=table, row=self.numbers[table][at], column=column)

    def _consequences(self, problem: Fields | None) -> list[str]:
        moves = [(old, new) for each in self.renames.values() for old, new in each.items()]
        texts = list(self.remarks)
        if renamed := [f"{quoted(old)} to {quoted(new)}" for old, new in moves if new]:
            texts.append(f"Renamed, with all that belongs to them: {listed(renamed, str)}.")
        if self.dropped:
            order = dict.fromkeys(
                [*(f"rows of {each.title}" for each in self.tables.values()), *self.dropped]
            )
            counts = ", ".join(f"{name} ({self.dropped[name]:,})" for name in order if name in self.dropped)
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
