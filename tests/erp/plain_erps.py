"""Stand-ins for the ERP systems: how each takes an upload file, and what it then orders.

Written from Odoo's `stock_orderpoint.py` and `BaseModel.load`, Frappe's data importer, ERPNext's
`reorder_item.py` and `item.py`, and SAP's help on reorder point planning and lot sizes.
tests/odoo/ has real Odoos.
"""

import math


class RefusedError(Exception):
    pass


def require(condition, reason):
    if not condition:
        raise RefusedError(reason)


class Odoo:
    LOCATIONS = ("WH/Stock", "WH2/Stock")

    def __init__(self, version=18, rules=None):
        self.version, self.rules = version, dict(rules or {})

    def load(self, rows):
        fields = {"id", "product_id", "product_min_qty", "product_max_qty", "trigger"}
        fields |= {"location_id", "warehouse_id", "company_id"}
        fields |= {"qty_multiple"} if self.version < 19 else set()
        defaults = {"location_id": self.LOCATIONS[0], "qty_multiple": "0", "trigger": "auto"}
        rules = dict(self.rules)
        for row in rows:
            require(row.keys() <= fields, "no such field")
            require(all(text for name, text in row.items() if name != "id"), "a required field is empty")
            require(" " not in row.get("id", ""), "an external id holds no space")
            external_id = row.get("id") or len(rules)
            rule = rules[external_id] = rules.get(external_id, defaults) | row
            require(rule["location_id"] in self.LOCATIONS, "no such location")
            require(rule["trigger"] in ("auto", "manual"), "no such trigger")
            require(float(rule["qty_multiple"]) >= 0, "negative multiple")
            require(float(rule["product_min_qty"]) <= float(rule["product_max_qty"]), "minimum above maximum")
        places = {(rule["product_id"], rule["location_id"]) for rule in rules.values()}
        require(len(places) == len(rules), "a rule already exists")
        self.rules = rules
        return self

    def order(self, item, position):
        (rule,) = (rule for rule in self.rules.values() if rule["product_id"] == item)
        low, high, multiple = (
            float(rule[name]) for name in ("product_min_qty", "product_max_qty", "qty_multiple")
        )
        if rule["trigger"] == "manual" or position >= low:
            return 0
        if not multiple:
            return high - position
        rounded = math.floor if self.version == 18 and high else math.ceil
        return rounded(round((high - position) / multiple, 6)) * multiple


class ErpNext:
    WAREHOUSES = ("Stores - X", "Finished Goods - X")

    def __init__(self):
        self.reorder_levels, self.tables = {}, {}

    def load(self, rows):
        for row in rows:
            table = "reorder_levels."
            child = {name.removeprefix(table): text for name, text in row.items() if name.startswith(table)}
            require(child, "no changes to update")
            require(child.get("warehouse") in self.WAREHOUSES, "no such warehouse")
            kinds = ("Purchase", "Transfer", "Material Issue", "Manufacture")
            require(child.get("material_request_type") in kinds, "no such request type")
            level, quantity = float(child["warehouse_reorder_level"]), float(child["warehouse_reorder_qty"])
            require(quantity or not level, "a level needs a quantity")
            rule = level, quantity, child["material_request_type"]
            if row["item_code"]:  # The item's whole table is replaced; a row without an item adds to it.
                self.reorder_levels[row["item_code"]] = rule
                rules = self.tables[row["item_code"]] = {}
            rules[child["warehouse"]] = rule
        return self

    def order(self, item, position):
        level, quantity, kind = self.reorder_levels[item]
        is_due = kind == "Manufacture" and (level or quantity) and position <= level
        return max(quantity, level - position) if is_due else 0


class Sap:
    def __init__(self):
        self.marc = {}

    def load(self, rows):
        for row in rows:
            require(0 < len(row.get("WERKS", "")) <= 4, "enter a plant")
            require(row.get("DISMM") in ("VB", "V1", "PD", "ND"), "enter an MRP type")
            require(row.get("DISLS") in ("HB", "FX", "EX"), "enter a lot-size key")
            n = {name: float(row[name]) for name in ("MINBE", "MABST", "BSTFE", "BSTMI", "BSTMA", "BSTRF")}
            require(min(n.values()) >= 0, "a quantity has no sign")
            require(n["MINBE"] or row["DISMM"] in ("PD", "ND"), "enter a reorder point")
            require(n["MABST"] or row["DISLS"] != "HB", "enter a maximum stock")
            require(n["BSTFE"] or row["DISLS"] != "FX", "enter a fixed lot size")
            require(n["BSTMI"] <= (n["BSTMA"] or math.inf), "minimum lot above maximum lot")
            self.marc[row["MATNR"]] = row | n
        return self

    def order(self, item, position):
        marc = self.marc[item]
        available = max(position, 0) if marc["DISMM"] == "VB" else position
        shortage = marc["MINBE"] - available
        if marc["DISMM"] == "ND" or shortage <= 0:
            return 0
        if marc["DISLS"] == "FX":
            return math.ceil(round(shortage / marc["BSTFE"], 6)) * marc["BSTFE"]
        quantity = max(marc["MABST"] - available if marc["DISLS"] == "HB" else shortage, marc["BSTMI"])
        return math.ceil(round(quantity / marc["BSTRF"], 6)) * marc["BSTRF"] if marc["BSTRF"] else quantity
