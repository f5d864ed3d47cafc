"""New files for a stored problem, through the API and the command."""

import io

import openpyxl
import pytest
from click.testing import CliRunner
from lotwise.cli.main import main

from tests.revising.plants import of_item, order, orders_of, pin, plant
from tests.stack.requests import ROOT, example

URL = "/v1/problems/line"
JAM, LEVELS = ROOT / "examples/plant_tutorial", ROOT / "examples/tutorial"


@pytest.fixture
def command(service, client):
    def run(*arguments, exits=0):
        environment = {"LOTWISE_SERVER": service.url, "LOTWISE_API_KEY": client.key, "NO_PROXY": "*"}
        result = CliRunner().invoke(main, ["plant", *map(str, arguments)], env=environment)
        assert result.exit_code == exits, (result.output, result.exception)
        return result.output

    return run


def latest(client):
    return client.get(URL).json()["problem"]


def patch(client, changes):
    client.patch(URL, json={"problem": changes}).raise_for_status()


def read(client, query="", data=None, **files):
    answer = client.post(
        f"{URL}/imports{query}", data=data, files={name: (name, each) for name, each in files.items()}
    )
    assert answer.is_success, answer.text
    return answer.json()


def edit(client, **tables):
    version = client.get(URL).json()["version"]
    body = {"edits": {"tables": {name: {"rows": rows} for name, rows in tables.items()}}, "seen": version}
    assert client.post(f"/page/tables/line/save?version={version}", json=body).json()["saved"]


def test_next_month_s_exports_leave_the_planner_s_edits_and_the_erp_s_name(client, command):
    items, history = ((LEVELS / name).read_bytes() for name in ("items.csv", "history.csv"))
    files = ["--items", LEVELS / "items.csv", "--demand", LEVELS / "history.csv", "--odoo-version", 18]
    command(
        "import", "line", *files, "--kind", "make_to_stock", "--erp", "odoo", "--hours-per-day", 16, "--yes"
    )
    edit(client, items={0: {"setup_time": "30", "pack_multiple": "12"}, 1: {"demand_forecast": "40"}})
    edit(client, settings={0: {"working_week.days": "Mon-Fri", "working_week.hours_per_day": "16"}})
    edited = latest(client)
    assert read(client, "?preview=true", items=items, demand=history)["merge"]["conflicts"] == []

    new = read(
        client,
        items=items.replace(b"Red 5 l,14,8", b"Red 5 l,14,6"),
        demand=history + b"2026-07-20,00110,500\n",
    )
    problem = latest(client)
    assert (new["merge"]["saved"], problem["erp"], problem["ordering"]) == (True, "odoo", edited["ordering"])
    assert problem["working_week"]["days"] == edited["working_week"]["days"]
    white, grey, red, _ = problem["items"]
    assert [24 * each["setup_time"] for each in (white, grey, red)] == pytest.approx([0.5, 5, 6])
    assert (white["pack_multiple"], grey["demand_forecast"]) == (12, 40)
    assert white["demand_mean"] != edited["items"][0]["demand_mean"]


def test_a_plant_is_made_renamed_updated_and_restored_from_the_shell(client, command, tmp_path):
    names = ("items", "rates", "changeovers", "shifts", "holidays")
    files = [part for name in names for part in (f"--{name}", JAM / f"{name}.csv")]
    made = ["--demand", JAM / "orders.csv", "--first-date", "2027-03-22", "--time-zone", "Europe/Berlin"]
    assert "--yes" in command("import", "line", *files, *made, exits=2)
    command("import", "line", *files, *made, "--yes")
    first = latest(client)
    assert "Changes: 0" in command("import", "line", *files, "--demand", JAM / "orders.csv", "--yes")
    command("rename", "line", "--item", "J-100", "Strawberry", "--machine", "Line 1", "Old line")
    pins = [pin("Strawberry", period, 1200, "Old line") for period in (1, 4)]
    patch(client, of_item("Strawberry", demand=[{"id": "SO-501", "quantity": 12}]) | {"pinned_lots": pins})

    (orders := tmp_path / "orders.csv").write_text(
        (JAM / "orders.csv").read_text().replace("22,7200", "22,24")
    )
    tuesday = ["import", "line", *files, "--demand", orders, "--first-date", "2027-03-23"]
    shown = command(*tuesday, "--preview")
    assert "Both changed items/Strawberry/demand/SO-501/quantity: stored 12, new 24" in shown
    assert "Changes: 2\n  Mon 2027-03-22, Strawberry on Old line: the pin of 1200 is past" in shown
    assert "--prefer" in command(*tuesday, "--yes", exits=2)
    assert "Saved as version 4" in command(*tuesday, "--yes", "--prefer", "new")
    problem = latest(client)
    assert (problem["pinned_lots"], problem["calendar"]["time_zone"]) == (
        [pins[1] | {"period": 3}],
        "Europe/Berlin",
    )
    assert ("Strawberry", "SO-501", "2027-03-22", 24) in orders_of(problem)
    assert len(orders_of(problem)) == len(orders_of(first))

    assert "J-100 is renamed Strawberry" in command("changes", "line", "--since", 1)
    assert ("import" in command("versions", "line"), "line" in command("list")) == (True, True)
    command("restore", "line", 1)
    assert latest(client) == first
    assert "no problem 'other'" in command("versions", "other", exits=2)


def test_one_file_replaces_only_what_it_holds_by_the_mapping_that_the_plant_remembers(client):
    expected = client.put(URL, json={"problem": plant()}).json()["problem"]
    read(client, items=b"Item,Stock\nred,40\n")
    expected["items"][1]["initial_inventory"] = 40
    assert latest(client) == expected
    client.post(f"{URL}/rename", json={"items": {"red": "ruby"}})
    answers = {"mapping": ["demand.columns.date=B", "demand.columns.quantity=D"]}
    for name, data in (("red", answers), ("red", None), ("ruby", None)):
        read(client, data=data, demand=f"Item,A,B,C,D\n{name},2027-03-02,2027-03-05,7,8\n".encode())
        assert orders_of(latest(client)) == [("ruby", "", "2027-03-05", 8)]
    assert latest(client)["machines"][0]["operations"]["ruby"] == plant()["machines"][0]["operations"]["red"]


@pytest.mark.parametrize("is_adopted", [False, True])
def test_files_may_use_the_old_names_or_the_new(client, is_adopted):
    client.put(URL, json={"problem": plant()})
    renames = {"items": {"red": "ruby"}, "machines": {"L1": "L2", "L2": "L3"}}
    expected = client.post(f"{URL}/rename", json=renames, headers={"If-Match": '"1"'}).json()["problem"]
    red, first, second = ("ruby", "L2", "L3") if is_adopted else ("red", "L1", "L2")
    rates = f"Item,Machine,Rate (per hour)\nwhite,{first},100\n{red},{first},100\n{red},{second},55\n"
    expected["machines"][1]["operations"]["ruby"]["rate"] = 55
    for _ in range(2):
        read(client, rates=rates.encode())
        assert latest(client) == expected


@pytest.mark.parametrize("name", ["00110", "White"])
def test_a_history_alone_fits_a_renamed_item_under_either_name(client, name):
    history = (LEVELS / "history.csv").read_bytes()
    files = {"items": ("items", (LEVELS / "items.csv").read_bytes()), "demand": ("demand", history)}
    made = client.post(
        "/v1/imports/problem", data={"kind": "make_to_stock", "hours_per_day": 16}, files=files
    ).json()
    client.put(URL, json={each: made[each] for each in ("problem", "start", "mapping")}).raise_for_status()
    before = client.post(f"{URL}/rename", json={"items": {"00110": "White"}}).json()["problem"]["items"]
    read(client, demand=(history + b"2026-01-06,00110,500\n").replace(b",00110,", f",{name},".encode()))
    white, *others = latest(client)["items"]
    assert (white["id"], white["demand_mean"] > before[0]["demand_mean"], others) == (
        "White",
        True,
        before[1:],
    )


@pytest.mark.parametrize("name", ["make_to_stock/working_week", "dated_demand/shift_calendar"])
def test_an_unchanged_workbook_changes_nothing(client, name):
    client.put(URL, json={"problem": example(name)["problem"]})
    merge = read(client, items=client.get(f"{URL}/workbook").content)["merge"]
    assert (merge["changes"], merge["version"]) == ([], 1)


def test_a_changed_workbook_is_merged_with_what_happened_since_its_download(client):
    client.put(URL, json={"problem": plant(pinned_lots=[pin("red", 4)])})
    book, saved = openpyxl.load_workbook(io.BytesIO(client.get(f"{URL}/workbook").content)), io.BytesIO()
    book["orders"].delete_rows(2)
    book.save(saved)
    patch(client, of_item("red", demand=[order("rush", 2, 5)]) | {"calendar": {"start": "2027-03-02T00:00"}})
    before = latest(client)
    imported = read(client, items=saved.getvalue())
    assert (imported["base_version"], [each["path"] for each in imported["merge"]["changes"]]) == (
        1,
        ["items/white/demand/SO-1"],
    )
    del before["items"][0]["demand"][0]
    assert latest(client) == before


def test_tomorrow_s_bills_and_routings_keep_the_planner_s_edits_and_names(client):
    files = {path.stem: path.read_bytes() for path in ROOT.glob("examples/materials_tutorial/*.csv")}
    files["demand"] = files.pop("orders")
    first = client.post("/v1/imports/problem", files=files, data={"first_date": "2027-03-01"}).json()
    client.put(URL, json={name: first[name] for name in ("problem", "mapping")}).raise_for_status()
    assert read(client, "?preview=true", **files)["merge"]["changes"] == []
    client.post(f"{URL}/rename", json={"items": {"Mustard 250": "Dijon", "Jar": "Glass"}}).raise_for_status()
    patch(client, of_item("Dijon (Fill)", wait_hours=1, components={"Mustard": 0.26}))
    patch(client, of_item("Dijon", earliest_start="2027-03-02"))
    patch(client, of_item("Glass", purchase={"order_cost": 5}))
    assert read(client, "?preview=true", **files)["merge"]["changes"] == []

    files["bills"] = files["bills"].replace(b"Jar,1,", b"Jar,1.02,")
    files["suppliers"] = files["suppliers"].replace(b"Jar supplier,7", b"Jar supplier,9")
    files["rates"] += b"Mustard 250,Pack,Sleever,900,0,0,,,\n"
    for name in ("bills", "suppliers", "rates"):
        assert read(client, **{name: files[name]})["merge"]["saved"]
    items = {item["id"]: item for item in latest(client)["items"]}
    assert {name: items[name]["components"] for name in items if name.startswith("Dijon")} == {
        "Dijon (Fill)": {"Mustard": 0.26, "Glass": 1.02},
        "Dijon (Sleeve)": {"Dijon (Fill)": 1, "Sleeve": 1},
        "Dijon": {"Dijon (Sleeve)": 1},
    }
    terms = items["Glass"]["purchase"]
    assert (items["Dijon (Fill)"]["wait_hours"], terms["lead_periods"], terms["order_cost"]) == (1, 9, 5)
    assert read(client, "?preview=true", **files)["merge"]["changes"] == []
    workbook = client.get(f"{URL}/workbook").content
    assert read(client, "?preview=true", items=workbook)["merge"]["changes"] == []


def test_a_step_that_the_planner_has_renamed_is_still_the_files_step(client):
    files = {path.stem: path.read_bytes() for path in ROOT.glob("examples/materials_tutorial/*.csv")}
    files["demand"] = files.pop("orders")
    first = client.post("/v1/imports/problem", files=files, data={"first_date": "2027-03-01"}).json()
    client.put(URL, json={name: first[name] for name in ("problem", "mapping")}).raise_for_status()
    [rates] = (
        each["rows"] for each in client.get("/page/tables/line?version=1").json() if each["name"] == "rates"
    )
    edit(client, rates={at: {"step": "Pour"} for at, row in enumerate(rates) if row[-1] == "Fill"})
    for names in (["rates"], ["bills"], list(files)):
        assert (
            read(client, "?preview=true", **{name: files[name] for name in names})["merge"]["changes"] == []
        )
    read(client, bills=files["bills"].replace(b"Jar,1,", b"Jar,2,"))
    items = {item["id"]: item for item in latest(client)["items"]}
    assert items["Mustard 250 (Pour)"]["components"] == {"Mustard": 0.25, "Jar": 2}
