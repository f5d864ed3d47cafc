import asyncio
from concurrent.futures import ThreadPoolExecutor

from lotwise.side_process import LARGE_BYTES
from lotwise.turns import Turns

from tests.stack.large_bodies import compact, order_book

LARGE = order_book(LARGE_BYTES * 3 // 2)


def test_a_large_request_is_stored_once_and_comes_back_as_it_was(client):
    request = {"problem": LARGE, "algorithm": {"name": "evaluate"}, "start": {"lots": []}}

    def post(body):
        return client.post("/v1/runs?wait=100", content=compact(body), headers={"Idempotency-Key": "once"})

    with ThreadPoolExecutor(2) as pool:
        first, second = (each.json() for each in pool.map(post, [request] * 2))
    assert (first["id"], first["status"]) == (second["id"], "succeeded")
    assert client.get(f"/v1/runs/{first['id']}/request").json() == request
    assert post({**request, "seed": 1}).json()["errors"][0]["field"] == "Idempotency-Key"


def test_a_tenants_next_call_goes_behind_the_others():
    async def order_of(tenants, places):
        turns, begun, inside, most = Turns(places), [], [], 0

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
