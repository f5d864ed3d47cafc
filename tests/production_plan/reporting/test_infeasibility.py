import pytest

from benchmarks.production_plan.plants import drawn_plant
from tests.production_plan.builders import made, orders, plan, plant, solved


def test_the_period_the_machines_the_items_and_the_hours_are_named():
    items = {"a": {"demand": orders(0, 100)}, "b": {"demand": orders(0, 90)}, "c": {"demand": orders(5)}}
    problem = plant(3, items, machine={"operations": {name: {"rate": 10} for name in "ab"}})
    problem["machines"].append({"id": "idle", "hours": 8, "operations": {"c": {"rate": 10}}})
    result = solved(problem)
    why = result.metrics.infeasibility
    assert (result.outcome, why.period, why.machines, why.items) == ("infeasible", 2, ["M"], ["a", "b"])
    assert why.hours_missing == pytest.approx(3)
    assert sum(quantity for _, period, quantity in made(result) if period <= 2) == pytest.approx(165)
    assert "least late" in result.warnings[1]


def test_a_shortage_that_only_the_changeovers_cause_is_proven():
    items = {name: {"demand": orders(30)} for name in "ab"}
    result = solved(plant(2, items, machine={"changeover_times": {"a": {"b": 3}, "b": {"a": 3}}}))
    assert (result.outcome, result.metrics.infeasibility.hours_missing) == ("infeasible", pytest.approx(1))


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"machine": {"operations": {}}}, "no machine can make them"),
        ({"items": {"a": {"receipts": orders(9)}}, "storage_limit": 5}, "Raise the `storage_limit`"),
        ({"previous_plan": plan(("a", 1, 900)), "frozen_periods": 1}, "Lower `frozen_periods`"),
    ],
)
def test_other_causes_come_with_their_remedy(fields, words):
    result = solved(plant(2, **{"items": {"a": {"demand": orders(0, 5)}}, **fields}))
    assert result.outcome == "infeasible"
    assert words in result.metrics.infeasibility.message


def test_a_large_plant_with_too_much_work_still_gets_a_plan():
    problem = drawn_plant(60, 3, 12, load=1.6)
    for item in problem["items"]:
        del item["backorder_cost"]
    result = solved(problem, evaluations=40)
    assert result.outcome == "infeasible"
    assert result.metrics.infeasibility.hours_missing > 0
    assert {each.rule for each in result.metrics.violations} == {"due_date"}
    assert all(sum(load.producing[:6]) > 0.7 * 6 * 120 for load in result.metrics.load.values())
