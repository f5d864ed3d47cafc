"""What the metrics say must add up, whatever the rules."""

import math
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.production_plan.builders import check, plan, plant, solved
from tests.production_plan.drawn import drawn_features, drawn_problem


@given(st.integers(0, 10_000))
def test_hours_units_and_costs_add_up(seed):
    problem = drawn_problem(seed, set(drawn_features(seed)) - {"calendar"}, (4, 2, 6))
    result = solved(problem, evaluations=2)
    metrics, machines = result.metrics, {machine["id"]: machine for machine in problem["machines"]}
    if result.objective:
        assert sum(metrics.costs.model_dump().values()) == pytest.approx(result.objective.value)
    if any(each.rule == "hours" for each in metrics.violations):
        return
    for name, load in metrics.load.items():
        parts = zip(load.producing, load.changing_over, load.idle, load.overtime or [0] * 6, strict=True)
        assert [a + b + c - extra for a, b, c, extra in parts] == pytest.approx(
            machines[name]["hours"], abs=1e-5
        )
        runs = [run for run in metrics.runs if run.machine == name]
        assert sum(run.hours for run in runs) == pytest.approx(sum(load.producing), abs=1e-5)
        assert sum(run.changeover_hours for run in runs) == pytest.approx(sum(load.changing_over), abs=1e-5)
    given_out = Counter()
    for order in metrics.orders:
        given_out.update({part.lot: part.quantity for part in order.lots})
        served = order.from_stock + sum(part.quantity for part in order.lots)
        assert served <= order.quantity + 1e-5
        assert order.ready_period is None or served == pytest.approx(order.quantity, abs=1e-5)
    for lot in metrics.lots:
        good = machines[lot.machine]["operations"][lot.item].get("yield_rate", 1)
        # Shown in whole units, a lot's share can be rounded up.
        assert given_out[lot.lot] <= math.ceil(good * lot.quantity) + 1e-5


def test_working_times_leave_out_closures_and_hold_the_overtime_that_is_used():
    def shift(start, end):
        return [{"days": ["mon", "tue"], "start": start, "end": end}]

    calendar = {
        "start": "2027-03-01T00:00",
        "shifts": shift("06:00", "14:00"),
        "closures": [{"start": "2027-03-02T10:00", "end": "2027-03-02T11:00"}],
    }
    problem = plant(2, {"A": {}}, machine={"overtime_shifts": shift("14:00", "18:00")}, calendar=calendar)
    problem["machines"] += [{"id": "N"}, {"id": "O"}]
    times = check(problem, plan(("A", 1, 95))).metrics.working_times
    assert [
        (own.machines, [f"{each.start_time:%a %H:%M}-{each.end_time:%H:%M}" for each in own.intervals])
        for own in times
    ] == [
        (["M"], ["Mon 06:00-15:30", "Tue 06:00-10:00", "Tue 11:00-14:00"]),
        (["N", "O"], ["Mon 06:00-14:00", "Tue 06:00-10:00", "Tue 11:00-14:00"]),
    ]
