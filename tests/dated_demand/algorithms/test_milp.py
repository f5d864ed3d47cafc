import json
import threading

import pytest

from lotmodels import solve
from lotmodels.core.control import Control
from lotmodels.solver.dispatch import parse_request, run
from tests.dated_demand.builders import CASES, EXAMPLES, PLENTY

# HiGHS is too slow for a test on the one example that is left out.
QUICK_EXAMPLES = [path for path in EXAMPLES if path.stem != "allergen_changeovers"]


@pytest.mark.parametrize("path", QUICK_EXAMPLES, ids=lambda path: path.stem)
def test_milp_proves_the_same_optimum_as_auto_on_the_examples(path):
    problem = json.loads(path.read_text())["problem"]
    milp, auto = (solve(problem, algorithm, budget=PLENTY) for algorithm in ("milp", "auto"))
    assert (milp.outcome, auto.outcome) == ("optimal", "optimal")
    assert milp.objective.value == pytest.approx(auto.objective.value)
    assert solve(problem, "evaluate", start=milp.solution).objective == milp.objective


@pytest.mark.parametrize("name", ["3x30", "paper-table-5"])
def test_milp_proves_the_reference_optimum(name):
    result = solve(CASES[name]["problem"], "milp", budget=PLENTY)
    assert (result.outcome, result.objective.value) == ("optimal", CASES[name]["optimum"])


def test_cancel_ends_highs():
    request = parse_request(
        {
            "problem": CASES["paper-table-5"]["problem"],
            "algorithm": {"name": "milp", "formulation": "paper"},
            "budget": {"seconds": 280},
        }
    )

    class CancelledInHighs(Control):
        def spend(self, evaluations=1):
            super().spend(evaluations)
            self.cancel()

    control = CancelledInHighs(request.budget)
    assert run(request, control).outcome == "unknown"
    for thread in threading.enumerate():
        if thread.name == "highs":
            thread.join()
    assert control.evaluations == 1
