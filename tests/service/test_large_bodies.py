import asyncio
import itertools
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

from lotwise.api.fair_semaphore import FairSemaphore
from lotwise.side_process import LARGE_BYTES
from lotwise.store.tables import schedules

from tests.stack.large_bodies import compact, filled, fillings, holes, order_book
from tests.stack.processes import eventually
from tests.stack.requests import example

LARGE = order_book(LARGE_BYTES * 3 // 2)


def test_every_route_refuses_junk(client):
    client.put("/v1/problems/small", json={"problem": example("flow/basic")["problem"]})
    junk = itertools.cycle(fillings(20_000).items())
    for method, path, place, request in holes():
        for name, filling in itertools.islice(junk, 2):
            response = client.request(method, path, content=filled(request, filling))
            assert response.status_code in (400, 422), (name, path, place, response.text[:200])
            assert len(response.content) < 20_000


def test_a_call_that_runs_in_the_apis_own_process_takes_no_large_body(client):
    response = client.post("/v1/webhooks", json={"url": "x" * LARGE_BYTES})
    assert (response.status_code, "0.25 MB" in response.json()["detail"]) == (413, True)


def test_a_large_request_is_stored_once_and_comes_back_as_it_was(client):
    request = {"problem": LARGE, "algorithm": {"name": "evaluate"}, "start": {"lots": []}}

    def post(body):
        return client.post("/v1/runs?wait=100", content=compact(body), headers={"Idempotency-Key": "once"})

    with ThreadPoolExecutor(2) as pool:
        first, second = (each.json() for each in pool.map(post, [request] * 2))
    assert (first["id"], first["status"]) == (second["id"], "succeeded")
    assert client.get(f"/v1/runs/{first['id']}/request").json() == request
    assert post({**request, "seed": 1}).json()["errors"][0]["field"] == "Idempotency-Key"


def test_a_large_stored_problem_is_patched_and_fired(service, client):
    assert client.put("/v1/problems/large", json={"problem": LARGE}).headers["etag"] == '"1"'
    assert client.put("/v1/problems/large", json={"problem": LARGE}).json()["version"] == 1
    junk = {"problem": {"items": [{"id": "I1", "demand": [{}] * 9000}]}}
    error = client.patch("/v1/problems/large", json=junk).json()["errors"][0]
    assert (error["field"], error["item"]) == ("problem.items.1.demand.0.quantity", "I1")
    short = client.patch("/v1/problems/large", json={"problem": {"machines": [{"id": "L", "hours": [1]}]}})
    assert short.json()["errors"][0]["field"] == "problem.machines.0.hours"
    assert client.patch("/v1/problems/large", json={"problem": {"periods": 21}}).json()["version"] == 2
    assert client.get("/v1/problems/large/workbook").content.startswith(b"PK")
    definition = {"problem_id": "large", "cron": "0 0 1 1 *", "budget": {"evaluations": 1}}
    schedule = client.post("/v1/schedules", json=definition).json()
    with service.database.writing() as tx:
        tx.run(
            schedules.update().filter_by(id=schedule["id"]).values(next_run_at=tx.now - timedelta(seconds=1))
        )
    run_id = eventually(lambda: client.get(f"/v1/schedules/{schedule['id']}").json()["last_run_id"])
    assert client.get(f"/v1/runs/{run_id}/request").json()["problem"] == {**LARGE, "periods": 21}
    assert client.ended(run_id)["problem_version"] == 2
    scored = client.solve(
        {"algorithm": {"name": "evaluate"}, "start": {"lots": []}}, "/v1/problems/large/runs"
    )
    assert scored["objective_value"] > 0
    assert client.get("/v1/problems/large/export").status_code == 200


def test_a_tenants_next_call_goes_behind_the_others():
    async def order_of(tenants, places):
        turns, begun, inside, most = FairSemaphore(places), [], [], 0

        async def call(tenant):
            nonlocal most
            async with turns.take(tenant):
                assert tenant not in inside
                begun.append(tenant)
                inside.append(tenant)
                most = max(most, len(inside))
                await asyncio.sleep(0)
                inside.remove(tenant)

        await asyncio.gather(*map(call, tenants))
        return "".join(begun), most

    assert asyncio.run(order_of("aaabbc", 1)) == ("abcaba", 1)
    assert asyncio.run(order_of("aaaab", 2)) == ("abaaa", 2)


def test_one_tenants_imports_do_not_keep_anothers_waiting(start_once):
    busy, other = start_once(None).tenant(), start_once(None).tenant()
    workbook = busy.get("/v1/templates/demand?format=xlsx").content  # Each is read in a new process.
    with ThreadPoolExecutor(3) as pool:
        slow = [pool.submit(busy.post, "/v1/imports/demand", files={"demand": workbook}) for _ in range(3)]
        eventually(lambda: any(each.done() for each in slow))
        quick = other.post("/v1/imports/demand", files={"demand": b"item,date,quantity\nA,2026-01-05,1\n"})
        assert (quick.status_code, all(each.done() for each in slow)) == (200, False)
    assert [each.result().status_code for each in slow] == [200] * 3
