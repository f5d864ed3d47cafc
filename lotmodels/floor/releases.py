"""A released run, what has been confirmed of it, and what is left for the next plan.

A confirmed unit is in one of three places. It was made after the plan's start, and is still part of its run.
Or the start has passed it while the stocks stayed as they were, and it is added to them. Or the problem's
stock has it.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from typing import Any

from pydantic import Field, StrictBool

from ..core.errors import InvalidInputError
from ..core.schema import Id, NonNegative, Schema
from ..core.wall_clock import Moment, WallClock
from ..production_plan.data.lot_sizes import tidy
from ..replanning.carried import Document, hours_on

_SECOND = timedelta(seconds=1)
_MOST_CONFIRMATIONS = 200


class Confirmation(Schema):
    """What the floor has made of a run. Sending it again changes nothing."""

    run_id: Id
    made: NonNegative
    """The run's total so far, counted as its quantity is."""
    done: StrictBool | None = None
    """Whether no more will be made. Default: once `made` reaches the quantity."""
    time: Moment | None = None
    """When that total was reached. Of a run's confirmations the latest counts. Default: as planned."""
    in_stock: StrictBool | None = None
    """Whether the problem's stocks have these units already. Default: if they were made before its start."""
    id: Id | None = None
    """Tells a correction from the repeat of an earlier confirmation with the same figures."""


class Entry(Schema):
    """A confirmation as it is kept."""

    sent: Confirmation
    done: bool
    at: datetime | None
    """Its time, or else one on the right side of the plan's start. None without a calendar."""
    in_stock: bool


class Release(Schema):
    """A run as it was when it was released."""

    run_id: Id
    machine: Id
    item: Id
    quantity: float
    start_time: datetime | None = None
    end_time: datetime | None = None
    period: int | None = None
    start_hour: float = 0
    """These two are for a problem without a calendar."""
    began: datetime | None = None
    """Where a confirmation shows that it began before `start_time`."""
    confirmations: list[Entry] = Field(default_factory=list)
    """In order of time."""

    @property
    def made(self) -> float:
        return self.confirmations[-1].sent.made if self.confirmations else 0.0

    @property
    def is_done(self) -> bool:
        return bool(self.confirmations) and self.confirmations[-1].done

    @property
    def total(self) -> float:
        """What it makes in the end."""
        return self.made if self.is_done else max(self.quantity, self.made)

    @property
    def is_settled(self) -> bool:
        """Done, and in the stocks."""
        return self.is_done and (self.confirmations[-1].in_stock or not self.made)

    def made_by(self, entries: Iterable[Entry]) -> float:
        """By the last of these confirmations, unless a later one has corrected that."""
        return min([0.0, *(each.sent.made for each in entries)][-1], self.made)


class Floor:
    """Reads releases against one version of a problem."""

    def __init__(self, problem: Document) -> None:
        self.problem, calendar = problem, problem.get("calendar")
        self.clock: WallClock | None = None
        if calendar:
            self.clock = WallClock(datetime.fromisoformat(calendar["start"]), calendar.get("time_zone"))
        self.start = self.clock.moment(0) if self.clock else None
        self.operations = {each["id"]: each.get("operations", {}) for each in problem["machines"]}

    def hours(self, moment: datetime | None, otherwise: float = 0.0) -> float:
        """Since the start."""
        return hours_on(self.clock, moment) if self.clock and moment else otherwise

    def local(self, moment: datetime | None) -> datetime | None:
        return self.clock.moment(self.hours(moment)) if self.clock and moment else None

    def made_before(self, release: Release) -> float:
        return release.made_by(
            each for each in release.confirmations if each.in_stock or self.hours(each.at, 1) <= 0
        )

    def _is_past(self, run: Release, made: float) -> bool:
        """Whether so much of it was planned to be made before the start."""
        start = self.hours(run.start_time, 1)
        return (
            start < 0 and start + (self.hours(run.end_time, start) - start) * min(1, made / run.quantity) <= 0
        )

    def _time_of(self, sent: Confirmation, release: Release, planned: Release, field: str) -> datetime | None:
        if self.start is None or self.clock is None:
            if sent.time:
                raise InvalidInputError(f"{field}.time", "the problem has no calendar; remove it")
            return None
        if sent.time:
            return self.clock.moment(self.clock.hours(sent.time, f"{field}.time"))
        is_past = sent.in_stock
        if is_past is None:
            is_past = self._is_past(planned, sent.made - (release.quantity - planned.quantity))
            if sent.made and not (is_past or release.confirmations) and self._is_past(release, sent.made):
                raise InvalidInputError(
                    f"{field}.time",
                    f"{sent.run_id!r} was due before the plan's start and has been planned again, so the "
                    "stocks may or may not have its units; give the `time`, or `in_stock`",
                )
        times = [
            self.start + _SECOND * (not is_past),
            *(each.at for each in release.confirmations[-1:] if each.at),
        ]
        return max(times, key=self.hours)

    def confirmed(self, release: Release, sent: Confirmation, planned: Release, field: str) -> Release:
        """`planned` is the run as the plan in force has it, or else as it was released."""
        if any(each.sent == sent for each in release.confirmations):
            return release
        at = self._time_of(sent, release, planned, field)
        entry = Entry(
            sent=sent,
            done=sent.made >= release.quantity * (1 - 1e-9) if sent.done is None else sent.done,
            at=at,
            in_stock=self.hours(at, 1) <= 0 if sent.in_stock is None else sent.in_stock,
        )
        entries = sorted([*release.confirmations, entry], key=lambda each: self.hours(each.at))
        # Of many, the last one in stock must stay.
        last_in_stock = [each for each in entries[:-_MOST_CONFIRMATIONS] if each.in_stock][-1:]
        fields: Document = {"confirmations": [*last_in_stock, *entries[-_MOST_CONFIRMATIONS:]]}
        if (
            sent.time
            and at
            and sent.made
            and (operation := self.operations.get(release.machine, {}).get(release.item))
        ):
            began = at - timedelta(hours=min(sent.made / operation["rate"], 1e5))
            if self.hours(began) < self.hours(release.began or release.start_time):
                fields["began"] = began
        return release.model_copy(update=fields)

    def in_running_order(self, releases: Iterable[Release]) -> list[Release]:
        def rank(run: Release) -> tuple[bool, float, float, int, float]:
            times = (self.hours(run.began or run.start_time), self.hours(run.start_time))
            return not self.made_before(run), *times, run.period or 0, run.start_hour

        return sorted(releases, key=rank)

    def _released_run(self, release: Release) -> Document:
        made = self.made_before(release)
        run = release.model_dump(include={"machine", "item"}) | {"id": release.run_id}
        run |= {"quantity": tidy(release.total - made), "made": made}
        if start := self.local(release.began or release.start_time):
            return run | {"start_time": start.isoformat()}
        return run | release.model_dump(include={"period", "start_hour"}, exclude_none=True)

    def _with_output(self, releases: Sequence[Release]) -> list[Document]:
        """The items, with what was made and used before the start and is not in their stocks."""
        items, more = {item["id"]: item for item in self.problem["items"]}, defaultdict[str, float](float)
        for run in releases:
            units = self.made_before(run) - run.made_by(each for each in run.confirmations if each.in_stock)
            operation = self.operations[run.machine][run.item]
            # A batch that goes on gives all its units when it ends.
            if run.is_done or not operation.get("batch"):
                more[run.item] += units * operation.get("yield_rate", 1)
            for component, each in items[run.item].get("components", {}).items():
                more[component] -= units * each

        def with_stock(item: Document) -> Document:
            stock = item.get("initial_inventory", 0)
            new = tidy(max(stock + more[item["id"]], min(stock, 0)))
            is_whole = stock % 1 == 0 and all(order["quantity"] % 1 == 0 for order in item.get("demand", ()))
            return item | {"initial_inventory": new // 1 if is_whole and item.get("demand") else new}

        return [with_stock(item) if more[name] else item for name, item in items.items()]

    def with_releases(self, releases: Iterable[Release]) -> Document:
        """The problem to plan. A run that its machine can no longer make is left out."""
        is_by_periods = not (self.clock or self.problem.get("runs_span_periods", True))
        runs = [run for run in releases if run.item in self.operations.get(run.machine, ())]
        if is_by_periods or not runs:
            return self.problem
        released = [self._released_run(run) for run in self.in_running_order(runs)]
        return self.problem | {"items": self._with_output(runs), "released_runs": released}


def _stocks(problem: Document) -> dict[str, float]:
    return {item["id"]: item.get("initial_inventory", 0) for item in problem["items"]}


def _ordered(problem: Document) -> dict[str, float]:
    return {item["id"]: sum(each["quantity"] for each in item.get("demand", ())) for item in problem["items"]}


def after_update(releases: Iterable[Release], before: Document, after: Document) -> list[Release]:
    """Notes which confirmed units the stocks of a problem's next version have. All use the same ids."""
    floor, old, new = Floor(after), _stocks(before), _stocks(after)
    moved_by = -floor.hours(Floor(before).start)
    has_new_stocks = any(old.get(item, stock) != stock for item, stock in new.items())
    was_ordered, ordered = _ordered(before), _ordered(after)

    def is_in_stock(entry: Entry, item: str) -> bool:
        is_past = floor.hours(entry.at, 1) <= 0
        if moved_by and not is_past:
            return entry.in_stock and (moved_by > 0 or bool(entry.sent.in_stock))
        # An item that is made to order shows no stock before or after, and only its orders go.
        is_delivered = ordered.get(item, 0) < was_ordered.get(item, 0)
        return (
            entry.in_stock or old.get(item) != new.get(item) or (is_past and (has_new_stocks or is_delivered))
        )

    def updated(run: Release) -> Release:
        entries = [
            each.model_copy(update={"in_stock": is_in_stock(each, run.item)}) for each in run.confirmations
        ]
        return run.model_copy(update={"confirmations": entries})

    return list(map(updated, releases))


def release_of(run: dict[str, Any]) -> Release:
    """Of an entry of `metrics.runs`."""
    times = {name: run.get(name) for name in ("start_time", "end_time")}
    place = {"period": run["first_period"], "start_hour": max(0.0, run.get("start_hour") or 0.0)}
    names = {name: run[name] for name in ("run_id", "machine", "item", "quantity")}
    return Release.model_validate(names | (times if times["start_time"] else place))
