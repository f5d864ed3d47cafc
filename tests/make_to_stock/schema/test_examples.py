import importlib
import json
from pathlib import Path

import pytest

from lotmodels.core.schema import Schema
from lotmodels.solver.dispatch import parse_request
from tests.make_to_stock.builders import solve

EXAMPLES = sorted((Path(__file__).parents[3] / "examples/make_to_stock").glob("*.json"))


def test_the_examples_in_the_schemas_validate():
    checked = 0
    for module in ("schema.problem", "schema.settings", "schema.decision", "request.request"):
        for schema in vars(importlib.import_module(f"lotmodels.make_to_stock.{module}")).values():
            if isinstance(schema, type) and issubclass(schema, Schema):
                for example in schema.model_config.get("json_schema_extra", {}).get("examples", []):
                    schema.model_validate(example)
                    checked += 1
    assert checked >= 16


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_survives_storage_and_solves(path):
    stored = parse_request(json.loads(path.read_text())).model_dump(mode="json", exclude_unset=True)
    result = solve(stored["problem"], stored.get("algorithm", "auto"), 15, start=stored.get("start"))
    assert result.objective.value > 0
