"""The wheel is complete: installed outside the checkout, it runs the tutorials and the README's call."""

import csv
import json
import re
import shutil
import zipfile
from datetime import date, time

import openpyxl
import pytest
from lotwise.documents.parsing import validate_request

from tests.make_to_stock.plain_erp import PlainErp
from tests.stack.docs import blocks, with_ever_more_time
from tests.stack.service import Lotwise
from tests.stack.wheel import Installation, build_wheel

pytestmark = pytest.mark.exhaustive

COPY_EXAMPLES, *TUTORIAL = blocks("docs/tutorial.md", "sh")


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return build_wheel(tmp_path_factory.mktemp("source"))


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    installation = Installation(wheel, tmp_path_factory.mktemp("installed"))
    installation.copy_compiled_kernels()
    installation.shell(COPY_EXAMPLES)
    return installation


def test_the_wheel_holds_every_file_of_the_packages(wheel):
    source = wheel.parents[1]
    packages = {"lotmodels": "lotmodels", "services": "lotwise", "examples": "lotwise/examples"}
    expected = {
        f"{package}/{path.relative_to(source / folder).as_posix()}"
        for folder, package in packages.items()
        for path in (source / folder).rglob("*")
        if path.is_file()
    }
    assert {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name} == expected
    assert "lotwise/api/page/lib/echarts/echarts.min.js" in expected


def test_the_installation_uses_nothing_of_the_checkout(installed):
    script = "import lotmodels, lotwise; print(lotmodels.__file__); print(lotwise.__file__)"
    assert installed.shell(f"command -v lotwise; python -c '{script}'").splitlines() == [
        str(installed.bin / "lotwise"),
        str(installed.packages / "lotmodels/__init__.py"),
        str(installed.packages / "lotwise/__init__.py"),
    ]


def outputs(installed, commands):
    return ([*map(installed.shell, each)] for each in with_ever_more_time(commands))


def cost_in_an_erp(request, levels):
    """A day, on the recorded orders, by the independent simulator."""
    history = request["problem"]["demand_history"]
    orders = [(order["time"], order["quantity"], order["item"]) for order in history["orders"]]
    stocks = {name: own["order_up_to"] for name, own in levels.items()}
    erp = PlainErp(request["problem"], {"policy": {"items": levels}}, orders, stocks)
    return erp.run(history["duration"]).cost / history["duration"]


def test_the_tutorial_leads_from_a_history_to_an_upload_file(installed):
    for _, demand, _, *solved in outputs(installed, TUTORIAL):
        fitted = json.loads(demand)["items"][0]
        today, min_max, best = (float(re.search(r"objective +([\d.]+)", text)[1]) for text in solved)
        if best < min_max < 1.05 * 86:
            break
    assert (fitted["id"], fitted["demand_mean"]) == ("00110", pytest.approx(44.05, abs=0.005))
    assert (today, min_max) == pytest.approx((350, 86), rel=0.1)
    assert 0.9 * 67 < best < min_max
    assert "Backtest" in solved[1]
    upload = list(csv.DictReader((installed.folder / "odoo.csv").read_text().splitlines()))
    assert [row["product_id"] for row in upload] == ["00110", "00120", "00130", "00140"]
    assert all(0 < int(row["product_min_qty"]) <= int(row["product_max_qty"]) for row in upload)
    request = json.loads((installed.folder / "request.json").read_text())
    uploaded = {
        row["product_id"]: {
            "reorder_point": int(row["product_min_qty"]) - 1,
            "order_up_to": int(row["product_max_qty"]),
        }
        for row in upload
    }
    saving = cost_in_an_erp(request, request["start"]["policy"]["items"]) - cost_in_an_erp(request, uploaded)
    assert saving > 0.95 * (today - min_max)
    assert "families" in openpyxl.load_workbook(installed.folder / "result.xlsx").sheetnames


def test_the_plant_tutorial_leads_from_orders_to_a_schedule_within_the_shifts(installed):
    def records(sheet):
        heading, *rows = openpyxl.load_workbook(installed.folder / "schedule.xlsx")[sheet].values
        return [dict(zip(heading, row, strict=True)) for row in rows]

    def is_on_time():
        return all(order["ready_time"].date() <= order["due_time"].date() for order in records("orders"))

    assert any(is_on_time() for _ in outputs(installed, blocks("docs/plant_tutorial.md", "sh")))
    assert {lot["machine"] for lot in records("lots")} == {"Line 1", "Line 2"}
    for lot in records("lots"):
        opens, closes = (time(6), time(22)) if lot["machine"] == "Line 1" else (time(7), time(15, 30))
        assert opens <= lot["start_time"].time() <= lot["end_time"].time() <= closes
        assert not date(2027, 3, 26) <= lot["start_time"].date() <= date(2027, 3, 29)
    assert {order["id"] for order in records("orders")} == {f"SO-{n}" for n in range(501, 511) if n != 505}
    first, again = (
        validate_request(json.loads((installed.folder / name).read_text()))
        for name in ("plan.json", "again.json")
    )
    assert first == again


@pytest.mark.skipif(not shutil.which("curl"), reason="no curl on PATH")
def test_the_readmes_call_gets_the_answer_that_it_shows(installed, tmp_path):
    (call,) = (block for block in blocks("README.md", "sh") if "curl" in block)
    service = Lotwise(tmp_path, command=installed.bin / "lotwise", environment=installed.environment)
    with service:
        run = json.loads(installed.shell(call.replace("http://127.0.0.1:8000", service.url)))
    shown = json.loads(blocks("README.md", "json")[0])
    assert run["status"] == shown["status"]
    assert run["result"]["objective"]["value"] == pytest.approx(
        shown["result"]["objective"]["value"], rel=0.02
    )
