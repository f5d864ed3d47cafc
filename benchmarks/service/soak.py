"""Tenants post all sorts of work while every part of the service fails at random. Fails if a run is lost."""

import argparse
import contextlib
import json
import random
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

from tabulate import tabulate

from tests.stack.audit import Audit
from tests.stack.processes import eventually
from tests.stack.receiver import Receiver

from .faults import Faults
from .harness import running
from .tenants import Tenant


def unannounced(receiver: Receiver, tenants: list[Tenant]) -> int:
    """The runs of which their own tenant's webhook has not heard."""
    return sum(
        len(
            set(tenant.run_ids) - {json.loads(each.body)["data"]["id"] for each in receiver.messages[f"/{n}"]}
        )
        for n, tenant in enumerate(tenants)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500)
    parser.add_argument("--tenants", type=int, default=3)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    rng, enough = random.Random(options.seed), threading.Event()
    with contextlib.ExitStack() as stack:
        receiver, standbys = stack.enter_context(Receiver()), stack.enter_context(contextlib.ExitStack())
        settings = {"workers": 2, "lease_seconds": 2, "webhook_hosts": receiver.address}
        service = stack.enter_context(running("distributed", pooled=True, **settings))
        audit = Audit(service)
        tenants = [
            Tenant(service.tenant(), f"http://{receiver.address}/{number}", random.Random(rng.random()))
            for number in range(options.tenants)
        ]

        def work(tenant: Tenant) -> list[dict]:
            tenant.work(runs=-(-options.runs // options.tenants), backlog=5)
            return [tenant.ended(run_id) for run_id in tenant.run_ids]

        with ThreadPoolExecutor(options.tenants + 1) as pool:
            chaos = pool.submit(Faults(service, rng, standbys).inflict, enough)
            try:
                runs = [run for each in pool.map(work, tenants) for run in each]
            finally:
                enough.set()
                faults = chaos.result()
        with contextlib.suppress(AssertionError):
            eventually(lambda: not unannounced(receiver, tenants), 90, every=0.5)
        ids, endings = {run["id"] for run in runs}, audit.endings()
        failures = {
            "lost": len(ids - set(endings)),
            "made twice": len(set(endings) - ids),
            "ended twice, or changed after the end": sum(len(each) > 1 for each in endings.values()),
            "succeeded without a result": sum(
                run["status"] == "succeeded" and not run["result"] for run in runs
            ),
            "failed, but not by lost workers": sum(
                run["status"] == "failed" and run["error"]["code"] != "worker_lost" for run in runs
            ),
            "solved without its patch": sum(len(list(each.runs_without_their_patch())) for each in tenants),
            "not announced by webhook": unannounced(receiver, tenants),
            "unexpected errors in the logs": sum(
                "exc_info" in each for each in service.records(level="ERROR")
            ),
        }
    jobs = sum((tenant.jobs for tenant in tenants), Counter())
    counts = Counter(run[column] for column in ("kind", "status") for run in runs)
    counts["retried"] = sum(run["attempts"] > 1 for run in runs)
    print(
        tabulate(
            [*faults.items(), *jobs.items(), *counts.items(), *failures.items()], ["", "count"], "github"
        )
    )
    raise SystemExit(any(failures.values()))


if __name__ == "__main__":
    main()
