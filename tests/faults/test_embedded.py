import os
import signal

import psutil

from tests.stack.processes import eventually
from tests.stack.requests import lasting, tiny
from tests.stack.service import Lotwise


def worker_processes(service):
    supervisor = psutil.Process(service.records("worker ready")[-1]["process"])
    return [supervisor, *supervisor.children()]


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_killed_service_takes_up_its_runs_again(tmp_path):
    with Lotwise(tmp_path, lease_seconds=3, short_run_seconds=1) as service:
        client = service.client
        done = client.solve(tiny())
        running, queued = client.submit(lasting(300)), client.submit(tiny())
        client.with_best(running)
        service.api.kill()
        service.start_api()
        eventually(lambda: service.records("run started", run_id=running, resumed=True))
        client.post(f"/v1/runs/{running}/cancel")
        ends = [(run["status"], run["attempts"]) for run in map(client.ended, (running, queued))]
        assert ends == [("cancelled", 2), ("succeeded", 1)]
        assert client.run(done["id"]) == done

        # With the API alone killed, its workers must not live on as orphans.
        workers = worker_processes(service)
        assert len(workers) == 4  # The supervisor, two slots, and the one that reports to the database.
        os.kill(service.records("Application startup complete.")[-1]["process"], signal.SIGKILL)
        eventually(lambda: all(map(gone, workers)))


def test_a_run_over_the_memory_limit_fails_with_that_reason(tmp_path):
    with Lotwise(tmp_path, run_memory_mb=1, max_attempts=1) as service:
        run = service.client.ended(service.client.submit(lasting(300)))
        assert run["status"] == "failed"
        assert "1 MB of memory" in run["error"]["message"]

        workers = worker_processes(service)
        assert service.api.terminate() == 0
        assert all(map(gone, workers))
