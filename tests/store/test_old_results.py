"""A plan of an earlier release reads like today's plan for the same solution."""

import copy

from lotwise.store.old_results import up_to_date

from lotmodels import solve
from tests.user.schedules import PAINT_PLAN, jam_plan, jam_plant, paint_plant


def todays(problem, plan):
    result = solve(problem, start=plan, algorithm="evaluate").model_dump(mode="json")
    assert up_to_date(result, None) == result
    return result, copy.deepcopy(result)


def test_a_dated_schedule_gains_its_clock_its_due_periods_and_its_shortages():
    result, old = todays(paint_plant(), {"batches": PAINT_PLAN["batches"][:1]})
    del old["metrics"]["clock_marks"], old["metrics"]["due_periods"]
    assert [each.pop("quantity") for each in old["metrics"]["violations"]] == [20]
    assert up_to_date(old, paint_plant) == result


def test_a_production_plan_gains_its_changeovers_times_and_has_no_materials():
    result, old = todays(jam_plant(), jam_plan())
    for name in ("purchases", "uses", "feeds", "pegging"):
        del old["metrics"][name]
    for lot in old["metrics"]["lots"]:
        del lot["changeover_start_hour"], lot["changeover_end_time"]
    # The same working time as the end of the Friday's last hour, in which it is done.
    result["metrics"]["lots"][1]["changeover_end_time"] = "2027-03-29T06:00:00+02:00"
    assert up_to_date(old, None) == result
