"""By periods: each rule and field, alone and combined, against an independent mixed-integer program."""

import pytest

from tests.production_plan.builders import check, solved
from tests.production_plan.drawn import BY_PERIODS, CORE, drawn_features, drawn_problem
from tests.production_plan.slot_program import SlotProgram


def agrees(problem, algorithm="auto"):
    """Asserts that the solver is as good as the slot program, and returns whether that found a plan."""
    optimum, lots = SlotProgram(problem).solve()
    result = solved(problem, algorithm, 300 if algorithm == "auto" else 100_000)
    if result.objective:
        checked = check(problem, result.solution)
        assert (checked.outcome, checked.objective.value) == (
            "feasible",
            pytest.approx(result.objective.value),
        )
    if optimum is None:
        # Three slots a period may be too few for a plan that the solver finds.
        assert result.outcome == "infeasible" or max(lots_by_period(result)) > 3
        return False
    assert check(problem, lots).objective.value == pytest.approx(optimum, rel=1e-5, abs=1e-4)
    assert result.bound <= result.objective.value <= optimum * (1 + 2e-5) + 1e-4
    if max(lots_by_period(result)) <= 3:
        assert result.objective.value == pytest.approx(optimum, rel=2e-5, abs=1e-4)
    assert result.outcome == "optimal"
    return True


def lots_by_period(result):
    places = [(lot.machine, lot.period) for lot in result.solution.lots]
    return [0, *map(places.count, places)]


@pytest.mark.parametrize("feature", BY_PERIODS)
def test_each_field_alone(feature):
    feasible = (agrees(drawn_problem(f"{feature} {seed}", [feature, "no_spanning"])) for seed in range(20))
    # One problem that has a plan, and the impossible ones drawn before it.
    assert any(feasible)


@pytest.mark.parametrize("seed", range(12))
def test_core_rules_combined(seed):
    agrees(drawn_problem(seed, ["no_spanning", *drawn_features(seed, CORE)]))


@pytest.mark.parametrize("seed", range(100, 130))
def test_all_fields_combined(seed):
    agrees(drawn_problem(seed, ["no_spanning", *drawn_features(seed, BY_PERIODS)]))


@pytest.mark.parametrize("seed", range(200, 206))
def test_the_second_opinion(seed):
    agrees(drawn_problem(seed, ["no_spanning", *drawn_features(seed, CORE)]), "milp")
