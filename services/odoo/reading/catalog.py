"""Odoo's master data: what is made, of what and where, and what is bought."""

from functools import cached_property

from ..connection import Connection, MissingAppError, Record
from ..marks import RULE_TAG
from ..notes import Notes
from ..scope import Scope
from .bills import Bill, Bills, Operation
from .products import Product, categories_within, read_products, read_units
from .site import read_site
from .vendors import Offer, read_offers
from .work_centres import Cycle, WorkCentre, read_work_centres

RULES = "stock.warehouse.orderpoint"
ODOO_BOT = 1
"""The user of what Odoo makes by itself."""
_RULE_FIELDS = """name product_id location_id product_min_qty product_max_qty qty_multiple
    replenishment_uom_id trigger active create_uid"""


class Catalog:
    def __init__(self, odoo: Connection, scope: Scope, notes: Notes) -> None:
        self.odoo, self.site = odoo, read_site(odoo, scope, notes)
        self.units = read_units(odoo)
        self._bills = Bills(odoo, self.site, self.units)
        self.products = read_products(odoo, self.site, self.units, self._bills.components)
        self.by_item = {product.item: product for product in self.products.values()}
        self.work_centres = read_work_centres(odoo, self.site)
        self._stock_rules = odoo.find(
            "stock.rule", self.site.of_company, "route_id action procure_method location_src_id"
        )
        self._routes = {
            action: {rule["route_id"] for rule in self._stock_rules if rule["action"] == action}
            for action in ("buy", "manufacture")
        }
        transfers = [("route_id.supplied_wh_id", "=", self.site.warehouse["id"])]
        self._routes["transfer"] = {
            each["route_id"] for each in odoo.find("stock.rule", transfers, "route_id")
        }
        # Odoo prefers the route from another warehouse to any other.
        own = {each.id: each for each in self.products.values() if not self._has_route(each, "transfer")}
        self.offers: dict[int, Offer] = read_offers(odoo, self.site, own, self.units)
        self.bills: dict[int, Bill] = {
            product.id: bill
            for product in own.values()
            if not self._is_only_bought(product) and (bill := self._bills.of(product, self.products))
        }
        """Of the products that are made."""

    def _has_route(self, product: Product, action: str) -> bool:
        return not product.routes.isdisjoint(self._routes[action])

    def _is_only_bought(self, product: Product) -> bool:
        is_routed = self._has_route(product, "buy") and not self._has_route(product, "manufacture")
        return is_routed and product.id in self.offers

    def offer_for(self, product: Product) -> Offer | None:
        """A product that is made is bought too only if it has that route."""
        is_bought = product.id not in self.bills or self._has_route(product, "buy")
        return self.offers.get(product.id) if is_bought else None

    @cached_property
    def on_order_routes(self) -> set[int]:
        """Those by which Odoo orders a product for each need, whatever the stock."""
        stock = self.site.warehouse["lot_stock_id"]
        return {
            rule["route_id"]
            for rule in self._stock_rules
            if rule["action"].startswith("pull")
            and rule["procure_method"] != "make_to_stock"
            and rule["location_src_id"] == stock
        }

    @cached_property
    def can_purchase(self) -> bool:
        try:
            return bool(self.odoo.field("purchase.order", "state"))
        except MissingAppError:
            return False

    def end_products(self) -> list[Product]:
        """The active products of the scope that have a bill, be it one that is not used here."""
        category, owners = self.site.scope.category, self._bills.owners
        within = categories_within(self.odoo, category) if category else None
        return [
            each
            for each in self.products.values()
            if each.is_active
            and (within is None or each.category in within)
            and not owners.isdisjoint([(each.template, each.id), (each.template, False)])
        ]

    def centres_for(self, operation: Operation) -> list[WorkCentre]:
        """Its own and that one's alternatives, but an archived one only if there is no other."""
        own = self.work_centres[operation.work_centre]
        every = map(self.work_centres.get, dict.fromkeys([own.id, *own.row["alternative_workcenter_ids"]]))
        return [each for each in every if each and each.row["active"]] or [own]

    def cycle(self, product: Product, operation: Operation, centre: WorkCentre) -> Cycle:
        return centre.cycle(product, self.bills[product.id], operation, self.odoo.version)

    def reordering_rules(self) -> list[Record]:
        """Those that supply the warehouse, paused ones included. That of a shelf may only move stock."""
        whole = [self.site.warehouse["lot_stock_id"], self.site.warehouse["view_location_id"]]
        paused = ["&", ("create_uid", "=", ODOO_BOT), ("name", "like", RULE_TAG)]
        domain = [("location_id", "in", [*whole, *self.site.locations]), "|", ("active", "=", True), *paused]
        rules = self.odoo.find(RULES, domain, _RULE_FIELDS)
        ordering = {each["id"] for each in self._stock_rules if each["action"] in ("buy", "manufacture")}
        shelves = self.odoo.read(
            RULES, (each["id"] for each in rules if each["location_id"] not in whole), "rule_ids"
        )
        moving = {each["id"] for each in shelves if ordering.isdisjoint(each["rule_ids"])}
        return [
            each | {"is_of_shelf": each["location_id"] not in whole}
            for each in rules
            if each["id"] not in moving
        ]
