"""What a decision table or a value function decides.

The simulator and the learner compile these rules, and decider.py runs them as plain Python. `axes` lists
the items in the policy's order, and `setup` is the item that the machine is set up for, or IDLE. For N items,
a value function has 2N + 1 columns, one a decision: 0 idles, 1 + axis sets up, and 1 + N + axis makes a unit.
"""

import numpy as np
from numpy.typing import NDArray

from ...core.plain_kernels import plain_kernel
from ...core.types import Floats, Ints
from ..data.dtypes import Record, RecordList
from ..data.engines import IDLE


@plain_kernel
def segment_of(level: Record, stock: float) -> int:
    """The segment that holds this stock, from 0. A stock out of range counts as the nearest in it."""
    return int(min(max(stock, 0.0), level.covered) * level.segments / (level.covered + 1))


@plain_kernel
def segment_end(level: Record, stock: float) -> float:
    """The stock up to which a decision to produce holds: the next segment's first, or the highest made."""
    edge = np.ceil((segment_of(level, stock) + 1) * (level.covered + 1) / level.segments)
    return float(min(edge, level.up_to))


@plain_kernel
def next_by_table(
    items: RecordList,
    levels: RecordList,
    states: RecordList,
    axes: Ints,
    table: NDArray[np.uint8],
    setup: int,
) -> int:
    """The item that the flat `table` names for this state; IDLE in place of a unit that has no room."""
    cell = 0
    for axis in range(len(axes)):
        cell = axis + 1 if axes[axis] == setup else cell
    for item in axes:
        cell = cell * int(levels[item].segments) + int(
            min(max(states[item].stock, 0.0), levels[item].covered)
        )
    if table[cell] == 0:
        return IDLE
    item = axes[table[cell] - 1]
    starts_unit = item == setup or items[item].setup_time == 0
    return IDLE if starts_unit and states[item].stock >= levels[item].up_to else item


@plain_kernel
def value_rows(levels: RecordList, states: RecordList, axes: Ints, rows: Ints) -> None:
    """Write to `rows` the rows of weights for these stocks: one an item, then one a pair if it has room."""
    count, segments = len(axes), int(levels[0].segments)
    for axis in range(count):
        rows[axis] = axis * segments + segment_of(levels[axes[axis]], states[axes[axis]].stock)
    if len(rows) > count:
        pair = 0
        for first in range(count):
            for second in range(first + 1, count):
                cell = (rows[first] - first * segments) * segments + rows[second] - second * segments
                rows[count + pair] = count * segments + pair * segments * segments + cell
                pair += 1


@plain_kernel
def column_of(axes: Ints, axis: int, setup: int) -> int:
    """The decision that works on the item of this axis: a unit if it is set up, else its setup."""
    return 1 + axis + (len(axes) if axes[axis] == setup else 0)


@plain_kernel
def item_of(axes: Ints, column: int) -> int:
    """The item that a decision works on, or IDLE."""
    return axes[(column - 1) % len(axes)] if column > 0 else IDLE


@plain_kernel
def least_value(
    levels: RecordList,
    states: RecordList,
    axes: Ints,
    weights: Floats,
    rows: Ints,
    setup: int,
    values: Floats,
) -> int:
    """Write the sum of these rows of weights to `values`, and return the best decision's column."""
    for column in range(len(values)):
        values[column] = 0.0
    for row in rows:
        for column in range(len(values)):
            values[column] += weights[row, column]
    return least_column(levels, states, axes, setup, values)


@plain_kernel
def least_column(levels: RecordList, states: RecordList, axes: Ints, setup: int, values: Floats) -> int:
    """The column with the least of `values`, among idling and the items whose store has room."""
    best = 0
    for axis in range(len(axes)):
        item = axes[axis]
        column = column_of(axes, axis, setup)
        if states[item].stock < levels[item].up_to and values[column] < values[best]:
            best = column
    return best


@plain_kernel
def next_by_value(
    items: RecordList,
    levels: RecordList,
    states: RecordList,
    axes: Ints,
    table: NDArray[np.uint8],
    weights: Floats,
    rows: Ints,
    values: Floats,
    setup: int,
) -> int:
    """The item that the table chooses or, if that is empty, the value function; or IDLE.

    `rows` and `values` are working room: one place for each feature, and one for each decision.
    """
    if len(table):
        return next_by_table(items, levels, states, axes, table, setup)
    value_rows(levels, states, axes, rows)
    return item_of(axes, least_value(levels, states, axes, weights, rows, setup, values))
