"""Why each late order is late, in a planner's words."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from ..data.timetable import Timetable
from ..evaluation.checker import Verdict
from .machine_time import MachineTime
from .obstacles import Need, Obstacle, Obstacles
from .orders import Fields
from .warnings import listed

# Beyond so many late orders, only each item's first is looked into.
_MOST_EXPLAINED = 500
_RUNS_NAMED = 5
_COSTS_MORE = "It could be on time, but that costs more than its lateness does. Mark it firm to insist."


def in_hours(hours: float) -> str:
    minutes = max(1, round(60 * hours))
    return f"{minutes} min" if minutes < 60 else f"{round(hours, 1):,g} h"


def in_units(units: float) -> str:
    return f"{float(f'{units:.6g}'):,.12g}"


def when(timetable: Timetable, moment: float, *, ending: bool = True) -> str:
    """A midnight is the end of one day if `ending`, and else the start of the next."""
    time = timetable.time_of(moment)
    if time is None:
        return f"period {max(1, timetable.period_of(moment + (-1e-6 if ending else 1e-6)))}"
    if time.hour or time.minute or moment <= 0:
        return f"{time:%a %Y-%m-%d %H:%M}"
    return f"the end of {timetable.time_of(moment - 12):%a %Y-%m-%d}" if ending else f"{time:%a %Y-%m-%d}"


class Causes:
    def __init__(self, verdict: Verdict) -> None:
        self._verdict, self.obstacles, self._timetable = verdict, Obstacles(verdict), verdict.plant.timetable
        self._names = list(verdict.plant.items)

    def need_of(self, checkpoint: int) -> Need:
        stocks = self._verdict.stocks
        due = float(stocks.book.arrays.checkpoints["time"][checkpoint])
        return Need(
            self._names[stocks.book.owner[checkpoint]], float(stocks.orders.late[checkpoint]), due, due
        )

    @cached_property
    def _has_fixed_work(self) -> bool:
        problem = self._verdict.plant.problem
        return bool(problem.pinned_lots or problem.frozen_periods or problem.released_runs)

    def fixed_runs(self, machine: MachineTime, need: Need) -> Iterator[int]:
        """Those before the deadline, and the item's next if that would serve the order. As positions."""
        runs, end = machine.check.runs, machine.axis.position(self.obstacles.deadline(need))
        later = (at for at, run in enumerate(runs) if run.item == need.item and run.lots[-1].work.end > end)
        for at in sorted(
            {*range(machine.runs_before(end)), *(each for each in [next(later, None)] if each is not None)}
        ):
            if runs[at].lots[0].work.start < machine.fixed_until or machine.is_pinned(runs[at]):
                yield at

    def _is_held_back(self, need: Need) -> bool:
        """Whether the item's next run is one that cannot be moved."""
        deadline, nexts = self.obstacles.deadline(need), []
        for machine in self.obstacles.machines(need.item):
            for run in (each for each in machine.check.runs if each.item == need.item):
                if run.lots[-1].pieces[-1].end > deadline:
                    is_fixed = run.lots[-1].work.start < machine.fixed_until or machine.is_pinned(run)
                    nexts.append((run.lots[0].pieces[0].start, is_fixed))
                    break
        return bool(nexts) and min(nexts)[1]

    def obstacle(self, need: Need) -> Obstacle | None:
        found = self.obstacles.of(need)
        return (
            Obstacle("fixed", need)
            if not found and self._has_fixed_work and self._is_held_back(need)
            else found
        )

    def _run(self, machine: MachineTime, at: int) -> Fields:
        run = machine.check.runs[at]
        hours = round(run.changeover_hours + sum(lot.hours for lot in run.lots), 2)
        return {"machine": machine.id, "item": run.item, "run": machine.first_run + at, "hours": hours}

    def _machine(self, obstacle: Obstacle) -> tuple[str, list[Fields]]:
        need, deadline = obstacle.need, self.obstacles.deadline(obstacle.need)
        machines, runs = list(self.obstacles.machines(need.item)), list[Fields]()
        for machine in machines:
            count = machine.runs_before(machine.axis.position(deadline))
            others = [
                at for at in range(max(0, count - 50), count) if machine.check.runs[at].item != need.item
            ]
            runs += [self._run(machine, at) for at in others[-max(1, _RUNS_NAMED // len(machines)) :]]
        names, verb = listed([each.id for each in machines]), "is" if len(machines) == 1 else "are"
        by = when(self._timetable, deadline)
        state = f"{verb} full until {by}, last with {listed([run['item'] for run in runs])}"
        state = state if runs else f"cannot work enough hours by {by}"
        lack = f"{in_units(need.units)} of {need.item!r} need about {in_hours(obstacle.hours)} more"
        lack += " within its shelf life" * (self.obstacles.fresh_from(need) > 0)
        own = [{"machine": each.id, "hours": round(obstacle.hours, 2)} for each in machines]
        return f"{names} {state}: {lack}. Add overtime, or let other orders wait.", [*own, *runs]

    def _material(self, obstacle: Obstacle) -> tuple[str, list[Fields]]:
        need, timetable, (_, points, _) = obstacle.need, self._timetable, self._verdict.stocks.book.arrays
        own = points[self._verdict.stocks.book.owner == self._names.index(need.item)]
        receipts = own["time"][(own["is_receipt"] > 0) & (own["time"] > need.first)]
        sources = {
            "the next receipt comes": min(receipts, default=np.inf),
            "a new purchase can come": self.obstacles.arrival(need.item),
        }
        source = min(sources, key=sources.__getitem__)
        then = "no more can come within the horizon. Find a supply"
        if (comes := sources[source]) < np.inf:
            then = f"{source} only by {when(timetable, comes, ending='receipt' in source)}. Expedite it"
        lack = f"{in_units(need.units)} of {need.item!r} are lacking by {when(timetable, need.first)}"
        return f"{lack}, and {then}.", [{"item": need.item, "quantity": float(f"{need.units:.6g}")}]

    def _fixed(self, obstacle: Obstacle) -> tuple[str, list[Fields]]:
        need, found, sorts = obstacle.need, list[Fields](), dict[str, None]()
        for machine in self.obstacles.machines(need.item):
            end = machine.axis.position(self.obstacles.deadline(need))
            for at in list(self.fixed_runs(machine, need))[-_RUNS_NAMED:]:
                run = machine.check.runs[at]
                found.append(self._run(machine, at))
                sort = "released" if run.released_as else "pinned" if machine.is_pinned(run) else "frozen"
                sorts[f"a {sort} run of {run.item!r} on {machine.id!r}"] = None
            for period in sorted(machine.pinned_periods(need.item)):
                if machine.axis.period_ends[period - 1] < end:
                    found.append({"machine": machine.id, "item": need.item, "period": period})
                    sorts[f"a pin of {need.item!r} on {machine.id!r}"] = None
            if machine.fixed_until and not found:
                found.append({"machine": machine.id})
                sorts[f"the {'frozen' if machine.frozen_until else 'released'} time of {machine.id!r}"] = None
        blame = " and ".join(list(sorts)[-3:])
        return (
            f"{need.item!r} cannot be made sooner because of {blame}. Free that work to be planned again.",
            found,
        )

    def _time_limit(self, obstacle: Obstacle) -> tuple[str, list[Fields]]:
        need, limits = obstacle.need, self.obstacles.limits(obstacle.need.item)
        if obstacle.cause == "wait":
            length = in_hours(limits.wait) if self._timetable.clock else f"{limits.wait / 24:g} period(s)"
            message = f"must wait {length} after it is made, which leaves too little time. Shorten the wait"
        else:
            first = when(self._timetable, limits.earliest_start, ending=False)
            message = f"may not start before {first}, which leaves too little time. Let it start sooner"
        return f"{need.item!r} {message}, or move the date.", [
            {"item": need.item, "hours": round(obstacle.hours, 2)}
        ]

    def fields(self, need: Need, obstacle: Obstacle | None) -> Fields:
        """Those of a late order."""
        if obstacle is None:
            return {"cause": "cost", "message": _COSTS_MORE, "obstacles": []}
        by_cause = {"machine": self._machine, "material": self._material, "fixed": self._fixed}
        message, found = by_cause.get(obstacle.cause, self._time_limit)(obstacle)
        is_named = obstacle.need.item == need.item or obstacle.cause == "material"
        lead = "" if is_named else f"It waits for its component {obstacle.need.item!r}. "
        return {"cause": obstacle.cause, "message": lead + message, "obstacles": found}


def add_causes(verdict: Verdict, late_orders: Sequence[Fields], checkpoints: Sequence[int]) -> None:
    causes, last = Causes(verdict), dict[str, Fields]()
    broken = set(verdict.stocks.broken_orders())
    for count, (order, checkpoint) in enumerate(zip(late_orders, checkpoints, strict=True)):
        if order["period"] == 0:
            then = "is served as soon as it can be" if order["late_quantity"] else "can go out from stock"
            order |= {"cause": "earliest_start", "message": f"It was due before the plan starts, and {then}."}
        elif count >= _MOST_EXPLAINED and order["item"] in last:
            message = f"It is behind earlier late orders of {order['item']!r}; see their cause."
            order |= {"cause": last[order["item"]]["cause"], "message": message}
        else:
            need = causes.need_of(checkpoint)
            order |= causes.fields(need, causes.obstacle(need))
            if order["cause"] == "cost" and checkpoint in broken:
                order["message"] = (
                    "The hours and materials for it are there, but this plan does not use them."
                )
            last[order["item"]] = order
