import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotmodels import InvalidFieldsError, MakeToStockDecider
from lotmodels.core.streams import stream
from lotmodels.make_to_stock.data.dtypes import DEMAND
from lotmodels.make_to_stock.evaluation import simulation
from lotmodels.make_to_stock.evaluation.cost_rates import to_rates
from lotmodels.make_to_stock.evaluation.demand_trace import draw_trace
from tests.make_to_stock.builders import (
    ALGORITHMS,
    SMALL,
    TRIO,
    base_stock,
    fixed_cycle,
    item,
    packed,
    policies,
    problem,
    quick_first,
    real_problems,
    solve,
    waiting,
)
from tests.make_to_stock.plain_erp import PlainErp, draw_orders

ORDERINGS = [
    {"quantity": quantity, "review_interval": interval, "booking": booking}
    for quantity, interval, booking in itertools.product(
        ["up_to_max", "fixed"], [0, 1], ["per_unit", "order_end"]
    )
]
each_ordering = pytest.mark.parametrize(
    "ordering", ORDERINGS, ids=lambda each: "-".join(map(str, each.values()))
)


def simulated(arrays, policy, trace, horizon):
    return to_rates(arrays, *simulation.simulate(arrays, policy, trace, 0.0, horizon, random=stream(0)))


@each_ordering
@settings(max_examples=8)
@given(
    data=st.data(), features=st.sampled_from([[], ["changeovers", "lots", "backorders"]]), daily=st.booleans()
)
def test_simulator_and_decider_follow_the_plain_erp_event_by_event(ordering, data, features, daily):
    plant = data.draw(real_problems(features)) | {"ordering": ordering}
    levels = data.draw(policies(plant, "base_stock"))
    arrays, policy = packed(plant, levels)
    trace = draw_trace(arrays, 20.0, 0)
    if daily:
        trace["time"] = np.floor(trace["time"])
    orders = [(time, int(size), arrays.ids[index]) for time, size, index in trace[:-1].tolist()]
    plain = PlainErp(plant, levels, orders, decider=MakeToStockDecider(plant, levels)).run(19.9)
    rates = simulated(arrays, policy, trace, 19.9)
    assert rates.total[0] * 19.9 == pytest.approx(plain.cost)
    assert rates.fill_rates == pytest.approx(list(plain.fill_rates.values()))
    assert rates.setups[0] * 19.9 == pytest.approx([plain.setups[name] for name in arrays.ids])


@pytest.mark.parametrize("ordering", quick_first([*ORDERINGS[::-7], *ORDERINGS[1:-1]], 2))
def test_cost_and_fill_rates_are_those_of_the_plain_erp(ordering):
    # The machine's times are random and each side draws its own. Both get the same customer orders,
    # which the plain side draws, since 0.3 points are below the noise of a run that Python can afford.
    plant = problem(
        item("A", unit_time_cv=0.3, setup_cost=20, pack_multiple=4),
        waiting("B", demand_mean=2, demand_std=2, setup_time_cv=0.3, min_lot=9),
        ordering=ordering,
    )
    levels, horizon = base_stock(A=(12, 24), B=(7, 14)), 8000.0
    arrays, policy = packed(plant, levels)
    orders = draw_orders(plant, horizon, 0)
    plain = PlainErp(plant, levels, orders).run(horizon)
    rows = [(time, size, arrays.ids.index(name)) for time, size, name in orders]
    rates = simulated(arrays, policy, np.array([*rows, (np.inf, 0, 0)], DEMAND), horizon)
    assert rates.total[0] == pytest.approx(plain.cost / horizon, rel=0.02)
    assert rates.fill_rates == pytest.approx(list(plain.fill_rates.values()), abs=0.003)
    assert solve(plant, "evaluate", 50, start=levels).objective.value == pytest.approx(
        plain.cost / horizon, rel=0.02
    )


def test_a_replay_costs_what_a_calculation_by_hand_gives():
    # Three of four units go at 1.5. The review at 2 orders three, which are booked at 2 + 1 + 3.
    history = {"duration": 10, "orders": [{"item": "A", "time": 1.5, "quantity": 3}]}
    plant = problem(
        item("A", unit_time=1, setup_time=1, setup_cost=11, demand_mean=0.1),
        demand_history=history,
        ordering={"review_interval": 2, "booking": "order_end"},
    )
    replay = solve(plant, "evaluate", 1, start=base_stock(A=(1, 4))).metrics.replay
    assert replay.cost == pytest.approx((6 * (4 * 1.5 + 1 * 4.5 + 4 * 4) + 11) / 10)


@each_ordering
def test_a_run_in_many_slices_ends_as_one_in_one(ordering, monkeypatch):
    arrays, policy = packed(TRIO | {"ordering": ordering}, base_stock(A=(5, 9), B=(2, 7), C=(8, 10)))
    trace = draw_trace(arrays, 100.0, 0)
    whole = simulated(arrays, policy, trace, 100.0).total
    monkeypatch.setattr(simulation, "_SLICE_SECONDS", 1e-12)
    assert simulated(arrays, policy, trace, 100.0).total == whole


def test_an_order_behind_a_forbidden_changeover_is_reached_by_a_smallest_lot_of_another_item():
    plant = problem(
        item("A"), item("B", min_lot=3), item("C"), forbidden_changeovers={"A": ["C"]}, ordering={}
    )
    levels = base_stock(A=(2, 9), B=(-1, 0), C=(2, 9))
    state = {"stocks": {"A": 9, "B": 0, "C": 1}, "last_item": "A"}
    decision = MakeToStockDecider(plant, levels).decide(state)
    assert (decision.item, decision.quantity, decision.new_orders) == ("B", 3, {"B": 3, "C": 8})
    measured = solve(plant, "evaluate", 5, start=levels).metrics.items
    assert measured["B"].mean_lot_size == pytest.approx(3, rel=0.02)
    assert measured["C"].fill_rate > 0.5


def test_between_reviews_a_low_stock_orders_nothing():
    decider = MakeToStockDecider(problem(item("A"), ordering={"review_interval": 1}), base_stock(A=(3, 9)))
    state = {"stocks": {"A": 1}, "open_orders": {}}
    assert decider.decide(state).action == "idle"
    assert decider.decide(state | {"review": True}).new_orders == {"A": 8}
    with pytest.raises(InvalidFieldsError, match="send the units still to make"):
        decider.decide({"stocks": {"A": 1}, "setup": "A"})
    with pytest.raises(InvalidFieldsError, match="open_orders: the problem has no ordering"):
        MakeToStockDecider(problem(item("A")), base_stock(A=(3, 9))).decide(state)


@pytest.mark.parametrize("algorithm", quick_first(["auto", "base_stock"], 1))
def test_a_search_meets_targets_that_levels_tuned_without_the_erp_miss(algorithm):
    plant = problem(*(item(name, lost_sale_cost=None, min_fill_rate=0.97, setup_cost=30) for name in "AB"))
    in_erp = plant | {"ordering": ORDERINGS[-1]}
    naive = solve(in_erp, "evaluate", 50, start=solve(plant, "base_stock", 300).solution)
    tuned = solve(in_erp, algorithm, 400)
    assert (naive.outcome, tuned.outcome, tuned.solution.policy.type) == ("unknown", "feasible", "base_stock")
    assert all(0.97 <= each.fill_rate < 0.985 for each in tuned.metrics.items.values())


@pytest.mark.parametrize("algorithm", sorted(set(ALGORITHMS) - {"auto", "base_stock"}))
def test_other_algorithms_refuse_ordering_by_name(algorithm):
    with pytest.raises(InvalidFieldsError, match=f"problem.ordering: {algorithm} cannot honour ordering"):
        solve(SMALL | {"ordering": {}}, algorithm)


def test_other_policy_types_refuse_ordering_by_name():
    with pytest.raises(InvalidFieldsError, match="fixed_cycle policy cannot honour ordering"):
        solve(SMALL | {"ordering": {}}, "evaluate", start=fixed_cycle("AB", A=3, B=3))
    with pytest.raises(InvalidFieldsError, match="urgency cannot honour ordering"):
        solve(SMALL | {"ordering": {}}, {"families": ["urgency"]})
