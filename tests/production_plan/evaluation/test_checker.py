import pytest

from tests.production_plan.builders import check, orders, plan, plant

TWO = {"a": {}, "b": {}}
BY_PERIODS = {"runs_span_periods": False}


def test_the_cost_and_the_hours_of_a_plan_worked_by_hand():
    items = {
        "a": {"holding_cost": 1, "initial_inventory": 5, "demand": orders(10, 30)},
        "b": {"backorder_cost": 3, "demand": orders(20, 0, 10)},
    }
    machine = {"changeover_times": {"a": {"b": 2}}, "changeover_costs": {"a": {"b": 7}}}
    operation = {"setup_time": 1, "setup_cost": 100, "unit_cost": 0.5}
    result = check(plant(3, items, machine=machine, operation=operation), plan(("a", 1, 40), ("b", 2, 25)))
    costs, load = result.metrics.costs, result.metrics.load["M"]
    assert (costs.setup, costs.changeover, costs.production) == (200, 7, 32.5)
    assert (costs.holding, costs.backorder) == (35 + 5 + 5, 3 * (20 + 5))
    assert result.objective.value == 359.5
    assert (load.producing, load.changing_over, load.idle) == ([4, 2.5, 0], [3, 0, 0], [1, 5.5, 8])
    assert (result.metrics.stock["b"], result.metrics.backlog["b"]) == ([0, 5, 0], [20, 0, 5])
    late = [(each.period, each.late_quantity, each.completed_period) for each in result.metrics.late_orders]
    assert late == [(1, 20, 2), (3, 5, None)]


@pytest.mark.parametrize(
    ("rule", "fields", "breaking", "keeping"),
    [
        ("horizon", {}, [("a", 3, 1)], [("a", 2, 1)]),
        ("order", {}, [("a", 2, 1), ("b", 1, 1)], [("a", 1, 1), ("b", 2, 1)]),
        ("operation", {"machine": {"operations": {"a": {"rate": 1}}}}, [("b", 1, 1)], [("a", 1, 1)]),
        ("hours", {"operation": {"setup_time": 1}}, [("a", 1, 71)], [("a", 2, 80)]),
        (
            "hours",
            {"operation": {"setup_time": 1}, "runs_span_periods": False},
            [("a", 2, 71)],
            [("a", 2, 70)],
        ),
        (
            "hours",
            {"operation": {"setup_time": 1}, "setup_carryover": False},
            [("a", 1, 1), ("a", 2, 71)],
            [("a", 1, 1), ("a", 2, 70)],
        ),
        (
            "forbidden_changeover",
            {"machine": {"forbidden_changeovers": {"a": ["b"]}}},
            [("a", 1, 1), ("b", 2, 1)],
            [("b", 1, 1), ("a", 2, 1)],
        ),
        ("min_hours", {"machine": {"min_hours": [2, 0]}}, [("a", 1, 19)], [("a", 1, 20)]),
        (
            "max_lots_per_period",
            {"machine": {"max_lots_per_period": 1}},
            [("a", 1, 1), ("b", 1, 1)],
            [("a", 1, 1), ("b", 2, 1)],
        ),
        (
            "min_lot",
            {"operation": {"min_lot": 90}},
            [("a", 1, 70), ("a", 2, 20)],
            [("a", 1, 80), ("a", 2, 10)],
        ),
        (
            "min_lot",
            {"operation": {"min_lot": 10}, "machine": {"initial_setup": "a"}},
            [("a", 1, 9)],
            [("a", 1, 10)],
        ),
        ("min_lot", {}, [("a", 1, 0)], [("a", 1, 1)]),
        (
            "max_lot",
            {"operation": {"max_lot": 80}},
            [("a", 1, 80), ("a", 2, 7)],
            [("a", 1, 70), ("a", 2, 70)],
        ),
        ("max_lot", {"operation": {"max_lot": 10}, **BY_PERIODS}, [("a", 1, 4), ("a", 2, 7)], [("a", 1, 10)]),
        ("pack_multiple", {"operation": {"pack_multiple": 2.5}}, [("a", 1, 4), ("a", 2, 1)], [("a", 1, 5)]),
        (
            "pack_multiple",
            {"operation": {"pack_multiple": 2.5}, **BY_PERIODS},
            [("a", 1, 4)],
            [("a", 1, 4), ("a", 2, 1)],
        ),
        ("quantity_step", {"items": {"a": {"initial_inventory": 1}}}, [("a", 1, 1.5)], [("a", 1, 2)]),
        ("quantity_step", {"items": {"a": {"quantity_step": 0.25}}}, [("a", 1, 1.1)], [("a", 1, 1.25)]),
        ("storage_limit", {"storage_limit": 5}, [("a", 1, 3), ("b", 2, 3)], [("a", 1, 3), ("b", 2, 2)]),
        ("due_date", {"items": {"a": {"demand": orders(5)}}}, [("a", 2, 5)], [("a", 1, 5)]),
        ("safety_stock", {"items": {"a": {"safety_stock": 5}}, **BY_PERIODS}, [("a", 2, 5)], [("a", 1, 5)]),
        ("safety_stock", {"items": {"a": {"safety_stock": [5, 9]}}}, [("a", 1, 5)], [("a", 2, 9)]),
        ("closing_stock", {"items": {"a": {"closing_stock": 5}}}, [("a", 1, 4)], [("a", 2, 5)]),
        ("earliest_start", {"items": {"a": {"earliest_period": 2}}}, [("a", 1, 4)], [("a", 2, 4)]),
        (
            "changeover_crew_hours",
            {"operation": {"setup_time": 1}, "changeover_crew_hours": 1.5},
            [("a", 1, 1), ("b", 1, 1)],
            [("a", 1, 1), ("b", 2, 1)],
        ),
        (
            "running_lot",
            {"machine": {"running_lot": {"item": "a", "quantity": 5}}},
            [("b", 1, 1), ("a", 1, 5)],
            [("a", 1, 5), ("b", 1, 1)],
        ),
        ("pinned_lots", {"pinned_lots": plan(("a", 2, 5))["lots"]}, [("a", 2, 6)], [("a", 2, 5)]),
        (
            "frozen_periods",
            {"previous_plan": plan(("a", 1, 5), ("a", 2, 5)), "frozen_periods": 1},
            [("a", 1, 6)],
            [("a", 1, 5)],
        ),
    ],
)
def test_each_rule_tells_a_plan_that_breaks_it_from_one_that_keeps_it(rule, fields, breaking, keeping):
    problem = plant(2, **{"items": TWO, **fields})
    broken = check(problem, plan(*breaking))
    assert (broken.outcome, {each.rule for each in broken.metrics.violations}) == ("infeasible", {rule})
    assert check(problem, plan(*keeping)).outcome == "feasible"
