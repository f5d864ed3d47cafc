"""Candidates that run side by side, against the plain simulator on the very same times.

From five candidates on, a SIMD pass chooses each one's next item. With fewer, or bans, a scalar loop does.
"""

import numpy as np
import pytest

from lotmodels.core.simd import WIDTH
from lotmodels.make_to_order.data.arrays import ProblemArrays
from lotmodels.make_to_order.evaluation.sample_paths import SamplePath
from lotmodels.make_to_order.evaluation.simulator import NO_BACKLOG, lot_table, simulate, table_rows
from lotmodels.make_to_order.evaluation.simulator_machine import LOTS, QUEUEING, SETUP
from lotmodels.make_to_order.schema.problem import MakeToOrderProblem
from tests.make_to_order.lines import line, lots, on_machines
from tests.make_to_order.plain_simulator import ReplayedLine

NAMES, RATES = "ABCDE", [1.0, 2.0, 3.0, 1.5, 2.5]
JOBS, WARM_UP, HORIZON = 400, 10.0, 100.0
# Busy enough that several items often have a full lot, so that the order of the round matters.
MACHINES = [(20, 0.25), (25, 0.1), (18, 0.2), (22, 0.3), (30, 0.15)], [(24, 0.2)] * 5
LINES = {
    "every lot": line(RATES, *MACHINES),
    "on change": line(RATES, *MACHINES, setup_rule="on_change"),
    "times": on_machines(line(RATES, *MACHINES), changeover_times={"A": {"C": 0.6}, "D": {"B": 0, "D": 0}}),
    "bans": on_machines(line(RATES, *MACHINES), forbidden_changeovers={"A": ["B"], "C": ["E"]}),
}


def path_of(times):
    """From times by (arrivals then each machine, item, job)."""
    sums = np.pad(times.cumsum(axis=-1), [(0, 0), (0, 0), (1, 0)])
    no_setup_factors = np.zeros((len(MACHINES), len(NAMES)), np.int64)
    return SamplePath(
        sums=sums.ravel(),
        first_sum=(JOBS + 1) * np.arange(sums[..., 0].size).reshape(sums.shape[:2]),
        jobs=np.full(len(NAMES), JOBS),
        block_bits=np.zeros(len(NAMES), np.int64),
        setup_factors=np.ones(1),
        first_factor=no_setup_factors,
        factor_mask=no_setup_factors,
        warm_up=WARM_UP,
        horizon=HORIZON,
    )


def plain_totals(problem, sizes, times):
    """By (machine, item): the number of lots after the warm-up, their queueing and their setups."""
    gaps, *job_times = (dict(zip(NAMES, rows, strict=True)) for rows in times.tolist())
    plain = ReplayedLine(problem, lots(*sizes.tolist()), gaps, job_times)
    plain.run_until(HORIZON)
    totals = np.zeros((*sizes.shape, 3))
    for machine, name, start, queueing, setup in plain.lots_started:
        if start >= WARM_UP:
            totals[machine, NAMES.index(name)] += 1, queueing, setup
    return totals


@pytest.mark.parametrize("count", [1, 5, WIDTH + 7])
@pytest.mark.parametrize("name", LINES)
def test_every_candidate_runs_as_in_a_plain_simulator(name, count):
    problem, random = LINES[name], np.random.default_rng(count)
    rates = np.array([RATES, *([rate for rate, _ in machine] for machine in MACHINES)])
    times = random.exponential(1 / rates[..., None], (*rates.shape, JOBS))
    candidates = random.integers(1, 12, (count, len(MACHINES), len(NAMES)))

    path, arrays = path_of(times), ProblemArrays(MakeToOrderProblem.model_validate(problem))
    rows = table_rows(path.jobs, candidates)
    table = lot_table(rows, count)
    assert len(table) >= rows * min(count, WIDTH), "the candidates must fit side by side"
    tallies = simulate(path, arrays.changeovers, candidates, table, NO_BACKLOG)

    expected = np.array([plain_totals(problem, sizes, times) for sizes in candidates])
    assert tallies[..., [LOTS, QUEUEING, SETUP]] == pytest.approx(expected, abs=1e-8)
