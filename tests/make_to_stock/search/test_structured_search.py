"""Plants of many items, slow movers, and runs with next to no budget."""

import numpy as np
import pytest

import lotmodels
from benchmarks.make_to_stock.drawn_plants import draw_plant
from lotmodels.make_to_stock.evaluation.fill_evidence import slow_mover_misses
from tests.make_to_stock.builders import (
    TUNED,
    base_stock,
    item,
    packed,
    plant_of,
    problem,
    quick_first,
    solve,
)


def fresh(plant, solution, evaluations=150):
    return solve(plant, "evaluate", evaluations, start=solution, seed=77)


def test_no_single_level_of_many_items_can_be_much_improved():
    plant = plant_of(30)
    tuned = solve(plant, "base_stock", 1500).solution
    cost = fresh(plant, tuned).objective.value
    assert cost < 0.9 * solve(plant, "doll_whybark", 50).objective.value
    for half in (slice(0, 15), slice(15, 30)):
        for point, lot in [(0.8, 1), (1.25, 1), (1, 0.8), (1, 1.25)]:
            other = tuned.model_dump()
            for levels in list(other["policy"]["items"].values())[half]:
                gap, low = (
                    levels["order_up_to"] - levels["reorder_point"],
                    round(point * levels["reorder_point"]),
                )
                levels |= {"reorder_point": low, "order_up_to": low + round(lot * gap)}
            assert fresh(plant, other).objective.value > 0.995 * cost


@pytest.mark.parametrize("algorithm", quick_first(["auto", "cyclic_schedule", *TUNED], 3))
def test_every_family_meets_many_targets_with_slow_movers_among_them(algorithm):
    plant = plant_of(16, lost_sale_cost=None, min_fill_rate=0.97)
    for each, mean in zip(plant["items"], (0.004, 0.03, 0.3), strict=False):
        each |= {"demand_mean": mean, "demand_std": np.sqrt(9 * mean)}
    result = solve(plant, algorithm, 1200)
    assert (result.outcome, result.warnings) == ("feasible", [])
    misses = [1 - each.fill_rate for each in fresh(plant, result.solution, 1000).metrics.items.values()]
    assert max(misses) <= 0.03
    assert np.median(misses) > 0.02


@pytest.mark.exhaustive
def test_min_max_levels_leave_a_crowded_machine_time_for_its_slow_movers():
    plant = draw_plant(58)
    metrics = solve(plant, "base_stock", 6000).metrics
    assert metrics.machine.idle > 0.004
    for each in plant["items"]:
        assert 1 - metrics.items[each["id"]].fill_rate < 1.5 * (1 - each["min_fill_rate"])


def test_changeover_families_are_kept_together():
    plant = plant_of(24)
    times = {f"P{a}": {f"P{b}": 0.02 if a % 3 == b % 3 else 0.4 for b in range(24)} for a in range(24)}
    plant |= {"changeover_times": times}
    result = solve(plant, "auto", 1500)
    setups = sum(each.setup_rate for each in result.metrics.items.values())
    # Taken in any order, a changeover would last 0.27 on average.
    assert result.metrics.machine.setting_up / setups < 0.15
    assert result.objective.value < 0.9 * solve(plant, "base_stock", 500).objective.value


def test_many_items_do_not_depend_on_threads():
    plant = plant_of(14, min_fill_rate=0.9)
    one, other = (solve(plant, "auto", 150, threads=n).model_dump(exclude={"solve_seconds"}) for n in (1, 3))
    assert one == other


@pytest.mark.parametrize("budget", [{"evaluations": 1}, {"seconds": 1e-9}])
def test_a_starved_run_is_no_worse_than_the_textbook_and_knows_its_cost(budget):
    plant = plant_of(40)
    result = lotmodels.solve(plant, budget=budget)
    truth = fresh(plant, result.solution).objective.value
    assert truth <= min(solve(plant, name, 100).objective.value for name in ("common_cycle", "doll_whybark"))
    assert result.objective.value == pytest.approx(truth, abs=1.5 * result.objective.half_width)


def test_the_formula_for_a_slow_mover_is_near_its_simulated_misses():
    slow = item("A", demand_mean=0.01, demand_std=0.3, setup_time=0.01, unit_time=0.001, min_fill_rate=0.9)
    plant, levels = (
        problem(slow, item("B", demand_mean=1, demand_std=1, setup_time=0)),
        base_stock(A=(6, 15), B=(1, 2)),
    )
    simulated = 1 - solve(plant, "evaluate", 2000, start=levels).metrics.items["A"].fill_rate
    assert slow_mover_misses(*packed(plant, levels)) == pytest.approx([simulated, 0], rel=0.1)


def test_a_miss_is_told_from_too_little_simulation():
    rare = item("rare", demand_mean=0.002, demand_std=0.2, min_fill_rate=0.95)
    plant, levels = (
        problem(rare, item("B", demand_mean=40, unit_time=0.01)),
        base_stock(rare=(2, 9), B=(30, 60)),
    )
    brief, long = (solve(plant, "evaluate", count, start=levels).warnings[-1] for count in (1, 2000))
    assert "too little simulation to know" in brief
    assert "This policy misses some min_fill_rate: 'rare'" in long


def test_an_item_without_stockouts_is_as_unsure_at_any_volume():
    def half_width(scale):
        fields = {"demand_mean": 100 * scale, "demand_std": 5 * scale, "unit_time": 0.002 / scale}
        fields |= {"setup_time": 0.5, "setup_cost": 300, "holding_cost": 0.1 / scale}
        plant = problem(item("A", **fields), item("B", **fields), steady_demand=True)
        levels = base_stock(A=(900 * scale, 1500 * scale), B=(20 * scale, 600 * scale))
        measured = solve(plant, "evaluate", 20, start=levels).metrics.items["A"]
        assert measured.fill_rate == 1
        return measured.fill_rate_half_width

    assert half_width(10_000) > half_width(100) / 3
