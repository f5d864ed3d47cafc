"""From the checker's verdict to the metrics of a result."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime

from ...core.wall_clock import Span, WallClock
from ..data.timetable import Timetable
from ..evaluation.checker import Verdict
from ..evaluation.machine_check import MachineCheck
from ..evaluation.machine_hours import MachineHours, PlacedLot
from ..evaluation.stock_check import StockCheck
from ..schema.metrics import (
    ProductionPlanInterval,
    ProductionPlanLateOrder,
    ProductionPlanLoad,
    ProductionPlanLotMetrics,
    ProductionPlanMetrics,
    ProductionPlanOrderMetrics,
    ProductionPlanPeriod,
    ProductionPlanRun,
    ProductionPlanWorkingTime,
)
from ..search.translation import tidy
from .pegging import pegged_orders

_MAX_UNNAMED_ORDERS = 20_000
_MAX_INTERVALS = 20_000


def _load(hours: MachineHours) -> ProductionPlanLoad:
    def rounded(by_period: Sequence[float]) -> list[float]:
        return [round(each, 6) + 0.0 for each in by_period[1:]]

    busy = zip(hours.regular, hours.producing, hours.changing_over, strict=True)
    return ProductionPlanLoad(
        producing=rounded(hours.producing),
        changing_over=rounded(hours.changing_over),
        idle=rounded([max(0.0, regular - producing - changing) for regular, producing, changing in busy]),
        overtime=rounded(hours.overtime),
    )


def _times(hours: MachineHours, lot: PlacedLot, timetable: Timetable) -> dict[str, datetime | None]:
    if timetable.clock is None:
        return {}
    end = hours.moment(lot.period, lot.start_hour + lot.hours, finishing=True)
    start = hours.moment(lot.period, lot.start_hour, finishing=False)
    start, end = (min(start, end), end) if lot.hours or lot.changeover_hours else (start, start)
    changeover = min(start, hours.moment(lot.period, lot.start_hour - lot.changeover_hours, finishing=False))
    return {
        "changeover_start_time": timetable.time_of(changeover) if lot.changeover_hours else None,
        "start_time": timetable.time_of(start),
        "end_time": timetable.time_of(end),
    }


def _working_times(checks: Sequence[MachineCheck], clock: WallClock) -> list[ProductionPlanWorkingTime]:
    alike: dict[tuple[Span, ...], list[str]] = defaultdict(list)
    for check in checks:
        alike[tuple(check.hours.worked.spans)].append(check.machine.id)
    if sum(map(len, alike)) > _MAX_INTERVALS:
        return []
    return [
        ProductionPlanWorkingTime(
            machines=machines,
            intervals=[
                ProductionPlanInterval(start_time=clock.moment(start), end_time=clock.moment(end))
                for start, end in spans
            ],
        )
        for spans, machines in alike.items()
    ]


def _add_runs(metrics: ProductionPlanMetrics, check: MachineCheck, timetable: Timetable) -> None:
    for run in check.runs:
        names = {"run": len(metrics.runs) + 1, "machine": check.machine.id, "item": run.item}
        metrics.runs.append(
            ProductionPlanRun(
                **names,
                previous_item=run.previous_item,
                first_period=run.lots[0].period,
                last_period=run.lots[-1].period,
                quantity=tidy(run.quantity),
                hours=round(sum(lot.hours for lot in run.lots), 6),
                changeover_hours=run.changeover_hours,
                changeover_cost=run.setup_cost + run.changeover_cost,
            )
        )
        metrics.lots += [
            ProductionPlanLotMetrics(
                **names,
                lot=lot.position,
                period=lot.period,
                quantity=lot.quantity,
                changeover_hours=lot.changeover_hours,
                start_hour=round(lot.start_hour, 6),
                hours=round(lot.hours, 6),
                **_times(check.hours, lot, timetable),
            )
            for lot in run.lots
        ]


def _orders(verdict: Verdict) -> list[ProductionPlanOrderMetrics]:
    few = sum(len(stock.demand.orders) for stock in verdict.stocks) <= _MAX_UNNAMED_ORDERS
    stocks = (stock for stock in verdict.stocks if few or any(order.id for order in stock.demand.orders))
    orders = (
        order for stock in stocks for order in pegged_orders(stock, verdict.timetable) if few or order.id
    )
    return sorted(orders, key=lambda order: (order.period, order.due_time is not None, order.due_time))


def _late_orders(stock: StockCheck, timetable: Timetable) -> Iterator[ProductionPlanLateOrder]:
    orders = stock.demand.orders
    for each in stock.shortfalls() if stock.is_ever_short or (orders and orders[0].period == 0) else ():
        if each.late or each.order.period == 0:
            yield ProductionPlanLateOrder(
                item=stock.item.id,
                id=each.order.id,
                period=each.order.period,
                due_time=timetable.time_of(each.order.moment),
                quantity=each.order.quantity,
                late_quantity=tidy(each.late) if each.order.period else each.order.quantity,
                completed_period=each.completed,
            )


def metrics_of(verdict: Verdict) -> ProductionPlanMetrics:
    timetable = verdict.timetable

    def by_item(values: Callable[[StockCheck], Sequence[float]], every: bool) -> dict[str, list[float]]:
        rows = ((stock.item.id, values(stock)) for stock in verdict.stocks)
        return {
            item: [float(f"{each:.9g}") if each > 0 else 0.0 for each in row]
            for item, row in rows
            if every or any(row)
        }

    late = (order for stock in verdict.stocks for order in _late_orders(stock, timetable))
    metrics = ProductionPlanMetrics(
        costs=verdict.costs,
        load={check.machine.id: _load(check.hours) for check in verdict.machines},
        stock=by_item(lambda stock: stock.levels[1:], every=True),
        backlog=by_item(lambda stock: [-level for level in stock.levels[1:]], every=True),
        lost_sales=by_item(lambda stock: stock.lost[1:], every=False),
        expired=by_item(lambda stock: [sum(stock.expired[:2]), *stock.expired[2:]], every=False),
        orders=_orders(verdict),
        late_orders=sorted(late, key=lambda order: order.period),
        violations=verdict.faults.violations,
    )
    if clock := timetable.clock:
        metrics.periods = [
            ProductionPlanPeriod(
                period=period, start_time=clock.moment(timetable.ends[period - 1]), end_time=clock.moment(end)
            )
            for period, end in enumerate(timetable.ends[1:], 1)
        ]
        metrics.working_times = _working_times(verdict.machines, clock)
    for check in verdict.machines:
        _add_runs(metrics, check, timetable)
    return metrics
