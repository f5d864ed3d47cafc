"""A production plan as tables. `core/tables.py` calls these functions with the result's JSON form."""

from collections.abc import Callable, Iterator

from ...core.tables import Record, ResultTable
from .service_tables import service_figures, service_tables


def _by_period(name: str, levels: Record) -> ResultTable:
    rows = [[period, *row] for period, row in enumerate(zip(*levels.values(), strict=True), 1)]
    return ResultTable(name=name, columns=["period", *levels], rows=rows)


def _with_due_date(order: Record) -> Record:
    """An order without a time of day shows its day, and not the next one's beginning."""
    fields = {name: value for name, value in order.items() if name != "due_date"}
    return fields | {"due_time": order["due_date"]} if order.get("due_date") else fields


def _sources(metrics: Record) -> Callable[[Record], Record]:
    """Gives the columns that say where the units of a feed or a peg come from."""
    runs, purchases = metrics.get("runs", ()), metrics.get("purchases", ())

    def source(supply: Record) -> Record:
        own = {"item": supply["item"], "quantity": supply["quantity"]}
        if (number := supply.get("run")) is not None:
            fields = ("run", "machine", "first_period", "start_time", "end_time")
            return own | {"source": "run"} | {name: runs[number - 1][name] for name in fields}
        if (position := supply.get("purchase")) is not None:
            fields = ("purchase", "supplier", "order_date", "arrival_period", "arrival_time")
            return own | {"source": "purchase"} | {name: purchases[position][name] for name in fields}
        return own | {"source": "stock"}

    return source


def _materials(metrics: Record) -> Iterator[ResultTable]:
    """Filtering `pegging` by an order gives its runs and purchases, and by one of those, its orders."""
    source, runs = _sources(metrics), metrics.get("runs", ())
    yield ResultTable.of("uses", metrics.get("uses", ()))
    feeds = (
        {"into_run": each["into_run"], "parent": runs[each["into_run"] - 1]["item"], **source(each)}
        for each in metrics.get("feeds", ())
    )
    yield ResultTable.of("feeds", feeds)
    orders = [
        {f"order_{name}": order[name] for name in ("id", "item", "period", "due_time")}
        for order in map(_with_due_date, metrics["orders"] if metrics.get("pegging") else ())
    ]
    yield ResultTable.of(
        "pegging", ({**orders[peg["order"]], **source(peg)} for peg in metrics.get("pegging", ()))
    )


def tables(solution: Record, metrics: Record) -> Iterator[ResultTable]:
    lots = metrics.get("lots") or solution.get("lots", ())
    times = ["start_time", "end_time"] if lots else []
    yield ResultTable.of("lots", lots, ["machine", "item", "period", "quantity", *times])
    purchases = metrics.get("purchases") or solution.get("purchases", ())
    first = ["item", "supplier", "quantity", "period", "order_date"]
    yield ResultTable.of("purchases", sorted(purchases, key=lambda each: each["period"]), first)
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
    yield from _materials(metrics)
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
