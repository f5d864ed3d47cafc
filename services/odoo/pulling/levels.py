"""A `make_to_stock` problem for each work centre, with today's reordering rules."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from typing import get_args

from lotmodels.core.shifts import Shift, working_spans
from lotmodels.core.wall_clock import Day, WallClock

from ...importing.options import ProblemOptions
from ...importing.problems import import_problem
from ...spreadsheets.cell_text import listed
from ..connection import OdooError, Record
from ..notes import ASSUMED, CHECK, LEFT_OUT, Notes
from ..options import PullOptions
from ..reading.calendars import Calendars
from ..reading.catalog import Catalog
from ..reading.products import Product
from ..reading.stock import read_history
from .costs import Worth, worths
from .plan import clock_of
from .routings import NO_WORK_CENTRE, steps_of
from .selection import with_components

_USUAL_DAYS = 365
_WEEKS = 4


def _table(header: Iterable[str], rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([header, *rows])
    return text.getvalue().encode()


def pack_in_odoo(catalog: Catalog, product: Product, rule: Record | None) -> float | None:
    """The multiple that Odoo rounds a rule's orders to."""
    bill = catalog.bills.get(product.id)
    if bill and bill.batch_size:
        return bill.batch_size
    if catalog.odoo.version < 19:
        multiple = rule["qty_multiple"] if rule else 0
        return multiple if multiple > 1 else None
    own = catalog.units[rule["replenishment_uom_id"]] if rule and rule["replenishment_uom_id"] else None
    size = product.units_in(own or (bill.unit if bill else product.unit))
    return size if size > 1 else None


def _working_week(shifts: list[Record] | None, first: date) -> Record:
    """The importer's options for the days with work, and their mean hours."""
    if shifts is None:
        return {"hours_per_day": 24}
    clock, own = WallClock(datetime.combine(first, time()), None), [Shift(**each) for each in shifts]
    spans = working_spans(clock, own, [], 24 * 7 * _WEEKS)
    names = get_args(Day)
    weekdays = {day for each in own for day in [*each.days, *(names[one.weekday()] for one in each.dates)]}
    hours = sum(end - start for start, end in spans) / _WEEKS / len(weekdays)
    return {
        "working_days": ",".join(sorted(weekdays, key=names.index)),
        "hours_per_day": min(round(hours, 2), 24),
    }


class LevelsPull:
    def __init__(self, catalog: Catalog, options: PullOptions, notes: Notes) -> None:
        self._catalog, self._options, self._notes = catalog, options, notes
        self._calendars = Calendars(catalog)
        self._today = clock_of(catalog, self._calendars, options).moment(0).date()
        days = options.history or _USUAL_DAYS
        first = self._today - timedelta(days)
        # A rule sees a component's use as it sees a sale.
        history = read_history(catalog, first, days, self._calendars.zone, with_uses=True)
        # The days before Odoo was in use are no days without demand.
        unused = min(
            (next(at for at, n in enumerate([*each, 1]) if n) for each in history.values()), default=0
        )
        self._first, self._history = first + timedelta(unused), {k: v[unused:] for k, v in history.items()}
        self._rules = {
            each["product_id"]: each for each in catalog.reordering_rules() if not each["is_of_shelf"]
        }

    def _row(self, product: Product, operation: Record, worth: Worth) -> Record:
        rule, costs = self._rules.get(product.id), worth.costs(self._options)
        site = self._catalog.site
        return {
            "id": product.item,
            "unit_time (h)": 1 / operation["rate"],
            "setup_time (h)": operation["setup_time"],
            "setup_cost": operation["setup_cost"],
            "holding_cost (per year)": costs["holding_cost"] * 365,
            "backorder_cost (per year)": costs["backorder_cost"] * 365,
            "pack_multiple": pack_in_odoo(self._catalog, product, rule),
            "product_min_qty": rule and rule["product_min_qty"],
            "product_max_qty": rule and rule["product_max_qty"],
            "location": site.locations[site.warehouse["lot_stock_id"]],
            "unit_of_measure": product.unit.name,
        }

    def _request(self, machine: str, rows: Sequence[Record]) -> Record:
        catalog = self._catalog
        centre = next(each for each in catalog.work_centres.values() if each.machine == machine)
        demand = (
            (row["id"], self._first + timedelta(day), quantity)
            for row in rows
            for day, quantity in enumerate(self._history[catalog.by_item[row["id"]].id])
            if quantity
        )
        options = ProblemOptions(
            kind="make_to_stock",
            erp="odoo",
            odoo_version=catalog.odoo.version,
            fill_rate=self._options.fill_rate,
            first_date=self._first,
            last_date=self._today - timedelta(1),
            period="day",
            decimal="point",
            encoding="utf-8",
            **_working_week(self._calendars.shifts(centre, self._today), self._today),
        )
        items = _table(rows[0], (row.values() for row in rows))
        imported = import_problem(items, _table(["item", "date", "quantity"], demand), options)
        for warning in imported.warnings:
            self._notes.add(CHECK, warning)
        for note in imported.reading.items.notes if imported.reading.items else ():
            self._notes.add(ASSUMED, note)
        return {"problem": imported.problem} | ({"start": imported.start} if imported.start else {})

    def requests(self) -> dict[str, Record]:
        """By work centre."""
        catalog, options, notes = self._catalog, self._options, self._notes
        components = with_components(catalog, catalog.end_products(), Notes())
        steps = {
            each: steps_of(catalog, catalog.products[each], options, Notes())
            for each in components
            if each in catalog.bills
        }
        values, rows = worths(catalog, components, steps, options, notes), defaultdict(list)
        for each, own in steps.items():
            product = catalog.products[each]
            firsts = [next(iter(step.operations.items())) for step in own]
            machine, operation = min(firsts, key=lambda first: first[1]["rate"])
            if machine == NO_WORK_CENTRE:
                notes.add(LEFT_OUT, "Products whose bills have no operations", product.item)
            elif not any(self._history.get(each, ())):
                notes.add(LEFT_OUT, "Products of which none has left the stock (--history)", product.item)
            else:
                if own[1:] or len(own[0].operations) > 1:
                    notes.add(ASSUMED, "Only the slowest step counts, on its own work centre", product.item)
                setups = sum(first["setup_cost"] for _, first in firsts)
                rows[machine].append(self._row(product, operation | {"setup_cost": setups}, values[each]))
        notes.add(ASSUMED, "Components are always there, and the rules of bought products stay as they are")
        if not (chosen := [name for name in sorted(rows) if options.work_centre in (None, name)]):
            cause = f"only {listed(sorted(rows), limit=20)} do" if rows else "none does"
            raise OdooError(
                f"A work centre must make products that have been delivered or used, and {cause}."
            )
        return {name: self._request(name, rows[name]) for name in chosen}
