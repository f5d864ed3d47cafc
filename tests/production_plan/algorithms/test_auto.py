import json
import sys

import pytest
from numba.core.dispatcher import Dispatcher

from benchmarks.production_plan.plants import LINES, PUBLISHED, drawn_plant, plant
from lotmodels import solve
from lotmodels.solver.dispatch import precompile
from tests.production_plan.builders import check, made, solved
from tests.production_plan.drawn import drawn_features, drawn_problem
from tests.stack.requests import ROOT, example

needs_lines = pytest.mark.skipif(not LINES.is_dir(), reason="data/lines is absent; set LOTWISE_SHARED_DATA")


# Fill rates have no bound, and that of materials knows no batches or times of day.
_WITHOUT_PROOF = {"fill_rates", "mix_and_fill"}


@pytest.mark.parametrize(
    "name", sorted({path.stem for path in ROOT.glob("examples/production_plan/*.json")} - _WITHOUT_PROOF)
)
def test_each_example_has_a_proven_optimum_unless_the_bound_drops_its_rules(name):
    result = solved(example(f"production_plan/{name}")["problem"], evaluations=500)
    # The bound knows no times of day, and lets a pin be missed by the unit that a period's end cuts.
    assert result.outcome == ("feasible" if name in ("calendar", "replanning") else "optimal")
    assert result.metrics.gap < {"calendar": 0.17, "replanning": 0.002}.get(name, 1e-4)


@needs_lines
def test_the_published_plan_has_its_published_cost():
    lots = json.loads((LINES / "care-P1.plan.json").read_text())
    assert check(plant("care-P1"), lots).objective.value == pytest.approx(651_513.7, abs=0.05)


@needs_lines
def test_a_proven_optimum_lies_between_the_bound_and_the_plan():
    result, optimum = solved(plant("trigeiro-G57")), PUBLISHED["trigeiro-G57"]
    assert 0.98 * optimum <= result.bound <= optimum <= result.objective.value + 0.5 <= 1.01 * optimum


@pytest.mark.parametrize("seed", range(6))
def test_a_start_is_never_made_worse(seed):
    firm = {"frozen_periods", "pinned_lots", "closing_stock", "safety_stock", "storage_limit", "min_hours"}
    features = set(drawn_features(seed)) - firm - {"firm_orders"}
    problem = drawn_problem(seed, features, (7, 3, 8))
    for item in problem["items"]:
        item.setdefault("backorder_cost", 10)
    good = solved(problem, evaluations=60)
    again = solved(problem, evaluations=1, start=good.solution, seed=1)
    assert again.objective.value <= good.objective.value


def test_a_count_gives_the_same_plan_on_any_number_of_threads():
    problem = drawn_plant(20, 2, 12)
    assert made(solved(problem, evaluations=30)) == made(solved(problem, evaluations=30, threads=2))


def test_two_threads_improve_on_the_first_plan_and_keep_every_rule():
    problem = drawn_plant(40, 3, 16)
    first = solved(problem, evaluations=1).objective.value
    results = (solve(problem, budget={"seconds": seconds}, threads=2) for seconds in (0.5, 4, 30))
    result = next(each for each in results if each.objective and each.objective.value < first)
    assert check(problem, result.solution).objective.value == pytest.approx(result.objective.value)


@pytest.mark.parametrize(("unit", "money"), [(1e6, 1), (1e-4, 1), (1, 1e6), (1e3, 1e-5)])
def test_units_change_no_cost(unit, money):
    problem = drawn_plant(10, 2, 8)
    before = solved(problem, evaluations=100)
    for item in problem["items"]:
        item["initial_inventory"] *= unit
        item["holding_cost"] *= money / unit
        item["backorder_cost"] *= money / unit
        for order in item["demand"]:
            order["quantity"] *= unit
    for machine in problem["machines"]:
        for operation in machine["operations"].values():
            operation["rate"] *= unit
            operation["setup_cost"] *= money
        for row in machine["family_changeover_costs"].values():
            row.update({name: cost * money for name, cost in row.items()})
    after = solved(problem, evaluations=100)
    assert after.objective.value == pytest.approx(money * before.objective.value, rel=0.02)
    assert after.bound == pytest.approx(money * before.bound, rel=0.02)


def outer_kernels():
    modules = [each for name, each in sys.modules.items() if name.startswith("lotmodels.production_plan")]
    kernels = {x for each in modules for x in vars(each).values() if isinstance(x, Dispatcher)}
    return [kernel for kernel in kernels if "no_cpython_wrapper" not in kernel.targetoptions]


def test_no_run_compiles_anything_after_precompile():
    def signatures():
        return {kernel.__name__: len(kernel.signatures) for kernel in outer_kernels()}

    precompile("production_plan")
    before = signatures()
    assert [name for name, count in before.items() if not count] == []
    for seed in range(8):
        solved(drawn_problem(seed, drawn_features(seed), (4, 3, 8)), evaluations=5)
    solve(drawn_plant(40, 3, 16), budget={"seconds": 1}, threads=2)
    assert signatures() == before
