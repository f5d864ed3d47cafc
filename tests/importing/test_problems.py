import io
import re
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lotwise.errors import TooLargeError
from lotwise.importing.options import ProblemOptions
from lotwise.importing.writing.templates import make_template
from lotwise.kinds.registry import importable_kinds, importer_of

from lotmodels.catalog import KINDS
from lotmodels.core.errors import InvalidInputError
from lotmodels.core.model_modules import class_prefix
from tests.importing.files import demand, problem, refusal, warned, workbook

STOCK = "id,unit_time,setup_time,holding_cost,lost_sale_cost\n007,0.01,0.5,1,20\nB,0.02,0.25,2,30\n"
HISTORY = "item,date,qty\n007,2026-01-05,2\n007,2026-01-06,4\n007,2026-01-07,6\nB,2026-01-06,3\n"
RATES = "id,rate,setup_time\n007,10,1\nB,20,1\n"


def with_columns(table, header, *values):
    return "\n".join(f"{a},{b}" for a, b in zip(table.splitlines(), [header, *values], strict=True))


def field(result, name):
    return [item.get(name) for item in result.problem["items"]]


@pytest.mark.parametrize("kind", importable_kinds())
def test_both_formats_of_a_template_give_one_problem_with_or_without_the_demand_template(kind):
    text, book = (problem(kind, make_template(kind, form).content) for form in ("csv", "xlsx"))
    if importer_of(kind).template_sheets:  # The workbook adds changeovers and shifts.
        assert text.problem["items"][0]["demand"][0].items() < book.problem["items"][0]["demand"][0].items()
    else:
        assert (text.problem, text.start) == (book.problem, book.start)
    assert text.reading.items.ignored_columns == []
    assert all(
        warning.startswith(("The plan starts", "Weekends")) for warning in text.warnings + book.warnings
    )
    both = problem(kind, make_template(kind, "csv").content, make_template("demand", "xlsx").content)
    assert (both.reading.demand.format, both.reading.demand.rows) == ("xlsx", 9)


@pytest.mark.parametrize("kind", importable_kinds())
def test_a_template_has_a_column_for_each_number_in_the_item_schema(kind):
    schema = KINDS[kind].request_type.model_json_schema()["$defs"][class_prefix(kind) + "Item"]
    numbers = {
        name
        for name, each in schema["properties"].items()
        if each.get("anyOf", [each])[0].get("type") in ("number", "integer")
    }
    assert numbers < set(make_template(kind, "csv").content.decode().splitlines()[0].split(","))


def test_a_history_gives_the_items_their_demand():
    result = problem("make_to_stock", STOCK, HISTORY)
    assert result.problem["items"][0] == {
        "id": "007",
        "demand_mean": 4,
        "demand_std": 2,
        "unit_time": 0.01,
        "setup_time": 0.5,
        "holding_cost": 1,
        "lost_sale_cost": 20,
    }
    assert (result.problem["time_unit"], result.start) == ("day", None)


def test_demand_is_converted_to_the_time_unit_and_its_variance_with_it():
    result = problem("make_to_stock", STOCK, HISTORY, time_unit="hour", hours_per_day=16)
    assert (field(result, "demand_mean")[0], field(result, "demand_std")[0]) == (4 / 16, 2 / 4)
    weekly = problem("flow", RATES, "item,2026-W01,2026-W02\n007,7,21\nB,7,7\n")
    assert field(weekly, "arrival_rate") == [2, 1]
    assert warned(weekly, "from per week to per day")


def test_units_in_headers_are_converted():
    items = "SKU;Units per hour;Setup (min);Holding cost (€ p.a.);Shortage cost;Weekly demand;Demand (std)\n"
    result = problem("make_to_stock", items + "A;25;120;730,5;9;70;3", hours_per_day=8)
    assert result.problem["items"] == [
        {
            "id": "A",
            "unit_time": 1 / 200,
            "setup_time": 0.25,
            "holding_cost": 2,
            "lost_sale_cost": 9,
            "demand_mean": 10,
            "demand_std": pytest.approx(3 / 7**0.5),
        }
    ]
    in_a_row = problem("flow", RATES.replace("\n", "\n,,h\n", 1), HISTORY)
    assert field(in_a_row, "setup_time") == pytest.approx([1 / 24] * 2)
    assert warned(in_a_row, "24 hours a day")


@pytest.mark.parametrize("header", ["rate (min/pc)", "rate (per shift)", "rate (%)", "rate (1000/h)"])
def test_a_unit_that_cannot_be_converted_is_refused(header):
    assert repr(header) in refusal(problem, "flow", RATES.replace("rate", header), HISTORY).message


@pytest.mark.parametrize(
    ("items", "words"),
    [
        (STOCK.replace("007", "7"), ["'7' as '007'"]),
        (STOCK.replace("B,", "C,"), ["demand is 0", "'C'"]),
        (STOCK.replace("B,", "C,"), ["not in the item table", "'B'"]),
        (STOCK.replace("setup_time", "Umbau"), ["not used", "'Umbau'"]),
        (STOCK.replace("0.5", "30"), ["A setup takes 30 days"]),
        (STOCK.replace("0.01", "2"), ["802% of the machine's time"]),
        (with_columns(STOCK, "demand_mean", 1, 1), ["replaces"]),
        (with_columns(STOCK, "min,max", "5,9", ","), ["the saving leaves out", "'B'"]),
        (with_columns(STOCK, "min,max", "5,9", "9,5"), ["the saving leaves out", "'B'"]),
    ],
)
def test_what_may_be_a_slip_is_said(items, words):
    assert warned(problem("make_to_stock", items, HISTORY), *words)


@pytest.mark.parametrize(
    ("items", "history", "name", "words"),
    [
        (STOCK, None, "demand", "give a sales history"),
        (STOCK.replace(",2,", ",,"), HISTORY, "items", "holding_cost is missing for 'B', first in row 3"),
        (STOCK.replace(",30", ","), HISTORY, "items", "lost_sale_cost of 'B' (row 3): say what a shortage"),
        (STOCK.replace(",30", ",-3"), HISTORY, "items", "lost_sale_cost of 'B' (row 3)"),
        (STOCK + "B,0.03,0.25,2,30", HISTORY, "items", "unit_time 0.03 in row 4"),
        (with_columns(STOCK, "rate", 100, 10), HISTORY, "items", "disagree"),
        (with_columns(STOCK, "Rüstzeit", 1, 1), HISTORY, "items_column", "'setup_time', 'Rüstzeit'"),
        (STOCK, "item,date,qty\nZ,2026-01-05,1", "item_column", "no item of the table"),
        (
            STOCK.replace(",", ";").replace("0.", "1,0").replace("1,05", "1"),
            HISTORY,
            "items_decimal",
            "row 2",
        ),
    ],
)
def test_a_table_that_makes_no_problem_is_refused_by_item_and_row(items, history, name, words):
    error = refusal(problem, "make_to_stock", items, history)
    assert error.field == name
    assert words in error.message


@pytest.mark.parametrize(
    ("header", "values", "levels"),
    [
        ("Min,Max", "10,40", (10, 40)),
        ("MINBE,MABST", "10.5,40", (10, 40)),
        ("MINBE,MABST,BSTFE,BSTMI", "175,380,0,0", (174, 380)),
        ("MINBE,MABST,BSTFE,BSTMI", "90,0,150,0", (89, 239)),
        ("MINBE,MABST,BSTFE,DISLS", "90,400,150,FX", (89, 239)),
        ("MINBE,MABST,DISMM", "90,400,ND", (-1, 0)),
        ("product_min_qty,product_max_qty", "10,40", (9, 40)),
        ("Min Quantity,Max Quantity,Multiple Quantity", "10,40,0", (9, 40)),
        ("product_min_qty,product_max_qty,qty_multiple", "22,200,144", (21, 57)),
        ("product_min_qty,product_max_qty,qty_multiple", "100,200,144", (56, 57)),
        ("product_min_qty,lot_size", "10,40", (9, 49)),
        ("warehouse_reorder_level,warehouse_reorder_qty", "10,40", (10, 50)),
    ],
)
def test_current_levels_become_the_start_by_each_systems_rule(header, values, levels):
    items = with_columns(STOCK, header, values, values)
    policy = problem("make_to_stock", items, HISTORY, odoo_version=18).start["policy"]
    assert policy["items"]["B"] == dict(zip(("reorder_point", "order_up_to"), levels, strict=True))


def test_rows_by_machine_make_a_line_with_its_lot_sizes():
    items = "item,work center,daily demand,rate,setup_time,lot size\nA,saw,2,10,1,5\nB,saw,1,20,2,6\n"
    result = problem("make_to_order", items + "A,drill,,30,0,7\nB,drill,,40,0.5,8\n")
    assert result.problem["items"] == [{"id": "A", "arrival_rate": 2}, {"id": "B", "arrival_rate": 1}]
    assert result.problem["machines"][1] == {
        "id": "drill",
        "operations": {"A": {"rate": 30, "setup_time": 0}, "B": {"rate": 40, "setup_time": 0.5}},
    }
    assert result.start == {"lot_sizes": {"saw": {"A": 5, "B": 6}, "drill": {"A": 7, "B": 8}}}
    assert (
        "on 'drill' is missing for 'B'"
        in refusal(problem, "make_to_order", items + "A,drill,,30,0,7").message
    )


def test_bursts_of_jobs_get_a_matching_arrival_distribution():
    result = problem("make_to_order", RATES, HISTORY)
    assert field(result, "arrival_distribution") == [None, {"type": "gamma", "cv": round(3**0.5, 3)}]


def due(result):
    return [
        {order["period"]: order["quantity"] for order in item["demand"]} for item in result.problem["items"]
    ]


def test_orders_fall_due_in_periods_counted_from_the_first_date():
    orders = HISTORY + "B,2026-01-06 14:30,5\n"
    by_day = problem("dated_demand", RATES, orders, first_date="2026-01-01")
    assert (by_day.problem["periods"], due(by_day)) == (7, [{5: 2, 6: 4, 7: 6}, {6: 8}])
    by_hour = problem("dated_demand", RATES, orders, time_unit="hour")
    assert due(by_hour) == [{24: 2, 48: 4, 72: 6}, {38: 5, 48: 3}]
    assert by_hour.problem["calendar"] == {"start": "2026-01-05T00:00", "period_minutes": 60}
    assert "calendar" not in problem("dated_demand", RATES, orders, time_unit="hour", hours_per_day=8).problem
    cut = problem("dated_demand", RATES, orders, horizon=2)
    assert due(cut)[0] == {1: 2, 2: 4}
    assert warned(cut, "after period 2")


def test_numbered_periods_keep_their_numbers_and_setups_are_rounded_up():
    result = problem("dated_demand", RATES.replace("10,1", "10,1.2"), "item,period,qty\n007,3,5\nB,8,1\n")
    assert (due(result), field(result, "setup_periods")) == ([{3: 5}, {8: 1}], [2, 1])
    assert warned(result, "rounded up", "'007'")


def test_an_over_compressed_workbook_is_refused_unopened():
    content = io.BytesIO(workbook([["item"]]))
    with zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 6 * 2**20)
    with pytest.raises(TooLargeError, match="unpacks to 6 MB"):
        demand(content.getvalue())


CELLS = st.sampled_from(
    re.split(
        ";",
        "; ;0;1;-3;1.250;1e12;1e-300;x;grey;Total;date;item;qty;rate;year;week;min;machine;"
        '2026-01-05;01/02/03;Jan;W53;9999-12-31;é;";\0',
    )
)


@settings(max_examples=80)
@given(st.sampled_from(importable_kinds()), st.data())
def test_mangled_files_give_a_problem_or_a_refusal_and_never_a_crash(kind, data):
    texts = [make_template(name, "csv").content.decode() for name in (kind, "demand")]
    tables = [[line.split(",") for line in text.splitlines()[:5]] for text in texts]
    for _ in range(data.draw(st.integers(1, 5))):
        row = data.draw(st.sampled_from(tables[0] + tables[1]))
        position = data.draw(st.integers(0, len(row)))
        row[position : position + data.draw(st.sampled_from([1, 1, 1, 0, 9]))] = [data.draw(CELLS)]
    try:
        result = problem(kind, *("\n".join(map(",".join, table)) for table in tables))
    except InvalidInputError as error:
        named = error.field
    else:
        KINDS[kind].request_type.model_validate({"problem": result.problem, "start": result.start})
        return
    assert named in ("items", "demand", *ProblemOptions.model_fields)
