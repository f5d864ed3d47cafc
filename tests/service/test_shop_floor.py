import csv
import io

import pytest

from tests.questions.plants import at, item, order, week

PLANT = "/v1/problems/plant"
FEW = {"budget": {"evaluations": 30}}


def lot(name, quantity, day, clock):
    place = {"machine": "L", "period": day, "start_time": at(day, clock)}
    return {"item": name, "quantity": quantity, "run_id": f"R{name}", **place}


@pytest.fixture
def plant(client):
    """A on Monday from 07:00 to 11:00, B from 12:00 to 14:00, and C on Tuesday from 07:00 to 10:00."""
    items = [item("A", order("a", 40, 3)), item("B", order("b", 20, 3)), item("C", order("c", 30, 4))]
    client.put(PLANT, json={"problem": week(items)}).raise_for_status()
    lots = [lot("A", 40, 1, "07:00"), lot("B", 20, 1, "12:00"), lot("C", 30, 2, "07:00")]
    client.solve({"algorithm": {"name": "evaluate"}, "start": {"lots": lots}}, f"{PLANT}/runs")
    return client


def post(plant, part, **body):
    response = plant.post(f"{PLANT}/{part}", json=body)
    assert response.status_code == 200, response.text
    return response.json()


def confirm(plant, run_id, made, **fields):
    [entry] = post(plant, "confirmations", confirmations=[{"run_id": run_id, "made": made, **fields}])[
        "items"
    ]
    return entry


def next_morning(plant, **stocks):
    items = [{"id": name, "initial_inventory": stock} for name, stock in stocks.items()]
    patch = {"calendar": {"start": at(2, "06:00")}} | ({"items": items} if items else {})
    plant.patch(PLANT, json={"problem": patch, "from_erp": True}).raise_for_status()


def planned(plant):
    run = plant.solve(FEW | {"min_gain": 0}, f"{PLANT}/runs")
    assert run["in_force"], run["result"]["warnings"]
    return run["result"]["metrics"]["runs"]


def made(runs, name):
    return sum(run["quantity"] for run in runs if run["item"] == name)


def statuses(plant, **query):
    entries = plant.get(f"{PLANT}/dispatch", params=query).raise_for_status().json()["items"]
    return [(each["run_id"], each["status"]) for each in entries]


def test_a_release_takes_the_runs_before_it_along_and_can_be_taken_back(plant):
    assert [each["run_id"] for each in post(plant, "releases", runs=["RB"])["items"]] == ["RA", "RB"]
    assert post(plant, "releases", until=at(1)) == post(plant, "releases", runs=["RB"])
    assert statuses(plant) == [("RA", "released"), ("RB", "released"), ("RC", "planned")]
    assert plant.delete(f"{PLANT}/releases", params={"run_id": "RB"}).status_code == 204
    assert statuses(plant, status="planned", last_day=at(1)) == [("RB", "planned")]
    assert plant.get(f"{PLANT}/solution").json()["up_to_date"]
    assert "no run 'RX'" in plant.post(f"{PLANT}/releases", json={"runs": ["RX"]}).json()["detail"]


def test_released_runs_outlast_a_rush_order_a_put_and_a_rename(plant):
    post(plant, "releases", until=at(1))
    rush = [item("A"), item("B", order("b", 5, 3)), item("C", order("rush", 30, 1))]
    plant.put(PLANT, json={"problem": week(rush)}).raise_for_status()
    assert plant.post(f"{PLANT}/releases", json={"runs": ["RC"]}).status_code == 409
    post(plant, "rename", items={"A": "Almond"}, machines={"L": "Line"})
    first, second, third = planned(plant)
    kept = [
        [run[name] for name in ("run_id", "item", "quantity", "start_time", "status")]
        for run in (first, second)
    ]
    assert kept == [
        ["RA", "Almond", 40, at(1, "07:00:00"), "released"],
        ["RB", "B", 20, at(1, "12:00:00"), "released"],
    ]
    assert (third["item"], third["status"]) == ("C", "planned")
    [late] = plant.get(f"{PLANT}/solution").json()["result"]["metrics"]["late_orders"]
    assert (late["id"], late["cause"]) == ("rush", "fixed")


@pytest.mark.parametrize(
    "steps", ["confirm, update", "update, confirm", "confirm, move", "confirm, move, update"]
)
def test_confirmed_units_count_once_and_the_rest_is_carried_forward(plant, steps):
    post(plant, "releases", until=at(1))
    for step in steps.split(", "):
        if step == "confirm":
            for _ in range(2):
                confirm(plant, "RA", 25)
        else:
            next_morning(plant, **({"A": 25} if step == "update" else {}))
    runs = planned(plant)
    assert [(run["run_id"], run["quantity"]) for run in runs[:2]] == [("RA", 15), ("RB", 20)]
    assert (runs[0]["start_time"], made(runs, "A")) == (at(2, "06:00:00"), 15)
    assert plant.get(f"{PLANT}/solution").json()["result"]["metrics"]["stock"]["A"][-1] == 0


def test_a_run_that_ends_short_is_made_up_for_and_shown_against_its_plan(plant):
    post(plant, "releases", until=at(1))
    entry = confirm(plant, "RA", 32, done=True, time=at(1, "11:30"))
    assert (entry["status"], entry["quantity_difference"], entry["delay_hours"]) == ("done", -8, 0.5)
    assert confirm(plant, "RA", 10, time=at(1, "08:00")) == entry
    assert plant.get(f"{PLANT}/dispatch").json()["cautions"]
    runs = planned(plant)
    assert (runs[0]["quantity"], made(runs, "A")) == (32, 40)
    assert not plant.get(f"{PLANT}/dispatch").json()["cautions"]
    assert plant.delete(f"{PLANT}/releases", params={"run_id": "RA"}).status_code == 409

    confirm(plant, "RB", 20)
    next_morning(plant, A=32, B=20)
    for _ in range(2):
        runs = planned(plant)
        assert (made(runs, "A"), made(runs, "B")) == (8, 0)
    sheet = plant.get(f"{PLANT}/dispatch", params={"format": "csv", "first_day": at(1), "status": "done"})
    rows = [(row["run_id"], row["made"], row["in_stock"]) for row in csv.DictReader(io.StringIO(sheet.text))]
    assert rows == [("RA", "32.0", "32.0"), ("RB", "20.0", "20.0")]


def test_a_run_that_was_made_early_is_not_made_again(plant):
    for run_id, units in (("RA", 40), ("RB", 20), ("RC", 30)):
        confirm(plant, run_id, units)
    next_morning(plant, A=40, B=20, C=30)
    assert planned(plant) == []


def test_an_import_that_is_taken_back_takes_the_confirmed_units_out_of_stock(plant):
    confirm(plant, "RA", 40)
    next_morning(plant, A=40)
    post(plant, "versions/1/restore")
    runs = planned(plant)
    assert (runs[0]["run_id"], made(runs, "A")) == ("RA", 40)


def test_a_confirmation_that_could_count_twice_must_say_when(plant):
    post(plant, "releases", runs=["RA"])
    next_morning(plant, A=40)
    planned(plant)
    refusal = plant.post(f"{PLANT}/confirmations", json={"confirmations": [{"run_id": "RA", "made": 40}]})
    assert (refusal.status_code, refusal.json()["errors"][0]["field"]) == (422, "confirmations.0.time")
    confirm(plant, "RA", 40, in_stock=True)
    assert made(planned(plant), "A") == 0


def test_confirmations_are_stored_all_or_none(plant):
    both = [{"run_id": "RA", "made": 40}, {"run_id": "gone", "made": 1}]
    assert plant.post(f"{PLANT}/confirmations", json={"confirmations": both}).status_code == 422
    assert statuses(plant, status="done") == []
    assert post(plant, "confirmations", confirmations=both, skip_unknown=True)["unknown"] == ["gone"]


def test_the_erps_own_order_is_planned_first(plant):
    post(plant, "releases", external=[{"id": "MO/7", "machine": "L", "item": "C", "quantity": 12.5}])
    assert [planned(plant)[0][name] for name in ("run_id", "quantity")] == ["MO/7", 12.5]


def test_a_planners_own_plan_without_a_released_run_does_not_go_in_force(plant):
    own = {"algorithm": {"name": "evaluate"}, "start": {"lots": [lot("C", 30, 1, "07:00")]}}
    post(plant, "releases", runs=["RA"])
    run = plant.solve(own, f"{PLANT}/runs")
    assert not run["in_force"]
    assert run["result"]["metrics"]["violations"][0]["rule"] == "released_runs"


def test_an_unknown_query_parameter_is_refused(plant):
    for path in ("/v1/runs?problem=plant", f"{PLANT}/solution?wait=1", f"{PLANT}/dispatch?day=1"):
        assert plant.get(path).status_code == 422, path
    refusal = plant.post(f"{PLANT}/merge?previw=true", json={"problem": {"periods": 4}}).json()
    assert "did you mean 'preview'" in refusal["detail"]
    assert plant.get(PLANT).json()["version"] == 1
