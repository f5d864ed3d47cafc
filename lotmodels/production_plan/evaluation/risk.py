"""What uncertain demand adds to the cost of an item's stock at a count. See `data/demand/outlook.py`."""

from typing import Any

from ...core.inner_kernels import small_kernel
from ..data.demand.losses import column_of, excess_table

_EXCESS = excess_table()


@small_kernel
def price_risk(tally: Any, item: Any, count: Any, share: float, level: float) -> None:
    """`level` is the stock less the backlog if demand is as forecast, and `share` the day's of a period."""
    place = column_of(level, count.deviation)
    column = min(int(place), _EXCESS.shape[1] - 2)
    low, high = _EXCESS[count.shape_row, column], _EXCESS[count.shape_row, column + 1]
    excess = count.deviation * (low + (place - column) * (high - low))
    owed = excess + max(-level, 0.0)
    tally.holding += item.holding_cost * share * excess
    tally.shortage += item.shortage_price * owed * (1 + owed * item.deepening)
    tally.delay += item.unpaid_holding * (level + owed)


@small_kernel
def price_closing_stock(tally: Any, item: Any, level: float) -> None:
    """What later plans must spend to make up for a low stock at the end."""
    lacking = max(item.closing_target - level, 0.0)
    tally.left_to_do = lacking * (item.unit_value + item.closing_curve * lacking)
