from itertools import pairwise

import numpy as np
import pytest

from lotmodels import solve
from lotmodels.core.control import Control
from lotmodels.solver.dispatch import parse_request, run
from tests.flow.problems import CASES, lots, plant, random_plant


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_system_centric_iteration_nears_the_best_known_cost(case):
    result = solve(case["problem"], "ipa", start=lots(A=40, B=4), budget={"evaluations": 3000})
    assert result.objective.value <= 1.02 * case["best_known"]["value"]


def test_no_item_gains_by_a_small_move_from_the_user_centric_end():
    result = solve(plant(), {"name": "ipa", "mode": "user_centric"}, budget={"evaluations": 3000})
    for name, lot in result.solution.lot_sizes.items():
        for factor in (0.98, 1.02):
            moved = solve(plant(), "evaluate", start=lots(**result.solution.lot_sizes | {name: lot * factor}))
            assert moved.metrics.workloads[name] >= 0.998 * result.metrics.workloads[name]


def test_either_mode_reports_both_ends_and_their_ratio():
    system, user = (
        solve(
            random_plant(), {"name": "ipa", "mode": mode}, start=lots(A=30, B=6), budget={"evaluations": 300}
        )
        for mode in ("system_centric", "user_centric")
    )
    for modes in (system.metrics.modes, user.metrics.modes):
        assert modes.system_centric.lot_sizes == system.solution.lot_sizes
        assert modes.user_centric.lot_sizes == user.solution.lot_sizes
        assert modes.ratio == modes.user_centric.objective.value / modes.system_centric.objective.value > 1


def test_no_step_exceeds_the_bound():
    algorithm = {"name": "ipa", "max_step": 0.1}
    request = parse_request(
        {"problem": plant(), "algorithm": algorithm, "start": lots(A=90, B=2), "budget": {"evaluations": 20}}
    )
    control = Control(request.budget)
    run(request, control)
    iterates = [
        np.log(list(point.details["lot_sizes"].values())) for point in control.points if point.details
    ]
    assert max(np.abs(after - before).max() for before, after in pairwise(iterates)) == pytest.approx(
        np.log(1.1)
    )
