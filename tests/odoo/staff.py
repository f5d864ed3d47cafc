"""What people do in Odoo, as its administrator: enter data, sell, buy, make and deliver."""

import httpx
from lotwise.odoo.connection import Connection, text_of

PLANNER_GROUPS = ("mrp.group_mrp_user", "stock.group_stock_manager", "purchase.group_purchase_user")
_NO_DIALOGS = {"skip_backorder": True, "skip_immediate": True, "skip_consumption": True, "skip_sms": True}


class Staff(Connection):
    def __init__(self, server, database, company=None):
        super().__init__(
            httpx.Client(base_url=server.url, timeout=600, trust_env=False), database, "admin", "admin"
        )
        self.context["tracking_disable"] = True
        if company:
            self.context["allowed_company_ids"] = [self.id_of("res.company", name=company)]

    def ref(self, name):
        module, name = name.split(".")
        return self.find("ir.model.data", [("module", "=", module), ("name", "=", name)], "res_id")[0][
            "res_id"
        ]

    def id_of(self, model, **values):
        return self.search(model, [(name, "=", value) for name, value in values.items()])[0]

    def product(self, code):
        return self.id_of("product.product", default_code=code)

    def add(self, model, more=None, **values):
        return self.create(model, [values | (more or {})])[0]

    def add_user(self, login, groups=PLANNER_GROUPS, company=1):
        ids = [self.ref(name) for name in ("base.group_user", *groups)]
        places = {
            "company_id": company,
            "company_ids": [(6, 0, [company])],
            "groups_id|group_ids": [(6, 0, ids)],
        }
        self.add("res.users", places, name=login, login=login, tz="America/Los_Angeles")

    @property
    def warehouse(self):
        company = self.context["allowed_company_ids"][0]
        return self.find("stock.warehouse", [("company_id", "=", company)], "lot_stock_id manu_type_id")[0]

    def count(self, code, quantity):
        """Sets the stock."""
        values = {"product_id": self.product(code), "location_id": self.warehouse["lot_stock_id"]}
        quants = self.create(
            "stock.quant", [values | {"inventory_quantity": quantity}], {"inventory_mode": True}
        )
        if self.version > 14:
            self.call("stock.quant", "action_apply_inventory", quants)

    def sell(self, day, **quantities):
        """Returns the order's name."""
        lines = [
            (0, 0, {"product_id": self.product(code), "product_uom_qty": quantity})
            for code, quantity in quantities.items()
        ]
        order = self.add(
            "sale.order",
            partner_id=self.id_of("res.partner", name="Corner Shop"),
            warehouse_id=self.warehouse["id"],
            commitment_date=f"{day} 11:00:00",
            order_line=lines,
        )
        self.call("sale.order", "action_confirm", [order])
        return self.read("sale.order", [order], "name")[0]["name"]

    def _book(self, moves, share):
        for move in self.read("stock.move", moves, "product_uom_qty state"):
            if move["state"] != "cancel":
                done = {"quantity_done|quantity": round(share * move["product_uom_qty"], 2), "picked|": True}
                self.write("stock.move", [move["id"]], done)

    def transfer(self, origin, *only, share=1):
        """Delivers a sale or receives a purchase. The rest becomes a backorder."""
        domain = [("origin", "=", origin), ("state", "not in", ["done", "cancel"]), *only]
        for picking in self.find("stock.picking", domain, "move_lines|move_ids"):
            self._book(picking["move_ids"], share)
            self.call("stock.picking", "button_validate", [picking["id"]], _NO_DIALOGS)

    def start(self, order):
        work = self.search("mrp.workorder", [("production_id", "=", order)])
        if work:
            self.call("mrp.workorder", "button_start", work[:1])
            self.call("mrp.workorder", "button_pending", work[:1])
        else:
            self.write("mrp.production", [order], {"qty_producing": 1})

    def finish(self, order, share=1):
        (row,) = self.read("mrp.production", [order], "product_qty move_raw_ids move_byproduct_ids")
        self.write("mrp.production", [order], {"qty_producing": round(share * row["product_qty"], 2)})
        self._book([*row["move_raw_ids"], *row["move_byproduct_ids"]], share)
        backorders = {"mo_ids_to_backorder": [order] * (share < 1)}
        self.call("mrp.production", "button_mark_done", [order], _NO_DIALOGS | backorders)
        assert self.read("mrp.production", [order], "state")[0]["state"] == "done"

    def order_by_hand(self, code, quantity, start, warehouse=None):
        (product,) = self.read("product.product", [self.product(code)], "product_tmpl_id uom_id")
        bill = self.id_of("mrp.bom", product_tmpl_id=product["product_tmpl_id"])
        warehouse = warehouse or self.warehouse
        values = {
            "product_id": product["id"],
            "product_qty": quantity,
            "product_uom_id": product["uom_id"],
            "bom_id": bill,
            "picking_type_id": warehouse["manu_type_id"],
            "location_src_id": warehouse["lot_stock_id"],
            "location_dest_id": warehouse["lot_stock_id"],
            "date_planned_start|date_start": text_of(start),
        }
        return self.create("mrp.production", [values], {"import_file": True})[0]

    def run_scheduler(self):
        """Started by hand, that of version 19 ends in an error once it has ordered, so it gets two tries."""
        job = [self.ref("stock.ir_cron_scheduler_action")]
        assert any(self.call("ir.cron", "method_direct_trigger", job) is True for _ in range(2))

    def _of_company(self, *domain):
        return [("company_id", "in", self.context["allowed_company_ids"]), *domain]

    def productions(self, *domain):
        fields = """name origin state product_id product_uom_qty product_qty workorder_ids move_raw_ids
            date_planned_start|date_start date_planned_finished|date_finished"""
        return self.find("mrp.production", self._of_company(("state", "!=", "cancel"), *domain), fields)

    def purchases(self, *domain):
        fields = "name origin state partner_id date_order date_planned order_line"
        return self.find("purchase.order", self._of_company(("state", "!=", "cancel"), *domain), fields)

    def stocks(self):
        """By code, what is on hand and what will be."""
        rows = self.find(
            "product.product", self._of_company(), "default_code qty_available virtual_available"
        )
        return {row["default_code"]: (row["qty_available"], row["virtual_available"]) for row in rows}
