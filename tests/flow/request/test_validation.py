import subprocess
import sys
from pathlib import Path

import pytest

from lotmodels.solver.dispatch import parse_request
from tests.flow.problems import item, lots, plant

ROOT = Path(__file__).parents[3]
RESTLESS = {"spread": 0.1, "mean_duration": 1e-6}


@pytest.mark.parametrize(
    ("problem", "algorithm", "start", "message"),
    [
        (plant(item("A", 1, 9, 1), item("A", 1, 9, 1)), "auto", None, "'A' stands 2 times"),
        (
            plant(item("A", 1, 9, 1), item("B", 1, 1, 1)),
            "auto",
            None,
            "load .* is 1.111, most of all from 'B'",
        ),
        (plant(item("A", 1e-20, 9, 1)), "auto", None, r"items\.0\.arrival_rate: .*too small"),
        (plant(item("A", 1, 9, 1, rate_variation=RESTLESS)), "ipa", None, "lengthen mean_duration"),
        (plant(item("A", 1e11, 1e12, 1), horizon=1e12), "auto", None, "larger unit"),
        (plant(), "evaluate", None, "start: evaluate needs lot sizes"),
        (plant(), "auto", lots(A=1), "'B' is missing"),
        (plant(), "auto", lots(A=1, B=1, C=1), "'C' is not in the problem"),
        (plant(), "evaluate", lots(A=0, B=1), r"start\.lot_sizes\.A: 'A' has arrivals"),
        (plant(item("A", 1, 9, 0)), "evaluate", lots(A=1e-9), "cycles within the horizon"),
    ],
)
def test_a_request_that_cannot_be_solved_is_refused_with_its_mend(problem, algorithm, start, message):
    with pytest.raises(ValueError, match=message):
        parse_request({"problem": problem, "algorithm": {"name": algorithm}, "start": start})


def test_the_schemas_load_no_compiled_code():
    code = "import sys, lotmodels.flow.request.request; print({'numba', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "set()\n"
