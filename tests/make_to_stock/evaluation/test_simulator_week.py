import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotmodels import InvalidFieldsError
from lotmodels.make_to_stock.evaluation.demand_trace import draw_trace
from tests.make_to_stock.builders import (
    SMALL,
    TUNED,
    base_stock,
    item,
    packed,
    policies,
    problem,
    real_problems,
    solve,
    uneven,
    waiting,
)
from tests.make_to_stock.evaluation.test_simulator_orders import ORDERINGS, simulated
from tests.make_to_stock.plain_erp import WEEKDAYS, PlainErp
from tests.make_to_stock.plain_simulator import PlainSimulator

WEEKS = st.fixed_dictionaries(
    {
        "days": st.lists(st.sampled_from(WEEKDAYS), min_size=1, max_size=6, unique=True),
        "hours_per_day": uneven(6, 23),
        "start_hour": uneven(0, 23),
    }
)
OFFICE_HOURS = {"days": WEEKDAYS[:5], "hours_per_day": 8, "start_hour": 8}


def machine_plant(data, week):
    plant = data.draw(real_problems(data.draw(st.sampled_from([[], ["changeovers", "lots"]]))))
    return plant | {"working_week": week}


@settings(max_examples=25)
@given(data=st.data(), week=WEEKS, ordering=st.sampled_from(ORDERINGS))
def test_an_erp_with_a_working_week_follows_the_plain_erp(data, week, ordering):
    plant = machine_plant(data, week) | {"ordering": ordering}
    levels = data.draw(policies(plant, "base_stock"))
    arrays, policy = packed(plant, levels)
    trace = draw_trace(arrays, 20.0, 0)
    orders = [(time, int(size), arrays.ids[index]) for time, size, index in trace[:-1].tolist()]
    plain, rates = PlainErp(plant, levels, orders).run(19.9), simulated(arrays, policy, trace, 19.9)
    assert rates.total[0] * 19.9 == pytest.approx(plain.cost)
    assert rates.fill_rates == pytest.approx(list(plain.fill_rates.values()))


@settings(max_examples=25)
@given(data=st.data(), week=WEEKS, family=st.sampled_from(TUNED))
def test_a_week_makes_what_an_endless_shift_does_on_the_machines_own_clock(data, week, family):
    plant = machine_plant(data, week)
    arrays, policy = packed(plant, data.draw(policies(plant, family)))
    # The run ends an hour into a shift, so that the two clocks stop at the same event.
    end = 14 + WEEKDAYS.index(week["days"][0]) + (week["start_hour"] + 1) / 24
    trace = draw_trace(arrays, end, 0)
    clock = arrays.working_hours.until(np.append(trace["time"][:-1], end)).round(10)
    orders = zip(clock[:-1], trace["size"], trace["item"], strict=False)
    plain = PlainSimulator(arrays.problem, policy.solution, orders).run(clock[-1])
    rates = simulated(arrays, policy, trace, end)
    assert rates.made[0] * end == pytest.approx([plain.made[name] for name in arrays.ids])
    assert rates.short[0] * end == pytest.approx([plain.short[name] for name in arrays.ids])
    assert rates.producing[0] == pytest.approx(plain.busy["producing"] / clock[-1])


@pytest.mark.parametrize(("unit", "day"), [("day", 1), ("hours", 24), ("week", 1 / 7)])
def test_a_plant_that_makes_88_a_working_day_fills_88_of_100(unit, day):
    demand = {"demand_mean": 500 / 7 / day, "demand_std": 20 / day**0.5, "setup_time": 0}
    plant = problem(item("A", **demand, unit_time=day / (11 * 24)), working_week=OFFICE_HOURS, time_unit=unit)
    result = solve(plant, "evaluate", 40, start=base_stock(A=(999, 1000)))
    assert result.metrics.items["A"].fill_rate == pytest.approx(0.88, abs=0.005)
    assert result.metrics.machine.producing == pytest.approx(1, abs=0.001)
    assert "114% of the machine's time" in result.warnings[0]


@pytest.mark.parametrize(
    ("plant", "algorithm", "message"),
    [
        (SMALL | {"time_unit": "shift"}, "auto", "how long a day is"),
        (SMALL, "relative_value_iteration", "cannot honour working_week"),
        (problem(waiting("A")), "auto", "101% of the machine's time"),
    ],
)
def test_what_a_working_week_rules_out_is_refused(plant, algorithm, message):
    with pytest.raises(InvalidFieldsError, match=message):
        solve(plant | {"working_week": OFFICE_HOURS}, algorithm)
