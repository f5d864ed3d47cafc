import json

import pytest
from hypothesis import HealthCheck, given, reject, settings
from hypothesis import strategies as st

from lotmodels.core.control import Control
from lotmodels.solver.dispatch import parse_request, run
from tests.make_to_stock.builders import ALGORITHMS, SMALL, TUNED, item, problem, quick_first, solve

POSITIVE = st.sampled_from([1e-12, 1e-5, 0.03, 1.0, 7.0, 1e5, 1e12])
ANY = POSITIVE | st.sampled_from([0.0, 5e-324])
WILD_ITEM = st.fixed_dictionaries(
    dict.fromkeys(["demand_mean", "demand_std", "setup_time", "holding_cost", "lost_sale_cost"], ANY)
    | {"unit_time": POSITIVE},
    optional={"setup_cost": ANY, "unit_cost": ANY, "max_inventory": st.sampled_from([0, 1, 5, 10**9])},
)


def assert_sound(problem, result):
    json.dumps(result.model_dump(), allow_nan=False)
    parse_request({"problem": problem, "start": result.solution.model_dump(mode="json")})
    assert result.objective is None or result.objective.value >= 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("algorithm", quick_first(ALGORITHMS, 5))
@settings(max_examples=8)
@given(st.lists(WILD_ITEM, min_size=1, max_size=3))
def test_whatever_validates_is_solved(algorithm, items):
    limit = {"max_inventory": 3} if algorithm == "relative_value_iteration" else {}
    wild = problem(*({"id": str(index), **fields, **limit} for index, fields in enumerate(items)))
    assert_sound(wild, solve(wild, algorithm, 25))


WILD_EXTRAS = st.fixed_dictionaries(
    {},
    optional={
        "min_fill_rate": st.sampled_from([0, 0.5, 1 - 1e-12]),
        "backorder_cost": ANY,
        "min_lot": st.sampled_from([1, 4, 10**9]),
        "max_lot": st.sampled_from([1, 4, 10**9]),
        "pack_multiple": st.sampled_from([1, 4]),
        "unit_time_cv": st.sampled_from([5e-324, 0.5, 3]),
        "setup_time_cv": st.sampled_from([5e-324, 3]),
    },
)
WILD_TABLE = st.dictionaries(st.sampled_from("012"), st.dictionaries(st.sampled_from("012"), ANY))


@pytest.mark.exhaustive
@pytest.mark.filterwarnings("error")
@settings(max_examples=15, suppress_health_check=list(HealthCheck))
@given(
    st.lists(st.tuples(WILD_ITEM, WILD_EXTRAS), min_size=3, max_size=3),
    st.fixed_dictionaries(
        {"steady_demand": st.booleans()},
        optional={
            "changeover_times": WILD_TABLE,
            "changeover_costs": WILD_TABLE,
            "forbidden_changeovers": st.sampled_from([{"0": ["2"]}, {"1": ["0", "2"]}]),
        },
    ),
    st.sampled_from(["auto", "common_cycle", *TUNED]),
)
def test_whatever_real_plant_validates_is_solved(items, fields, algorithm):
    rows = [
        {"id": str(index), **plain, **extra} | ({"lost_sale_cost": None} if "backorder_cost" in extra else {})
        for index, (plain, extra) in enumerate(items)
    ]
    wild = problem(*rows, **fields)
    try:
        parse_request({"problem": wild, "algorithm": {"name": algorithm}})
    except ValueError:
        reject()
    assert_sound(wild, solve(wild, algorithm, 20))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("after", [0, 20])
def test_a_cancelled_run_returns_its_best_policy(algorithm, after):
    request = parse_request(
        {"problem": SMALL, "algorithm": {"name": algorithm}, "budget": {"evaluations": 5000}}
    )

    class Impatient(Control):
        @property
        def cancelled(self):
            return self.evaluations >= after

    control = Impatient(request.budget)
    result = run(request, control)
    assert_sound(SMALL, result)
    assert result.objective.value > 0
    assert control.evaluations < 1000
    assert control.progress().best_solution == result.solution


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_an_item_without_demand_is_never_set_up(algorithm):
    unsold = item("unsold", demand_mean=0, demand_std=0, max_inventory=5)
    metrics = solve(problem(item("A", max_inventory=9), unsold), algorithm, 60).metrics.items
    assert (metrics["unsold"].setup_rate, metrics["unsold"].mean_stock, metrics["unsold"].fill_rate) == (
        0,
        0,
        1,
    )
    assert metrics["A"].fill_rate > 0.5
    idle = solve(problem(unsold), algorithm, 20)
    assert (idle.objective.value, idle.metrics.machine.idle) == (0, 1)


def test_an_overloaded_machine_gives_up_the_item_that_earns_least_an_hour():
    cheap = item("cheap", unit_time=0.3, lost_sale_cost=5)
    result = solve(problem(item("dear", unit_time=0.2), cheap), "auto", 600)
    assert result.metrics.items["cheap"].fill_rate < 0.2 < 0.7 < result.metrics.items["dear"].fill_rate
    assert "200% of the machine's time" in result.warnings[0]
