"""What holds for every algorithm, whatever it is given."""

import json

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from lotmodels import solve
from lotmodels.core.control import Control
from lotmodels.flow.evaluation import sample_paths as paths
from lotmodels.flow.evaluation import simulator_discrete as jobs
from lotmodels.flow.evaluation import simulator_fluid as simulate
from lotmodels.flow.request.request import FlowResult
from lotmodels.solver.dispatch import parse_request, precompile, run
from tests.flow.problems import CASES, item, lots, plant, random_plant, services

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

OFF_LINE = ["auto", "evaluate", "ipa"]
FEW = {"evaluations": 40}
KERNELS = [simulate._simulate, jobs._job_workloads, paths._accumulate, paths._arrival_areas]


@pytest.mark.parametrize("algorithm", OFF_LINE)
@pytest.mark.parametrize(
    "items",
    [
        [item("A", 2, 8, 0), item("B", 1, 5, 2)],
        [item("A", 2, 8, 0), item("B", 1, 5, 0)],
        [item("A", 2, 8, 1, weight=0), item("B", 1, 5, 2)],
        [item("A", 2, 8, 1)],
    ],
    ids=["one setup", "no setups", "zero weight", "single item"],
)
def test_zeros_are_values(algorithm, items):
    start = lots(**{each["id"]: 6 * each["arrival_rate"] for each in items})
    before = solve(plant(*items), "evaluate", start=start).objective.value
    assert 0 < solve(plant(*items), algorithm, start=start, budget=FEW).objective.value <= before


@pytest.mark.parametrize("algorithm", OFF_LINE)
@pytest.mark.parametrize("only", [item("A", 0, 8, 1), item("A", 2, 8, 1, weight=0)])
def test_nothing_to_hold_costs_nothing(algorithm, only):
    result = solve(plant(only), algorithm, start=lots(A=5), budget=FEW)
    assert (result.objective.value, result.solution.lot_sizes) == (0, {"A": 5})


@pytest.mark.parametrize("algorithm", OFF_LINE)
def test_an_item_without_arrivals_is_skipped(algorithm):
    with_idle = solve(
        plant(item("C", 0, 1, 9), *plant()["items"]), algorithm, start=lots(A=12, B=6, C=0), budget=FEW
    )
    without = solve(plant(), algorithm, start=lots(A=12, B=6), budget=FEW)
    assert with_idle.objective == without.objective
    assert with_idle.metrics.gradient == without.metrics.gradient | {"C": 0}


@pytest.mark.parametrize("algorithm", ["auto", "ipa"])
@pytest.mark.parametrize("count", [1, 5, 50])
def test_a_warm_start_is_never_made_worse(algorithm, count):
    problem, start = CASES[0]["problem"], CASES[0]["best_known"]["solution"]
    found = solve(problem, algorithm, start=start, budget={"evaluations": count})
    assert found.objective.value <= solve(problem, "evaluate", start=start).objective.value


@pytest.mark.parametrize("algorithm", OFF_LINE)
def test_a_counted_run_depends_on_its_seed_alone(algorithm):
    def outcome(**options):
        result = solve(random_plant(), algorithm, start=lots(A=20, B=7), budget=FEW, **options)
        return result.model_dump(exclude={"solve_seconds"})

    assert outcome(seed=1) == outcome(seed=1, threads=2) != outcome(seed=2)


@pytest.mark.parametrize("algorithm", OFF_LINE)
def test_a_cancelled_run_still_returns_scored_lots(algorithm):
    request = parse_request(
        {"problem": random_plant(), "algorithm": {"name": algorithm}, "start": lots(A=14, B=7)}
    )
    control = Control(request.budget)
    control.cancel()
    result = run(request, control)
    assert result.solution.lot_sizes == {"A": 14, "B": 7}
    assert len(result.objective.replications) == 2


positive = st.sampled_from([1e-12, 1e-6, 0.3, 1.0, 7.0, 300.0, 1e6, 1e12])
amounts = st.sampled_from([0.0, 5e-324]) | positive | positive
shares = st.sampled_from([0.0, 1e-300, 0.25, 0.5, 1.0]) | st.floats(0, 1)


@st.composite
def extreme_requests(draw):
    names, horizon = "ABC"[: draw(st.integers(1, 3))], draw(positive)
    items = []
    for name in names:
        rate = draw(positive)
        arrival_rate = rate * draw(st.sampled_from([0, 1e-9, 0.1, 0.333, 2]))
        items.append(item(name, arrival_rate, rate, draw(amounts), weight=draw(amounts)))
        if draw(st.booleans()):
            variation = {"spread": draw(shares), "mean_duration": max(horizon / 20, draw(positive))}
            items[-1][draw(st.sampled_from(["arrival_variation", "rate_variation"]))] = variation
    timing = draw(st.sampled_from(["regular", "exponential"]))
    return {
        "problem": plant(*items, horizon=horizon, service=draw(services), job_timing=timing),
        "algorithm": {"name": draw(st.sampled_from(OFF_LINE))},
        "start": {"lot_sizes": {name: draw(positive) for name in names}},
    }


@st.composite
def extreme_windows(draw):
    length, names = draw(positive), st.sampled_from("AB")
    arrivals = [
        {"id": str(index), "item": draw(names), "time": draw(shares) * length, "quantity": draw(amounts)}
        for index in range(draw(st.integers(0, 6)))
    ]
    edges = sorted(share * length for share in draw(st.lists(shares, max_size=6)))
    processing = [
        {"id": str(index), "item": draw(names), "start": start, "end": end, "quantity": draw(amounts)}
        for index, (start, end) in enumerate(zip(edges[::2], edges[1::2], strict=False))
    ]
    window = {"start": 0, "end": length, "arrivals": arrivals, "processing": processing}
    items = [item(name, 1, 1, draw(amounts), weight=draw(amounts)) for name in "AB"]
    return {
        "problem": plant(*items, service=draw(services)),
        "algorithm": {"name": "online", "window": window | {"backlog": {"A": draw(amounts)}}},
        "start": lots(A=draw(positive), B=draw(positive)),
    }


@pytest.mark.parametrize("documents", [extreme_requests(), extreme_windows()], ids=["off line", "on line"])
@settings(max_examples=60)
@given(data=st.data())
def test_whatever_validates_solves_with_the_precompiled_kernels(documents, data):
    document = data.draw(documents) | {"budget": {"evaluations": 12, "seconds": 0.1}}
    try:
        request = parse_request(document)
    except ValidationError:
        assume(False)
    precompile("flow")
    compiled = [len(each.signatures) for each in KERNELS]
    stored = json.loads(json.dumps(run(request, Control(request.budget)).model_dump(), allow_nan=False))
    assert FlowResult.model_validate(stored).solution.lot_sizes.keys() == request.start.lot_sizes.keys()
    assert [len(each.signatures) for each in KERNELS] == compiled == [1] * len(KERNELS)
    if request.algorithm.name != "online":
        parse_request(document | {"algorithm": {"name": "evaluate"}, "start": stored["solution"]})
