import csv
import json

import pytest
from click.testing import CliRunner
from lotwise.cli.main import main

from tests.importing.files import problem, refusal, warned
from tests.stack.requests import example

HEADER = "id,demand_mean,std,rate,setup_time,holding_cost,lost_sale_cost"


def table(columns, *values):
    rows = (f"P{index},20,8,200,0.2,0.2,10,{cells}" for index, cells in enumerate(values))
    return "\n".join([f"{HEADER},{columns}", *rows])


def solve(request, *flags):
    return CliRunner().invoke(main, ["solve", "-", *map(str, flags)], input=json.dumps(request))


@pytest.mark.parametrize(
    ("erp", "items", "quantity", "is_approximate"),
    [
        ("odoo", table("min,max", "5,50"), "up_to_max", False),
        ("odoo", table("min,lot_size", "5,50"), "up_to_max", True),
        ("erpnext", table("warehouse_reorder_level,warehouse_reorder_qty", "5,50"), "fixed", False),
        ("sap", table("MINBE,MABST,BSTFE", "5,0,50", "0,0,0"), "fixed", False),
        ("sap", table("MINBE,MABST,BSTFE", "5,0,50", "5,50,0"), "up_to_max", True),
        ("sap", table("plant", "1000"), "up_to_max", False),
    ],
)
def test_a_named_erp_sets_the_ordering_and_says_so(erp, items, quantity, is_approximate):
    result = problem("make_to_stock", items, erp=erp)
    assert result.problem["ordering"] == {"quantity": quantity, "review_interval": 1, "booking": "order_end"}
    assert any("every day" in note for note in result.reading.items.notes)
    assert warned(result, "approximate") == is_approximate


def test_the_daily_review_is_in_the_problems_unit_and_can_be_overruled():
    items = table("min,max", "5,50")
    hourly = problem("make_to_stock", items, erp="odoo", time_unit="hour", hours_per_day=16)
    assert hourly.problem["ordering"]["review_interval"] == 16
    given = problem("make_to_stock", items, erp="odoo", review_interval=0, booking="per_unit")
    assert given.problem["ordering"] == {"quantity": "up_to_max", "review_interval": 0, "booking": "per_unit"}


def test_an_erps_columns_without_its_name_are_warned_of():
    result = problem("make_to_stock", table("MINBE,MABST", "5,50"))
    assert "ordering" not in result.problem
    assert warned(result, "Set `erp` to sap")


def test_options_that_would_have_no_effect_are_refused():
    assert refusal(problem, "make_to_stock", table("min,max", "5,50"), booking="per_unit").field == "booking"
    assert refusal(problem, "flow", "id,rate,demand\nA,9,1", erp="sap").field == "erp"
    for name, flags in (("flow", ["--erp", "sap"]), ("make_to_stock", ["--booking", "per_unit"])):
        refused = solve(example(f"{name}/basic"), *flags)
        assert (refused.exit_code, "--erp" in refused.stderr) == (2, True)
    assert "needs --layout" in solve(example("make_to_stock/basic"), "--plant", "1").stderr


def test_the_command_scores_levels_as_the_named_erp_runs_them_and_otherwise_refuses(tmp_path):
    imported = problem("make_to_stock", table("min,max", "20,90", "20,90"))
    request = {"problem": imported.problem, "start": imported.start, "budget": {"evaluations": 20}}
    flags = ["--algorithm", "evaluate", "--json", "--export", tmp_path / "sap.csv", "--layout", "sap"]
    ideal, real = solve(request, *flags), solve(request, *flags, "--erp", "sap", "--plant", "0001")
    assert (ideal.exit_code, "--erp set to sap" in ideal.stderr) == (2, True)
    ideal = solve(request, *flags[:3])
    assert "Warning" not in real.stderr
    promised, delivered = (json.loads(each.stdout)["metrics"]["items"]["P0"] for each in (ideal, real))
    assert delivered["fill_rate"] < promised["fill_rate"] - 0.03
    assert {row["WERKS"] for row in csv.DictReader((tmp_path / "sap.csv").read_text().splitlines())} == {
        "0001"
    }
