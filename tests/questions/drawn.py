"""Drawn plants, and for each answer a check that does not rest on the code that gave it."""

import copy
import random
from datetime import datetime, timedelta
from itertools import product
from typing import NamedTuple

from lotmodels import Budget, changed
from lotmodels.core.control import Control
from lotmodels.production_plan.algorithms.by_the_clock import ClockStages
from lotmodels.production_plan.reporting.result import Incumbent
from lotmodels.solver.dispatch import parse_request, precompile
from tests.production_plan.drawn import FEATURES, drawn_features, drawn_problem
from tests.production_plan.drawn_bills import with_materials
from tests.questions.plants import item, line, order, solved, week

WORKABLE = ("optimal", "feasible")
_OFTEN_IMPOSSIBLE = ("no_spanning", "min_hours", "closing_stock", "storage_limit")
_SLACK = timedelta(seconds=5)


def drawn_plant(seed, without=()):
    """It mixes the model's rules, and every third has materials. Each order has a number, and may be late."""
    features = drawn_features(seed, [name for name in FEATURES if name not in (*_OFTEN_IMPOSSIBLE, *without)])
    problem = drawn_problem(seed, [*features, *(["calendar"] if seed % 4 else [])], (3, 1 + seed % 2, 5))
    for each in problem["items"]:
        if "lost_sale_cost" not in each:
            each.setdefault("backorder_cost", 4)
        for number, own in enumerate(each["demand"]):
            own |= {"id": f"{each['id']}/{number}", "quantity": own["quantity"] * (1 + seed % 2)}
    return with_materials(problem, seed) if seed % 3 == 0 else problem


def planned(problem, evaluations, start=None):
    """By the annealing alone. On such small plants, `auto` spends most of its time on proving a bound."""
    request = parse_request({"problem": problem, "start": start})
    precompile("production_plan", request.problem)
    control = Control(Budget(evaluations=evaluations))
    stages = ClockStages(incumbent := Incumbent(request.problem, request.start, control), 0, control)
    stages.complete_program()
    return incumbent.result()


def workable_plant(seed):
    """A drawn plant with its plan. Rules that leave it none are dropped."""
    hard = ("pinned_lots", "frozen_periods", "running_lot", "firm_orders", "safety_stock", "crew")
    for without in ((), hard, FEATURES):
        plan = planned(problem := drawn_plant(seed, without), 30)
        if plan.outcome in WORKABLE:
            return problem, plan
    raise AssertionError(plan.warnings)


def _lateness(result):
    """By id, when each late order is ready. Without a calendar, in which period."""
    never = datetime.max if result.metrics.periods else 10**6
    found = {
        each.id: (each.ready_time if result.metrics.periods else each.completed_period)
        for each in result.metrics.late_orders
        if each.late_quantity
    }
    return {name: never if ready is None else ready for name, ready in found.items()}


def _later(before, after):
    old, new = _lateness(before), _lateness(after)
    slack = _SLACK if before.metrics.periods else 0
    return [name for name, ready in new.items() if name not in old or ready - slack > old[name]]


def check_promise(seed):
    """Whether there was a promise to check."""
    (problem, plan), draw = workable_plant(seed), random.Random(seed)
    name = draw.choice(problem["items"][:3])["id"]
    asked = {
        "name": "promise",
        "lines": [{"item": name, "quantity": draw.choice([2, 6, 12])}],
        "period": draw.randint(1, 4),
    }
    answer = solved(problem, asked, evaluations=100, start=plan.solution)
    if answer.promise.ready_period is None:
        return False
    new = answer.promise.model_dump(mode="json", include={"due", "period"}, exclude_none=True)
    next(each for each in problem["items"] if each["id"] == name)["demand"].append(
        new | {"id": "new", "firm": True, "quantity": asked["lines"][0]["quantity"]}
    )
    kept = solved(problem, "evaluate", start=answer.solution)
    assert kept.outcome == "feasible", kept.metrics.violations
    assert not _later(plan, kept)
    again = planned(problem, 30, start=answer.solution)
    assert again.outcome in WORKABLE
    assert "new" not in _lateness(again)
    return True


class Counts(NamedTuple):
    late: int
    with_remedy: int
    same_cause: int
    """Of those, the ones whose cause was right before any search."""
    applied: int
    on_time: int


def check_remedies(seed):
    """Each remedy is applied, and the plant solved again."""
    problem, plan = workable_plant(seed)
    late = solved(problem, "remedies", evaluations=150, start=plan.solution).metrics.late_orders
    assert all(each.cause and each.message for each in late)
    causes, offered = (
        {each.id: each.cause for each in plan.metrics.late_orders},
        [each for each in late if each.remedy],
    )
    after = [planned(changed(problem, each.remedy.changes), 30, plan.solution) for each in offered]
    on_time = [
        new.outcome in WORKABLE and each.id not in _lateness(new)
        for each, new in zip(offered, after, strict=True)
    ]
    same = sum(causes.get(each.id) == each.cause for each in offered)
    return Counts(sum(each.period > 0 for each in late), len(offered), same, len(after), sum(on_time))


def check_bottleneck(seed):
    """The top one's saving, that of solving again with its hour, and the plan's cost; or None."""
    problem, plan = workable_plant(seed)
    ranked = solved(problem, "bottlenecks", evaluations=250, start=plan.solution).bottlenecks
    if not ranked:
        return None
    # Each side also starts from the other's plan, so that one search's luck is not taken for a saving.
    with_hour = changed(problem, ranked[0].changes)
    more = planned(with_hour, 30)
    fewer = min(plan, planned(problem, 30, more.solution), key=_cost)
    more = min(more, planned(with_hour, 30, fewer.solution), key=_cost)
    return ranked[0].saving, _cost(fewer) - _cost(more), _cost(fewer)


def _cost(result):
    return result.objective.value if result.objective else float("inf")


def agree(saving, solved_again, cost):
    """Within 5% of the saving, or 0.1% of the plan's cost."""
    return abs(saving - abs(solved_again)) <= max(0.05 * saving, 1e-3 * cost)


def tiny_plant(seed):
    """Whole hours: each machine makes one unit an hour, on three days of 8 hours."""
    draw = random.Random(seed)
    names = "ABC"[: 3 - seed % 2]
    items = [
        item(
            name,
            *(
                order(f"{name}{day}", draw.randint(1, 4), day, f"{draw.randint(9, 14):02}:00")
                for day in (1, 2, 3)
                if draw.random() < 0.6
            ),
            initial_inventory=draw.choice([0, 0, 2]),
        )
        for name in names
    ]
    lines = [line("L", *names, operation={"rate": 1, "setup_time": draw.choice([1, 2])})]
    lines += [line("K", names[0], operation={"rate": 1})] * (seed % 2)
    return week(items, lines, periods=3), draw.choice(names), draw.randint(2, 6)


def _hours_by(time):
    return 8 * (time.day - 1) + min(8, max(0, int((time + _SLACK).hour) - 6))


def earliest_by_enumeration(problem, plan, name, quantity):
    """The first working hour by which some way of filling the hours has the order too, or None."""
    names, dues = [each["id"] for each in problem["items"]], []
    for each in plan.metrics.orders:
        dues.append((each.item, _hours_by(each.due_time), each.quantity - each.late_quantity))
        dues += (
            [(each.item, _hours_by(each.ready_time), each.late_quantity)]
            if each.late_quantity and each.ready_time
            else []
        )

    def steps(machine, state):
        """A state is the item that it is being set up for, and the hours left of that."""
        own, left = state
        yield (own, max(0, left - 1)), None if left else own
        for other, operation in machine["operations"].items():
            yield (other, operation["setup_time"] - 1), None

    def is_possible(hour):
        wanted = [*dues, (name, hour, quantity)]
        totals = [sum(units for each, _, units in wanted if each == own) for own in names]
        states = {
            (
                ((None, 0),) * len(problem["machines"]),
                tuple(each["initial_inventory"] for each in problem["items"]),
            )
        }
        for now in range(25):
            needs = [sum(units for each, due, units in wanted if each == own and due <= now) for own in names]
            states = {
                (
                    tuple(state for state, _ in moves),
                    tuple(
                        min(total, units + sum(made == own for _, made in moves))
                        for own, units, total in zip(names, stocks, totals, strict=True)
                    ),
                )
                for setups, stocks in states
                if all(units >= need for units, need in zip(stocks, needs, strict=True))
                for moves in product(*map(steps, problem["machines"], setups))
            }
        return bool(states)

    return next((hour for hour in range(25) if is_possible(hour)), None)


def promised_and_earliest(seed):
    """Both in whole working hours, or None if the horizon ends first."""
    problem, name, quantity = tiny_plant(seed)
    plan = planned(problem, 30)
    asked = {"name": "promise", "lines": [{"item": name, "quantity": quantity}]}
    ready = solved(problem, asked, evaluations=100, start=plan.solution).promise.ready_time
    hours = ready and 8 * (ready.day - 1) + min(8, max(0, ready.hour - 6 + (ready.minute > 0)))
    return hours, earliest_by_enumeration(problem, plan, name, quantity)


def with_some_released(seed):
    """A plant whose plan's first runs have been released, and whose orders have changed since."""
    problem, draw = drawn_plant(seed), random.Random(seed)
    plan = planned(problem, 20)
    released = [
        {"id": run.run_id, "machine": run.machine, "item": run.item, "quantity": run.quantity}
        | (
            {"start_time": run.start_time.isoformat()}
            if run.start_time
            else {"period": run.first_period, "start_hour": max(0, run.start_hour)}
        )
        for run in plan.metrics.runs
        if run.first_period <= 2
    ]
    later = copy.deepcopy(problem) | {"released_runs": released}
    first = later["items"][0]
    first["demand"] = [{"period": 1, "quantity": 4}] if not draw.randint(0, 2) else first["demand"][1:]
    first.setdefault("backorder_cost", 4)
    return later, plan
