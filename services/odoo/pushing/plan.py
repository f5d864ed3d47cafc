"""The push of a production plan: what it would write, and writing it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any, Protocol, TypeVar

from lotmodels.core.wall_clock import zone_of

from ..connection import OdooError, Record
from ..marks import UNFINISHED, WITHDRAWN, Mark
from ..notes import CHECK, Notes
from ..reading.catalog import Catalog
from ..reading.orders import Order, Production, Purchase
from .changes import Changes, Comparison, ProposedPurchase
from .handover import Handover
from .journal import Journal
from .productions import ProductionWriter
from .proposals import Proposals, ProposedProduction
from .purchases import PurchaseWriter

Old = TypeVar("Old", bound=Order)
New = TypeVar("New")
T = TypeVar("T")

_BATCH = 25


class Writer(Protocol[Old, New]):
    model: str
    cancel_method: str

    def read(self, ids: Sequence[int]) -> list[Old]: ...
    def create(self, orders: Sequence[New]) -> list[int]: ...
    def update(self, pairs: Sequence[tuple[Old, New]]) -> None: ...
    def finish(self, proposals: dict[int, New]) -> list[str]: ...


def _batches(every: Sequence[T]) -> Iterator[Sequence[T]]:
    """Small enough for Odoo's limit on the time of a call."""
    return (every[at : at + _BATCH] for at in range(0, len(every), _BATCH))


def _start_of(problem: Record, metrics: Record) -> datetime:
    calendar = problem.get("calendar") or {}
    start = datetime.fromisoformat(calendar["start"]) if calendar else None
    if start is None or (zone := zone_of(start, calendar.get("time_zone"))) is None:
        raise OdooError("Odoo's orders need times, so the problem needs a `calendar` with a `time_zone`.")
    start = start if start.tzinfo else start.replace(tzinfo=zone)
    named = {each["item"] for each in metrics["runs"]} - {item["id"] for item in problem["items"]}
    named |= {each["machine"] for each in metrics["runs"]} - {each["id"] for each in problem["machines"]}
    first = [datetime.fromisoformat(each["start_time"]) for each in metrics.get("periods", ())][:1]
    if named or first != [start.replace(microsecond=0)]:
        raise OdooError("The result is not of this request: their starts, items or machines differ.")
    return start.astimezone(zone)


class PlanPush:
    def __init__(
        self,
        catalog: Catalog,
        problem: Record,
        result: Record,
        read_at: datetime | None,
        erp_ids: Record,
        notes: Notes,
    ) -> None:
        self._catalog, self._notes = catalog, notes
        start = _start_of(problem, result["metrics"])
        self._zone = start.tzinfo
        if catalog.odoo.now - start > timedelta(days=1):
            notes.add(CHECK, f"The plan began on {start:%Y-%m-%d}, so Odoo has moved on since; pull again")
        proposals = Proposals(catalog, problem, result["metrics"], erp_ids, notes)
        comparison = Comparison(catalog, problem, proposals, read_at or min(start, catalog.odoo.now), notes)
        self._productions, self._purchases = comparison.productions(), comparison.purchases()
        supplied = {each.id for each in proposals.products.values()} & {*catalog.bills, *catalog.offers}
        self._handover = Handover(catalog, supplied)

    def _when(self, moment: datetime) -> str:
        return f"{moment.astimezone(self._zone):%a %Y-%m-%d %H:%M}"

    def _production_text(self, order: Production | ProposedProduction) -> str:
        product, centres = self._catalog.products.get(order.product), self._catalog.work_centres
        places = " > ".join(centres[each.work_centre].machine for each in order.work_orders)
        return (
            f"{order.quantity:.10g} {product.item if product else 'of an archived product'}, "
            f"{self._when(order.start)} to {self._when(order.end)}{f', on {places}' * bool(places)}"
        )

    def _purchase_text(self, order: Purchase | ProposedPurchase) -> str:
        catalog = self._catalog
        vendor = next(
            (each.vendor_name for each in catalog.offers.values() if each.vendor == order.vendor), ""
        )
        lines = [
            f"{line.quantity:.10g} {product.item} for {line.arrival.astimezone(self._zone):%Y-%m-%d}"
            for line in order.lines
            if (product := catalog.products.get(line.product))
        ]
        return f"{vendor}, to order on {order.order_time.astimezone(self._zone):%Y-%m-%d}: {', '.join(lines)}"

    def lines(self) -> Iterator[str]:
        parts: list[tuple[str, Changes[Any, Any], Any]] = [
            ("Manufacturing orders", self._productions, self._production_text),
            ("Draft purchase orders", self._purchases, self._purchase_text),
        ]
        for title, changes, text in parts:
            yield (
                f"{title}: {len(changes.created)} to create, {len(changes.updated)} to update, "
                f"{len(changes.withdrawn)} to cancel, {len(changes.kept)} as they are"
            )
            yield from (f"  create {text(new)}" for new in changes.created)
            yield from (f"  update {old.name} to {text(new)}" for old, new in changes.updated)
            yield from (f"  cancel {old.name}: {text(old)}" for old in changes.withdrawn)
        yield from self._handover.lines()

    def _marked(self, writer: Writer[Old, New], orders: Sequence[Old], seal: str) -> list[Old]:
        """Those that nobody has touched even now, which have got that mark."""
        untouched = [each for each in writer.read([each.id for each in orders]) if each.is_replannable]
        for order in {each.name for each in orders} - {each.name for each in untouched}:
            self._notes.add(CHECK, "Started or changed during the push, and left as they are", order)
        origin = Mark((), seal).text(self._catalog.site.scope)
        self._catalog.odoo.write(writer.model, [each.id for each in untouched], {"origin": origin})
        return untouched

    def _write(
        self, writer: Writer[Old, New], changes: Changes[Old, New], title: str, journal: Journal
    ) -> None:
        with journal.step(f"{title} cancelled") as done:
            for batch in _batches(changes.withdrawn):
                if orders := self._marked(writer, batch, WITHDRAWN):
                    ids = [each.id for each in orders]
                    self._catalog.odoo.call(writer.model, writer.cancel_method, ids, {"skip_activity": True})
                    done += [each.name for each in orders]
        with journal.step(f"{title} updated") as done:
            for pairs in _batches(changes.updated):
                news = {old.id: new for old, new in pairs}
                orders = self._marked(writer, [old for old, _ in pairs], UNFINISHED)
                writer.update([(old, news[old.id]) for old in orders])
                done += writer.finish({old.id: news[old.id] for old in orders})
        with journal.step(f"{title} created") as done:
            for proposals in _batches(changes.created):
                done += writer.finish(dict(zip(writer.create(proposals), proposals, strict=True)))

    def apply(self, journal: Journal) -> None:
        catalog, odoo = self._catalog, self._catalog.odoo
        making, buying = ProductionWriter(catalog, self._notes), PurchaseWriter(catalog)
        for model in [making.model, *[buying.model] * catalog.can_purchase]:
            odoo.require_right_to_write(model)
        # First, since confirming an order sets off the rules of its components.
        self._handover.apply(journal)
        with journal.telling():
            self._write(making, self._productions, "Manufacturing orders", journal)
            self._write(buying, self._purchases, "Purchase orders", journal)
            with journal.step("Manufacturing orders marked with their new runs"):
                origins = {
                    old.id: {"origin": replace(old.mark, runs=new.runs).text(catalog.site.scope)}
                    for old, new in self._productions.kept
                    if old.mark and tuple(old.mark.runs) != new.runs
                }
                odoo.update(making.model, origins)
