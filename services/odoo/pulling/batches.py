"""Where the next step or order must wait for a whole run, and cannot start on its first units."""

import statistics
from collections.abc import Callable

from lotmodels.core.wall_clock import Span

from ..connection import Record
from ..notes import ASSUMED, Notes

_LONG_PAUSE_HOURS = 4
"""No `batch` stands over one."""
_KETTLE_HOURS = 0.25
_SMALL_SETUP = 0.1


def _usual_stretch(working: list[Span]) -> float:
    """The working hours between two long pauses."""
    stretches: list[float] = []
    for at, (start, end) in enumerate(working):
        if not at or start - working[at - 1][1] >= _LONG_PAUSE_HOURS:
            stretches.append(0)
        stretches[-1] += end - start
    return statistics.median(stretches or [0])


def mark_batches(
    items: dict[str, Record],
    operations: dict[str, dict[str, Record]],
    working_time: Callable[[str], list[Span]],
    notes: Notes,
) -> None:
    """Odoo books a component only when its order is done, and a kettle gives nothing before its cycle ends.

    A batch must end with the day, though, so it is one only where a setup each day costs little.
    """
    used = {name for item in items.values() for name in item.get("components", ())}
    for machine, own in operations.items():
        stretch = _usual_stretch(working_time(machine))
        for name, operation in own.items():
            product, cycle = items[name].get("step_of"), operation["pack_multiple"] / operation["rate"]
            must_wait = name in used and (
                not product or (operation["pack_multiple"] > 1 and cycle >= _KETTLE_HOURS)
            )
            operation["batch"] = (
                must_wait and cycle <= stretch and operation["setup_time"] <= _SMALL_SETUP * stretch
            )
            if operation["batch"]:
                notes.add(
                    ASSUMED, "Runs that end within a day's work, and are used only once they have", name
                )
    notes.add(ASSUMED, "The units of any other run can be used or delivered as they are finished")
