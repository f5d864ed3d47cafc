"""The callers of the soak. Each remembers what the service has promised it."""

import contextlib
import itertools
import random
from collections import Counter
from collections.abc import Iterator

import httpx

from lotmodels.catalog import KINDS
from tests.stack.processes import eventually
from tests.stack.requests import example
from tests.stack.service import ENDED, Client

_PROBLEMS = {kind: example(f"{kind}/basic")["problem"] for kind in KINDS}
_BUDGET = {"seconds": 0.4}
_SHARED_KINDS = ("production_plan", "make_to_stock")


def _changeable(kind: str) -> tuple[str, str, float]:
    """An item, a field of it that may be made smaller, and its value."""
    item = _PROBLEMS[kind]["items"][0]
    field = "holding_cost" if "holding_cost" in item else "arrival_rate"
    return item["id"], field, item[field]


class Tenant:
    def __init__(self, client: Client, webhook_url: str, rng: random.Random) -> None:
        self.client, self.rng = client, rng
        self.run_ids: list[str] = []
        self.jobs: Counter[str] = Counter()
        self._patched: dict[str, tuple[str, float]] = {}
        self._keys = itertools.count()
        self.ask("POST", "/v1/webhooks", json={"url": webhook_url})
        for kind, problem in _PROBLEMS.items():
            self.ask("PUT", f"/v1/problems/{kind}", json={"problem": problem})

    def ask(self, method: str, path: str, **options: object) -> dict:
        """As a careful caller does: try again until the service answers. Any other refusal is a failure."""

        def answer() -> dict | None:
            with contextlib.suppress(httpx.TransportError):
                response = self.client.request(method, path, **options)
                return None if response.status_code == 503 else response.raise_for_status().json()
            return None

        return eventually(answer, 120, every=0.2)

    def _post(self, path: str, **request: object) -> dict:
        body = {"budget": _BUDGET, "seed": self.rng.randrange(10**6), **request}
        return self.ask("POST", path, json=body, headers={"Idempotency-Key": str(next(self._keys))})

    def run(self, kind: str) -> list[str]:
        return [self._post("/v1/runs", problem=_PROBLEMS[kind])["id"]]

    def run_on_two_workers(self, _: str) -> list[str]:
        problem = _PROBLEMS[self.rng.choice(_SHARED_KINDS)]
        return [self._post("/v1/runs", problem=problem, budget={"seconds": 2, "workers": 2})["id"]]

    def patch_and_run(self, kind: str) -> list[str]:
        item, field, value = _changeable(kind)
        value *= self.rng.uniform(0.8, 1)
        self.ask("PATCH", f"/v1/problems/{kind}", json={"problem": {"items": [{"id": item, field: value}]}})
        run_id = self._post(f"/v1/problems/{kind}/runs")["id"]
        self._patched[run_id] = field, value
        return [run_id]

    def what_if(self, kind: str) -> list[str]:
        item, field, _ = _changeable(kind)
        changes = [{"path": f"items/{item}/{field}", "multiply": 0.9}]
        table = self._post(f"/v1/problems/{kind}/what-ifs", scenarios=[{"name": "less", "changes": changes}])
        return [row["run_id"] for row in table["rows"]]

    def work(self, runs: int, backlog: int) -> None:
        """Posts until it has `runs` runs, and keeps at most about `backlog` of them waiting."""
        jobs = [*[self.run] * 4, *[self.patch_and_run] * 3, self.what_if, self.run_on_two_workers]
        for kind in itertools.cycle(self.rng.sample(list(KINDS), len(KINDS))):
            if len(self.run_ids) >= runs:
                return
            job = self.rng.choice(jobs)
            self.run_ids += job(kind)
            self.jobs[job.__name__] += 1
            if len(self.run_ids) > backlog:
                self.ended(self.run_ids[-backlog])

    def ended(self, run_id: str) -> dict:
        path = f"/v1/runs/{run_id}?wait=5"
        return eventually(lambda: (run := self.ask("GET", path))["status"] in ENDED and run, 300)

    def runs_without_their_patch(self) -> Iterator[str]:
        for run_id, (field, value) in self._patched.items():
            if self.ask("GET", f"/v1/runs/{run_id}/request")["problem"]["items"][0][field] != value:
                yield run_id
