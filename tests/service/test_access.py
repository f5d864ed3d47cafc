import re

from lotwise.api.app import create_app
from lotwise.store import keys
from lotwise.store.tables import api_keys
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import select

from tests.stack.requests import example, problem, tiny
from tests.stack.service import Client, Lotwise

SPEC = create_app().openapi()
OPERATIONS = [(method, path) for path, methods in SPEC["paths"].items() for method in methods]


def test_every_route_but_the_probes_needs_a_key(service, client):
    for stranger in (Client(service.url), Client(service.url, "lw_wrong")):
        for method, path in OPERATIONS:
            status = stranger.request(method, re.sub(r"{\w+}", "x", path)).status_code
            assert status == (200 if path in ("/healthz", "/readyz") else 401), (method, path)


def test_a_read_only_key_reads_and_asks_but_changes_nothing(service, client):
    request = {**example("make_to_stock/basic"), "algorithm": {"name": "common_cycle"}}
    run_id = client.solve({**request, "budget": {"evaluations": 20}})["id"]
    with service.database.writing() as tx:
        reader = Client(service.url, keys.create(tx, keys.holder(tx, client.key)["tenant"], read_only=True))
    for method, path in OPERATIONS:
        response = reader.request(method, re.sub(r"{\w+}", "x", path.replace("{run_id}", run_id)))
        if method == "get" or path.endswith("/decision"):
            assert response.status_code not in (401, 403), (method, path)
        else:
            assert (response.status_code, response.json()["type"]) == (403, "urn:lotwise:read-only-key"), path
    stocks = {item["id"]: 0 for item in request["problem"]["items"]}
    assert reader.post(f"/v1/runs/{run_id}/decision", json={"stocks": stocks}).status_code == 200
    assert reader.get(f"/v1/runs/{run_id}/export").status_code == 200
    assert [run["id"] for run in reader.get("/v1/runs").json()["items"]] == [run_id]


def test_no_route_shows_one_tenant_anothers_data(service, client, receiver):
    client.put("/v1/problems/line", json={"problem": problem()})
    schedule = {"problem_id": "line", "cron": "0 0 1 1 *"}
    ids = {
        "problem_id": "line",
        "version": 1,
        "webhook_id": client.post("/v1/webhooks", json={"url": f"http://{receiver.address}/own"}).json()[
            "id"
        ],
        "run_id": client.solve({"budget": tiny()["budget"]}, "/v1/problems/line/runs")["id"],
        "schedule_id": client.post("/v1/schedules", json=schedule).json()["id"],
        "what_if_id": client.submit(tiny(scenarios=[{"name": "again"}]), "/v1/what-ifs"),
    }
    # A promise is a run.
    ids["promise_id"] = ids["run_id"]
    bodies = {
        "/v1/schedules/{schedule_id}": schedule,
        "/v1/runs/{run_id}/decision": {"stocks": {}},
        "/v1/problems/{problem_id}": {"problem": {"time_unit": "day"}},
        "/v1/problems/{problem_id}/merge": {"problem": {"time_unit": "day"}},
        "/v1/problems/{problem_id}/decision": {"stocks": {}},
        "/v1/problems/{problem_id}/what-ifs": {"scenarios": [{"name": "again"}]},
        "/v1/problems/{problem_id}/promises": {"item": "A", "quantity": 1},
        "/v1/problems/{problem_id}/releases": {"until": "2027-03-01"},
        "/v1/problems/{problem_id}/confirmations": {"confirmations": [{"run_id": "R1", "made": 1}]},
    }
    queries = {("get", "orders"): {"id": "SO-1"}, ("delete", "releases"): {"run_id": "R1"}}
    other = service.tenant(operator=True)
    for method, path in OPERATIONS:
        names = re.findall(r"{(\w+)}", path)
        if names and set(names) <= set(ids) and (method, path) != ("put", "/v1/problems/{problem_id}"):
            query = queries.get((method, path.rpartition("/")[2]))
            response = other.request(method, path.format(**ids), json=bodies.get(path), params=query)
            assert response.status_code == 404, (method, path)
        else:
            assert not any(name.endswith("_id") for name in set(names) - set(ids)), f"{path} is not covered"
    for resource in {
        name.removesuffix("_id").replace("_", "-") + "s"
        for name in ids
        if name not in ("version", "promise_id")
    }:
        assert other.get(f"/v1/{resource}").json()["items"] == []
        assert client.get(f"/v1/{resource}").json()["items"] != []
    assert other.post("/v1/schedules", json=schedule).status_code == 404
    assert other.put("/v1/problems/line", json={"problem": problem()}).status_code == 201


def samples(client):
    families = text_string_to_metric_families(client.get("/metrics").text)
    return {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}


def test_metrics_of_the_whole_service_are_for_the_operator(service, client):
    service.tenant().solve(tiny())
    client.solve(tiny())
    own, whole = samples(client), samples(service.tenant(operator=True))
    assert own["lotwise_runs", "succeeded"] == 1 < whole["lotwise_runs", "succeeded"]
    posts = ("lotwise_http_request_seconds_count", "POST", "/v1/runs", "200")
    assert posts not in own
    assert whole[posts] >= 2


def test_from_an_open_service_to_keys_and_their_revocation(tmp_path):
    with Lotwise(tmp_path) as service:
        client = service.client
        run_id = client.solve(tiny())["id"]
        for foreign in (
            {"Host": "lotwise.invalid"},
            {"Host": "localhost.invalid"},
            {"Origin": "http://page.invalid"},
            {"Origin": "http://127.0.0.1"},
            {"Origin": "null"},
        ):
            assert client.post("/v1/runs", json=tiny(), headers=foreign).status_code == 403
        for own in ({"Origin": service.url}, {"Host": "localhost:8000"}, {"Host": "[::1]:8000"}):
            assert client.get("/v1/runs", headers=own).status_code == 200
        refusal = service.cli("serve", "--host", "0.0.0.0", "--port", "0")
        assert refusal.returncode == 2
        assert "lotwise keys create" in refusal.stderr

        key = service.cli("keys", "create", "--name", "[bold]erp").stdout.strip()
        keyed = Client(service.url, key)
        assert client.get("/v1/runs").status_code == 401
        assert keyed.get(f"/v1/runs/{run_id}", headers={"Host": "lotwise.invalid"}).status_code == 200
        with service.database.reading() as tx:
            (stored,) = tx.all(select(api_keys))
        assert key.rsplit("_", 1)[1] not in str(stored)
        assert re.search(rf"{stored['id']}.*\[bold\]erp.*active", service.cli("keys", "list").stdout)

        assert service.cli("keys", "revoke", stored["id"]).returncode == 0
        assert keyed.get("/v1/runs").status_code == client.get("/v1/runs").status_code == 401

        reader = Client(service.url, service.cli("keys", "create", "--read-only").stdout.strip())
        assert reader.delete(f"/v1/runs/{run_id}").status_code == 403
        assert "read-only" in service.cli("keys", "list").stdout


def test_the_api_reference_loads_nothing_from_elsewhere(client):
    assets = re.findall(r'(?:src|href)="([^"]+)"', client.get("/docs").text)
    assert len(assets) >= 2
    assert all(asset.startswith("/") and client.get(asset).status_code == 200 for asset in assets)
