"""What the import keeps so that a planner's numbers mean what they say."""

import pytest

from tests.importing.files import problem, refusal

HEADER = "id,demand_mean,demand_std,Units per hour,Setup time (min),holding_cost"


def targets(items, **options):
    return [item.get("min_fill_rate") for item in problem("make_to_stock", items, **options).problem["items"]]


@pytest.mark.parametrize("cell", ["98.5", "98.5%", "0.985"])
def test_a_fill_rate_is_a_percentage_or_a_share(cell):
    assert targets(f"{HEADER},fill rate\na,5,4,11,45,1,{cell}\n") == [0.985]


def test_one_target_serves_the_items_that_have_none_of_their_own():
    items = f"{HEADER},fill rate,lost_sale_cost\na,5,4,11,45,1,90,\nb,5,4,11,45,1,,\nc,5,4,11,45,1,,7\n"
    assert targets(items, fill_rate=98) == [0.9, 0.98, 0.98]


def test_a_table_without_shortages_is_asked_for_a_target():
    assert refusal(problem, "make_to_stock", f"{HEADER}\na,5,4,11,45,1\n").field == "fill_rate"


def test_the_length_of_the_day_is_kept_with_times_that_rest_on_it():
    built = problem("make_to_stock", f"{HEADER}\na,5,4,11,45,1\n", fill_rate=98, hours_per_day=16).problem
    assert (built["items"][0]["setup_time"], built["hours_per_day"]) == (0.046875, 16)
