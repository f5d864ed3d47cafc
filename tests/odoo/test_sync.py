import random
import re
from collections import Counter
from unittest import mock

import pytest
from lotwise.cli.remote import Service
from lotwise.odoo.connection import moment_of

from tests.stack.service import Lotwise

from .first_week import LONG_HORIZON, RUNS, check_against_odoo, enter_orders, local, own_productions, plan_of
from .paint_works import add_rule
from .test_rules import rules_of, with_rules

_BRIEFLY = ("--no-push", "--evaluations", 5)
SOLD = ("WHITE", "RED", "BOX")
SURPLUS = {
    "WHITE": (0, 30),
    "RED": (0, 5),
    "BOX": (0, 0),
    "BASE": (0, 49.9),
    "TIN": (0, 100),
    "RESIN": (0, 130),
}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Lotwise(tmp_path_factory.mktemp("sync")) as lotwise:
        yield lotwise


def sync(stage, service, day, *flags):
    plant = f"paint-{stage.memory['database']}"
    start = ("--start", f"{stage.day(day)}T00:00", *LONG_HORIZON)
    done = stage.run("sync", plant, "--server", service.url, *start, "--evaluations", 60, *flags)
    done.path = f"/v1/problems/{plant}"
    return done


def instead_of_a_search(plan):
    """Has the service check this plan, so that what is pushed and recorded does not depend on the search."""
    call = Service.call

    def with_plan(service, method, path="", *more, **options):
        options |= {"json": options["json"] | plan} if path == "/runs" else {}
        return call(service, method, path, *more, **options)

    return mock.patch.object(Service, "call", with_plan)


def done_runs(stage, service, path):
    query = {"status": "done", "first_day": stage.day(0)}
    return service.client.get(f"{path}/dispatch", params=query).json()["items"]


def work_a_day(stage, day, draw, lazy):
    """The plant does what is planned for the day, but for the orders that `lazy` picks."""
    staff, midnight = stage.staff, local(stage, day + 1, "00:00")
    for order in staff.purchases(("state", "=", "draft")):
        if moment_of(order["date_order"]) < midnight:
            staff.call("purchase.order", "button_confirm", [order["id"]])
    for order in staff.purchases(("state", "=", "purchase")):
        if moment_of(order["date_planned"]) < midnight:
            staff.transfer(order["name"])
    for order in sorted(staff.productions(("state", "!=", "done")), key=lambda each: each["date_finished"]):
        if moment_of(order["date_start"]) >= midnight or lazy(draw):
            continue
        on_hand = {
            row["id"]: row["qty_available"]
            for row in staff.find(
                "product.product", [("company_id", "!=", 1), ("default_code", "!=", "LABEL")], "qty_available"
            )
        }
        needs = staff.read("stock.move", order["move_raw_ids"], "product_id product_qty")
        if any(on_hand.get(each["product_id"], 1e9) < each["product_qty"] for each in needs):
            continue
        if moment_of(order["date_finished"]) < midnight and not lazy(draw):
            staff.finish(order["id"])
        elif order["state"] == "confirmed":
            staff.start(order["id"])


def forecasts(staff, stocks):
    """With the draft purchases, which Odoo's own figure lacks."""
    totals = {code: forecast for code, (_, forecast) in stocks.items()}
    drafts = (line for order in staff.purchases(("state", "=", "draft")) for line in order["order_line"])
    for line in staff.read("purchase.order.line", drafts, "product_id product_uom_qty"):
        (product,) = staff.read("product.product", [line["product_id"]], "default_code")
        totals[product["default_code"]] += line["product_uom_qty"]
    return totals


def deliver(stage, day, sales):
    for name, (due, lines) in list(sales.items()):
        stocks = stage.staff.stocks()
        if due <= day and all(stocks[code][0] >= quantity for code, quantity in lines.items()):
            stage.staff.transfer(name)
            del sales[name]


def test_over_ten_days_of_sales_production_and_syncs_nothing_is_doubled_or_lost(live, service):
    staff, draw, sales, sold = live.staff, random.Random(3), {}, Counter()
    for code, least in (("WHITE", 12), ("RESIN", 0), ("BASE", 0)):
        add_rule(staff, code, least, 5 * least, trigger="manual")
    staff.write(
        "stock.warehouse.orderpoint",
        staff.search("stock.warehouse.orderpoint", [("company_id", "!=", 1)]),
        {"trigger": "auto"},
    )
    was_started = False
    # After the ten days, it goes on until all is delivered and a last sync has seen that.
    for day in range(22):
        done = sync(live, service, day)
        orders, stocks = staff.productions(), staff.stocks()
        # By Odoo's own forecast all is covered, and what is over is less than a lot, or the opening stock.
        surplus = forecasts(staff, stocks)
        for code, (least, most) in SURPLUS.items():
            assert least <= surplus[code] <= most, f"day {day}, {code}: {done.output}"
        assert all(each["origin"].startswith("Lotwise") for each in [*orders, *staff.purchases()])
        staff.run_scheduler()
        assert staff.stocks() == stocks
        if day >= 10 and not sales:
            break
        if day < 10:
            lines = {code: draw.randint(3, 40 if code != "BOX" else 8) for code in draw.sample(SOLD, 2)}
            due = day + draw.randint(1, 4)
            sales[staff.sell(live.day(due), **lines)] = due, lines
            sold.update(lines)
        work_a_day(live, day, draw, lambda draw, day=day: day < 10 and draw.random() < 0.25)
        was_started |= any(each["state"] == "progress" for each in staff.productions())
        deliver(live, day, sales)
    assert (sales, was_started) == ({}, True)
    made = Counter()
    for order in staff.productions(("state", "=", "done")):
        made[order["product_id"]] += order["product_uom_qty"]
    assert made[staff.product("BOX")] == sold["BOX"]
    assert made[staff.product("RED")] - sold["RED"] == staff.stocks()["RED"][0] < 6
    confirmed = done_runs(live, service, done.path)
    assert sum(each["made"] for each in confirmed if each["item"] == "RED") == made[staff.product("RED")]


@pytest.mark.recording("sync")
def test_a_planners_edits_and_names_outlast_the_next_sync(stage, service):
    staff, client = stage.staff, service.client
    enter_orders(stage)
    first = sync(stage, service, 0, *_BRIEFLY)
    assert (first.writes, "Made the plant" in first.stdout) == ([], True)

    edit = {"problem": {"items": [{"id": "WHITE", "holding_cost": 0.5}]}}
    client.patch(first.path, json=edit).raise_for_status()
    names = {"items": {"RED": "Crimson"}, "machines": {"Packer": "P1"}}
    client.post(f"{first.path}/rename", json=names).raise_for_status()
    if staff:
        staff.write("product.product", [staff.product("WHITE")], {"standard_price": 11})
    renamed = {"RED": "Crimson", "RED (Fill)": "Crimson (Fill)", "Packer": "P1"}
    runs = [[renamed.get(each, each) for each in run] for run in RUNS]
    plan = plan_of(stage, runs)
    for number, lot in enumerate(plan["start"]["lots"][:5]):
        lot["run_id"] = f"R{number}"
    with instead_of_a_search(plan):
        second = sync(stage, service, 0)
    assert "The planner's edit stays: 'items/WHITE/holding_cost'" in second.stderr
    assert re.search(r"create 18 RED, .*, on Filler > Packer", second.stdout)
    assert "Manufacturing orders created" in second.stdout
    items = {each["id"]: each for each in client.get(first.path).json()["problem"]["items"]}
    assert (items["WHITE"]["holding_cost"], items["WHITE"]["backorder_cost"]) == (0.5, 2.2)
    if staff:
        result = client.get(f"{first.path}/solution").json()["result"]
        in_odoo = {new: old for old, new in renamed.items()}
        for entry in [*result["metrics"]["runs"], *result["metrics"]["uses"]]:
            entry |= {
                name: in_odoo.get(entry[name], entry[name]) for name in entry.keys() & {"item", "machine"}
            }
        check_against_odoo(staff, result, orders := own_productions(staff))
        staff.finish(orders[0]["id"])

    # Odoo knows of no work on the first days' other runs, so none of them counts as made.
    sync(stage, service, 3, *_BRIEFLY)
    made = [(each["item"], each["made"]) for each in done_runs(stage, service, first.path)]
    assert sorted(made) == [("BASE", 150), ("WHITE", 0), ("WHITE (Fill)", 0)]


def test_rules_are_synced_too(live, service):
    with_rules(live)
    for day in (0, 1):
        done = sync(live, service, day, "--rules", "--evaluations", 30)
    policy = service.client.get(f"{done.path}/solution").json()["result"]["solution"]["policy"]["items"]
    assert [each["product_min_qty"] for each in rules_of(live.staff) if each["active"]] == [
        policy[code]["reorder_point"] + 1 for code in ("WHITE", "RED")
    ]
