import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotmodels.core.streams import stream
from lotmodels.make_to_stock.evaluation.cost_rates import to_rates
from lotmodels.make_to_stock.evaluation.demand_trace import draw_trace
from lotmodels.make_to_stock.evaluation.simulation import simulate
from tests.make_to_stock.builders import (
    FEATURES,
    SMALL,
    TUNED,
    base_stock,
    fixed_cycle,
    item,
    packed,
    policies,
    problem,
    real_problems,
    solve,
    value_policies,
    waiting,
)
from tests.make_to_stock.plain_simulator import PlainSimulator, assert_simulated_as_decided


def any_policy(problem):
    levels = st.sampled_from(TUNED).flatmap(lambda family: policies(problem, family))
    return st.one_of(levels, st.sampled_from([None, 2]).flatmap(lambda order: value_policies(problem, order)))


@pytest.mark.parametrize("features", [*([each] for each in FEATURES), FEATURES], ids="+".join)
@settings(max_examples=16)
@given(data=st.data(), seed=st.integers(0, 99))
def test_each_feature_is_simulated_as_the_plain_simulator_does(features, data, seed):
    plant = data.draw(real_problems(features))
    assert_simulated_as_decided(plant, data.draw(any_policy(plant)), seed, horizon=12.0)


@pytest.mark.parametrize("features", [[], FEATURES], ids="+".join)
@settings(max_examples=30)
@given(data=st.data(), seed=st.integers(0, 99))
def test_a_cyclic_schedule_is_simulated_as_the_plain_simulator_does(features, data, seed):
    plant = data.draw(real_problems(features))
    assert_simulated_as_decided(plant, data.draw(policies(plant, "cyclic_schedule")), seed, horizon=12.0)


def test_backorders_with_exponential_times_follow_the_geometric_queue():
    only = waiting("A", demand_std=2, unit_time=0.15, setup_time=0, unit_time_cv=1)
    result = solve(problem(only), "evaluate", 100, start=base_stock(A=(2, 3)))
    metrics, backlog = result.metrics.items["A"], 0.6**4 / 0.4
    assert (metrics.fill_rate, metrics.mean_backorders) == pytest.approx((1 - 0.6**3, backlog), rel=0.03)
    assert result.objective.value == pytest.approx(20 * backlog + 6 * (3 - 1.5 + backlog), rel=0.02)


@pytest.mark.parametrize(("std", "unit_cv", "setup_cv"), [(2, 0, 2), (2, 2, 0), (12, 3, 0.5), (12, 0, 0)])
def test_random_times_follow_the_formula_for_a_batch_queue_with_setups(std, unit_cv, setup_cv):
    unit, setup, chance = 0.15, 1.5, 8 / (4 + std**2)
    rate, size, square = 4 * chance, 1 / chance, (2 - chance) / chance**2
    work_square = unit**2 * (square + size * unit_cv**2)
    wait = rate * work_square / (2 * 0.4) + unit * (square / size - 1) / 2
    wait += (2 * setup + rate * setup**2 * (1 + setup_cv**2)) / (2 * (1 + rate * setup))
    fields = {"unit_time": unit, "setup_time": setup, "unit_time_cv": unit_cv, "setup_time_cv": setup_cv}
    result = solve(
        problem(waiting("A", demand_std=std, **fields)), "evaluate", 60, start=base_stock(A=(-1, 0))
    )
    assert result.objective.value == pytest.approx(
        20 * 4 * (wait + unit), abs=1.5 * result.objective.half_width
    )
    assert result.objective.half_width < 0.05 * result.objective.value


def test_random_times_with_all_other_features_cost_what_the_plain_simulator_finds():
    varied = {"unit_time_cv": 2, "setup_time_cv": 1}
    plant = problem(
        waiting("A", pack_multiple=3, **varied),
        item("B", min_lot=5, max_lot=9, **varied),
        item("C", demand_mean=2, demand_std=0.5, **varied),
        changeover_times={"A": {"B": 0.6}},
        changeover_costs={"B": {"C": 25}},
        forbidden_changeovers={"A": ["C"]},
        steady_demand=True,
    )
    solution = fixed_cycle("ABC", A=12, B=12, C=7)
    arrays, policy = packed(plant, solution)
    trace = draw_trace(arrays, 1000.0, 0)
    plain = PlainSimulator(arrays.problem, policy.solution, trace.tolist()).run(1000.0)
    runs = [simulate(arrays, policy, trace, 0.0, 1000.0, random=stream(seed)) for seed in range(30)]
    costs = np.array([to_rates(arrays, *run).total[0] for run in runs])
    assert plain.cost / 1000 == pytest.approx(costs.mean(), abs=3 * costs.std())
    assert 0 < costs.std() < 0.03 * costs.mean()


def test_a_policy_that_cannot_keep_up_with_its_backorders_gets_no_cost():
    plant = problem(waiting("A", max_lot=4), item("B", setup_time=3))
    result = solve(plant, "evaluate", 20, start=fixed_cycle("AB", A=10, B=10))
    assert (result.outcome, result.objective) == ("unknown", None)
    assert "backlog of 'A' keeps growing" in result.warnings[0]
    assert solve(plant, "auto", 80).outcome == "feasible"


@pytest.mark.parametrize(
    "fields",
    [{"min_lot": 9, "pack_multiple": 4}, {"max_lot": 3}, {"lost_sale_cost": None, "backorder_cost": 9}],
    ids=["packs", "max_lot", "backorders"],
)
def test_auto_matches_the_best_of_all_levels_for_one_item(fields):
    plant = problem(item("A", setup_cost=8, unit_time_cv=0.5, **fields))

    trace = draw_trace(packed(plant, base_stock(A=(0, 1)))[0], 4000.0, 7)

    def cost(solution):
        arrays, policy = packed(plant, solution)
        return to_rates(arrays, *simulate(arrays, policy, trace, 10.0, 4000.0, random=stream(7))).total[0]

    best = min(cost(base_stock(A=(low, high))) for high in range(3, 14) for low in range(high - 7, high))
    assert cost(solve(plant, "auto", 120).solution) < 1.025 * best


def test_zeros_in_the_new_fields_change_nothing():
    neutral = {"min_lot": 1, "pack_multiple": 1, "unit_time_cv": 0, "setup_time_cv": 0, "min_fill_rate": 0}
    tables = {"changeover_times": {}, "changeover_costs": {"A": {}}, "forbidden_changeovers": {"A": []}}
    padded = problem(*(each | neutral for each in SMALL["items"]), **tables)
    assert solve(padded, "auto", 60).objective == solve(SMALL, "auto", 60).objective


def test_an_item_without_demand_is_not_set_up_on_a_real_plant_either():
    unsold = waiting("unsold", demand_mean=0, min_lot=5, min_fill_rate=0.9)
    free = {"A": {"unsold": 0}, "unsold": {"B": 0}}
    plant = problem(
        item("A"), unsold, item("B"), item("C"), changeover_times=free, forbidden_changeovers={"A": ["B"]}
    )
    for algorithm in ["common_cycle", *TUNED]:
        result = solve(plant, algorithm, 20)
        assert (result.outcome, result.metrics.items["unsold"].setup_rate) == ("feasible", 0)
