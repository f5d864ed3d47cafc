"""A plan as the orders that Odoo should have."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from itertools import accumulate, pairwise

from ...spreadsheets.cell_text import listed
from ..connection import OdooError, Record
from ..notes import CHECK, LEFT_OUT, Notes
from ..reading.bills import Operation
from ..reading.catalog import Catalog
from ..reading.orders import PurchaseLine, WorkOrder
from ..reading.products import Product, tidy
from ..reading.work_centres import WorkCentre

Interval = tuple[datetime, datetime]


@dataclass(frozen=True)
class ProposedProduction:
    product: int
    quantity: float
    start: datetime
    end: datetime
    work_orders: list[WorkOrder]
    runs: tuple[str, ...]


@dataclass(frozen=True)
class ProposedLine:
    line: PurchaseLine
    order_time: datetime


def rounded_up(quantity: float, rounding: float) -> float:
    return tidy(math.ceil(quantity / rounding - 1e-6) * rounding)


def _moment(text: str) -> datetime:
    return datetime.fromisoformat(text).replace(microsecond=0)


def _time_within(run: Record, share: float, working: list[Interval], is_start: bool) -> datetime:
    """When the run has made that share of its quantity."""
    start, end = _moment(run["start_time"]), _moment(run["end_time"])
    if share <= 1e-9:
        return _moment(run.get("changeover_start_time") or run["start_time"])
    pieces = [(max(a, start), min(b, end)) for a, b in working if a < end and b > start] or [(start, end)]
    left = round(share * sum((b - a).total_seconds() for a, b in pieces))
    for begin, stop in pieces if share < 1 - 1e-9 else ():
        if left < (seconds := (stop - begin).total_seconds()) + (not is_start):
            return begin + timedelta(seconds=left)
        left -= round(seconds)
    return end


class Proposals:
    """`erp_ids` has, by sort, Odoo's names for what the plant has renamed."""

    def __init__(
        self, catalog: Catalog, problem: Record, metrics: Record, erp_ids: Record, notes: Notes
    ) -> None:
        self._catalog, self._metrics, self._notes = catalog, metrics, notes
        self._items = {item["id"]: item for item in problem["items"]}
        self._machines = {machine["id"]: machine for machine in problem["machines"]}
        by_name = {each.machine: each for each in catalog.work_centres.values()}
        self._centres = {
            name: by_name.get(erp_ids.get("machines", {}).get(name, name)) for name in self._machines
        }
        self.products = {
            name: product
            for name, item in self._items.items()
            if not item.get("step_of")
            and (product := catalog.by_item.get(erp_ids.get("items", {}).get(name, name)))
        }
        """By item."""
        self._runs = defaultdict[str, list[Record]](list)
        for run in sorted(metrics["runs"], key=lambda run: _moment(run["start_time"])):
            self._runs[run["item"]] += [run] * (run["quantity"] > 0)
        self._working = {
            machine: [(_moment(each["start_time"]), _moment(each["end_time"])) for each in group["intervals"]]
            for group in metrics.get("working_times", ())
            for machine in group["machines"]
        }
        ordered = {*self._runs, *(each["item"] for each in metrics.get("purchases", ()))}
        if unknown := sorted(
            {self._items[each].get("step_of") or each for each in ordered} - self.products.keys()
        ):
            raise OdooError(
                f"Odoo has no active product with the internal reference {listed(unknown)}. Nothing was "
                "written; pull and solve again."
            )

    def _chain(self, item: str) -> list[str]:
        """Its steps, from the first to the item itself."""
        parts = self._items[item].get("components") or {}
        product = self._items[item].get("step_of") or item
        before = next((each for each in parts if self._items[each].get("step_of") == product), None)
        return [*(self._chain(before) if before else ()), item]

    def _operations(self, product: Product, chain: list[str]) -> list[Operation | None]:
        """Of each step. A problem that was not pulled may plan only some of them, such as the bottleneck."""
        left = list(self._catalog.bills[product.id].operations)
        if len(left) == len(chain):
            return [*left]
        if chain[1:]:
            raise OdooError(
                f"{product.item!r} has {len(chain)} steps in the plan and {len(left)} in Odoo. Nothing was "
                "written; pull and solve again."
            )
        used = [self._centres[run["machine"]] for run in self._runs[chain[0]]]
        return [
            next((each for each in left if any(c in used for c in self._catalog.centres_for(each))), None)
        ]

    def _work_order(
        self,
        run: Record,
        shares: tuple[float, float],
        operation: Operation,
        centre: WorkCentre,
        span: Interval,
    ) -> WorkOrder:
        hours = run["hours"] * (shares[1] - shares[0]) + run["changeover_hours"] * (shares[0] <= 1e-9)
        return WorkOrder(operation.id, centre.id, *span, round(60 * hours, 2))

    def _productions_of(self, item: str, product: Product) -> Iterator[ProposedProduction]:
        """An order has one quantity for all its steps, so there is a new one wherever any step's run ends."""
        chain = self._chain(item)
        operations, rounding = self._operations(product, chain), product.unit.rounding

        def output(run: Record) -> float:
            own = self._machines[run["machine"]]["operations"][run["item"]]
            return float(run["quantity"] * (1 if run["item"] == item else own.get("yield_rate", 1)))

        totals = {
            step: [rounded_up(each, rounding) for each in accumulate(map(output, self._runs[step]))]
            for step in chain
        }
        cuts = sorted({0.0, *(each for own in totals.values() for each in own if each <= totals[item][-1])})
        for low, high in pairwise(cuts):
            spans, work_orders, runs = [], [], []
            for step, operation in zip(chain, operations, strict=True):
                if (at := bisect_left(totals[step], high)) == len(totals[step]):
                    continue
                run, before = self._runs[step][at], totals[step][at - 1] if at else 0.0
                shares = (
                    (low - before) / (totals[step][at] - before),
                    (high - before) / (totals[step][at] - before),
                )
                working = self._working.get(run["machine"], [])
                span = (
                    _time_within(run, shares[0], working, True),
                    _time_within(run, shares[1], working, False),
                )
                spans.append(span := (span[0], max(span)))
                runs += [run["run_id"]] if run.get("run_id") else []
                if operation and (centre := self._centres[run["machine"]]):
                    work_orders.append(self._work_order(run, shares, operation, centre, span))
                elif self._catalog.bills[product.id].operations:
                    self._notes.add(
                        LEFT_OUT, "The times on machines that the bill does not know", run["machine"]
                    )
                if shares[0] > 1e-9:
                    sentence = "Products with a run that is split into several orders, which share one setup"
                    self._notes.add(CHECK, sentence, product.item)
            own = self._items[item]
            wait = timedelta(own.get("wait_periods", 0), hours=own.get("wait_hours", 0)) * (not work_orders)
            start, end = min(start for start, _ in spans), max(end for _, end in spans) + wait
            yield ProposedProduction(product.id, tidy(high - low), start, end, work_orders, tuple(runs))

    def productions(self) -> list[ProposedProduction]:
        made = {item: product for item, product in self.products.items() if self._runs.get(item)}
        if lacking := [each.item for each in made.values() if each.id not in self._catalog.bills]:
            raise OdooError(
                f"Odoo has no bill for {listed(lacking)}. Nothing was written; pull and solve again."
            )
        orders = (each for item, product in made.items() for each in self._productions_of(item, product))
        return sorted(orders, key=lambda each: each.start)

    def purchase_lines(self) -> Iterator[ProposedLine]:
        for purchase in self._metrics.get("purchases", ()):
            product, arrival = self.products[purchase["item"]], _moment(purchase["arrival_time"])
            offer, day = self._catalog.offers.get(product.id), purchase["order_date"]
            if offer is None or not self._catalog.can_purchase:
                sentence = "Purchases to make by hand, as Odoo has no vendor for them or no Purchase app"
                self._notes.add(CHECK, sentence, f"{purchase['quantity']:g} {product.item} on {day}")
                continue
            size = product.units_in(offer.unit)
            ordered = rounded_up(round(purchase["quantity"] / size, 4), offer.unit.rounding)
            line = PurchaseLine(product.id, ordered, offer.unit.id, arrival, tidy(ordered * size))
            # At noon, it shows as the same day to users in other time zones.
            noon = datetime.combine(datetime.fromisoformat(day), time(12), arrival.tzinfo)
            yield ProposedLine(line, min(noon, arrival))
