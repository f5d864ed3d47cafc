import pytest

from lotmodels.core.control import Control
from lotmodels.solver.dispatch import parse_request, run
from tests.make_to_stock.builders import (
    ALGORITHMS,
    CASES,
    SMALL,
    TRIO,
    TUNED,
    base_stock,
    item,
    problem,
    solve,
)


def cost(problem, solution):
    return solve(problem, "evaluate", 60, start=solution, seed=99).objective.value


@pytest.mark.parametrize("family", TUNED)
def test_a_tuned_family_clearly_beats_both_heuristics(family):
    plant = CASES["five-items-1"]["problem"]
    result = solve(plant, family, 400)
    assert result.solution.policy.type == family
    textbook = min(cost(plant, solve(plant, name, 1).solution) for name in ("common_cycle", "doll_whybark"))
    assert cost(plant, result.solution) < 0.93 * textbook


def test_tuned_levels_for_one_item_are_as_good_as_the_optimal_policy():
    single = problem(item("A", setup_cost=30, max_inventory=40))
    optimum = solve(single, "relative_value_iteration", 3000).objective.value
    assert cost(single, solve(single, "base_stock", 400).solution) == pytest.approx(optimum, rel=0.012)


def test_urgency_comes_near_the_optimum_where_the_simple_policies_do_not():
    case = CASES["three-items-2"]
    assert min(each["value"] for each in case["evaluations"]) > 1.12 * case["optimum"][0]
    assert cost(case["problem"], solve(case["problem"], "urgency", 2000).solution) < 1.03 * case["optimum"][0]


def test_a_fixed_cycle_visits_a_fast_mover_with_a_short_setup_more_often():
    fast = item("fast", demand_mean=40, demand_std=10, unit_time=0.005, setup_time=0.05)
    slow = [item(name, demand_mean=1, demand_std=1, setup_time=0.6, holding_cost=0.5) for name in "ABC"]
    sequence = solve(problem(fast, *slow), "fixed_cycle", 800).solution.policy.sequence
    assert sequence.count("fast") >= 2 * sequence.count("A")


def test_a_second_order_value_function_comes_near_the_optimum():
    optimum = solve(SMALL, "relative_value_iteration", 1000).objective.value
    result = solve(SMALL, "approximate_value_iteration", 400)
    assert result.solution.policy.type == "value_function"
    assert cost(SMALL, result.solution.model_dump(mode="json")) < 1.05 * optimum


def test_a_first_order_value_function_beats_making_nothing():
    result = solve(SMALL, {"name": "approximate_value_iteration", "order": 1}, 100)
    assert result.solution.policy.order == 1
    assert result.objective.value < 0.6 * 70 * (4 + 2.5)


def test_auto_proves_the_optimum_where_it_can_and_prices_the_simpler_families():
    result = solve(SMALL, "auto", 700)
    assert (result.outcome, result.solution.policy.type) == ("optimal", "decision_table")
    assert {each.family for each in result.metrics.families} == {*TUNED, "decision_table"}
    assert all(each.value + each.half_width > result.bound for each in result.metrics.families)


def test_auto_claims_no_bound_for_a_problem_without_stock_limits():
    result = solve(problem(item("A"), item("B")), "auto", 1000)
    assert "decision_table" in {each.family for each in result.metrics.families}
    assert (result.outcome, result.bound) == ("feasible", None)


def test_auto_returns_the_cheapest_family():
    result = solve(CASES["five-items-1"]["problem"], "auto", 1500)
    assert {each.family for each in result.metrics.families} == set(TUNED)
    assert result.objective.value == min(each.value for each in result.metrics.families)


@pytest.mark.parametrize(
    "families", [["base_stock"], ["can_order", "fixed_cycle"], ["value_function"], ["decision_table"]]
)
def test_auto_keeps_to_the_families_allowed_even_in_its_progress(families):
    algorithm = {"families": families}
    request = parse_request({"problem": SMALL, "algorithm": algorithm, "budget": {"evaluations": 100}})
    published = set()
    control = Control(request.budget)
    control.report_best = lambda solution, value: published.add(solution.policy.type)
    result = run(request, control)
    assert result.solution.policy.type in families
    assert published <= set(families)
    assert {each.family for each in result.metrics.families} <= set(families)


@pytest.fixture(scope="module")
def optimal():
    return solve(SMALL, "relative_value_iteration", 1000).solution


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_good_start_is_never_made_worse(algorithm, optimal):
    found = solve(SMALL, algorithm, 30, start=optimal).solution
    assert found == optimal or cost(SMALL, found) <= 1.002 * cost(SMALL, optimal)


@pytest.mark.parametrize("algorithm", ["auto", *TUNED])
def test_a_poor_start_is_improved(algorithm):
    poor = base_stock(A=(0, 1), B=(0, 1), C=(0, 1))
    assert cost(TRIO, solve(TRIO, algorithm, 100, start=poor).solution) < 0.6 * cost(TRIO, poor)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_counted_run_depends_on_the_seed_but_not_on_threads(algorithm):
    one, same, other = (
        solve(SMALL, algorithm, 30, seed=seed, threads=threads).model_dump(exclude={"solve_seconds"})
        for seed, threads in [(1, 1), (1, 3), (2, 1)]
    )
    assert one == same != other


def test_volumes_a_thousand_times_larger_get_as_good_a_policy():
    def plant(scale):
        fields = {"demand_mean": 50 * scale, "demand_std": 50 * scale, "unit_time": 0.004 / scale}
        return problem(*(item(name, **fields) for name in "ABC"))

    small, large = (cost(plant(scale), solve(plant(scale), "auto", 500).solution) for scale in (1, 1000))
    assert large / 1000 == pytest.approx(small, rel=0.03)


def test_a_counted_run_on_a_real_plant_does_not_depend_on_threads():
    plant = problem(item("A", unit_time_cv=1, min_fill_rate=0.9), item("B", pack_multiple=3))
    one, other = (solve(plant, "auto", 40, threads=n).model_dump(exclude={"solve_seconds"}) for n in (1, 3))
    assert one == other
