import numpy as np
import pytest

from benchmarks.make_to_stock.drawn_plants import draw_crowded_plant
from lotmodels.core.budget import Budget
from lotmodels.core.control import Control
from lotmodels.make_to_stock.search.level_moves import shifted
from lotmodels.make_to_stock.search.level_tuning import LevelTuner
from lotmodels.make_to_stock.search.verification import meet_targets
from tests.make_to_stock.builders import base_stock, packed, plant_of, solve

PLANT = plant_of(16, lost_sale_cost=None, min_fill_rate=0.97)


def covering(low, high):
    """Min/max levels that cover so many days of each item's demand."""
    means = {each["id"]: each["demand_mean"] for each in PLANT["items"]}
    return base_stock(**{name: (round(low * mean), round(high * mean)) for name, mean in means.items()})


def met(plant, levels, evaluations=300):
    arrays, policy = packed(plant, levels)
    return meet_targets(arrays, [policy], None, 0, Control(Budget(evaluations=evaluations)))[0]


@pytest.mark.parametrize("number", [3, 17, 26], ids=["fixed lots at 96%", "25 items at 95%", "no ordering"])
def test_a_crowded_machine_meets_every_target_on_fresh_demand(number):
    plant = draw_crowded_plant(number)
    result = solve(plant, "auto", 1500)
    assert result.outcome == "feasible"
    assert solve(plant, "evaluate", 600, start=result.solution, seed=5).outcome == "feasible"


def test_what_was_verified_is_returned_when_later_moves_go_wrong(monkeypatch):
    def ruin(tuner, *_):
        tuner.policy = shifted(packed(PLANT, safe)[0], tuner.searched, np.full(16, -1e4))

    safe = covering(12, 24)
    monkeypatch.setattr(LevelTuner, "step", ruin)
    found = met(PLANT, safe, 100)
    assert found.policy.solution.model_dump() == safe
    assert (found.rates.fill_rates >= 0.97).all()


def test_levels_come_to_the_same_cost_from_above_and_from_below():
    above, below = (met(PLANT, covering(low, low + 9), 600) for low in (5, 0))
    assert min(above.rates.fill_rates.min(), below.rates.fill_rates.min()) >= 0.97
    assert above.rates.total.mean() == pytest.approx(below.rates.total.mean(), rel=0.05)


def test_a_result_stays_when_it_is_the_start_of_the_next_run():
    first = solve(PLANT, "base_stock", 800).solution
    assert solve(PLANT, "base_stock", 400, start=first, seed=1).solution == first
    assert solve(PLANT, "base_stock", 400, start=covering(20, 40)).solution.model_dump() != covering(20, 40)


def test_a_store_that_is_too_small_for_one_target_does_not_inflate_the_others():
    items = PLANT["items"]
    cramped = solve(PLANT | {"items": [items[0] | {"max_inventory": 30}, *items[1:]]}, "base_stock", 500)
    others = [cramped.metrics.items[each["id"]].fill_rate for each in items[1:]]
    assert min(others) >= 0.97
    assert np.median(others) < 0.99
    assert cramped.outcome == "unknown"
    assert "Raise the max_inventory of 'P0'" in cramped.warnings[-1]


def test_the_lots_of_items_that_need_no_safety_stock_are_left():
    plant, levels = plant_of(16, lost_sale_cost=None, min_fill_rate=0.97), {}
    for number, each in enumerate(plant["items"]):
        mean, is_easy = each["demand_mean"], number % 2 == 0
        each["min_fill_rate"] = 0.5 if is_easy else 0.97
        levels[each["id"]] = (0 if is_easy else round(2 * mean), round(12 * mean))
    highest = [high for _, high in levels.values()]
    assert met(plant, base_stock(**levels)).policy.levels["up_to"][::2] == pytest.approx(
        highest[::2], rel=0.03
    )


def test_levels_are_raised_even_if_the_search_has_overrun_its_time(monkeypatch):
    arrays, policy = packed(PLANT, covering(0, 12))
    clock = iter([0.5])
    monkeypatch.setattr(Control, "used", property(lambda _: next(clock, 1.5)))
    found, _ = meet_targets(arrays, [policy], None, 0, Control(Budget(seconds=600)))
    assert (found.policy.levels["up_to"] > policy.levels["up_to"]).all()
