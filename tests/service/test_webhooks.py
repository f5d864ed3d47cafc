import asyncio
import base64
import hashlib
import hmac
import json
import socket
import threading
import uuid
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import httpx
import pytest
from lotwise.store import tables
from lotwise.upkeep.posting import Poster
from lotwise.upkeep.webhooks import allowed_url, next_to_send, retry_after_seconds

from lotmodels.core.errors import InvalidInputError
from tests.stack.hanging import Hanging
from tests.stack.processes import eventually
from tests.stack.receiver import Receiver
from tests.stack.requests import lasting, soap, tiny
from tests.stack.service import Lotwise


@pytest.fixture
def hook(client, receiver):
    path = f"/{uuid.uuid4().hex}"
    return {
        "path": path,
        **client.post("/v1/webhooks", json={"url": f"http://{receiver.address}{path}"}).json(),
    }


def log_when(client, hook, condition):
    def latest():
        items = client.get(f"/v1/webhooks/{hook['id']}/deliveries").json()["items"]
        return items and condition(items[0]) and items[0]

    return eventually(latest)


def test_an_ending_is_announced_with_a_standard_signature(service, client, receiver, hook):
    service.tenant().solve(tiny())
    run = client.solve(tiny(name="Tür"))
    log_when(client, hook, lambda delivery: delivery["status"] == "delivered")
    (message,) = receiver.messages[hook["path"]]
    signed = (
        f"{message.headers['webhook-id']}.{message.headers['webhook-timestamp']}.".encode() + message.body
    )
    digest = hmac.digest(base64.b64decode(hook["secret"].removeprefix("whsec_")), signed, hashlib.sha256)
    assert message.headers["webhook-signature"] == f"v1,{base64.b64encode(digest).decode()}"
    event = json.loads(message.body)
    assert (event["type"], event["data"]["id"], event["data"]["name"]) == ("run.succeeded", run["id"], "Tür")
    assert hook["secret"] not in client.get("/v1/webhooks").text


def test_a_message_says_whether_the_plan_may_be_followed(client, receiver, hook):
    for quantity in (300, 5000):
        client.put("/v1/problems/x", json={"problem": soap(quantity)})
        client.solve({"budget": {"evaluations": 20}}, "/v1/problems/x/runs")
    eventually(lambda: len(receiver.messages[hook["path"]]) == 2)
    told = [json.loads(message.body)["data"] for message in receiver.messages[hook["path"]]]
    assert [
        (each["problem_version"], each["outcome"], each["in_force"], each["outdated"]) for each in told
    ] == [
        (1, "optimal", True, False),
        (2, "infeasible", False, False),
    ]


def test_a_run_that_asks_for_no_webhooks_is_not_announced(client, hook):
    assert client.post("/v1/runs?wait=100&webhooks=false", json=tiny()).json()["status"] == "succeeded"
    announced = client.solve(tiny())
    log = client.get(f"/v1/webhooks/{hook['id']}/deliveries").json()["items"]
    assert [delivery["run_id"] for delivery in log] == [announced["id"]]


def test_a_cancel_is_announced(client, receiver, hook):
    client.post(f"/v1/runs/{client.submit(lasting(300))}/cancel")
    assert json.loads(eventually(lambda: receiver.messages[hook["path"]])[0].body)["type"] == "run.cancelled"


def test_failures_are_retried_with_backoff_and_redirects_are_not_followed(client, receiver, hook):
    redirect = {"Location": f"http://{receiver.address}/moved", "Set-Cookie": "session=1"}
    receiver.answers[hook["path"]] = [(500, {}), (307, redirect)]
    client.solve(tiny())
    delivery = log_when(client, hook, lambda delivery: delivery["status"] == "delivered")
    assert [attempt["status_code"] for attempt in delivery["attempts"]] == [500, 307, 204]
    first, second, third = receiver.messages[hook["path"]]
    assert second.at - first.at >= 0.3
    assert third.at - second.at >= 0.9
    assert {message.headers["webhook-id"] for message in (first, second, third)} == {delivery["id"]}
    assert not receiver.messages["/moved"]
    assert "cookie" not in map(str.lower, third.headers)


def test_an_endpoint_that_is_gone_is_disabled_and_its_messages_are_given_up(client, receiver, hook):
    receiver.answers[hook["path"]] = [(410, {})]
    client.solve(tiny())
    delivery = log_when(client, hook, lambda delivery: delivery["status"] == "failed")
    client.solve(tiny())
    assert client.get(f"/v1/webhooks/{hook['id']}/deliveries").json()["items"] == [delivery]
    assert [attempt["status_code"] for attempt in delivery["attempts"]] == [410]
    assert client.get("/v1/webhooks").json()["items"][0]["disabled_at"]


def test_retry_after_holds_back_all_of_an_endpoints_messages(client, receiver, hook):
    receiver.answers[hook["path"]] = [(429, {"Retry-After": "7200"})]
    client.solve(tiny())
    delivery = log_when(client, hook, lambda delivery: delivery["attempts"])
    tried, due = map(datetime.fromisoformat, (delivery["attempts"][0]["at"], delivery["next_attempt_at"]))
    assert due - tried == timedelta(hours=2)
    other = client.post("/v1/webhooks", json={"url": f"http://{receiver.address}/other"}).json()
    client.solve(tiny())
    log_when(client, other, lambda delivery: delivery["status"] == "delivered")
    assert len(receiver.messages[hook["path"]]) == 1


def test_retry_after_is_read_as_seconds_or_a_date():
    tomorrow = format_datetime(datetime.now(UTC) + timedelta(days=1), usegmt=True)
    assert retry_after_seconds(tomorrow) == pytest.approx(86_400, rel=0.01)
    headers = ["120", "", "-5", "soon", "nan", "Wed, 21 Oct 2015 07:28:00 GMT"]
    assert list(map(retry_after_seconds, headers)) == [120, 0, 0, 0, 0, 0]


def test_a_host_off_the_list_is_neither_accepted_nor_called(service, client, hook):
    with Receiver() as unlisted:
        url = f"http://{unlisted.address}/"
        assert "LOTWISE_WEBHOOK_HOSTS" in client.post("/v1/webhooks", json={"url": url}).json()["detail"]
        # As if the operator had struck the host from the list since.
        with service.database.writing() as tx:
            tx.run(tables.webhooks.update().where(tables.webhooks.c.id == hook["id"]).values(url=url))
        client.solve(tiny())
        delivery = log_when(client, hook, lambda delivery: delivery["attempts"])
        client.delete(f"/v1/webhooks/{hook['id']}")
        assert "not allowed" in delivery["attempts"][0]["error"]
        assert not unlisted.messages


@pytest.mark.parametrize(
    "url",
    [
        "ftp://erp.invalid/",
        "https://erp.invalid@other.invalid/",
        "https://erp.invalid.other.invalid/",
        "https://other.invalid/#erp.invalid",
        "https://mes.invalid/",
        "https://erp.invalid:99999/",
        "https://erp.invalid/\x00",
        "erp.invalid",
    ],
)
def test_a_url_is_judged_by_its_real_host_and_port(url):
    hosts = ["erp.invalid", "mes.invalid:8443"]
    assert allowed_url("https://ERP.invalid:9/x", hosts).host == "erp.invalid"
    assert allowed_url("https://mes.invalid:8443/x", hosts).port == 8443
    with pytest.raises(InvalidInputError):
        allowed_url(url, hosts)


def test_hanging_endpoints_do_not_hold_up_a_live_one(tmp_path, receiver):
    with (
        Hanging() as hanging,
        Lotwise(tmp_path, webhook_hosts=f"{receiver.address},{hanging.address}") as service,
        service.tenant() as client,
    ):
        client.post("/v1/webhooks", json={"url": f"http://{receiver.address}/live"})
        run_id = client.submit(lasting(300))
        hanging.give_messages(service.database, tenants=12)
        eventually(lambda: len(hanging.connections) >= 240)
        client.post(f"/v1/runs/{run_id}/cancel")
        eventually(lambda: receiver.messages["/live"])
        with service.database.reading() as tx:
            others = tx.all(tables.deliveries.select().where(tables.deliveries.c.tenant.like("hanging-%")))
        assert [each["attempts"] for each in others] == [[]] * 240


def test_a_tenant_without_a_connection_goes_first_and_finds_room():
    def endpoints(tenants):
        return [{"id": (tenant, number), "tenant": tenant} for tenant in tenants for number in range(20)]

    due, busy = endpoints(range(30)), []
    while more := next_to_send(due, busy):
        busy += more
    assert [sum(each["tenant"] == tenant for each in busy) for tenant in range(30)] == [10] * 30
    newcomer = endpoints(["new"])
    assert next_to_send(due + newcomer, busy) == newcomer[:1]


def test_a_slow_name_is_looked_up_once_and_holds_up_no_other(monkeypatch, receiver):
    asked, release = [], threading.Event()

    def look_up(host, *_, **__):
        asked.append(host)
        if host == "slow.invalid":
            release.wait(60)
        return [(None, None, None, "", ("127.0.0.1", 0))]

    async def post_all():
        poster = Poster()
        slow, quick = (
            httpx.URL(f"http://{name}.invalid:{receiver.server_port}/{name}") for name in ("slow", "quick")
        )
        waiting = [asyncio.create_task(poster.post(slow, {}, "")) for _ in range(4)]
        assert (await poster.post(quick, {}, "")).status_code == 204
        assert not any(each.done() for each in waiting)
        waiting.pop().cancel()
        release.set()
        assert [each.status_code for each in await asyncio.gather(*waiting)] == [204] * 3

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    asyncio.run(post_all())
    assert sorted(asked) == ["quick.invalid", "slow.invalid"]
    assert receiver.messages["/quick"][0].headers["host"] == f"quick.invalid:{receiver.server_port}"
