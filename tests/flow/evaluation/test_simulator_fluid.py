import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from lotmodels.flow.evaluation.sample_paths import ARRIVALS, PathSource
from lotmodels.flow.evaluation.simulator_fluid import simulate
from lotmodels.flow.schema.problem import FlowProblem
from tests.flow.differences import arrays_and_path, central_differences, is_near_a_kink
from tests.flow.plain_fluid import plain_workloads
from tests.flow.problems import drawn_plant, item, plant, random_plant, seeds, services

durations = st.sampled_from([0.05, 0.5, 5])


def drawn_case(seed, count, service, mean_duration, cycles):
    random = np.random.default_rng(seed)
    arrays, path = arrays_and_path(drawn_plant(random, count, cycles, service, mean_duration), seed)
    return arrays, path, arrays.balanced_lots * random.uniform(0.6, 2.5) * random.uniform(0.85, 1.15, count)


@given(seeds, st.integers(1, 4), services, st.none() | durations)
def test_workloads_equal_those_of_a_plain_simulator(seed, count, service, mean_duration):
    arrays, path, lots = drawn_case(seed, count, service, mean_duration, cycles=9.7)
    assert simulate(arrays, path, lots).values == pytest.approx(plain_workloads(arrays, path, lots), rel=1e-7)


@settings(max_examples=80)
@given(seeds, st.integers(2, 6), services, durations)
def test_the_estimator_equals_central_differences_on_the_same_path(seed, count, service, mean_duration):
    arrays, path, lots = drawn_case(seed, count, service, mean_duration, cycles=40)
    assume(not is_near_a_kink(arrays, path, lots))
    expected = central_differences(arrays, path, lots)
    assert simulate(arrays, path, lots).derivatives == pytest.approx(expected, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize(("service", "expected"), [("cyclic", 10 / 2 + 2 * 10 / 8), ("non_idling", 10 / 2)])
def test_a_single_item_holds_half_a_lot_plus_what_arrives_while_a_full_lot_is_made(service, expected):
    arrays, path = arrays_and_path(plant(item("A", 2, 8, 1), horizon=100_000, service=service))
    assert simulate(arrays, path, np.array([10.0])).values == pytest.approx([expected], rel=1e-4)


def test_a_lot_that_never_fills_holds_everything_that_arrives():
    arrays, path = arrays_and_path(plant(horizon=10))
    workloads = simulate(arrays, path, np.array([50.0, 1.0]))
    assert workloads.values == pytest.approx([10, 5])
    assert not workloads.derivatives.any()


def test_random_rates_have_the_stated_mean_range_and_spells():
    paths = PathSource(FlowProblem(**random_plant()), 1).draw(400)
    first, last = paths.first[:, 0, ARRIVALS], paths.last[:, 0, ARRIVALS]
    pieces = np.concatenate([np.arange(a, b) for a, b in zip(first, last, strict=True)])
    rates = np.diff(paths.units)[pieces] / np.diff(paths.times)[pieces]
    assert paths.times[last] == pytest.approx(300)
    assert paths.units[last].mean() == pytest.approx(2 * 300, rel=0.01)
    assert [rates.min(), rates.max()] == pytest.approx([1, 3], abs=0.01)
    assert (last - first - 1).mean() == pytest.approx(300 / 10, rel=0.03)
