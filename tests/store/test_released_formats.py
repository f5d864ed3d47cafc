"""What a release stored opens, whole, in this one."""

import contextlib
import json
import sqlite3
from pathlib import Path

import psycopg
import pytest
from alembic.script import ScriptDirectory
from lotwise.store import tables
from lotwise.store.migrate import alembic_config, migrate
from sqlalchemy import MetaData, select
from standardwebhooks.webhooks import Webhook

from lotmodels.catalog import KINDS
from lotmodels.solver.dispatch import parse_request
from tests.stack.processes import eventually
from tests.stack.receiver import Receiver
from tests.stack.service import Client, Lotwise
from tests.store.released.record import FEW, RECEIVER, SECRET

RELEASED = Path(__file__).with_name("released")
FORMATS = [script.revision for script in ScriptDirectory.from_config(alembic_config()).walk_revisions()]


def holds(now, then):
    """Everything of then is still there; fields may have been added."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == (pytest.approx(then) if isinstance(then, float) else then)


def rows_by_table(database):
    """By the tables that the database has, whatever this release expects."""
    found = MetaData()
    with database.reading() as tx:
        found.reflect(tx.connection)
        return {
            name: tx.all(select(table).order_by(*table.primary_key))
            for name, table in found.tables.items()
            if name != "alembic_version"
        }


def restore_and_migrate(service, dump):
    if service.postgres:
        with psycopg.connect(service.settings.database_url) as connection:
            connection.execute(dump)
    else:
        with contextlib.closing(sqlite3.connect(service.settings.data_dir / "lotwise.db")) as connection:
            connection.executescript(dump)
    before = rows_by_table(service.database)
    migrate(service.database)
    after = rows_by_table(service.database)
    for table, rows in before.items():
        assert holds(after[table], rows), table
    for part in after[tables.run_documents.name]:
        if part["role"] == tables.REQUEST:
            parse_request(part["body"])
        elif part["role"] == tables.RESULT:
            KINDS[part["body"]["kind"]].result_type.model_validate(part["body"])


def check_ended_work(client, answers):
    for path, answer in answers.items():
        assert holds(client.get(path).json(), answer), path
    current = client.get("/v1/problems/line/solution").json()
    assert client.run(current["run_id"])["outdated"] != current["up_to_date"]
    assert client.post("/v1/problems/line/merge", json={"problem": {}}).json()["changes"] == []
    client.post("/v1/problems/line/rename", json={"items": {"A": "Almond"}}).raise_for_status()
    assert client.solve(FEW, "/v1/problems/line/runs")["result"]["reoptimization"]["previous_objective"]


def check_unended_work(client, receiver, work):
    resumed = client.ended(work["running"])
    assert (resumed["status"], resumed["attempts"]) == ("succeeded", 2)
    assert [client.ended(run_id)["status"] for run_id in work["queued"]] == ["succeeded"] * 2
    table = client.get(f"/v1/what-ifs/{work['what_if']}?wait=60").json()
    assert [row["status"] for row in table["rows"]] == ["succeeded"] * 2
    fired = eventually(lambda: client.get(f"/v1/schedules/{work['schedule']}").json()["last_run_id"], 90)
    assert client.ended(fired)["status"] == "succeeded"

    def announced():
        messages = list(receiver.messages["/unended"])
        return {Webhook(SECRET).verify(each.body, each.headers)["data"]["id"] for each in messages}

    eventually(lambda: announced() >= {work["undelivered"], work["running"], *work["queued"]})


@pytest.mark.parametrize("version", FORMATS)
def test_a_released_database_gives_its_answers_and_ends_its_work(tmp_path, version, postgres_or_none):
    with Receiver() as receiver:
        name = f"{version}.{'postgres' if postgres_or_none else 'sqlite'}"
        dump, facts = (
            (RELEASED / f"{name}.{suffix}").read_text().replace(RECEIVER, receiver.address)
            for suffix in ("sql", "json")
        )
        facts = json.loads(facts)
        service = Lotwise(tmp_path, postgres_or_none, webhook_hosts=receiver.address)
        restore_and_migrate(service, dump)
        with service, contextlib.ExitStack() as stack:
            clients = {
                name: stack.enter_context(Client(service.url, key)) for name, key in facts["keys"].items()
            }
            check_ended_work(clients["ended"], facts["answers"])
            check_unended_work(clients["unended"], receiver, facts["unended"])
            assert clients["revoked"].get("/v1/runs").status_code == 401
            if reader := clients.get("reader"):
                assert (reader.get("/v1/runs").status_code, reader.post("/v1/runs").status_code) == (200, 403)
            operators = [
                name for name in ("ended", "unended") if "process_cpu" in clients[name].get("/metrics").text
            ]
            assert operators == ["unended"]


def test_a_released_database_without_keys_stays_open(tmp_path):
    service = Lotwise(tmp_path)
    restore_and_migrate(service, (RELEASED / "0001.keyless.sql").read_text())
    with service:
        check_ended_work(service.client, json.loads((RELEASED / "0001.keyless.json").read_text()))
