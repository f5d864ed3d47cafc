"""A week's orders of the paint works, a plan for them, and what Odoo must show once it has a plan."""

from collections import Counter
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from lotwise.odoo.connection import moment_of, text_of

from lotmodels.core.control import Control
from lotmodels.solver.dispatch import parse_request, solver_for

from .paint_works import ZONE, add_rule


def local(stage, day, time):
    return datetime.fromisoformat(f"{stage.day(day)}T{time}").replace(tzinfo=ZoneInfo(ZONE))


def enter_orders(stage):
    """Wednesday is a holiday, and the filler is serviced on Tuesday morning."""
    if not (staff := stage.staff):
        return
    (filler,) = staff.find("mrp.workcenter", [("name", "=", "Filler")], "resource_id resource_calendar_id")
    for resource, start, end in (
        (False, (2, "00:00"), (3, "00:00")),
        (filler["resource_id"], (1, "06:00"), (1, "12:00")),
    ):
        times = {"date_from": text_of(local(stage, *start)), "date_to": text_of(local(stage, *end))}
        staff.add(
            "resource.calendar.leaves",
            times,
            calendar_id=filler["resource_calendar_id"],
            resource_id=resource,
        )
    staff.sell(stage.day(1), WHITE=48)
    staff.sell(stage.day(3), RED=24, BRUSH=2)
    staff.sell(stage.day(4), BOX=6)
    staff.order_by_hand("RED", 6, local(stage, 4, "08:00"))
    line = {
        "product_id": staff.product("TIN"),
        "product_qty": 2,
        "date_planned": text_of(local(stage, 1, "10:00")),
    }
    line["product_uom" if staff.version < 19 else "product_uom_id"] = staff.ref("uom.product_uom_dozen")
    vendor = staff.id_of("res.partner", name="Birch Tins")
    staff.call(
        "purchase.order",
        "button_confirm",
        [staff.add("purchase.order", partner_id=vendor, order_line=[(0, 0, line)])],
    )
    add_rule(staff, "WHITE", 12, 60)
    add_rule(staff, "RESIN", 0, 0)


RUNS = [
    ("Mixer", "BASE", 0, "06:45", 150),
    ("Old mixer", "BASE", 3, "07:00", 50),
    ("Filler", "WHITE (Fill)", 0, "11:30", 42),
    ("Filler", "RED (Fill)", 3, "10:00", 18),
    ("Packer", "WHITE", 0, "14:00", 24),
    ("Packer", "WHITE", 1, "08:00", 18),
    ("Packer", "RED", 3, "11:00", 18),
    ("No work centre", "BOX", 3, "09:00", 6),
]
PURCHASES = [("RESIN", 0, 200), ("PIGMENT", 0, 1), ("TIN", 1, 60), ("LID", 0, 10)]


def plan_of(stage, runs=RUNS, purchases=PURCHASES):
    lots = [
        {"machine": machine, "item": item, "period": day + 1, "quantity": quantity, "new_run": True}
        | {"start_time": f"{stage.day(day)}T{time}"}
        for machine, item, day, time, quantity in runs
    ]
    bought = [{"item": item, "period": day + 1, "quantity": quantity} for item, day, quantity in purchases]
    return {"algorithm": {"name": "evaluate"}, "start": {"lots": lots, "purchases": bought}}


def evaluated(stage, request, *plan):
    checked = parse_request(request | plan_of(stage, *plan))
    result = solver_for(checked)(Control()).model_dump(mode="json")
    assert result["outcome"] == "feasible", result["metrics"]["violations"]
    return result


def own_productions(staff, *domain):
    return staff.productions(("origin", "like", "Lotwise FH [%"), *domain)


def work_orders(staff, orders):
    fields = (
        "workcenter_id duration_expected date_planned_start|date_start date_planned_finished|date_finished"
    )
    return staff.read("mrp.workorder", (each for order in orders for each in order["workorder_ids"]), fields)


def snapshot(staff):
    """All that a push writes, without the names and numbers that depend on its course."""
    orders = [
        (
            order["product_id"],
            order["product_uom_qty"],
            order["state"],
            order["date_start"],
            order["date_finished"],
            *(tuple(each.values())[1:] for each in work_orders(staff, [order])),
        )
        for order in staff.productions()
    ]
    ids = (each for order in staff.purchases() for each in order["order_line"])
    lines = staff.read(
        "purchase.order.line", ids, "partner_id product_id product_qty price_unit date_planned"
    )
    marks = [each["origin"] or "" for each in [*staff.productions(), *staff.purchases()]]
    assert not any(each.endswith(("unfinished", "withdrawn")) for each in marks)
    return Counter(orders), Counter(tuple(each.values())[1:] for each in lines), staff.stocks()


def check_against_odoo(staff, result, orders):
    """Odoo's own explosion of the bills, and its own durations, against the result's."""
    metrics = result["metrics"]
    codes = {each["id"]: each["default_code"] for each in staff.find("product.product", [], "default_code")}
    numbered = (each["item"] for each in metrics["uses"] if " #" in each["item"])
    codes |= {int(name.rpartition("#")[2]): name for name in numbered}
    made, needed = Counter(), Counter()
    for order in orders:
        made[codes[order["product_id"]]] += order["product_uom_qty"]
        for move in staff.read("stock.move", order["move_raw_ids"], "product_id product_qty"):
            needed[codes[move["product_id"]]] += move["product_qty"]
    runs, uses = Counter(), Counter()
    for run in (each for each in metrics["runs"] if each["item"] in codes.values()):
        runs[run["item"]] += run["quantity"]
    for use in (each for each in metrics["uses"] if each["item"] in codes.values()):
        uses[use["item"]] += use["quantity"]
    assert made == pytest.approx(runs)
    assert {code: needed[code] for code in uses} == pytest.approx(uses, abs=0.011 * len(orders))
    is_stocked = ("type", "=", "product") if staff.version < 18 else ("is_storable", "=", True)
    tracked = {codes[each] for each in staff.search("product.product", [is_stocked])}
    assert needed.keys() & tracked == uses.keys()

    names = {each["id"]: each["name"] for each in staff.find("mrp.workcenter", [], "name")}
    written, whole = work_orders(staff, orders), {}
    for run in (each for each in metrics["runs"] if each["machine"] in names.values()):
        start, end = (
            datetime.fromisoformat(run[each]).astimezone(UTC)
            for each in ("changeover_start_time", "end_time")
        )
        own = [
            each
            for each in written
            if names[each["workcenter_id"]] == run["machine"] and start <= moment_of(each["date_start"]) < end
        ]
        minutes = 60 * (run["hours"] + run["changeover_hours"])
        assert sum(each["duration_expected"] for each in own) == pytest.approx(minutes, abs=0.02)
        assert (min(each["date_start"] for each in own), max(each["date_finished"] for each in own)) == (
            text_of(start),
            text_of(end),
        )
        whole |= {own[0]["id"]: minutes} if len(own) == 1 else {}
    return whole


def odoos_own_minutes(staff, orders):
    """Its wizard for a new quantity works out each work order's duration afresh."""
    for order in orders:
        wizard = staff.add("change.production.qty", mo_id=order["id"], product_qty=order["product_qty"])
        staff.write("mrp.workorder", order["workorder_ids"], {"duration_expected": 1})
        staff.call("change.production.qty", "change_prod_qty", [wizard])
    return {each["id"]: each["duration_expected"] for each in work_orders(staff, orders)}


def check_durations(staff, result):
    """Of a plan that is all in Odoo."""
    orders = own_productions(staff)
    whole = check_against_odoo(staff, result, orders)
    own = odoos_own_minutes(staff, orders)
    assert whole
    assert {each: own[each] for each in whole} == pytest.approx(whole, abs=0.01)


LONG_HORIZON = ("--days", 90)
"""On a shorter one, the search spends most of its time on a bound."""


def solved(request):
    checked = parse_request(request | {"budget": {"evaluations": 60}})
    return solver_for(checked)(Control(checked.budget)).model_dump(mode="json")
