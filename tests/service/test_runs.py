import json
import shutil
import subprocess

import pytest
from lotwise import __version__

import lotmodels
from lotmodels.catalog import KINDS
from tests.stack.processes import eventually
from tests.stack.requests import ROOT, lasting, lots, problem, tiny


@pytest.mark.skipif(not shutil.which("curl"), reason="no curl on PATH")
def test_the_papers_case_2_is_solved_from_curl(service, client):
    command = [
        "curl",
        "-sS",
        "--noproxy",
        "*",
        f"{service.url}/v1/runs?wait=60",
        "-H",
        f"X-API-Key: {client.key}",
    ]
    body = f"@{ROOT}/examples/make_to_order/basic.json"
    run = json.loads(subprocess.check_output([*command, "-d", body]))
    assert (run["status"], run["result"]["outcome"]) == ("succeeded", "feasible")
    assert run["result"]["objective"]["value"] == pytest.approx(4.1404, rel=0.02)


def test_a_run_is_stored_with_its_request_seed_and_version(client):
    request = tiny(name="Tür <b>7</b> 𝄞", seed=7)
    accepted = client.post("/v1/runs", json=request)
    assert accepted.status_code == 202
    run = client.get(accepted.headers["location"], params={"wait": 60}).json()
    assert (run["status"], run["name"], run["seed"]) == ("succeeded", request["name"], 7)
    assert (run["version"], run["attempts"], run["progress"]["fraction"]) == (__version__, 1, 1)
    assert run["created_at"] <= run["started_at"] <= run["finished_at"]
    assert client.get(f"/v1/runs/{run['id']}/request").json() == request


def test_the_service_gives_what_the_library_gives(client):
    budget = {"evaluations": 30}
    served = client.solve({"problem": problem(), "budget": budget, "seed": 3})["result"]
    direct = lotmodels.solve(problem(), budget=budget, seed=3).model_dump(mode="json")
    assert served | {"solve_seconds": 0} == direct | {"solve_seconds": 0}


def test_evaluate_changes_nothing(client):
    run = client.solve(tiny(algorithm={"name": "evaluate"}, start=lots(30, 30, 30)))
    assert run["result"]["solution"] == lots(30, 30, 30)


def test_progress_can_be_read_and_a_cancel_keeps_the_best_so_far(client):
    run_id = client.submit(lasting(300))
    running = client.with_best(run_id)
    assert (running["status"], running["result"]) == ("running", None)
    assert 0 < running["progress"]["fraction"] < 1
    cancelled = client.post(f"/v1/runs/{run_id}/cancel").json()
    assert cancelled["status"] == "cancelled"
    assert cancelled["result"]["solution"]["lot_sizes"]["M1"].keys() == {"A", "B", "C"}
    assert client.post(f"/v1/runs/{run_id}/cancel").json() == cancelled


def test_a_short_run_passes_long_ones_and_a_queued_run_can_be_cancelled(client):
    first, second = client.submit(lasting(300)), client.submit(lasting(300))
    client.with_best(first)
    client.solve(tiny())
    assert [client.run(each)["status"] for each in (first, second)] == ["running", "queued"]
    cancelled = client.post(f"/v1/runs/{second}/cancel").json()
    assert (cancelled["status"], cancelled["result"], cancelled["attempts"]) == ("cancelled", None, 0)


def test_a_wait_that_runs_out_answers_with_the_run_as_it_stands(client):
    response = client.post("/v1/runs?wait=0.1", json=lasting(300))
    assert (response.status_code, response.json()["result"]) == (202, None)


def test_deleting_a_running_run_frees_its_slot(client):
    run_id = client.submit(lasting(300))
    client.with_best(run_id)
    assert client.delete(f"/v1/runs/{run_id}").status_code == 204
    assert client.get(f"/v1/runs/{run_id}").status_code == 404
    assert client.get(f"/v1/runs/{run_id}/trace").status_code == 404
    client.solve(tiny(budget={"evaluations": 5, "seconds": 300}))


def pages(client, path, **parameters):
    while True:
        page = client.get(path, params=parameters).raise_for_status().json()
        yield page["items"]
        if page["next_cursor"] is None:
            return
        parameters["cursor"] = page["next_cursor"]


def test_listing_pages_through_runs_while_new_ones_arrive(client):
    made = [client.solve(tiny(name=f"n{number % 2}")) for number in range(5)]
    seen = []
    for page in pages(client, "/v1/runs", limit=2):
        seen.append([run["id"] for run in page])
        client.solve(tiny(algorithm={"name": "evaluate"}, start=lots(20, 17, 29)))
    ids = [run["id"] for run in made]
    assert seen == [[ids[4], ids[3]], [ids[2], ids[1]], [ids[0]]]

    def found(**filters):
        return [run["id"] for run in client.get("/v1/runs", params=filters).json()["items"]]

    assert found(name="n1") == [ids[3], ids[1]]
    assert found(algorithm="auto", created_after=made[2]["created_at"]) == [ids[4], ids[3]]
    assert len(found(kind="make_to_order", status="succeeded")) == 8
    assert found(status="failed") == found(name="' OR 1=1 --") == []


def test_the_trace_comes_in_pages_without_gaps(client):
    run = client.solve(
        {"problem": problem(), "algorithm": {"name": "surrogate"}, "budget": {"evaluations": 100}}
    )
    points = [point for page in pages(client, f"/v1/runs/{run['id']}/trace", limit=4) for point in page]
    assert len(points) > 4
    assert [point["index"] for point in points] == list(range(len(points)))
    assert any(point["details"] for point in points)


def test_events_show_progress_and_close_with_the_result(client):
    run_id, lines = client.submit(lasting(300)), []
    with client.stream("GET", f"/v1/runs/{run_id}/events") as stream:
        assert stream.headers["content-type"].startswith("text/event-stream")
        for line in filter(None, stream.iter_lines()):
            lines.append(line.split(": ", 1)[1])
            if line.startswith("data") and json.loads(lines[-1])["progress"]["fraction"] > 0:
                client.post(f"/v1/runs/{run_id}/cancel")
    *progress, (last, run) = zip(lines[::2], map(json.loads, lines[1::2]), strict=True)
    assert {name for name, _ in progress} == {"progress"}
    assert any(0 < data["progress"]["fraction"] < 1 for _, data in progress)
    assert (last, run) == ("end", client.run(run_id))


def test_every_algorithm_is_listed_with_a_description(client):
    listed = client.get("/v1/algorithms").json()["items"]
    assert {(each["kind"], each["name"]) for each in listed} == {
        (kind.name, name) for kind in KINDS.values() for name in kind.solvers
    }
    assert all(len(each["description"]) > 20 for each in listed)
    assert {(each["kind"], each["name"]) for each in listed if not each["searches"]} == {
        (kind.name, name) for kind in KINDS.values() for name in (*kind.scorers, *kind.questions)
    }


def test_every_example_runs(client):
    examples = client.get("/v1/examples").json()["items"]
    assert len(examples) == len(list(ROOT.glob("examples/*/*.json")))
    for example in examples:
        run = client.solve({**example["request"], "budget": {"evaluations": 5, "seconds": 0.2}})
        KINDS[example["kind"]].result_type.model_validate(run["result"])


def test_the_log_is_json_and_follows_a_run(service, client):
    run_id = client.solve(tiny())["id"]
    eventually(lambda: service.records("run ended", run_id=run_id, status="succeeded"))
    assert {"run accepted", "run started"} <= {record["message"] for record in service.records(run_id=run_id)}
    for process in (service.api, *service.workers):
        assert len(process.records()) == len(process.log.read_text().splitlines())
        assert client.key not in process.log.read_text()


def test_another_tenants_run_does_not_wait_for_a_whole_what_if(service, client):
    scenarios = [{"name": str(number)} for number in range(10)]
    client.submit(lasting(300, scenarios=scenarios), "/v1/what-ifs")
    (first,) = eventually(lambda: client.get("/v1/runs?status=running").json()["items"])
    with service.tenant() as other:
        waiting = other.submit(tiny(budget={"evaluations": 5, "seconds": 300}))
        client.post(f"/v1/runs/{first['id']}/cancel")
        assert other.ended(waiting)["status"] == "succeeded"
    assert len(client.get("/v1/runs?status=queued").json()["items"]) >= 9
