"""Keeps what a problem states by period number on its dates when the calendar's start or period changes."""

import math
from bisect import bisect_right
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Any, NamedTuple

from ..core.result import Difference
from ..core.summary import cell_text
from ..dated_demand.schema.calendar import DatedDemandCalendar
from ..dated_demand.schema.problem import MAX_PERIODS
from ..dated_demand.schema.working_periods import Timeline
from ..production_plan.schema.calendar import ProductionPlanCalendar
from .history import on_its_dates
from .ids import ORDER_LISTS, Document, path_of

GRID_FIELDS = ("start", "period", "period_minutes")
"""The fields of a calendar that say which time a period number stands for."""
# A forecast adds up over days as hours do.
_HOURS = ("hours", "overtime_hours", "min_hours", "changeover_crew_hours", "forecast")
_LEVELS = ("safety_stock",)
_THURSDAY = 3


class Moved(NamedTuple):
    problem: Document
    notes: list[Difference]
    """What has dropped out because it is past, or could not be kept as it was."""


def _grid(problem: Document) -> Document:
    calendar = problem["calendar"]
    return {name: calendar[name] for name in (*GRID_FIELDS, "time_zone") if calendar.get(name) is not None}


class _Days:
    """The periods of a production plan."""

    def __init__(self, problem: Document) -> None:
        self.calendar = ProductionPlanCalendar.model_validate(_grid(problem))
        self.start = self.calendar.clock().moment(0)
        self.first = self.start.date()

    def days(self, period: int) -> list[date]:
        first = self.calendar.day_after(period - 1) if period > 1 else self.first
        return [first + timedelta(count) for count in range((self.calendar.day_after(period) - first).days)]

    def period_of(self, day: date) -> int:
        """Below 1 for a day that is past."""
        if day < self.first:
            return 0
        if self.calendar.period == "month":
            return 12 * (day.year - self.first.year) + day.month - self.first.month + 1
        return (day - self.first).days // (7 if self.calendar.period == "week" else 1) + 1

    def anchor(self, period: int) -> date:
        """The day that stands for a period.

        Weeks count from the start, so they move with it. Each has one Thursday, whatever the start, so what
        is tied to that stays in its week of the year however often the start moves.
        """
        days = self.days(period)
        if self.calendar.period == "week":
            return next(day for day in days if day.weekday() == _THURSDAY)
        return days[-1]

    def when(self, period: int) -> str:
        days = self.days(period)
        return f"{days[0]:%a %Y-%m-%d}" + (f" to {days[-1]:%Y-%m-%d}" if days[1:] else "")


class _Move:
    def __init__(self, problem: Document, periods: int) -> None:
        self.problem, self.periods = dict(problem), periods
        self.notes: list[Difference] = []

    def note(self, path: str, before: Any, summary: str, after: Any = None) -> None:
        self.notes.append(Difference(path=path, before=before, after=after, summary=summary))

    def move_orders(self, item: Document, due: Callable[[int], tuple[int | None, str, bool]]) -> Document:
        """`due` gives for an old period the new one that ends with it, its end, and whether that is past.

        An order with a number is owed until it is removed. One without is a forecast, which lapses.
        """
        item = dict(item)
        for field in [name for name in ORDER_LISTS if item.get(name)]:
            orders, item[field] = item[field], []
            for position, order in enumerate(orders):
                if order.get("period") is None:
                    item[field].append(order)
                    continue
                period, end, is_past = due(order["period"])
                if is_past and not order.get("id"):
                    summary = f"{item['id']}: {cell_text(order['quantity'])} due {end} is past, and drops out"
                    self.note(path_of("items", item["id"], field, str(position)), order, summary)
                elif period is None:
                    rest = {name: value for name, value in order.items() if name != "period"}
                    item[field].append(rest | {"due": end})
                else:
                    item[field].append(order | {"period": period})
        return item


class _PlanMove(_Move):
    def __init__(self, problem: Document, target: Document) -> None:
        super().__init__(problem, target["periods"])
        self.old, self.new = _Days(problem), _Days(target)
        self.is_needed = self.old.calendar != self.new.calendar or problem["periods"] != self.periods
        self._dues: dict[int, tuple[int | None, str, bool]] = {}

    def run(self) -> Document:
        problem = self._by_period(self.problem, ())
        problem["items"] = [self._item(item) for item in problem["items"]]
        problem["machines"] = [
            self._by_period(machine, ("machines", machine["id"])) for machine in problem.get("machines", ())
        ]
        grids = ((each.first, each.calendar.period) for each in (self.old, self.new))
        if problem.get("demand_history") and len(set(grids)) > 1:
            problem["demand_history"] = on_its_dates(
                problem["demand_history"], self.old.first, self.old.calendar.period
            )
        if problem.get("pinned_lots"):
            problem["pinned_lots"] = self._pins(problem["pinned_lots"])
        if plan := problem.get("previous_plan"):
            problem["previous_plan"] = plan | {"lots": self._lots(plan["lots"])}
            if plan.get("purchases"):
                problem["previous_plan"]["purchases"] = self._purchases(plan["purchases"])
            # Without a plan of its own, `frozen_periods` is a window that moves along with the start.
            if frozen := problem.get("frozen_periods"):
                last = self.old.anchor(min(frozen, problem["periods"]))
                problem["frozen_periods"] = min(self.new.period_of(last), self.periods)
        return problem

    def _due(self, period: int) -> tuple[int | None, str, bool]:
        if period not in self._dues:
            # A period may lie any distance past the horizon, and a date may not.
            last = self.old.days(min(period, 2000))[-1]
            new = self.new.period_of(last)
            is_same_end = new > 0 and self.new.days(new)[-1] == last
            self._dues[period] = new if is_same_end else None, last.isoformat(), new < 1
        return self._dues[period]

    def _item(self, item: Document) -> Document:
        item = self.move_orders(self._by_period(item, ("items", item["id"])), self._due)
        if period := item.get("earliest_period"):
            first = self.old.days(min(period, 2000))[0]
            del item["earliest_period"]
            if (new := self.new.period_of(first)) and self.new.days(new)[0] == first:
                item["earliest_period"] = new
            elif new:
                item["earliest_start"] = max(first.isoformat(), item.get("earliest_start") or "")
        return item

    def _by_period(self, owner: Document, path: tuple[str, ...]) -> Document:
        fields = [name for name in (*_HOURS, *_LEVELS) if isinstance(owner.get(name), list) and owner[name]]
        return owner | {name: self._values(owner[name], (*path, name)) for name in fields}

    def _values(self, values: list[float], path: tuple[str, ...]) -> list[float]:
        """Hours are shared out by days. A new day gets those of the same weekday, or the nearest level."""
        are_hours = path[-1] in _HOURS
        by_day = [
            value / len(days) if are_hours else value
            for period, value in enumerate(values, 1)
            for days in [self.old.days(period)]
            for _ in days
        ]
        cycle, guessed = 7 if are_hours and len(by_day) >= 7 else 1, set()

        def on(day: date, period: int) -> float:
            at = (day - self.old.first).days
            if not 0 <= at < len(by_day):
                guessed.add(period)
                at = at % cycle if at < 0 else len(by_day) - cycle + (at - len(by_day)) % cycle
            return by_day[at]

        new = [
            round(sum(on(day, period) for day in self.new.days(period)), 9)
            if are_hours
            else on(self.new.anchor(period), period)
            for period in range(1, self.periods + 1)
        ]
        if guessed:
            source = "the same weekday" if cycle > 1 else "the nearest period"
            summary = (
                f"{': '.join(path[1:]).replace('_', ' ') or 'changeover crew hours'} had no value for "
                f"{len(guessed)} of the periods, which take that of {source}"
            )
            self.note(path_of(*path), None, summary, [new[period - 1] for period in sorted(guessed)])
        return new

    def _pins(self, pins: list[Document]) -> list[Document]:
        kept: dict[tuple[str, str, int], Document] = {}
        for position, pin in enumerate(pins):
            days, period = self.old.days(pin["period"]), self.new.period_of(self.old.anchor(pin["period"]))
            what = f"{self.old.when(pin['period'])}, {pin['item']} on {pin['machine']}: the pin of "
            what += cell_text(pin["quantity"])
            is_regridded = self.old.calendar.period != self.new.calendar.period
            if is_regridded and not period:
                period = self.new.period_of(days[-1])
            if not period:
                self.note(f"pinned_lots/{position}", pin, f"{what} is past, and drops out")
            elif pin["quantity"] or not is_regridded:
                earlier = kept.get(key := (pin["machine"], pin["item"], period), {"quantity": 0})
                kept[key] = pin | {"period": period, "quantity": earlier["quantity"] + pin["quantity"]}
            elif len(self.new.days(period)) > len(days):
                self.note(f"pinned_lots/{position}", pin, f"{what} would bar a longer time, and drops out")
            else:
                for each in sorted({self.new.period_of(day) for day in days} - {0}):
                    kept.setdefault((pin["machine"], pin["item"], each), pin | {"period": each})
        return list(kept.values())

    def _lots(self, lots: list[Document]) -> list[Document]:
        kept, start = [], self.new.start.replace(tzinfo=None)
        for lot in lots:
            begins = lot.get("start_time") and _local(lot["start_time"], self.new.start)
            day = begins.date() if begins else self.old.anchor(min(lot["period"], 2000))
            if 0 < (period := self.new.period_of(day)) <= self.periods:
                kept.append(lot | {"period": period})
                for name in ("start_time", "changeover_start_time"):
                    if lot.get(name) and _local(lot[name], self.new.start) < start:
                        del kept[-1][name]
        if dropped := len(lots) - len(kept):
            summary = f"The stored previous plan loses the lots that are outside the horizon ({dropped})"
            self.note("previous_plan/lots", None, summary)
        return kept

    def _purchases(self, purchases: list[Document]) -> list[Document]:
        """Those of an item that fall into one period become one."""
        kept: dict[tuple[str, int], Document] = {}
        for position, purchase in enumerate(purchases):
            item, old = purchase["item"], min(purchase["period"], 2000)
            # One that is ordered by the week or the month can be ordered as soon as that begins.
            is_regridded = self.old.calendar.period != self.new.calendar.period
            days = self.old.days(old) if is_regridded else [self.old.anchor(old)]
            period = next(filter(None, map(self.new.period_of, days)), 0)
            if 0 < period <= self.periods:
                quantity = purchase["quantity"] + kept.get((item, period), {"quantity": 0})["quantity"]
                kept[item, period] = purchase | {"period": period, "quantity": quantity}
            else:
                what = f"{self.old.when(old)}, {item}: the purchase of {cell_text(purchase['quantity'])}"
                fate = "is after the horizon" if period else "is past, and counts only if it is a receipt"
                self.note(f"previous_plan/purchases/{position}", purchase, f"{what} {fate}")
        return list(kept.values())


def _local(text: str, start: datetime) -> datetime:
    moment = datetime.fromisoformat(text)
    return (moment.astimezone(start.tzinfo) if moment.tzinfo and start.tzinfo else moment).replace(
        tzinfo=None
    )


class _ScheduleMove(_Move):
    def __init__(self, problem: Document, target: Document) -> None:
        super().__init__(problem, target["periods"])
        self.old, self.new = (DatedDemandCalendar.model_validate(_grid(x)) for x in (problem, target))
        self.is_needed = self.old != self.new

    def _moment(self, boundary: int) -> datetime:
        moment = self.old.moment(boundary)
        return moment if self.new.moment(0).tzinfo else moment.replace(tzinfo=None)

    def _position(self, boundary: int) -> float:
        """The new periods that have passed when so many of the old have."""
        return round(self.new.elapsed(self._moment(boundary)), 6)

    def _due(self, period: int) -> tuple[int | None, str, bool]:
        end = self._position(period)
        return int(end) if end >= 1 and end.is_integer() else None, self._moment(period).isoformat(), end <= 0

    def run(self) -> Document:
        problem = self.problem
        if problem.get("pinned_batches"):
            problem["pinned_batches"] = list(
                filter(None, map(self._pin, enumerate(problem["pinned_batches"])))
            )
        problem["items"] = [self.move_orders(item, self._due) for item in problem["items"]]
        if stops := problem.get("unavailable_periods"):
            spans = (
                (math.floor(self._position(each - 1)), math.ceil(self._position(each))) for each in stops
            )
            periods = {at + 1 for first, end in spans for at in range(max(first, 0), min(end, self.periods))}
            problem["unavailable_periods"] = sorted(periods)
        if frozen := problem.get("frozen_periods"):
            problem["frozen_periods"] = min(max(math.floor(self._position(frozen)), 0), self.periods)
        return problem

    @cached_property
    def _working(self) -> list[int]:
        problem = self.problem
        calendar = DatedDemandCalendar.model_validate(problem["calendar"])
        stops = [each for each in problem.get("unavailable_periods", []) if each <= problem["periods"]]
        return Timeline(problem["periods"], calendar, stops).working

    def _pin(self, numbered: tuple[int, Document]) -> Document | None:
        """A batch that the new start cuts keeps its rest."""
        position, pin = numbered
        if pin.get("start_time"):
            first = round(self.old.elapsed(datetime.fromisoformat(pin["start_time"]))) + 1
        else:
            first = pin.get("start") or 1
        at = bisect_right(self._working, first - 1)
        periods = self._working[at : at + pin["periods"]] or [first]
        spans = [(self._position(period - 1), self._position(period)) for period in periods]
        left = [(max(begin, 0), end) for begin, end in spans if end > 0]
        path, what = (
            f"pinned_batches/{position}",
            f"{self._moment(first - 1):%a %Y-%m-%d %H:%M}, {pin['item']}",
        )
        if not left:
            self.note(path, pin, f"{what}: the pinned batch is past, and drops out")
            return None
        start, length = math.floor(left[0][0]), math.ceil(sum(end - begin for begin, end in left) - 1e-6)
        if pin.get("start_time") and start != spans[0][0]:
            pin = pin | {"start_time": self.new.moment(start).isoformat()}
        kept = pin | {"periods": length} | ({} if pin.get("start_time") else {"start": start + 1})
        if left != spans:
            self.note(path, numbered[1], f"{what}: the pinned batch has begun, and keeps its rest", kept)
        return kept


_MOVES: dict[str, Callable[[Document, Document], _PlanMove | _ScheduleMove]] = {
    "production_plan": _PlanMove,
    "dated_demand": _ScheduleMove,
}


def _has_dates(problem: Document) -> bool:
    periods = problem.get("periods")
    is_count = isinstance(periods, int | float) and 1 <= periods <= MAX_PERIODS
    return is_count and isinstance(problem.get("calendar"), dict)


def moved(problem: Document, target: Document) -> Moved:
    """The problem in the periods of `target`, of which only `calendar` and `periods` are read.

    It keeps its own `calendar` and `periods`, for the caller to change. Nothing moves unless both have a
    calendar, and a `target` that is not valid is left for the problem's own checks to refuse.
    """
    if problem["kind"] not in _MOVES or not (_has_dates(problem) and _has_dates(target)):
        return Moved(problem, [])
    try:
        move = _MOVES[problem["kind"]](problem, {**target, "periods": int(target["periods"])})
        return Moved(move.run(), move.notes) if move.is_needed else Moved(problem, [])
    except (ValueError, OverflowError):
        return Moved(problem, [])


def period_start(problem: Document, period: int) -> datetime | None:
    """By the plant's clock; None without a calendar. A production plan's periods begin at midnight."""
    if not _has_dates(problem):
        return None
    if problem["kind"] == "production_plan":
        return datetime.combine(_Days(problem).days(period)[0], time())
    return DatedDemandCalendar.model_validate(_grid(problem)).moment(period - 1).replace(tzinfo=None)


def period_text(problem: Document, period: int) -> str:
    """Of a production plan."""
    return _Days(problem).when(period) if _has_dates(problem) else f"period {period}"


def period_at(problem: Document, moment: datetime) -> int:
    """The period of a problem with a calendar in which the moment lies; below 1 if it is past."""
    if problem["kind"] == "production_plan":
        return _Days(problem).period_of(moment.date())
    return math.floor(DatedDemandCalendar.model_validate(_grid(problem)).elapsed(moment)) + 1
