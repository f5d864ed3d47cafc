import pytest

from benchmarks.dated_demand.problems import generated
from lotmodels import solve
from tests.dated_demand import brute_force
from tests.dated_demand.builders import CASES, PLENTY, item, problem_of, schedule, spans


@pytest.mark.parametrize("name", CASES)
def test_each_reference_case_is_proven(name):
    result, optimum = solve(CASES[name]["problem"], budget=PLENTY), CASES[name]["optimum"]
    if optimum is None:
        assert (result.outcome, result.solution) == ("infeasible", None)
    else:
        assert (result.outcome, result.objective.value, result.bound, result.metrics.gap) == (
            "optimal",
            optimum,
            optimum,
            0,
        )


@pytest.mark.parametrize("seed", range(100))
def test_auto_and_both_programs_agree_with_brute_force(seed):
    problem = brute_force.tiny_problem(seed)
    optimum = brute_force.optimum(problem)
    for algorithm in ({"name": "auto"}, {"name": "milp"}, {"name": "milp", "formulation": "paper"}):
        result = solve(problem, algorithm, budget=PLENTY)
        assert result.outcome == ("infeasible" if optimum is None else "optimal"), algorithm
        assert optimum is None or result.objective.value == pytest.approx(optimum), algorithm


def test_an_item_that_nobody_ordered_is_made_if_it_is_the_cheap_way_between_two_others():
    free = {"setup_periods": 0, "setup_cost": 0}
    problem = problem_of(
        3,
        item("black", {1: 1}, **free),
        item("white", {3: 1}, **free),
        item("grey", **free),
        changeover_costs={"black": {"white": 100, "grey": 1}, "grey": {"white": 1}},
    )
    assert spans(solve(problem, budget=PLENTY)) == [("black", 1, 1), ("grey", 2, 1), ("white", 3, 1)]


def test_a_run_cut_short_brackets_the_optimum_and_does_not_claim_it():
    result = solve(CASES["15x240"]["problem"], budget={"evaluations": 20})
    assert result.outcome == "feasible"
    assert 0.9 * 8390 < result.bound <= 8390 <= result.objective.value
    assert result.metrics.gap == pytest.approx(1 - result.bound / result.objective.value)


def test_a_warm_start_is_never_made_worse():
    problem = CASES["10x120-b"]["problem"]
    best = solve(problem, budget=PLENTY)
    for algorithm in ("auto", "annealing", "milp"):
        result = solve(problem, algorithm, start=best.solution.model_dump(), budget={"evaluations": 1})
        assert result.objective.value == 4088


def test_a_start_that_breaks_a_rule_is_set_aside_with_a_warning():
    result = solve(problem_of(4, item("A", {4: 2})), start=schedule(("A", 1, 2)), budget=PLENTY)
    assert spans(result) == [("A", 3, 2)]
    assert "set aside" in result.warnings[0]


def test_a_count_gives_one_result_on_any_number_of_threads():
    problem = generated(8, 150, 3, load=0.5, mixed=True, matrix=True)
    one, two = (solve(problem, budget={"evaluations": 60}, threads=threads) for threads in (1, 2))
    assert (one.solution, one.bound) == (two.solution, two.bound)
