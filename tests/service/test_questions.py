import json
import re

import pytest
from click.testing import CliRunner
from lotwise.cli.main import main

from tests.questions.plants import at, item, order, week
from tests.stack.requests import problem as other_kind

PLANT = "/v1/problems/plant"
FEW = {"budget": {"evaluations": 150}}


@pytest.fixture
def plant(client):
    """B's order takes 11 hours and is due on Monday, so it is ready on Tuesday at 09:00."""
    client.put(
        PLANT, json={"problem": week([item("A"), item("B", order("SO/1", 100, 1))])}
    ).raise_for_status()
    client.solve({"budget": {"evaluations": 30}}, f"{PLANT}/runs")
    return client


def promise(plant, **asked):
    return plant.solve(FEW | {"item": "A", "quantity": 10} | asked, f"{PLANT}/promises")


def test_a_promise_changes_nothing_until_it_is_accepted_and_then_holds(plant):
    before = plant.get(PLANT).json()
    first, second = promise(plant, due=at(1)), promise(plant)
    assert first["result"]["promise"]["ready_time"][:16] == at(2, "11:00")
    assert plant.get(PLANT).json() == before

    accept = f"{PLANT}/promises/{first['id']}/accept"
    run = plant.post(accept, json={"id": "SO/2"}).json()
    assert run["in_force"]
    assert plant.post(accept, json={"id": "SO/2"}).json()["id"] == run["id"]
    [stored] = plant.get(PLANT).json()["problem"]["items"][0]["demand"]
    assert stored == {"id": "SO/2", "due": first["result"]["promise"]["due"], "quantity": 10, "firm": True}
    assert plant.get(f"{PLANT}/versions").json()["items"][0]["made_by"] == "promise"
    # The same hours must not be promised twice.
    assert plant.post(f"{PLANT}/promises/{second['id']}/accept").status_code == 409
    assert promise(plant)["result"]["promise"]["ready_time"][:16] == at(2, "12:00")

    plant.solve(FEW, f"{PLANT}/runs")
    found = plant.get(f"{PLANT}/orders", params={"id": "SO/2"}).json()
    assert (found["up_to_date"], found["items"][0]["late"], found["items"][0]["runs"][0]["for_order"]) == (
        True,
        None,
        10,
    )


def test_a_promise_guards_an_order_that_the_plan_in_force_has_not_seen(plant):
    patch = {"items": [{"id": "B", "demand": {"$add": [order("SO/3", 30, 2, "12:00")]}}]}
    plant.patch(PLANT, json={"problem": patch}).raise_for_status()
    result = promise(plant)["result"]
    assert (result["promise"]["ready_time"][:16], "out of date" in result["warnings"][0]) == (
        at(2, "14:00"),
        True,
    )


def test_a_remedy_and_a_bottleneck_can_be_tried_as_they_are(plant):
    [late] = plant.solve(FEW | {"order": "SO/1"}, f"{PLANT}/remedies")["result"]["metrics"]["late_orders"]
    [hour] = plant.solve(FEW, f"{PLANT}/bottlenecks")["result"]["bottlenecks"]
    down = [{"type": "machine_down", "start": at(5), "end": at(5)}]
    changes = {"remedy": late["remedy"]["changes"], "hour": hour["changes"], "idle anyway": down}
    scenarios = [{"name": name, "changes": own} for name, own in changes.items()]
    table = plant.post(
        f"{PLANT}/what-ifs?wait=100", json={"budget": {"evaluations": 30}, "scenarios": scenarios}
    ).json()
    assert [(row["late_orders"], row["late_quantity"]) for row in table["rows"]] == [
        (1, 30),
        (0, 0),
        (1, 20),
        (1, 30),
    ]
    differences = [row["difference"] for row in table["rows"][1:]]
    assert [each["value"] for each in differences[:2]] == pytest.approx(
        [late["remedy"]["added_cost"], -hour["saving"]], abs=0.1
    )
    assert [each["is_clear"] for each in differences] == [True, True, False]
    assert (len(table["repeat_run_ids"]), table["late_orders_range"]) == (2, [1, 1])


def test_questions_that_cannot_be_answered_are_refused(plant):
    def refusal(part, body, path=PLANT):
        answer = plant.post(f"{path}/{part}", json=body).json()
        return answer["status"], answer["detail"]

    assert refusal("promises", {"item": "Z", "quantity": 1}) == (
        422,
        "item: 'Z' is not in the problem; remove it or correct the id",
    )
    assert refusal("promises", {"item": "A"})[0] == refusal("remedies", {"order": "none"})[0] == 422
    assert (
        "/promises"
        in refusal("runs", {"algorithm": {"name": "promise", "lines": [{"item": "A", "quantity": 1}]}})[1]
    )
    assert refusal(f"promises/{plant.get(PLANT).json()['current_run_id']}/accept", {})[0] == 404
    assert plant.get(f"{PLANT}/orders", params={"id": "none"}).status_code == 404
    mistyped = {"scenarios": [{"name": "x", "changes": [{"type": "overtime", "machine": "L"}]}]}
    assert refusal("what-ifs", mistyped)[1].startswith("scenarios.0.changes.0.machine: is not a known field")
    plant.put("/v1/problems/other", json={"problem": other_kind()}).raise_for_status()
    assert refusal("bottlenecks", {}, "/v1/problems/other")[0] == 409


def test_the_command_asks_releases_and_confirms(service, plant, tmp_path):
    def lotwise(command, *arguments, code=0):
        done = CliRunner().invoke(
            main, ["plant", command, "plant", *arguments, "--server", service.url, "--key", plant.key]
        )
        assert done.exit_code == code, done.output
        return done.stdout

    assert "Cause: machine. 'L' cannot work enough hours" in lotwise("late", "--seconds", "60")
    assert "ready 2027-03-02 09:00" in lotwise("order", "SO/1")
    assert "'L' is 28% loaded" in lotwise("bottlenecks", "--seconds", "60")
    (file := tmp_path / "scenarios.json").write_text(
        '{"scenarios": [{"name": "More", "changes": [{"type": "extra_shift"}]}]}'
    )
    assert re.search(r"More +20.00 +-150.\d\d +0", lotwise("what-if", str(file), "--seconds", "60"))
    assert "Stored as firm for 2027-03-04" in lotwise(
        "promise", "--line", "A", "10", "--due", at(4), "--accept"
    )
    [run] = json.loads(lotwise("release", "--until", at(1), "--json"))
    assert lotwise("release", run["run_id"], "--take-back") == ""
    assert re.search(r"B +100 +released +70", lotwise("confirm", run["run_id"], "70"))
    lotwise("dispatch", "--output", str(file := tmp_path / "list.xlsx"))
    assert file.read_bytes().startswith(b"PK")
    lotwise("confirm", "none", "1", code=2)
