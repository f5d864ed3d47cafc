"""One machine's lots, in running order, and the rules that hold both by the clock and by periods."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ...core.changeovers import ChangeoverTable
from ..data.axis import Segment, Work
from ..data.timetable import Timetable
from ..schema.items import ProductionPlanItem
from ..schema.machines import by_period
from ..schema.metrics import Rule
from ..schema.problem import ProductionPlanProblem
from ..schema.solution import ProductionPlanLot
from .faults import TOLERANCE, Faults

NumberedLots = Sequence[tuple[int, ProductionPlanLot]]


@dataclass(frozen=True)
class Plant:
    """What the checks of every plan for one problem share."""

    problem: ProductionPlanProblem
    timetable: Timetable
    items: Mapping[str, ProductionPlanItem]
    steps: Mapping[str, float]
    pinned: Mapping[tuple[str, str, int], float]
    """By machine, item and period, the pins above 0."""


@dataclass(slots=True)
class PlacedLot:
    position: int
    """In the solution's `lots`."""
    given: ProductionPlanLot
    hours: float
    work: Work
    pieces: list[Segment]
    """When its units come off the machine."""


@dataclass(slots=True)
class Run:
    item: str
    previous_item: str | None
    changes_over: bool = False
    changeover_hours: float = 0.0
    setup_cost: float = 0.0
    changeover_cost: float = 0.0
    changeover: Work | None = None
    made_before: float | None = None
    """Of a running lot, before the start."""
    released_as: str | None = None
    """Its id among the problem's `released_runs`."""
    lots: list[PlacedLot] = field(default_factory=list)

    @property
    def quantity(self) -> float:
        return sum(lot.given.quantity for lot in self.lots)


def is_multiple(quantity: float, size: float | None) -> bool:
    count = quantity / size if size else 0.0
    return abs(count - round(count)) <= 1e-4 + 1e-11 * count


class MachineCheck:
    """Lists by period have an unused entry 0, so that a period is its own index."""

    def __init__(self, plant: Plant, number: int, lots: NumberedLots, faults: Faults) -> None:
        self.machine, self.axis = plant.problem.machines[number], plant.timetable.axes[number]
        self._plant, self._problem, self._faults = plant, plant.problem, faults
        self._lots = self._usable(lots)
        self.runs: list[Run] = []
        self.producing, self.changing_over, self.overtime = (
            [0.0] * len(plant.timetable.ends) for _ in range(3)
        )

    def _fault(self, rule: Rule, message: str, position: int, lot: ProductionPlanLot) -> None:
        self._faults.add(
            rule, message, machine=self.machine.id, item=lot.item, period=lot.period, lot=position
        )

    def _usable(self, lots: NumberedLots) -> NumberedLots:
        usable, latest, name = [], 0, self.machine.id
        for position, lot in lots:
            if lot.item not in self.machine.operations:
                self._fault("operation", f"{name!r} cannot make {lot.item!r}", position, lot)
            elif lot.period > self._problem.periods:
                message = f"a lot of {lot.item!r} lies in period {lot.period}, after the last"
                self._fault("horizon", message, position, lot)
            else:
                if lot.period < latest:
                    message = (
                        f"on {name!r} a lot of period {lot.period} is listed after one of period {latest}"
                    )
                    self._fault("order", message, position, lot)
                latest = lot.period
                usable.append((position, lot))
        return sorted(usable, key=lambda entry: entry[1].period)

    def changeover_to(self, item: str, setup: str | None) -> Run:
        """A run without lots, with the hours and costs of its changeover."""
        machine, operation, items = self.machine, self.machine.operations[item], self._plant.items
        run = Run(item, setup, True, operation.setup_time, operation.setup_cost)
        if setup is None:
            return run

        def look_up(
            by_item: ChangeoverTable | None, by_family: ChangeoverTable | None, default: float
        ) -> float:
            if by_family:
                default = by_family.get(items[setup].family or "", {}).get(items[item].family or "", default)
            return by_item.get(setup, {}).get(item, default) if by_item else default

        run.changeover_hours = look_up(
            machine.changeover_times, machine.family_changeover_times, operation.setup_time
        )
        run.changeover_cost = look_up(machine.changeover_costs, machine.family_changeover_costs, 0.0)
        return run

    def _is_forbidden(self, setup: str | None, item: str) -> bool:
        return item in (self.machine.forbidden_changeovers or {}).get(setup or "", ())

    def _check_run(self, run: Run, has_lot_rules: bool, counted_to_minimum: float | None) -> None:
        operation = self.machine.operations[run.item]
        position = run.lots[0].position
        first = run.lots[0].given
        if run.changes_over and self._is_forbidden(run.previous_item, run.item):
            message = (
                f"{run.item!r} may not follow {run.previous_item!r} on {self.machine.id!r}, as in period "
                f"{first.period}"
            )
            self._fault("forbidden_changeover", message, position, first)
        if not has_lot_rules:
            return

        def say(rule: Rule, quantity: float, what: str) -> None:
            subject = f"the run of {run.item!r} on {self.machine.id!r} from period {first.period}"
            self._fault(rule, f"{subject} makes {quantity:.8g}{what}", position, first)

        total = (run.made_before or 0) + run.quantity
        if counted_to_minimum is not None and counted_to_minimum < (operation.min_lot or 0) * (1 - TOLERANCE):
            when = "" if self._problem.by_the_clock else " in that period"
            say("min_lot", counted_to_minimum, f"{when}, below its min_lot of {operation.min_lot:g}")
        if operation.max_lot is not None and total > operation.max_lot * (1 + TOLERANCE):
            say("max_lot", total, f", above its max_lot of {operation.max_lot:g}")
        if not is_multiple(total, operation.pack_multiple):
            say("pack_multiple", total, f", which is no multiple of {operation.pack_multiple:g}")

    def _check_periods(self, slack: float) -> None:
        """`slack` is hours that are rounding."""
        name, most, counts = self.machine.id, self.machine.max_lots_per_period, [0] * len(self.producing)
        for _, lot in self._lots:
            counts[lot.period] += 1
        for period, least in enumerate(by_period(self.machine.min_hours, self._problem.periods), 1):
            if (hours := self.producing[period]) < least * (1 - TOLERANCE) - slack:
                message = (
                    f"{name!r} produces for {hours:.6g} hours in period {period}, and must for {least:g}"
                )
                self._faults.add("min_hours", message, machine=name, period=period)
            if most is not None and counts[period] > most:
                message = f"{name!r} has {counts[period]} lots in period {period}, and may have {most}"
                self._faults.add("max_lots_per_period", message, machine=name, period=period)

    def _refuse_running_lot(self, period: int, owed: float, made: float) -> None:
        assert self.machine.running_lot
        item = self.machine.running_lot.item
        message = (
            f"{self.machine.id!r} must first go on with its running lot of {item!r}: {owed:.8g} from period "
            f"{period} on, and makes {made:.8g}"
        )
        self._faults.add("running_lot", message, machine=self.machine.id, item=item, period=period)
