import json
import math

import pytest
from lotwise.store.tables import bases
from sqlalchemy import select

from tests.stack.requests import example, lots, problem, tiny

HALVED = {
    "name": "setups halved",
    "changes": [{"path": "machines/*/operations/*/setup_time", "multiply": 0.5}],
}


def demand(factor):
    return {"name": f"demand x{factor}", "changes": [{"path": "items/*/arrival_rate", "multiply": factor}]}


def table(client, request):
    response = client.post("/v1/what-ifs?wait=100", json=request)
    assert response.status_code == 200, response.text
    return response.json()


def test_scenarios_are_ordinary_runs_compared_with_the_baseline(client):
    scenarios = [HALVED, demand(3), {"name": "the paper's method", "algorithm": {"name": "surrogate"}}]
    what_if = table(client, {"problem": problem(), "budget": {"evaluations": 60}, "scenarios": scenarios})
    baseline, halved, overloaded, surrogate = what_if["rows"]
    assert (baseline["name"], baseline["difference"]) == ("baseline", None)
    assert halved["difference"]["value"] + halved["difference"]["half_width"] < 0
    assert halved["difference"]["relative"] == pytest.approx(-0.45, abs=0.1)
    assert (overloaded["status"], overloaded["run_id"]) == ("refused", None)
    assert "M1" in overloaded["message"]
    assert (surrogate["algorithm"], surrogate["status"]) == ("surrogate", "succeeded")
    stored = client.get(f"/v1/runs/{halved['run_id']}/request").json()["problem"]
    assert [each["setup_time"] for each in stored["machines"][0]["operations"].values()] == [0.5, 0.25, 0.35]

    assert client.get(f"/v1/what-ifs/{what_if['id']}").json() == what_if
    client.delete(f"/v1/runs/{baseline['run_id']}")
    rows = client.get(f"/v1/what-ifs/{what_if['id']}").json()["rows"]
    assert (rows[0]["status"], rows[1]["difference"]) == ("deleted", None)


def test_pairing_narrows_the_interval(client):
    scenario = {"name": "a little faster", "changes": [{"path": "machines/M1/operations/A/rate", "add": 0.1}]}
    request = tiny(algorithm={"name": "evaluate"}, start=lots(25, 20, 35), scenarios=[scenario])
    baseline, faster = table(client, request)["rows"]
    assert faster["difference"]["paired"]
    unpaired = math.hypot(baseline["objective"]["half_width"], faster["objective"]["half_width"])
    assert faster["difference"]["half_width"] < min(unpaired / 3, -faster["difference"]["value"])


def test_exact_costs_have_an_exact_difference(client):
    doubled = [{"path": f"items/*/{cost}", "multiply": 2} for cost in ("setup_cost", "holding_cost")]
    request = {
        "problem": example("dated_demand/basic")["problem"],
        "scenarios": [{"name": "x2", "changes": doubled}],
    }
    baseline, dearer = table(client, request)["rows"]
    assert dearer["difference"] == {
        "value": baseline["objective"]["value"],
        "half_width": 0,
        "relative": 1,
        "paired": False,
        "search_noise": 0,
        "is_clear": True,
    }


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"path": "items/*/arival_rate", "multiply": 2}, "scenarios.1.changes.0.path"),
        ({"path": "items/A/colour", "set": "red"}, "scenarios.1.problem.items.0.colour"),
        ({"path": "items/A/arrival_rate"}, "scenarios.1.changes.0"),
    ],
)
def test_a_slip_in_one_scenario_stores_nothing(client, change, field):
    response = client.post(
        "/v1/what-ifs", json=tiny(scenarios=[HALVED, {"name": "slip", "changes": [change]}])
    )
    assert (response.status_code, response.json()["errors"][0]["field"]) == (422, field)
    assert client.get("/v1/runs").json()["items"] == []


def test_a_what_if_is_stored_whole_and_once(client):
    assert client.post("/v1/what-ifs", json=tiny(scenarios=[HALVED] * 12)).status_code == 429
    request = {"json": tiny(scenarios=[HALVED]), "headers": {"Idempotency-Key": "once"}}
    assert len({client.post("/v1/what-ifs", **request).json()["id"] for _ in range(2)}) == 1
    assert len(client.get("/v1/runs").json()["items"]) == 2


def test_a_row_says_when_halving_whole_periods_changes_nothing(client):
    item = {"id": "A", "setup_periods": 1, "setup_cost": 5, "demand": [{"period": 4, "quantity": 2}]}
    halved = {"name": "halved", "changes": [{"path": "items/*/setup_periods", "multiply": 0.5}]}
    request = {"problem": {"kind": "dated_demand", "periods": 4, "items": [item]}, "scenarios": [halved]}
    baseline, row = table(client, request)["rows"]
    assert baseline["warnings"] == []
    assert "0.5 rounds back to 1" in row["warnings"][1]


def test_a_stored_problems_what_if_starts_from_the_solution_in_force_and_leaves_it(client):
    client.put("/v1/problems/line", json={"problem": problem()})
    poor = lots(60, 60, 60)
    in_force = client.solve({"algorithm": {"name": "evaluate"}, "start": poor}, "/v1/problems/line/runs")
    renamed = {"name": "new machine", "changes": [{"path": "machines/M1/id", "set": "M2"}]}
    body = {"budget": {"evaluations": 5}, "scenarios": [HALVED, renamed]}
    what_if = client.post("/v1/problems/line/what-ifs?wait=100", json=body).json()
    assert [row["status"] for row in what_if["rows"]] == ["succeeded"] * 3
    starts = [client.get(f"/v1/runs/{row['run_id']}/request").json().get("start") for row in what_if["rows"]]
    assert starts == [poor, poor, None]
    assert "does not fit" in what_if["rows"][2]["warnings"][0]
    assert client.get("/v1/problems/line/solution").json()["run_id"] == in_force["id"]

    client.submit(tiny(scenarios=[HALVED]), "/v1/what-ifs")
    (listed,) = client.get("/v1/what-ifs?problem_id=line").json()["items"]
    assert (listed["id"], listed["problem_version"]) == (what_if["id"], 1)


def large(*scenarios):
    """Large enough that its runs share a base. Its one item needs a lot in each period."""
    orders = [{"id": f"{number:0180}", "period": 1 + number % 2, "quantity": 1} for number in range(3500)]
    item = {"id": "A", "holding_cost": 1, "demand": orders}
    machine = {"id": "L", "hours": 100, "operations": {"A": {"rate": 100, "unit_cost": 1}}}
    plant = {"kind": "production_plan", "periods": 2, "items": [item], "machines": [machine]}
    return {"problem": plant, "budget": {"evaluations": 20}, "scenarios": list(scenarios)}


def scenario(path, **operation):
    return {"name": path, "changes": [{"path": path, **operation}]}


MORE = scenario("items/*/demand/*/quantity", multiply=2)


def bases_in(service):
    with service.database.reading() as tx:
        return set(tx.values(select(bases.c.id)))


def test_a_large_what_if_stores_its_problem_once_and_keeps_it_until_its_last_run_goes(service, client):
    others = bases_in(service)
    unsolvable = scenario("machines/L/initial_setup", set="B")
    request = large(MORE, scenario("items/*/wait_periods", multiply=2), unsolvable, unsolvable)
    what_if = table(client, request)
    baseline, more, idle, refused, _ = what_if["rows"]
    assert (baseline["objective"]["value"], more["objective"]["value"]) == pytest.approx((3500, 7000))
    assert (more["warnings"], "as it was" in idle["warnings"][0]) == ([], True)
    assert (refused["status"], "'B' is not in the problem" in refused["message"]) == ("refused", True)
    assert len(bases_in(service) - others) == 1

    client.delete(f"/v1/what-ifs/{what_if['id']}")
    for row in what_if["rows"]:
        if row is not more:
            client.delete(f"/v1/runs/{row['run_id']}")
    run = f"/v1/runs/{more['run_id']}"
    for order in request["problem"]["items"][0]["demand"]:
        order["quantity"] = 2
    assert client.get(f"{run}/request").json()["problem"] == request["problem"]
    assert client.get(f"{run}/export").status_code == client.get(f"{run}/workbook").status_code == 200
    client.delete(run)
    assert bases_in(service) == others


@pytest.mark.parametrize(
    ("slip", "field"),
    [
        (scenario("items/*/demand/*/quantiy", multiply=2), "changes.0.path"),
        (scenario("items/B/holding_cost", multiply=2), "changes.0.path"),
        (scenario("items/A/colour", set="red"), "changes.0.path"),
        (scenario("items/A/holding_cost", set="dear"), "changes.0.set"),
        (scenario("calendar/time_zone", set="\ud800"), "changes.0"),
        (scenario("items/A/demand", set=[{}] * 200), "changes.0"),
        ({"name": "slip", "algorithm": {"colour": 1}}, "algorithm.colour"),
    ],
)
def test_a_slip_in_a_large_what_if_is_refused_at_once(client, slip, field):
    response = client.post("/v1/what-ifs", content=json.dumps(large(MORE, MORE, MORE, slip)))
    assert (response.status_code, response.json()["errors"][0]["field"]) == (422, f"scenarios.3.{field}")
