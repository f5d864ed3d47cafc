"""Items that come and go, in the kinds without dates."""

import copy

import pytest

import lotmodels
from tests.replanning.nights import again
from tests.stack.requests import example

BUDGET = {"evaluations": 20, "seconds": 100}
ALGORITHMS = {"make_to_order": "auto", "flow": "auto", "make_to_stock": "base_stock"}


def without_last_item(problem):
    smaller = copy.deepcopy(problem)
    gone = smaller["items"].pop()["id"]
    for machine in smaller.get("machines", ()):
        del machine["operations"][gone]
    return smaller, gone


def changed_items(result):
    paths = [change.path.split("/") for change in result.reoptimization.solution_changes]
    return {path[2] if path[0] == "policy" else path[-1] for path in paths}


@pytest.mark.parametrize("kind", ALGORITHMS)
@pytest.mark.parametrize("is_new", [True, False])
def test_the_others_keep_their_settings_when_an_item_comes_or_goes(kind, is_new):
    larger = example(f"{kind}/basic")["problem"]
    smaller, item = without_last_item(larger)
    earlier, present = (smaller, larger) if is_new else (larger, smaller)
    # Roomy lots, which leave the machine time for one more item.
    roomy = lotmodels.solve(larger, ALGORITHMS[kind], budget=BUDGET).solution.model_dump(mode="json")
    if is_new:
        by_item = roomy["policy"]["items"] if "policy" in roomy else roomy["lot_sizes"]
        for table in by_item.values() if kind == "make_to_order" else [by_item]:
            del table[item]
    result = again(earlier, roomy, present, min_gain=1, budget=BUDGET)
    assert (result.outcome, changed_items(result)) == ("feasible", {item})
    assert not result.reoptimization.kept_previous


def test_a_policy_with_a_sequence_is_replaced_when_an_item_comes():
    larger = example("make_to_stock/basic")["problem"]
    smaller, item = without_last_item(larger)
    cycle = lotmodels.solve(smaller, "common_cycle", budget=BUDGET).solution
    result = again(smaller, cycle, larger, min_gain=1, budget=BUDGET, algorithm={"name": "common_cycle"})
    assert item in result.solution.policy.sequence
    assert result.reoptimization.previous_objective is None
