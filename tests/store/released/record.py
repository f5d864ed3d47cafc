"""Records a small database of each sort, and its answers, as a release leaves them when it is killed.

    python -m tests.store.released.record [--command OTHER/bin/lotwise] [--replace]

Replace only the files of a format that is not released yet.
"""

import argparse
import contextlib
import json
import re
import socket
import sqlite3
import subprocess
import tempfile
from pathlib import Path

from sqlalchemy import text

from tests.revising.plants import of_item, pin, plant
from tests.stack.processes import BIN, eventually
from tests.stack.receiver import Receiver
from tests.stack.requests import example, lasting, lots, problem, tiny
from tests.stack.servers import Postgres
from tests.stack.service import Client, Lotwise

# Stand-ins for what belongs to the recording machine. The test puts its own receiver in.
RECEIVER, SECRET = "receiver.invalid", "whsec_bm8gc2VjcmV0"
FEW = {"budget": {"evaluations": 5}}
SCENARIOS = [{"name": "slower", "changes": [{"path": "items/A/arrival_rate", "set": 3}]}]


def post(client, path, body):
    return client.post(path, json=body).raise_for_status().json()["id"]


def fill_with_a_changing_plant(client):
    """It has a deleted namesake, the ERP's data, a mapping, and a plan in force that was renamed."""
    url = "/v1/problems/changing"
    client.put(url, json={"problem": plant()}).raise_for_status()
    client.delete(url).raise_for_status()
    client.put(url, json={"problem": plant(), "mapping": {"tables": {}}}).raise_for_status()
    client.post(f"{url}/merge", json={"problem": of_item("red", initial_inventory=5)}).raise_for_status()
    client.solve({"budget": {"seconds": 0.2}, "pins": [pin("red", 2)]}, f"{url}/runs")
    client.post(f"{url}/rename", json={"items": {"red": "ruby"}}).raise_for_status()
    client.put("/v1/problems/gone", json={"problem": problem()}).raise_for_status()
    client.delete("/v1/problems/gone").raise_for_status()


def fill_with_ended_work(client, receiver, version):
    """Returns the answers that read it all back."""
    webhook = post(client, "/v1/webhooks", {"url": f"http://{receiver.address}/ended"})
    for each in client.get("/v1/examples").json()["items"]:
        if each["id"].endswith("/basic"):
            client.solve(tiny(problem=each["request"]["problem"]))
    for arrival_rate in (4, 3):
        changed = problem()
        changed["items"][0]["arrival_rate"] = arrival_rate
        client.put("/v1/problems/line", json={"problem": changed}).raise_for_status()
        client.solve(FEW, "/v1/problems/line/runs")
    cancelled = client.submit(lasting(300, name='Früh\'s "shift"'))
    client.with_best(cancelled)
    client.post(f"/v1/runs/{cancelled}/cancel")
    client.ended(cancelled)
    post(client, "/v1/schedules", {"problem_id": "line", "cron": "0 0 * * *", "enabled": False})
    what_if = post(client, "/v1/what-ifs?wait=60", tiny(scenarios=SCENARIOS))
    if version >= "0002":
        client.put(
            "/v1/problems/started", json={"problem": problem(), "start": lots(20, 20, 20)}
        ).raise_for_status()
        post(client, "/v1/problems/started/what-ifs?wait=60", {"scenarios": SCENARIOS, **FEW})
        plan = example("production_plan/basic")["problem"]
        client.solve({"problem": plan, "budget": {"seconds": 0.2, "workers": 2}})
    if version >= "0003":
        fill_with_a_changing_plant(client)
    if version >= "0004":
        released = client.post("/v1/problems/changing/releases", json={"until": "2200-01-01"}).json()["items"]
        confirmations = [{"run_id": released[0]["run_id"], "made": 1}]
        client.post(
            "/v1/problems/changing/confirmations", json={"confirmations": confirmations}
        ).raise_for_status()
    log = f"/v1/webhooks/{webhook}/deliveries"
    eventually(lambda: "pending" not in client.get(log).text)
    runs = [run["id"] for run in client.get("/v1/runs").json()["items"]]
    paths = [
        *(f"/v1/runs/{run}{part}" for run in runs for part in ("", "/request", "/trace")),
        *(f"/v1/{each}" for each in ("runs", "problems", "schedules", "webhooks", "what-ifs")),
        *(f"/v1/problems/line{part}" for part in ("", "?version=1", "/solution")),
        f"/v1/what-ifs/{what_if}",
        log,
    ]
    if version >= "0003":
        paths += [
            f"/v1/problems/changing{part}" for part in ("", "/versions", "/changes?since=2", "/solution")
        ]
    if version >= "0004":
        paths.append("/v1/problems/changing/dispatch")
    return {path: client.get(path).raise_for_status().json() for path in paths}


def fill_with_unended_work(client, receiver):
    """Leaves a delivery to try again, a running run, queued ones, and a schedule that will be overdue."""
    receiver.answers["/unended"] = [(503, {})] * 100
    post(client, "/v1/webhooks", {"url": f"http://{receiver.address}/unended"})
    client.put("/v1/problems/line", json={"problem": problem()}).raise_for_status()
    undelivered = client.solve(tiny())["id"]
    eventually(lambda: receiver.messages["/unended"])
    running = client.submit(lasting(1.5))
    client.with_best(running)
    work = {
        "undelivered": undelivered,
        "running": running,
        "queued": [client.submit(tiny()), client.submit(FEW, "/v1/problems/line/runs")],
        "what_if": post(client, "/v1/what-ifs", tiny(scenarios=SCENARIOS)),
        "schedule": post(client, "/v1/schedules", {"problem_id": "line", "cron": "* * * * *", **FEW}),
    }
    assert client.run(running)["status"] == "running", "too slow; record on a quiet machine"
    return work


def dump(service):
    if service.postgres is None:
        with contextlib.closing(sqlite3.connect(service.settings.data_dir / "lotwise.db")) as connection:
            return "".join(f"{line}\n" for line in connection.iterdump())
    command = [service.postgres.bin / "pg_dump", "--inserts", "--no-owner", service.settings.database_url]
    # Without comments, empty lines and psql's own commands.
    return re.sub(r"(?m)^(--.*|\\.*|)\n", "", subprocess.check_output(command, text=True))


def record(postgres, command, replace):
    with tempfile.TemporaryDirectory() as folder, Receiver() as receiver:
        # With no run short, all queue for the one slot.
        settings = {"webhook_hosts": receiver.address, "short_run_seconds": 0.1, "lease_seconds": 3}
        with Lotwise(Path(folder), postgres, command=command, **settings) as service:
            keys = {
                name: service.cli("keys", "create", "--tenant", name, *flags).stdout.strip()
                for name, *flags in (["ended"], ["unended", "--operator"], ["revoked"])
            }
            service.cli("keys", "revoke", keys["revoked"]).check_returncode()
            with service.database.reading() as tx:
                version = tx.value(text("SELECT version_num FROM alembic_version"))
            if version >= "0002":
                keys["reader"] = service.cli(
                    "keys", "create", "--tenant", "ended", "--read-only"
                ).stdout.strip()
            with Client(service.url, keys["ended"]) as first, Client(service.url, keys["unended"]) as second:
                answers = fill_with_ended_work(first, receiver, version)
                unended = fill_with_unended_work(second, receiver)
        facts = json.dumps({"keys": keys, "unended": unended, "answers": answers}) + "\n"
        for suffix, content in (("sql", dump(service)), ("json", facts)):
            content = content.replace(receiver.address, RECEIVER).replace(
                f"'{socket.gethostname()}-", "'worker-"
            )
            path = Path(__file__).with_name(f"{version}.{'postgres' if postgres else 'sqlite'}.{suffix}")
            with path.open("w" if replace else "x") as file:
                file.write(re.sub(r"whsec_[\w+/=]+", SECRET, content))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--command", default=BIN / "lotwise", help="the release to record")
    parser.add_argument("--replace", action="store_true", help="overwrite the files of its format")
    options = parser.parse_args()
    record(None, options.command, options.replace)
    with contextlib.closing(Postgres().start()) as postgres:
        record(postgres, options.command, options.replace)


if __name__ == "__main__":
    main()
