"""A whole Lotwise, embedded or distributed, started with the `lotwise` command."""

import os
import subprocess
import uuid

import httpx
from lotwise.config.settings import Settings
from lotwise.store import keys
from lotwise.store.database import Database
from prometheus_client.parser import text_string_to_metric_families

from .forking import forked_bin
from .processes import BIN, Process, accepts, clean_environment, eventually, free_port
from .servers import Redis

ENDED = ("succeeded", "failed", "cancelled")


class Client(httpx.Client):
    def __init__(self, url, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        super().__init__(base_url=url, headers=headers, timeout=120, trust_env=False)
        self.key = key

    def submit(self, request, path="/v1/runs"):
        response = self.post(path, json=request)
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def solve(self, request, path="/v1/runs"):
        response = self.post(path, json=request, params={"wait": 100})
        assert response.status_code == 200, response.text
        assert response.json()["status"] == "succeeded", response.text
        return response.json()

    def run(self, run_id):
        return self.get(f"/v1/runs/{run_id}").raise_for_status().json()

    def ended(self, run_id):
        run = self.get(f"/v1/runs/{run_id}", params={"wait": 100}).raise_for_status().json()
        assert run["status"] in ENDED, run
        return run

    def with_best(self, run_id):
        """The run, once it has stored a solution."""
        return eventually(lambda: (run := self.run(run_id))["progress"]["best_solution"] and run)

    def metric(self, name, **labels):
        """None if there is no such sample."""
        families = text_string_to_metric_families(self.get("/metrics").raise_for_status().text)
        samples = (sample for family in families for sample in family.samples)
        return next((each.value for each in samples if (each.name, each.labels) == (name, labels)), None)

    def answers(self, path="/readyz"):
        try:
            return self.get(path).status_code == 200
        except httpx.TransportError:
            return False


class Lotwise:
    """Embedded, or distributed if given a Postgres. Further keyword arguments are settings.

    Tests get forked processes unless they give a `command`. Benchmarks get new ones.
    """

    def __init__(
        self,
        folder,
        postgres=None,
        workers=1,
        command=None,
        environment=None,
        redis=None,
        **settings,
    ):
        self.folder, self.postgres = folder, postgres
        self.command = command or (forked_bin() if "PYTEST_VERSION" in os.environ else BIN) / "lotwise"
        self.redis = (redis or Redis(folder)) if postgres else None
        servers = {"database_url": postgres.new_database(), "broker_url": self.redis.url} if postgres else {}
        settings = {"data_dir": folder / "data", "slots": 1, **settings}
        self.settings = Settings(**{"database_url": None, "broker_url": None, **settings, **servers})
        variables = {f"LOTWISE_{name.upper()}": str(value) for name, value in (settings | servers).items()}
        self.environment = (environment or clean_environment()) | variables
        self.database = Database(self.settings)
        self._processes = [self.redis.process] if self.redis else []
        self.api = self.new_api()
        self.url = self.api.url
        self.client = Client(self.url)
        self.workers = [self.new_worker() for _ in range(workers if postgres else 0)]

    def _process(self, *arguments):
        process = Process(
            [self.command, *arguments], self.folder / f"{len(self._processes)}.log", self.environment
        )
        self._processes.append(process)
        return process

    def new_api(self):
        port = free_port()
        api = self._process("serve", "--port", port)
        api.port, api.url = port, f"http://127.0.0.1:{port}"
        return api

    def new_worker(self):
        alive = self.folder / f"{len(self._processes)}.alive"
        worker = self._process("worker", "--alive-file", alive)
        worker.alive = alive
        return worker

    def start_api(self, api=None):
        api = api or self.api
        eventually(lambda: not accepts(api.port))  # A killed fork takes a moment to go.
        with Client(api.url) as client:
            return api.start().until(client.answers)

    def __enter__(self):
        try:
            if self.redis:
                self.redis.start()
            for worker in self.workers:
                worker.start()
            self.start_api()
            for worker in self.workers:
                worker.until(worker.alive.exists)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.client.close()
        self.database.engine.dispose()
        for process in self._processes:
            process.kill()

    def records(self, message=None, **fields):
        logged = [process for process in self._processes if process.log.exists()]
        return [record for process in logged for record in process.records(message, **fields)]

    def cli(self, *arguments):
        return subprocess.run(
            [self.command, *arguments], env=self.environment, capture_output=True, text=True
        )

    def tenant(self, operator=False):
        """A client with the key of a new tenant."""
        with self.database.writing() as tx:
            key = keys.create(tx, f"tenant-{uuid.uuid4().hex[:8]}", operator=operator)
        return Client(self.url, key)
