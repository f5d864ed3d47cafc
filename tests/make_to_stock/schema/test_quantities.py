import pytest

from lotmodels import InvalidFieldsError, MakeToStockDecider
from tests.make_to_stock.builders import TUNED, base_stock, item, problem, solve

KILOGRAMS = {
    "demand_mean": 400,
    "demand_std": 150,
    "min_lot": 250,
    "pack_multiple": 25,
    "max_inventory": 3000,
}
PER_KILOGRAM = {"unit_time": 0.0005, "holding_cost": 0.008, "lost_sale_cost": 0.3}


def plant(kilograms, **fields):
    """In a unit of that many kilograms."""
    figures = {name: value / kilograms for name, value in KILOGRAMS.items()}
    figures |= {name: value * kilograms for name, value in PER_KILOGRAM.items()}
    return problem(
        *(item(name, **figures, setup_cost=5, quantity_step=1 / kilograms) for name in "AB"), **fields
    )


@pytest.mark.parametrize("algorithm", TUNED)
def test_tonnes_cost_the_same_as_kilograms(algorithm):
    kilograms, tonnes = (solve(plant(unit), algorithm, 60) for unit in (1, 1000))
    assert tonnes.objective.value == pytest.approx(kilograms.objective.value, rel=0.02)
    assert tonnes.metrics.items["A"].mean_stock < 3
    again = solve(plant(1000), "evaluate", 20, start=tonnes.solution.model_dump(mode="json"))
    assert again.objective.value == pytest.approx(tonnes.objective.value, abs=2 * tonnes.objective.half_width)


def test_the_same_levels_in_tonnes_give_the_same_figures():
    def scored(unit):
        history = {"duration": 9, "orders": [{"item": "A", "time": 1, "quantity": 1234 / unit}]}
        levels = base_stock(A=(300 / unit, 900 / unit), B=(125 / unit, 700 / unit))
        return solve(plant(unit, ordering={}, demand_history=history), "evaluate", 5, start=levels)

    kilograms, tonnes = scored(1), scored(1000)
    assert tonnes.objective.value == pytest.approx(kilograms.objective.value)
    assert tonnes.metrics.replay.cost == pytest.approx(kilograms.metrics.replay.cost)
    assert 1000 * tonnes.metrics.items["B"].mean_stock == pytest.approx(
        kilograms.metrics.items["B"].mean_stock
    )


def test_a_decision_takes_a_weighed_stock_and_answers_in_whole_packs():
    decider = MakeToStockDecider(plant(1000), base_stock(A=(0.3, 0.9), B=(0.1, 0.7)))
    assert decider.decide({"stocks": {"A": 0.2104, "B": 0.5}}).up_to == 0.91


def test_whole_quantities_stay_integers_in_json():
    result = solve(problem(item("A")), "doll_whybark", 1)
    assert "." not in result.solution.model_dump_json()


def test_a_fraction_without_a_step_is_refused_with_the_remedy():
    with pytest.raises(InvalidFieldsError, match="give 'A' a quantity_step"):
        solve(problem(item("A", min_lot=0.5)))
    with pytest.raises(InvalidFieldsError, match="no multiple of the quantity_step"):
        solve(plant(1000), "evaluate", start=base_stock(A=(0.0005, 1), B=(0, 1)))
    with pytest.raises(InvalidFieldsError, match=r"stocks\.A"):
        MakeToStockDecider(problem(item("A")), base_stock(A=(1, 4))).decide({"stocks": {"A": 0.5}})


def test_tonnes_without_a_step_are_warned_of():
    result = solve(problem(item("A", demand_mean=0.4, demand_std=0.15)), "doll_whybark", 1)
    assert "set quantity_step" in result.warnings[0]
