"""A made-up plant, as a company of its own that sees none of Odoo's demo products.

Resin and pigment are mixed to a base, which is filled into tins and packed. Two white tins make a gift box.
"""

from datetime import timedelta

from .staff import Staff

COMPANY, ZONE = "Fernhill Paints", "Europe/Berlin"


def _company(staff, server):
    for table in ("product_template", "mrp_bom", "product_supplierinfo", "mrp_workcenter"):
        server.sql(staff.database, f"update {table} set company_id = 1")
    company = staff.add("res.company", name=COMPANY)
    staff.write("res.users", [staff.ref("base.user_admin")], {"company_ids": [(4, company)]})
    staff.context["allowed_company_ids"] = [company]
    names = {"name": "Fernhill", "code": "FH"}
    if made := staff.search("stock.warehouse", [("company_id", "=", company)]):
        staff.write("stock.warehouse", made, names)
    else:
        staff.add("stock.warehouse", names, company_id=company)
    staff.add_user("planner", company=company)
    staff.add_user("storekeeper", ["stock.group_stock_user"], company)
    staff.add_user("foreman", ["mrp.group_mrp_user", "purchase.group_purchase_user"], company)
    return company


def _work_centres(staff, company):
    parts = [(6, 12, "morning"), (12.5, 18, "afternoon"), *[(12, 12.5, "lunch")] * (staff.version > 16)]
    hours = [
        (0, 0, {"name": name, "dayofweek": str(day), "hour_from": start, "hour_to": end, "day_period": name})
        for day in range(5)
        for start, end, name in parts
    ]
    calendar = staff.add("resource.calendar", name="Days", tz=ZONE, company_id=company, attendance_ids=hours)
    staff.write("res.company", [company], {"resource_calendar_id": calendar})

    def centre(name, **values):
        return staff.add(
            "mrp.workcenter", values, name=name, company_id=company, resource_calendar_id=calendar
        )

    spare = centre("Old mixer", time_start=60, time_efficiency=50, costs_hour=90)
    mixer = centre(
        "Mixer",
        time_start=30,
        time_stop=15,
        time_efficiency=80,
        costs_hour=60,
        alternative_workcenter_ids=[(4, spare)],
    )
    filler = centre("Filler", time_start=20, costs_hour=30)
    if staff.version == 14:
        staff.write("mrp.workcenter", [mixer, spare], {"capacity": 50})
        staff.write("mrp.workcenter", [filler], {"capacity": 6})
    else:
        unit = staff.ref("uom.product_uom_unit")
        staff.add(
            "mrp.workcenter.capacity", workcenter_id=filler, product_uom_id=unit, capacity=6, time_start=20
        )
    return mixer, filler, centre("Packer", time_start=5)


def fill(server, database):
    staff = Staff(server, database)
    company = _company(staff, server)
    mixer, filler, packer = _work_centres(staff, company)
    unit, dozen, kg, gram = (
        staff.ref(f"uom.product_uom_{each}") for each in ("unit", "dozen", "kgm", "gram")
    )
    buy, make, on_order = map(
        staff.ref,
        (
            "purchase_stock.route_warehouse0_buy",
            "mrp.route_warehouse0_manufacture",
            "stock.route_warehouse0_mto",
        ),
    )
    staff.write("stock.route" if staff.version > 15 else "stock.location.route", [on_order], {"active": True})
    category = staff.add("product.category", name="Paint")

    def template(code, cost, routes, uom=unit, is_stocked=True, **values):
        sort = (
            {"type": "product" if is_stocked else "consu"}
            if staff.version < 18
            else {"is_storable": is_stocked}
        )
        values = {"uom_po_id|": values.pop("bought_in", uom), "categ_id": category} | sort | values
        own = {
            "name": code.title(),
            "default_code": code,
            "standard_price": cost,
            "route_ids": [(6, 0, routes)],
        }
        return staff.add("product.template", own | values, uom_id=uom, company_id=company)

    def bill(product, quantity, uom, lines, operations=(), **values):
        lines = [
            {"product_id": staff.product(code), "product_qty": amount, "product_uom_id": in_unit}
            | dict(*more)
            for code, amount, in_unit, *more in lines
        ]
        steps = [
            {
                "name": name,
                "workcenter_id": centre,
                "time_cycle_manual": minutes,
                "time_mode": "manual",
                "sequence": at,
            }
            for at, (name, centre, minutes) in enumerate(operations, 1)
        ]
        values |= {
            "bom_line_ids": [(0, 0, each) for each in lines],
            "operation_ids": [(0, 0, each) for each in steps],
        }
        staff.add(
            "mrp.bom",
            values,
            product_tmpl_id=product,
            product_qty=quantity,
            product_uom_id=uom,
            company_id=company,
        )

    chemist, tinsmith, _ = (
        staff.add("res.partner", name=each) for each in ("Alder Chemicals", "Birch Tins", "Corner Shop")
    )
    resin, pigment = template("RESIN", 2, [buy], kg), template("PIGMENT", 30, [buy], kg)
    tin = template("TIN", 0.5, [buy], bought_in=dozen)
    for product, vendor, least, price, days, uom in (
        (resin, chemist, 100, 2, 2, kg),
        (resin, chemist, 200, 1.8, 2, kg),
        (pigment, chemist, 0, 30, 2, kg),
        (tin, tinsmith, 5, 6, 1, dozen),
    ):
        terms = {"name|partner_id": vendor} | ({"product_uom_id": uom} if staff.version > 18 else {})
        staff.add(
            "product.supplierinfo",
            terms,
            product_tmpl_id=product,
            min_qty=least,
            price=price,
            delay=days,
            company_id=company,
        )
    template("LID", 0.1, [])
    template("LABEL", 0.02, [], is_stocked=False)
    template("BRUSH", 3, [buy])
    bill(
        template("CLOSURE", 0, [], is_stocked=False),
        10,
        unit,
        [("LID", 10, unit), ("LABEL", 20, unit)],
        type="phantom",
    )
    bill(template("BASE", 0, [make, on_order], kg), 50, kg, [("RESIN", 40, kg)], [("Mix", mixer, 48)])

    colour = staff.add("product.attribute", name="Shade")
    shades = [
        staff.add("product.attribute.value", name=each, attribute_id=colour) for each in ("White", "Red")
    ]
    paint = template(
        "PAINT",
        9,
        [make],
        attribute_line_ids=[(0, 0, {"attribute_id": colour, "value_ids": [(6, 0, shades)]})],
    )
    variants = staff.find(
        "product.product", [("product_tmpl_id", "=", paint)], "product_template_attribute_value_ids"
    )
    for variant, code in zip(variants, ("WHITE", "RED"), strict=True):
        staff.write("product.product", [variant["id"]], {"default_code": code, "standard_price": 9})
    only_red = {
        "bom_product_template_attribute_value_ids": [
            (6, 0, variants[1]["product_template_attribute_value_ids"])
        ]
    }
    lines = [("BASE", 2.5, kg), ("TIN", 1, unit), ("CLOSURE", 1, unit), ("PIGMENT", 250, gram, only_red)]
    bill(paint, 1, unit, lines, [("Fill", filler, 9), ("Pack", packer, 2)])
    lead = [{"produce_delay": 1}, {}][:: 1 if staff.version < 17 else -1]
    gifts = staff.add("product.category", name="Gifts")
    bill(template("BOX", 20, [make], categ_id=gifts, **lead[0]), 1, unit, [("WHITE", 2, unit)], **lead[1])

    for code, quantity in {"WHITE": 30, "RESIN": 130, "PIGMENT": 20, "TIN": 100, "LID": 5000}.items():
        staff.count(code, quantity)


def add_rule(staff, code, least, most, **values):
    place = {"location_id": staff.warehouse["lot_stock_id"], "warehouse_id": staff.warehouse["id"]}
    levels = {"product_min_qty": least, "product_max_qty": most}
    return staff.add("stock.warehouse.orderpoint", place | levels | values, product_id=staff.product(code))


def next_monday(staff):
    """At least two days ahead, so that no order of a test is overdue by Odoo's own clock."""
    soonest = staff.now.date() + timedelta(2)
    return soonest + timedelta(-soonest.weekday() % 7)
