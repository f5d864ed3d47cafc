"""How large a problem may be. The sizes are checked on the raw document, so a refusal is quick."""

from collections.abc import Mapping, Sized
from typing import Annotated, Any

from pydantic import Field

from ...core.errors import InvalidInputError
from ...core.schema import NonNegative

MAX_ITEMS = 10_000
MAX_MACHINES = 100
MAX_PERIODS = 750
MAX_ITEM_PERIODS = 600_000
MAX_FORECAST_DAYS = 400_000
MAX_OPERATION_PERIODS = 800_000
MAX_CHANGEOVER_PAIRS = 15_000_000
MAX_ORDERS = 400_000
MAX_PAST_ORDERS = 1_000_000
MAX_LOTS = 400_000
MAX_LEVELS = 50
MAX_COMPONENTS = 50_000

EachPeriod = Annotated[list[NonNegative], Field(max_length=MAX_PERIODS)]


def _field(holder: Any, name: str) -> Any:
    return holder.get(name) if isinstance(holder, Mapping) else getattr(holder, name, None)


def _length(value: Any) -> int:
    return len(value) if isinstance(value, Sized) else 0


def _refuse_above(limit: int, size: float, field: str, what: str, remedy: str) -> None:
    if size > limit:
        raise InvalidInputError(f"problem.{field}", f"{what} come to {size:,.0f}, above {limit:,}; {remedy}")


def check_size(problem: Any) -> None:
    """Refuse a problem past a limit. Values of a wrong type are left to the schema."""
    items, machines, periods = (_field(problem, name) for name in ("items", "machines", "periods"))
    if not (isinstance(items, list) and isinstance(machines, list) and isinstance(periods, int | float)):
        return
    split = "plan groups of machines that share no item apart"
    longer = f"use longer periods, or {split}"
    _refuse_above(MAX_ITEMS, len(items), "items", "the items", split)
    _refuse_above(MAX_MACHINES, len(machines), "machines", "the machines", split)
    if not 0 < periods <= MAX_PERIODS:
        return
    counts = [_length(_field(machine, "operations")) for machine in machines]
    orders = sum(_length(_field(item, name)) for item in items for name in ("demand", "receipts"))
    _refuse_above(MAX_ITEM_PERIODS, len(items) * periods, "items", "items times periods", longer)
    _refuse_above(
        MAX_OPERATION_PERIODS, sum(counts) * periods, "machines", "operations times periods", longer
    )
    pairs = sum(count**2 for count in counts)
    _refuse_above(MAX_CHANGEOVER_PAIRS, pairs, "machines", "the pairs of operations on a machine", split)
    _refuse_above(MAX_ORDERS, orders, "items", "the orders", "add up each item's orders of one period")
    recorded, totals = (_field(_field(problem, "demand_history"), name) for name in ("orders", "totals"))
    past = _length(recorded) + sum(map(_length, totals.values() if isinstance(totals, Mapping) else ()))
    by_day = "add up each item's orders of one day, or leave out the oldest"
    _refuse_above(MAX_PAST_ORDERS, past, "demand_history", "the past orders and totals", by_day)
    lines = sum(_length(_field(item, "components")) for item in items)
    _refuse_above(
        MAX_COMPONENTS, lines, "items", "the components of all bills", "leave out those never short"
    )
