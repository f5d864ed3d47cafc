import json
import subprocess
import sys

import jsonschema
from lotwise.api.app import create_app
from lotwise.store.webhooks import ANNOUNCED

from lotmodels.catalog import KINDS
from lotmodels.core.model_modules import class_prefix
from tests.stack.requests import ROOT

SPEC = json.loads((ROOT / "openapi/openapi.json").read_text())
SCHEMAS = SPEC["components"]["schemas"]


def test_the_committed_spec_has_not_drifted():
    assert create_app().openapi() == SPEC, "run `make spec`"


def test_each_problem_algorithm_and_result_has_an_example():
    prefixes = tuple(class_prefix(kind) for kind in KINDS)
    wanted = [
        name
        for name in SCHEMAS
        if name.startswith(prefixes) and name.endswith(("Problem", "Settings", "Result"))
    ]
    assert len(wanted) >= 4 * len(KINDS)
    assert [name for name in wanted if not SCHEMAS[name].get("examples")] == []


def test_every_example_fits_its_schema():
    for schema in SCHEMAS.values():
        for example in schema.get("examples", []):
            jsonschema.Draft202012Validator({**schema, "components": SPEC["components"]}).validate(example)


def test_the_api_loads_neither_numba_nor_worker_code():
    imports = "import sys, lotwise.api.server, lotwise.cli.main"
    script = f"{imports}; lotwise.api.app.create_app(); print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "lotmodels.make_to_order.request.request" in loaded
    assert not loaded & {"numba", "highspy", "lotwise.worker"}


def test_the_webhook_s_payload_has_the_fields_that_are_sent():
    body = SPEC["webhooks"]["run.ended"]["post"]["requestBody"]["content"]["application/json"]
    assert body["schema"] == {"$ref": "#/components/schemas/RunEvent"}
    assert sorted(SCHEMAS["EndedRun"]["required"]) == sorted(ANNOUNCED)
