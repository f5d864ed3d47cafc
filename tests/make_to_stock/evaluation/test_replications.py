import pytest

from lotmodels.core.budget import Budget
from lotmodels.core.control import Control
from lotmodels.make_to_stock.evaluation.replications import assess
from lotmodels.make_to_stock.evaluation.series import Series
from tests.make_to_stock.builders import base_stock, item, packed, problem


@pytest.mark.parametrize(("finished", "are_kept"), [(1, False), (2, True)])
def test_a_cut_evaluation_keeps_its_long_replications_if_they_give_an_interval(
    monkeypatch, finished, are_kept
):
    arrays, policy = packed(problem(item("A")), base_stock(A=(3, 9)))
    control, replicate, horizons = Control(Budget(seconds=60)), Series.replicate, []

    def replicate_until_cut(series, number, stop):
        horizons.append(series.horizon)
        if number == finished:
            control.cancel()
        return replicate(series, number, stop)

    monkeypatch.setattr(Series, "replicate", replicate_until_cut)
    (rates,) = assess(arrays, [policy], 0, "final", control, 0.1).all_rates
    assert len(rates.measured) >= 2
    assert (rates.measured.min() > horizons[0] / 2) == are_kept
