"""The paint works after some years, with what a real database gathers."""

import pytest

from .first_week import check_against_odoo, evaluated, local, own_productions, snapshot
from .paint_works import add_rule
from .test_plans import by_id, dues

RULES = "stock.warehouse.orderpoint"
POUND = 0.453592


def _bill_of(staff, code):
    return staff.id_of("mrp.bom", **{"product_tmpl_id.default_code": code})


def _copy(staff, model, original, **values):
    made = staff.call(model, "copy", [original], default=values)
    return made[0] if isinstance(made, list) else made


def _new_product(staff, like, code, **values):
    """Returns its id and its template's."""
    original = staff.id_of("product.template", default_code=like)
    template = _copy(staff, "product.template", original, name="Cork", default_code=code, **values)
    return staff.id_of("product.product", product_tmpl_id=template), template


def _line(product, quantity, unit):
    return 0, 0, {"product_id": product, "product_qty": quantity, "product_uom_id": unit}


def _grow_bills(staff, company):
    unit, dozen, kg = (staff.ref(f"uom.product_uom_{each}") for each in ("unit", "dozen", "kgm"))
    # Ten closures hold six seals, and a dozen seals take three each of two products without an own reference.
    (cork, _), (twin, _) = _new_product(staff, "LID", False), _new_product(staff, "LID", "CAP")
    _new_product(staff, "LID", "CAP")
    seal, template = _new_product(staff, "CLOSURE", "SEAL")
    lines = [_line(cork, 3, unit), _line(twin, 3, unit)]
    kit = {"product_qty": 1, "product_uom_id": dozen, "type": "phantom", "bom_line_ids": lines}
    staff.add("mrp.bom", kit, product_tmpl_id=template, company_id=company)
    staff.write("mrp.bom", [_bill_of(staff, "CLOSURE")], {"bom_line_ids": [_line(seal, 6, unit)]})
    # The base has an operation type of its own, and leaves some pigment.
    usual = staff.warehouse["manu_type_id"]
    mixing = _copy(staff, "stock.picking.type", usual, name="Mixing", sequence_code="MIX")
    more = {"picking_type_id": mixing, "byproduct_ids": [_line(staff.product("PIGMENT"), 2, kg)]}
    staff.write("mrp.bom", [_bill_of(staff, "BASE")], more)
    staff.write("product.product", [staff.product("BASE")], {"route_ids": [(5,)]})
    staff.write("mrp.workcenter", [staff.id_of("mrp.workcenter", name="Mixer")], {"active": False})
    return cork, twin, mixing


def _buy_pigment_abroad(stage, company):
    staff, pound = stage.staff, stage.staff.ref("uom.product_uom_lb")
    franc = staff.ref("base.CHF")
    staff.write("res.currency", [franc], {"active": True})
    stage.server.sql(staff.database, "delete from res_currency_rate")
    staff.add("res.currency.rate", name="2020-01-01", currency_id=franc, rate=0.5, company_id=company)
    template = staff.id_of("product.template", default_code="PIGMENT")
    staff.write("product.template", [template], {"uom_po_id|": pound})
    offer = staff.id_of("product.supplierinfo", product_tmpl_id=template)
    staff.write("product.supplierinfo", [offer], {"currency_id": franc, "price": 7, "product_uom_id|": pound})


def _add_depot(stage, company):
    """It has the code of another company's warehouse, packs on the same work centre, and sends the boxes."""
    staff, own = stage.staff, stage.staff.warehouse
    depot = staff.add("stock.warehouse", name="Depot", code="WH", company_id=company, sequence=99)
    staff.write("stock.warehouse", [own["id"]], {"resupply_wh_ids": [(4, depot)]})
    route = staff.find("stock.rule", [("route_id.supplied_wh_id", "=", own["id"])], "route_id")[0]["route_id"]
    staff.write("product.product", [staff.product("BOX")], {"route_ids": [(4, route)]})
    (places,) = staff.read("stock.warehouse", [depot], "lot_stock_id manu_type_id")
    order = staff.order_by_hand("RED", 30, local(stage, 4, "08:00"), places)
    staff.call("mrp.workorder", "unlink", staff.search("mrp.workorder", [("production_id", "=", order)]))
    packing = {"name": "Pack", "workcenter_id": staff.id_of("mrp.workcenter", name="Packer")}
    more = {"consumption|": "flexible", "product_uom_id": staff.ref("uom.product_uom_unit")}
    staff.add("mrp.workorder", packing | more, production_id=order, duration_expected=65)
    return depot


def grow(stage):
    staff = stage.staff
    (company,) = staff.context["allowed_company_ids"]
    cork, twin, mixing = _grow_bills(staff, company)
    _buy_pigment_abroad(stage, company)
    depot = _add_depot(stage, company)

    partly = staff.sell(stage.day(1), WHITE=48)
    staff.transfer(partly, share=0.25)
    staff.sell(stage.day(3), RED=24, BOX=2)
    gone = staff.sell(stage.day(3), BRUSH=1)
    stage.server.sql(staff.database, "update product_product set active = false where default_code = 'BRUSH'")

    shelf = staff.add(
        "stock.location", name="Shelf", location_id=staff.warehouse["lot_stock_id"], company_id=company
    )
    add_rule(staff, "TIN", 24, 120, location_id=shelf, name="OP/TIN")
    add_rule(staff, "WHITE", 6, 60, name="OP/WHITE")
    add_rule(staff, "RED", 0, 0, name="OP/RED", trigger="manual")
    odoos_own = add_rule(staff, "RESIN", 10, 10, name="OP/RESIN")
    stage.server.sql(
        staff.database, "update stock_warehouse_orderpoint set create_uid = 1 where id = %s", [odoos_own]
    )
    return {"cork": f"Cork #{cork}", "twin": f"CAP #{twin}", "mixing": mixing, "depot": depot, "gone": gone}


def rules(staff):
    domain = [("name", "=like", "OP/%"), ("company_id", "!=", 1), ("active", "in", [True, False])]
    return {
        each["name"]: (each["trigger"], each["active"])
        for each in staff.find(RULES, domain, "name trigger active")
    }


@pytest.mark.recording("other")
def test_a_grown_plant_is_planned_as_odoo_would_and_what_is_left_out_is_said(stage):
    staff, names = stage.staff, stage.remember("names", lambda: grow(stage))
    request, notes = stage.pull()
    items, machines = by_id(request["problem"]["items"]), by_id(request["problem"]["machines"])
    parts = {"BASE": 2.5, "TIN": 1, "LID": 1, names["cork"]: 0.15, names["twin"]: 0.15}
    assert items["WHITE (Fill)"]["components"] == parts
    assert (machines.keys(), "BOX" in items) == ({"Old mixer", "Filler", "Packer"}, False)
    assert (items["WHITE"]["initial_inventory"], dues(items["WHITE"]["demand"])) == (18, [(stage.day(1), 36)])
    # The depot's order takes an hour of the packer's, and nothing else from here.
    assert [each["end"][:16] for each in machines["Packer"]["closures"]] == [f"{stage.day(4)}T09:05"]
    assert items["RED"]["receipts"] == items["BASE"]["demand"] == []
    pigment = items["PIGMENT"]["purchase"]
    assert (pigment["pack_multiple"], pigment["unit_cost"]) == pytest.approx((POUND, 14 / POUND), rel=1e-4)
    assert [items[each]["safety_stock"] for each in ("TIN", "WHITE", "RESIN")] == [24, 6, 10]
    for words in (
        "from another warehouse: 'BOX'",
        f"archived products in these orders: '{names['gone']}'",
        "by-products of orders still to plan, in the bills of: 'BASE'",
        "All warehouses but FH",
    ):
        assert words in notes

    runs = [
        ("Old mixer", "BASE", 0, "07:00", 150),
        ("Filler", "WHITE (Fill)", 8, "07:00", 24),
        ("Packer", "WHITE", 8, "08:00", 24),
    ]
    bought = [("PIGMENT", 0, 3 * pigment["pack_multiple"]), (names["cork"], 0, 4), (names["twin"], 0, 4)]
    result = stage.remember("result", lambda: evaluated(stage, request, runs, bought))
    pushed = stage.push(request, result, "--apply")
    assert "3 to pause" in pushed.stdout
    assert not stage.push(request, result, "--apply").writes
    if staff:
        base, _ = orders = own_productions(staff)
        check_against_odoo(staff, result, orders)
        assert (
            staff.read("mrp.production", [base["id"]], "picking_type_id")[0]["picking_type_id"]
            == names["mixing"]
        )
        (order,) = staff.purchases(("origin", "like", "Lotwise"))
        (line,) = staff.read("purchase.order.line", order["order_line"], "product_qty price_unit currency_id")
        assert tuple(line.values())[1:] == (3, 7, staff.ref("base.CHF"))
        before = snapshot(staff)
        staff.run_scheduler()
        staff.call(RULES, "action_open_orderpoints")  # Which deletes Odoo's own manual rules.
        assert snapshot(staff) == before
        assert rules(staff)["OP/RESIN [Lotwise FH]"] == ("auto", False)
        staff.finish(base["id"], 1 / 3)

    # What is left of the base stays as it is, with its share of the resin and the pigment.
    items = by_id(stage.pull()[0]["problem"]["items"])
    assert [items[each]["initial_inventory"] for each in ("BASE", "PIGMENT")] == [50, 22]
    assert [each["quantity"] for name in ("BASE", "PIGMENT") for each in items[name]["receipts"]] == [100, 4]
    assert (
        items["RESIN"]["initial_inventory"] - sum(each["quantity"] for each in items["RESIN"]["demand"]) == 10
    )
    assert items["RESIN"]["safety_stock"] == 10

    # A plan that no longer has the tins gives their rule back, and so does the command for all others.
    problem = request["problem"]
    problem["items"] = [each for each in problem["items"] if each["id"] != "TIN"]
    for item in problem["items"]:
        item.get("components", {}).pop("TIN", None)
    assert "no longer orders: TIN" in stage.push(request, result, "--apply").stdout
    assert "0 to pause, 2 to resume" in stage.run("hand-back", "--apply").stdout
    if staff:
        automatic = dict.fromkeys(["OP/TIN", "OP/WHITE", "OP/RESIN"], ("auto", True))
        assert rules(staff).items() >= (automatic | {"OP/RED": ("manual", True)}).items()
        planner = staff.id_of("res.users", login="planner")
        staff.write("res.users", [planner], {"company_ids": [(4, 1)]})

    # The push of a request must find the same warehouse again.
    assert stage.pull("--warehouse", "Depot")[0]["name"].startswith(f"Odoo WH #{names['depot']}, ")
