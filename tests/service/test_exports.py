import csv
import io

import openpyxl

from tests.stack.requests import example, lasting, soap, tiny


def test_a_result_downloads_under_a_name_that_holds_no_text_of_the_caller(client):
    run = client.solve(tiny(name='"; x=y\r\nSet-Cookie: a=b'))
    response = client.get(f"/v1/runs/{run['id']}/export")
    assert (
        response.headers["content-disposition"]
        == f'attachment; filename="lotwise-{run["id"][:8]}-lot_sizes.csv"'
    )
    sizes = {row["item"]: int(row["lot_size"]) for row in csv.DictReader(response.text.splitlines())}
    assert sizes == run["result"]["solution"]["lot_sizes"]["M1"]
    assert "lot_sizes, items" in client.get(f"/v1/runs/{run['id']}/export?table=stock").json()["detail"]
    assert client.get(f"/v1/runs/{run['id']}/export?layout=sap").status_code == 409


def test_a_run_without_a_result_has_nothing_to_export(client):
    assert client.get(f"/v1/runs/{client.submit(lasting(300))}/export").status_code == 409


def test_an_upload_file_takes_its_plant_from_the_query_and_needs_the_erps_ordering(client):
    request = example("make_to_stock/basic") | {"algorithm": {"name": "base_stock"}}
    ideal = client.solve(request | {"budget": {"evaluations": 5}})
    refused = client.get(f"/v1/runs/{ideal['id']}/export?layout=sap")
    assert (refused.status_code, "`erp` set to sap" in refused.json()["detail"]) == (409, True)
    request["problem"]["ordering"] = {"review_interval": 1}
    run = client.solve(request | {"budget": {"evaluations": 5}})
    path = f"/v1/runs/{run['id']}/export"
    response = client.get(path, params={"layout": "sap", "plant": "Süd\r\n"})
    assert {row["WERKS"] for row in csv.DictReader(io.StringIO(response.text))} == {"Süd\r\n"}
    assert "SAP triggers below MINBE" in response.headers["lotwise-notes"]
    refused = client.get(path, params={"layout": "odoo", "odoo_version": "new"})
    assert (refused.status_code, refused.json()["errors"][0]["field"]) == (422, "odoo_version")


def test_an_infeasible_plan_is_exported_only_when_asked_and_then_marked(client):
    run = client.solve({"problem": soap(5000), "budget": {"evaluations": 20}})
    assert run["outcome"] == "infeasible"
    path = f"/v1/runs/{run['id']}/export"
    for query in ("", "?format=json", "?allow_outdated=true"):
        refusal = client.get(path + query)
        assert (refusal.status_code, "add allow_infeasible=true" in refusal.text) == (409, True)
    response = client.get(path, params={"allow_infeasible": True})
    assert response.headers["content-disposition"].endswith('-lots-INFEASIBLE.csv"')
    assert "infeasible" in response.headers["lotwise-notes"]
    assert {row["caution"] for row in csv.DictReader(response.text.splitlines())} == {"infeasible"}
    book = openpyxl.load_workbook(io.BytesIO(client.get(f"{path}?allow_infeasible=true&format=xlsx").content))
    assert {sheet["A2"].value for sheet in book if sheet.title != "notes"} == {"infeasible"}


def test_the_plan_in_force_is_not_exported_unasked_once_the_problem_has_changed(client):
    client.put("/v1/problems/x", json={"problem": soap(300)})
    run = client.solve({"budget": {"evaluations": 20}}, "/v1/problems/x/runs")
    assert "caution" not in client.get("/v1/problems/x/export").raise_for_status().text
    client.put("/v1/problems/x", json={"problem": soap(400)})
    for path in ("/v1/problems/x/export", f"/v1/runs/{run['id']}/export"):
        refusal = client.get(path)
        assert refusal.status_code == 409
        assert "version 1 of the data, and the latest is 2" in refusal.json()["detail"]
        (row,) = csv.DictReader(client.get(path, params={"allow_outdated": True}).text.splitlines())
        assert (row["caution"], float(row["quantity"])) == ("outdated", 300)
