"""PATCH, ETag and If-Match on stored problems."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from lotwise.documents.merge_patch import patched

from lotmodels.core.errors import InvalidInputError
from tests.dated_demand.builders import item, problem_of
from tests.replanning.plants import batches
from tests.stack.docs import blocks
from tests.stack.requests import example

URL = "/v1/problems/line"


def order(name, quantity=1):
    return {"id": name, "period": 9, "quantity": quantity}


PLANT = problem_of(9, item("A", demand=[order("1"), order("2")], max_lot=5), item("B", {3: 1}))


def of_a(**fields):
    return {"items": [{"id": "A", **fields}]}


@pytest.mark.parametrize(
    ("demand", "expected"),
    [
        ([{"id": "2", "quantity": 7}, order("3")], [order("1"), order("2", 7), order("3")]),
        ({"$remove": ["1", "gone"], "$add": [order("3")]}, [order("2"), order("3")]),
        ({"$add": [{"period": 1, "quantity": 1}]}, [order("1"), order("2"), {"period": 1, "quantity": 1}]),
        ({"$replace": []}, []),
    ],
)
def test_orders_are_changed_added_and_removed_by_id(demand, expected):
    first, second = patched(PLANT, of_a(demand=demand), "problem")["items"]
    assert (first, second) == (PLANT["items"][0] | {"demand": expected}, PLANT["items"][1])
    assert len(PLANT["items"][0]["demand"]) == 2


def test_a_list_without_ids_is_replaced_and_null_removes():
    patch = {"items": [{"id": "A", "max_lot": None}, {"id": "B", "demand": []}], "unavailable_periods": [2]}
    result = patched(PLANT | {"unavailable_periods": [1]}, patch, "problem")
    assert "max_lot" not in result["items"][0]
    assert (result["items"][1]["demand"], result["unavailable_periods"]) == ([], [2])


@pytest.mark.parametrize(
    ("patch", "field"),
    [
        ({"items": [{"id": "a", "initial_inventory": 1}]}, "problem.items.0.id"),
        ({"items": [{"initial_inventory": 1}]}, "problem.items"),
        ({"items": {"A": {"initial_inventory": 1}}}, "problem.items"),
        (of_a(demand=[]), "problem.items.0.demand"),
        (of_a(demand={"$remove": [{}]}), "problem.items.0.demand.$remove"),
    ],
)
def test_a_patch_that_could_mean_two_things_is_refused(patch, field):
    with pytest.raises(InvalidInputError) as refusal:
        patched(PLANT, patch, "problem")
    assert refusal.value.field == field


LINES = [{"id": "SO", "due": f"2027-03-{day:02}T14:00:00", "quantity": day} for day in (3, 10)]
NEW_LINE = {"id": "SO", "due": "2027-03-17", "quantity": 17}


@pytest.mark.parametrize(
    ("demand", "quantities"),
    [
        ([{"id": "SO", "due": "2027-03-10T14:00", "quantity": 1}], [3, 1]),
        ({"$add": [NEW_LINE]}, [3, 10, 17]),
        ([*LINES, NEW_LINE], [3, 10, 17]),
        ({"$remove": [{"id": "SO", "due": "2027-03-03T14:00"}]}, [10]),
        ({"$remove": ["SO"], "$add": [NEW_LINE, NEW_LINE]}, [17, 17]),
    ],
)
def test_an_order_s_lines_are_told_apart_by_their_dates_and_a_repeat_does_no_harm(demand, quantities):
    once = patched({"demand": LINES}, {"demand": demand}, "item")
    assert [line["quantity"] for line in once["demand"]] == quantities
    assert patched(once, {"demand": demand}, "item") == once


@pytest.mark.parametrize(
    "demand", [[{"id": "SO", "quantity": 1}], [NEW_LINE], {"$add": [LINES[0], NEW_LINE]}]
)
def test_a_change_that_names_none_of_an_order_s_lines_is_refused(demand):
    with pytest.raises(InvalidInputError, match="several lines"):
        patched({"demand": LINES}, {"demand": demand}, "item")


def test_pins_and_holidays_are_added_once_and_removed_by_what_they_say():
    pins = [{"machine": "M", "item": "A", "period": period, "quantity": 1} for period in (1, 2)]
    holiday = {"start": "2027-03-05", "end": "2027-03-05"}
    changes = {
        "pinned_lots": {"$remove": [{"period": 1}], "$add": [pins[1] | {"quantity": 5}]},
        "closures": {"$add": [holiday]},
    }
    twice = patched(patched({"pinned_lots": pins}, changes, "problem"), changes, "problem")
    assert twice == {"pinned_lots": [pins[1] | {"quantity": 5}], "closures": [holiday]}


def patch(client, changes, **headers):
    return client.patch(URL, json={"problem": changes}, headers=headers)


def test_days_of_history_are_appended(client):
    plant = example("make_to_stock/replay")["problem"]
    history = client.put(URL, json={"problem": plant}).json()["problem"]["demand_history"]
    new = {"item": plant["items"][0]["id"], "time": history["duration"], "quantity": 3}
    assert patch(client, {"demand_history": {"orders": {"$add": [new]}}}).status_code == 422
    answer = patch(client, {"demand_history": {"duration": new["time"] + 1, "orders": {"$add": [new]}}})
    assert answer.json()["problem"]["demand_history"]["orders"] == [*history["orders"], new]
    assert answer.json()["version"] == 2


def test_a_stale_etag_changes_nothing(client):
    body, stock = {"problem": PLANT}, of_a(initial_inventory=4)
    assert patch(client, stock).status_code == 404
    assert client.put(URL, json=body, headers={"If-Match": "*"}).status_code == 412
    first = client.put(URL, json=body, headers={"If-None-Match": "*"}).headers["ETag"]
    assert client.put(URL, json=body, headers={"If-None-Match": "*"}).status_code == 412
    second = patch(client, stock, **{"If-Match": f"W/{first}"}).headers["ETag"]
    for method in ("GET", "PUT", "PATCH", "DELETE"):
        assert client.request(method, URL, json=body, headers={"If-Match": first}).status_code == 412
    latest = client.get(URL, headers={"If-Match": second})
    assert latest.json()["problem"]["items"][0]["initial_inventory"] == 4
    assert patch(client, stock).headers["ETag"] == latest.headers["ETag"] == '"2"'


def test_concurrent_writers_lose_no_change_and_only_one_wins_a_version(client):
    client.put(URL, json={"problem": PLANT})

    def add(name, **headers):
        return patch(client, of_a(demand=[order(name)]), **headers).status_code

    with ThreadPoolExecutor(6) as pool:
        guarded = list(pool.map(lambda name: add(name, **{"If-Match": '"1"'}), "uvwxyz"))
        free = list(pool.map(add, "abcdefghijkl"))
    assert (sorted(guarded), set(free)) == ([200, *[412] * 5], {200})
    stored = client.get(URL).json()
    names = {each["id"] for each in stored["problem"]["items"][0]["demand"]}
    assert (names, stored["version"]) == ({*"12abcdefghijkl", "uvwxyz"[guarded.index(200)]}, 14)


def test_the_nightly_job_of_the_docs_runs(client):
    job = {}
    exec(blocks("docs/stored_problems.md", "python")[0], job)
    client.put("/v1/problems/line-1", json={"problem": batches(3)})
    job["nightly"](client, "Monday", {})
    new = {"id": "SO-31", "due": "2027-03-04T14:00", "quantity": 70}
    changes = {"calendar": {"start": "2027-03-02T00:00"}, **of_a(demand={"$add": [new]})}
    rows = job["nightly"](client, "Tuesday", changes).decode().splitlines()
    assert any("2027-03-04T" in row for row in rows)
    with pytest.raises(RuntimeError, match="infeasible"):
        job["nightly"](client, "Wednesday", of_a(demand=[{"id": "SO-31", "quantity": 7000}]))
