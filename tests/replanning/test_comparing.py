"""A solution in force is kept only if it is right for the problem and the algorithm, at a comparable cost."""

import copy

import pytest

from lotmodels import solve
from lotmodels.revising.differences import differences
from tests.replanning.nights import again
from tests.replanning.plants import CYCLIC
from tests.stack.requests import example

QUICK = {"evaluations": 20, "seconds": 100}


def test_the_stocks_of_target_inventory_do_not_replace_the_erp_s():
    targets = solve(CYCLIC, {"name": "target_inventory", "safety_stocks": {"A": 3}}).solution
    sold_out = copy.deepcopy(CYCLIC)
    sold_out["items"][0]["initial_inventory"] = 0
    assert again(CYCLIC, targets, sold_out, min_gain=1).outcome == "infeasible"
    result = again(CYCLIC, targets, CYCLIC, min_gain=1)
    assert result.solution.target_inventory is None
    assert solve(CYCLIC, "evaluate", start=result.solution).objective == result.objective


def test_higher_safety_stocks_are_not_refused_for_costing_more():
    lean = solve(CYCLIC, "target_inventory").solution
    result = again(CYCLIC, lean, CYCLIC, algorithm={"name": "target_inventory", "safety_stocks": {"A": 30}})
    assert result.solution.target_inventory["A"] >= 30
    assert result.reoptimization.gain is None


def test_a_rolling_horizon_keeps_its_simulation():
    algorithm = {"name": "rolling_horizon", "horizons": 2, "replications": 2, "shortage_cost": 1000}
    result = again(CYCLIC, solve(CYCLIC).solution, CYCLIC, algorithm=algorithm)
    assert result.objective == solve(CYCLIC, algorithm).objective
    assert result.metrics.simulation.horizons == 2
    assert result.reoptimization.previous_objective is None


def test_an_online_step_is_not_compared_with_the_problem_s_rates():
    request = example("flow/online")
    problem, fields = request["problem"], {name: request[name] for name in ("algorithm", "start")}
    result = again(problem, request["start"], problem, min_gain=1, budget=QUICK, **fields)
    assert result.metrics.state is not None
    assert (
        result.solution == solve(problem, fields["algorithm"], start=fields["start"], budget=QUICK).solution
    )


@pytest.mark.parametrize(
    ("algorithm", "policy"),
    [
        ({"name": "auto", "families": ["base_stock"]}, "base_stock"),
        ({"name": "base_stock"}, "base_stock"),
        ({"name": "doll_whybark"}, "base_stock"),
        ({"name": "elsp"}, "cyclic_schedule"),
    ],
)
def test_a_policy_of_another_type_than_asked_for_is_not_kept(algorithm, policy):
    problem = example("make_to_stock/basic")["problem"]
    cycle = solve(problem, "common_cycle", budget=QUICK).solution
    result = again(problem, cycle, problem, min_gain=1, algorithm=algorithm, budget=QUICK)
    assert (result.solution.policy.type, result.reoptimization.kept_previous) == (policy, False)
    kept = again(problem, result.solution, problem, min_gain=1, algorithm=algorithm, budget=QUICK)
    assert (kept.solution, kept.reoptimization.kept_previous) == (result.solution, True)


def test_lots_that_differ_by_machine_are_not_kept_once_they_must_be_the_same():
    problem = example("make_to_order/two-machines")["problem"]
    lots = solve(problem, budget=QUICK).solution.model_dump()
    first, second = lots["lot_sizes"].values()
    name = next(iter(first))
    second[name] = first[name] + 1
    result = again(problem, lots, problem, 1, algorithm={"same_lot_on_all_machines": True}, budget=QUICK)
    first, second = result.solution.lot_sizes.values()
    assert first == second


def test_a_delivered_order_without_an_id_is_one_change():
    orders = [{"period": period, "quantity": 5} for period in range(1, 50)]
    changes = differences({"demand": orders}, {"demand": orders[1:]})
    assert [(each.path, each.before, each.after) for each in changes] == [("demand/0", orders[0], None)]
