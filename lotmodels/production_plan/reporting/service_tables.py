"""The fill rates and forecasts of a plan for uncertain demand, as tables. See `tables.py`."""

from collections.abc import Iterator

from ...core.tables import Record, ResultTable

_BY_PERIOD = ("mean", "low", "high", "unconsumed", "cumulative_error", "safety_stock")


def service_tables(metrics: Record) -> Iterator[ResultTable]:
    forecasts, service = metrics.get("forecasts", {}), metrics.get("service") or {}
    yield ResultTable.of(
        "fill_rates",
        (
            {"item": item, **{name: value for name, value in own.items() if not isinstance(value, list)}}
            | {"at_risk": item in service["items_at_risk"]}
            for item, own in forecasts.items()
        ),
    )
    yield ResultTable.of(
        "forecasts",
        (
            {"item": item, "period": at + 1} | {name: own[name][at] for name in _BY_PERIOD}
            for item, own in forecasts.items()
            for at in range(len(own["mean"]))
        ),
    )
    shortfalls = service.get("shortfalls", ())
    yield ResultTable.of("missing_hours", (each | {"items": ", ".join(each["items"])} for each in shortfalls))


def service_figures(metrics: Record) -> Record:
    if not (service := metrics.get("service")):
        return {}
    return {
        "service": {name: value for name, value in service.items() if isinstance(value, int | float)},
        "backtest": service.get("backtest"),
    }
