"""The selection among a search's finalists, against the plain simulator's ranking of them."""

import statistics

import numpy as np
import pytest

from lotmodels.core.budget import Budget
from lotmodels.core.control import Control
from lotmodels.make_to_order.data.arrays import ProblemArrays
from lotmodels.make_to_order.schema.problem import MakeToOrderProblem
from lotmodels.make_to_order.search.driver import Search
from tests.make_to_order.lines import CASES, lots
from tests.make_to_order.plain_simulator import PlainLine, lead_time

PROBLEM = CASES["two-machines-1"]["problem"]
FINALISTS = [
    [[4, 5, 11], [4, 5, 11]],
    [[6, 6, 12], [6, 3, 4]],
    [[4, 4, 9], [4, 2, 3]],
    [[4, 5, 8], [4, 5, 8]],
    [[5, 5, 9], [4, 3, 4]],
    [[6, 4, 9], [6, 4, 9]],
]


@pytest.fixture(scope="module")
def plain_best():
    means = [statistics.fmean(map(lead_time, PlainLine(PROBLEM, lots(*f)).run(40_000))) for f in FINALISTS]
    best, second, *_ = sorted(means)
    assert second > 1.03 * best, "the plain simulator's noise must not decide"
    return FINALISTS[means.index(best)]


@pytest.mark.parametrize(("shift", "warm"), [(shift, shift % 2) for shift in range(len(FINALISTS))])
def test_the_best_of_six_finalists_is_selected_wherever_it_stands(plain_best, shift, warm):
    finalists = list(np.roll(FINALISTS, shift, axis=0))
    arrays = ProblemArrays(MakeToOrderProblem.model_validate(PROBLEM))
    with Control(Budget(evaluations=400)) as control:
        search = Search(arrays, False, finalists[-1] if warm else None, shift, control)
        assert search.select(finalists).tolist() == plain_best
