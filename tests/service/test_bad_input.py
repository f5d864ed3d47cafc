import json
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from tests.stack.requests import lasting, lots, problem, tiny


def refused(response, status=422):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    assert response.json()["status"] == status
    return response.json()


def test_an_error_names_the_field_the_item_and_the_remedy(client):
    request = tiny(algorithm={"name": "surrogate", "colour": 1})
    request["problem"]["items"][1]["arival_rate"] = request["problem"]["items"][1].pop("arrival_rate")
    errors = refused(client.post("/v1/runs", json=request))["errors"]
    assert {
        "field": "problem.items.1.arival_rate",
        "item": "B",
        "message": "is not a known field; did you mean 'arrival_rate'?",
    } in errors
    assert {"field": "algorithm.colour", "item": None, "message": "is not a known field; remove it"} in errors
    assert client.get("/v1/runs").json()["items"] == []


def test_an_overloaded_machine_is_named_with_its_load(client):
    request = tiny()
    request["problem"]["items"][0]["arrival_rate"] = 20
    detail = refused(client.post("/v1/runs", json=request))["detail"]
    assert "M1" in detail
    assert "120" in detail or "1.2" in detail


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"problem": {"kind": "bakery"}}, "problem.kind"),
        ({"problem": None}, "problem"),
        ({"algorithm": {"name": "guess"}}, "algorithm"),
        ({"algorithm": {"name": "evaluate"}}, "start"),
        ({"start": {"lot_sizes": {"M9": lots(1, 1, 1)["lot_sizes"]["M1"]}}}, "start.lot_sizes"),
        ({"budget": {"seconds": float("nan")}}, "budget.seconds"),
        ({"budget": {"seconds": 3601}}, "budget.seconds"),
        ({"seed": True}, "seed"),
        ({"seed": 2**64}, "seed"),
        ({"name": "a\x00b"}, "name"),
        ({"name": "\ud800"}, "name"),
        ({"start": {"lot_sizes": {"M\x00": {}}}}, "start.lot_sizes"),
        ({"start": {"lot_sizes": {"\udfff": {}}}}, "start.lot_sizes"),
    ],
)
def test_a_bad_field_is_named(client, fields, field):
    details = refused(client.post("/v1/runs", content=json.dumps(tiny(**fields))))
    assert details["errors"][0]["field"].startswith(field)


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        (b'{"problem": ', 400, "line 1 column 13"),
        (b'{"name": "T\xfcr"}', 400, "Byte 11"),
        (b"[]", 422, "JSON object"),
        (b'{"seed": 1, "seed": 2}', 422, "'seed' stands twice"),
        (b'{"a":' * 40 + b"1" + b"}" * 40, 422, "nested"),
        (b"[" * 100_000, 422, "nested"),
        (b'{"seed": ' + b"9" * 5000 + b"}", 400, "digits"),
        (b'{"problem": {"kind": "make_to_order"}, "\\ud800": 1}', 422, "unicode"),
        (b" " * (2**20 + 1), 413, "1 MB"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_body_is_refused_with_its_cause(client, body, status, cause):
    assert cause in refused(client.post("/v1/runs", content=body), status)["detail"]


def test_the_size_limit_holds_without_a_declared_length(client):
    refused(client.post("/v1/runs", content=iter([b" " * 2**19] * 3)), 413)


@pytest.mark.parametrize(
    ("path", "key", "chunked", "status"),
    [
        ("/v1/runs", None, False, 413),
        ("/v1/runs", None, True, 413),
        ("/v1/runs", "revoked", False, 401),
        ("/v1/imports/demand", None, False, 400),
        ("/v1/nothing", None, False, 404),
    ],
)
def test_a_refusal_reaches_a_caller_who_sends_all_before_reading(service, client, path, key, chunked, status):
    """As urllib and nginx do, on a connection that ends with the answer."""
    body = b" " * 2**25  # More than the sockets' buffers hold.
    headers = {"Authorization": f"Bearer {key or client.key}", "Connection": "close"}
    with closing(HTTPConnection(urlsplit(service.url).netloc, timeout=60)) as connection:
        connection.request("POST", path, iter([body]) if chunked else body, headers)
        assert json.load(connection.getresponse())["status"] == status


def test_a_caller_who_asks_before_sending_is_refused_at_once(service, client):
    headers = {"Authorization": f"Bearer {client.key}", "Expect": "100-continue", "Content-Length": "9" * 9}
    with closing(HTTPConnection(urlsplit(service.url).netloc, timeout=20)) as connection:
        connection.request("POST", "/v1/runs", headers=headers)
        assert json.load(connection.getresponse())["status"] == 413


def test_too_many_items_are_refused(client):
    items = [{"id": str(number), "arrival_rate": 1} for number in range(20_000)]
    details = refused(client.post("/v1/runs", json={"problem": {**problem(), "items": items}}))
    assert details["errors"][0]["field"] == "problem.items"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_json_may_come_as_windows_saves_it(client, encoding):
    body = json.dumps(tiny(name="Tür"), ensure_ascii=False).encode(encoding)
    assert client.post("/v1/runs", content=body).json()["name"] == "Tür"


@pytest.mark.parametrize(
    ("path", "status"),
    [
        ("/v1/nothing", 404),
        ("/v1/runs/nothing", 404),
        ("/v1/runs/%00", 422),
        ("/v1/runs?cursor=x", 422),
        ("/v1/runs?name=%00", 422),
        ("/v1/runs?limit=0", 422),
        ("/v1/runs/x?wait=nan", 422),
    ],
)
def test_a_bad_address_gets_problem_details(client, path, status):
    refused(client.get(path), status)


def test_a_full_queue_refuses_its_own_tenant_alone(service, client):
    client.with_best(client.submit(lasting(300)))
    for _ in range(service.settings.max_queued_runs):
        client.submit(lasting(300))
    response = client.post("/v1/runs", json=tiny())
    assert "12 queued runs" in refused(response, 429)["detail"]
    assert int(response.headers["retry-after"]) > 0
    service.tenant().solve(tiny())
