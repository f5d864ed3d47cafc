"""The array layouts that Python and the kernels share.

Quantities are whole numbers held in floats. They count an item's `quantity_step`, which is usually one unit.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

HIGHEST_LOAD = 0.98
"""Lot formulas have no answer at full load, so they take a load to be at most this."""
TINY = 1e-60
"""Stands in for 0 where a formula divides by it or takes its logarithm."""

Records = NDArray[Any]
Record = Any
"""One row of `Records`, whose fields a kernel reads as attributes."""
RecordList = Records | Sequence[Record]
"""What a plain kernel takes: `Records` when compiled, and objects with the same attributes in Python."""


def _record(floats: str, **others: str) -> np.dtype[np.void]:
    return np.dtype([*((name, "f8") for name in floats.split()), *others.items()], align=True)


ITEM = _record(
    "demand_mean demand_std order_rate single_unit_chance unit_time setup_time setup_cost unit_cost "
    "holding_cost lost_sale_cost capacity backorder_cost waits min_fill_rate smallest_lot largest_lot pack "
    "forces_lot gap_shape unit_shape setup_shape flow order_size"
)
"""An item of the problem. Besides the fields of the schema:

- order_rate, single_unit_chance: orders per unit of time, and the parameter of their geometric sizes.
- capacity: `max_inventory`, or the highest level allowed.
- waits: 1 if unmet demand is backordered, 0 if it is lost.
- forces_lot: 1 if even a value-based policy must make a lot after a setup.
- gap_shape, unit_shape, setup_shape: gamma shapes of the times between orders, of a unit and of a setup;
  0 for Poisson orders and for fixed times.
- flow, order_size: for demand in bulk, the units per unit of time that come evenly, and the size of all its
  orders; else 0.
"""

CHANGEOVER = _record("time cost extra_time extra_cost", via="i8")
"""From one item to another.

- time, cost: of the direct changeover.
- via: the item to set up for first. It is the target itself unless the direct changeover is forbidden.
- extra_time, extra_cost: of the whole way to the target, beyond the target's own setup.
"""

DEMAND = _record("time size", item="u8")
"""One order. A trace is an array of these, sorted by time, that ends with an order at infinity."""

LEVELS = _record(
    "up_to min_up_to can_order must_order yield_level yield_slope work_slope urgent_below urgency_slope "
    "priority covered segments max_start time_penalty cost_penalty"
)
"""One item under any policy. Besides the fields of the urgency policy:

- up_to, min_up_to: the order-up-to level, and the least to which a yielding run can be cut.
- can_order: the can-order point. At or below it the item may get a free machine.
- must_order: the reorder or preemption point, at or below which the item goes first; in a cyclic schedule,
  the safety stock.
- max_start: the highest stock at which the policy starts a lot.
- urgency_slope: 1 / urgency_span.
- covered, segments: a value-based policy cuts the stocks from 0 to `covered` into that many segments.
"""

PLACE = _record("offset setup_time run_time", since="i8")
"""One place in the sequence of a cyclic schedule.

- offset: by how much its run ends below the item's `up_to`.
- setup_time, run_time: as planned, in calendar time, for a run that starts at the safety stock.
- since: how many places back the same item last stood.
"""

ITEM_STATE = _record(
    "stock weighted_change short made setups opening_stock weighted_backlog_change changeover_cost "
    "stockouts short_before due wake"
)
"""One item in a simulation: its stock, and what has accumulated since the statistics were last reset.

- stock, opening_stock: now and at that reset; negative while orders wait.
- weighted_change: the sum of -(change in stock) x (its time). The integral of the stock over time is then
  stock x now + weighted_change, so no event has to touch another item. It covers the positive part of the
  stock, and weighted_backlog_change the negative part.
- short, made, setups, changeover_cost: units not served at once, units made, setups, and their extra cost.
- stockouts, short_before: the cycles with units short, and `short` at the end of the latest run.
- due: the time of the next unit of its flow.
- wake: the stock at or below which it ends the machine's idling.
"""

MACHINE = _record(
    "now measured_from free_at owed lot producing setting_up",
    cursor="u8",
    setup="i8",
    last="i8",
    activity="i8",
    position="i8",
    steps="i8",
)
"""The machine in a simulation.

- activity, free_at: what it does, and until when.
- producing, setting_up: the time spent on each since `measured_from`.
- setup, last: the item that it is set up for, and the latest such item; only `last` outlasts idling.
- lot, owed: the units started since the setup, and those that must still follow.
- position: the place in the cycle of the latest run.
- cursor, steps: the index of the next order in the trace, and the decisions made so far.
"""

ORDER_BOOK = _record("position open")
"""One item's production orders in a simulation under `ordering`.

- position: the stock, plus all units that are ordered and not yet in it.
- open: the units that are ordered and not yet started.
"""

ORDERING = _record("review_interval review_at unbooked", fixed="?", books_at_end="?", review_due="?")
"""The problem's `ordering`, and where a simulation stands with it.

- review_at: the time of the next review that may order something; infinite while none would.
- review_due: without a review interval, whether the next customer order of any item brings such a review.
- unbooked: the units of the present run that enter stock when it ends.
"""
