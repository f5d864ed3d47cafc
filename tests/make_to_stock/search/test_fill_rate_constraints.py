import pytest

from tests.make_to_stock.builders import TUNED, base_stock, item, problem, quick_first, solve, waiting


def served(name, target, **fields):
    return item(name, lost_sale_cost=None, min_fill_rate=target, **fields)


@pytest.mark.parametrize("algorithm", quick_first(["auto", *TUNED[::-1]], 3))
def test_targets_are_met_on_fresh_demand_without_much_to_spare(algorithm):
    targets = {"A": 0.98, "B": 0.9}
    plant = problem(
        *(
            served(name, target, demand_mean=20, demand_std=9, unit_time=0.01)
            for name, target in targets.items()
        )
    )
    result = solve(plant, algorithm, 400)
    assert (result.outcome, result.warnings) == ("feasible", [])
    fresh = solve(plant, "evaluate", 50, start=result.solution, seed=41).metrics.items
    for name, target in targets.items():
        assert fresh[name].meets_min_fill_rate
        assert 0.65 * (1 - target) < 1 - fresh[name].fill_rate <= 1 - target


def test_the_cheapest_levels_that_meet_a_target_are_found():
    plant = problem(served("A", 0.945, setup_cost=20))
    every = [
        solve(plant, "evaluate", 6, start=base_stock(A=(low, high)))
        for high in range(6, 13)
        for low in range(2, high)
    ]
    best = min(each.objective.value for each in every if each.outcome == "feasible")
    assert solve(plant, "base_stock", 600).objective.value == pytest.approx(best, rel=0.04)


def test_a_target_decides_the_level_of_a_geometric_queue():
    # The fill rate is 1 - 0.6^S, so 0.9 needs five units.
    only = waiting("A", 0, demand_std=2, unit_time=0.15, setup_time=0, unit_time_cv=1, min_fill_rate=0.9)
    result = solve(problem(only), "fixed_cycle", 200)
    assert (result.outcome, result.solution.policy.items["A"].order_up_to) == ("feasible", 5)


@pytest.mark.parametrize(
    ("fields", "outcome", "reason"),
    [
        (
            {"unit_time": 0.3},
            "infeasible",
            "any policy, since they need at least 118.8% of the machine's time",
        ),
        ({"max_inventory": 0}, "infeasible", "any policy, since 'A' cannot be stocked"),
        # A unit and half a setup take 0.06 + 0.2, four times in a unit of time.
        ({"max_lot": 2, "setup_time": 0.4}, "infeasible", "they need at least 103.0% of the machine's time"),
        # Orders have one unit with the chance 8 / 13, so a share of (5 / 13)^3 lies beyond the third.
        ({"max_inventory": 3}, "infeasible", "that is always full would serve only 94.3%"),
        ({"max_inventory": 6}, "unknown", "This policy misses some min_fill_rate: 'A' gets"),
    ],
)
def test_a_missed_target_is_called_out_of_reach_only_with_a_proof(fields, outcome, reason):
    result = solve(problem(served("A", 0.99, **fields)), "base_stock", 60)
    assert (result.outcome, result.metrics.items["A"].meets_min_fill_rate) == (outcome, False)
    assert reason in result.warnings[-1]
    assert ("out of reach" in result.warnings[-1]) == (outcome == "infeasible")
    assert result.solution is not None


def test_a_cheap_start_that_misses_its_target_is_not_kept():
    result = solve(problem(served("A", 0.95)), "auto", 200, start=base_stock(A=(0, 1)))
    assert result.metrics.items["A"].fill_rate >= 0.95
