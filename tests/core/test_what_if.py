import numpy as np
import pytest
from scipy import stats

from lotmodels.core.intervals import estimate
from lotmodels.scenarios.comparison import difference


def test_the_paired_interval_is_that_of_a_paired_t_test():
    rng = np.random.default_rng(1)
    before = rng.normal(10, 2, 20)
    later = before[:15] + rng.normal(0.3, 0.1, 15)
    found = difference(estimate(before), estimate(later))
    expected = stats.ttest_rel(later, before[:15]).confidence_interval()
    assert (found.value - found.half_width, found.value + found.half_width) == pytest.approx(tuple(expected))
