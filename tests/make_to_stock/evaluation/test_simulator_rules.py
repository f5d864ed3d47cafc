import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotmodels.make_to_stock.evaluation.cost_rates import to_rates
from lotmodels.make_to_stock.evaluation.demand_trace import draw_trace
from lotmodels.make_to_stock.evaluation.simulation import simulate
from lotmodels.make_to_stock.search.initial_policies import convert
from tests.make_to_stock.builders import (
    CASES,
    TUNED,
    base_stock,
    item,
    packed,
    policies,
    problem,
    problems,
    quick_first,
    solve,
    value_policies,
)
from tests.make_to_stock.plain_simulator import assert_simulated_as_decided


@pytest.mark.parametrize("family", TUNED)
@settings(max_examples=15)
@given(data=st.data(), problem=problems(), seed=st.integers(0, 99))
def test_the_simulator_does_what_the_decider_says_unit_by_unit(family, data, problem, seed):
    assert_simulated_as_decided(problem, data.draw(policies(problem, family)), seed)


@pytest.mark.parametrize("order", [None, 1, 2], ids=["decision_table", "first_order", "second_order"])
@settings(max_examples=12)
@given(data=st.data(), problem=problems(max_items=3), seed=st.integers(0, 99))
def test_any_value_based_policy_is_simulated_as_decided(order, data, problem, seed):
    assert_simulated_as_decided(problem, data.draw(value_policies(problem, order)), seed, horizon=12.0)


@pytest.mark.parametrize(
    ("simple", "rich"),
    [("base_stock", "can_order"), ("base_stock", "urgency"), ("fixed_cycle", "fixed_cycle_preemption")],
)
@settings(max_examples=15)
@given(data=st.data(), problem=problems())
def test_a_richer_family_starts_out_behaving_exactly_like_the_simpler(simple, rich, data, problem):
    arrays, policy = packed(problem, data.draw(policies(problem, simple)))
    trace = draw_trace(arrays, 300.0, 1)
    converted = convert(arrays, policy, rich)
    assert converted.family == rich
    one, other = (simulate(arrays, each, trace, 30.0, 300.0)[0] for each in (policy, converted))
    figures = ["stock", "weighted_change", "short", "made", "setups"]
    assert one[figures].tolist() == other[figures].tolist()


@pytest.mark.parametrize("family", TUNED)
@settings(max_examples=10)
@given(data=st.data(), problem=problems(), warm=st.floats(0.1, 49))
def test_a_warm_up_splits_the_statistics_and_leaves_the_path_alone(family, data, problem, warm):
    arrays, policy = packed(problem, data.draw(policies(problem, family)))
    trace = draw_trace(arrays, 50.0, 2)
    whole, early, late = (
        to_rates(arrays, *simulate(arrays, policy, trace, *times))
        for times in [(0.0, 50.0), (0.0, warm), (warm, 50.0)]
    )
    assert early.total * warm + late.total * (50 - warm) == pytest.approx(whole.total * 50)


@pytest.mark.parametrize("index", range(2))
@pytest.mark.parametrize("name", quick_first(sorted(CASES, key=lambda name: name[-1]), 3))
def test_evaluations_match_the_reference_values(name, index):
    case = CASES[name]
    evaluation = case["evaluations"][index]
    count = 600 if name == "ten-items-2" else 120
    result = solve(case["problem"], "evaluate", count, start=evaluation["solution"])
    assert result.objective.value == pytest.approx(evaluation["value"], rel=0.015)
    assert result.solution.model_dump() == evaluation["solution"]


def test_one_place_in_store_follows_erlangs_loss_formula():
    # Each sale starts a setup and a unit, 0.5 in all, during which Poisson demand is lost.
    only = item("A", demand_mean=4, demand_std=2, unit_time=0.2, setup_time=0.3, setup_cost=5, unit_cost=3)
    result = solve(problem(only), "evaluate", 100, start=base_stock(A=(0, 1)))
    fill, metrics = 1 / (1 + 4 * 0.5), result.metrics
    assert metrics.items["A"].model_dump(
        exclude={"costs", "fill_rate_half_width"}, exclude_defaults=True
    ) == pytest.approx(
        {"fill_rate": fill, "mean_stock": fill, "mean_lot_size": 1, "setup_rate": 4 * fill}, rel=0.01
    )
    assert metrics.costs.model_dump() == pytest.approx(
        {"holding": 6 * fill, "shortage": 280 * (1 - fill), "setup": 20 * fill, "production": 12 * fill},
        rel=0.01,
    )
    assert metrics.machine.model_dump() == pytest.approx(
        {"producing": 0.8 * fill, "setting_up": 1.2 * fill, "idle": fill}, rel=0.01
    )
    assert sum(metrics.costs.model_dump().values()) == pytest.approx(result.objective.value)


def test_the_interval_covers_the_true_cost_about_95_times_in_100():
    only = problem(item("A", demand_mean=4, demand_std=2, unit_time=0.2, setup_time=0.3))
    objectives = [
        solve(only, "evaluate", 2, start=base_stock(A=(0, 1)), seed=seed).objective for seed in range(100)
    ]
    covered = sum(abs(each.value - (6 + 2 * 280) / 3) <= each.half_width for each in objectives)
    assert 88 <= covered < 100
