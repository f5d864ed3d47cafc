"""Data frames, changed objects, and what bad input is told."""

import io
import pickle

import numpy as np
import pandas
import pytest
from lotwise.documents.parsing import validate_request

from lotmodels import (
    Budget,
    DatedDemandItem,
    DatedDemandOrder,
    DatedDemandProblem,
    FlowItem,
    FlowProblem,
    InvalidFieldsError,
    MakeToStockProblem,
    solve,
)
from tests.library.solved import flow_items

CSV = """\
id,demand_mean,demand_std,unit_time,holding_cost,lost_sale_cost,backorder_cost,setup_time,min_lot
007,5,4,0.04,5,100,,0.4,20
008,7,4,0.04,5,,9,,
"""
FEW = {"evaluations": 20}


def refusal(function, *arguments, **fields):
    with pytest.raises(InvalidFieldsError) as caught:
        function(*arguments, **fields)
    return caught.value


@pytest.mark.parametrize(
    "prepare",
    [
        lambda frame: frame,
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.set_index("id"),
        lambda frame: frame.astype(object).fillna(" "),
    ],
    ids=["NaN", "NA", "index", "empty text"],
)
def test_a_blank_cell_means_the_default(prepare):
    frame = prepare(pandas.read_csv(io.StringIO(CSV), dtype={"id": str}))
    shared = {"demand_std": 4, "unit_time": 0.04, "holding_cost": 5}
    assert MakeToStockProblem(items=frame).model_dump(exclude_unset=True)["items"] == [
        {"id": "007", "demand_mean": 5, "lost_sale_cost": 100, "setup_time": 0.4, "min_lot": 20, **shared},
        {"id": "008", "demand_mean": 7, "backorder_cost": 9, **shared},
    ]


def test_objects_dicts_and_frames_give_one_result():
    problems = [
        {"kind": "flow", "horizon": 500, "items": flow_items()},
        {"kind": "flow", "horizon": np.int64(500), "items": pandas.DataFrame(flow_items())},
        FlowProblem(horizon=500, items=[FlowItem(**item) for item in flow_items()]),
    ]
    first, *others = (solve(problem, budget=Budget(evaluations=20)).solution for problem in problems)
    assert first.lot_sizes.keys() == {"A", "B"}
    assert others == [first, first]


def test_orders_may_be_a_frame_with_timestamps():
    orders = pandas.DataFrame(
        {"due": pandas.to_datetime(["2027-03-03", None]), "period": [None, 4], "quantity": 1}
    )
    problem = DatedDemandProblem(
        periods=5,
        calendar={"start": "2027-03-01T00:00", "period_minutes": 1440},
        items=[DatedDemandItem(id="A", demand=orders)],
    )
    assert problem.due_periods(0).tolist() == [2, 4]


def test_changes_to_a_problem_object_count_and_are_checked():
    problem = DatedDemandProblem(periods=5, items=[DatedDemandItem(id="A", setup_cost=7)])
    problem.items[0].demand.append(DatedDemandOrder(period=3, quantity=2))
    assert solve(problem, budget=FEW).objective.value == 7
    problem.items[0].holding_cost = -1
    (error,) = refusal(solve, problem).errors
    assert (error.field, error.item) == ("problem.items.0.holding_cost", "A")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"wieght": 2}, "problem.items.1.wieght (of 'B'): is not a known field; did you mean 'weight'?"),
        ({"rate": -1}, "problem.items.1.rate (of 'B'): Input should be greater"),
        (
            {"arrival_rate": 1e-20},
            "problem.items.1.arrival_rate (of 'B'): the arrival rate of 'B' is too small",
        ),
    ],
)
def test_errors_are_those_of_the_api(change, words):
    first, second = flow_items()
    problem = {"kind": "flow", "horizon": 500, "items": [first, second | change]}
    error = refusal(solve, problem)
    assert words in str(error)
    assert error.errors == refusal(validate_request, {"problem": problem}).errors
    assert words.removeprefix("problem.") in str(refusal(FlowProblem, **problem))


def test_an_item_names_itself():
    error = refusal(FlowItem, id="A", arrival_rate=1, rate=2, setup_tme=1)
    assert [str(each) for each in error.errors] == [
        "setup_time (of 'A'): is required; add it",
        "setup_tme (of 'A'): is not a known field; did you mean 'setup_time'?",
    ]
    assert pickle.loads(pickle.dumps(error)).errors == error.errors


def test_a_frame_is_refused_for_a_blank_required_cell_or_a_repeated_column():
    frame = pandas.DataFrame(flow_items())
    error = refusal(FlowProblem, horizon=1, items=frame.assign(rate=[8, None]))
    assert str(error) == "items.1.rate (of 'B'): is required; add it"
    error = refusal(FlowProblem, horizon=1, items=pandas.concat([frame, frame["rate"]], axis=1))
    assert "stands twice" in str(error)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"threads": 0}, "threads: must be"),
        ({"threads": 1.5}, "threads: must be"),
        ({"budget": {"second": 1}}, "did you mean 'seconds'?"),
        ({"budget": 0}, "budget: "),
        ({"algorithm": "fastest"}, "'ipa'"),
    ],
)
def test_other_arguments_are_checked(arguments, words):
    assert words in str(refusal(solve, FlowProblem(horizon=500, items=flow_items()), **arguments))
