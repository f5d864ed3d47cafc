import csv
import io
import random
from collections import Counter

import pytest
from lotwise.erp.systems import UploadOptions
from lotwise.kinds.registry import ADAPTERS
from lotwise.odoo.connection import ARCHIVED_TOO
from lotwise.reporting.export import Export

from .first_week import solved
from .paint_works import add_rule

LEVELS = {"WHITE": {"reorder_point": 20, "order_up_to": 70}, "RED": {"reorder_point": 9, "order_up_to": 30}}
RULES = "stock.warehouse.orderpoint"


def record_deliveries(stage):
    """Every other day of the last 40, as rows like that of one real delivery."""
    staff = stage.staff
    staff.count("RED", 31)
    staff.count("WHITE", 64)
    staff.transfer(staff.sell(stage.day(-1), WHITE=4, RED=1))
    names = stage.server.sql(
        staff.database,
        "select string_agg(quote_ident(column_name), ',') from information_schema.columns "
        "where table_name = 'stock_move' and column_name not in ('id', 'date', 'sale_line_id', 'picking_id')",
    )[0][0]
    stage.server.sql(
        staff.database,
        f"insert into stock_move (date, {names}) select %s::timestamp - days * interval '1 day', {names} "
        "from stock_move, generate_series(10, 48, 2) days where state = 'done' and company_id = %s "
        "and sale_line_id is not null",
        [f"{stage.day(0)} 23:30", staff.context["allowed_company_ids"][0]],
    )


def result_with(levels):
    solution = {"policy": {"type": "base_stock", "items": levels}}
    return {"kind": "make_to_stock", "outcome": "feasible", "solution": solution}


def evaluated(request):
    from lotmodels.core.control import Control
    from lotmodels.solver.dispatch import parse_request, solver_for

    start = result_with(LEVELS)["solution"]
    checked = parse_request(
        request | {"algorithm": {"name": "evaluate"}, "start": start, "budget": {"evaluations": 5}}
    )
    # The levels are chosen to set off many orders, whatever their fill rate.
    return solver_for(checked)(Control(checked.budget)).model_dump(mode="json") | {"outcome": "feasible"}


def rules_of(staff):
    fields = "product_id product_min_qty product_max_qty trigger active"
    return staff.find(RULES, [("location_id", "=", staff.warehouse["lot_stock_id"]), ARCHIVED_TOO], fields)


def with_rules(stage):
    if staff := stage.staff:
        record_deliveries(stage)
        pack = (
            {"qty_multiple": 12}
            if stage.version < 19
            else {"replenishment_uom_id": staff.ref("uom.product_uom_dozen")}
        )
        add_rule(staff, "WHITE", 10, 40, trigger="manual", **pack)
        add_rule(staff, "RED", 1, 2, active=False)
        if stage.version == 14:
            add_rule(staff, "WHITE", 10, 40)
            staff.write(RULES, [each["id"] for each in rules_of(staff)[2:]], {"qty_multiple": 12})
    return stage.pull("--rules")[0]


@pytest.mark.recording("rules")
def test_todays_rules_are_read_and_updated_in_place(stage):
    request = with_rules(stage)
    problem = request["problem"]
    white, red = sorted(problem["items"], key=lambda item: item["id"], reverse=True)
    assert (white["pack_multiple"], white["current_levels"]) == (12, {"reorder_point": 9, "order_up_to": 40})
    assert "current_levels" not in red
    assert problem["ordering"]["review_interval"] == (0 if stage.version == 19 else 1)
    assert problem["working_week"]["hours_per_day"] == 11.5
    # The slowest step is packing. The first delivery, at 23:30 UTC, is on the plant's next day.
    assert (white["unit_time"] * 24 * 60, white["demand_mean"]) == pytest.approx((2, 4 * 21 / 47), rel=1e-3)

    result = stage.remember("result", lambda: evaluated(request))
    shown = stage.push(request, result)
    assert not shown.writes
    assert "update WHITE: min 10.0 > 21, max 40.0 > 70, trigger manual > auto" in shown.stdout
    assert "active False > True" in shown.stdout
    assert ("update WHITE: active True > False" in shown.stdout) == (stage.version == 14)
    stage.push(request, result, "--apply")
    assert not stage.push(request, result, "--apply").writes
    if stage.staff:
        active = [tuple(each.values())[2:] for each in rules_of(stage.staff) if each["active"]]
        assert active == [(21, 70, "auto", True), (10, 30, "auto", True)]

    plan, _ = stage.pull("--history", 14, "--fill-rate", 95)
    totals = plan["problem"]["demand_history"]["totals"]["WHITE"]
    assert (totals[:6], sum(totals)) == ([0, 4, 0, 4, 0, 4] if totals[5] == 4 else [0, 4, 0, 4, 0, 8], 16)
    assert {item["id"]: item.get("min_fill_rate") for item in plan["problem"]["items"]}["RED"] == 0.95


@pytest.mark.recording("history")
def test_a_plan_pulled_with_the_history_keeps_the_fill_rate_and_serves_the_orders(stage):
    if staff := stage.staff:
        record_deliveries(stage)
        staff.sell(stage.day(-3), RED=40)
        staff.sell(stage.day(8), WHITE=30, BOX=5)
    request, _ = stage.pull("--history", 56, "--fill-rate", 95)
    result = solved(request)
    metrics, made = result["metrics"], Counter()
    for run in metrics["runs"]:
        made[run["item"]] += run["quantity"]
    assert (result["outcome"], metrics["forecasts"].keys()) == ("feasible", {"WHITE", "RED"})
    # The overdue order is 10 above the stock.
    # That of white would do for its orders, but not for the forecast.
    assert (made["RED"] >= 10, made["WHITE"] > 0, made["BOX"]) == (True, True, 5)
    assert [each["item"] for each in metrics["late_orders"]] == ["RED"]
    assert metrics["service"]["fill_rate"] > 0.9


def test_odoo_raises_the_orders_that_the_simulator_does(live):
    staff, request = live.staff, with_rules(live)
    problem, result = request["problem"], evaluated(request)
    live.push(request, result, "--apply")
    staff.write(
        "product.template",
        staff.search("product.template", [("default_code", "=", "BASE")]),
        {"route_ids": [(5,)]},
    )
    decide = ADAPTERS["make_to_stock"].load_policy(problem, result["solution"])
    draw, positions, predicted, raised = random.Random(7), Counter(WHITE=60, RED=30), [], []
    codes = {staff.product(code): code for code in LEVELS}

    def review():
        """With what is on order counted as stock, which is all that a rule sees."""
        new = decide({"stocks": dict(positions)}).new_orders or {}
        positions.update(new)
        return Counter(new)

    def ordered():
        totals = Counter()
        for order in staff.productions(("product_id", "in", list(codes))):
            totals[codes[order["product_id"]]] += order["product_uom_qty"]
        return totals

    for _ in range(12):
        before, expected = ordered(), Counter()
        for _ in range(2):
            sale = {"WHITE": draw.randint(1, 10), "RED": draw.randint(1, 4)}
            staff.sell(staff.now.date(), **sale)
            positions.subtract(sale)
            expected += Counter() if problem["ordering"]["review_interval"] else review()
        staff.run_scheduler()
        predicted.append(expected + review())
        raised.append(ordered() - before)
    assert raised == predicted
    assert sum(map(len, raised)) >= 4


def test_an_upload_file_is_taken_and_a_later_one_updates_its_rules(live):
    staff, request = live.staff, with_rules(live)
    staff.call(RULES, "unlink", [each["id"] for each in rules_of(staff)])
    result = evaluated(request)
    for item in request["problem"]["items"]:
        item["erp_fields"] = {}
    for options in ({}, {"location": "WH/Stock"}):
        exported = Export.of(
            request["problem"], result, "odoo", options=UploadOptions(odoo_version=live.version, **options)
        )
        header, *rows = csv.reader(io.StringIO(exported.as_bytes("csv").decode("utf-8-sig")))
        # This plant's first warehouse has another name.
        rows = [[cell.replace("WH/", "FH/") for cell in row] for row in rows]
        assert staff.call(RULES, "load", fields=header, data=rows)["ids"]
        assert sorted(each["product_min_qty"] for each in rules_of(staff)) == [10, 21]
