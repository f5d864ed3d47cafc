"""What `auto` and `stochastic_comparison` find, and what all searches promise."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lotmodels import solve
from lotmodels.core.control import Control
from lotmodels.make_to_order.algorithms.stochastic_comparison import comparisons
from lotmodels.solver.dispatch import parse_request, run
from tests.make_to_order.lines import CASE_2, CASES, SEARCHES, evaluate, line, lots, on_machines, rows, traced

EXAMPLES = sorted((Path(__file__).parents[3] / "examples/make_to_order").glob("*.json"))
TWO_MACHINES = CASES["two-machines-1"]["problem"]


@pytest.mark.parametrize("name", ["one-machine-2", "one-machine-2-on-change", "two-machines-2"])
def test_auto_comes_close_to_the_best_known_value(name):
    result = solve(CASES[name]["problem"], budget={"evaluations": 1500})
    assert result.objective.value < 1.006 * CASES[name]["best_known"]["value"]


def test_auto_splits_lots_where_that_beats_one_size_for_the_line():
    result = solve(TWO_MACHINES, budget={"evaluations": 800})
    assert result.objective.value < 0.96 * CASES["two-machines-1"]["best_known"]["value"]


def test_auto_finds_what_trying_all_lot_sizes_finds():
    problem = line([2, 1], [(9, 0.25), (7, 0.3)], item={"max_lot": 4})
    results = [evaluate(problem, lots(sizes), 4) for sizes in itertools.product(range(1, 5), repeat=2)]
    best = min((result for result in results if result.objective), key=lambda result: result.objective.value)
    assert solve(problem, budget={"evaluations": 400}).solution == best.solution


def test_auto_improves_on_its_start_with_many_items():
    rates = [1, 1.5, 2, 3, 4, 6, 9, 14]
    problem = line(rates, [(70, 0.1 + 0.05 * (n % 3)) for n in range(8)], [(90, 0.08)] * 8)
    start = solve(problem, budget={"evaluations": 1}).solution
    found = solve(problem, budget={"evaluations": 1200}).objective
    assert found.value + found.half_width < evaluate(problem, start).objective.value


def test_stochastic_comparison_moves_only_after_winning_every_comparison():
    result, control = traced(
        {
            "problem": CASE_2,
            "algorithm": {"name": "stochastic_comparison"},
            "start": lots([74, 60, 70]),
            "budget": {"evaluations": 1500},
        }
    )
    steps = [point.details for point in control.points if point.phase == "comparison"]
    moves = [step for step in steps if step["moved"]]
    assert all(step["comparisons"] == comparisons(step["step"]) for step in moves)
    assert moves[-1]["comparisons"] > moves[0]["comparisons"]
    assert result.objective.value < 1.01 * CASES["one-machine-2"]["best_known"]["value"]


@pytest.mark.parametrize("name", SEARCHES)
def test_one_lot_size_can_be_kept_on_all_machines(name):
    result = solve(
        TWO_MACHINES, {"name": name, "same_lot_on_all_machines": True}, budget={"evaluations": 300}
    )
    first, second = rows(result.solution)
    assert first == second
    assert result.objective.value < 1.6


@pytest.mark.parametrize("name", SEARCHES)
def test_a_counted_run_depends_on_neither_threads_nor_repetition(name):
    one, two = (solve(TWO_MACHINES, name, budget={"evaluations": 150}, seed=3, threads=n) for n in (1, 2))
    assert one.model_dump(exclude={"solve_seconds"}) == two.model_dump(exclude={"solve_seconds"})


@pytest.mark.parametrize("name", SEARCHES)
@pytest.mark.parametrize("evaluations", [5, 100])
def test_a_good_start_is_not_made_worse(name, evaluations):
    start = lots([4, 4, 9], [4, 2, 3])
    result = solve(TWO_MACHINES, name, start=start, budget={"evaluations": evaluations})
    found, before = (evaluate(TWO_MACHINES, sizes, 8).objective for sizes in (result.solution, start))
    assert found.value <= before.value + before.half_width / 2


@pytest.mark.parametrize("name", SEARCHES)
def test_an_unstable_start_is_left_behind(name):
    assert solve(CASE_2, name, start=lots([1, 1, 1]), budget={"evaluations": 5}).outcome == "feasible"


@pytest.mark.parametrize("name", SEARCHES)
def test_a_cancelled_run_still_returns_lot_sizes(name):
    request = parse_request({"problem": CASE_2, "algorithm": {"name": name}})
    control = Control(request.budget)
    control.cancel()
    assert run(request, control).outcome == "feasible"
    assert control.evaluations == 2


@pytest.mark.parametrize("name", SEARCHES)
def test_a_run_keeps_to_its_count_and_reports_progress(name):
    result, control = traced({"problem": CASE_2, "algorithm": {"name": name}, "budget": {"evaluations": 120}})
    assert 60 < control.evaluations <= 120
    assert control.progress().best_solution == result.solution
    assert len(control.points) > 2


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_is_solved(path):
    result, _ = traced({**json.loads(path.read_text()), "budget": {"evaluations": 30}})
    assert result.outcome == "feasible"


NUMBERS = st.sampled_from([1e-12, 1e-4, 0.3, 1.0, 7.0, 1e5, 1e12])
SHAPES = st.sampled_from(
    [
        None,
        {"type": "fixed"},
        {"type": "gamma", "cv": 10},
        {"type": "gamma", "cv": 1e-7},
        {"type": "lognormal", "cv": 10},
        {"type": "empirical", "values": [0, 0, 0, 1e12]},
    ]
)


@st.composite
def extreme_requests(draw):
    rates = draw(st.lists(NUMBERS | st.just(0.0), min_size=1, max_size=7))
    machines = []
    for _ in range(draw(st.integers(1, 3))):
        spare = draw(st.sampled_from([1.000001, 1.3, 50.0]))
        speeds = [min(1e12, max(rate * len(rates) * spare, draw(NUMBERS))) for rate in rates]
        machines.append([(speed, draw(NUMBERS | st.just(0.0)) / max(speed, 1)) for speed in speeds])
    pack = draw(st.sampled_from([1, 1, 6]))
    largest = pack * draw(st.sampled_from([166_661, 166_661, 1, 30]))
    problem = line(
        rates,
        *machines,
        item={"arrival_distribution": draw(SHAPES), "max_lot": largest, "pack_multiple": pack},
        operation={"processing_distribution": draw(SHAPES), "setup_distribution": draw(SHAPES)},
        setup_rule=draw(st.sampled_from(["every_lot", "on_change"])),
    )
    names = st.sampled_from([item["id"] for item in problem["items"]])
    tables = st.none() | st.dictionaries(names, st.dictionaries(names, NUMBERS | st.just(0.0)))
    problem = on_machines(
        {**problem, "waiting_cost": draw(st.none() | NUMBERS)},
        changeover_times=draw(tables),
        changeover_costs=draw(tables),
        forbidden_changeovers={"A": ["B"]} if all(rates) and len(rates) > 2 and draw(st.booleans()) else None,
    )
    sizes = st.sampled_from([1, 3, 30, 166_661]).map(lambda packs: min(packs * pack, largest))
    return {
        "problem": problem,
        "algorithm": {"name": draw(st.sampled_from([*SEARCHES, "evaluate"]))},
        "start": lots(*([draw(sizes) for _ in rates] for _ in machines)),
        "budget": {"evaluations": draw(st.sampled_from([1, 30, 120]))},
    }


@pytest.mark.filterwarnings("error")
@given(extreme_requests())
def test_whatever_validates_is_solved(document):
    try:
        parse_request(document)
    except ValueError as error:
        if "overloaded" in str(error):
            return
        raise
    result, _ = traced(document)
    json.dumps(result.model_dump(), allow_nan=False)
    parse_request({**document, "start": result.solution.model_dump()})
    assert (result.objective is not None) == result.metrics.stable
    assert result.objective is None or np.isfinite(result.objective.value)
