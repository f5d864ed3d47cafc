"""An order book as a CP-SAT model, apart from Lotwise's solvers: OR-Tools and HiGHS clash in one process.

A possible run makes some of an item's orders in a row on one machine, so its quantity and its latest start
are constants. It is an optional interval in the machine's working minutes, its changeover in front. Holding
is linear in its start, and lateness in the minutes after its latest start.
"""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, combinations_with_replacement
from operator import attrgetter
from typing import Any

from ortools.sat.python import cp_model

from lotmodels.production_plan.data.timetable import Timetable
from lotmodels.production_plan.schema.problem import ProductionPlanProblem

_CENTS = 1000
# A run covers at most this many economic lots' worth of time.
_LONGEST = 2.0
_latest = attrgetter("latest")


@dataclass(frozen=True)
class Candidate:
    machine: int
    item: str
    first: int
    last: int
    quantity: int
    setup: int
    """In minutes, as are `minutes` and `latest`."""
    minutes: int
    latest: int
    cost: float
    """If it starts at `latest`."""
    early_cost: float
    """For each minute sooner, and `late_cost` for each one later."""
    late_cost: float


def _candidates(problem: ProductionPlanProblem, timetable: Timetable) -> Iterator[Candidate]:
    for item in problem.items:
        orders = sorted((timetable.due(order), order.quantity) for order in item.demand)
        own = [
            (at, each.operations[item.id])
            for at, each in enumerate(problem.machines)
            if item.id in each.operations
        ]
        pack = own[0][1].pack_multiple or 1
        totals = [
            pack * math.ceil(max(0, total - item.initial_inventory) / pack)
            for total in accumulate(units for _, units in orders)
        ]
        needs = [
            (due, total)
            for (due, _), total, before in zip(orders, totals, [0, *totals], strict=False)
            if total > before
        ]
        per_hour = item.holding_cost / 24
        lasts = (
            _LONGEST
            * math.sqrt(2 * own[0][1].setup_cost * timetable.ends[-1] / (per_hour * max(totals[-1], 1)))
            if needs
            else 0
        )
        for first, last in combinations_with_replacement(range(len(needs)), 2):
            if needs[last][0] - needs[first][0] > lasts:
                continue
            before = needs[first - 1][1] if first else 0
            for machine, operation in own:
                axis, quantity = timetable.axes[machine], max(needs[last][1] - before, operation.min_lot or 0)
                latest = min(
                    axis.position(due) - (total - before) / operation.rate
                    for due, total in needs[first : last + 1]
                )
                setups = [
                    operation.setup_time,
                    *(
                        row.get(item.id, operation.setup_time)
                        for row in (problem.machines[machine].changeover_times or {}).values()
                    ),
                ]
                middle = axis.moment(max(latest, 0) + quantity / operation.rate / 2)
                stretch = timetable.ends[-1] / axis.period_ends[-1] / 60
                steps = zip(
                    needs[first : last + 1], [before, *(total for _, total in needs[first:last])], strict=True
                )
                held = sum(
                    (total - earlier)
                    * (bisect_left(timetable.midnights, due) - bisect_left(timetable.midnights, middle))
                    for (due, total), earlier in steps
                )
                yield Candidate(
                    machine=machine,
                    item=item.id,
                    first=first,
                    last=last,
                    quantity=round(quantity),
                    setup=math.ceil(60 * sum(setups) / len(setups)),
                    minutes=math.ceil(60 * quantity / operation.rate),
                    latest=math.floor(60 * latest),
                    cost=operation.setup_cost + item.holding_cost * held,
                    early_cost=per_hour * quantity * stretch,
                    late_cost=(item.backorder_cost or 0)
                    / 24
                    * (needs[first][1] - before + quantity)
                    / 2
                    * stretch,
                )


def _first_starts(candidates: list[Candidate]) -> dict[Candidate, int]:
    """A plan to begin from: each item's cheapest runs, on the least loaded machines, just in time."""
    cheapest: dict[str, dict[int, tuple[float, list[Candidate]]]] = defaultdict(lambda: {0: (0.0, [])})
    alike = defaultdict(list)
    for run in candidates:
        alike[run.item, run.first, run.last].append(run)
        cost, runs = cheapest[run.item][run.first]
        if cost + run.cost < cheapest[run.item].get(run.last + 1, (math.inf,))[0]:
            cheapest[run.item][run.last + 1] = cost + run.cost, [*runs, run]
    loads: Counter[int] = Counter()
    on_machine = defaultdict(list)
    for wanted in sorted((run for each in cheapest.values() for run in each[max(each)][1]), key=_latest):
        run = min(alike[wanted.item, wanted.first, wanted.last], key=lambda run: loads[run.machine])
        loads[run.machine] += run.setup + run.minutes
        on_machine[run.machine].append(run)
    starts = {}
    for runs in on_machine.values():
        runs.sort(key=_latest)
        taken, free = runs[-1].latest + runs[-1].minutes, 0
        for run in reversed(runs):
            starts[run] = min(run.latest, taken - run.minutes)
            taken = starts[run] - run.setup
        for run in runs:
            starts[run] = max(starts[run], free + run.setup)
            free = starts[run] + run.minutes
    return starts


def solve_book(
    document: dict[str, Any], seconds: float, seed: int, workers: int
) -> list[dict[str, Any]] | None:
    """The best plan's runs, as `evaluate` takes them with `lay_out`; None if there is no plan in time."""
    problem = ProductionPlanProblem.model_validate(document)
    timetable, model = Timetable(problem), cp_model.CpModel()
    runs, costs, on_machine, covering = [], [], defaultdict(list), defaultdict(list)
    candidates = list(_candidates(problem, timetable))
    hinted = _first_starts(candidates)
    for run in candidates:
        horizon = math.floor(60 * timetable.axes[run.machine].period_ends[-1]) - run.minutes
        is_made, start = model.new_bool_var(""), model.new_int_var(run.setup, max(run.setup, horizon), "")
        early, late = (model.new_int_var(0, 2 * horizon + abs(run.latest), "") for _ in range(2))
        model.add(start + early - late == run.latest).only_enforce_if(is_made)
        delay = hinted.get(run, run.latest) - run.latest
        hints = (run in hinted, hinted.get(run, run.setup), max(0, -delay), max(0, delay))
        for variable, value in zip((is_made, start, early, late), hints, strict=True):
            model.add_hint(variable, value)
        on_machine[run.machine].append(
            model.new_optional_fixed_size_interval_var(
                start - run.setup, run.setup + run.minutes, is_made, ""
            )
        )
        for need in range(run.first, run.last + 1):
            covering[run.item, need].append(is_made)
        costs += [
            round(_CENTS * price) * each
            for price, each in ((run.cost, is_made), (run.early_cost, early), (run.late_cost, late))
        ]
        runs.append((run, is_made, start))
    for intervals in on_machine.values():
        model.add_no_overlap(intervals)
    for choices in covering.values():
        model.add_exactly_one(choices)
    model.minimize(sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    solver.parameters.random_seed = seed
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    made = sorted(
        ((solver.value(start), run) for run, is_made, start in runs if solver.value(is_made)),
        key=lambda each: each[0],
    )
    return [
        {
            "machine": problem.machines[run.machine].id,
            "item": run.item,
            "period": 1,
            "quantity": run.quantity,
            "start_time": timetable.time_of(timetable.axes[run.machine].moment(start / 60)),
        }
        for start, run in made
    ]
