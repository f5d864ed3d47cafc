"""A whole plant: machines and their rates, orders, changeovers and working time."""

import json
from datetime import date, datetime, time, timedelta
from pathlib import Path

import pytest
from click.testing import CliRunner
from lotwise.cli.main import main
from lotwise.importing.options import ProblemOptions
from lotwise.importing.problems import import_problem

from lotmodels import solve
from tests.importing.files import as_bytes, asked, problem, refusal, warned, workbook

CASES = Path(__file__).parents[1] / "cases"
ITEMS = "item,family,holding_cost\nA,light,1\nB,light,1\nC,dark,1\n"
RATES = "item,machine,rate\nA,L1,10\nB,L1,20\nC,L1,30\nA,L2,5\nC,L2,15\n"
ORDERS = "Order No,item,due date,qty\n0071,A,2027-03-09,5\n0072,A,2027-03-09 14:30,6\n0073,C,2027-03-01,7\n"
STOCK = "id,machine,unit_time,setup_time,holding_cost,lost_sale_cost,min,max\n"
STOCK += "A,P1,0.01,0.5,1,20,5,50\nB,P2,0.02,0.25,2,30,6,60\nC,P1,0.02,0.25,2,30,7,70\n"
HISTORY = "item,date,qty\nA,2026-01-05,2\nB,2026-01-06,4\nC,2026-01-06,6\n"


def plant(items=ITEMS, orders=ORDERS, options=None, **tables):
    files = {name: as_bytes(file) for name, file in ({"rates": RATES} | tables).items() if file}
    options = ProblemOptions(**{"first_date": "2027-03-08", **(options or {})})
    return import_problem(as_bytes(items), as_bytes(orders), options, files)


def on_machines(result, field):
    return {machine["id"]: machine.get(field) for machine in result.problem["machines"]}


def rates(result):
    return {
        name: {item: each["rate"] for item, each in own.items()}
        for name, own in on_machines(result, "operations").items()
    }


def rows(text):
    return [line.split(",") for line in text.splitlines()]


def small(name, **options):
    files = ((CASES / f"dated_demand_small/{name}_{part}.csv").read_bytes() for part in ("items", "orders"))
    imported = import_problem(*files, ProblemOptions(**options))
    return imported, solve(imported.problem, budget={"evaluations": 2000})


def test_small_orders_share_a_day():
    _, result = small("small_orders")
    assert result.outcome in ("optimal", "feasible")
    assert sum(lot.quantity for lot in result.solution.lots) == pytest.approx(800)


def test_a_plan_keeps_off_the_weekend_or_warns_that_it_does_not():
    options = {"hours_per_day": 8, "first_date": "2027-03-08"}
    assert warned(small("weekend", **options)[0], "Weekends", "`working_days`")
    _, result = small("weekend", working_days="mon-fri", **options)
    assert [(f"{lot.start_time:%a}", round(lot.quantity)) for lot in result.metrics.lots] == [
        ("Thu", 80),
        ("Fri", 80),
        ("Mon", 80),
    ]


def test_a_cycle_time_that_fills_no_hour_with_whole_packs_is_planned_in_packs():
    imported, result = small("pack_cycle_time", time_unit="hour")
    assert rates(imported) == {"M1": {"a": pytest.approx(3600 / 7)}}
    assert imported.problem["items"][0]["holding_cost"] == pytest.approx(24 * 0.0001)
    assert [lot.quantity for lot in result.solution.lots] == pytest.approx([240, 480, 240])


def test_orders_keep_their_numbers_and_times_and_overdue_ones_stay():
    result = plant(orders=ORDERS + "0074,A,2027-03-09,-2\n")
    assert [item.get("demand") for item in result.problem["items"]] == [
        [
            {"id": "0072", "due": "2027-03-09T14:30:00", "quantity": 6},
            {"id": "0071", "due": "2027-03-09", "quantity": 3},
        ],
        None,
        [{"id": "0073", "due": "2027-03-01", "quantity": 7}],
    ]
    assert (result.problem["periods"], result.problem["calendar"]["start"]) == (2, "2027-03-08T00:00")
    assert warned(result, "overdue")
    dated = problem("dated_demand", "id,rate\nA,9\nC,9", ORDERS)
    assert [order["id"] for order in dated.problem["items"][0]["demand"]] == ["0071", "0072"]


def test_delivered_orders_are_not_planned_again():
    result = plant(orders="item,due,qty,status\nA,2027-03-09,5,Delivered\nA,2027-03-10,6,Open\n")
    assert result.problem["items"][0]["demand"] == [{"due": "2027-03-10", "quantity": 6}]


def test_a_forecast_sets_the_periods():
    result = plant(orders="item,Mar 2027,Apr 2027\nA,5,6\n")
    assert (result.problem["calendar"]["period"], result.problem["periods"]) == ("month", 2)
    assert [order["due"] for order in result.problem["items"][0]["demand"]] == ["2027-03-31", "2027-04-30"]
    numbered = plant(
        orders="item,W1,W2\nA,5,6\n",
        options={"first_date": None, "hours_per_day": 8, "working_days": "mon-fri"},
    )
    assert numbered.problem["items"][0]["demand"][1] == {"period": 2, "quantity": 6}
    assert on_machines(numbered, "hours") == {"L1": 40, "L2": 40}


@pytest.mark.parametrize(
    "table",
    [
        RATES,
        "ITEM,L1 (UNITS PER HOUR),L2\nA,10,5\nB,20,-\nC,30,15\n",
        "item;Rate L1 (pcs/min);L2 (min/pc)\na;10/h;12\nb;20 pcs/h;0\nc;0,5;4\n",
        "Work center,Material,Cycle time (h)\nL1,A,6 min\nL1,B,0:03:00\nL1,C,120 s\nL2,A,0.2\nL2,C,4min/pc\n",
    ],
)
def test_rates_stand_in_rows_or_in_a_column_for_each_machine(table):
    assert rates(plant(rates=table)) == {"L1": {"A": 10, "B": 20, "C": 30}, "L2": {"A": 5, "C": 15}}


def test_the_item_table_may_hold_the_rates_and_gives_its_setups_to_every_machine():
    result = plant(
        "Item,Line 1 (per hour),Line 2,Setup,Weight,MOQ,Stock\nA,30,25,1 h 30 min,2,0,-4\nC,,18,0:45,2,0,0\n",
        rates=None,
    )
    assert on_machines(result, "operations")["Line 2"] == {
        "A": {"rate": 25, "setup_time": 1.5},
        "C": {"rate": 18, "setup_time": 0.75},
    }
    assert result.problem["items"][0]["initial_inventory"] == -4
    assert warned(result, "not used", "'Weight'")


@pytest.mark.parametrize(
    "table",
    [
        "from/to (min),A,B,C\nA,x,30,60\nB,15,,x\nC,90,-,0\n",
        "Changeovers in minutes,,,\n,A,B,C\nA,,30,1 h\nB,15,,no\nC,90,,\n",
        "C,B,Remarks,(min),A\n60,30,checked,A,\nx,,,B,15\n,,,C,90\n",
        "from,to,time\n,,min\nA,B,30\nA,C,60\nB,A,15\nB,C,x\nC,A,90\n",
        "from,to,time (min)\nA,B,30\nA,C,60\nB,A,15\nB,C,forbidden\nC,A,90\n",
    ],
)
def test_each_machine_gets_the_changeovers_between_its_items(table):
    result = plant(changeovers=table)
    assert on_machines(result, "changeover_times") == {
        "L1": {"A": {"B": 0.5, "C": 1}, "B": {"A": 0.25}, "C": {"A": 1.5}},
        "L2": {"A": {"C": 1}, "C": {"A": 1.5}},
    }
    assert on_machines(result, "forbidden_changeovers") == {"L1": {"B": ["C"]}, "L2": None}


def test_families_stay_families_in_a_plan_and_become_pairs_of_items_elsewhere():
    matrix = "(h),light,dark\nlight,3,6\ndark,12,\n"
    assert on_machines(plant(changeovers=matrix), "family_changeover_times")["L2"]["dark"] == {"light": 12}
    items = "item,family,rate,holding_cost,lost_sale_cost\nA,light,99,1,9\nB,light,99,1,9\nC,dark,99,1,9\n"
    result = plant(
        items, HISTORY, {"kind": "make_to_stock", "first_date": None}, rates=None, changeovers=matrix
    )
    assert result.problem["changeover_times"] == {
        "A": {"B": 0.125, "C": 0.25},
        "B": {"A": 0.125, "C": 0.25},
        "C": {"A": 0.5, "B": 0.5},
    }


def test_a_total_below_a_plants_table_is_no_machine():
    files = {"rates": RATES.encode(), "machines": b"machine,overtime_cost\nL1,4\nL2,5\nTotal,9\n"}
    orders = b"item,date,quantity\nA,2027-03-01,5\n"
    built = import_problem(b"id,holding_cost\nA,1\nB,1\nC,1\n", orders, ProblemOptions(), files).problem
    assert [machine["id"] for machine in built["machines"]] == ["L1", "L2"]


def test_a_machines_capacity_is_converted_to_hours_or_refused():
    def hours(table):
        files = {"rates": RATES.encode(), "machines": table.encode()}
        orders = b"item,date,quantity\nA,2027-03-01,5\n"
        built = import_problem(b"id,holding_cost\nA,1\nB,1\nC,1\n", orders, ProblemOptions(), files).problem
        return built["machines"][0]["hours"]

    assert hours("machine,Capacity (min/day)\nL1,450\n") == hours("machine,Capacity\n,min\nL1,450\n") == 7.5
    for unit in ("pcs/h", "h per week"):
        assert "hours per day" in refusal(hours, f"machine,Capacity ({unit})\nL1,40\n").message


def test_only_the_open_part_of_an_order_is_planned():
    def planned(header):
        orders = f"Item,Due date,Order qty,{header}\nA,2027-03-01,50,20\n"
        result = problem("production_plan", "id,holding_cost,rate\nA,1,10\n", orders)
        return result.problem["items"][0]["demand"][0]["quantity"]

    assert [planned("Open qty"), planned("Delivered")] == [20, 30]


def test_a_shifts_days_may_be_ticked_in_columns():
    def days(table):
        files = {"shifts": table.encode()}
        orders = b"item,date,quantity\nA,2027-03-01,5\n"
        built = import_problem(b"id,holding_cost,rate\nA,1,9\n", orders, ProblemOptions(), files).problem
        return built["calendar"]["shifts"][0]["days"]

    assert days("Start,End,Mon,Tue,Wednesday,Sat\n6,14,x,no,1,\n") == ["mon", "wed"]
    assert "no tick" in refusal(days, "Start,End,Mon\n6,14,closed\n").message
    assert "the column days" in refusal(days, "Start,End\n6,14\n").message


@pytest.mark.parametrize(
    ("erp", "header", "cells"),
    [
        ("odoo", "Min,Max", "50,300"),
        ("sap", "MRP Type,Reorder Point,Lot Size,Maximum Stock Level,Fixed lot size", "VB,50,HB,300,0"),
    ],
)
def test_an_erps_screen_labels_are_read_by_its_rule(erp, header, cells):
    items = (
        f"id,demand_mean,std,rate,setup_time,holding_cost,lost_sale_cost,{header}\n"
        f"A,10,3,100,0.1,0.1,9,{cells}\n"
    )
    start = problem("make_to_stock", items, erp=erp).model_dump(mode="json")["start"]
    assert start["policy"]["items"]["A"] == {"reorder_point": 49, "order_up_to": 300}


def test_minutes_that_may_be_hours_are_asked_about_and_unknown_items_are_warned_of():
    matrix = ",A,B,Z\nA,,30,1\nB,15,,1\n"
    assert asked(refusal(plant, changeovers=matrix)) == ["changeovers.units.time"]
    result = plant(changeovers="(min)" + matrix)
    assert warned(result, "left out", "'Z'")
    assert warned(result, "own setups", "'C'")


def test_one_workbook_holds_it_all_and_its_unused_sheets_are_named():
    book = workbook(
        Notes=[["Read me"]],
        Aufträge=rows(ORDERS),
        Forecast=rows("item,Mar 2027\nA,9"),
        Products=rows(ITEMS),
        Routings=rows(RATES),
        Lines=rows("machine,initial_setup,colour\nL2,c,red\nL1\nL3"),
        Shifts=[
            ["machine", "days", "from", "to"],
            ["", "Mo-Fr", time(6), "2 pm"],
            ["l2", "sat, sun", 22, 0.25],
        ],
        Holidays=[
            ["machine", "start", "end"],
            ["", date(2027, 3, 9)],
            ["L1", "10.03.2027 08:00", datetime(2027, 3, 10, 12)],
        ],
        **{"Changeover costs L2": rows(",A,C\nA,,7\nC,8,")},
    )
    result = plant(book, None, rates=None)
    assert result.problem["items"] == plant().problem["items"]
    assert on_machines(result, "initial_setup") == {"L2": "C", "L1": None, "L3": None}
    assert on_machines(result, "changeover_costs") == {
        "L2": {"A": {"C": 7}, "C": {"A": 8}},
        "L1": None,
        "L3": None,
    }
    assert on_machines(result, "shifts")["L2"] == [{"days": ["sat", "sun"], "start": "22:00", "end": "06:00"}]
    assert on_machines(result, "closures")["L1"] == [
        {"start": "2027-03-10T08:00:00", "end": "2027-03-10T12:00:00"}
    ]
    calendar = result.problem["calendar"]
    assert calendar["shifts"] == [
        {"days": ["mon", "tue", "wed", "thu", "fri"], "start": "06:00", "end": "14:00"}
    ]
    assert calendar["closures"] == [{"start": "2027-03-09", "end": "2027-03-09"}]
    for words in (["not used: 'Forecast', 'Notes'."], ["'Lines'", "'colour'"], ["idle", "'L3'"]):
        assert warned(result, *words)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"shifts": "days,start,end\nmon-fry,6,14"}, "row 2: 'mon-fry' are no weekdays"),
        ({"shifts": "days,start,end\nmon,6,25:00"}, "'25:00' is no time of day"),
        ({"shifts": "machine,days,start,end\nL9,mon,6,14"}, "no machine 'L9'; give one of 'L1', 'L2'"),
        ({"holidays": "date\nEaster"}, "'Easter'"),
        ({"changeovers": "from,to,time\nA,B,1\nA,B,2"}, "two values"),
        ({"changeovers": ",A,B\nA,,soon"}, "row 2 ('A' to 'B') holds 'soon'"),
        ({"rates": "item,machine,cycle time\nA,L1,1:30"}, "hours or minutes"),
        ({"rates": "item,machine,rate\nA,L1,9 min"}, "'9 min', which is no number"),
        ({"rates": "item,machine,rate\nA,L1,9\nB,,3"}, "names no machine"),
    ],
)
def test_a_faulty_table_is_refused_by_its_name_and_row(tables, words):
    error = refusal(plant, **tables)
    assert (error.field, words in error.message) == (*tables, True)


def test_both_files_questions_come_at_once():
    error = refusal(
        problem, "make_to_stock", "what,rate\nA,1", "item,date,qty\nA,01/02/2026,1\nA,02/03/2026,1"
    )
    assert [each.field for each in error.errors] == ["items_column", "date_order"]


def test_make_to_stock_gets_a_problem_for_each_machine():
    result = problem("make_to_stock", STOCK, HISTORY)
    demand = {
        each.machine: {item["id"]: item["demand_mean"] for item in each.problem["items"]}
        for each in result.machines
    }
    assert demand == {"P1": {"A": 1, "C": 3}, "P2": {"B": 2}}
    assert list(result.machines[1].start["policy"]["items"]) == ["B"]
    assert (warned(result, "'P1', 'P2'"), warned(result, "left out")) == (True, False)
    one = problem("make_to_stock", STOCK, HISTORY, where=["machine=P2"])
    assert (one.machines, one.problem) == ([], result.machines[1].problem)
    assert len(problem("make_to_stock", STOCK, HISTORY, items_column=["machine="]).problem["items"]) == 3
    assert "both 'P1' and 'P2'" in refusal(problem, "make_to_stock", STOCK + "A,P2", HISTORY).message
    assert refusal(problem, "make_to_stock", STOCK, HISTORY, where=["machine=P3"]).field == "where"


@pytest.mark.parametrize(("name", "loads"), [("ignored", [0.1, 0.2]), ("overload", [0.6, 0.7])])
def test_make_to_order_never_merges_machines_silently(name, loads):
    table = (CASES / f"files/machine_id_{name}.csv").read_text()
    built = [each.problem for each in problem("make_to_order", table).machines]
    assert [each["machines"][0]["id"] for each in built] == ["PRESS1", "PRESS2"]
    assert [each["items"][0]["arrival_rate"] / 100 for each in built] == loads
    unnamed = table.replace("MachineId", "Aggregat")
    assert asked(refusal(problem, "make_to_order", unnamed)) == ["items.columns.machine"]


def test_make_to_order_says_that_it_needs_a_row_for_each_item_and_machine():
    files = ((CASES / f"files/{name}.csv").read_text() for name in ("rate_matrix", "plants_summed"))
    assert "a row for each item and machine" in refusal(problem, "make_to_order", *files).message


def test_zeros_are_unset_and_a_time_cell_is_a_duration():
    result = problem("make_to_stock", (CASES / "files/sap_unset_zeros.csv").read_text())
    assert [tuple(each.values()) for each in result.start["policy"]["items"].values()] == [
        (174, 380),
        (89, 239),
    ]
    assert not any("min_lot" in item for item in result.problem["items"])
    assert warned(problem("make_to_stock", STOCK.replace("5,50", "5,0"), HISTORY), "leaves out", "'A'")
    assert warned(problem("make_to_stock", STOCK.replace("5,50", "0,0"), HISTORY), "never made", "'A'")
    assert problem("flow", "id,rate,arrival_rate,setup_time,lot_size\nA,9,1,1,0").start is None
    assert (
        problem("dated_demand", "id,rate,on hand\nA,99,-40", HISTORY).problem["items"][0]["initial_inventory"]
        == -40
    )

    def format_as_duration(sheet):
        sheet.write_datetime("D2", timedelta(hours=6), sheet.default_date_format)

    book = workbook([["id", "rate", "arrival_rate", "setup"], ["A", 9, 1]], edit=format_as_duration)
    assert problem("flow", book).problem["items"][0]["setup_time"] == 0.25


def test_the_command_prints_a_request_for_each_machine_and_picks_one(tmp_path):
    (tmp_path / "history.csv").write_text(HISTORY)
    words = ["import", "problem", "-", "--kind", "make_to_stock", "--demand", str(tmp_path / "history.csv")]
    printed = CliRunner().invoke(main, words, input=STOCK).stdout
    assert "--machine to one of 'P1', 'P2'" in CliRunner().invoke(main, ["solve", "-"], input=printed).stderr
    book = str(tmp_path / "p2.xlsx")
    assert (
        CliRunner().invoke(main, ["workbook", "-", "--machine", "P2", "-o", book], input=printed).exit_code
        == 0
    )
    again = CliRunner().invoke(main, ["import", "problem", book]).stdout
    assert json.loads(again) == json.loads(printed)["machines"]["P2"]
