"""Real failures of real processes. After each test, every run must have ended exactly once."""

import contextlib
import os
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from lotwise.queue.broker import BrokerQueue, queue_name
from lotwise.store.runs import Ticket

from tests.stack.audit import Audit
from tests.stack.holding import held_run
from tests.stack.processes import eventually
from tests.stack.requests import lasting, lots, tiny
from tests.stack.servers import Postgres
from tests.stack.service import Client, Lotwise


@pytest.fixture(scope="module")
def audited(tmp_path_factory):
    # With these settings every `lasting` run takes the one general slot.
    settings = {"lease_seconds": 3, "short_run_seconds": 1, "shutdown_seconds": 0.2}
    with (
        contextlib.closing(Postgres().start()) as postgres,
        Lotwise(tmp_path_factory.mktemp("faults"), postgres, **settings) as lotwise,
    ):
        yield lotwise, Audit(lotwise)


@pytest.fixture
def service(audited):
    lotwise, audit = audited
    yield lotwise
    runs = lotwise.client.get("/v1/runs?limit=1000").json()["items"]
    assert audit.endings() == {run["id"]: [run["status"]] for run in runs}


def slot_of(service, run_id, attempt=1):
    """The id of the process, under our worker, in which this attempt runs."""
    return eventually(lambda: service.records("run started", run_id=run_id)[attempt - 1 :])[0]["process"]


def test_a_killed_workers_run_goes_on_from_its_best_solution(service):
    client, (worker,) = service.client, service.workers
    poor = lots(95, 95, 95)
    run_id = client.submit(lasting(300, start=poor))
    eventually(lambda: client.with_best(run_id)["progress"]["best_solution"] != poor)
    eventually(lambda: len(client.get(f"/v1/runs/{run_id}/trace").json()["items"]) > 5)
    worker.kill()
    stored = client.run(run_id)["progress"]
    before = client.get(f"/v1/runs/{run_id}/trace?limit=1000").json()["items"]
    worker.start()
    after = eventually(
        lambda: client.get(f"/v1/runs/{run_id}/trace?cursor={len(before) - 1}").json()["items"]
    )
    assert client.post(f"/v1/runs/{run_id}/cancel").json()["attempts"] == 2
    assert service.records("run started", run_id=run_id)[1]["resumed"]
    assert after[0]["evaluations"] < before[-1]["evaluations"]
    assert abs(after[0]["best_value"] - stored["best_value"]) < abs(
        after[0]["best_value"] - before[0]["best_value"]
    )


def test_runs_end_while_the_api_is_dead(service):
    run_ids = [service.client.submit(lasting(1.1)) for _ in range(2)]
    service.api.kill()
    eventually(lambda: service.records("run ended", run_id=run_ids[1]))
    service.start_api()
    assert [(run["status"], run["attempts"]) for run in map(service.client.run, run_ids)] == [
        ("succeeded", 1)
    ] * 2


def test_redis_restarting_empty_loses_no_run(service):
    client = service.client
    blocker = client.submit(lasting(300))
    client.with_best(blocker)
    queued = [client.submit(tiny()) for _ in range(3)]
    assert service.redis.client.llen(queue_name("long")) == 3
    service.redis.process.kill()
    queued.append(client.submit(tiny()))
    assert client.get("/readyz").status_code == 503
    eventually(lambda: client.metric("lotwise_workers", state="unhealthy") == 1, every=0.2)
    service.redis.start()
    client.post(f"/v1/runs/{blocker}/cancel")
    assert [client.ended(run_id)["status"] for run_id in queued] == ["succeeded"] * 4


def test_an_idle_worker_listens_again_after_a_redis_restart(service):
    service.redis.process.kill()
    service.redis.start()
    service.client.solve(tiny())


def test_a_result_reached_during_a_postgres_outage_is_kept(service):
    client = service.client
    with held_run(client, service.settings.database_url) as running:
        queued = client.submit(tiny())
        service.postgres.crash()
    for response in (
        client.get(f"/v1/runs/{running}"),
        client.post("/v1/runs", json=tiny()),
        client.get("/readyz"),
    ):
        assert (response.status_code, response.headers["retry-after"]) == (503, "2")
    assert client.get("/healthz").status_code == 200
    # Twelve failed writes take longer than both the run and its lease.
    eventually(lambda: len(service.records("database unavailable", run_id=running)) >= 12)
    service.postgres.start()
    assert [(run["status"], run["attempts"]) for run in map(client.ended, (running, queued))] == [
        ("succeeded", 1)
    ] * 2


def test_a_read_only_postgres_serves_reads_and_costs_no_run_its_lease(service):
    client = service.client
    with contextlib.ExitStack() as outage:
        with held_run(client, service.settings.database_url) as running:
            queued = client.submit(tiny())
            outage.enter_context(service.postgres.read_only())
        for response in (
            client.post("/v1/runs", json=tiny()),
            client.post(f"/v1/runs/{queued}/cancel"),
            client.get("/readyz?strict=true"),
        ):
            assert (response.status_code, response.headers["retry-after"]) == (503, "2")
            assert "read-only" in response.json()["detail"]
        assert client.get("/readyz").json()["status"] == "read-only"
        assert client.metric("lotwise_store_writable") == 0
        # Twelve failed writes take longer than both the run and its lease.
        eventually(lambda: len(service.records("database unavailable", run_id=running)) >= 12)
        assert client.run(running)["status"] == "running"
    assert [(run["status"], run["attempts"]) for run in map(client.ended, (running, queued))] == [
        ("succeeded", 1)
    ] * 2
    eventually(lambda: client.answers("/readyz?strict=true"))
    assert client.metric("lotwise_store_writable") == 1


def test_a_frozen_postgres_gets_callers_a_503_and_loses_no_run(service):
    api = service.new_api()
    api.environment = {**api.environment, "LOTWISE_DATABASE_TIMEOUT_SECONDS": "1"}
    service.start_api(api)
    run_id = service.client.submit(lasting(1.5))
    service.client.with_best(run_id)
    with Client(api.url) as client, service.postgres.frozen():
        assert client.get(f"/v1/runs/{run_id}").status_code == 503
    api.kill()
    assert service.client.ended(run_id)["status"] == "succeeded"


def test_a_message_delivered_twice_runs_once(service):
    run_id = service.client.submit(lasting(1.1))
    queue = BrokerQueue(service.redis.url)
    queue.publish([Ticket(run_id, "short"), Ticket(run_id, "long")])
    first = service.client.ended(run_id)
    queue.publish([Ticket(run_id, "long")])
    service.client.solve(tiny())
    assert service.client.run(run_id) == first
    assert len(service.records("run started", run_id=run_id)) == first["attempts"] == 1


def test_a_worker_frozen_past_its_lease_cannot_write_when_it_wakes(service):
    client, (frozen,) = service.client, service.workers
    run_id = client.submit(lasting(300))
    client.with_best(run_id)
    frozen.signal_all(signal.SIGSTOP)
    try:
        other = service.new_worker().start()
        eventually(lambda: other.records("run started", run_id=run_id))
        run = client.post(f"/v1/runs/{run_id}/cancel").json()
        other.kill()
    finally:
        frozen.signal_all(signal.SIGCONT)
    client.solve(tiny())
    assert (run["status"], run["attempts"]) == ("cancelled", 2)
    assert client.run(run_id) == run
    assert not frozen.records("run ended", run_id=run_id)


def test_a_cancel_does_not_wait_for_a_frozen_worker(service):
    run_id = service.client.submit(lasting(300))
    service.client.with_best(run_id)
    slot = slot_of(service, run_id)
    os.kill(slot, signal.SIGSTOP)
    try:
        best = service.client.run(run_id)["progress"]["best_solution"]
        run = service.client.post(f"/v1/runs/{run_id}/cancel").json()
    finally:
        os.kill(slot, signal.SIGCONT)
    assert (run["status"], run["result"]["solution"]) == ("cancelled", best)


def test_a_run_that_keeps_crashing_its_worker_fails_and_blocks_nobody(service):
    poison, innocent = service.client.submit(lasting(300)), service.client.submit(tiny())
    for attempt in (1, 2, 3):
        os.kill(slot_of(service, poison, attempt), signal.SIGKILL)
    run = service.client.ended(poison)
    assert (run["status"], run["error"]["code"]) == ("failed", "worker_lost")
    assert "3 attempts" in run["error"]["message"]
    assert "signal 9" in run["error"]["message"]
    assert service.client.ended(innocent)["status"] == "succeeded"
    assert not service.records("slot crashed", level="ERROR")


def test_a_worker_whose_slots_keep_crashing_is_unhealthy_until_one_works(service):
    client, (worker,) = service.client, service.workers

    def slots():
        return [record["pid"] for record in worker.records("slot started", lanes=["short", "long"])]

    def unhealthy():
        return client.metric("lotwise_workers", state="unhealthy")

    client.solve(lasting(1.1))
    for _ in range(5):
        assert worker.alive.exists()
        os.kill(victim := slots()[-1], signal.SIGKILL)
        eventually(lambda victim=victim: slots()[-1] != victim)
    assert [crash["pause_seconds"] for crash in worker.records("slot crashed")[-5:]] == [0, 0, 0, 0.5, 1]
    assert not worker.alive.exists()
    eventually(lambda: unhealthy() == 1)
    client.solve(lasting(1.1))
    eventually(lambda: worker.alive.exists() and unhealthy() == 0)


def test_shutting_down_hands_a_run_back_and_answers_those_who_wait(service):
    client, (worker,) = service.client, service.workers
    run_id = client.submit(lasting(300))
    client.with_best(run_id)
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(client.get, f"/v1/runs/{run_id}?wait=100")
        assert worker.terminate() == 0
        assert worker.records("run handed back", run_id=run_id)
        assert service.api.terminate() == 0
        assert waiting.result().json()["status"] == "queued"
    worker.start()
    service.start_api()
    eventually(lambda: client.run(run_id)["attempts"] == 2)
    assert client.post(f"/v1/runs/{run_id}/cancel").json()["result"]["solution"]
