"""The annealing of setups alone: its estimates against a linear program, and its plans against a MILP."""

import itertools
import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotmodels.core.budget import Budget
from lotmodels.core.control import Control
from lotmodels.production_plan.search.periods.annealing.annealer import Annealer
from lotmodels.production_plan.search.periods.patterns.search import PatternSearch
from tests.production_plan.builders import orders, solved
from tests.production_plan.search.test_stages import staged


def full_plant(seed, periods=6, carries=False):
    """Three levels on three machines, with all that the patterns know."""
    draw, machines = random.Random(seed), [{"id": name, "hours": 8, "operations": {}} for name in "ABC"]
    bills = {"a": {"c": 1, "lid": 2}, "b": {"c": 0.5, "d": 1}, "c": {"e": 1}, "d": {"e": 2}, "e": {}}
    items = [{"id": "lid", "holding_cost": 0.02, "purchase": {"lead_periods": 1, "order_cost": 9}}]
    items[0] |= {"initial_inventory": 50, "receipts": [{"period": 3, "quantity": 20}]}
    for (name, bill), machine, rate in zip(bills.items(), (0, 0, 1, 1, 2), (6, 6, 7, 7, 9), strict=True):
        item = {"id": name, "holding_cost": 1 / (1 + 2 * machine), "components": bill, "quantity_step": 0}
        if machine == 0:
            price = draw.choice([{"backorder_cost": 4}, {"lost_sale_cost": 15}])
            item |= price | {"demand": orders(*(draw.randint(5, 25) for _ in range(periods)))}
        items.append(item | draw.choice([{}, {}, {"wait_periods": 1}, {"initial_inventory": 4}]))
        operation = {"rate": rate, "setup_time": draw.choice([0.5, 1.5]), "setup_cost": draw.choice([2, 12])}
        machines[machine]["operations"][name] = operation | draw.choice([{}, {"yield_rate": 0.9}])
    machines[2]["operations"]["d"] = {"rate": 5, "setup_time": 1, "unit_cost": 0.3}
    machines[1] |= draw.choice([{}, {"overtime_hours": 2, "overtime_cost": 6}])
    rules = {"kind": "production_plan", "setup_carryover": carries, "runs_span_periods": False}
    return rules | {"periods": periods, "items": items, "machines": machines}


def searched(problem, evaluations=100):
    plant, control = staged(problem)[1].relaxed, Control(Budget(evaluations=evaluations))
    return plant, PatternSearch(plant, 1000.0, np.random.default_rng(0), control), control


def exact_cost(plant, search, pattern):
    annealer = Annealer(plant, 0, Control(Budget(evaluations=1)))
    annealer.construct(list(search.lots_of(pattern)))
    return annealer.cost


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_the_estimate_climbs_to_the_cost_of_the_linear_program(seed):
    plant, search, _ = searched(full_plant(seed))
    choices = search._choices
    pattern = np.random.default_rng(seed).random((len(choices.leaders), plant.periods)) < 0.75
    pattern &= choices.pattern.setups["may_open"].reshape(pattern.shape) > 0
    choices.load(pattern)
    for blur in (1e-2, 1e-3, 1e-4, 1e-5):
        choices.blur(blur)
        search._run(0.01, math.inf, 400)
    estimate = 1000 * search._sharp_energy()
    annealer = Annealer(plant, 0, Control(Budget(evaluations=1)))
    # It would drop the setups that make nothing.
    annealer.finish = annealer.enforce_packs
    annealer.construct(list(search.lots_of(pattern)))
    assert estimate == pytest.approx(annealer.cost, rel=2e-3)


@pytest.mark.parametrize("seed", range(5))
def test_the_setups_that_are_carried_over_save_the_most_that_any_order_can(seed):
    problem = full_plant(seed, carries=True)
    for machine in problem["machines"]:
        for operation in machine["operations"].values():
            operation |= {
                "setup_time": 0,
                "setup_cost": random.Random(operation["rate"] + seed).randint(1, 9),
            }
    problem["machines"][0]["operations"] |= {"c": {"rate": 1, "setup_cost": 4}}
    plant, search, _ = searched(problem)
    leaders = search._choices.leaders
    pattern = np.random.default_rng(seed).random((len(leaders), plant.periods)) < 0.6
    pattern[plant.machine[leaders] > 0] = False
    costs = plant.changeovers[0].cost[-1]
    least = min(
        sum(costs[each] for each, _ in itertools.groupby(itertools.chain(*orders_of_runs)))
        for orders_of_runs in itertools.product(
            *(itertools.permutations(leaders[runs]) for runs in pattern.T)
        )
    )
    assert sum(costs[lot.operation] for lot in search.lots_of(pattern) if lot.starts_run) == least


@pytest.mark.parametrize("seed", range(3))
def test_an_annealing_ends_near_the_optimum(seed):
    problem = full_plant(seed, periods=5)
    plant, search, _ = searched(problem, evaluations=30)
    pattern = search.anneal(np.ones((len(search._choices.leaders), 5), bool), 1.0, 1.0, lambda: True)
    best = solved(problem, "milp", evaluations=10**5)
    assert best.outcome == "optimal"
    assert exact_cost(plant, search, pattern) == pytest.approx(best.objective.value, rel=0.02)


def test_items_of_a_family_share_its_setup_but_start_only_where_they_are_needed():
    """The oven has the time for one setup a period."""
    loaf = {"family": "bread", "holding_cost": 9, "components": {"dough": 1}}
    items = [
        {"id": "rye", "demand": orders(10, 0, 10), **loaf},
        {"id": "white", "demand": orders(10, 10, 0), **loaf},
    ]
    baking = {"rate": 10, "setup_time": 5, "min_lot": 8}
    oven = {"id": "oven", "hours": 7, "operations": {"rye": baking, "white": baking}}
    machines = [oven | {"family_changeover_times": {"bread": {"bread": 0}}}]
    machines.append({"id": "mixer", "hours": 8, "operations": {"dough": {"rate": 10}}})
    problem = full_plant(0, 3) | {"items": [*items, {"id": "dough", "holding_cost": 1}], "machines": machines}
    plant, search, _ = searched(problem, evaluations=5)
    pattern = search.anneal(np.ones((1, 3), bool), 1.0, 1.0, lambda: True)
    starts = [
        (problem["items"][plant.item[lot.operation]]["id"], lot.period) for lot in search.lots_of(pattern)
    ]
    assert sorted(starts) == [("rye", 0), ("rye", 2), ("white", 0), ("white", 1)]
