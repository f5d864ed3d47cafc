"""Runs on two workers, one of which is lost or needed elsewhere."""

import os
import signal

import pytest

from tests.stack.processes import eventually
from tests.stack.requests import lasting, lots
from tests.stack.service import Lotwise


@pytest.fixture(scope="module")
def service(tmp_path_factory, postgres_or_none):
    settings = {"slots": 2, "lease_seconds": 3, "short_run_seconds": 0.01}
    with Lotwise(tmp_path_factory.mktemp("several"), postgres_or_none, **settings) as lotwise:
        yield lotwise


def on_two(seconds):
    return lasting(seconds, start=lots(95, 95, 95)) | {"budget": {"seconds": seconds, "workers": 2}}


def process_that(service, message, run_id, count=1):
    return eventually(lambda: service.records(message, run_id=run_id)[count - 1 :])[0]["process"]


def test_a_lost_helper_is_replaced_and_a_lost_leads_run_goes_on(service):
    run_id = service.client.submit(on_two(600))
    os.kill(process_that(service, "helping", run_id), signal.SIGKILL)
    process_that(service, "helping", run_id, 2)
    assert service.client.with_best(run_id)["attempts"] == 1
    os.kill(process_that(service, "run started", run_id), signal.SIGKILL)
    process_that(service, "helping", run_id, 3)
    assert service.records("run started", run_id=run_id)[1]["resumed"]
    run = service.client.post(f"/v1/runs/{run_id}/cancel").json()
    assert (run["status"], run["attempts"]) == ("cancelled", 2)
    assert run["result"]["solution"]


def test_a_helper_leaves_its_slot_to_a_waiting_run_and_comes_back(service):
    run_id = service.client.submit(on_two(600))
    process_that(service, "helping", run_id)
    service.client.solve(lasting(0.1))
    process_that(service, "helping", run_id, 2)
    assert service.client.post(f"/v1/runs/{run_id}/cancel").json()["attempts"] == 1


def test_the_result_says_how_many_workers_took_part(service):
    for seconds in (1.5, 6, 24):
        result = service.client.solve(lasting(2) | {"budget": {"seconds": seconds, "workers": 3}})["result"]
        if result["workers"] > 1:
            break
    assert result["workers"] == 2
    assert any("Only 2 of the 3 workers" in warning for warning in result["warnings"])
