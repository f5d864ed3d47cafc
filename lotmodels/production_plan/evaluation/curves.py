"""What is made and used of one item over time, as two cumulative curves that are linear between knots."""

from typing import NamedTuple

import numpy as np

from ...core.bundles import bundle
from ...core.inner_kernels import inner_kernel, small_kernel
from ...core.types import Indices, Records, record_type
from ..data.order_book import Book

ROUNDING = 1e-9
NEVER = 1e18
DAY = 24.0
AT_ONCE = 1e-6
"""The hours within which a batch or a purchase comes or goes."""

# `pace`, `made`: of the units that are made or bought. `draw`, `used`: of those that runs use.
# `pieces`, `uses`: the change in the number of each. The ceilings are as in `MARK`, from this knot on.
KNOT = record_type(floats="time pace made draw used ceiling run_ceiling", ints="pieces uses")
# By checkpoint. `left`: what an order is still owed, a receipt still holds, or a count finds. `short`: the
# units lacking for the orders that wait and the floor; negative is a surplus. `made` and `lost` are
# cumulative. `counted`: as of the checkpoint, with the runs that can use it.
# `level`: what a count finds of an uncertain item, less its backlog.
# `ceiling`: the most that orders which are not firm can have got without harm to a later firm one or run.
# `run_ceiling`: the most that all orders can have got without harm to a later run.
MARK = record_type(floats="left level short made lost counted ceiling run_ceiling")
# `order` is a checkpoint, or `EXPIRED`. `time` is when the last of the units goes.
ISSUE = record_type(floats="time units", longs="order")
# `required`: the good units that must have been made by `time`. They rise evenly from `since` on, from those
# of the need before. `stock`: at a period's end.
NEED = record_type(floats="since time required stock")
# The costs; `delay`, the weight of lateness that has no price; and `violation`, in mean orders, of firm
# rules.
# `stale` units have expired today, and can still go to an order without a time. `taken`: the made units that
# are gone. `free`: all units so far less those used and `promised` to firm orders. `strictness` scales what
# counts as rounding. `unheld`: the unit-periods of holding that the uses save.
# `lacking`: the units that runs lack, at `lacking_at` first and at worst `most_lacking`; `excess` is the same
# of those that the tank cannot hold. `room`: what it holds, or an opening stock above that until it is down.
# `since`, `until`: the curves are right between these moments, and only there are runs and tank looked after.
TALLY = record_type(
    floats="holding backorder lost_sales safety_stock expiry delay violation stock stale expired taken free "
    "promised ceiling run_ceiling owed_firm owed_soft strictness unheld lacking lacking_at most_lacking "
    "excess excess_at most_excess room since until shortage left_to_do",
    longs="knots parcels issues first_owed needs",
)


bundle(Book)  # Its own module must load no compiler.


@bundle
class Flow(NamedTuple):
    knots: Records
    marks: Records
    parcels: Indices
    """The receipts in stock that can expire."""
    issues: Records
    """As many as fit; the search keeps none."""
    needs: Records
    """Those of the last component that was followed."""
    tally: Records


def new_flow(book: Book, pieces: int, issues: int, strictness: float) -> Flow:
    """`pieces` is the most that one item has, its uses included."""
    tally = np.zeros(1, TALLY)
    tally["strictness"] = strictness
    receipts = int(book.checkpoints["is_receipt"].sum())
    knots = np.zeros(4 * pieces + receipts + 12, KNOT)
    marks = np.zeros(len(book.checkpoints), MARK)
    needs = np.zeros(len(knots) + len(marks) + len(book.days), NEED)
    return Flow(knots, marks, np.zeros(receipts, np.int32), np.zeros(issues, ISSUE), needs, tally)


@small_kernel
def day_of(days: Records, moment: float) -> int:
    """The day that a moment lies in or begins."""
    day = int(min(moment * (1 / DAY), len(days) - 1.0))
    while day > 0 and days[day].start > moment:
        day -= 1
    while days[day].end <= moment:
        day += 1
    return day


@small_kernel
def periods_held(days: Records, start: float, end: float) -> float:
    """The mean time to the horizon's end, as holding counts it, of units that come from `start` to `end`."""
    day = day_of(days, start)
    if end <= days[day].end + ROUNDING:
        return float(days[day].held)
    held, moment = 0.0, start
    while moment < end:
        until = min(end, days[day].end)
        held, moment, day = held + (until - moment) * days[day].held, until, day + 1
    return held / (end - start)


@small_kernel
def add_knot(flow: Flow, time: float, pace: float, pieces: int, draw: float, uses: int) -> None:
    knot = flow.knots[flow.tally[0].knots]
    knot.time, knot.pace, knot.pieces, knot.draw, knot.uses = time, pace, pieces, draw, uses
    flow.tally[0].knots += 1


@small_kernel
def clear_pieces(flow: Flow) -> None:
    tally = flow.tally[0]
    tally.knots, tally.needs, tally.unheld, tally.since, tally.until = 0, 0, 0.0, 0.0, NEVER
    add_knot(flow, -1.0, 0.0, 0, 0.0, 0)


@small_kernel
def add_piece(flow: Flow, start: float, end: float, units: float) -> None:
    """Units that come at an even pace."""
    start = min(start, end - ROUNDING)
    add_knot(flow, start, units / (end - start), 1, 0.0, 0)
    add_knot(flow, end, -units / (end - start), -1, 0.0, 0)


@small_kernel
def add_use(flow: Flow, days: Records, start: float, end: float, units: float) -> None:
    """Units that a run uses at an even pace, within one day."""
    end = max(end, start + ROUNDING)
    add_knot(flow, start, 0.0, 0, units / (end - start), 1)
    add_knot(flow, end, 0.0, 0, -units / (end - start), -1)
    flow.tally[0].unheld += units * days[day_of(days, start)].held


@inner_kernel
def add_up_knots(flow: Flow, is_jumbled: bool) -> None:
    """Sort the knots, by Shell's method if they are far from their order, and add up the curves."""
    knots, count, gap = flow.knots, flow.tally[0].knots, 1
    while is_jumbled and 9 * gap < count:
        gap = 3 * gap + 1
    while gap:
        for index in range(gap, count):
            if knots[index - gap].time > knots[index].time:
                knots[count], place = knots[index], index
                while place >= gap and knots[place - gap].time > knots[count].time:
                    knots[place] = knots[place - gap]
                    place -= gap
                knots[place] = knots[count]
        gap //= 3
    pieces, uses, pace, draw, made, used = 0, 0, 0.0, 0.0, 0.0, 0.0
    for index in range(1, count):
        knot, hours = knots[index], knots[index].time - knots[index - 1].time
        made, used, pieces, uses = (
            made + pace * hours,
            used + draw * hours,
            pieces + knot.pieces,
            uses + knot.uses,
        )
        pace, draw = pace + knot.pace if pieces else 0.0, draw + knot.draw if uses else 0.0
        knot.pace, knot.made, knot.draw, knot.used = pace, made, draw, used
    knots[count].time = knots[count].ceiling = knots[count].run_ceiling = 2 * NEVER


@inner_kernel
def totals_by(flow: Flow, moment: float) -> tuple[float, float]:
    """The units made and used by then."""
    knots, low, high = flow.knots, 0, flow.tally[0].knots
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if knots[middle].time <= moment else (low, middle)
    knot, hours = knots[low], moment - knots[low].time
    return knot.made + knot.pace * hours, knot.used + knot.draw * hours
