"""Odoo's master data: what is made, of what and where, and what is bought."""

from functools import cached_property

from ..connection import Connection, MissingAppError, Record
from ..notes import Notes
from ..scope import Scope
from .bills import Bill, Bills, Operation
from .products import Product, categories_within, read_products, read_units
from .site import read_site
from .vendors import Offer, read_offers
from .work_centres import Cycle, WorkCentre, read_work_centres

RULES = "stock.warehouse.orderpoint"
_RULE_FIELDS = "product_id location_id product_min_qty product_max_qty qty_multiple replenishment_uom_id"


class Catalog:
    def __init__(self, odoo: Connection, scope: Scope, notes: Notes) -> None:
        self.odoo, self.site = odoo, read_site(odoo, scope, notes)
        self.units = read_units(odoo)
        self._bills = Bills(odoo, self.site, self.units)
        self.products = read_products(odoo, self.site, self.units, self._bills.components)
        self.by_item = {product.item: product for product in self.products.values()}
        self.work_centres = read_work_centres(odoo, self.site)
        self.offers: dict[int, Offer] = read_offers(odoo, self.site, self.products, self.units)
        self._stock_rules = odoo.find(
            "stock.rule", self.site.of_company, "route_id action procure_method location_src_id"
        )
        self._routes = {
            action: {rule["route_id"] for rule in self._stock_rules if rule["action"] == action}
            for action in ("buy", "manufacture")
        }
        self.bills: dict[int, Bill] = {
            product.id: bill
            for product in self.products.values()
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
        """The active products of the scope that have a bill."""
        category = self.site.scope.category
        within = categories_within(self.odoo, category) if category else None
        made = (self.products[each] for each in self.bills)
        return [each for each in made if each.is_active and (within is None or each.category in within)]

    def centres_for(self, operation: Operation) -> list[WorkCentre]:
        """Its own, and that one's alternatives."""
        own = self.work_centres[operation.work_centre]
        others = (self.work_centres.get(each) for each in own.row["alternative_workcenter_ids"])
        return [own, *(each for each in others if each and each.row["active"] and each is not own)]

    def cycle(self, product: Product, operation: Operation, centre: WorkCentre) -> Cycle:
        return centre.cycle(product, self.bills[product.id], operation, self.odoo.version)

    def reordering_rules(self, *domain: object) -> list[Record]:
        """Those that supply the warehouse. A rule of a shelf within it only moves stock."""
        places = [self.site.warehouse["lot_stock_id"], self.site.warehouse["view_location_id"]]
        return self.odoo.find(
            RULES, [("location_id", "in", places), *domain], f"{_RULE_FIELDS} trigger active"
        )
