import itertools

import numpy as np
import pytest

from lotmodels.core.budget import Budget
from lotmodels.core.control import Control
from lotmodels.core.highs import AbandonedError, Program, solve_program, total

WEIGHTS = [12, 7, 11, 8, 9, 6, 14, 5]
COSTS = [24, 13, 23, 15, 16, 14, 27, 11]
NEEDED = 37
CHEAPEST = min(
    np.dot(COSTS, chosen)
    for chosen in itertools.product((0, 1), repeat=len(COSTS))
    if np.dot(WEIGHTS, chosen) >= NEEDED
)


def covering_knapsack(unit=1.0, needed=NEEDED):
    program = Program(lambda: False)
    chosen = [program.variable(cost * unit, integer=True) for cost in COSTS]
    program.row(zip(chosen, WEIGHTS, strict=True), lower=needed)
    return program


def solve(program, control=None, **options):
    solutions, bounds = [], []
    control = control or Control(Budget(evaluations=10_000))
    status = solve_program(program, control, on_solution=solutions.append, on_bound=bounds.append, **options)
    return status, solutions, bounds


@pytest.mark.parametrize("has_penalties", [False, True])
@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
def test_the_optimum_and_its_bound_match_enumeration_in_any_unit_of_cost(unit, has_penalties):
    status, solutions, bounds = solve(covering_knapsack(unit), has_penalties=has_penalties)
    assert status == "optimal"
    assert np.dot(COSTS, solutions[-1]) == pytest.approx(CHEAPEST)
    assert CHEAPEST * (1 - 1e-6) < bounds[-1] / unit <= CHEAPEST


def test_the_bound_never_passes_the_cutoff():
    _, _, bounds = solve(covering_knapsack(), cutoff=CHEAPEST - 5)
    assert max(bounds) <= CHEAPEST - 5


def test_an_infeasible_program_gives_no_solution():
    status, solutions, _ = solve(covering_knapsack(needed=sum(WEIGHTS) + 1))
    assert (status, solutions) == ("infeasible", [])


def test_a_cancelled_run_proves_nothing():
    control = Control()
    control.cancel()
    status, _, bounds = solve(covering_knapsack(), control, presolve=False)
    assert status == "stopped"
    assert all(bound < CHEAPEST - 1 for bound in bounds)


def test_building_ends_once_the_run_is_stopped():
    program = Program(lambda: True)
    with pytest.raises(AbandonedError):
        total(program.variable() for _ in range(10_000))


@pytest.mark.parametrize("size", [1e-10, 1e-13])
def test_a_row_of_tiny_coefficients_still_binds(size):
    program = Program(lambda: False)
    chosen = [program.variable(cost, integer=True) for cost in COSTS]
    program.row(zip(chosen, size * np.array(WEIGHTS), strict=True), lower=size * (NEEDED - 0.5))
    status, solutions, _ = solve(program)
    assert (status, np.dot(COSTS, solutions[-1])) == ("optimal", pytest.approx(CHEAPEST))


def one_row(coefficient, upper, integer=False):
    """Feasible only with half a unit from the variable that has this coefficient."""
    program = Program(lambda: False)
    small, whole = program.variable(coefficient, upper, integer=integer), program.variable(1, integer=True)
    program.row([(small, coefficient), (whole, 1)], lower=1.5)
    return program


def test_a_tiny_coefficient_beside_a_plain_one_is_kept():
    status, solutions, _ = solve(one_row(1e-10, 1e10))
    assert (status, solutions[-1][0]) == ("optimal", pytest.approx(5e9))


@pytest.mark.parametrize(("coefficient", "upper"), [(1e-18, 1e18), (1e16, 1)])
def test_numbers_that_highs_cannot_hold_prove_nothing(coefficient, upper):
    status, _, bounds = solve(one_row(coefficient, upper, integer=True))
    assert (status, bounds) == ("stopped", [])
