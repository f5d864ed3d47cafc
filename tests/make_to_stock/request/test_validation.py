import base64
import zlib

import numpy as np
import pytest

from lotmodels.make_to_stock.schema.policy_codec import encode
from lotmodels.solver.dispatch import parse_request
from tests.make_to_stock.builders import SMALL, TRIO, base_stock, fixed_cycle, item, problem, waiting

EXACT = {"name": "relative_value_iteration"}
LEARNING = {"name": "approximate_value_iteration"}
RANGES = {"items": {name: {"max_inventory": 1} for name in "AB"}, "axes": ["A", "B"]}
GOOD_TABLE = encode(np.zeros(12), "u1")


def table(decisions, **changes):
    return {"start": {"policy": {"type": "decision_table", **RANGES, "decisions": decisions, **changes}}}


def value_function(weights):
    policy = {
        "type": "value_function",
        **RANGES,
        "order": 1,
        "segments": 1,
        "weights": encode(weights, "<f4"),
    }
    return {"start": {"policy": policy}}


def history(name, time):
    return {"demand_history": {"duration": 5, "orders": [{"item": name, "time": time, "quantity": 1}]}}


def many(count, **fields):
    return problem(*(item(f"P{index}", **fields) for index in range(count)))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"problem": problem(item("A"), item("A"))}, "problem.items: the id 'A' stands 2 times"),
        ({"algorithm": {"name": "evaluate"}}, "start: evaluate scores"),
        ({"start": base_stock(A=(1, 2))}, "start.policy.items: 'B' is missing"),
        ({"start": base_stock(A=(1, 2), B=(3, 3))}, "items.B.reorder_point: .* set it below order_up_to"),
        ({"start": fixed_cycle("AZ", A=1, B=1)}, "sequence: 'Z' is not in the problem"),
        ({"start": fixed_cycle("A", A=1, B=1)}, "sequence: 'B' is never made"),
        (
            {"start": fixed_cycle("AB", A=1, B=1), "algorithm": {"families": ["urgency"]}},
            "not in algorithm.families",
        ),
        ({"problem": TRIO, "algorithm": EXACT}, "items.0.max_inventory: item 'A' has no max_inventory"),
        ({"problem": TRIO, "algorithm": {"families": ["decision_table"]}}, "has no max_inventory"),
        ({"problem": many(5, max_inventory=25), "algorithm": EXACT}, "has 71,288,256 states"),
        ({"problem": many(200, max_inventory=10**9), "algorithm": EXACT}, r"has 2.01e\+1802 states"),
        ({"problem": many(99), "algorithm": LEARNING}, "algorithm.order: 99 items would need"),
        ({"algorithm": {**LEARNING, "segments": 100}, "problem": many(9)}, "algorithm.segments"),
        ({"problem": problem(item("A", lost_sale_cost=None))}, "say what a shortage of 'A' means"),
        ({"problem": problem(item("A", backorder_cost=1))}, "either lost or waits"),
        ({"problem": problem(waiting("A", unit_time=0.2, max_lot=6))}, "need 100% of the machine's time"),
        ({"problem": problem(item("A", min_lot=5, max_lot=7, pack_multiple=4))}, "no lot of 'A' fits"),
        ({"problem": problem(item("A", min_lot=5, max_inventory=4))}, "never fits its store"),
        ({"problem": TRIO | {"changeover_times": {"A": {"Z": 1}}}}, "changeover_times.A: 'Z' is not in"),
        ({"problem": TRIO | {"forbidden_changeovers": {"A": ["C"], "B": ["C"]}}}, "from 'A' to 'C'"),
        ({"problem": TRIO | {"forbidden_changeovers": {"C": ["A", "B"]}}}, "from 'C' to 'A'"),
        ({"problem": SMALL | history("Z", 0)}, "orders.0.item: 'Z' is not in the problem"),
        ({"problem": SMALL | history("A", 5)}, "orders.0.time: .* raise duration"),
        (
            {"problem": SMALL | {"changeover_costs": {"A": {"B": 1}}}, "algorithm": EXACT},
            "honour changeover_costs",
        ),
        ({"problem": many(2, min_lot=2), "algorithm": LEARNING}, "items.0.min_lot: .* cannot honour min_lot"),
        (
            {"problem": many(2, min_fill_rate=0.9), "algorithm": {"name": "common_cycle"}},
            "honour min_fill_rate",
        ),
        (
            {"problem": many(2, demand_std=1) | {"steady_demand": True}, "algorithm": EXACT},
            "honour steady_demand",
        ),
        (
            {"problem": many(2, unit_time_cv=1), "algorithm": {"families": ["urgency", "decision_table"]}},
            "decision_table cannot honour unit_time_cv",
        ),
        (table("not base64 é"), "decisions: the data is corrupt"),
        (table(base64.b64encode(b"not zlib").decode()), "decisions: the data is corrupt"),
        (table(GOOD_TABLE[:-4]), "does not hold the 12 numbers"),
        (table(encode(np.zeros(11), "u1")), "does not hold the 12 numbers"),
        (table(base64.b64encode(zlib.compress(bytes(10**7))).decode()), "does not hold the 12 numbers"),
        (table(encode(np.full(12, 3), "u1")), "a decision names no item"),
        (table(GOOD_TABLE, axes=["A", "A"]), "axes: the id 'A' stands 2 times"),
        (table(GOOD_TABLE, items={name: {"max_inventory": 10**9} for name in "AB"}), "span over 2,000,000"),
        (value_function(np.full(10, np.nan)), "a weight is not finite"),
    ],
)
def test_a_bad_request_is_refused_with_the_field_and_the_remedy(changes, message):
    with pytest.raises(ValueError, match=message):
        parse_request({"problem": SMALL, **changes})
