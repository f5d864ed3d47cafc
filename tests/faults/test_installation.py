"""One service as a plant would install it: behind nginx and PgBouncer, with TLS and a password for Redis."""

import contextlib
import json
import re
import select
import socket
from urllib.parse import urljoin

import pytest

from tests.stack.audit import Audit
from tests.stack.certificates import Authority
from tests.stack.holding import held_run
from tests.stack.processes import BIN, clean_environment, eventually
from tests.stack.proxies import Nginx, PgBouncer
from tests.stack.requests import example, lasting, tiny
from tests.stack.servers import Postgres, Redis
from tests.stack.service import Client, Lotwise

PASSWORD = "s3cr/t#p?ss@w;rd"


@pytest.fixture(scope="module")
def other_programs_broker():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener


@pytest.fixture(scope="module")
def service(tmp_path_factory, other_programs_broker):
    folder = tmp_path_factory.mktemp("installation")
    authority = Authority(folder / "authority")
    redis = Redis(folder, authority.issue("IP:127.0.0.1"), PASSWORD)
    redis.url += f"?ssl_ca_certs={authority.certificate}"
    other = f"redis://127.0.0.1:{other_programs_broker.getsockname()[1]}/0"
    names = ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND")
    environment = clean_environment(
        **{f"CELERY_{name}": other for name in names},
        CELERY_CONFIG_MODULE="other_program.settings",
        CELERY_LOADER="other_program.Loader",
        DJANGO_SETTINGS_MODULE="other_program.settings",
    )
    settings = {"lease_seconds": 3, "short_run_seconds": 1, "log_level": "DEBUG"}
    with contextlib.ExitStack() as stack:
        postgres = stack.enter_context(contextlib.closing(Postgres().start()))
        pooler = stack.enter_context(contextlib.closing(PgBouncer(postgres).start()))
        # Celery reads some of its variables as it is imported.
        command = BIN / "lotwise"
        lotwise = Lotwise(folder, pooler, command=command, environment=environment, redis=redis, **settings)
        lotwise.nginx = stack.enter_context(contextlib.closing(Nginx(folder, lotwise.url).start()))
        stack.enter_context(lotwise)
        lotwise.client = stack.enter_context(lotwise.tenant(operator=True))
        yield lotwise


@pytest.fixture
def client(service):
    with Client(service.nginx.url, service.client.key) as through_nginx:
        yield through_nginx


def test_location_and_redirects_lead_through_the_proxy(service, client):
    posted = client.post("/v1/runs", json=tiny())
    assert posted.headers["location"] == f"/lotwise/v1/runs/{posted.json()['id']}"
    listed = client.get("/v1/runs/?limit=1", follow_redirects=True)
    assert (listed.status_code, listed.url) == (200, f"{service.nginx.url}/v1/runs?limit=1")
    assert service.client.post("/v1/runs", json=tiny()).headers["location"].startswith("/v1/runs/")


def test_a_request_is_the_same_with_and_without_the_proxy(service, client):
    request = {"json": tiny(), "headers": {"Idempotency-Key": "nightly"}}
    assert len({each.post("/v1/runs", **request).json()["id"] for each in (client, service.client)}) == 1


@pytest.mark.parametrize("page", ["", "/docs"])
def test_all_that_a_page_names_is_under_the_prefix(service, client, page):
    response = client.get(service.nginx.url + page, follow_redirects=True)
    links = re.findall(r"""(?:src=|href=|url: )["']([^"'#]+)""", response.text)
    assert len(links) >= 4
    for link in links:
        assert client.get(urljoin(str(response.url), link)).status_code == 200, link


def test_the_spec_names_the_prefix_only_to_those_who_came_through_it(service, client):
    assert client.get("/openapi.json").json()["servers"] == [{"url": "/lotwise"}]
    assert "servers" not in service.client.get("/openapi.json").json()


@pytest.mark.parametrize("prefix", ["lotwise", "//lotwise", "/it's"])
def test_a_prefix_that_is_no_plain_path_is_refused(service, prefix):
    response = service.client.get("/docs", headers={"X-Forwarded-Prefix": prefix})
    assert (response.status_code, "X-Forwarded-Prefix" in response.text) == (400, True)


def test_events_come_as_they_happen(client):
    run_id = client.submit(lasting(300))
    with client.stream("GET", f"/v1/runs/{run_id}/events") as stream:
        first = next(line for line in stream.iter_lines() if line.startswith("data:"))
    assert json.loads(first.removeprefix("data:"))["id"] == run_id
    client.post(f"/v1/runs/{run_id}/cancel")


def test_a_large_body_and_a_long_wait_pass(client):
    body = json.dumps(lasting(1.5)) + " " * 2**21
    assert client.post("/v1/runs?wait=60", content=body).json()["status"] == "succeeded"
    refusal = client.post("/v1/runs", content=" " * 17 * 2**20)
    assert refusal.json()["type"] == "urn:lotwise:too-large"


def test_nothing_stays_behind_in_the_poolers_sessions(service, client):
    for _ in range(8):
        client.solve(tiny())
    leftovers = """SELECT name FROM pg_prepared_statements
        UNION ALL SELECT pg_listening_channels()
        UNION ALL SELECT name FROM pg_settings WHERE source = 'session' AND name LIKE '%timeout'
        UNION ALL SELECT 'lock' FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()"""
    assert not any(service.postgres.ask_each_session(service.settings.database_url, leftovers))
    assert service.records("behind a connection pooler; polling for the ends of runs")


def test_health_and_metrics_count_the_worker(client):
    assert eventually(lambda: client.get("/readyz").json()["workers"]) == 1
    assert (client.metric("lotwise_workers", state="healthy"), client.metric("lotwise_slots")) == (1, 1)
    assert client.get("/healthz").json().keys() == {"status", "version"}


def test_a_failover_to_a_hot_standby_keeps_a_finished_result(service, client, request):
    pooler, primary, audit = service.postgres, service.postgres.postgres, Audit(service)
    standby = Postgres(primary=primary).start()
    request.addfinalizer(standby.close)
    with held_run(client, service.settings.database_url) as running:
        queued = client.submit(tiny())
        standby.catch_up_with(primary)
        primary.crash()
    pooler.postgres = standby
    pooler.restart()
    eventually(lambda: client.get("/readyz").json()["status"] == "read-only")
    refusal = client.post("/v1/runs", json=tiny())
    assert (refusal.status_code, refusal.headers["retry-after"]) == (503, "2")
    eventually(lambda: len(service.records("database unavailable", run_id=running)) >= 12)
    assert client.run(running)["status"] == "running"
    standby.promote()
    assert [client.ended(run_id)["attempts"] for run_id in (running, queued)] == [1, 1]
    assert audit.endings() == {running: ["succeeded"], queued: ["succeeded"]}

    # With its only worker gone, the service says so and still takes runs.
    assert service.workers[0].terminate() == 0
    assert (
        eventually(lambda: (ready := client.get("/readyz").json())["status"] == "ok" and ready)["workers"]
        == 0
    )
    assert "No worker" in client.get("/readyz?strict=true").json()["detail"]
    client.submit(tiny())
    client.submit({"problem": example("production_plan/basic")["problem"], "budget": {"workers": 3}})
    assert client.metric("lotwise_queued_runs", lane="long") == 2
    assert (client.metric("lotwise_slots_wanted", lane="long"), client.metric("lotwise_slots")) == (4, 0)


def test_no_traffic_went_to_another_programs_broker_and_no_password_to_a_log(service, other_programs_broker):
    assert not select.select([other_programs_broker], [], [], 0)[0]
    logs = service.api.log.read_text() + service.workers[0].log.read_text()
    assert "s3cr" not in logs
    assert service.postgres.postgres.password not in logs
