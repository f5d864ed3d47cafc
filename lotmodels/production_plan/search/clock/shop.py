"""The machines as the search by the clock sees them. Nothing here changes during a search."""

from typing import NamedTuple

import numpy as np

from ....core.types import Indices, Records, record_type
from ...data.axis import Axis
from ...data.changeovers import NO_SETUP, changeovers_of
from ...data.lot_sizes import run_sizes
from ...data.order_book import OrderBook
from ...evaluation.machine_check import Plant

# Making one item on one machine. They are numbered by machine.
# `least`, `most`, `multiple`: of a run's quantity. `release`: the position of its item's earliest start.
# `holding`: the cost of keeping an hour's output for a period. `row`: where its changeovers are, less the
# machine's `first_operation`. `listed` is a list of its own: all operations, by item.
OPERATION = record_type(
    floats="rate good_share unit_cost least most multiple step release holding wait",
    ints="row",
    indices="item machine listed",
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
NONE = -1


class Shop(NamedTuple):
    operations: Records
    machines: Records
    changeovers: Records
    segments: Records
    cells: Records
    """For equal steps of a position, of regular hours or of a moment: a segment not after the one sought."""
    period_ends: Records
    """Shape (machines, periods + 1): as positions."""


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


def build_shop(plant: Plant, book: OrderBook) -> Shop:
    problem, timetable, items = plant.problem, plant.timetable, book.arrays.items
    number = {item.id: index for index, item in enumerate(problem.items)}
    families = {item.id: item.family for item in problem.items}
    earliest = [timetable.earliest_start(item) for item in problem.items]
    machines, tables, offset = np.zeros(len(problem.machines), MACHINE), [], 0
    rows: list[tuple[float, ...]] = []
    for index, (record, machine, axis) in enumerate(
        zip(machines, problem.machines, timetable.axes, strict=True)
    ):
        setup = machine.opening_setup if problem.setup_carryover else None
        table, first, count = changeovers_of(machine, setup, families), len(rows), len(machine.operations)
        records = np.zeros(table.hours.shape, CHANGEOVER)
        other = ~np.eye(count + 1, count, dtype=bool)
        records["hours"], records["cost"] = (
            each * (other | table.allowed) for each in (table.hours, table.cost)
        )
        records["forbidden"] = other & ~table.allowed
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
            rows.append(
                (each.rate, each.yield_rate, each.unit_cost, *sizes, step, release, 0, 0, row, item, index, 0)
            )
    operations = np.array(rows, OPERATION)
    operations["least"] = np.maximum(operations["least"], operations["multiple"])
    operations["most"] = np.minimum(operations["most"], 1e18)
    operations["holding"] = (
        items["holding_cost"][operations["item"]] * operations["rate"] * operations["good_share"]
    )
    operations["wait"] = items["wait"][operations["item"]]
    operations["listed"] = np.argsort(operations["item"], kind="stable")
    segments, cells = _lay_axes(machines, timetable.axes, book.arrays.days)
    ends = np.array([axis.period_ends for axis in timetable.axes])
    return Shop(operations, machines, np.concatenate(tables, dtype=CHANGEOVER), segments, cells, ends)
