"""What is in the warehouse, what is to come in and go out, and what has gone out."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo

from ..connection import Domain, OdooError, moment_of, text_of
from .catalog import Catalog
from .orders import CLOSED, Production, Purchase, open_productions, unconfirmed_purchases

_MOVES = "stock.move"
_MOVE_FIELDS = """product_id product_qty date date_deadline origin reference location_id location_dest_id
    location_final_id move_dest_ids"""
_NOT_OF_PRODUCTION = [("raw_material_production_id", "=", False), ("production_id", "=", False)]
_TRIES = 3


@dataclass(frozen=True)
class Move:
    product: int
    quantity: float
    time: datetime
    document: str


@dataclass(frozen=True)
class Position:
    """Of one moment, so that no unit is counted twice or not at all."""

    on_hand: dict[int, float]
    deliveries: list[Move]
    receipts: list[Move]
    outputs: dict[int, list[Move]]
    """By manufacturing order, its product and by-products."""
    productions: list[Production]
    purchases: list[Purchase]
    read_at: datetime


def _touching(catalog: Catalog) -> Domain:
    inside = list(catalog.site.locations)
    return ["|", ("location_id", "in", inside), ("location_dest_id", "in", inside)]


def _read_position(catalog: Catalog) -> Position:
    odoo, inside = catalog.odoo, catalog.site.locations
    on_hand = defaultdict[int, float](float)
    # What has an owner is somebody else's, on consignment.
    held = [("location_id", "in", list(inside)), ("owner_id", "=", False)]
    for quant in odoo.find("stock.quant", held, "product_id quantity"):
        on_hand[quant["product_id"]] += quant["quantity"]
    deliveries, receipts = list[Move](), list[Move]()
    domain = [*_touching(catalog), ("state", "not in", ["draft", *CLOSED]), *_NOT_OF_PRODUCTION]
    for row in odoo.find(_MOVES, domain, _MOVE_FIELDS):
        # From version 17, the later legs of a delivery appear only as the earlier ones are done.
        target = (not row["move_dest_ids"] and row["location_final_id"]) or row["location_dest_id"]
        if (is_leaving := row["location_id"] in inside) != (target in inside) and row["product_qty"] > 0:
            when = moment_of((is_leaving and row["date_deadline"]) or row["date"])
            name = (row["origin"] or row["reference"] or "move")[:200]
            (deliveries if is_leaving else receipts).append(
                Move(row["product_id"], row["product_qty"], when, name)
            )
    outputs = defaultdict(list)
    domain = [*_touching(catalog), ("state", "not in", CLOSED), ("production_id", "!=", False)]
    for row in odoo.find(_MOVES, domain, "product_id product_qty date production_id"):
        move = Move(row["product_id"], row["product_qty"], moment_of(row["date"]), "")
        outputs[row["production_id"]].append(move)
    orders = open_productions(catalog), unconfirmed_purchases(catalog)
    return Position(dict(on_hand), deliveries, receipts, dict(outputs), *orders, odoo.now)


def read_position(catalog: Catalog) -> Position:
    """Each call sees Odoo at another moment, so it reads again if goods were booked meanwhile."""
    since = text_of(catalog.odoo.now - timedelta(days=1))
    booked = [*_touching(catalog), ("state", "=", "done"), ("write_date", ">=", since)]
    count = catalog.odoo.call(_MOVES, "search_count", domain=booked)
    for _ in range(_TRIES):
        position, before = _read_position(catalog), count
        if (count := catalog.odoo.call(_MOVES, "search_count", domain=booked)) == before:
            return position
    raise OdooError(
        f"Goods were booked in Odoo during each of {_TRIES} readings, so stocks and orders would not agree. "
        "Try again at a quieter time."
    )


def read_history(
    catalog: Catalog, first: date, days: int, zone: tzinfo, with_uses: bool = False
) -> dict[int, list[float]]:
    """By product, what left on each day for customers and other warehouses, and if asked for production."""
    usages = ["customer", "transit", "internal", *["production"] * with_uses]
    begin, end = (text_of(datetime.combine(first + timedelta(each), time(), zone)) for each in (0, days))
    domain = [
        ("state", "=", "done"),
        ("location_id", "in", list(catalog.site.locations)),
        ("location_dest_id", "not in", list(catalog.site.locations)),
        ("location_dest_id.usage", "in", usages),
        ("date", ">=", begin),
        ("date", "<", end),
    ]
    totals = defaultdict[int, Counter[int]](Counter)
    for row in catalog.odoo.find(_MOVES, domain, "product_id product_qty date"):
        day = (moment_of(row["date"]).astimezone(zone).date() - first).days
        totals[row["product_id"]][day] += row["product_qty"]
    return {product: [round(each[day], 6) for day in range(days)] for product, each in totals.items()}
