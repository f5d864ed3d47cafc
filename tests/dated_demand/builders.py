"""Small problems for the tests."""

import json
from pathlib import Path

import pytest
from pydantic import ValidationError

from lotmodels.core.errors import InvalidInputError
from lotmodels.solver.dispatch import parse_request

EXAMPLES = sorted((Path(__file__).parents[2] / "examples/dated_demand").glob("*.json"))
CASES = {
    case["name"]: case
    for case in json.loads((Path(__file__).parents[1] / "cases/dated_demand.json").read_text())
}
PLENTY = {"evaluations": 100_000}


def item(name, orders=(), **fields):
    demand = [{"period": period, "quantity": quantity} for period, quantity in dict(orders).items()]
    defaults = {"units_per_period": 1, "setup_periods": 1, "setup_cost": 10, "holding_cost": 1}
    return {"id": name, **defaults, "initial_inventory": 0, "target_inventory": 0, "demand": demand, **fields}


def problem_of(periods, *items, **fields):
    return {
        "kind": "dated_demand",
        "periods": periods,
        "availability": "batch_end",
        "items": list(items),
        **fields,
    }


def schedule(*batches):
    return {"batches": [{"item": name, "start": start, "periods": length} for name, start, length in batches]}


def spans(result):
    return [(batch.item, batch.start, batch.periods) for batch in result.solution.batches]


def refusal(request):
    with pytest.raises(ValidationError) as caught:
        parse_request(request)
    error = caught.value.errors()[0]["ctx"]["error"]
    assert isinstance(error, InvalidInputError)
    return error
