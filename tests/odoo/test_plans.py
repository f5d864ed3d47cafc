from datetime import datetime, timedelta

import pytest
from lotwise.odoo.connection import text_of

from .first_week import (
    LONG_HORIZON,
    RUNS,
    check_against_odoo,
    check_durations,
    enter_orders,
    evaluated,
    local,
    odoos_own_minutes,
    own_productions,
    snapshot,
    solved,
)


def by_id(entries):
    return {each["id"]: each for each in entries}


def dues(entries):
    return [(each["due"][:16], each["quantity"]) for each in entries]


def check_first_pull(stage, problem, notes):
    items, machines = by_id(problem["items"]), by_id(problem["machines"])
    assert {name: item["components"] for name, item in items.items() if item.get("components")} == {
        "BASE": {"RESIN": 0.8},
        "BOX": {"WHITE": 2},
        "RED (Fill)": {"BASE": 2.5, "TIN": 1, "LID": 1, "PIGMENT": 0.25},
        "RED": {"RED (Fill)": 1},
        "WHITE (Fill)": {"BASE": 2.5, "TIN": 1, "LID": 1},
        "WHITE": {"WHITE (Fill)": 1},
    }
    terms = ("rate", "setup_time", "setup_cost", "pack_multiple")
    for machine, item, expected in (
        ("Mixer", "BASE", (50, 0.75, 65, 50)),
        ("Old mixer", "BASE", (31.25, 1, 110, 50)),
        ("Filler", "RED (Fill)", (40, 1 / 3, 30, 6)),
        ("Packer", "RED", (30, 1 / 12, 20 + 50 / 12, 6)),
    ):
        assert tuple(map(machines[machine]["operations"][item].get, terms)) == pytest.approx(expected)
    batches = {
        item
        for machine in machines.values()
        for item, own in machine["operations"].items()
        if own.get("batch")
    }
    assert batches == {"BASE", "WHITE"}
    assert (list(machines["No work centre"]["operations"]), items["BOX"]["wait_periods"]) == (["BOX"], 1)
    assert problem["calendar"] == {
        "start": local(stage, 0, "06:00").isoformat(),
        "time_zone": "Europe/Berlin",
    }
    assert [(each["start"], each["end"], len(each["days"])) for each in machines["Mixer"]["shifts"]] == [
        ("06:00", "12:00", 5),
        ("12:30", "18:00", 5),
    ]
    closed = [(each["start"][:16], each["end"][:16]) for each in machines["Filler"]["closures"]]
    assert closed[:2] == [
        (f"{stage.day(1)}T06:00", f"{stage.day(1)}T12:00"),
        (f"{stage.day(2)}T00:00", f"{stage.day(3)}T00:00"),
    ]
    assert machines["Mixer"]["closures"] == machines["Filler"]["closures"][1:2]

    assert (items["WHITE"]["initial_inventory"], items["WHITE"]["safety_stock"]) == (30, 12)
    assert dues(items["WHITE"]["demand"]) == [(stage.day(1), 48)]
    assert dues(items["TIN"]["receipts"]) == [(f"{stage.day(1)}T10:00", 24)]
    # The order made by hand ends on Friday, and the six tins that it is for must not be made again.
    ((ready, quantity),) = dues(items["RED"]["receipts"])
    assert (ready[:10], quantity, dues(items["RED"]["demand"])) == (
        stage.day(4),
        6,
        [(stage.day(3), 18), (ready, 6)],
    )
    assert dues(items["BASE"]["demand"]) == [(f"{stage.day(4)}T08:00", 15)]
    if stage.version > 14:  # There, an order that comes by the API has no work orders.
        assert (closed[2], ready) == (
            (f"{stage.day(4)}T08:00", f"{stage.day(4)}T08:29"),
            f"{stage.day(4)}T08:46",
        )
    bought = {
        "lead_periods": 1,
        "min_order": 60,
        "pack_multiple": 12,
        "unit_cost": 0.5,
        "supplier": "Birch Tins",
    }
    assert items["TIN"]["purchase"] == bought | {"order_cost": 20}
    assert (items["RESIN"]["purchase"]["min_order"], items["LID"]["purchase"]["supplier"]) == (100, None)
    assert items["WHITE"]["holding_cost"] == pytest.approx(9 * 0.25 / 365, rel=1e-3)
    for words in (
        "does not track: 'LABEL'",
        "Odoo's to cover: 'BRUSH'",
        "in 7 days: 'LID'",
        "25% of its value",
    ):
        assert words in notes


@pytest.mark.recording("plan")
def test_a_plan_is_pulled_pushed_and_changed_and_nothing_is_doubled(stage):
    staff = stage.staff
    enter_orders(stage)
    request, notes = stage.pull()
    check_first_pull(stage, request["problem"], notes)
    result = stage.remember("first", lambda: evaluated(stage, request))

    shown = stage.push(request, result)
    assert not shown.writes
    assert "Manufacturing orders: 6 to create, 0 to update, 0 to cancel" in shown.stdout
    assert f"create 150 BASE, Mon {stage.day(0)} 06:00 to Mon {stage.day(0)} 09:45, on Mixer" in shown.stdout
    assert (
        f"Alder Chemicals, to order on {stage.day(0)}: 200 RESIN for {stage.day(2)}, 1 PIGMENT"
        in shown.stdout
    )
    assert "2 to pause, 0 to resume" in shown.stdout
    assert "by hand, as Odoo has no vendor for them or no Purchase app: '10 LID" in shown.stderr
    assert "share one setup: 'WHITE'" in shown.stderr

    stage.push(request, result, "--apply")
    if staff:
        orders = own_productions(staff)
        assert ({each["state"] for each in orders}, len(staff.productions())) == ({"confirmed"}, 7)
        check_against_odoo(staff, result, orders)
        _, lines, _ = before = snapshot(staff)
        assert {line[1:4] for line in lines} >= {
            (staff.product("RESIN"), 200, 1.8),
            (staff.product("TIN"), 5, 6),
        }
        assert [each["state"] for each in staff.purchases()] == ["purchase", "draft", "draft"]
        staff.run_scheduler()
        assert snapshot(staff) == before
    assert not stage.push(request, result, "--apply").writes

    # People take some over. The same plan again leaves those alone, and does not make up for them.
    if staff:
        base = orders[0]
        staff.finish(base["id"])
        white = next(each for each in orders if each["product_uom_qty"] == 24)
        box = next(each for each in orders if each["product_id"] == staff.product("BOX"))
        staff.start(white["id"])
        staff.write("mrp.production", [box["id"]], {"priority": "1"})
        chemist = staff.id_of("res.partner", name="Alder Chemicals")
        staff.call(
            "purchase.order",
            "button_confirm",
            [each["id"] for each in staff.purchases(("partner_id", "=", chemist))],
        )
    again = stage.push(request, result, "--apply")
    assert not again.writes
    assert "Manufacturing orders: 0 to create, 0 to update, 0 to cancel, 3 as they are" in again.stdout

    request, _ = stage.pull()
    items = by_id(request["problem"]["items"])
    assert [items[each]["initial_inventory"] for each in ("BASE", "RESIN", "TIN")] == [150 - 60, 10, 100 - 24]
    assert [[each["quantity"] for each in items[name]["receipts"]] for name in ("WHITE", "BOX", "RESIN")] == [
        [24],
        [6],
        [200],
    ]
    runs = [("Mixer", "BASE", 3, "08:00", 100), ("Filler", "RED (Fill)", 3, "10:00", 18), RUNS[6]]
    result = stage.remember("second", lambda: evaluated(stage, request, runs, [("TIN", 3, 120)]))
    changed = stage.push(request, result, "--apply")
    assert "Manufacturing orders: 0 to create, 1 to update, 1 to cancel, 1 as they are" in changed.stdout
    assert "Draft purchase orders: 0 to create, 1 to update, 0 to cancel" in changed.stdout
    assert not stage.push(request, result, "--apply").writes
    if staff:
        untouched = own_productions(staff, ("id", "not in", [base["id"], white["id"], box["id"]]))
        whole = check_against_odoo(staff, result, untouched)
        assert len(whole) == 3
        assert odoos_own_minutes(staff, untouched) == pytest.approx(whole, abs=0.01)


@pytest.mark.recording("large")
def test_a_large_plant_loses_what_nothing_reaches_and_is_told_what_else_to_do(stage, monkeypatch):
    monkeypatch.setattr("lotwise.odoo.pulling.plan._MANY_ITEMS", 9)
    monkeypatch.setattr("lotmodels.production_plan.schema.limits.MAX_ITEMS", 5)
    if stage.staff:
        stage.staff.sell(stage.day(3), WHITE=48)
    request, notes = stage.pull()
    assert by_id(request["problem"]["items"]).keys() == {
        "WHITE",
        "WHITE (Fill)",
        "BASE",
        "RESIN",
        "TIN",
        "LID",
    }
    assert "no order, minimum or history reaches: 'PIGMENT', 'RED', 'BOX'." in notes
    assert "the items come to 6, above 5; pull each --category apart" in notes


def test_a_category_is_a_plan_of_its_own_that_works_around_the_others_orders(live):
    enter_orders(live)
    request, _ = live.pull()
    live.push(request, evaluated(live, request), "--apply")
    gifts, _ = live.pull("--category", "Gifts")
    items = by_id(gifts["problem"]["items"])
    assert items.keys() == {"BOX", "WHITE", "WHITE (Fill)", "BASE", "RESIN", "TIN", "LID"}
    assert sum(each["quantity"] for each in items["WHITE"]["receipts"]) == 42
    assert len(live.push(gifts, evaluated(live, gifts, [], []), "--apply").writes) == 1
    # That write is to the rules that both share, which stay paused until both have let go.
    for flags, trigger in (((), "manual"), (("--category", "Gifts"), "auto")):
        live.run("hand-back", "--apply", *flags)
        rules = live.staff.find("stock.warehouse.orderpoint", [("warehouse_id.code", "=", "FH")], "trigger")
        assert [each["trigger"] for each in rules] == [trigger] * 2


def test_two_week_calendars_in_another_zone_give_odoos_own_working_hours(live):
    staff = live.staff
    calendar = staff.add("resource.calendar", name="Alternating", tz="America/New_York")
    staff.call("resource.calendar", "switch_calendar_type", [calendar])
    rows = staff.find(
        "resource.calendar.attendance", [("calendar_id", "=", calendar)], "week_type dayofweek display_type"
    )
    off = [
        each["id"]
        for each in rows
        if each["week_type"] == "1" and each["dayofweek"] < "2" and not each["display_type"]
    ]
    staff.call("resource.calendar.attendance", "unlink", off)
    staff.write(
        "mrp.workcenter",
        [staff.id_of("mrp.workcenter", name="Packer")],
        {"resource_calendar_id": calendar, "tz": "America/New_York"},
    )
    request, _ = live.pull()
    result = evaluated(live, request, [], [])
    (working,) = (
        each["intervals"] for each in result["metrics"]["working_times"] if "Packer" in each["machines"]
    )
    # Odoo's own planning of 61 hours of packing must end where our working time has as many.
    order = staff.order_by_hand("WHITE", 1800, local(live, 0, "06:00"))
    packing = staff.search("mrp.workorder", [("production_id", "=", order), ("name", "=", "Pack")]) or [
        staff.add(
            "mrp.workorder",
            {"consumption|": "flexible"},
            name="Pack",
            production_id=order,
            workcenter_id=staff.id_of("mrp.workcenter", name="Packer"),
            product_uom_id=staff.ref("uom.product_uom_unit"),
        )
    ]
    staff.call(
        "mrp.workorder",
        "unlink",
        staff.search("mrp.workorder", [("production_id", "=", order), ("id", "not in", packing)]),
    )
    staff.write("mrp.workorder", packing, {"duration_expected": 61 * 60})
    staff.call("mrp.production", "button_plan", [order])
    (planned,) = staff.read("mrp.workorder", packing, "date_planned_finished|date_finished")
    left = timedelta(hours=61)
    for start, end in (
        (datetime.fromisoformat(each[name]) for name in ("start_time", "end_time")) for each in working
    ):
        if left <= end - start:
            break
        left -= end - start
    assert planned["date_finished"] == text_of(start + left)


def test_a_warehouse_that_picks_and_packs_with_bills_in_dozens_and_batches(live):
    staff, dozen = live.staff, live.staff.ref("uom.product_uom_dozen")
    steps = {
        "manufacture_steps": "pbm_sam",
        "delivery_steps": "pick_pack_ship",
        "reception_steps": "two_steps",
    }
    staff.write("stock.warehouse", [staff.warehouse["id"]], steps)
    box = staff.search("mrp.bom", [("product_tmpl_id.default_code", "=", "BOX")])
    glue = {
        "product_id": staff.product("RESIN"),
        "product_qty": 7,
        "product_uom_id": staff.ref("uom.product_uom_gram"),
    }
    taping = {
        "name": "Tape",
        "workcenter_id": staff.id_of("mrp.workcenter", name="Packer"),
        "time_cycle_manual": 7,
    }
    more = {"bom_line_ids": [(0, 0, glue)], "operation_ids": [(0, 0, taping)]}
    staff.write("mrp.bom", box, {"product_uom_id": dozen} | more)
    base = staff.search("mrp.bom", [("product_tmpl_id.default_code", "=", "BASE")])
    staff.write("mrp.bom", base, {"enable_batch_size|": True, "batch_size|": 100})
    picked = staff.sell(live.day(1), WHITE=20)
    first = staff.search(
        "stock.move", [("origin", "=", picked), ("location_id", "=", staff.warehouse["lot_stock_id"])]
    )
    staff.transfer(picked, ("move_lines" if live.version == 14 else "move_ids", "in", first))
    staff.sell(live.day(7), WHITE=100, RED=31, BOX=30)

    request, _ = live.pull(*LONG_HORIZON)
    items = by_id(request["problem"]["items"])
    assert (items["WHITE"]["initial_inventory"], dues(items["WHITE"]["demand"])) == (
        30,
        [(live.day(1), 20), (live.day(7), 100)],
    )
    assert items["BOX"]["components"] == pytest.approx({"WHITE": 2 / 12, "RESIN": 0.007 / 12})
    result = solved(request)
    assert not result["metrics"]["late_orders"]
    assert "Left as drafts" in live.push(request, result, "--apply").stderr
    assert not live.push(request, result, "--apply").writes
    assert len(own_productions(staff)) == len(staff.productions())
    assert live.pull(*LONG_HORIZON)[0]["problem"]["items"] == request["problem"]["items"]

    # Without the route that orders on demand, all can be confirmed.
    staff.write("product.product", [staff.product("BASE")], {"route_ids": [(5,)]})
    live.push(request, result, "--apply")
    assert {each["state"] for each in staff.productions()} == {"confirmed"}
    assert not live.push(request, result, "--apply").writes
    assert live.pull(*LONG_HORIZON)[0]["problem"]["items"] == request["problem"]["items"]
    check_durations(staff, result)
