"""Manufacturing and purchase orders, and whether Lotwise may still change them."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime

from ..connection import Domain, Record, moment_of, text_of
from ..marks import UNFINISHED, WITHDRAWN, Mark, mark_in, mark_start, seal_of
from .catalog import Catalog
from .products import tidy

PRODUCTIONS, WORK_ORDERS, PURCHASES = "mrp.production", "mrp.workorder", "purchase.order"
START, END = "date_planned_start|date_start", "date_planned_finished|date_finished"
"""Up to version 16, the second names are those of the actual times."""
CLOSED = ["done", "cancel"]
_PRODUCTION_FIELDS = f"""name origin state product_id product_uom_id product_uom_qty qty_producing product_qty
    bom_id location_dest_id priority backorder_sequence workorder_ids move_raw_ids {START} {END}"""
_WORK_FIELDS = f"operation_id workcenter_id state duration_expected duration qty_produced {START} {END}"
_LINE_FIELDS = "product_id product_qty product_uom|product_uom_id product_uom_qty price_unit date_planned"


@dataclass(frozen=True)
class WorkOrder:
    operation: int
    work_centre: int
    start: datetime | None
    end: datetime | None
    minutes: float
    id: int = field(default=0, compare=False)
    state: str = field(default="", compare=False)
    minutes_worked: float = field(default=0, compare=False)
    made: float = field(default=0, compare=False)


@dataclass(frozen=True)
class Order(ABC):
    id: int
    name: str
    state: str
    is_starred: bool
    is_started: bool
    """Of a purchase: whether it has been sent or confirmed."""
    mark: Mark | None

    @property
    @abstractmethod
    def seal(self) -> str: ...

    @property
    def is_sealed(self) -> bool:
        """Whether Lotwise has finished writing it, and it is still so."""
        return self.mark is not None and self.mark.seal == self.seal

    @property
    def is_withdrawn(self) -> bool:
        return self.mark is not None and self.mark.seal == WITHDRAWN and self.state == "cancel"

    @property
    def is_replannable(self) -> bool:
        """Whether it is Lotwise's, and nobody has started or changed it."""
        is_half_written = self.mark is not None and self.mark.seal in (UNFINISHED, WITHDRAWN)
        return not self.is_started and (is_half_written or self.is_sealed)


@dataclass(frozen=True)
class Production(Order):
    first_name: str
    """Before it was split into backorders."""
    is_for_here: bool
    """Whether its product comes into the warehouse."""
    product: int
    bill: int
    unit: int
    quantity: float
    made: float
    start: datetime
    end: datetime
    work_orders: list[WorkOrder]
    moves: list[Record]
    """Of its components."""

    @property
    def components(self) -> dict[int, float]:
        totals = defaultdict[int, float](float)
        for move in self.moves:
            totals[move["product_id"]] += move["product_qty"]
        return {product: tidy(total) for product, total in sorted(totals.items())}

    @property
    def seal(self) -> str:
        work = sorted(
            (each.id, each.work_centre, each.start and text_of(each.start), round(each.minutes, 1))
            for each in self.work_orders
        )
        own = self.id, self.product, self.quantity, text_of(self.start), self.is_starred
        return seal_of(own, work, self.components)


@dataclass(frozen=True)
class PurchaseLine:
    product: int
    ordered: float
    unit: int
    arrival: datetime
    quantity: float = field(compare=False)
    """In the product's own unit."""
    id: int = field(default=0, compare=False)
    price: float = field(default=0, compare=False)


@dataclass(frozen=True)
class Purchase(Order):
    vendor: int
    currency: int
    order_time: datetime
    lines: list[PurchaseLine]

    @property
    def seal(self) -> str:
        lines = [(each.product, each.quantity, text_of(each.arrival), each.price) for each in self.lines]
        return seal_of(self.id, self.vendor, text_of(self.order_time), self.is_starred, lines)


def _work_order(row: Record, units: float) -> WorkOrder:
    start, end = (moment_of(row[name]) if row[name] else None for name in ("date_start", "date_finished"))
    return WorkOrder(
        row["operation_id"],
        row["workcenter_id"],
        start,
        end,
        round(row["duration_expected"], 2),
        row["id"],
        row["state"],
        row["duration"],
        tidy(row["qty_produced"] * units),
    )


def read_productions(catalog: Catalog, ids: Iterable[int]) -> list[Production]:
    odoo, site = catalog.odoo, catalog.site
    rows = odoo.read(PRODUCTIONS, ids, _PRODUCTION_FIELDS)
    work = odoo.read(WORK_ORDERS, (each for row in rows for each in row["workorder_ids"]), _WORK_FIELDS)
    raw = (each for row in rows for each in row["move_raw_ids"])
    moves = {
        move["id"]: move for move in odoo.read("stock.move", raw, "product_id product_qty state location_id")
    }
    work_by_id, productions = {each["id"]: each for each in work}, []
    for row in rows:
        units = row["product_uom_qty"] / row["product_qty"] if row["product_qty"] else 1
        work_orders = [_work_order(work_by_id[each], units) for each in row["workorder_ids"]]
        own = [moves[each] for each in row["move_raw_ids"] if moves[each]["state"] != "cancel"]
        # With a step of picking, components are reserved only once somebody has fetched them.
        is_picked = not site.has_one_step and any(
            move["state"] in ("assigned", "partially_available")
            and (product := catalog.products.get(move["product_id"]))
            and product.is_stocked
            for move in own
        )
        is_started = (
            row["state"] not in ("draft", "confirmed")
            or bool(row["qty_producing"] or is_picked)
            or any(each.state in ("progress", "done") or each.minutes_worked for each in work_orders)
        )
        productions.append(
            Production(
                id=row["id"],
                name=row["name"],
                first_name=row["name"].rpartition("-")[0] if row["backorder_sequence"] else row["name"],
                state=row["state"],
                is_for_here=row["location_dest_id"] in site.locations,
                product=row["product_id"],
                bill=row["bom_id"],
                unit=row["product_uom_id"],
                quantity=tidy(row["product_uom_qty"]),
                made=tidy((row["qty_producing"] or row["product_qty"]) * units) * (row["state"] == "done"),
                start=moment_of(row["date_start"]),
                end=moment_of(row["date_finished"] or row["date_start"]),
                is_starred=row["priority"] not in (False, "0"),
                work_orders=work_orders,
                moves=own,
                is_started=is_started,
                mark=mark_in(row["origin"], site.scope),
            )
        )
    return productions


def read_purchases(catalog: Catalog, ids: Iterable[int]) -> list[Purchase]:
    fields = "name origin state partner_id currency_id date_order priority order_line"
    rows = catalog.odoo.read(PURCHASES, ids, fields)
    line_ids = (each for row in rows for each in row["order_line"])
    lines = {
        row["id"]: PurchaseLine(
            row["product_id"],
            tidy(row["product_qty"]),
            row["product_uom_id"],
            moment_of(row["date_planned"]) if row["date_planned"] else catalog.odoo.now,
            tidy(row["product_uom_qty"]),
            row["id"],
            row["price_unit"],
        )
        for row in catalog.odoo.read("purchase.order.line", line_ids, _LINE_FIELDS)
    }
    return [
        Purchase(
            id=row["id"],
            name=row["name"],
            state=row["state"],
            vendor=row["partner_id"],
            currency=row["currency_id"],
            order_time=moment_of(row["date_order"]),
            is_starred=row["priority"] not in (None, False, "0"),
            is_started=row["state"] != "draft",
            lines=[lines[each] for each in sorted(row["order_line"])],
            mark=mark_in(row["origin"], catalog.site.scope),
        )
        for row in rows
    ]


def _own_written_after(catalog: Catalog, moment: datetime) -> Domain:
    """Odoo stores fractions of a second, and its clock as we read it has none."""
    after = text_of(datetime.fromtimestamp(int(moment.timestamp()) + 1, moment.tzinfo))
    return [("origin", "like", mark_start(catalog.site.scope)), ("write_date", ">=", after)]


def open_productions(catalog: Catalog) -> list[Production]:
    """The company's, since another warehouse may use the same work centres or take components from here."""
    domain = [*catalog.site.of_company, ("state", "not in", CLOSED)]
    return read_productions(catalog, catalog.odoo.search(PRODUCTIONS, domain))


def own_productions_closed_after(catalog: Catalog, moment: datetime) -> list[Production]:
    ended = ["|", ("state", "=", "cancel"), ("date_finished", ">", text_of(moment))]
    domain = [*_own_written_after(catalog, moment), ("state", "in", CLOSED), *ended]
    return read_productions(catalog, catalog.odoo.search(PRODUCTIONS, domain))


def unconfirmed_purchases(catalog: Catalog) -> list[Purchase]:
    """The confirmed ones are among the stock's moves."""
    here = ("picking_type_id.warehouse_id", "=", catalog.site.warehouse["id"])
    domain = [here, ("state", "in", ["draft", "sent", "to approve"])]
    return read_purchases(catalog, catalog.odoo.search(PURCHASES, domain)) if catalog.can_purchase else []


def own_purchases_settled_after(catalog: Catalog, moment: datetime) -> list[Purchase]:
    """Confirmed or cancelled."""
    settled = ["|", ("state", "=", "cancel"), ("date_approve", ">", text_of(moment))]
    domain = [*_own_written_after(catalog, moment), ("state", "in", ["purchase", *CLOSED]), *settled]
    return read_purchases(catalog, catalog.odoo.search(PURCHASES, domain)) if catalog.can_purchase else []
