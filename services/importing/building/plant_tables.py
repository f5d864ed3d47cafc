"""Files the rows of a plant's further tables in the draft of the problem."""

from collections.abc import Container, Iterable
from dataclasses import dataclass
from functools import cached_property

from ...kinds.importer import Fields, ProblemDraft
from ...kinds.registry import importer_of
from ...spreadsheets.cell_text import listed, quoted
from ..cells.names import Names
from ..cells.units import TimeScale
from ..mapping.item_columns import fields_of
from ..plant.changeovers import Changeover, read_changeovers
from ..plant.files import PlantFiles
from ..plant.lists import PROBLEM_LISTS, entry_of, read_list, read_receipts
from ..plant.records import Record
from ..source import Source


@dataclass
class PlantTables:
    files: PlantFiles
    draft: ProblemDraft
    kind: str
    machines: list[str]
    """All that the plant has. For a kind of one machine, the draft is of one of them."""

    def add_receipts(self, time_zone: str | None) -> None:
        for source in (
            self.files.tables.get("receipts", ()) if "receipts" in fields_of(self.kind, "item") else ()
        ):
            records, receipts = read_receipts(source, Names(self.draft.items), time_zone)
            self.files.readings[source.label] = records.reading()
            self.draft.add_by_item("receipts", receipts)

    def add_lists(self, problem: Fields) -> None:
        """The sheets of recorded orders and pinned lots, where the problem can hold them."""
        for job, ((*path, name), columns) in PROBLEM_LISTS.items():
            for source in (
                self.files.tables.get(job, ()) if [*path, name][0] in fields_of(self.kind, "problem") else ()
            ):
                records = read_list(source, columns)
                self.files.readings[source.label] = records.reading()
                target = problem.setdefault(path[0], {}) if path else problem
                target[name] = [entry_of(record) for record in records.rows]

    @cached_property
    def _steps(self) -> dict[str, list[str]]:
        """By item, its earlier steps. A machine's table that names the item means the step that it does."""
        steps: dict[str, list[str]] = {}
        for name, item in self.draft.items.items():
            if item.get("step_of") and not self.files.items.is_verbatim:
                steps.setdefault(item["step_of"], []).append(name)
        return steps

    def _made_of(self, item: str, made: Container[str]) -> list[str]:
        return [name for name in (item, *self._steps.get(item, ())) if name in made]

    def set_up_for_steps(self) -> None:
        for name, fields in self.draft.machines.items():
            if found := self._made_of(fields.get("initial_setup", ""), self.draft.operations.get(name, {})):
                fields["initial_setup"] = found[0]

    def _machine(self, name: str, source: Source) -> str:
        if (found := Names(self.machines).find(name)) is None:
            raise source.refusal(
                f"there is no machine {quoted(name)}; give one of {listed(self.machines, limit=100)}, or none"
            )
        return found

    def add_working_time(self, entries: Iterable[tuple[Record, str, Fields]]) -> None:
        """Each entry is a row, the field that it belongs in, and its shift or closure."""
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
            self._check(source, usable, set(draft.families.values()) if is_family else self._products())
        # The more particular overwrites the more general.
        for is_family, changeovers in ((True, by_family), (False, by_item)):
            for each in sorted(changeovers, key=lambda each: each.machine is not None):
                self._set(each, is_family)

    def _products(self) -> set[str]:
        """The items that a table of changeovers should name."""
        items, made = self.draft.items, {name for own in self.draft.operations.values() for name in own}
        return {name for name in items if name in made and not items[name].get("step_of")}

    def _check(self, source: Source, found: list[Changeover], names: set[str]) -> None:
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
                else self._made_of(name, made)
                for name in (changeover.origin, changeover.target)
            )
            for origin, target in ((a, b) for a in origins for b in targets if a != b):
                if value is not None:
                    fields.setdefault(field, {}).setdefault(origin, {})[target] = value
                elif target not in (
                    barred := fields.setdefault("forbidden_changeovers", {}).setdefault(origin, [])
                ):
                    barred.append(target)
