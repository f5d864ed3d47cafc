"""The machines as the search by the clock sees them. Nothing here changes during a search.

Each item that can be bought has a machine of its own behind the real ones, its *supplier*. A purchase is a
batch there that takes next to no time, so every move of a run is one of a purchase too.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....core.bundles import bundle
from ....core.types import Indices, Records, record_type
from ...data.axis import NIGHT, Axis, Segment
from ...data.changeovers import NO_SETUP, changeovers_of
from ...data.lot_sizes import purchase_sizes, run_sizes
from ...data.order_book import OrderBook
from ...evaluation.curves import AT_ONCE
from ...evaluation.machine_check import Plant

# Making one item on one machine. They are numbered by machine.
# `least`, `most`, `multiple`: of a run's quantity. `release`: the position of its item's earliest start.
# `holding`: the cost of keeping an hour's output for a period. `row`: where its changeovers are, less the
# machine's `first_operation`. `listed` is a list of its own: all operations, by item.
# `drawn_holding`: the cost of keeping the components of a unit for a period.
OPERATION = record_type(
    floats="rate good_share unit_cost least most multiple step release holding drawn_holding wait",
    ints="row",
    indices="item machine listed",
    flags="batch bought",
)
# `hours`: the position of the horizon's end, and `frozen_hours` that of the frozen periods' end.
# `by_position`, `by_regular`, `by_moment`: where its three tables in `cells` begin, each with its scale.
# `bare_row`: its changeovers from no setup, and `opening_row` those from the setup at the start.
MACHINE = record_type(
    floats="hours frozen_hours overtime_cost position_scale regular_scale moment_scale cells",
    ints="by_position by_regular by_moment first_operation operations bare_row opening_row initial_operation",
    flags="has_overtime",
)
# `pace`: hours by the clock for a working hour. `held`: as of its day. Each machine's last is endless.
SEGMENT = record_type(
    floats="position end_position regular start pace held", ints="day period", flags="is_overtime"
)
CHANGEOVER = record_type(floats="hours cost", flags="forbidden")
# They go by parent. `by_component` is a list of its own: all lines, by component.
BILL_LINE = record_type(floats="units", ints="parent component by_component")
NONE = -1
SUPPLIER_HOURS = 24.0
"""In each period. They all pass at its first moment."""
# Hours between two batches that need no changeover, by which a reader of the times can tell them apart.
_BATCH_GAP = 5 / 3600


@bundle
class Shop(NamedTuple):
    operations: Records
    machines: Records
    changeovers: Records
    segments: Records
    cells: Records
    """For equal steps of a position, of regular hours or of a moment: a segment not after the one sought."""
    period_ends: Records
    """Shape (machines, periods + 1): as positions."""
    bills: Records
    counts: Records
    """For each item with a fill rate and each midnight, its level if nothing is made, and its `Spread`."""


def _segments(axis: Axis, days: Records) -> Records:
    segments = np.zeros(len(axis.segments), SEGMENT)
    start, end, hours, segments["is_overtime"] = np.array(axis.segments).T
    segments["position"], segments["end_position"] = axis.positions[:-1], axis.positions[1:]
    segments["regular"] = axis.regulars[:-1]
    segments["start"] = start
    segments["pace"] = (end - start) / hours
    segments["day"] = np.searchsorted(days["end"], start, "right")
    segments["held"], segments["period"] = days["held"][segments["day"]], days["period"][segments["day"]]
    return segments


def _lay_axes(machines: Records, axes: list[Axis], days: Records) -> tuple[Records, Records]:
    segments: list[Records] = []
    cells: list[Indices] = []
    for axis in dict.fromkeys(axes):
        own, at = _segments(axis, days), np.array([each is axis for each in axes])
        count = 4 * len(own)
        for name, values in (
            ("position", own["position"]),
            ("regular", own["regular"]),
            ("moment", own["start"]),
        ):
            scale = count / max(values[-1], 1e-9)
            machines[f"by_{name}"][at], machines[f"{name}_scale"][at] = sum(map(len, cells)), scale
            first = np.maximum(np.searchsorted(values, np.arange(count + 1) / scale - 1e-6) - 1, 0)
            cells.append((first + sum(map(len, segments))).astype(np.int32))
        machines["cells"][at], machines["has_overtime"][at] = count, axis.has_overtime
        segments.append(own)
    return np.concatenate(segments, dtype=SEGMENT), np.concatenate(cells).astype(np.uint32)


def _largest_batch(axis: Axis, rate: float, sizes: tuple[float, float, float]) -> float:
    """That no night cuts. Overtime counts only where regular hours are too few for the least batch."""
    least, most, multiple = sizes
    for with_overtime in (False, True):
        segments = [each for each in axis.segments[:-1] if with_overtime or not each.is_overtime]
        hours = longest = segments[0].hours if segments else 0.0
        for before, each in pairwise(segments):
            hours = each.hours + hours * (each.start - before.end < NIGHT)
            longest = max(longest, hours)
        units = math.floor(rate * longest / multiple + 1e-9) * multiple if multiple else rate * longest
        if units >= max(least, multiple):
            return min(most, units)
    return max(least, multiple, 1e-9)


def _bills(book: OrderBook) -> Records:
    bills = np.zeros(len(book.bills), BILL_LINE)
    for name in ("units", "parent", "component"):
        bills[name] = book.bills[name]
    bills["by_component"] = np.argsort(bills["component"], kind="stable")
    return bills


def _add_suppliers(
    plant: Plant, book: OrderBook, machines: Records, rows: list[tuple[float, ...]], tables: list[Records]
) -> None:
    """Fill in the last machines, and add their operations and changeovers."""
    problem, index, offset = plant.problem, len(plant.problem.machines), sum(map(len, tables))
    for number, item in enumerate(problem.items):
        if (terms := item.purchase) is None:
            continue
        least, most, multiple = purchase_sizes(terms, step := plant.steps[item.id])
        rate, row = max(book.gross[number], least, multiple) or 1.0, offset - len(rows)
        release = SUPPLIER_HOURS * min(terms.lead_periods, problem.periods)
        record = machines[index]
        record["bare_row"] = record["opening_row"] = row + 1
        record["initial_operation"], record["first_operation"], record["operations"] = NONE, len(rows), 1
        record["hours"] = SUPPLIER_HOURS * problem.periods
        # The least purchase must still take more time than is rounding.
        sizes = (
            max(least, multiple * math.ceil(2e-8 * rate / multiple) if multiple else 2e-8 * rate),
            most,
            multiple,
        )
        rows.append(
            (rate, 1, terms.unit_cost, *sizes, step, release, 0, 0, 0, row, number, index, 0, True, True)
        )
        tables.append(np.array([(0, terms.order_cost, False)] * 2, CHANGEOVER))
        index, offset = index + 1, offset + 2


def _counts(book: OrderBook) -> Records:
    (items, points, _), at = book.arrays, book.risk_counts
    counts = np.zeros(len(at), record_type(floats="level deviation", longs="shape_row"))
    counts["deviation"], counts["shape_row"] = points["deviation"][at], points["shape_row"][at]
    moved = points["quantity"] * (points["is_receipt"] - points["is_order"])
    for item in items[items["uncertain"] > 0]:
        own = slice(*np.searchsorted(at, [item["first"], item["end"]]))
        counts["level"][own] = np.cumsum(moved[item["first"] : item["end"]])[at[own] - item["first"]]
    return counts


def build_shop(plant: Plant, book: OrderBook) -> Shop:
    problem, timetable, items = plant.problem, plant.timetable, book.arrays.items
    number = {item.id: index for index, item in enumerate(problem.items)}
    families = {item.id: item.family for item in problem.items}
    earliest = [timetable.earliest_start(item) for item in problem.items]
    starts = timetable.ends[:-1]
    supplier = Axis((Segment(at, at + AT_ONCE, SUPPLIER_HOURS, False) for at in starts), timetable.ends)
    axes = [*timetable.axes, *(supplier for item in problem.items if item.purchase)]
    machines, tables, offset = np.zeros(len(axes), MACHINE), list[Records](), 0
    rows: list[tuple[float, ...]] = []
    for index, (record, machine, axis) in enumerate(zip(machines, problem.machines, axes, strict=False)):
        setup = machine.opening_setup if problem.setup_carryover else None
        table, first, count = changeovers_of(machine, setup, families), len(rows), len(machine.operations)
        records = np.zeros(table.hours.shape, CHANGEOVER)
        other = ~np.eye(count + 1, count, dtype=bool)
        records["hours"], records["cost"] = (
            each * (other | table.allowed) for each in (table.hours, table.cost)
        )
        records["forbidden"] = other & ~table.allowed
        unlimited = [
            at for at, each in enumerate(machine.operations.values()) if each.batch and not each.max_lot
        ]
        records["hours"][unlimited, unlimited] = _BATCH_GAP
        tables.append(records.ravel())
        own_rows = offset + np.arange(count + 1) * count - first
        initial = list(machine.operations).index(setup) if setup in machine.operations else NO_SETUP
        record["bare_row"], record["opening_row"] = own_rows[NO_SETUP], own_rows[initial]
        record["initial_operation"] = NONE if initial == NO_SETUP else first + initial
        record["first_operation"], record["operations"], offset = first, count, offset + records.size
        record["hours"], record["overtime_cost"] = axis.period_ends[-1], machine.overtime_cost
        record["frozen_hours"] = axis.period_ends[min(problem.frozen_periods, problem.periods)]
        for row, (name, each) in zip(own_rows.tolist(), machine.operations.items(), strict=False):
            item, step = number[name], plant.steps[name]
            sizes, release = run_sizes(each, step), axis.position(earliest[item])
            sizes = (sizes[0], _largest_batch(axis, each.rate, sizes), sizes[2]) if each.batch else sizes
            costs = each.rate, each.yield_rate, each.unit_cost
            rows.append((*costs, *sizes, step, release, 0, 0, 0, row, item, index, 0, each.batch, False))
    _add_suppliers(plant, book, machines, rows, tables)
    operations = np.array(rows, OPERATION)
    operations["least"] = np.maximum(operations["least"], operations["multiple"])
    operations["most"] = np.minimum(operations["most"], 1e18)
    operations["holding"] = (
        items["holding_cost"][operations["item"]] * operations["rate"] * operations["good_share"]
    )
    bills, is_made = _bills(book), 1 - operations["bought"]
    drawn = np.bincount(
        bills["parent"], bills["units"] * items["holding_cost"][bills["component"]], len(items)
    )
    operations["drawn_holding"] = drawn[operations["item"]] * is_made
    operations["wait"] = items["wait"][operations["item"]] * is_made
    operations["listed"] = np.argsort(operations["item"], kind="stable")
    segments, cells = _lay_axes(machines, axes, book.arrays.days)
    ends = np.array([axis.period_ends for axis in axes])
    return Shop(
        operations,
        machines,
        np.concatenate(tables, dtype=CHANGEOVER),
        segments,
        cells,
        ends,
        bills,
        _counts(book),
    )
