"""The mapping: what is asked, how it is answered, and for which files an answer holds."""

import io
import json
import zipfile
from datetime import date

import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from lotwise.cli.main import main
from lotwise.documents.parsing import validate_request
from lotwise.importing.options import ProblemOptions
from lotwise.importing.problems import import_problem
from lotwise.importing.questions import QuestionsError
from lotwise.importing.writing.workbook import request_workbook

from tests.importing.files import (
    answered,
    as_bytes,
    asked,
    demand,
    figures,
    problem,
    refusal,
    warned,
    workbook,
)
from tests.stack.requests import example

ITEMS = "id,rate\nA,10\nB,20\n"
ORDERS = "item,due date,quantity\nA,2027-03-03,50\n"


def plan(orders=ORDERS, items=ITEMS, stored=None, remembered=None, mapping=(), options=(), **tables):
    files = {name: as_bytes(file) for name, file in tables.items()}
    given = ProblemOptions(mapping=list(mapping), **dict(options))
    return import_problem(as_bytes(items), as_bytes(orders), given, files, stored, remembered)


def due(result):
    return [tuple(order.values()) for order in result.problem["items"][0]["demand"]]


def sent_back(result):
    return [result.mapping.model_dump_json()]


@pytest.mark.parametrize(
    ("files", "paths"),
    [
        ({"orders": "item,Delivery date,Termín,qty\nA,2027-03-03,2027-03-05,5"}, ["demand.columns.date"]),
        ({"orders": "item,order date,qty\nA,2027-03-03,5"}, ["demand.columns.date"]),
        ({"orders": "item,due,qty,Dodáno\nA,2027-03-03,5,0\nB,2027-03-03,9,4"}, ["demand.columns.delivered"]),
        ({"orders": "item,due,qty,Balance\nA,2027-03-03,5,2"}, ["demand.columns.quantity"]),
        (
            {"orders": "item,due,qty,Shipped?\nA,2027-03-03,5,no\nB,2027-03-03,5,yes"},
            ["demand.rows.Shipped?"],
        ),
        (
            {"orders": "item,due,qty,status\nA,2027-03-03,5,Partly delivered\nB,2027-03-03,5,Open"},
            ["demand.rows.status"],
        ),
        ({"orders": "item,due,qty\nA,2027-03-03T09:00Z,5"}, ["time_zone"]),
        (
            {"orders": "item,due,qty,unit\nA,2027-03-03,5,Box", "items": "id,rate,unit\nA,9,pcs"},
            ["demand.sizes.A: Box"],
        ),
        (
            {"items": "id,Speed,Holding cost,Setup\nA,9,2,45"},
            ["items.units.holding_cost", "items.units.rate", "items.units.setup_time"],
        ),
        ({"items": "id,rate,Warehouse,Stock\nA,9,N,5\nA,9,S,7"}, ["items.rows.Warehouse"]),
        (
            {"items": "id,Rate (per day)\nA,800", "shifts": "days,start,end\nmon-thu,6,14\nfri,6,12"},
            ["hours_per_day"],
        ),
        ({"shifts": "days,start,end\nmon-fri,6:00,14:00\nmon-fri,9:00,9:15"}, ["shifts.shifts.09:00-09:15"]),
        ({"shifts": "weekday,start,end\n1,6,14\n2,6,14"}, ["shifts.weekday_numbers"]),
        ({"holidays": "Date,Kind\n2027-03-01,Working\n2027-03-02,Holiday"}, ["holidays.rows.Kind"]),
        (
            {"changeovers": "Alt,Neu,Dauer (min)\nA,B,30\nB,A,45"},
            ["changeovers.columns.from", "changeovers.columns.to"],
        ),
    ],
)
def test_what_the_result_depends_on_is_asked_and_the_answers_settle_it(files, paths):
    assert sorted(asked(refusal(plan, **files))) == paths
    result, _ = answered(plan, **files)
    assert plan(**files, mapping=sent_back(result)).problem == result.problem


def test_the_questions_on_all_tables_come_in_one_round():
    files = {"orders": "item,Promised,Deadline,qty\nA,2027-03-03,2027-03-04,5", "items": "id,Speed\nA,9\nB,9"}
    files |= {"shifts": "days,start,end\nmon,8:00,4:30", "changeovers": "to/from (h),A,B\nA,,1\nB,2,"}
    assert {each.split(".")[0] for each in asked(refusal(plan, **files))} == {
        "demand",
        "items",
        "shifts",
        "changeovers",
    }


@settings(max_examples=40)
@given(
    order=st.permutations(range(6)),
    delivered=st.sampled_from(["Shipped", "Xq", "Qty done"]),
    booked=st.sampled_from(["Order date", "Date", "Zz"]),
    due_date=st.sampled_from(["Due", "ETD", "Yy"]),
)
def test_under_any_headers_an_order_is_read_rightly_or_asked_about(order, delivered, booked, due_date):
    rows = [
        ["Item", booked, due_date, "Qty", delivered, "Customer"],
        ["A", "2027-03-01", "2027-03-09", 50, 10, "x"],
        ["B", "2027-03-02", "2027-03-08", 7, 0, "y"],
    ]
    try:
        result = plan("\n".join(",".join(str(row[at]) for at in order) for row in rows))
    except QuestionsError as error:
        offered = {choice.value for each in error.questions for choice in each.choices}
        assert offered & {due_date, delivered}
    else:
        assert due(result) == [("2027-03-09", 40)]


def test_fields_are_named_by_their_titles_too_and_a_slip_is_refused():
    items = "id,rate,Puffer\nA,9,30"
    assert (
        plan(items=items, mapping=["items.columns.Stock at the start=Puffer"]).problem["items"][0][
            "initial_inventory"
        ]
        == 30
    )
    for entry, words in [
        ("items.columns.Stok=Puffer", "no field 'Stok'"),
        ("itmes.columns.rate=Puffer", "no table 'itmes'"),
        ("items.units.rate=eon", "items.units.rate"),
        ("{", "no mapping"),
        ("options.horizon=3", "not one of"),
    ]:
        assert words in refusal(plan, items=items, mapping=[entry]).message


def test_an_answer_on_columns_holds_for_the_same_headers_and_one_on_dates_for_one_file():
    first = "item,Promised,Deadline,qty\nA,01/02/2027,03/02/2027,5"
    result = plan(first, mapping=["demand.columns.date=Deadline", "demand.date_order=day_first"])
    assert due(plan(first, mapping=sent_back(result))) == [("2027-02-03", 5)]
    assert asked(refusal(plan, first.replace(",5", ",6"), mapping=sent_back(result))) == ["demand.date_order"]
    assert due(plan(first.replace("03/02", "13/02"), mapping=sent_back(result))) == [("2027-02-13", 5)]
    assert "demand.columns.date" in asked(
        refusal(plan, first.replace("qty", "Menge"), mapping=sent_back(result))
    )


def test_a_new_status_is_asked_about_and_two_columns_that_agreed_once_are_not_remembered():
    file = "item,date,Qty,Stock Qty,Status\nA,2026-01-05,4,4,X1\nA,2026-01-06,2,2,X2\n"
    rows = json.dumps({"tables": {"demand": {"rows": {"Status": {"keep": ["X1"], "drop": ["X2"]}}}}})
    mapping = sent_back(demand(file, mapping=[rows]))
    assert figures(demand(file + "A,2026-01-05,1,1,X1", mapping=mapping)) == {"A": (5, 0)}
    assert asked(refusal(demand, file + "A,2026-01-05,1,12,X3", mapping=mapping)) == [
        "demand.columns.quantity",
        "demand.rows.Status",
    ]


def test_a_required_field_cannot_be_unmapped_and_a_damaged_stored_mapping_is_passed_over():
    assert plan(holidays="date\n2027-03-02", mapping=["holidays.columns.start="]).problem["calendar"][
        "closures"
    ]
    assert warned(plan(remembered={"tables": 7}), "stored mapping")
    assert refusal(plan, mapping=['{"options": {"period": "\\ud800"}}']).field == "mapping"


def test_two_empty_lists_ask_which_rows_count_in_any_column():
    rows = {name: {"keep": [], "drop": []} for name in ("Customer", "Status")}
    file = "item,date,qty,Customer,Status\nA,2026-01-05,4,x,Open\nA,2026-01-06,2,y,Cancelled"
    status, customer = refusal(
        demand, file, mapping=[json.dumps({"tables": {"demand": {"rows": rows}}})]
    ).questions
    assert [(each.value, each.is_likely) for each in status.choices] == [("Open", True), ("Cancelled", False)]
    assert customer.path[-1] == "Customer"


def test_the_command_saves_the_mapping_and_takes_it_back(tmp_path):
    def run(*flags):
        return CliRunner().invoke(
            main, ["import", "demand", "-", *map(str, flags)], input="item,date,a,b\nA,2026-01-05,1,2"
        )

    assert run().exit_code == 2
    first = run("--mapping", "demand.columns.Quantity=b", "--save-mapping", tmp_path / "m.json")
    assert json.loads(first.stdout)["items"][0]["demand_mean"] == 2
    assert run("--mapping", tmp_path / "m.json").stdout == first.stdout
    assert "cannot be read" in run("--mapping", tmp_path / "none.json").stderr


def test_a_day_of_work_is_that_of_each_machines_shifts():
    shifts = "machine,days,start,end\nL1,mon-fri,6,14\nL2,mon-fri,6,22"
    result = plan(items="id,machine,Rate (per day)\nA,L1,800\nA,L2,800", shifts=shifts)
    assert [each["operations"]["A"]["rate"] for each in result.problem["machines"]] == [100, 50]
    weekly = plan(items="id,Rate (per week)\nA,800", shifts="days,start,end\nmon-fri,6,14")
    assert weekly.problem["machines"][0]["operations"]["A"]["rate"] == 20


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (
            "Name,Days,Start,End\nNight,fri,22:00,06:00\nMeal,,02:00,02:30",
            [(["fri"], "22:00", "02:00"), (["sat"], "02:30", "06:00")],
        ),
        (
            "Days,Start,End,Break (min)\nmon,6,14,30\nsat,off,off\nsun,,",
            [(["mon"], "06:00", "09:45"), (["mon"], "10:15", "14:00")],
        ),
        (
            "dayofweek,hour_from,hour_to,day_period\n0,8.25,12.0,morning\n0,12.0,13.0,lunch",
            [(["mon"], "08:15", "12:00")],
        ),
        ("days,dates,start,end\n,06.03.2027,6,12", [(["2027-03-06"], "06:00", "12:00")]),
    ],
)
def test_shifts_are_read_as_plants_write_them(table, expected):
    assert [tuple(each.values()) for each in plan(shifts=table).problem["calendar"]["shifts"]] == expected


def test_firm_orders_expiry_dates_waits_and_receipts_arrive():
    items = "id,rate,Wait hours (days),Shelf life (h),Initial expires,Quantity step\nA,9,2,36,20.03.2027,5"
    receipts = "Item,ETA,Qty,Best before\nA,04.03.2027,30,14.03.2027"
    (item,) = plan("item,due,qty,Firm\nA,2027-03-03,5,x\nA,2027-03-03,7,", items, receipts=receipts).problem[
        "items"
    ]
    assert item == {
        "id": "A",
        "wait_hours": 48,
        "shelf_life": 1.5,
        "initial_expires": "2027-03-20",
        "quantity_step": 5,
        "demand": [{"due": "2027-03-03", "quantity": 5, "firm": True}, {"due": "2027-03-03", "quantity": 7}],
        "receipts": [{"due": "2027-03-04", "expires": "2027-03-14", "quantity": 30}],
    }


def test_an_error_cell_is_no_id_and_no_default():
    for place, words in (("A2", "no item id"), ("C2", "'#N/A'")):
        book = workbook(
            [["id", "rate", "stock"], ["A", 9, 1]],
            edit=lambda sheet, at=place: sheet.write_formula(at, "=NA()", None, "#N/A"),
        )
        assert words in refusal(plan, items=book).message


def open_document(*rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    table = f'<table:table table:name="S">{"".join(rows)}</table:table>'
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            "<office:document-content "
            f"{spaces}><office:body><office:spreadsheet>{table}</office:spreadsheet></office:body></office:document-content>",
        )
    return content.getvalue()


def test_an_ods_files_hidden_rows_and_padded_ids_are_seen():
    def row(*texts, visibility="visible"):
        kinds = (f'"float" office:value="{int(text)}"' if text.isdigit() else '"string"' for text in texts)
        cells = "".join(
            f"<table:table-cell office:value-type={kind}><text:p>{text}</text:p></table:table-cell>"
            for kind, text in zip(kinds, texts, strict=True)
        )
        return f'<table:table-row table:visibility="{visibility}">{cells}</table:table-row>'

    file = open_document(
        row("item", "date", "qty"),
        row("0047", "2026-01-05", "4"),
        row("0047", "2026-01-05", "90", visibility="filter"),
    )
    result, (question,) = answered(demand, file)
    assert (figures(result), "row 3" in question.text) == ({"0047": (4, 0)}, True)


PLANT = {
    "kind": "production_plan",
    "periods": 30,
    "calendar": {
        "start": "2027-03-01T06:00",
        "time_zone": "Europe/Berlin",
        "shifts": [{"days": ["mon"], "start": "06:00", "end": "16:00"}],
    },
    "items": [
        {"id": "A", "holding_cost": 1, "initial_inventory": 3},
        {"id": "007", "holding_cost": 2, "initial_inventory": 4},
    ],
    "machines": [
        {"id": "L1", "operations": {"A": {"rate": 5}}},
        {"id": "L2", "operations": {"007": {"rate": 6}}},
    ],
}


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (
            {"orders": "item,due,qty\n7,2027-03-03T09:00Z,5"},
            {
                "items": [
                    {"id": "A", "demand": []},
                    {"id": "007", "demand": [{"due": "2027-03-03T10:00:00", "quantity": 5}]},
                ]
            },
        ),
        ({"items": "item,stock\n7,9"}, {"items": [{"id": "007", "initial_inventory": 9}]}),
        (
            {"items": "item,Output per day\nA,90"},
            {"items": [{"id": "A"}], "machines": [{"id": "L1", "operations": {"A": {"rate": 9}}}]},
        ),
        (
            {"holidays": "date\n2027-03-08"},
            {
                "items": [{"id": "A"}, {"id": "007"}],
                "calendar": {"closures": [{"start": "2027-03-08", "end": "2027-03-08"}]},
            },
        ),
        (
            {"items": "item,stock\nA,9", "orders": "item,due,qty\n007,2027-03-03,5"},
            {
                "items": [
                    {"id": "A", "initial_inventory": 9, "demand": []},
                    {"id": "007", "initial_inventory": 4, "demand": [{"due": "2027-03-03", "quantity": 5}]},
                ]
            },
        ),
    ],
)
def test_files_for_a_stored_plant_give_only_what_they_hold_in_its_units(files, expected):
    assert plan(**{"items": None, "orders": None} | files, stored=PLANT).problem == {
        "kind": "production_plan",
        **expected,
    }


def test_a_plant_remembers_its_mapping_and_its_erp_but_not_the_first_day():
    items = "Item,Speed,Holding cost,Min,Max,Location\nA,50,3,10,90,WH"
    history = "item,date,qty\nA,2026-01-05,2\nA,2026-01-06,4"
    first, _ = answered(
        problem, "make_to_stock", items, history, erp="odoo", hours_per_day=8, first_date=date(2026, 1, 5)
    )
    kept = {"stored": first.problem, "remembered": first.mapping.model_dump(mode="json")}
    assert kept["remembered"]["options"] == {
        "kind": "make_to_stock",
        "erp": "odoo",
        "hours_per_day": 8,
        "fill_rate": 98,
    }
    (item,) = plan(None, items.replace("10,90", "20,90"), **kept).problem["items"]
    assert item["current_levels"] == {"reorder_point": 19, "order_up_to": 90}
    assert (item["unit_time"], "demand_mean" in item) == (first.problem["items"][0]["unit_time"], False)
    again = plan(history.replace(",4", ",6"), None, **kept)
    assert again.problem == {
        "kind": "make_to_stock",
        "items": [{"id": "A", "demand_mean": 4, "demand_std": pytest.approx(8**0.5)}],
    }
    assert again.mapping.tables["items"] == first.mapping.tables["items"]
    assert not warned(again, "mapping")


def test_orders_for_an_item_that_a_stored_plant_lacks_are_asked_about():
    files = {"orders": ORDERS + "Z,2027-03-04,6", "items": None, "stored": PLANT}
    assert asked(refusal(plan, **files)) == ["demand.new_items"]
    for answer, ids in (("Z", ["A", "007", "Z"]), ("", ["A", "007"])):
        built = plan(**files, mapping=[f"demand.new_items={answer}"]).problem
        assert [item["id"] for item in built["items"]] == ids


def test_a_stored_calendar_keeps_the_dates_of_new_orders():
    stored = example("dated_demand/shift_calendar")["problem"]
    orders = f"item,due,qty\n{stored['items'][0]['id']},2027-03-20,5"
    built = plan(orders, None, stored).problem
    assert (built.keys(), built["items"][0]["demand"]) == (
        {"kind", "items"},
        [{"due": "2027-03-20", "quantity": 5}],
    )


def test_a_plants_own_workbook_is_not_converted_again():
    request = validate_request(example("make_to_stock/working_week"))
    stored = request.problem.model_dump(mode="json", exclude_unset=True)
    result = plan(None, request_workbook(request, "Paints 3"), stored, {"options": {"hours_per_day": 8}})
    assert (validate_request({"problem": result.problem}).problem, result.origin) == (
        request.problem,
        "Paints 3",
    )
    assert result.mapping.tables == {}


@pytest.mark.parametrize(
    "orders",
    [
        "item,due_date,release_date,qty\nA,2027-03-03,2027-03-01,60",
        "Part,Delivery date,Created,Qty,UoM,Conversion factor\nA,2027-03-03,2027-02-01 07:06:11,5,Box,12",
        "Item,Due,Order time,Qty,State\nA,2027-03-03,,60,Ohio\nB,2027-03-03,,1,Texas",
    ],
)
def test_an_ordinary_order_list_needs_no_question(orders):
    assert due(plan(orders)) == [("2027-03-03", 60)]
