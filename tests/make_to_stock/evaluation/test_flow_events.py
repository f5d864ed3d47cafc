"""Demand in bulk, against a simulation that serves every order."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotmodels.core.streams import stream
from lotmodels.make_to_stock.data.bulk import in_bulk
from lotmodels.make_to_stock.data.dtypes import DEMAND
from lotmodels.make_to_stock.evaluation.cost_rates import to_rates
from lotmodels.make_to_stock.evaluation.demand_trace import draw_trace
from lotmodels.make_to_stock.evaluation.simulation import simulate
from tests.make_to_stock.builders import base_stock, item, packed, policies, problem, real_problems

WEEK = {"days": ["mon", "tue", "thu", "fri", "sat"], "hours_per_day": 17.3, "start_hour": 2.1}


def both_ways(plant, solution, flows, horizon):
    """The rates with these `flows` beside each item's orders: counted in bulk, and unit by unit."""
    arrays, policy = packed(plant, solution)
    orders, items = draw_trace(arrays, horizon, 0), arrays.items.copy()
    items["flow"] = flows
    flowing = dataclasses.replace(arrays, items=items, run_rate=float(np.sum(flows)))
    trace = [orders]
    for index, phase in zip(np.flatnonzero(flows), stream(0).random(len(items)), strict=False):
        times = (phase + np.arange(horizon * flows[index])) / flows[index]
        trace.append(np.array([(time, 1, index) for time in times], DEMAND))
    units = np.sort(np.concatenate(trace), order="time")
    return [
        to_rates(each, *simulate(each, policy, demand, 3.0, horizon, random=stream(0)))
        for each, demand in [(flowing, orders), (arrays, units)]
    ]


@pytest.mark.parametrize(
    ("families", "fields"),
    [
        (["base_stock", "fixed_cycle", "fixed_cycle_preemption", "cyclic_schedule", "can_order"], {}),
        (["base_stock", "cyclic_schedule"], {"working_week": WEEK}),
        (["base_stock"], {"ordering": {}}),
        (["base_stock"], {"ordering": {"review_interval": 0.7, "quantity": "fixed"}}),
        (
            ["base_stock"],
            {"ordering": {"review_interval": 0.7, "booking": "order_end"}, "working_week": WEEK},
        ),
    ],
)
@settings(max_examples=15)
@given(data=st.data(), features=st.sampled_from([[], ["backorders"], ["changeovers", "lots", "backorders"]]))
def test_a_flow_gives_the_very_counts_of_its_single_units(families, fields, data, features):
    plant = data.draw(real_problems(features)) | fields
    solution = data.draw(policies(plant, data.draw(st.sampled_from(families))))
    flows = [data.draw(st.sampled_from([0, 1.37, 4.91])) * (1 + index / 17) for index in range(4)]
    bulk, units = both_ways(plant, solution, flows[: len(plant["items"])], 25.0)
    for name in ("made", "setups", "short", "stock", "backlog", "producing"):
        assert getattr(bulk, name) == pytest.approx(getattr(units, name), abs=1e-7), name


def volume_plant(scale, variation):
    fields = {"unit_time": 3e-4 / scale, "setup_cost": 300, "holding_cost": 0.01 / scale}
    demand = {"demand_mean": 1000 * scale, "demand_std": 1000 * scale * variation}
    items = (item(name, lost_sale_cost=1 / scale, **fields, **demand) for name in "AB")
    return problem(*items, steady_demand=True), base_stock(
        A=(350 * scale, 6000 * scale), B=(900 * scale, 5000 * scale)
    )


@pytest.mark.parametrize("variation", [0, 0.02, 0.06])
def test_bulk_demand_costs_what_its_orders_do(variation):
    arrays, policy = packed(*volume_plant(1, variation))
    flowing = in_bulk(arrays)
    assert flowing.order_rate < arrays.order_rate / 3
    bulk, orders = (
        to_rates(each, *simulate(each, policy, draw_trace(each, 3000.0, 0), 50.0, 3000.0, random=stream(0)))
        for each in (flowing, arrays)
    )
    assert bulk.total == pytest.approx(orders.total, rel=0.02)
    assert bulk.fill_rates == pytest.approx(orders.fill_rates, abs=0.003)
    assert bulk.demanded == pytest.approx(orders.demanded, rel=0.005)


@pytest.mark.parametrize("variation", [0, 0.02])
def test_the_work_does_not_grow_with_the_volume(variation):
    def steps(scale):
        arrays, policy = packed(*volume_plant(scale, variation))
        arrays = in_bulk(arrays)
        trace = draw_trace(arrays, 500.0, 0)
        return len(trace) + simulate(arrays, policy, trace, 0.0, 500.0, random=stream(0))[1]["steps"][0]

    assert steps(10_000) < 1.5 * steps(1)
