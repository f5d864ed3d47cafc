"""Files the rows of a plant's further tables in the draft of the problem."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from ...cell_text import listed, quoted
from ...kinds.importer import Fields, ProblemDraft, unit_hint
from ...kinds.registry import importer_of
from ..cells.names import Names
from ..cells.units import HOURS, TIME_WORDS, TimeScale
from ..cells.words import words_of
from ..files.table import Table
from ..mapping.header_units import PER, header_with_unit, unit_in
from ..mapping.item_columns import MACHINE_HEADERS, fields_of, machine_columns
from ..options import DateOrder
from ..plant.changeovers import Changeover, read_changeovers
from ..plant.files import PlantFiles
from ..plant.records import Record, Records, read_records
from ..plant.working_time import closures_in, read_holidays, read_shifts, shifts_in
from ..source import Source

_MACHINE_SYNONYMS = {
    "hours": "capacity available_hours hours_per_day hours_per_week hours_per_month",
    "initial_setup": "current_item current_setup",
}
_SUSPECT_HOURS = 10


def read_machines(source: Source, kind: str) -> Records:
    names = {name: _MACHINE_SYNONYMS.get(name, "") for name in machine_columns(kind) if name != "id"}
    return read_records(source, {"machine": f"{MACHINE_HEADERS} id name", **names}, ("machine",))


def _hours_factor(table: Table, column: int, period: str) -> float:
    """For `Capacity (min/day)`. A capacity in pieces, or for another period, cannot be converted."""
    header = header_with_unit(table, column)
    unit = unit_in(header) or "".join(re.findall(f"{PER}.*", header.replace("_", " "), re.IGNORECASE))
    amount, *per = re.split(PER, unit.casefold(), maxsplit=1)
    units = [TIME_WORDS.get(word) for word in words_of(amount)] or ["hour"]
    periods = {TIME_WORDS.get(word, word) for word in words_of("".join(per))}
    if units[1:] or units[0] not in HOURS or periods - {period, "period"}:
        raise table.source.refusal(
            f"the column {quoted(header)} must hold working hours per {period}; convert it, and drop the unit"
        )
    return HOURS[units[0]]


@dataclass
class PlantTables:
    files: PlantFiles
    draft: ProblemDraft
    kind: str
    machines: list[str]
    """All that the plant has. For a kind of one machine, the draft is of one of them."""

    def add_machines(self, records: Records, period: str) -> None:
        known, items = machine_columns(self.kind), Names(self.draft.items)
        factors = {
            name: _hours_factor(records.table, column, period)
            for name, column in records.columns.items()
            if name.endswith("hours")
        }
        for record in records.rows:
            name = record.name("machine") or ""
            fields = self.draft.machines.setdefault(name, {})
            for column in record.cells.keys() - {"machine"}:
                text = record.name(column) or ""
                if known[column].type == "string":
                    fields[column] = items.find(text) or text
                else:
                    fields[column] = record.number(column) * factors.get(column, 1)

    def _machine(self, name: str, source: Source) -> str:
        if (found := Names(self.machines).find(name)) is None:
            raise source.refusal(
                f"there is no machine {quoted(name)}; give one of {listed(self.machines, limit=100)}, or none"
            )
        return found

    def add_working_time(self, order: DateOrder | None) -> None:
        if "calendar" not in fields_of(self.kind, "problem"):
            return
        for source in self.files.tables.get("shifts", ()):
            self._file(records := read_shifts(source), shifts_in(records))
        for source in self.files.tables.get("holidays", ()):
            self._file(records := read_holidays(source), closures_in(records, order))

    def _file(self, records: Records, entries: Iterable[tuple[Record, str, Fields]]) -> None:
        draft, own = self.draft, dict[str, list[Fields]]()
        by_machine = "shifts" in fields_of(self.kind, "machine")
        for record, field, entry in entries:
            name = record.name("machine")
            machine = name and self._machine(name, record.source)
            if field == "overtime_shifts" and not by_machine:
                raise record.refusal(f"{self.kind} has no overtime; remove the row, or use production_plan")
            if by_machine and (machine or field == "overtime_shifts"):
                for each in [machine] if machine else self.machines:
                    draft.machines.setdefault(each, {}).setdefault(field, []).append(entry)
            elif not machine:
                draft.calendar.setdefault(field, []).append(entry)
            elif draft.machine in (machine, None):
                (own if field == "shifts" else draft.calendar).setdefault(field, []).append(entry)
        draft.calendar |= own
        self.files.readings[records.table.source.label] = records.reading()

    def add_changeovers(self, time_scale: TimeScale) -> None:
        draft = self.draft
        if "changeover_times" not in {*fields_of(self.kind, "problem"), *fields_of(self.kind, "machine")}:
            return
        items, families = Names([*draft.items, *draft.other_items]), Names(draft.families.values())
        known = Names([*draft.items, *draft.other_items, *draft.families.values()])
        by_item, by_family = list[Changeover](), list[Changeover]()
        for source in self.files.tables.get("changeovers", ()):
            found, self.files.readings[source.label] = read_changeovers(
                source, known, Names(self.machines), time_scale
            )
            labels = {name for each in found for name in (each.origin, each.target)}
            counts = [sum(names.find(label) is not None for label in labels) for names in (items, families)]
            is_family = counts[1] > counts[0] or (
                counts[1] == counts[0] and "famil" in source.label.casefold()
            )
            names = families if is_family else items
            meant = {label: name for label in labels if (name := names.find(label)) is not None}
            if unknown := sorted(labels - meant.keys()):
                draft.warnings.append(
                    f"Changeovers in {source.title} were left out for what is no "
                    f"{'family' if is_family else 'item'} of the item table: {listed(unknown)}."
                )
            machines = {
                name: self._machine(name, source) for name in {each.machine for each in found} if name
            }
            usable = [
                Changeover(
                    machines.get(each.machine or ""),
                    meant[each.origin],
                    meant[each.target],
                    each.measure,
                    each.value,
                )
                for each in found
                if each.origin in meant and each.target in meant
            ]
            (by_family if is_family else by_item).extend(usable)
            self._check(
                source, usable, time_scale, set(draft.families.values() if is_family else draft.items)
            )
        # The more particular overwrites the more general.
        for is_family, changeovers in ((True, by_family), (False, by_item)):
            for each in sorted(changeovers, key=lambda each: each.machine is not None):
                self._set(each, is_family)

    def _check(self, source: Source, found: list[Changeover], time_scale: TimeScale, names: set[str]) -> None:
        if source.is_verbatim:
            return
        values: dict[tuple[object, ...], float | None] = {}
        for each in found:
            if (
                values.setdefault((each.machine, each.origin, each.target, each.measure), each.value)
                != each.value
            ):
                raise source.refusal(
                    f"{quoted(each.origin)} to {quoted(each.target)} has two values; keep one, or name the "
                    "machines"
                )
        longest = max((each.value or 0 for each in found if each.measure == "times"), default=0)
        unit = time_scale.unit_of(True)
        if (
            longest >= _SUSPECT_HOURS
            and unit in ("hour", "day")
            and not any("converted" in n for n in source.notes)
        ):
            source.warnings.append(
                f"A changeover takes {longest:g} {unit}s. {unit_hint(unit, 'from/to (min)')}"
            )
        if not any(each.machine for each in found) and (
            absent := sorted(names - {name for each in found for name in (each.origin, each.target)})
        ):
            source.warnings.append(
                f"Not in {source.title}, so with their own setups alone: {listed(absent)}."
            )

    def _set(self, changeover: Changeover, is_family: bool) -> None:
        draft, field = self.draft, f"changeover_{changeover.measure}"
        if not fields_of(self.kind, "machine"):
            is_own = changeover.machine is None or draft.machine in (changeover.machine, None)
            owners: list[tuple[Fields, Fields]] = [(draft.fields, draft.items)] if is_own else []
        else:
            names = [changeover.machine] if changeover.machine else self.machines
            owners = [(draft.machines.setdefault(name, {}), draft.operations.get(name, {})) for name in names]
        value = changeover.value
        if value is not None and changeover.measure == "times":
            value = importer_of(self.kind).changeover_time(draft, value)
        for fields, made in owners:
            if is_family and value is not None and f"family_{field}" in fields_of(self.kind, "machine"):
                fields.setdefault(f"family_{field}", {}).setdefault(changeover.origin, {})[
                    changeover.target
                ] = value
                continue
            origins, targets = (
                [item for item in made if draft.families.get(item) == name]
                if is_family
                else [name] * (name in made)
                for name in (changeover.origin, changeover.target)
            )
            for origin, target in ((a, b) for a in origins for b in targets if a != b):
                if value is not None:
                    fields.setdefault(field, {}).setdefault(origin, {})[target] = value
                elif target not in (
                    barred := fields.setdefault("forbidden_changeovers", {}).setdefault(origin, [])
                ):
                    barred.append(target)
