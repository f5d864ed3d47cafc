"""The spec as tools use it: fuzzed by schemathesis, and compiled into clients."""

import importlib
import subprocess

import pytest

from lotmodels.catalog import KINDS
from lotmodels.core.model_modules import class_prefix
from tests.stack.processes import BIN, clean_environment
from tests.stack.requests import ROOT, example, problem, tiny
from tests.stack.service import Lotwise

pytestmark = pytest.mark.slow

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


@pytest.fixture(scope="module")
def service(tmp_path_factory, postgres_or_none):
    with Lotwise(tmp_path_factory.mktemp("clients"), postgres_or_none) as lotwise:
        yield lotwise


@pytest.fixture
def hurried_service(tmp_path, postgres_or_none):
    with Lotwise(tmp_path, postgres_or_none, max_budget_seconds=0.3) as lotwise:
        yield lotwise


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("generated")
    (folder / "config.json").write_text('{"post_hooks": []}')
    command = [
        BIN / "openapi-python-client",
        "generate",
        "--path",
        ROOT / "openapi/openapi.json",
        "--meta",
        "none",
    ]
    subprocess.run([*command, "--config", "config.json", "--fail-on-warning"], cwd=folder, check=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        yield lambda module="": importlib.import_module(f"lotwise_client{module}")


@pytest.mark.parametrize("kind", KINDS)
def test_a_generated_client_submits_and_reads_a_run(service, generated, kind):
    models, prefix = generated(".models"), class_prefix(kind)
    client = generated().AuthenticatedClient(
        service.url, service.tenant().key, httpx_args={"trust_env": False}
    )
    request = {"problem": example(f"{kind}/basic")["problem"], "budget": {"evaluations": 10}}
    body = getattr(models, f"{prefix}Request").from_dict(request)
    accepted = generated(".api.runs.create_run").sync(client=client, body=body)
    run = generated(".api.runs.get_run").sync(accepted.id, client=client, wait=60)
    assert run.status == "succeeded"
    assert isinstance(run.result, getattr(models, f"{prefix}Result"))
    assert isinstance(run.result.solution, getattr(models, f"{prefix}Solution"))
    assert run.result.objective.value > 0


def test_a_generated_client_still_takes_an_untyped_algorithm_and_plain_names(service, generated):
    models, key = generated(".models"), service.tenant().key
    client = generated().AuthenticatedClient(service.url, key, httpx_args={"trust_env": False})
    update = models.ProblemUpdate.from_dict({"problem": problem()})
    generated(".api.problems.put_problem").sync("line", client=client, body=update)
    untyped = models.SolveOptionsAlgorithmType0.from_dict({"name": "surrogate"})
    for algorithm in (untyped, models.MakeToOrderSurrogateSettings()):
        options = models.SolveOptions(algorithm=algorithm)
        run = generated(".api.problems.solve_problem").sync("line", client=client, body=options)
        assert (run.kind, f"{run.algorithm}") == ("make_to_order", "surrogate")
    definition = models.ScheduleDefinition(
        "line", "0 0 1 1 *", models.ScheduleDefinitionAlgorithmType0.from_dict({"name": "surrogate"})
    )
    schedule = generated(".api.schedules.create_schedule").sync(client=client, body=definition)
    assert isinstance(schedule.algorithm, models.ScheduleAlgorithmType0)
    assert schedule.algorithm["name"] == "surrogate"


@pytest.mark.exhaustive
@pytest.mark.timeout(1200)
def test_schemathesis_finds_no_crash_and_no_answer_off_its_schema(hurried_service, tmp_path):
    client = hurried_service.tenant()
    # Real runs of each kind, so that the lists and lookups have something to get wrong.
    for kind in KINDS:
        client.solve({"problem": example(f"{kind}/basic")["problem"], "budget": {"seconds": 0.3}})
    client.put("/v1/problems/line-1", json={"problem": problem()})
    client.solve({"budget": {"seconds": 0.3}}, "/v1/problems/line-1/runs")
    client.submit(tiny(budget={"evaluations": 1}))
    command = [
        BIN / "schemathesis",
        "run",
        ROOT / "openapi/openapi.json",
        "--url",
        hurried_service.url,
        "--checks",
        CHECKS,
    ]
    options = [
        "--phases",
        "examples,fuzzing",
        "--max-examples",
        "15",
        "--seed",
        "1",
        "--suppress-health-check",
        "all",
    ]
    fuzzing = subprocess.run(
        [*command, *options, "--header", f"Authorization: Bearer {client.key}"],
        cwd=tmp_path,
        env=clean_environment(),
        capture_output=True,
        text=True,
    )
    assert fuzzing.returncode == 0, fuzzing.stdout[-8000:] + fuzzing.stderr
    assert client.get("/v1/runs?status=failed").json()["items"] == []
