import subprocess
import sys

import pytest
from lotwise.documents.parsing import validate_request

import lotmodels
from lotmodels.catalog import KINDS
from lotmodels.core.model_modules import class_prefix
from tests.stack.requests import example


@pytest.mark.parametrize("kind", KINDS)
def test_a_problem_class_knows_its_kind_but_the_api_still_asks_for_it(kind):
    prefix = class_prefix(kind)
    assert {prefix + role for role in ("Problem", "Item", "Solution", "Result")} <= set(lotmodels.__all__)
    fields = example(f"{kind}/basic")["problem"]
    del fields["kind"]
    problem = getattr(lotmodels, prefix + "Problem")(**fields)
    assert problem.model_dump(exclude_unset=True)["kind"] == kind
    assert type(problem.items[0]) is getattr(lotmodels, prefix + "Item")
    with pytest.raises(lotmodels.InvalidFieldsError, match=r"problem\.kind: must be one of"):
        validate_request({"problem": fields})


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="MakeToStockPlant"):
        _ = lotmodels.MakeToStockPlant


@pytest.mark.parametrize(
    ("statement", "absent"),
    [
        ("import lotmodels", ["pydantic", "numpy"]),
        ("from lotmodels import *; FlowProblem, solve", ["numba", "highspy", "pandas", "matplotlib"]),
    ],
)
def test_importing_loads_nothing_slow(statement, absent):
    check = f"{statement}; import sys; print([name for name in {absent} if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", check], text=True) == "[]\n"
