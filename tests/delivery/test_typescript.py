"""The spec as openapi-typescript reads it by default, under `tsc --strict`."""

import json
import shutil
import subprocess

import pytest

from lotmodels.catalog import KINDS
from lotmodels.solver.dispatch import parse_request
from tests.stack.requests import ROOT

PACKAGES = ["openapi-typescript@7.13.0", "typescript@5.9.3"]

PROGRAM = """
import type { components, paths, webhooks } from "./api";
type Body<T extends { requestBody?: any }> = NonNullable<T["requestBody"]>["content"]["application/json"];
type Request = Body<paths["/v1/runs"]["post"]>;
type Options = Body<paths["/v1/problems/{problem_id}/runs"]["post"]>;
type Schedule = Body<paths["/v1/schedules"]["post"]>;
type Scenario = components["schemas"]["Scenario"];

export const requests: Request[] = REQUESTS;
export const options: Options[] = [{}, { algorithm: { name: "annealing" }, start: { batches: [] } }];
export const schedule: Schedule = { problem_id: "a", cron: "0 5 * * *", algorithm: { name: "base_stock" } };
export const scenario: Scenario = { name: "a", algorithm: { name: "milp" } };
export const patch: Body<paths["/v1/problems/{problem_id}"]["patch"]> = { problem: { periods: 3 } };

// @ts-expect-error
export const noSuchAlgorithm: Options = { algorithm: { name: "anealing" } };
// @ts-expect-error
export const noSuchSetting: Scenario = { name: "a", algorithm: { name: "milp", cooling: 0.8 } };
// @ts-expect-error
export const noItems: Request = { problem: { kind: "dated_demand", periods: 3 } };

export function read(run: components["schemas"]["Run"], event: Body<webhooks["run.ended"]["post"]>) {
  // @ts-expect-error
  if (run.kind === "flows" || run.algorithm === "auto") return;
  // @ts-expect-error
  if (event.type === "run.queued" || event.data.kind === "flow") return;
  const margin: number | undefined = run.result?.objective?.half_width;
  return run.result?.kind === "production_plan" ? run.result.solution?.lots[0].quantity : margin;
}
"""


def minimal(kind):
    """The kind's example in the spec, less every field that it is still accepted without."""
    schema = KINDS[kind].request_type.model_fields["problem"].annotation
    request = {"problem": json.loads(json.dumps(schema.model_json_schema()["examples"][0]))}

    def strip(node):
        for key in list(node) if isinstance(node, dict) else ():
            value = node.pop(key)
            try:
                parse_request(request)
            except ValueError:
                node[key] = value
        for child in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
            strip(child)

    strip(request)
    return request


@pytest.mark.skipif(not shutil.which("npm"), reason="needs npm on the PATH")
def test_a_minimal_request_and_every_example_compile(tmp_path):
    examples = [json.loads(file.read_text()) for file in sorted(ROOT.glob("examples/*/*.json"))]
    for algorithm in filter(None, (example.get("algorithm") for example in examples)):
        algorithm.setdefault("name", "auto")  # The types tell algorithms apart by it.
    requests = [*map(minimal, KINDS), *examples]
    (tmp_path / "use.ts").write_text(PROGRAM.replace("REQUESTS", json.dumps(requests, indent=1)))
    (tmp_path / "package.json").write_text("{}")
    tools = tmp_path / "node_modules/.bin"
    for command in (
        [
            "npm",
            "install",
            "--no-package-lock",
            "--no-audit",
            "--ignore-scripts",
            "--prefer-offline",
            *PACKAGES,
        ],
        [tools / "openapi-typescript", ROOT / "openapi/openapi.json", "--output", "api.ts"],
        [tools / "tsc", "--strict", "--noEmit", "--skipLibCheck", "--lib", "es2020", "use.ts"],
    ):
        step = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert step.returncode == 0, step.stdout[:6000] + step.stderr
