"""The units in which times and rates are shown."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import get_args

from ...kinds.importer import Fields
from ...kinds.registry import importer_of
from ..cells.units import TimeScale
from ..options import TimeUnit

_SHORT = {"second": "s", "minute": "min", "hour": "h"}
_SPEEDS = ("rate", "unit_time")
_COST_UNITS = ("day", "year", "month", "week")
_SAMPLE = 200


@dataclass(frozen=True)
class Measure:
    """How a field's values are shown."""

    unit: str
    power: float
    """Of time in the unit that is shown: 1 for a time, -1 for a rate."""
    factor: float = 1
    """From what is shown to the problem's units."""
    is_work: bool = False
    is_inverse: bool = False
    """Whether a time for one unit is shown as a rate, or the reverse."""

    def shown(self, value: float) -> float:
        return (1 / value if self.is_inverse else value) / self.factor

    @property
    def label(self) -> str:
        return _SHORT.get(self.unit, f"{self.unit}s") if self.power > 0 else f"per {self.unit}"


def digits(number: float) -> str:
    """Six are enough to read, and a cell that is not edited keeps its exact value."""
    return f"{float(f'{number:.6g}') if abs(number) < 1e4 else round(number, 2):.15g}"


def time_scale_of(problem: Fields) -> TimeScale:
    """The scale by which the import would have converted the problem's times."""
    machine_unit = importer_of(problem["kind"]).machine_time_unit
    calendar, week = problem.get("calendar"), problem.get("working_week")
    label = calendar.get("period", "day") if calendar and machine_unit else problem.get("time_unit")
    unit = (label or "").strip().lower().removesuffix("s")
    if unit not in get_args(TimeUnit):
        unit = label or ("period" if "periods" in problem else "time unit")
    if week:
        return TimeScale(unit, week.get("hours_per_day"), len(set(week["days"])))
    return TimeScale(unit, problem.get("hours_per_day"), machine_unit=machine_unit)


def measure_of(kind: str, scale: TimeScale, name: str, values: Sequence[float]) -> Measure | None:
    """Setups read in minutes. A speed or a cost is taken to have been written in the first unit that makes
    its values round."""
    importer = importer_of(kind)
    if not (power := importer.time_powers.get(name)):
        return None
    is_work = name in (*_SPEEDS, "setup_time")

    def measure(unit: str, shown_power: float) -> Measure:
        length = (scale.work_length if is_work else scale.length)(unit)
        return Measure(unit, shown_power, length**shown_power, is_work, shown_power != power)

    own = Measure(scale.unit_of(is_work), power, is_work=is_work)
    if not scale.knows("minute", is_work):
        is_tiny = name == "unit_time" and max(values, default=1) < 0.01
        return replace(own, power=-1, is_inverse=True) if is_tiny else own
    if name == "setup_time":
        return measure("minute", 1)
    if name in _SPEEDS:
        choices = [measure("hour", -1), measure("minute", 1), measure("second", 1), own]
    elif name.endswith("_cost"):
        choices = [own, *(measure(unit, power) for unit in _COST_UNITS)]
    else:
        return own
    sample = [value for value in values[:_SAMPLE] if value]
    return max(choices, key=lambda each: _round_share(each, sample))


def _round_share(measure: Measure, values: Sequence[float]) -> float:
    """The share of the values that read with few digits, if it is most of them."""
    count = sum(len(digits(measure.shown(value)).replace(".", "").strip("0")) <= 4 for value in values)
    return count / len(values) if count > len(values) / 2 else 0
