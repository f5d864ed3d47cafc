"""Makes the named changes, in a problem as plain JSON. What does not change is shared with the original."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise
from typing import Any, get_args

from ...core.errors import InvalidInputError
from ...core.schema import require_known
from ...core.shifts import Shift, working_spans
from ...core.wall_clock import Day
from ..schema.calendar import ProductionPlanCalendar
from ..schema.changes import (
    Expedite,
    FirmOrder,
    ItemTimes,
    MachineDown,
    MoreHours,
    Overtime,
    PlanChange,
    SupplierLate,
    Unfix,
)
from ..schema.items import ProductionPlanOrder
from ..schema.machines import by_period

Document = dict[str, Any]

_WEEK: tuple[Day, ...] = get_args(Day)
_DAY = 1440
_DAYS_IN = {"day": 1, "week": 7, "month": 30}
_WORKING_DAYS_IN = {"week": 5, "month": 21}


def _minutes(clock: str) -> int:
    return 60 * int(clock[:2]) + int(clock[3:])


def _clock(minutes: int) -> str:
    return f"{minutes % _DAY // 60:02}:{minutes % 60:02}"


def _end_of(shift: Shift) -> int:
    """In minutes from the beginning of its day."""
    return _minutes(shift.end) + _DAY * (_minutes(shift.end) <= _minutes(shift.start))


def added_shifts(present: Sequence[Document], change: MoreHours, field: str) -> list[Document]:
    """The shifts that a change adds to a machine's present ones. Each day is extended on its own."""
    shifts = [Shift.model_validate(each) for each in present]
    if change.periods or (change.hours or 0) > 24:
        name = "periods" if change.periods else "hours"
        raise InvalidInputError(
            f"{field}.{name}", "with a calendar, give up to 24 `hours` on `days` or `dates`"
        )
    days: list[Day | date] = [*change.days, *(date.fromordinal(each.toordinal()) for each in change.dates)]
    days = days or [*dict.fromkeys(day for shift in shifts for day in (*shift.days, *shift.dates))]
    length = max(1, round(60 * (change.hours or (2 if isinstance(change, Overtime) else 8))))
    found: dict[tuple[str, str], Document] = defaultdict(lambda: {"days": [], "dates": []})
    for day in days:
        weekday = _WEEK[day.weekday()] if isinstance(day, date) else day
        ends = [_end_of(shift) for shift in shifts if weekday in shift.days or day in shift.dates]
        start = max(ends, default=min(_minutes(shift.start) for shift in shifts))
        days_on, start = divmod(_minutes(change.start) if change.start else start, _DAY)
        own = found[_clock(start), change.end or _clock(start + length)]
        if isinstance(day, date):
            own["dates"].append((day + timedelta(days_on)).isoformat())
        else:
            own["days"].append(_WEEK[(_WEEK.index(day) + days_on) % 7])
    return [
        {name: [*dict.fromkeys(each)] for name, each in own.items() if each} | {"start": start, "end": end}
        for (start, end), own in found.items()
    ]


class PlanEdit:
    """One change. `field` is its place in the request."""

    def __init__(self, problem: Document, field: str) -> None:
        self.problem, self._field = dict(problem), field
        self.warnings: list[str] = []
        calendar = problem.get("calendar")
        self._calendar = ProductionPlanCalendar.model_validate(calendar) if calendar else None

    def apply(self, change: PlanChange) -> Document:
        if isinstance(change, MoreHours):
            self._edit("machines", change.machines, lambda machine: self._more_hours(machine, change))
        else:
            getattr(self, f"_{change.type}")(change)
        return self.problem

    def _refusal(self, name: str, message: str) -> InvalidInputError:
        return InvalidInputError(f"{self._field}.{name}", message)

    def _edit(self, sort: str, ids: Sequence[str] | None, fields: Callable[[Document], Document]) -> None:
        """Of the items or the machines. A field that is set to None goes."""
        require_known(ids or (), {each["id"] for each in self.problem[sort]}, f"{self._field}.{sort}")
        self.problem[sort] = [
            {name: value for name, value in (each | own).items() if value is not None}
            if (ids is None or each["id"] in ids) and (own := fields(each))
            else each
            for each in self.problem[sort]
        ]

    def _edit_item(self, item: str, fields: Callable[[Document], Document]) -> None:
        require_known([item], {each["id"] for each in self.problem["items"]}, f"{self._field}.item")
        self._edit("items", [item], fields)

    def _hours(self, when: date, name: str, *, day_ends: bool = False) -> float:
        if self._calendar is None:
            raise self._refusal(name, "the problem has no calendar; give periods instead")
        return self._calendar.clock().hours(when, f"{self._field}.{name}", day_ends=day_ends)

    @cached_property
    def _period_ends(self) -> list[float]:
        """As `Timetable.ends`."""
        periods, calendar = range(1, self.problem["periods"] + 1), self._calendar
        return [0.0, *(self._hours(calendar.day_after(at), "") if calendar else 24.0 * at for at in periods)]

    def _chosen(self, periods: Sequence[int] | None) -> list[bool]:
        """By period."""
        if periods and max(periods) > self.problem["periods"]:
            raise self._refusal("periods", f"the problem has {self.problem['periods']}; correct them")
        chosen = set(periods or ())
        return [not chosen or period in chosen for period in range(1, self.problem["periods"] + 1)]

    def _machine_down(self, change: MachineDown) -> None:
        if change.start and change.end:
            start, end = self._hours(change.start, "start"), self._hours(change.end, "end", day_ends=True)
            if end <= start:
                raise self._refusal("end", "is not after `start`; correct it")
            if end <= 0 or start >= self._period_ends[-1]:
                self.warnings.append("The machine is down outside the plan's horizon; correct the dates.")
                return
            is_down = [start < closes and opens < end for opens, closes in pairwise(self._period_ends)]
            closure = [change.model_dump(mode="json", include={"start", "end"})]
        elif self._calendar:
            raise self._refusal("periods", "the problem has a calendar; give `start` and `end` instead")
        else:
            is_down, closure = self._chosen(change.periods), []

        def down(machine: Document) -> Document:
            names = ["min_hours"] if closure else ["hours", "overtime_hours", "min_hours"]
            fields: Document = {
                name: [
                    hours * (not stops)
                    for hours, stops in zip(by_period(machine[name], len(is_down)), is_down, strict=True)
                ]
                for name in names
                if machine.get(name)
            }
            return fields | ({"closures": [*machine.get("closures", ()), *closure]} if closure else {})

        self._edit("machines", change.machines, down)
        self._free_work_from(is_down.index(True), is_down, change.machines)

    def _free_work_from(self, first: int, is_down: list[bool], machines: list[str] | None) -> None:
        """What is frozen or pinned in a time without hours would leave no plan at all."""
        if self.problem.get("frozen_periods", 0) > first:
            self.problem["frozen_periods"] = first
            self.warnings.append(f"From period {first + 1} on, the plan is no longer frozen.")
        pins = self.problem.get("pinned_lots", [])
        kept = [
            pin
            for pin in pins
            if not (
                pin["quantity"]
                and is_down[pin["period"] - 1]
                and pin["machine"] in (machines or [pin["machine"]])
            )
        ]
        if len(kept) < len(pins):
            self.problem["pinned_lots"] = kept
            self.warnings.append(f"The {len(pins) - len(kept)} pin(s) in that time are let go.")

    def _more_hours(self, machine: Document, change: MoreHours) -> Document:
        is_overtime, fields = isinstance(change, Overtime), dict[str, Any]()
        cap = "overtime_hours" if is_overtime else "hours"
        if isinstance(change, Overtime) and change.cost is not None:
            fields["overtime_cost"] = change.cost
        elif is_overtime and not machine.get("overtime_cost"):
            self.warnings.append(f"Overtime on {machine['id']!r} costs nothing; give it a `cost`.")
        if self._calendar is None:
            if change.days or change.dates or change.start:
                raise self._refusal("type", "the problem has no calendar; give only `hours` and `periods`")
            days = _WORKING_DAYS_IN.get(self.problem.get("time_unit") or "", 1)
            hours = change.hours or days * (2 if is_overtime else 8)
            more = [hours * is_chosen for is_chosen in self._chosen(change.periods)]
        elif shifts := machine.get("shifts") or self.problem["calendar"].get("shifts"):
            added = added_shifts(shifts, change, self._field)
            name = "overtime_shifts" if is_overtime else "shifts"
            fields[name] = [*((machine.get(name) or ()) if is_overtime else shifts), *added]
            if machine.get(cap) is None:
                return fields
            more = list(self._hours_by_period(added))
        elif machine.get("hours") is not None and not is_overtime:
            days = _WORKING_DAYS_IN.get(self._calendar.period, 1)
            more = [(change.hours or 8) * days] * self.problem["periods"]
        else:
            self.warnings.append(f"{machine['id']!r} has no shifts to add hours to.")
            return {}
        present = by_period(machine.get(cap) or 0.0, len(more))
        return fields | {cap: [each + own for each, own in zip(present, more, strict=True)]}

    def _hours_by_period(self, shifts: list[Document]) -> Iterator[float]:
        assert self._calendar
        own = [Shift.model_validate(each) for each in shifts]
        spans = working_spans(self._calendar.clock(), own, (), self._period_ends[-1])
        for opens, closes in pairwise(self._period_ends):
            yield sum(max(0.0, min(end, closes) - max(start, opens)) for start, end in spans)

    def _due(self, order: ProductionPlanOrder | Expedite) -> float:
        if order.due:
            return self._hours(order.due, "due", day_ends=True)
        period = order.period or 0
        return self._period_ends[period] if period < len(self._period_ends) else 1e9 + period

    def _supplier_late(self, change: SupplierLate) -> None:
        periods = math.ceil(change.days / _DAYS_IN[self._calendar.period if self._calendar else "day"])

        def later(receipt: Document) -> Document:
            parsed = ProductionPlanOrder.model_validate(receipt)
            if self._due(parsed) <= 0:
                return receipt
            dates = {"due": parsed.due, "expires": parsed.expires}
            moved = {name: (day + timedelta(change.days)).isoformat() for name, day in dates.items() if day}
            return receipt | moved | ({"period": parsed.period + periods} if parsed.period else {})

        def late(item: Document) -> Document:
            terms = item.get("purchase")
            if change.supplier not in (None, (terms or {}).get("supplier")):
                return {}
            fields: Document = (
                {"receipts": list(map(later, item["receipts"]))} if item.get("receipts") else {}
            )
            return fields | (
                {"purchase": terms | {"lead_periods": terms["lead_periods"] + periods}} if terms else {}
            )

        suppliers = {(item.get("purchase") or {}).get("supplier", "") for item in self.problem["items"]}
        require_known([change.supplier] if change.supplier else [], suppliers, f"{self._field}.supplier")
        self._edit("items", change.items, late)

    def _expedite(self, change: Expedite) -> None:
        def sooner(item: Document) -> Document:
            receipts, left, moment = list(item.get("receipts", ())), change.quantity, self._due(change)
            dues = [self._due(ProductionPlanOrder.model_validate(each)) for each in receipts]
            moved = []
            for _, at in sorted((due, at) for at, due in enumerate(dues) if due > moment):
                if (units := min(left, receipts[at]["quantity"])) > 0:
                    undated = {
                        name: value for name, value in receipts[at].items() if name not in ("due", "period")
                    }
                    moved.append(undated | {"quantity": units})
                    receipts[at], left = (
                        receipts[at] | {"quantity": receipts[at]["quantity"] - units},
                        left - units,
                    )
            receipts = [each for each in receipts if each["quantity"]]
            if change.period == 0:
                opening = item.get("initial_inventory", 0) + change.quantity - left
                return {"receipts": receipts, "initial_inventory": opening}
            when = change.model_dump(mode="json", include={"due", "period"}, exclude_none=True)
            return {"receipts": [*receipts, *(each | when for each in moved)]}

        self._edit_item(change.item, sooner)

    def _item_times(self, change: ItemTimes) -> None:
        def times(item: Document) -> Document:
            given, fields = change.model_dump(mode="json"), dict[str, Any]()
            for pair in (("wait_hours", "wait_periods"), ("earliest_start", "earliest_period")):
                fields |= {
                    name: given[name] for name in pair if any(given[each] is not None for each in pair)
                }
            if change.lead_periods is not None:
                if not item.get("purchase"):
                    raise self._refusal("lead_periods", f"{change.item!r} is not bought; remove it")
                fields["purchase"] = item["purchase"] | {"lead_periods": change.lead_periods}
            return fields

        self._edit_item(change.item, times)

    def _unfix(self, change: Unfix) -> None:
        problem, cells = self.problem, {(pin.machine, pin.item, pin.period) for pin in change.pins}
        if cells:
            problem["pinned_lots"] = [
                pin
                for pin in problem.get("pinned_lots", ())
                if (pin["machine"], pin["item"], pin["period"]) not in cells
            ]
        if change.runs:
            released = problem.get("released_runs", ())
            require_known(change.runs, {run["id"] for run in released}, f"{self._field}.runs")
            problem["released_runs"] = [run for run in released if run["id"] not in change.runs]
        if change.frozen_periods is not None:
            problem["frozen_periods"] = min(change.frozen_periods, problem.get("frozen_periods", 0))

    def _firm_order(self, change: FirmOrder) -> None:
        wanted = change.model_dump(exclude={"type", "item"}, exclude_none=True)

        def is_meant(order: Document) -> bool:
            parsed = ProductionPlanOrder.model_validate(order)
            return all(getattr(parsed, name) == value for name, value in wanted.items())

        def firm(item: Document) -> Document:
            meant = list(map(is_meant, item.get("demand", ())))
            if not any(meant):
                raise self._refusal("item", f"{change.item!r} has no such order; correct `id` or the date")
            orders = zip(item["demand"], meant, strict=True)
            return {"demand": [order | {"firm": True} if is_one else order for order, is_one in orders]}

        self._edit_item(change.item, firm)
