from datetime import UTC, datetime, timedelta

import pytest
from lotwise.store.tables import schedules

from tests.replanning.plants import CYCLIC
from tests.replanning.plants import lots as daily_plant
from tests.stack.processes import eventually
from tests.stack.requests import example, lots, problem

# The seconds must not run out first, or two runs could differ.
QUICK = {"budget": {"evaluations": 100, "seconds": 100}}


def busier(rate):
    changed = problem()
    changed["items"][0]["arrival_rate"] = rate
    return changed


def store(client, document):
    return client.put("/v1/problems/line 1", json={"problem": document})


def solve(client, **options):
    return client.solve(QUICK | options, "/v1/problems/line 1/runs")


def current(client):
    return client.get("/v1/problems/line 1/solution").json()


def test_only_a_changed_problem_makes_a_version(client):
    answers = [store(client, document) for document in (problem(), problem(), busier(5))]
    assert [(each.status_code, each.json()["version"]) for each in answers] == [(201, 1), (200, 1), (200, 2)]
    assert store(client, busier(-1)).status_code == 422
    assert client.get("/v1/problems/line 1").json()["problem"] == busier(5)
    assert client.get("/v1/problems/line 1?version=1").json()["problem"] == problem()
    assert client.get("/v1/problems/line 1?version=3").status_code == 404
    assert current(client)["status"] == 404


def test_a_small_gain_keeps_the_old_solution_and_a_large_one_replaces_it(client):
    store(client, problem())
    first = solve(client)
    assert first["result"]["reoptimization"] is None
    old = first["result"]["solution"]

    store(client, busier(4.75))
    assert (current(client)["run_id"], current(client)["up_to_date"]) == (first["id"], False)
    kept = solve(client, min_gain=0.99)["result"]
    report = kept["reoptimization"]
    assert (kept["solution"], report["kept_previous"], report["solution_changes"]) == (old, True, [])
    assert report["problem_changes"] == [{"path": "items/A/arrival_rate", "before": 4, "after": 4.75}]
    scored = client.solve({"problem": busier(4.75), "algorithm": {"name": "evaluate"}, "start": old, **QUICK})
    assert kept["objective"] == report["previous_objective"] == scored["result"]["objective"]
    assert report["gain"] == pytest.approx(
        1 - report["candidate_objective"]["value"] / kept["objective"]["value"]
    )

    replaced = solve(client, min_gain=report["gain"] / 2)
    new = replaced["result"]["solution"]
    assert not replaced["result"]["reoptimization"]["kept_previous"]
    change = {
        "path": "lot_sizes/M1/A",
        "before": old["lot_sizes"]["M1"]["A"],
        "after": new["lot_sizes"]["M1"]["A"],
    }
    assert change in replaced["result"]["reoptimization"]["solution_changes"]
    assert (current(client)["result"], current(client)["up_to_date"]) == (replaced["result"], True)


def test_a_solution_that_no_longer_fits_is_replaced_whatever_the_threshold(client):
    store(client, problem())
    solve(client)
    stricter = problem()
    stricter["items"][2]["min_lot"] = 90
    store(client, stricter).raise_for_status()
    result = solve(client, min_gain=1)["result"]
    assert result["solution"]["lot_sizes"]["M1"]["C"] >= 90
    assert result["reoptimization"]["previous_objective"] is None


def test_the_current_solution_cannot_be_deleted_from_under_its_problem(client):
    store(client, problem())
    run_id = solve(client)["id"]
    assert client.delete(f"/v1/runs/{run_id}").status_code == 409
    assert client.delete("/v1/problems/line 1").status_code == 204
    assert client.delete(f"/v1/runs/{run_id}").status_code == 204


def test_a_schedule_solves_the_latest_version_once_after_an_outage(service, client):
    store(client, problem())
    first = solve(client)
    definition = {"problem_id": "line 1", "cron": "0 3 1 1 *", "time_zone": "Asia/Tokyo", **QUICK}
    schedule = client.post("/v1/schedules", json=definition).json()
    assert schedule["next_run_at"].endswith("-12-31T18:00:00Z")
    store(client, busier(5))
    with service.database.writing() as tx:
        years_ago = datetime.now(UTC) - timedelta(days=1000)
        tx.run(schedules.update().where(schedules.c.id == schedule["id"]).values(next_run_at=years_ago))
    run = client.ended(
        eventually(lambda: client.get(f"/v1/schedules/{schedule['id']}").json()["last_run_id"])
    )
    assert (run["schedule_id"], run["problem_version"]) == (schedule["id"], 2)
    assert run["result"]["reoptimization"]["previous_run_id"] == first["id"]
    assert client.get(f"/v1/schedules/{schedule['id']}").json()["next_run_at"] == schedule["next_run_at"]
    assert len(client.get("/v1/runs", params={"problem_id": "line 1"}).json()["items"]) == 2
    paused = client.put(f"/v1/schedules/{schedule['id']}", json=definition | {"enabled": False}).json()
    assert paused["next_run_at"] is None


@pytest.mark.parametrize(
    "fields",
    [
        {"cron": "61 * * * *"},
        {"cron": "* * * * * *"},
        {"cron": "0 0 30 2 *"},
        {"time_zone": "Mars/Olympus"},
        {"algorithm": {"name": "annealing"}},
        {"budget": {"seconds": 5000}},
    ],
)
def test_a_schedule_that_could_never_run_is_refused(client, fields):
    store(client, problem())
    response = client.post("/v1/schedules", json={"problem_id": "line 1", "cron": "0 0 * * *", **fields})
    assert response.json()["errors"][0]["field"].startswith(*fields)


def test_a_planner_s_own_solution_goes_in_force_although_it_costs_more(client):
    store(client, problem())
    searched = solve(client, start=lots(40, 40, 40))
    own = solve(client, algorithm={"name": "evaluate"}, start=lots(60, 60, 60))
    assert own["objective_value"] > searched["objective_value"]
    assert current(client)["result"]["solution"] == lots(60, 60, 60)
    assert solve(client, algorithm={"name": "evaluate"}, start=lots(1, 1, 1))["outcome"] == "infeasible"
    assert current(client)["run_id"] == own["id"]
    refusal = client.post("/v1/problems/line 1/runs", json={"start": {"lot_sizes": {}}}).json()
    assert refusal["errors"][0]["field"].startswith("start.lot_sizes")


def test_the_first_run_has_to_beat_the_start_that_came_with_the_problem(client):
    present = lots(40, 40, 40)
    assert client.put(
        "/v1/problems/line 1", json={"problem": problem(), "start": lots(0, 1, 1)}
    ).is_client_error
    stored = client.put("/v1/problems/line 1", json={"problem": problem(), "start": present}).json()
    assert (stored["start"], store(client, problem()).json()["version"]) == (present, 1)
    store(client, busier(4.1))
    result = solve(client, min_gain=1)["result"]
    assert (result["solution"], result["reoptimization"]["previous_run_id"]) == (present, None)
    assert result["reoptimization"]["gain"] > 0


def test_a_study_does_not_displace_a_plan_for_the_real_stocks(client):
    store(client, CYCLIC)
    targets = solve(client, algorithm={"name": "target_inventory", "safety_stocks": {"A": 3}})
    assert current(client)["run_id"] == targets["id"]
    refusal = client.post("/v1/problems/line 1/runs", json={"start": targets["result"]["solution"]})
    assert refusal.json()["errors"][0]["field"] == "start.target_inventory"
    real = solve(client)
    simulated = solve(client, algorithm={"name": "rolling_horizon", "horizons": 2, "replications": 2})
    assert simulated["result"]["metrics"]["simulation"]
    assert (current(client)["run_id"], real["result"]["solution"]["target_inventory"]) == (real["id"], None)


def test_a_stored_production_plan_freezes_the_plan_in_force(client):
    plant = daily_plant(5) | {"frozen_periods": 2}
    assert store(client, plant).json()["problem"].keys() == plant.keys()
    assert client.get("/v1/problems/line 1/workbook").status_code == 200
    own = {
        "lots": [
            {"machine": "M", "item": item, "period": day, "quantity": 60} for day, item in enumerate("ABC", 1)
        ]
    }
    solve(client, algorithm={"name": "evaluate"}, start=own)
    roll = {"calendar": {"start": "2027-03-02T00:00"}, "items": [{"id": "A", "initial_inventory": 80}]}
    client.patch("/v1/problems/line 1", json={"problem": roll}).raise_for_status()
    run = solve(client, min_gain=0)
    frozen = [lot | {"period": lot["period"] - 1} for lot in own["lots"][1:]]
    previous = client.get(f"/v1/runs/{run['id']}/request").json()["problem"]["previous_plan"]
    for plan in (run["result"]["solution"], previous):
        assert [{name: lot[name] for name in frozen[0]} for lot in plan["lots"]] == frozen
    workbook = {"items": ("plant.xlsx", client.get("/v1/problems/line 1/workbook").content)}
    assert client.post("/v1/imports/problem", files=workbook).json()["problem"]["frozen_periods"] == 2
    changed = [each["path"] for each in run["result"]["reoptimization"]["problem_changes"]]
    assert sorted(changed) == ["calendar/start", "items/A/initial_inventory"]


def test_decision_and_export_follow_the_solution_in_force(client):
    plant = example("make_to_stock/basic")["problem"]
    store(client, plant)
    state = {"stocks": {item["id"]: 5 for item in plant["items"]}}
    assert client.post("/v1/problems/line 1/decision", json=state).status_code == 404
    answers = []
    for point in (2, 8):
        levels = {item: {"reorder_point": point, "order_up_to": 15} for item in state["stocks"]}
        run = solve(
            client, algorithm={"name": "evaluate"}, start={"policy": {"type": "base_stock", "items": levels}}
        )
        answers.append(client.post("/v1/problems/line 1/decision", json=state).raise_for_status().json())
        assert answers[-1] == client.post(f"/v1/runs/{run['id']}/decision", json=state).json()
        export = client.get("/v1/problems/line 1/export").raise_for_status()
        assert export.content == client.get(f"/v1/runs/{run['id']}/export").content
    assert answers[0] != answers[1]
