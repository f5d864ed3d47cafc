import copy
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotmodels.core.errors import InvalidInputError
from lotmodels.core.field_errors import InvalidFieldsError
from lotmodels.revising.differences import differences
from lotmodels.scenarios.changes import Change, changed
from lotmodels.solver.dispatch import parse_request
from tests.stack.requests import ROOT, example

DATED = {
    "kind": "dated_demand",
    "periods": 9,
    "items": [
        {
            "id": "a/b",
            "units_per_period": 4.0,
            "setup_periods": 1,
            "demand": [{"id": "o", "period": 5, "quantity": 5.0}, {"id": "o", "period": 6, "quantity": 2.0}],
        },
        {"id": "0"},
    ],
}


def apply(problem, *changes, trial=False):
    return changed(problem, [Change(**change) for change in changes], "changes", trial)


def times(path, factor):
    return {"path": path, "multiply": factor}


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (
            times("items/*/units_per_period", 3),
            {"items/a~1b/units_per_period": 12, "items/0/units_per_period": 3},
        ),
        ({"path": "items/0/setup_cost", "add": 0.25}, {"items/0/setup_cost": 0.25}),
        ({"path": "/items/a~1b/setup_periods", "add": 1.5}, {"items/a~1b/setup_periods": 3}),
        ({"path": "items/0/max_lot", "set": 7}, {"items/0/max_lot": 7}),
        ({"path": "items/0", "set": None}, {"items/0": None}),
        ({"path": "unavailable_periods/-", "set": 2}, {"unavailable_periods": [2]}),
        ({"path": "items/-", "set": {"id": "c"}}, {"items/c": {"id": "c"}}),
    ],
)
def test_a_change_touches_what_its_path_names_and_nothing_else(change, expected):
    before = copy.deepcopy(DATED)
    made = apply(DATED, change)
    assert {each.path: each.after for each in differences(DATED, made.problem)} == expected
    assert before == DATED


def test_every_order_is_reached_though_ids_repeat_and_an_item_has_none():
    made = apply(DATED, times("items/*/demand/*/quantity", 0.5), times("changeover_times/*/*", 0.5))
    assert [order["quantity"] for order in made.problem["items"][0]["demand"]] == [2.5, 1]
    assert (made.problem["items"][1], made.warnings) == ({"id": "0"}, [])


@pytest.mark.parametrize("trial", [False, True])
@pytest.mark.parametrize(
    "path",
    [
        "items/1/setup_cost",
        "items/*/id",
        "items/*",
        "items/0/setup_cost/x",
        "items/0/demand/*/quantiy",
        "items/0/demand/0/quantity",
        "calendar/shifts/*/start",
    ],
)
def test_a_path_that_can_lead_to_no_number_is_refused(path, trial):
    with pytest.raises(InvalidInputError, match=r"changes\.0\.path"):
        apply(DATED, times(path, 2), trial=trial)


def test_a_trial_finds_a_mistyped_value_and_follows_what_was_set():
    with pytest.raises(InvalidFieldsError, match=r"changes\.0\.set\.quantiy.*did you mean 'quantity'"):
        apply(DATED, {"path": "items/*/demand/-", "set": {"period": 1, "quantiy": 1}}, trial=True)
    orders = {"path": "items/*/demand", "set": [{"period": 1, "quantity": 1}]}
    apply(DATED, orders, times("items/0/demand/0/quantity", 2), trial=True)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (times("items/*/setup_periods", 0.5), ["as it was", "0.5 rounds back to 1", "shorter periods"]),
        (times("items/*/setup_cost", 2), ["as it was", "0 does when multiplied"]),
        (times("items/*/max_lot", 2), ["as it was", "reaches no value"]),
        ({"path": "items/0/setup_cost", "set": 0}, ["as it was", "has that value already"]),
        (times("items/*/setup_periods", 1.5), ["200% of the change asked for"]),
    ],
)
def test_a_change_that_does_not_do_what_it_says_gives_its_cause(change, words):
    warnings = " ".join(apply(DATED, change).warnings)
    assert all(each in warnings for each in words), warnings


def test_halving_setups_warns_of_a_changeover_table_that_is_left_alone():
    problem = example("make_to_stock/changeovers")["problem"]
    halved = times("items/*/setup_time", 0.5)
    assert "'changeover_times/*/*'" in apply(problem, halved).warnings[0]
    assert apply(problem, halved, times("changeover_times/*/*", 0.5)).warnings == []


@pytest.mark.parametrize("path", ["machines/*/hours", "machines/*/hours/*"])
def test_hours_are_reached_as_one_number_or_as_a_list(path):
    machines = [{"id": "A", "hours": 8.0}, {"id": "B", "hours": [8.0, 0.0]}, {"id": "C"}]
    made = apply({"kind": "production_plan", "machines": machines}, {"path": path, "add": 8})
    assert [machine.get("hours") for machine in made.problem["machines"]] == [16, [16, 8], None]


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(st.sampled_from("AB"), st.integers(0, 4)), max_size=60),
    st.floats(0, 3),
)
def test_a_history_of_small_orders_keeps_each_items_total_to_half_a_step(orders, factor):
    problem = {
        "kind": "make_to_stock",
        "items": [{"id": "A"}, {"id": "B", "quantity_step": 0.25}],
        "demand_history": {"orders": [{"item": item, "quantity": size} for item, size in orders]},
    }
    made = apply(problem, times("demand_history/orders/*/quantity", factor))
    for item, step in (("A", 1), ("B", 0.25)):
        sizes = [
            each["quantity"] for each in made.problem["demand_history"]["orders"] if each["item"] == item
        ]
        total = factor * sum(size for name, size in orders if name == item)
        assert sum(sizes) == pytest.approx(total, abs=step / 2 + 1e-6)
        assert all(size >= 0 and size % step == 0 for size in sizes)


_TABLES = ["machines/*/operations/*/setup_time", "machines/*/changeover_times/*/*"]
SETUPS_AND_DEMAND = {
    "flow": (["items/*/setup_time"], ["items/*/arrival_rate"]),
    "make_to_order": (_TABLES, ["items/*/arrival_rate"]),
    "make_to_stock": (
        ["items/*/setup_time", "changeover_times/*/*"],
        [
            *(f"items/*/demand_{name}" for name in ("mean", "std", "forecast")),
            "demand_history/orders/*/quantity",
        ],
    ),
    "dated_demand": (["items/*/setup_periods", "changeover_times/*/*"], ["items/*/demand/*/quantity"]),
    "production_plan": ([*_TABLES, "machines/*/family_changeover_times/*/*"], ["items/*/demand/*/quantity"]),
}


@pytest.mark.parametrize("kind", SETUPS_AND_DEMAND)
def test_the_usual_questions_can_be_put_to_every_example(kind):
    for file in (ROOT / "examples" / kind).glob("*.json"):
        request = parse_request({"problem": json.loads(file.read_text())["problem"]})
        problem = request.problem.model_dump(mode="json", exclude_unset=True)
        for paths in SETUPS_AND_DEMAND[kind]:
            made = apply(problem, *(times(path, 0.5) for path in paths))
            parse_request({"problem": made.problem})
            assert (made.problem == problem) == any("as it was" in each for each in made.warnings), file
