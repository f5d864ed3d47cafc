import pytest

from lotmodels.core.budget import Budget
from lotmodels.core.control import Control
from lotmodels.make_to_stock.evaluation import replications
from lotmodels.make_to_stock.evaluation.replications import assess
from tests.make_to_stock.builders import base_stock, item, packed, problem


@pytest.mark.parametrize(("finished", "are_kept"), [(1, False), (2, True)])
def test_a_cut_evaluation_keeps_its_long_replications_if_they_give_an_interval(
    monkeypatch, finished, are_kept
):
    arrays, policy = packed(problem(item("A")), base_stock(A=(3, 9)))
    control, replicate, horizons = Control(Budget(seconds=60)), replications._replicate, []

    def replicate_until_cut(*arguments):
        *_, horizon, number, _ = arguments
        horizons.append(horizon)
        if number == finished:
            control.cancel()
        return replicate(*arguments)

    monkeypatch.setattr(replications, "_replicate", replicate_until_cut)
    rates = assess(arrays, [policy], 0, "final", control, 0.1)[0].rates
    assert len(rates.measured) >= 2
    assert (rates.measured.min() > horizons[0] / 2) == are_kept
