"""A stored problem that files are read into. It lends what they lack, and takes it back from the result."""

from collections.abc import Container, Sequence
from dataclasses import replace
from typing import get_args

from lotmodels.revising.ids import with_components
from lotmodels.revising.partial import MATERIALS
from lotmodels.revising.routings import INHERITED, Routing, link, successors, unlink

from ...erp.erpnext import OTHER_RULE
from ...erp.systems import Erp
from ...kinds.importer import Fields, ItemRow, ProblemDraft
from ...spreadsheets.cell_text import listed
from ..cells.names import Names
from ..mapping.rows import verdicts_of
from ..options import ProblemOptions
from ..source import Source

_CLOCK_UNITS = {1: "minute", 60: "hour", 1440: "day", 10_080: "week"}
# A field of the problem that has a default -> the overrides that state it.
_STATED_BY = {
    "time_unit": {"time_unit"},
    "hours_per_day": {"hours_per_day"},
    "horizon": {"horizon"},
    "periods": {"horizon", "last_date"},
    "erp": {"erp"},
    "review_periods": {"review_periods"},
    "ordering": {"erp", "review_interval", "booking"},
    "demand_model": {"demand_model", "half_life"},
    "working_week": {"working_days", "hours_per_day", "start_hour"},
    "start": {"first_date"},
    "time_zone": {"time_zone"},
    "period": {"time_unit"},
    "period_minutes": {"time_unit"},
}


class StoredPlant:
    def __init__(self, problem: Fields, given: ProblemOptions) -> None:
        self.problem, self._given, self._own = problem, given, set(given.model_dump(exclude_defaults=True))
        self.items: dict[str, Fields] = {item["id"]: item for item in problem["items"]}
        self.machines: dict[str, Fields] = {each["id"]: each for each in problem.get("machines", ())}
        self._calendar: Fields = problem.get("calendar") or {}
        self._unlinked = dict(self.items)
        self._routings = unlink(self._unlinked)
        self._linked = dict(self._unlinked)
        for routing in self._routings.values():
            link(self._linked, routing)
        self._listed: set[str] = set()
        """The items that stay, whatever goes into them."""
        self._bare: set[str] = set()
        self._keeps_machines = False
        self._read: set[str] = set()
        self._lent: dict[str, Fields] = {}

    @property
    def options(self) -> Fields:
        """Its units and working time as overrides, so that the files' numbers arrive in them."""
        problem, calendar, week = self.problem, self._calendar, self.problem.get("working_week") or {}
        unit = (problem.get("time_unit") or "").strip().casefold().removesuffix("s") or None
        found = {
            "time_unit": unit,
            "time_zone": calendar.get("time_zone"),
            "working_days": None,
            "start_hour": None,
        }
        if problem["kind"] == "production_plan":
            return found | {
                "time_unit": calendar.get("period", "day")
                if calendar
                else unit
                if unit in ("day", "week", "month")
                else None
            }
        if calendar:
            found["time_unit"] = _CLOCK_UNITS.get(calendar["period_minutes"], unit)
        if week:
            found |= {"working_days": ",".join(week["days"]), "start_hour": week.get("start_hour", 0)}
        erp = {"erp": problem["erp"]} if problem.get("erp") in get_args(Erp) else {}
        return found | erp | {"hours_per_day": (week or problem).get("hours_per_day")}

    @property
    def shifts(self) -> dict[str | None, list[Fields]]:
        owners: dict[str | None, Fields] = {None: self._calendar} | self.machines
        return {name: each.get("shifts") or [] for name, each in owners.items()}

    @property
    def has_calendar(self) -> bool:
        return bool(self._calendar)

    def stated(self, settings: Fields) -> Fields:
        """For `ProblemDraft.stated`."""
        start = (
            {"calendar": {"start": self._calendar["start"], **settings.get("calendar", {})}}
            if self._calendar
            else {}
        )
        return settings | start

    def further_rows(
        self, rows: list[ItemRow], has_items: bool, in_demand: Sequence[str], materials: Sequence[str]
    ) -> list[ItemRow]:
        """Spells the ids of `rows` as the plant does, and returns a bare row for each item
        that is needed too."""
        names = Names(self.items)
        exact = {row.id for row in rows}
        rows[:] = [
            row if (name := names.find(row.id)) is None or name in exact else replace(row, id=name)
            for row in rows
        ]
        staying = [*filter(None, map(names.find, in_demand))] if has_items else list(self.items)
        self._listed = {*staying, *(row.id for row in rows)}
        needed = with_components([*self._listed, *filter(None, map(names.find, materials))], self.items)
        self._bare = needed - {row.id for row in rows}
        return [ItemRow(0, name, {}) for name in dict.fromkeys([*staying, *self.items]) if name in self._bare]

    def new_rows(self, rows: list[ItemRow], ordered: Sequence[str], source: Source) -> list[ItemRow]:
        """For the items that have orders and are not known, if the caller wants them. No order
        goes unasked."""
        known = Names(row.id for row in rows)
        assert source.inquiry is not None
        unknown, choice = (
            [name for name in ordered if not known.find(name)],
            source.inquiry.settled["demand"].new_items,
        )
        verdicts = verdicts_of([choice] if choice else [], unknown)
        if undecided := [name for name in unknown if name not in verdicts]:
            cause = f"there are orders for items that the plant does not have: {listed(undecided, limit=20)}"
            prompt = "Which are to be added? The orders of the others are left out."
            source.ask(["new_items"], cause, prompt, {name: name for name in undecided}, "several")
        self._bare |= (added := {name for name in unknown if verdicts.get(name)})
        return [ItemRow(0, name, {}) for name in unknown if name in added]

    def machine_rows(self, rows: list[ItemRow], materials: Sequence[str]) -> list[ItemRow]:
        """Where the files name no machine, an item stays on its own, and a new product goes on all."""
        if any("machine" in row.values for row in rows):
            return []
        bought, rated = (
            Names(materials),
            {row.id for row in rows if row.values.keys() & {"rate", "unit_time"}},
        )
        new = {row.id for row in rows if row.id in rated or not bought.find(row.id)} - self.items.keys()
        self._keeps_machines = True
        return [
            ItemRow(0, item, {"machine": name})
            for item in dict.fromkeys(row.id for row in rows)
            for name, machine in self.machines.items()
            if item in machine.get("operations", ()) or (item in new and item not in self._bare)
        ]

    def lend(self, draft: ProblemDraft, stated: Sequence[str]) -> None:
        """The items' fields that the files have no column for, which a kind may need to go on.

        `stated` are further fields that the files give for every item of the item table. Steps come unlinked.
        """
        self._read = {name for item in draft.items.values() for name in item}
        own = {"min_fill_rate"} if "fill_rate" in self._own else set()
        for name, item in draft.items.items():
            stored = self._unlinked.get(
                name, {"demand_mean": 0, "demand_std": 0} if self.problem["kind"] == "make_to_stock" else {}
            )
            lent = {
                key: value
                for key, value in stored.items()
                if value is not None and key not in {*own, "demand", "receipts"}
            }
            lent = {key: value for key, value in lent.items() if key not in self._read or name in self._bare}
            linked = self._linked.get(name, {})
            self._lent[name] = lent | {
                key: linked[key] for key in (*INHERITED, "components") if key in linked
            }
            is_listed = (stored.get("step_of") or name) not in self._bare
            item |= {key: value for key, value in lent.items() if not (is_listed and key in stated)}
            if "family" in item:
                draft.families.setdefault(name, item["family"])
            earlier, read = stored.get("erp_fields") or {}, draft.erp_fields[name]
            draft.erp_fields[name] = {
                key: text
                for key, text in earlier.items()
                if not (key.startswith(OTHER_RULE) and "warehouse" in read)
            } | read
        held = {key for own in draft.operations.values() for each in own.values() for key in each}
        for machine, made in draft.operations.items() if self._keeps_machines else ():
            operations = self.machines.get(machine, {}).get("operations", {})
            for name in made.keys() & self._bare & operations.keys():
                made[name] = {key: value for key, value in operations[name].items() if key in held} | made[
                    name
                ]

    def rerouted(self, draft: ProblemDraft, read: dict[str, Routing]) -> dict[str, Routing]:
        """Those that were `read`, and the stored ones that still hold. Components stay at their step."""
        made = {name for own in draft.operations.values() for name in own}
        routings = {
            item: routing
            for item, routing in self._routings.items()
            if item in draft.items and (item not in made or made.issuperset(routing.values()))
        } | read
        for item in (routings.keys() | self._routings.keys()) & draft.items.keys():
            old, new = (each.get(item, {"": item}) for each in (self._routings, routings))
            if old == new:
                continue
            bills = {step: draft.items[name].pop("components", {}) for step, name in old.items()}
            for step, successor in successors(old, new).items():
                own, bill = draft.items[new[successor or next(iter(new))]], bills[step]
                earlier = own.get("components", {})
                if bill:
                    own["components"] = earlier | {name: earlier.get(name, 0) + bill[name] for name in bill}
            draft.items[item].pop("step", None)
            self._listed -= {*old.values()} - {item}
            self._read.add("step_of")
        return routings

    def drop_unneeded(self, draft: ProblemDraft) -> None:
        """The steps and the materials that were lent, and that nothing uses any more."""
        unneeded = (self._bare & self.items.keys()) - with_components(self._listed, draft.items)
        for own in (draft.items, *draft.operations.values()):
            for name in unneeded & own.keys():
                del own[name]

    def take_back(
        self,
        problem: Fields,
        draft: ProblemDraft,
        settings: Fields,
        has_demand: bool,
        read: Container[tuple[str, str]],
    ) -> None:
        """Leaves in `problem` only what the files, the `settings` or the caller's overrides state.

        `read` are the bills and the terms that the files give, each as an item and its field.
        """
        items = problem["items"]
        for item in items if has_demand and "periods" in problem else ():
            item.setdefault("demand", [])
        for item in items:
            lent = self._lent[item["id"]]
            item |= dict.fromkeys(lent.keys() & {*MATERIALS, "step"} - item.keys())
            # A planner's edit must not pass for the ERP's data, or the next export would undo it.
            for key in MATERIALS:
                if (item["id"], key) not in read and item.get(key) == lent.get(key):
                    item.pop(key, None)
        held = {
            key for item in items for key, value in item.items() if value != self._lent[item["id"]].get(key)
        }
        held |= {*self._read, *MATERIALS} | (
            {"demand_mean", "demand_std", "arrival_rate"} if has_demand else set()
        )
        problem["items"] = [{key: item[key] for key in item if key in held} for item in items]
        machines = problem.pop("machines", [])
        has_operations = any(each for machine in machines for each in machine.get("operations", {}).values())
        machines = [
            {key: value for key, value in machine.items() if key != "operations" or has_operations}
            for machine in machines
        ]
        if machines := [each for each in machines if len(each) > 1 or each["id"] in draft.machines]:
            problem["machines"] = machines
        calendar = problem.pop("calendar", {}) | draft.calendar
        for fields, stated in ((problem, settings), (calendar, settings.get("calendar", {}))):
            for name in (
                fields.keys() & _STATED_BY.keys() - stated.keys()
                if self._calendar or fields is problem
                else ()
            ):
                if self._own.isdisjoint(_STATED_BY[name]) and not (name == "working_week" and has_demand):
                    del fields[name]
        if (
            self._given.first_date
            and self._calendar
            and str(self._given.first_date) != self._calendar["start"][:10]
        ):
            calendar.setdefault("start", f"{self._given.first_date}T00:00")
        problem |= {"calendar": calendar} if calendar else {}
