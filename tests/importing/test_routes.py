import asyncio
import contextlib
import json
from datetime import date

import httpx
import pytest
from lotwise.api.app import create_app
from lotwise.api.context import Context
from lotwise.api.routes.imports import MAX_IMPORTS_PER_TENANT
from lotwise.api.waiting import Waiting
from lotwise.config.settings import Settings
from lotwise.kinds.registry import importable_kinds
from lotwise.store import keys
from lotwise.store.database import Database
from lotwise.store.migrate import migrate
from starlette.testclient import TestClient

from tests.importing.files import workbook
from tests.stack.requests import ROOT

HISTORY = b"item,date,quantity\nwhite,01/02/2026,4\nwhite,02/02/2026,8\n"
MULTIPART = {"Content-Type": "multipart/form-data; boundary=cut"}
OPENING = b'--cut\r\nContent-Disposition: form-data; name="demand"; filename="a.csv"\r\n\r\n'


class NoWorkers:
    def publish(self, tickets):
        pass


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    settings = Settings(data_dir=tmp_path_factory.mktemp("imports"), max_upload_mb=0.1)
    database = Database(settings)
    migrate(database)
    with database.writing() as tx:
        key = keys.create(tx, "plant", None, False)
    app = create_app(Context(settings, database, NoWorkers(), Waiting(database)))
    with contextlib.closing(TestClient(app, "http://127.0.0.1", headers={"X-API-Key": key})) as client:
        yield client
    database.engine.dispose()


def streaming(client, app=None):
    """Unlike the test client, this hands the app a body piece by piece."""
    transport = httpx.ASGITransport(app or client.app)
    headers = {"X-API-Key": client.headers["X-API-Key"]}
    return httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1", headers=headers)


def test_an_ambiguous_file_names_the_override_that_then_settles_it(client):
    refused = client.post("/v1/imports/demand", files={"demand": HISTORY})
    assert (refused.status_code, refused.json()["errors"][0]["field"]) == (422, "date_order")
    answer = client.post("/v1/imports/demand", files={"demand": HISTORY}, data={"date_order": "day_first"})
    assert answer.json()["items"] == [{"id": "white", "demand_mean": 6, "demand_std": pytest.approx(8**0.5)}]
    assert answer.json()["reading"]["first_date"] == "2026-02-01"


@pytest.mark.parametrize("kind", importable_kinds())
def test_a_template_imports_into_a_request_that_runs_accepts(client, kind):
    template = client.get(f"/v1/templates/{kind}")
    assert template.headers["content-disposition"] == f'attachment; filename="{kind}.csv"'
    answer = client.post("/v1/imports/problem", files={"items": template.content}, data={"kind": kind}).json()
    run = client.post("/v1/runs", json={"problem": answer["problem"], "start": answer["start"]})
    assert run.status_code == 202, run.text


def test_two_files_and_repeated_column_overrides_make_one_problem(client):
    items = workbook([["Teil", "Takt", "Umbau"], ["white", 50, 0.5]])
    form = {
        "kind": "flow",
        "items_column": ["id=Teil", "rate=Takt", "Setup time=C"],
        "mapping": ["items.units.rate=day", '{"tables": {"items": {"units": {"setup_time": "day"}}}}'],
        "date_order": "day_first",
    }
    answer = client.post("/v1/imports/problem", files={"items": items, "demand": HISTORY}, data=form)
    assert answer.json()["problem"]["items"] == [
        {"id": "white", "arrival_rate": 6, "rate": 50, "setup_time": 0.5}
    ]


def test_a_question_is_answered_in_the_mapping_that_comes_with_it(client):
    files = {"demand": b"item,Ordered on,Sent on,qty\nA,2026-01-05,2026-01-05,2\nA,2026-01-06,2026-01-08,2"}
    asked = client.post("/v1/imports/demand", files=files).json()
    (question,), mapping = asked["questions"], asked["mapping"]
    assert question["path"] == ["tables", "demand", "columns", "date"]
    assert asked["tables"][0]["columns"][2]["samples"] == ["2026-01-05", "2026-01-08"]
    mapping["tables"]["demand"]["columns"]["date"] = question["choices"][1]["value"]
    answer = client.post("/v1/imports/demand", files=files, data={"mapping": json.dumps(mapping)}).json()
    assert (answer["reading"]["periods"], answer["mapping"]) == (4, mapping)


def test_the_empty_inputs_of_a_browser_form_are_no_overrides(client):
    items = client.get("/v1/templates/flow").content
    body = b"".join(
        b'--cut\r\nContent-Disposition: form-data; name="%s\r\n\r\n%s\r\n' % part
        for part in [(b'kind"', b"flow"), (b'sheet"', b""), (b'demand"; filename=""', b"")]
    )
    body += OPENING.replace(b"demand", b"items") + items + b"\r\n--cut--\r\n"
    answer = client.post("/v1/imports/problem", content=body, headers=MULTIPART)
    assert answer.json()["reading"]["demand"] is None


@pytest.mark.parametrize(
    ("form", "field", "remedy"),
    [
        ({"data": {"date_ordr": "day_first"}, "files": {"demand": HISTORY}}, "date_ordr", "'date_order'"),
        ({"data": {"header_row": "x"}, "files": {"demand": HISTORY}}, "header_row", "integer"),
        ({"files": {"demand": (None, "a.csv")}}, "demand", "@FILE"),
        ({"files": {"period": (None, "day")}}, "demand", "required"),
        ({"files": [("demand", HISTORY), ("demand", HISTORY)]}, "demand", "twice"),
        ({"files": {"demand": b""}}, "demand", "empty"),
    ],
)
def test_a_wrong_form_names_the_field_and_the_remedy(client, form, field, remedy):
    answer = client.post("/v1/imports/demand", **form)
    (error,) = answer.json()["errors"]
    assert (answer.status_code, error["field"]) == (422, field)
    assert remedy in error["message"]


@pytest.mark.parametrize("body", [{"json": {}}, {"content": b"no form", "headers": MULTIPART}])
def test_a_body_that_is_no_form_is_malformed(client, body):
    assert client.post("/v1/imports/demand", **body).status_code == 400


def test_a_workbook_that_exhausts_its_reader_is_refused_and_the_service_lives_on(client):
    rows = [["item", "date", "quantity"], ["A", date(2026, 1, 5), 3]]
    sprawling = workbook(rows, edit=lambda sheet: sheet.write("BZ1048576", 1))
    answer = client.post("/v1/imports/demand", files={"demand": sprawling})
    assert answer.status_code == 413
    assert "stray cells" in answer.json()["detail"]


@pytest.mark.parametrize(
    ("headers", "status", "most_pieces"),
    [({}, 413, 11), ({"Content-Length": "200000"}, 413, 0), ({"X-API-Key": "unknown"}, 401, 0)],
)
def test_an_upload_is_refused_without_waiting_for_its_rest(client, headers, status, most_pieces):
    pieces, read_by_the_answer = [], []

    async def app(scope, receive, send):
        async def watch(message):
            if message.get("body"):
                read_by_the_answer.append(len(pieces))
            await send(message)

        await client.app(scope, receive, watch)

    async def upload():
        yield OPENING
        for _ in range(100):
            pieces.append(b"x" * 10_000)
            yield pieces[-1]

    async def send():
        async with streaming(client, app) as http:
            return await http.post("/v1/imports/demand", content=upload(), headers=MULTIPART | headers)

    assert asyncio.run(send()).status_code == status
    assert max(read_by_the_answer) <= most_pieces


def test_a_tenant_has_only_so_many_imports_under_way(client):
    async def scenario():
        started, go_on = asyncio.Semaphore(0), asyncio.Event()

        async def slow_upload():
            yield OPENING
            started.release()
            await go_on.wait()
            yield b"item,date,quantity\nA,2026-01-05,1\r\n--cut--\r\n"

        async with streaming(client) as http:

            def post():
                return http.post("/v1/imports/demand", content=slow_upload(), headers=MULTIPART)

            waiting = [asyncio.create_task(post()) for _ in range(MAX_IMPORTS_PER_TENANT)]
            for _ in waiting:
                await started.acquire()
            one_too_many = await http.post("/v1/imports/demand", files={"demand": HISTORY})
            go_on.set()
            return [one_too_many, *await asyncio.gather(*waiting), await post()]

    statuses = [answer.status_code for answer in asyncio.run(scenario())]
    assert statuses == [429] + [200] * (MAX_IMPORTS_PER_TENANT + 1)


def test_the_spec_describes_the_form_and_the_template_formats(client):
    spec = client.app.openapi()
    form = spec["components"]["schemas"]["ProblemUpload"]
    assert sorted(form["required"]) == ["items"]
    assert form["properties"]["items"]["format"] == "binary"
    answer = client.get("/v1/templates/demand", params={"format": "xlsx"})
    documented = spec["paths"]["/v1/templates/{kind}"]["get"]["responses"]["200"]["content"]
    assert answer.headers["content-type"] in documented
    assert answer.content.startswith(b"PK")


def test_each_question_is_an_error_of_its_own_and_conditions_may_be_repeated(client):
    file = b"item,date,qty,BWART,plant\nA,01/02/2026,4,641,N\nA,02/02/2026,6,601,N\nA,02/02/2026,9,601,S\n"
    refused = client.post("/v1/imports/demand", files={"demand": file}).json()
    assert [error["field"] for error in refused["errors"]] == ["where", "where", "date_order"]
    answers = {"where": ["BWART=601,641", "plant=N"], "date_order": "day_first"}
    fitted = client.post("/v1/imports/demand", files={"demand": file}, data=answers).json()
    assert fitted["items"][0]["demand_mean"] == 5


def test_a_plant_from_files_is_stored_and_comes_back_as_a_workbook_that_imports_unchanged(client):
    files = {
        path.stem.replace("orders", "demand"): path.read_bytes()
        for path in ROOT.glob("examples/plant_tutorial/*")
    }
    problem = client.post("/v1/imports/problem", files=files).json()["problem"]
    stored = client.put("/v1/problems/jams", json={"problem": problem}).json()["problem"]
    run = client.post("/v1/runs", json={"problem": problem, "name": "Easter", "seed": 7}).json()
    for path, settings in (("problems/jams", {}), (f"runs/{run['id']}", {"name": "Easter", "seed": 7})):
        again = client.post(
            "/v1/imports/problem", files={"items": client.get(f"/v1/{path}/workbook").content}
        ).json()
        assert (again["problem"], again["settings"], again["warnings"]) == (stored, settings, [])
    assert client.get("/v1/problems/jams/workbook?version=2").status_code == 404
