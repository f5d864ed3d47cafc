"""Collects the rows of an item table in a draft of the problem, and checks that nothing is missing."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from lotmodels.core.errors import InvalidInputError

from ...kinds.importer import (
    COLUMN_HINT,
    DEFAULT_MACHINE,
    Fields,
    ItemRow,
    ProblemDraft,
    RateImporter,
    unit_hint,
)
from ...kinds.registry import importer_of
from ...spreadsheets.cell_text import listed, quoted
from ..cells.numerals import round_off
from ..mapping.item_columns import columns_of
from ..plant.item_table import ItemTable
from ..source import Source

_SUSPECT_SETUP = {"day": 5, "hour": 10}


def add_rows(
    draft: ProblemDraft, source: Source, rows: Sequence[ItemRow], kind: str, machines: Sequence[str]
) -> None:
    """Files each value under its item, operation or current settings. Rows that repeat one must agree.

    `machines` are those that the plant lists. A row that names none holds for all that make its item.
    """
    known, importer = columns_of(kind), importer_of(kind)
    has_machines = any("machine" in row.values for row in rows)
    draft.operations = {name: {} for name in machines}
    draft.current = {name: {} for name in machines}
    shared: dict[str, dict[str, Fields]] = {}
    for record in importer.complete_rows(
        draft, (replace(row, values=row.values | _speed(source, row, kind)) for row in rows)
    ):
        draft.first_rows.setdefault(record.id, record.row)
        targets = shared.setdefault(record.id, {"operation": {}, "start": {}}).copy()
        targets["item"] = draft.items.setdefault(record.id, {"id": record.id})
        if machine := record.values.get("machine"):
            targets["operation"] = draft.operations.setdefault(machine, {}).setdefault(record.id, {})
            targets["start"] = draft.current.setdefault(machine, {}).setdefault(record.id, {})
        if "family" in record.values:
            draft.families[record.id] = record.values["family"]
        erp_fields = draft.erp_fields.setdefault(record.id, {})
        for name, value in record.values.items():
            if known[name].owner == "erp":
                erp_fields.setdefault(name, value)
            elif (earlier := targets.get(known[name].owner, {}).setdefault(name, value)) != value:
                raise source.refusal(
                    f"{quoted(record.id)} has {name} {value} in row {record.row} but {earlier} in an earlier "
                    "row; keep one, or choose rows with `where`"
                )
    is_made_anywhere = not has_machines and not (source.is_verbatim and machines)
    for machine in list(draft.operations or [DEFAULT_MACHINE]):
        operations, current = draft.operations.setdefault(machine, {}), draft.current.setdefault(machine, {})
        for name in draft.items if is_made_anywhere else list(operations):
            operations[name] = shared[name]["operation"] | operations.get(name, {})
            current[name] = shared[name]["start"] | current.get(name, {})


def _speed(source: Source, record: ItemRow, kind: str) -> Fields:
    """A rate from a time per unit, or the reverse, whichever the kind wants."""
    rate = importer_of(kind).rate_column
    given, wanted = (rate, "unit_time") if columns_of(kind)[rate].owner == "other" else ("unit_time", rate)
    if given not in record.values:
        return {}
    if record.values[given] < 1e-12:
        raise source.refusal(f"row {record.row} ({quoted(record.id)}): {given} must be above 0; correct it")
    value = round_off(1 / record.values[given])
    if wanted not in record.values:
        return {wanted: value}
    if not math.isclose(record.values[wanted], value, rel_tol=0.02):
        raise source.refusal(
            f"row {record.row} ({quoted(record.id)}): {given} and {wanted} disagree; keep one"
        )
    return {}


def check_complete(table: ItemTable, rates: ItemTable | None, draft: ProblemDraft, kind: str) -> None:
    """Refuses a required field that some item lacks, and notes an optional one that only some have."""
    source, importer = table.table.source, importer_of(kind)
    from_demand_file = importer.demand_columns if isinstance(importer, RateImporter) else ()
    for column in columns_of(kind).values():
        groups = {"": draft.items} if column.owner == "item" else draft.operations
        for machine, group in groups.items() if column.owner in ("item", "operation") else ():
            names = group if importer.machines == "parallel" else draft.items
            names = {name: each for name, each in names.items() if "step_of" not in each}
            lacking = [name for name in names if column.name not in group.get(name, {})]
            where = f" on {quoted(machine)}" if len(groups) > 1 else ""
            if not column.required or not lacking:
                if 0 < len(lacking) < len(names) and not source.is_verbatim:
                    source.notes.append(
                        f"{column.name}{where} is empty, so its default holds, for {listed(lacking)}."
                    )
            elif len(lacking) < len(names) or column.name in {
                *table.columns,
                *(rates.columns if rates else ()),
            }:
                is_off_route = column.owner == "operation" and lacking[0] not in group
                raise source.refusal(
                    f"{column.name}{where} is missing for {listed(lacking)}, first in row "
                    f"{draft.first_rows[lacking[0]]}; fill it in"
                    + f". In {kind} every item of a line passes all its machines"
                    * is_off_route
                )
            elif column.name in from_demand_file:
                raise InvalidInputError(
                    "demand",
                    f"there is no demand; give a sales history, or the item table a column {column.name}",
                )
            else:
                columns = (rates if rates and column.owner == "operation" else table).columns
                cause = f"no column is named {column.name}"
                columns.ask(column.name, cause, columns.holding(column.name, columns.free))
                raise source.refusal(cause)  # Nothing can be built until that is answered.


def suspect_values(draft: ProblemDraft, kind: str, unit: str) -> Iterator[str]:
    """Warnings of what is valid, but more likely a missing column or a wrong unit. `unit` is the setups'."""
    operations = [each for machine in draft.operations.values() for each in machine.values()]
    groups = [*draft.items.values(), *operations]
    owners = [*groups, *draft.machines.values(), draft.fields]
    if not any(name.startswith("setup_") or "changeover_" in name for fields in owners for name in fields):
        yield f"No setup time is given, so setups are free. {COLUMN_HINT}"
    longest = max(fields.get("setup_time", 0) for fields in groups)
    if longest >= _SUSPECT_SETUP.get(unit, math.inf) and (unit == "day" or unit != draft.time_unit):
        yield f"A setup takes {longest:g} {unit}s. {unit_hint(unit)}"
    yield from importer_of(kind).suspect_values(draft)
