"""A production plan as tables. `core/tables.py` calls these functions with the result's JSON form."""

from collections.abc import Iterator

from ...core.tables import Record, ResultTable
from .service_tables import service_figures, service_tables


def _by_period(name: str, levels: Record) -> ResultTable:
    rows = [[period, *row] for period, row in enumerate(zip(*levels.values(), strict=True), 1)]
    return ResultTable(name=name, columns=["period", *levels], rows=rows)


def _with_due_date(order: Record) -> Record:
    """An order without a time of day shows its day, and not the next one's beginning."""
    fields = {name: value for name, value in order.items() if name != "due_date"}
    return fields | {"due_time": order["due_date"]} if order.get("due_date") else fields


def tables(solution: Record, metrics: Record) -> Iterator[ResultTable]:
    lots = metrics.get("lots") or solution.get("lots", ())
    times = ["start_time", "end_time"] if lots else []
    yield ResultTable.of("lots", lots, ["machine", "item", "period", "quantity", *times])
    yield ResultTable.of("late_orders", map(_with_due_date, metrics.get("late_orders", ())))
    yield ResultTable.of("violations", metrics.get("violations", ()))
    orders = metrics.get("orders", ())
    yield ResultTable.of("orders", map(_with_due_date, orders))
    yield ResultTable.of(
        "order_lots",
        (
            {"item": order["item"], "id": order["id"], "period": order["period"], **lot}
            for order in orders
            for lot in order["lots"]
        ),
    )
    yield ResultTable.of("runs", metrics.get("runs", ()))
    yield ResultTable.of(
        "load",
        (
            {"machine": machine, "period": period, **dict(zip(load, hours, strict=True))}
            for machine, load in metrics.get("load", {}).items()
            for period, hours in enumerate(zip(*load.values(), strict=True), 1)
        ),
    )
    yield _by_period("stock", metrics.get("stock", {}))
    yield _by_period("backlog", {item: row for item, row in metrics.get("backlog", {}).items() if any(row)})
    yield _by_period("lost_sales", metrics.get("lost_sales", {}))
    yield _by_period("expired", metrics.get("expired", {}))
    yield ResultTable.of("periods", metrics.get("periods", ()))
    yield from service_tables(metrics)


def figures(solution: Record, metrics: Record) -> Record:
    own = {"costs": metrics.get("costs"), "infeasibility": metrics.get("infeasibility")}
    return {**own, **service_figures(metrics)}
