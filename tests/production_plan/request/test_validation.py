import pytest

from lotmodels import InvalidFieldsError
from tests.production_plan.builders import check, plan, plant

SPOILT = {"due": "2027-03-02", "expires": "2027-03-01", "quantity": 1}


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"hours": [8]}, "1 values for 2 periods"),
        ({"hours": None}, "no working time"),
        ({"machine": {"operations": {"z": {"rate": 1}}}}, "'z'"),
        ({"machine": {"min_hours": 9}}, "lower min_hours"),
        ({"machine": {"family_changeover_times": {"x": {"y": 1}}}}, "'x'"),
        ({"operation": {"min_lot": 7, "max_lot": 9, "pack_multiple": 5}}, "no run of 'a' on 'M' fits"),
        ({"items": {"a": {"demand": [{"due": "2027-03-01", "quantity": 1}]}}}, "needs a `calendar`"),
        ({"calendar": {"start": "2027-03-01T06:00", "time_zone": "Berlin"}}, "Berlin"),
        ({"items": {"a": {"wait_hours": 2}}}, "give `wait_periods`"),
        ({"items": {"a": {"initial_expires": "2027-03-01"}}}, "needs a `calendar`"),
        ({"items": {"a": {"receipts": [{"period": 1, "quantity": 1, "firm": True}]}}}, "only an order"),
        ({"items": {"a": {"receipts": [SPOILT]}}, "calendar": {"start": "2027-03-01"}}, "expires before"),
        ({"items": {"a": {"quantity_step": 5}}, "operation": {"max_lot": 4}}, "no run of 'a' on 'M' fits"),
        ({"changeover_crews": 1, "runs_span_periods": False}, "only a plan by the clock"),
        ({"frozen_periods": 1}, "previous_plan"),
        ({"pinned_lots": plan(("a", 3, 1))["lots"]}, "after period 2"),
        ({"machine": {"running_lot": {"item": "a", "quantity": 1}}, "setup_carryover": False}, "is running"),
    ],
)
def test_fields_that_do_not_fit_together_are_refused_with_the_cause(fields, words):
    with pytest.raises(InvalidFieldsError, match=words):
        check(plant(2, **{"items": {"a": {}}, **fields}), plan())


@pytest.mark.parametrize(
    ("periods", "items", "words"), [(2, 10001, "the items come to 10,001"), (700, 900, "items times periods")]
)
def test_a_problem_past_a_limit_is_refused_before_its_values_are_read(periods, items, words):
    with pytest.raises(InvalidFieldsError, match=words) as refusal:
        check(plant(periods, {str(number): {"holding_cost": "bad"} for number in range(items)}), plan())
    assert "holding_cost" not in str(refusal.value)
