"""Which products are planned, and the bills among them."""

from collections.abc import Iterable

from ..notes import ASSUMED, CHECK, LEFT_OUT, Notes
from ..reading.catalog import Catalog
from ..reading.products import Product

Components = dict[int, dict[int, float]]
"""By product, the units of each component. A product comes after all its components."""


def with_components(catalog: Catalog, end_products: Iterable[Product], notes: Notes) -> Components:
    found: Components = {}
    path: set[int] = set()

    def visit(product: Product) -> None:
        path.add(product.id)
        own, bill = {}, catalog.bills.get(product.id)
        for each, quantity in bill.components.items() if bill else ():
            part = catalog.products[each]
            if not part.is_stocked:
                notes.add(LEFT_OUT, "Components whose stock Odoo does not track", part.item)
            elif each in path:
                notes.add(LEFT_OUT, "Lines of bills that close a loop", f"{part.item} in {product.item}")
            else:
                own[each] = quantity
                if each not in found:
                    visit(part)
        if bill and bill.has_by_products:
            notes.add(LEFT_OUT, "The by-products of orders still to plan, in the bills of", product.item)
        if not product.is_active:
            notes.add(CHECK, "Archived products that a bill still uses", product.item)
        if not product.has_reference:
            sentence = "Products without an internal reference of their own are named with their number"
            notes.add(ASSUMED, sentence, product.item)
        path.remove(product.id)
        found[product.id] = own

    for product in end_products:
        if product.id not in catalog.bills:
            sentence = "The bills of products that are only bought, subcontracted or from another warehouse"
            notes.add(LEFT_OUT, sentence, product.item)
        elif not product.is_stocked:
            notes.add(LEFT_OUT, "Products with a bill whose stock Odoo does not track", product.item)
        elif product.id not in found:
            visit(product)
    return found
