import pytest

from lotmodels.core.budget import Budget
from lotmodels.core.control import Control
from lotmodels.make_to_stock.evaluation.replications import assess
from lotmodels.make_to_stock.search.level_moves import setup_pressure, with_larger_lots
from tests.make_to_stock.builders import base_stock, item, packed, problem

COUNT = 12


def plant_with(setup_time, **fields):
    """Making takes 60% of the machine's time. Lots of about 200 ask for 6 setups in a unit of time."""
    usual = {"demand_mean": 100, "demand_std": 30, "unit_time": 0.0005, "setup_time": setup_time}
    plant = problem(*(item(f"P{n}", **usual, **fields) for n in range(COUNT)))
    return packed(plant, base_stock(**{f"P{n}": (60, 200) for n in range(COUNT)}))


def rates_of(arrays, *policies):
    return assess(arrays, list(policies), 0, "test", Control(Budget(evaluations=200)), 1.0).all_rates


@pytest.mark.parametrize(
    ("setup_time", "fields", "pressure"),
    [(0.08, {}, 1), (0.01, {}, 0), (0.08, {"max_inventory": 200}, 0), (0.08, {"max_lot": 150}, 0)],
)
def test_there_is_pressure_only_where_larger_lots_would_free_a_full_machine(setup_time, fields, pressure):
    arrays, policy = plant_with(setup_time, **fields)
    assert setup_pressure(arrays, policy, *rates_of(arrays, policy)) == pytest.approx(pressure, abs=0.05)


def test_rivals_on_a_machine_with_idle_time_are_under_pressure_too():
    arrays, policy = plant_with(0.04)
    (rates,) = rates_of(arrays, policy)
    assert [setup_pressure(arrays, policy, rates, rivalry) for rivalry in (0, 0.5)] == [0, 0.5]


def test_larger_lots_cut_a_full_machines_shortage_and_leave_the_reorder_points():
    arrays, policy = plant_with(0.08)
    (rates,) = rates_of(arrays, policy)
    larger = with_larger_lots(arrays, policy, rates, 0.05)
    assert (larger.levels["must_order"] == policy.levels["must_order"]).all()
    assert larger.levels["up_to"] - 200 == pytest.approx(0.05 * (rates.made / rates.setups).mean(0), abs=0.6)
    before, after = (each.short.sum() for each in rates_of(arrays, policy, larger))
    assert after < 0.85 * before
