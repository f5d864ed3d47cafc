"""Drawn plants by the clock, against a plain replay, a mixed-integer program and brute force."""

import itertools
import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.production_plan.plants import drawn_book
from lotmodels import ProductionPlanProblem, ProductionPlanSolution
from lotmodels.production_plan.evaluation.checker import Checker
from tests.production_plan.builders import check, solved
from tests.production_plan.drawn import drawn_features, drawn_problem
from tests.production_plan.plain_replay import Replay
from tests.production_plan.run_program import RunProgram, covers

UNCOVERED = {
    "no_carryover",
    "no_spanning",
    "max_lots",
    "shelf_life",
    "crew",
    "crews",
    "firm_orders",
    "dated_rules",
}
UNCOVERED |= {"pinned_lots", "frozen_periods", "change_cost"}


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_every_plan_can_be_run_as_printed_at_its_cost(seed):
    problem = drawn_problem(seed, ["calendar", "backorders", *drawn_features(seed)], (3, 2, 5))
    result = solved(problem, evaluations=4)
    again = check(problem, result.solution)
    assert (again.objective, again.metrics.lots) == (result.objective, result.metrics.lots)
    if result.objective:
        replay = Replay(problem, result)
        assert replay.shortfall < 0.1
        assert replay.cost == pytest.approx(result.objective.value, rel=3e-3, abs=0.1)
        assert result.bound <= result.objective.value


@pytest.mark.parametrize("seed", range(24))
def test_the_search_the_bound_and_the_outcome_agree_with_a_program_of_runs(seed):
    features = [name for name in drawn_features(seed) if name not in UNCOVERED] + ["calendar"] * (seed % 2)
    drawn = (drawn_problem(f"{seed} {turn}", features, (2, 1, 3)) for turn in itertools.count())
    problem = next(filter(covers, drawn))
    optimum, is_proven = RunProgram(problem, slots=4).solve()
    result = solved(problem, evaluations=80)
    assert is_proven
    if optimum is None:
        assert result.objective is None or len(result.metrics.runs) > 4
        return
    assert result.bound <= optimum * (1 + 2e-4) + 1e-6
    assert result.objective.value <= optimum * (1.0002 if result.outcome == "optimal" else 1.01) + 1e-6
    if len(result.metrics.runs) <= 4 and not result.metrics.late_orders:
        assert result.objective.value >= optimum * 0.998


def two_lines(seed):
    """Each line makes one item in whole hours of two short days, with the rules that the program lacks."""
    draw, items, machines = random.Random(seed), [], []
    for name in "AB":
        demand = [
            {
                "due": draw.choice(["2027-03-01T08:00", "2027-03-01", "2027-03-02T08:00", "2027-03-02"]),
                "quantity": 1,
                "firm": draw.random() < 0.3,
            }
            for _ in range(2)
        ]
        prices = draw.choice([{"backorder_cost": 9}, {"lost_sale_cost": 7}, {}])
        items.append({"id": name, "demand": demand, "holding_cost": 1, "expiry_cost": 2, **prices})
        items[-1] |= draw.choice(
            [{}, {"shelf_life": 0.5}, {"initial_inventory": 1, "initial_expires": "2027-03-01"}]
        )
        operation = {"rate": 1, "setup_time": 1, "setup_cost": 3} | draw.choice(
            [{}, {"min_lot": 2}, {"max_lot": 1}]
        )
        machines.append({"id": name, "operations": {name: operation}})
    calendar = {
        "start": "2027-03-01T06:00",
        "shifts": [{"days": ["mon", "tue"], "start": "06:00", "end": "09:00"}],
    }
    return {
        "kind": "production_plan",
        "periods": 2,
        "calendar": calendar,
        "changeover_crews": 1,
        "items": items,
        "machines": machines,
    }


def least_cost_in_whole_hours(problem):
    checker = Checker(ProductionPlanProblem.model_validate(problem))
    hours = [(day, f"2027-03-0{day}T0{hour}:00") for day in (1, 2) for hour in (6, 7, 8)]

    def plans(name):
        for count in range(4):
            for chosen in itertools.combinations(hours[1:], count):
                yield [
                    {"machine": name, "item": name, "period": day, "quantity": 1, "start_time": time}
                    for day, time in chosen
                ]

    verdicts = (
        checker.check(ProductionPlanSolution(lots=first + second))
        for first, second in itertools.product(plans("A"), plans("B"))
    )
    return min((verdict.cost for verdict in verdicts if not verdict.faults.count), default=math.inf)


@pytest.mark.parametrize("seed", range(8))
def test_crews_shelf_lives_and_firm_orders_agree_with_brute_force(seed):
    problem = two_lines(seed)
    least, result = least_cost_in_whole_hours(problem), solved(problem, evaluations=60)
    if least < math.inf:
        assert result.bound <= result.objective.value <= 1.001 * least
    if result.objective:
        assert Replay(problem, result).cost == pytest.approx(result.objective.value, abs=0.1)


def by_due_date(problem):
    """A run for each order, on its item's first line, as soon as the line is free."""
    lines = {
        item["id"]: f"L{number % len(problem['machines'])}" for number, item in enumerate(problem["items"])
    }
    orders = sorted(
        (order["due"], item["id"], order["quantity"]) for item in problem["items"] for order in item["demand"]
    )
    runs = [
        {"machine": lines[item], "item": item, "period": 1, "quantity": max(120, 12 * math.ceil(units / 12))}
        for _, item, units in orders
    ]
    return solved(problem, {"name": "evaluate", "lay_out": True}, start={"lots": runs})


def test_the_first_plan_of_an_order_book_beats_one_by_due_date():
    problem = drawn_book(40, 3, 28, 200, load=0.45)
    first, plain = solved(problem, evaluations=1), by_due_date(problem)
    assert first.objective.value < plain.objective.value
    assert Replay(problem, first).cost == pytest.approx(first.objective.value, rel=1e-3)


def test_a_plan_costs_the_same_in_days_and_in_weeks():
    days = drawn_book(20, 2, 28, 200)
    items = [
        item | {"holding_cost": 7 * item["holding_cost"], "backorder_cost": 7 * item["backorder_cost"]}
        for item in days["items"]
    ]
    weeks = days | {"periods": 4, "calendar": days["calendar"] | {"period": "week"}, "items": items}
    result = solved(days, evaluations=20)
    runs = [
        {
            "machine": run.machine,
            "item": run.item,
            "period": 1,
            "quantity": run.quantity,
            "start_time": run.start_time,
        }
        for run in result.metrics.runs
    ]
    in_weeks = solved(weeks, {"name": "evaluate", "lay_out": True}, start={"lots": runs})
    assert in_weeks.objective.value == pytest.approx(result.objective.value, rel=1e-4)
