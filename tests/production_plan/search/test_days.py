"""Levels that must pass within a day."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotmodels.production_plan.algorithms.with_materials import annealed_lots
from lotmodels.production_plan.search.days.search import knows_the_rules, timed_wishes
from tests.production_plan.builders import WEEKDAYS, orders
from tests.production_plan.drawn import drawn_problem
from tests.production_plan.drawn_bills import with_materials
from tests.production_plan.search.test_stages import staged


def planned_within_days(problem, evaluations):
    incumbent, stages = staged(problem, evaluations)
    plant, annealer, control = stages.relaxed, stages._annealer, stages._control
    assert knows_the_rules(annealer.model, plant)
    lots, cost = annealed_lots(plant, 0, control, 0.3)
    annealer.begin_from_wishes(timed_wishes(annealer.model, plant, (lots, cost), control, 1.0))
    return annealer.best, incumbent.checker.check(annealer.solution())


@pytest.mark.parametrize("has_calendar", [False, True])
def test_two_components_of_one_mixer_are_split_so_that_the_filler_can_start_in_time(has_calendar):
    """The filler needs 7 of 8 hours. With one lot of each component, it would wait for 2."""
    dear = {"holding_cost": 50}
    items = [
        {"id": "jar", "holding_cost": 1, "backorder_cost": 50, "demand": orders(*[700] * 5)},
        *({"id": name, **dear} for name in ("fruit", "syrup")),
    ]
    items[0]["components"] = {"fruit": 1, "syrup": 1}
    mixing = {"rate": 400, "setup_time": 0.25, "setup_cost": 10}
    machines = [
        {"id": "mixer", "operations": {"fruit": mixing, "syrup": mixing}},
        {"id": "filler", "operations": {"jar": {"rate": 100}}},
    ]
    problem = {"kind": "production_plan", "periods": 5, "items": items, "machines": machines}
    if has_calendar:
        shifts = [{"days": WEEKDAYS, "start": "06:00", "end": "14:00"}]
        problem["calendar"] = {"start": "2027-03-01T06:00", "shifts": shifts}
    else:
        problem["machines"] = [machine | {"hours": 8} for machine in machines]
    _, verdict = planned_within_days(problem, 60)
    # Without a third lot, 100 units would lie in stock or be late on every day.
    assert verdict.faults.count == 0
    assert verdict.cost < 5 * 100 * 50 / 20


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_a_drawn_plant_gets_a_plan_that_can_be_run(seed):
    problem = with_materials(drawn_problem(seed, ["calendar"] * (seed % 2), (3, 2, 5)), seed)
    for item in problem["items"]:
        item.pop("max_inventory", None)
        item |= {"backorder_cost": 5} if item.get("demand") else {}
    for operation in (each for machine in problem["machines"] for each in machine["operations"].values()):
        operation.pop("batch", None)
    problem["machines"] = [machine for machine in problem["machines"] if machine["operations"]]
    (violation, cost), verdict = planned_within_days(problem, 10)
    assert (violation, verdict.faults.count) == (0, 0)
    assert verdict.cost <= 1.02 * cost + 0.1
