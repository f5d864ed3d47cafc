"""Versions, renames, merges and pins of a stored problem, and the calls that once went wrong."""

import json

import pytest

from tests.revising.plants import of_item, order, orders_of, pin, plant, starting
from tests.stack.requests import ROOT, example

URL = "/v1/problems/line"
QUICK = {"budget": {"evaluations": 20}}


def replay(client, case):
    calls = json.loads((ROOT / f"tests/cases/stored/{case}.json").read_text())["calls"]
    return [
        client.request(each["method"], each["path"], json=each.get("json"), headers=each.get("headers"))
        for each in calls
    ]


def put(client, problem, **fields):
    return client.put(URL, json={"problem": problem, **fields}).raise_for_status().json()


def patch(client, changes, **fields):
    return client.patch(URL, json={"problem": changes, **fields}).raise_for_status().json()


def latest(client):
    return client.get(URL).json()["problem"]


def solve(client, **options):
    return client.solve(QUICK | options, f"{URL}/runs")


def rename(client, **renames):
    headers = {"If-Match": client.get(URL).headers["ETag"]}
    return client.post(f"{URL}/rename", json=renames, headers=headers).raise_for_status().json()


def merge(client, problem, query="", **fields):
    return client.post(f"{URL}/merge{query}", json={"problem": problem, **fields})


def test_a_patch_keeps_all_lines_of_an_order(client):
    lines = replay(client, "patch_drops_order_line")[-1].json()["problem"]["items"][0]["demand"]
    assert lines == [order("SO-17", 3, 350), order("SO-17", 10, 500)]


def test_null_wipes_no_order_book(client):
    first, refusal, last = replay(client, "patch_null_wipes_orders")
    assert (refusal.json()["errors"][0]["field"], last.json()) == ("problem.items.0.demand", first.json())


def test_a_key_that_is_used_again_after_a_change_is_refused(client):
    again = replay(client, "nightly_repeat_exports_stale_plan")[3]
    assert (again.status_code, again.json()["errors"][0]["field"]) == (422, "Idempotency-Key")


def test_the_etag_of_a_deleted_problem_matches_none_of_its_name(client):
    assert replay(client, "stale_etag_after_recreate")[-1].status_code == 412


def test_a_problem_does_not_list_the_work_of_a_deleted_namesake(client):
    put(client, plant())
    scenarios = [{"name": "dear", "changes": [{"path": "items/*/holding_cost", "multiply": 2}]}]
    client.post(f"{URL}/what-ifs?wait=60", json={"scenarios": scenarios, **QUICK}).raise_for_status()
    old = solve(client)
    client.delete(URL)
    assert len(client.get("/v1/runs?problem_id=line").json()["items"]) == 1
    put(client, plant())
    assert [client.get(f"/v1/{each}?problem_id=line").json()["items"] for each in ("runs", "what-ifs")] == [
        [],
        [],
    ]
    assert (old["in_force"], client.run(old["id"])["latest_version"]) == (True, None)


def test_if_none_match_saves_reading_and_guards_writing(client):
    put(client, plant())
    known = {"If-None-Match": client.get(URL).headers["ETag"]}
    unchanged = client.get(URL, headers=known)
    assert (unchanged.status_code, unchanged.content, unchanged.headers["ETag"]) == (304, b"", '"1"')
    for method in ("PATCH", "DELETE"):
        assert client.request(method, URL, json={"problem": {}}, headers=known).status_code == 412
    patch(client, {"periods": 11})
    assert client.get(URL, headers=known).status_code == 200


def test_versions_are_listed_compared_and_restored(client):
    first = put(client, plant(pinned_lots=[pin("red", 1)]))["problem"]
    patch(client, starting(2))
    rename(client, items={"red": "ruby"})
    page = client.get(f"{URL}/versions?limit=2").json()
    rest = client.get(f"{URL}/versions?cursor={page['next_cursor']}").json()
    made = [(each["version"], each["made_by"]) for each in page["items"] + rest["items"]]
    assert (made, rest["next_cursor"]) == ([(3, "rename"), (2, "patch"), (1, "put")], None)
    changes = client.get(f"{URL}/changes?since=1").json()["changes"]
    assert [each.get("summary", each["path"]) for each in changes] == [
        "red is renamed ruby",
        "Mon 2027-03-01, ruby on L1: the pin of 50 is past, and drops out",
        "calendar/start",
    ]
    solve(client)
    for _ in range(2):
        restored = client.post(f"{URL}/versions/1/restore").json()
        assert (restored["version"], restored["problem"]) == (4, first)
    current = client.get(f"{URL}/solution").json()
    assert (current["up_to_date"], "ruby" in json.dumps(current["result"]["solution"])) == (False, False)
    assert client.post(f"{URL}/versions/9/restore").status_code == 404


def test_a_put_of_what_was_read_keeps_the_pins_on_their_days_however_often_it_is_sent(client):
    problem = put(client, plant(pinned_lots=[pin("red", 1), pin("red", 4)]))["problem"]
    problem["calendar"]["start"] = "2027-03-02T00:00:00"
    for _ in range(2):
        stored = put(client, problem)
        assert (stored["version"], stored["problem"]["pinned_lots"]) == (2, [pin("red", 3)])


def test_a_rename_carries_the_frozen_plan_in_force_along(client):
    put(client, plant(frozen_periods=4, change_cost=5))
    before = solve(client)
    swap = {"machines": {"L1": "L2", "L2": "L1"}, "items": {"white": "snow"}}
    assert client.post(f"{URL}/rename", json=swap).status_code == 422
    rename(client, **swap)
    current = client.get(f"{URL}/solution").json()

    def lots(result, names=None):
        names = names or {}
        fields = ("machine", "item", "period", "quantity")
        return sorted(
            tuple(names.get(lot[each], lot[each]) for each in fields) for lot in result["solution"]["lots"]
        )

    assert current["up_to_date"]
    assert lots(current["result"]) == lots(before["result"], swap["machines"] | swap["items"])
    assert "white" not in client.get(f"{URL}/export").raise_for_status().text
    after = solve(client, min_gain=0.5)["result"]
    assert (after["reoptimization"]["kept_previous"], lots(after)) == (True, lots(current["result"]))
    assert after["objective"]["value"] == pytest.approx(before["objective_value"])


def test_a_rename_can_be_repeated_and_a_taken_or_unknown_name_is_refused(client):
    put(client, plant())
    versions = [client.post(f"{URL}/rename", json={"items": {"red": "ruby"}}).json()["version"] for _ in "12"]
    assert versions == [2, 2]
    for pairs in ({"ruby": "white"}, {"rose": "pink"}, {"ruby": "x", "white": "x"}):
        assert client.post(f"{URL}/rename", json={"items": pairs}).json()["errors"][0]["field"] == "items"


def test_a_policy_decides_under_the_new_names(client):
    problem = example("make_to_stock/basic")["problem"]
    first, *others = (item["id"] for item in problem["items"])
    levels = {
        name: {"reorder_point": 8 if name == first else 0, "order_up_to": 15} for name in (first, *others)
    }
    start = {"policy": {"type": "base_stock", "items": levels}}
    put(client, problem, start=start)
    solve(client, algorithm={"name": "evaluate"}, start=start)
    for name in (first, "new"):
        assert name in json.dumps(rename(client, items={first: name})["start"])
        decision = client.post(f"{URL}/decision", json={"stocks": dict.fromkeys((name, *others), 5)})
        assert decision.raise_for_status().json()["item"] == name


def test_a_pin_that_cannot_be_kept_is_not_stored(client):
    put(client, plant())
    first, saturday = solve(client), pin("red", 6)
    refusal = client.patch(URL, json={"problem": {"pinned_lots": [saturday]}}).json()
    assert "works 0 on Sat 2027-03-06" in refusal["detail"]
    failed = solve(client, pins=[saturday])
    assert (failed["in_force"], "were not stored" in failed["result"]["warnings"][-1]) == (False, True)
    current = client.get(f"{URL}/solution").json()
    assert (current["run_id"], current["up_to_date"], current["later_run"]) == (first["id"], True, None)
    kept = solve(client, pins=[pin("red", 2)])
    assert (kept["in_force"], kept["outdated"], kept["problem_version"]) == (True, False, 2)
    assert latest(client)["pinned_lots"] == [pin("red", 2)]


def test_the_solution_in_force_tells_of_a_later_run_that_found_nothing(client):
    put(client, plant())
    first = solve(client)
    patch(client, of_item("red", backorder_cost=None, demand=[order("huge", 2, 10**6)]))
    failed = solve(client)
    current = client.get(f"{URL}/solution").json()
    assert (current["up_to_date"], current["later_run"]["id"]) == (False, failed["id"])
    listed = client.get("/v1/runs").json()["items"]
    assert [(each["id"], each["in_force"], each["outdated"]) for each in listed] == [
        (failed["id"], False, False),
        (first["id"], True, True),
    ]


def test_an_export_replaces_the_erp_s_data_and_leaves_the_planner_s(client):
    put(client, plant(), mapping={"tables": {}})
    patch(
        client,
        of_item("white", holding_cost=9, demand=[order("mine", 5, 1)]) | {"pinned_lots": [pin("red", 4)]},
    )
    patch(client, of_item("red", demand=[order("SO-4", 5, 4)]), from_erp=True)
    rename(client, items={"white": "snow"})
    export = starting(2) | {
        "items": [
            {"id": "white", "holding_cost": 0.1, "demand": [order("SO-2", 9, 250)]},
            {"id": "red", "holding_cost": 0.2},
        ]
    }
    preview = merge(client, export, "?preview=true").json()
    assert (preview["saved"], preview["conflicts"], client.get(URL).json()["version"]) == (False, [], 4)
    assert {"items/snow/holding_cost", "items/snow/demand/mine"} == {each["path"] for each in preview["kept"]}
    assert [merge(client, export).json()["version"] for _ in "12"] == [5, 5]
    problem = latest(client)
    assert orders_of(problem) == [("snow", "SO-2", "2027-03-09", 250), ("snow", "mine", "2027-03-05", 1)]
    assert ([each["holding_cost"] for each in problem["items"]], problem["pinned_lots"]) == (
        [9, 0.2],
        [pin("red", 3)],
    )

    export["items"][0]["holding_cost"] = 0.3
    assert merge(client, export).status_code == 409
    [conflict] = merge(client, export, "?preview=true").json()["conflicts"]
    assert [conflict[each] for each in ("base", "stored", "new")] == [0.1, 9, 0.3]
    merge(client, export, resolutions={conflict["path"]: "stored"}).raise_for_status()
    assert merge(client, export).json()["changes"] == []
    merge(client, export, keep_edits=False).raise_for_status()
    assert (latest(client)["items"][0]["holding_cost"], len(orders_of(latest(client)))) == (0.3, 1)


@pytest.mark.parametrize(("from_erp", "stocks"), [(False, {"red": 1}), (True, {"white": 1})])
def test_the_erp_s_ids_are_translated_unless_it_has_renamed_them_itself(client, from_erp, stocks):
    put(client, plant())
    rename(client, items={"white": "red", "red": "white"}, from_erp=from_erp)
    items = patch(client, of_item("white", initial_inventory=1), from_erp=True)["problem"]["items"]
    assert {item["id"]: item["initial_inventory"] for item in items if "initial_inventory" in item} == stocks


def test_a_large_export_may_be_a_part_too_and_lengthens_the_horizon(client):
    put(client, plant())
    orders = [order(f"SO-{number}", 1 + number % 20, 1) for number in range(5000)]
    assert merge(client, of_item("red", demand=orders)).json()["saved"]
    assert (len(orders_of(latest(client))), latest(client)["periods"]) == (5000, 20)
    assert merge(client, {"periods": None}).json()["errors"][0]["field"] == "problem.periods"


def test_orders_of_unknown_origin_are_asked_about(client):
    put(client, plant())
    later = plant()
    later["items"][0]["demand"] += [order("SO-8", 5, 8), order("SO-9", 5, 9)]
    put(client, later)
    del later["items"][0]["demand"][-1]
    conflicts = merge(client, later, "?preview=true").json()["conflicts"]
    assert [each["path"] for each in conflicts] == ["items/white/demand/SO-9"]


def test_a_changed_copy_is_merged_over_what_happened_since(client):
    copy = put(client, plant())["problem"]
    patch(client, of_item("red", demand=[order("rush", 2, 5)]))
    rename(client, items={"white": "snow"})
    copy["items"][0]["initial_inventory"] = 7
    assert merge(client, copy, base_version=1).json()["changes"] == [
        {"path": "items/snow/initial_inventory", "before": None, "after": 7}
    ]
    copy["items"].append({"id": "snow"})
    assert merge(client, copy, base_version=1).status_code == 409
