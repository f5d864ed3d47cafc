"""Problems and policies that the tests share."""

import functools
import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

import lotmodels
from lotmodels.make_to_stock.data.arrays import pack_policy, pack_problem
from lotmodels.make_to_stock.schema.policy_codec import encode, weight_count
from lotmodels.solver.dispatch import parse_request

CASES = {
    case["name"]: case
    for case in json.loads((Path(__file__).parents[1] / "cases/make_to_stock.json").read_text())
}
TUNED = ["base_stock", "can_order", "fixed_cycle", "fixed_cycle_preemption", "urgency"]
ALGORITHMS = [
    "auto",
    "common_cycle",
    "doll_whybark",
    "elsp",
    "cyclic_schedule",
    *TUNED,
    "approximate_value_iteration",
    "relative_value_iteration",
]


def quick_first(cases, count):
    """Parameters of which only `make test-all` runs more than the first `count`."""
    return [*cases[:count], *(pytest.param(case, marks=pytest.mark.exhaustive) for case in cases[count:])]


def item(name, **fields):
    usual = {"demand_mean": 4, "demand_std": 3, "unit_time": 0.06, "setup_time": 0.3}
    return {"id": name, **usual, "holding_cost": 6, "lost_sale_cost": 70, **fields}


def problem(*items, **fields):
    return {"kind": "make_to_stock", "items": list(items), **fields}


SMALL = problem(
    item("A", max_inventory=9, setup_cost=4, unit_cost=2),
    item("B", max_inventory=7, demand_mean=2.5, unit_time=0.11, setup_time=0.17, holding_cost=9),
)
TRIO = problem(item("A"), item("B", demand_mean=2, unit_time=0.09), item("C", demand_std=5, setup_time=0.13))


def plant_of(count, **fields):
    means = np.geomspace(10, 200, count)
    usual = {"setup_time": 1.5 / count, "setup_cost": 60, "holding_cost": 0.04, "lost_sale_cost": 4}
    usual |= {"unit_time": 0.6 / means.sum()} | fields
    return problem(
        *(item(f"P{n}", demand_mean=mean, demand_std=mean, **usual) for n, mean in enumerate(means))
    )


def base_stock(**levels):
    items = {name: {"reorder_point": low, "order_up_to": high} for name, (low, high) in levels.items()}
    return {"policy": {"type": "base_stock", "items": items}}


def fixed_cycle(sequence, **levels):
    items = {name: {"order_up_to": level} for name, level in levels.items()}
    return {"policy": {"type": "fixed_cycle", "sequence": list(sequence), "items": items}}


def solve(problem, algorithm="auto", evaluations=200, **arguments):
    return lotmodels.solve(problem, algorithm, budget={"evaluations": evaluations}, **arguments)


def parsed(problem, solution):
    return parse_request({"problem": problem, "start": solution})


def packed(problem, solution):
    request = parsed(problem, solution)
    arrays = pack_problem(request.problem)
    return arrays, pack_policy(arrays, request.start.policy)


@functools.cache
def uneven(low, high):
    """Numbers that are not round, so that no two events tie."""
    return st.integers(1, 997).map(lambda step: low + (high - low) * (step / 997.3) ** 1.1)


@st.composite
def problems(draw, max_items=4):
    return problem(
        *(
            item(
                name,
                demand_mean=draw(uneven(0.5, 6)) + index / 97,
                demand_std=draw(uneven(1, 7)),
                unit_time=draw(uneven(0.005, 0.12)),
                setup_time=draw(uneven(0.01, 0.8) | st.just(0)),
                setup_cost=draw(st.integers(0, 20)),
                unit_cost=draw(st.integers(0, 5)),
                max_inventory=draw(st.none() | st.integers(0, 15)),
            )
            for index, name in enumerate("ABCD"[: draw(st.integers(1, max_items))])
        )
    )


@st.composite
def policies(draw, problem, family):
    """Any policy of a family with levels."""
    names = [each["id"] for each in problem["items"]]
    policy = {"type": family, "items": {}}
    for name in names:
        up_to = draw(st.integers(0, 9)) + draw(st.integers(0, 9))
        point = draw(st.integers(-3, up_to - 1))
        levels = policy["items"][name] = {"order_up_to": up_to}
        if family == "fixed_cycle_preemption":
            levels |= {"can_order_point": point, "preemption_point": draw(st.integers(-3, point))}
        elif family == "cyclic_schedule":
            levels |= {"can_order_point": point, "safety_stock": draw(st.integers(-3, 6))}
        elif family != "fixed_cycle":
            levels["reorder_point"] = point
        if family == "can_order":
            levels["can_order_up_to"] = higher = up_to + draw(st.integers(0, 6))
            levels["can_order_point"] = draw(st.integers(point, higher - 1))
        if family == "urgency":
            levels |= {
                "urgent_below": draw(uneven(0, 15)),
                "urgency_span": draw(uneven(1, 9)),
                "priority": draw(uneven(0, 2)),
                "yield_level": draw(uneven(2, 30)),
                "yield_slope": draw(uneven(0, 8)),
                "work_slope": draw(uneven(-3, 8)),
                "time_penalty": draw(uneven(0, 3)),
                "cost_penalty": draw(uneven(0, 0.1)),
            }
    if "cycl" in family:
        policy["sequence"] = draw(st.permutations(names + draw(st.lists(st.sampled_from(names), max_size=3))))
    if family == "cyclic_schedule":
        highest = [max(policy["items"][name]["order_up_to"] - 1, 0) for name in policy["sequence"]]
        policy["offsets"] = [draw(st.integers(0, each)) // 2 for each in highest]
    return {"policy": policy}


@st.composite
def value_policies(draw, problem, order):
    """A random value function of that order, or a random decision table."""
    axes = draw(st.permutations([each["id"] for each in problem["items"]]))
    ranges = {name: draw(st.integers(1, 12)) for name in axes}
    policy = {"axes": axes, "items": {name: {"max_inventory": ranges[name]} for name in sorted(axes)}}
    random = np.random.default_rng(draw(st.integers(0, 99)))
    if order is None:
        table = random.integers(0, len(axes) + 1, (len(axes) + 1, math.prod(n + 1 for n in ranges.values())))
        table = np.where(random.random(table.shape) < 0.7, np.arange(len(axes) + 1)[:, None], table)
        table[0, 0] = 1
        policy |= {"type": "decision_table", "decisions": encode(table, "u1")}
    else:
        weights = random.normal(size=weight_count(len(axes), order, 5)).reshape(-1, 2 * len(axes) + 1)
        weights[:, len(axes) + 1 :] -= 0.7
        weights[:, 0] += 0.3
        policy |= {"type": "value_function", "order": order, "segments": 5, "weights": encode(weights, "<f4")}
    return {"policy": policy}


def waiting(name, backorder_cost=20, **fields):
    return item(name, lost_sale_cost=None, backorder_cost=backorder_cost, **fields)


FEATURES = ["changeovers", "forbidden", "lots", "backorders", "steady"]


@st.composite
def real_problems(draw, features):
    """Problems that use these features of real plants."""
    drawn = draw(problems())
    items = drawn["items"]
    names = [each["id"] for each in items]
    pairs = [(one, other) for one in names for other in names]
    for each in items:
        if "lots" in features:
            pack, least = draw(st.integers(1, 4)), draw(st.integers(1, 7))
            each |= {"pack_multiple": pack, "min_lot": least}
            each["max_lot"] = draw(st.none() | st.integers(least + pack, 14))
            each["max_inventory"] = draw(st.none() | st.integers(least + pack, 18))
        if "backorders" in features and draw(st.integers(0, 2)) < 2:
            each |= {"lost_sale_cost": None, "backorder_cost": 9, "demand_mean": each["demand_mean"] / 4}
            each["setup_time"] /= 4
        if "steady" in features:
            each["demand_std"] /= 5
    if "changeovers" in features:
        for field, values in [
            ("changeover_times", uneven(0, 1) | st.just(0)),
            ("changeover_costs", uneven(0, 30)),
        ]:
            drawn[field] = {name: {} for name in names}
            for one, other in pairs:
                if draw(st.integers(0, 2)) < 2:
                    drawn[field][one][other] = draw(values)
    if "forbidden" in features:
        for each in items:
            each["max_inventory"] = each["max_inventory"] or None
        ring = dict(zip(names, names[1:] + names[:1], strict=True))
        drawn["forbidden_changeovers"] = {
            one: [other for other in names if other not in (one, ring[one]) and draw(st.integers(0, 2)) < 2]
            for one in names
        }
    return drawn | {"steady_demand": "steady" in features}
