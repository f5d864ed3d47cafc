"""Files that were once misread or refused: each is right, or right after a question that names its column."""

import csv
import json
from pathlib import Path

import pytest
from click.testing import CliRunner
from lotwise.cli.main import main
from lotwise.importing.options import ProblemOptions
from lotwise.importing.problems import import_problem

from tests.importing.files import answered, demand, figures, problem, refusal, shared, warned

CASES = Path(__file__).parents[1] / "cases"
WEEK = ["mon", "tue", "wed", "thu", "fri"]


def case(name, folder="files"):
    return (CASES / folder / name).read_bytes()


def plan(table, name, **options):
    files = {"items": "base_items.csv", "demand": "base_orders.csv", "shifts": "base_shifts.csv", table: name}
    files = {table: case(name) for table, name in files.items()}
    options = ProblemOptions(first_date="2027-03-01", time_zone="America/Chicago", **options)
    return import_problem(files.pop("items"), files.pop("demand"), options, files)


def orders(built):
    return [(item["id"], *order.values()) for item in built["items"] for order in item.get("demand", ())]


def shifts(built):
    return [tuple(shift.values()) for shift in built["calendar"]["shifts"]]


def closures(built):
    return [tuple(each.values()) for each in built["calendar"]["closures"]]


def changeovers(built):
    return built["machines"][0]["changeover_times"]


def machines(built):
    return [(machine["id"], machine.get("hours")) for machine in built["machines"]]


def bolt(built):
    return {name: value for name, value in built["items"][0].items() if name not in ("id", "demand")} | built[
        "machines"
    ][0]["operations"]["bolt"]


DUE = [("bolt", "K1", "2027-03-10", 50), ("nut", "K2", "2027-03-17", 70)]
PAIRS = {"bolt": {"nut": 0.5}, "nut": {"bolt": 1.5}}
SPEED = {"rate": 100, "setup_time": 1}


@pytest.mark.parametrize(
    ("table", "name", "named", "part", "expected"),
    [
        ("demand", "due_column_required_by", None, orders, DUE),
        ("demand", "due_column_beside_date", None, orders, DUE),
        ("demand", "delivered_odoo", None, orders, [("bolt", "K1", "2027-03-03", 40)]),
        (
            "demand",
            "delivered_netsuite",
            None,
            orders,
            [("bolt", "K1", "2027-03-03", 40), ("nut", "K2", "2027-03-04", 30)],
        ),
        (
            "demand",
            "name_as_order_id",
            None,
            lambda built: orders(built)[1:],
            [("nut", "K1", "2027-03-04", 30), ("nut", "K2", "2027-03-04", 25)],
        ),
        (
            "demand",
            "due_time_column",
            None,
            orders,
            [("bolt", "2027-03-03T09:00:00", 50), ("nut", "2027-03-04T11:30:00", 30)],
        ),
        (
            "demand",
            "due_time_utc",
            None,
            orders,
            [("bolt", "2027-03-03T09:00:00", 50), ("nut", "2027-03-04T12:00:00", 30)],
        ),
        (
            "demand",
            "sales_unit",
            "'Stock Qty'",
            orders,
            [("bolt", "2027-03-03", 60), ("nut", "2027-03-04", 30)],
        ),
        ("shifts", "shift_day_off_zeros", "'Start'", shifts, [(WEEK, "08:00", "16:00")]),
        ("shifts", "shift_12_hour_clock", "'End'", shifts, [(WEEK, "08:00", "16:30")]),
        ("shifts", "shift_break_row", None, shifts, [(WEEK, "06:00", "10:00"), (WEEK, "10:30", "14:00")]),
        ("shifts", "shifts_odoo", None, shifts, [(["mon"], "08:00", "12:00"), (["mon"], "13:00", "17:00")]),
        ("shifts", "shifts_seconds", None, shifts, [(WEEK, "08:00", "17:00")]),
        ("holidays", "calendar_with_flag", None, closures, [("2027-03-02", "2027-03-02")]),
        (
            "holidays",
            "closure_date_and_times",
            None,
            closures,
            [("2027-03-02T08:00:00", "2027-03-02T12:00:00")],
        ),
        ("changeovers", "matrix_to_from", "corner", changeovers, {"bolt": {"nut": 0.5}, "nut": {"bolt": 3}}),
        ("changeovers", "changeover_list_names", None, changeovers, PAIRS),
        ("machines", "capacity_is_not_hours", "'Capacity'", machines, [("Press", None), ("Saw", None)]),
        ("machines", "workstation_name", None, machines, [("Press", None), ("Saw", None)]),
        ("items", "rate_per_day", None, bolt, SPEED),
        ("items", "shelf_life_days", None, bolt, SPEED | {"shelf_life": 14}),
        (
            "items",
            "unknown_item_headers",
            "'on_hand_cases'",
            bolt,
            SPEED | {"min_lot": 500, "shelf_life": 14, "yield_rate": 0.97, "initial_inventory": 40},
        ),
    ],
)
def test_a_plans_table_is_right_at_once_or_with_the_likeliest_answer(table, name, named, part, expected):
    result, questions = answered(plan, table, f"{name}.csv")
    assert part(result.problem) == expected
    assert [named in each.text for each in questions] == [True] * bool(named)


def test_an_item_that_heads_its_rows_is_offered_before_the_customer():
    result, (question,) = answered(demand, case("name_is_customer.csv"))
    assert {name: mean for name, (mean, _) in figures(result).items()} == {"J1": 8, "J2": 2}
    assert "Name" in [choice.value for choice in question.choices]


def test_hidden_rows_are_asked_about():
    file = case("hidden_rows.xlsx")
    shown, (question,) = answered(demand, file)
    whole = demand(file, mapping=["demand.hidden_rows=read"])
    totals = [each.items[0].demand_mean * each.reading.periods for each in (shown, whole)]
    assert ("row 3" in question.text, totals[1] - totals[0]) == (True, pytest.approx(9000))


def test_a_rule_of_zeros_with_backorders_is_no_cause_for_a_warning():
    files = case("odoo_zero_rule.csv"), case("base_history.csv")
    result, questions = answered(problem, "make_to_stock", *files, erp="odoo")
    assert [each.path[-1] for each in questions] == ["holding_cost", "backorder_cost"]
    assert not warned(result, "never made")


def test_an_item_that_is_made_to_order_does_not_block_erpnexts_file(tmp_path):
    request = json.loads(case("erpnext_made_to_order.json")) | {
        "algorithm": {"name": "evaluate"},
        "budget": {"evaluations": 5},
    }
    levels = {
        "fast": {"reorder_point": 9, "order_up_to": 40},
        "slow": {"reorder_point": -1, "order_up_to": 0},
    }
    request["start"] = {"policy": {"type": "base_stock", "items": levels}}
    flags = [
        "--erp",
        "erpnext",
        "--layout",
        "erpnext",
        "--warehouse",
        "Stores",
        "--export",
        tmp_path / "a.csv",
    ]
    solved = CliRunner().invoke(main, ["solve", "-", *map(str, flags)], input=json.dumps(request))
    rows = csv.DictReader((tmp_path / "a.csv").read_text(encoding="utf-8-sig").splitlines())
    assert {row["item_code"]: row["reorder_levels.warehouse_reorder_qty"] for row in rows} == {
        "fast": "31",
        "slow": "0",
    }
    assert "only to order" in solved.stderr


@pytest.mark.parametrize("name", ["Artikel2.csv", "Artikel4.csv", "Artikel.xlsx"])
def test_a_german_item_table_needs_no_question_and_keeps_its_ids_as_shown(name):
    result = problem("make_to_stock", case(name, "page"), case("Absatz.csv", "page"))
    item = result.problem["items"][0]
    assert (item["id"], item["holding_cost"]) == ("004711", pytest.approx(0.9 / 365.25))
    assert item["current_levels"] == {"reorder_point": 4000, "order_up_to": 18000}


def test_german_headers_with_their_units_as_words_are_known():
    header = "Artikel;Stückzeit (Min.);Lagerkosten jährlich;Verpackungseinheit;Rüstkosten EUR"
    (item,) = problem(
        "make_to_stock", f"{header}\nA-100;1;730,5;12;80", case("Absatz.csv", "page"), fill_rate=98
    ).problem["items"]
    assert (item["holding_cost"], item["pack_multiple"], item["setup_cost"]) == (2, 12, 80)


def test_plants_and_coded_statuses_are_asked_about_with_the_date_in_one_round():
    questions = refusal(demand, case("ambig_codes.csv", "page")).questions
    assert {each.path[-1] for each in questions} == {"Status", "Plant", "date_order"}
    (status,) = [each for each in questions if each.path[-1] == "Status"]
    assert [choice.value for choice in status.choices if not choice.is_likely] == ["CNCL"]


def odoo(name):
    return shared(f"odoo/exports/19/{name}")


@pytest.mark.parametrize(
    "name",
    [
        "orders_with_lines_compatible.csv",
        "order_lines.csv",
        "de_orders_with_lines.xlsx",
        "es_orders_with_lines.xlsx",
        "sales_analysis_grouped.xlsx",
    ],
)
def test_odoos_order_exports_agree_with_its_sales_analysis(name):
    assert figures(demand(odoo(name))) == figures(demand(odoo("sales_analysis.xlsx")))


def test_a_sent_quotation_in_french_is_asked_about():
    (question,) = refusal(demand, odoo("fr_sales_analysis.csv")).questions
    assert {each.value for each in question.choices if not each.is_likely} == {"Annulé", "Devis"}
    result = demand(odoo("fr_sales_analysis.csv"), where=["Statut=Commande client"])
    assert figures(result) == figures(demand(odoo("sales_analysis.xlsx")))


@pytest.mark.parametrize(
    "name", ["open_orders.csv", "orders_some_with_delivery_date.csv", "orders_demo_all.csv"]
)
def test_odoos_orders_are_planned_for_their_own_dates_and_without_what_was_delivered(name):
    expected, head = {}, {}
    for row in csv.DictReader(odoo(name).decode("utf-8-sig").splitlines()):
        head = row if row["Order Reference"] else head
        left = float(row["Order Lines/Quantity"] or 0) - float(row.get("Order Lines/Delivery Quantity") or 0)
        if head["Status"] == "Sales Order" and "[00110]" in row["Order Lines/Product"] and left > 0:
            due = head["Delivery Date"] or head.get("Expected Date") or head["Order Date"]
            expected[head["Order Reference"]] = (due.replace(" ", "T"), left)
    result, _ = answered(problem, "production_plan", "id,rate\n00110,9\nFURN_6667,9", odoo(name))
    found = result.problem["items"][0].get("demand", ())
    assert {order["id"]: (order["due"], order["quantity"]) for order in found} == expected


@pytest.mark.parametrize(
    ("name", "pack", "levels"),
    [
        ("rules_compatible", 12, (149, 600)),
        ("rules_labels_with_ids", 12, (149, 600)),
        ("de_rules", None, (362, 597)),
    ],
)
def test_odoos_rules_keep_their_levels_packs_and_locations(name, pack, levels):
    result = problem("make_to_stock", odoo(f"{name}_plus_costs.csv"), odoo("sales_analysis.xlsx"), erp="odoo")
    grey = result.problem["items"][1]
    assert (grey.get("pack_multiple"), tuple(grey["current_levels"].values())) == (pack, levels)
    assert grey["erp_fields"]["location"] == "WH/Stock"
