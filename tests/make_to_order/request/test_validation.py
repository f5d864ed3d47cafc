"""What is refused, and how."""

import copy
import subprocess
import sys

import pytest
from pydantic import ValidationError

from lotmodels.solver.dispatch import parse_request
from tests.make_to_order.lines import CASE_2, line, lots, on_machines

TWO_MACHINES = line([1], [(5, 1)], [(5, 1)])


def without_operation():
    problem = copy.deepcopy(CASE_2)
    del problem["machines"][0]["operations"]["B"]
    return problem


REFUSED = [
    ({"problem": line([3], [(9, 0)], [(2, 0)])}, "problem.machines.1", "'M2' is overloaded: its load is 1.5"),
    (
        {"problem": line([1], [(2, 3)], item={"max_lot": 4})},
        "problem.machines.0",
        "1.25 even with the largest",
    ),
    (
        {"problem": line([1, 1], [(4, 3), (4, 3)], item={"max_lot": 4}, setup_rule="on_change")},
        "problem.machines.0",
        "raise max_lot",
    ),
    (
        {"problem": line([1], [(5, 1)], item={"min_lot": 7, "pack_multiple": 6, "max_lot": 11})},
        "problem.items.0",
        "no lot of 'A' fits",
    ),
    (
        {"problem": line([1], [(2, 3)], item={"pack_multiple": 5, "max_lot": 9})},
        "problem.machines.0",
        "1.1 even with the largest",
    ),
    (
        {"problem": line([1], [(5, 1)], item={"pack_multiple": 6}), "start": lots([13])},
        "start.lot_sizes.M1.A",
        "nearest allowed lot is 12",
    ),
    (
        {"problem": on_machines(CASE_2, changeover_times={"A": {"Z": 1}})},
        "problem.machines.0.changeover_times.A",
        "'Z' is not",
    ),
    (
        {"problem": on_machines(CASE_2, changeover_costs={"Y": {"A": 1}})},
        "problem.machines.0.changeover_costs",
        "'Y' is not",
    ),
    (
        {"problem": on_machines(CASE_2, forbidden_changeovers={"B": ["A", "C"]})},
        "problem.machines.0.forbidden_changeovers",
        "after 'B', machine 'M1' could never get to 'A'",
    ),
    (
        {"problem": on_machines(line([1, 0, 1], [(9, 1)] * 3), forbidden_changeovers={"A": ["C"]})},
        "problem.machines.0.forbidden_changeovers",
        "after 'A', machine 'M1' could never get to 'C'",
    ),
    ({"problem": without_operation()}, "problem.machines.0.operations", "'B' is missing"),
    ({"problem": {**CASE_2, "items": CASE_2["items"] * 2}}, "problem.items", "'A' stands 2 times"),
    ({"problem": line([1e-300], [(1, 0)])}, "problem.items.0.arrival_rate", "too small"),
    ({"problem": CASE_2, "algorithm": {"name": "evaluate"}}, "start", "add them"),
    ({"problem": CASE_2, "start": lots([20, 20])}, "start.lot_sizes.M1", "'C' is missing"),
    ({"problem": TWO_MACHINES, "start": lots([2])}, "start.lot_sizes", "'M2' is missing"),
    ({"problem": CASE_2, "start": lots([20, 100, 20])}, "start.lot_sizes.M1.B", "max_lot"),
    (
        {"problem": TWO_MACHINES, "start": lots([2], [4]), "algorithm": {"same_lot_on_all_machines": True}},
        "start.lot_sizes.M2.A",
        "make them equal",
    ),
]


@pytest.mark.parametrize(("document", "field", "words"), REFUSED, ids=[row[2] for row in REFUSED])
def test_a_refusal_names_the_field_and_the_cause(document, field, words):
    with pytest.raises(ValidationError) as caught:
        parse_request(document)
    error = caught.value.errors()[0]["ctx"]["error"]
    assert error.field == field
    assert words in error.message


def test_observations_that_are_all_zero_are_refused():
    problem = line([1], [(5, 1)], item={"arrival_distribution": {"type": "empirical", "values": [0, 0]}})
    with pytest.raises(ValidationError, match="add a time above 0"):
        parse_request({"problem": problem})


def test_the_schemas_load_no_compiled_code():
    check = (
        "import sys, lotmodels.make_to_order.request.request; "
        "sys.exit(bool({'numba', 'scipy'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
