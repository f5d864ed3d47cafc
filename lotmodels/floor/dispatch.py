"""What each machine is to make, and has made: the plan in force beside the releases."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta
from typing import Literal

from pydantic import Field

from ..core.schema import Schema
from ..production_plan.data.lot_sizes import tidy
from ..production_plan.schema.answers import LocalTime
from ..replanning.carried import Document
from .releases import Floor, Release, release_of

Status = Literal["planned", "released", "done"]


class DispatchEntry(Schema):
    """One run, as planned and as made."""

    machine: str
    day: date | None
    """On which it starts. Null without a calendar, as are the times."""
    period: int | None
    """In which it starts, if the plan in force has it."""
    run_id: str
    item: str
    status: Status
    quantity: float
    """Of a released run, as it was released."""
    made: float = 0
    remaining: float
    changeover_start_time: LocalTime | None = None
    start_time: LocalTime | None = None
    """By the plan in force, or as released if that does not have it."""
    end_time: LocalTime | None = None
    released_start_time: LocalTime | None = None
    released_end_time: LocalTime | None = None
    confirmed_time: LocalTime | None = None
    """Of the last confirmation, if that gave one."""
    quantity_difference: float | None = None
    """Of a run that is done: `made` less `quantity`."""
    delay_hours: float | None = None
    """Of a run that is done: from `released_end_time` to `confirmed_time`."""
    in_stock: float = 0
    """The part of `made` that the problem's stocks have."""
    orders: list[str] = Field(default_factory=list)
    """The ids of those that get its units, on any level."""


class PlanInForce:
    """The runs of a result's `metrics`. One without an id of its own is named after the plan."""

    def __init__(self, metrics: Document, name: str) -> None:
        self.runs: dict[str, Document] = {}
        for run in metrics.get("runs", ()):
            has_id = run.get("run_id") and run["run_id"] not in self.runs
            run_id = run["run_id"] if has_id else f"{name[:6].upper()}-{run['run']}"
            self.runs[run_id] = run | {"run_id": run_id}
        self._metrics, self._ids = metrics, {run["run"]: run_id for run_id, run in self.runs.items()}

    def orders(self) -> dict[str, dict[str, None]]:
        """By run, the ids of the orders that it serves."""
        orders, served = self._metrics.get("orders", ()), defaultdict[str, dict[str, None]](dict)
        run_of = {lot["lot"]: lot["run"] for lot in self._metrics.get("lots", ())}
        pairs = [(run_of[lot["lot"]], order) for order in orders for lot in order["lots"]]
        pairs += [
            (peg["run"], orders[peg["order"]]) for peg in self._metrics.get("pegging", ()) if peg["run"]
        ]
        for number, order in pairs:
            if order["id"]:
                served[self._ids[number]][order["id"]] = None
        return served

    def with_all_before(self, chosen: Iterable[str]) -> list[str]:
        """These runs, those before them on their machines, and those that feed any of them."""
        needs = defaultdict[int, list[int]](list)
        for feed in (each for each in self._metrics.get("feeds", ()) if each["run"]):
            needs[feed["into_run"]].append(feed["run"])
        last: dict[str, int] = {}
        for run in self.runs.values():
            needs[run["run"]] += [last[run["machine"]]] if run["machine"] in last else []
            last[run["machine"]] = run["run"]
        waiting, found = [self.runs[run_id]["run"] for run_id in chosen], set[int]()
        while waiting:
            if (number := waiting.pop()) not in found:
                found.add(number)
                waiting += needs[number]
        return [self._ids[number] for number in sorted(found)]


def _actual(floor: Floor, release: Release) -> Document:
    time = floor.local(release.confirmations[-1].sent.time) if release.confirmations else None
    fields: Document = {
        "status": "done" if release.is_done else "released",
        "quantity": release.quantity,
        "made": release.made,
        "remaining": tidy(release.total - release.made),
        "released_start_time": floor.local(release.start_time),
        "released_end_time": floor.local(release.end_time),
        "confirmed_time": time,
        "in_stock": release.made_by(each for each in release.confirmations if each.in_stock),
    }
    if release.is_done:
        fields["quantity_difference"] = tidy(release.made - release.quantity)
    if release.is_done and time and release.end_time:
        fields["delay_hours"] = round(floor.hours(time) - floor.hours(release.end_time), 2)
    return fields


def _entries(floor: Floor, plan: PlanInForce, releases: Mapping[str, Release]) -> Iterator[DispatchEntry]:
    orders = plan.orders()
    in_order = sorted(floor.in_running_order(releases.values()), key=lambda run: not run.is_done)
    in_order.sort(key=lambda run: floor.hours(run.start_time) if run.is_done else float("inf"))
    for run_id in dict.fromkeys([*(run.run_id for run in in_order), *plan.runs]):
        planned, release = plan.runs.get(run_id, {}), releases.get(run_id)
        run = release_of(planned) if planned else releases[run_id]
        start = floor.local(run.start_time)
        yield DispatchEntry.model_validate(
            {
                **(release or run).model_dump(include={"machine", "run_id", "item"}),
                "day": start and start.date(),
                "period": planned.get("first_period", run.period),
                "status": "planned",
                "quantity": run.quantity,
                "remaining": run.quantity,
                "changeover_start_time": planned.get("changeover_start_time"),
                "start_time": start,
                "end_time": floor.local(run.end_time),
                "orders": list(orders.get(run_id, ())),
                **(_actual(floor, release) if release else {}),
            }
        )


def dispatch_list(floor: Floor, plan: PlanInForce, releases: Mapping[str, Release]) -> list[DispatchEntry]:
    """By machine: what is done, and then the rest in running order."""
    places = {machine: place for place, machine in enumerate(floor.operations)}
    return sorted(_entries(floor, plan, releases), key=lambda entry: places.get(entry.machine, len(places)))


def is_on_days(entry: DispatchEntry, first: date | None, last: date | None) -> bool:
    """A released run that is not done stays on every later day's list."""
    if entry.day is None:
        return True
    ends = max(entry.day, (entry.end_time - timedelta(seconds=1)).date()) if entry.end_time else entry.day
    return (last is None or entry.day <= last) and (
        first is None or first <= ends or entry.status == "released"
    )
