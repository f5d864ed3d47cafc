"""Moments, positions and regular hours on a machine's axis, as `data/axis.py` has them, in constant time.

Work with an *allowance* uses the regular time, and the first so many hours of overtime that it meets.
"""

from typing import Any

from ....core.inner_kernels import small_kernel
from .shop import Shop

ROUNDING = 1e-9


@small_kernel
def _cell(shop: Shop, machine: Any, table: int, scaled: float) -> int:
    return int(shop.cells[table + int(min(max(scaled, 0.0), machine.cells))])


@small_kernel
def segment_at(shop: Shop, machine: Any, position: float) -> int:
    """At a pause, the one after it."""
    index = _cell(shop, machine, machine.by_position, position * machine.position_scale)
    while shop.segments[index].end_position <= position + ROUNDING:
        index += 1
    return index


@small_kernel
def moment_in(segment: Any, position: float) -> float:
    return float(segment.start + (position - segment.position) * segment.pace)


@small_kernel
def moment_at(shop: Shop, machine: Any, position: float, finishing: bool) -> float:
    index = segment_at(shop, machine, position - 2 * ROUNDING * finishing)
    return moment_in(shop.segments[index], position)


@small_kernel
def position_at(shop: Shop, machine: Any, moment: float) -> float:
    index = _cell(shop, machine, machine.by_moment, moment * machine.moment_scale)
    segment = shop.segments[index]
    while segment.position < machine.hours and shop.segments[index + 1].start <= moment:
        index += 1
        segment = shop.segments[index]
    return float(
        min(segment.end_position, segment.position + max(0.0, moment - segment.start) / segment.pace)
    )


@small_kernel
def regular_by(shop: Shop, machine: Any, position: float) -> float:
    if not machine.has_overtime or position < 0:
        return position
    segment = shop.segments[segment_at(shop, machine, position)]
    return float(segment.regular + (position - segment.position) * (1 - segment.is_overtime))


@small_kernel
def _after_regular(shop: Shop, machine: Any, hours: float, margin: float) -> float:
    """Where so many regular hours have passed: before any overtime there if `margin` is negative."""
    if hours + margin < 0:
        return hours
    index = _cell(shop, machine, machine.by_regular, hours * machine.regular_scale)
    while True:
        segment = shop.segments[index]
        if (
            not segment.is_overtime
            and hours + margin < segment.regular + segment.end_position - segment.position
        ):
            return float(segment.position + hours - segment.regular)
        index += 1


@small_kernel
def advance(shop: Shop, machine: Any, start: float, hours: float, allowance: float) -> float:
    """Where work ends."""
    if not machine.has_overtime or allowance >= hours:
        return start + hours
    regular = regular_by(shop, machine, start) + hours - allowance
    return max(start + hours, _after_regular(shop, machine, regular, -ROUNDING))


@small_kernel
def retreat(shop: Shop, machine: Any, end: float, hours: float, allowance: float) -> float:
    """The latest start of work that must be over at `end`."""
    if not machine.has_overtime or allowance >= hours:
        return end - hours
    regular = regular_by(shop, machine, end) - hours + allowance
    return min(end - hours, _after_regular(shop, machine, regular, ROUNDING))


@small_kernel
def first_worked(shop: Shop, machine: Any, start: float, allowance: float) -> float:
    """Where work that may begin at `start` does."""
    if not machine.has_overtime or allowance > 0:
        return start
    return max(start, _after_regular(shop, machine, regular_by(shop, machine, start), ROUNDING))


@small_kernel
def piece_in(segment: Any, start: float, hours: float, allowance: float) -> tuple[float, float]:
    """The position and the hours of the part in a segment of work that has `hours` and `allowance` left."""
    begins = max(start, segment.position)
    room = min(hours, segment.end_position - begins)
    return begins, min(room, allowance) if segment.is_overtime else room


@small_kernel
def first_of_day(shop: Shop, machine: Any, position: float, days_on: int) -> float:
    """Where work begins on the day of a position, or on the first working day at least `days_on` later."""
    index = segment_at(shop, machine, position)
    day = shop.segments[index].day + days_on
    while shop.segments[index].day < day and shop.segments[index].position < machine.hours:
        index += 1
    while shop.segments[index].position > 0 and shop.segments[index - 1].day >= day:
        index -= 1
    return float(shop.segments[index].position)
