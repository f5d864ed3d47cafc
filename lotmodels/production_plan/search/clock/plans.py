"""Between a solution's lots and the search's runs."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ....core.types import Records
from ...data.lot_sizes import tidy
from ...data.periods.arrays import Lot
from ...evaluation.crews import SLACK
from ...evaluation.faults import Faults
from ...evaluation.layout import lay_out
from ...evaluation.machine_check import MachineCheck, Run
from ...evaluation.replanning_check import frozen_lots, lot_totals
from ...evaluation.timed_runs import TimedRun, lots_of_run, stamp
from ...schema.solution import ProductionPlanSolution
from .model import Model, blank_runs
from .shop import NONE


class Translator:
    def __init__(self, model: Model) -> None:
        self._model, self._plant, self._problem = model, model.checker.plant, model.checker.problem
        names = [(machine.id, item) for machine in self._problem.machines for item in machine.operations]
        self._numbers, self._items = {name: at for at, name in enumerate(names)}, [item for _, item in names]
        self._frozen = lay_out(self._plant, frozen_lots(self._problem), Faults())
        self._pins = {
            cell: units
            for cell, units in lot_totals(self._problem.pinned_lots).items()
            if cell[2] > self._problem.frozen_periods
        }
        self.fixed = np.concatenate(
            [blank_runs(0), *(each for pair in enumerate(self._frozen) for each in self._fixed(*pair))],
            dtype=model.plan.runs.dtype,
        )
        """The frozen lots, and what goes on from them or from the start."""

    def _fixed(self, number: int, check: MachineCheck) -> Iterator[Records]:
        for run in check.runs:
            records = blank_runs(len(run.lots))
            records["machine"], records["operation"], records["fixed"] = (
                number,
                self._numbers[check.machine.id, run.item],
                True,
            )
            for record, lot in zip(records, run.lots, strict=True):
                record["setup_start"] = record["start"] = lot.work.start
                record["end"], record["allowance"], record["hours"] = (
                    lot.work.end,
                    lot.work.overtime,
                    lot.hours,
                )
                record["quantity"], record["period"] = lot.given.quantity, lot.given.period - 1
            first = records[0]
            first["setup_cost"], first["setup_hours"] = (
                run.setup_cost + run.changeover_cost,
                run.changeover_hours,
            )
            if work := run.changeover:
                first["setup_start"], first["setup_in_overtime"] = work.start, work.overtime > 0
                first["crew_from"], first["crew_until"] = work.pieces[0].start, work.pieces[-1].end
            yield records
        if (rest := self._rest(number, check)) is not None:
            yield rest

    def _goes_on(self, check: MachineCheck, last: Run) -> bool:
        """Whether the previous plan has more of the last frozen run."""
        assert self._problem.previous_plan
        later = (lot for lot in self._problem.previous_plan.lots if lot.period > self._problem.frozen_periods)
        lot = next((lot for lot in later if lot.machine == check.machine.id), None)
        unit_hours = self._plant.steps[last.item] / check.machine.operations[last.item].rate
        border = check.axis.period_ends[min(self._problem.frozen_periods, self._problem.periods)]
        return (
            lot is not None
            and lot.item == last.item
            and not (lot.new_run or self._model.state["confined"])
            and (lot.start_time, lot.start_hour) == (None, None)
            and check.axis.regular_between(last.lots[-1].work.end, border) < unit_hours + SLACK
        )

    def _rest(self, number: int, check: MachineCheck) -> Records | None:
        """The run that goes on from the start, or from the frozen periods, if there is one."""
        running, last, axis = check.machine.running_lot, check.runs[-1] if check.runs else None, check.axis
        if running and (last is None or last.made_before is not None):
            item, made, least = running.item, running.made, running.quantity
            if last:
                made, least = made + last.quantity, max(0.0, least - last.quantity)
        elif last:
            item, made = last.item, last.quantity
            least = max(0.0, (check.machine.operations[item].min_lot or 0.0) - made)
        else:
            return None
        is_running = (
            running and least > 1e-7 * running.quantity and (last is None or last.made_before is not None)
        )
        if last and not (is_running or self._goes_on(check, last)):
            return None
        operation, line = (
            self._model.shop.operations[self._numbers[check.machine.id, item]],
            self._model.plan.lines[number],
        )
        line["made"] = made if check.machine.operations[item].pack_multiple else 0.0
        if multiple := operation["multiple"]:
            least = max(0.0, math.ceil((least + line["made"]) / multiple - 1e-7) * multiple - line["made"])
        start = axis.work(last.lots[-1].work.end if last else 0.0, 0.0, 0.0).start
        line["most"] = max(least, operation["most"] - made)
        if least > (room := operation["rate"] * max(0.0, axis.regular_between(start, axis.period_ends[-1]))):
            least = line["most"] = (
                math.floor(room / operation["step"]) * operation["step"] if operation["step"] else room
            )
        line["least"], record = least, blank_runs(1)
        record["machine"], record["operation"] = number, self._numbers[check.machine.id, item]
        record["fixed"] = record["goes_on"] = True
        record["quantity"], record["hours"] = least, least / operation["rate"]
        record["setup_start"] = record["start"] = start
        record["end"] = end = axis.work(start, least / operation["rate"], 0.0).end
        later_ends = [each for each in axis.period_ends if each >= end - 1e-9] or [end]
        record["closes"] = later_ends[0 if self._model.state["confined"] else -1]
        return record

    def pinned(self, but: Iterable[tuple[str, str, int]] = ()) -> Records:
        """A run for each pin, in order of time, as `insert_runs` takes them."""
        cells = sorted(self._pins.keys() - set(but), key=lambda cell: (cell[2], cell))
        cells = [cell for cell in cells if self._pins[cell]]
        wishes = blank_runs(len(cells))
        for wish, cell in zip(wishes, cells, strict=True):
            wish["operation"], wish["period"], wish["quantity"] = (
                self._numbers[cell[:2]],
                cell[2] - 1,
                self._pins[cell],
            )
            operation = self._model.shop.operations[wish["operation"]]
            axis = self._plant.timetable.axes[operation["machine"]]
            opens, closes = axis.period_ends[cell[2] - 1 : cell[2] + 1]
            wish["pinned"], wish["target"] = True, opens
            wish["allowance"] = max(
                0.0, wish["quantity"] / operation["rate"] - axis.regular_between(opens, closes)
            )
        return wishes

    def wishes(self, machines: Sequence[MachineCheck]) -> tuple[Records, set[tuple[str, str, int]]]:
        """A plan's runs after the frozen periods, but for those against a pin; and the pins that it keeps."""
        made = lot_totals(lot.given for check in machines for run in check.runs for lot in run.lots)
        kept = {cell for cell, units in self._pins.items() if math.isclose(made[cell], units, rel_tol=1e-9)}
        rows = []
        for check in machines:
            for run in check.runs:
                lots = [lot for lot in run.lots if lot.given.period > self._problem.frozen_periods]
                cells = [(check.machine.id, run.item, lot.given.period) for lot in lots]
                if lots and not any(cell in self._pins and cell not in kept for cell in cells):
                    pinned = len(set(cells)) == 1 and cells[0] in kept
                    goes_on = run.made_before is not None or len(lots) < len(run.lots)
                    setup_in_overtime = bool(run.changeover and run.changeover.overtime)
                    sums = sum(lot.given.quantity for lot in lots), sum(lot.work.overtime for lot in lots)
                    rows.append(
                        (
                            self._numbers[cells[0][:2]],
                            cells[0][2] - 1,
                            lots[0].work.start,
                            *sums,
                            pinned,
                            goes_on,
                            setup_in_overtime,
                        )
                    )
        wishes = blank_runs(len(rows))
        names = (
            "operation",
            "period",
            "target",
            "quantity",
            "allowance",
            "pinned",
            "goes_on",
            "setup_in_overtime",
        )
        for name, column in zip(names, zip(*rows, strict=True), strict=False):
            wishes[name] = column
        return wishes, kept

    def wishes_by_days(self, lots: Iterable[Lot]) -> Records:
        """The runs of a plan by days, each as late in its days as can be, but for those under a pin."""
        model, timetable, names = self._model, self._plant.timetable, list(self._numbers)
        rows: list[list[float]] = []
        last_operation, last_day, is_open = NONE, 0, False
        for operation, day, quantity, starts_run in lots:
            record, period = model.shop.operations[operation], int(model.book.days["period"][day])
            axis, hours = timetable.axes[record["machine"]], quantity / record["rate"]
            cell = (*names[operation], period + 1)
            if (
                (hours < 1e-6 and not starts_run)
                or period < self._problem.frozen_periods
                or cell in self._pins
            ):
                is_open = False
                continue
            opens, closes = (axis.position(model.book.days[name][day]) for name in ("start", "end"))
            overtime = max(0.0, hours - axis.regular_between(opens, closes))
            stood = axis.regular_between(axis.position(timetable.midnights[last_day]), opens) > 0
            if (
                is_open
                and operation == last_operation
                and not (starts_run or stood or model.state["confined"])
            ):
                rows[-1][2:4] = rows[-1][2] + quantity, rows[-1][3] + overtime
            else:
                goes_on = not starts_run and (
                    last_operation == NONE
                    or model.shop.operations["machine"][last_operation] != record["machine"]
                )
                rows.append([operation, max(opens, axis.before(closes, hours)), quantity, overtime, goes_on])
            last_operation, last_day, is_open = operation, day, True
        for row in (row for row in rows if row[2] <= 0):
            # A way round a changeover.
            row[2] = model.shop.operations["rate"][int(row[0])] / 60
        wishes = blank_runs(len(rows))
        for name, column in zip(
            ("operation", "target", "quantity", "allowance", "goes_on"), zip(*rows, strict=True), strict=False
        ):
            wishes[name] = column
        return wishes

    def _frozen_lots(self, number: int) -> Iterator[dict[str, Any]]:
        """As the previous plan has them, with the times that they get on their own."""
        for run in self._frozen[number].runs:
            for lot in run.lots:
                fields = lot.given.model_dump() | {"overtime_hours": round(lot.work.overtime, 9) or None}
                if lot is run.lots[0]:
                    fields |= stamp(self._plant, number, lot.given.period, lot.work.start, "start")
                if (
                    lot is run.lots[0]
                    and run.changeover
                    and (self._model.state["crews"] or run.changeover.overtime)
                ):
                    fields |= stamp(
                        self._plant, number, lot.given.period, run.changeover.start, "changeover_start"
                    )
                yield fields

    def solution(self, runs: Records) -> ProductionPlanSolution:
        """`runs` come by machine, in running order."""
        lots: list[dict[str, Any]] = []
        names = [
            "operation",
            "quantity",
            "start",
            "end",
            "overtime",
            "setup_start",
            "setup_hours",
            "period",
            "fixed",
            "goes_on",
            "setup_in_overtime",
        ]
        borders = np.searchsorted(runs["machine"], np.arange(len(self._frozen) + 1))
        states_changeovers = bool(
            self._model.state["crews"] or self._problem.changeover_crew_hours is not None
        )
        for number, machine in enumerate(self._problem.machines):
            lots += self._frozen_lots(number)
            before: tuple[TimedRun, float] | None = None
            timed: list[tuple[TimedRun, dict[str, Any]]] = []
            setup = machine.running_lot and machine.running_lot.item
            for (
                operation,
                quantity,
                start,
                end,
                overtime,
                setup_start,
                hours,
                period,
                fixed,
                goes_on,
                in_overtime,
            ) in runs[names][borders[number] : borders[number + 1]].tolist():
                item, more = self._items[operation], {}
                repeats, setup = (
                    item == setup and machine.operations[item].max_lot is not None and not goes_on,
                    item,
                )
                if (fixed and not goes_on) or quantity <= 0:
                    continue
                changeover = setup_start if hours and (states_changeovers or in_overtime) else None
                is_rest = bool(goes_on and self._frozen[number].runs)
                run = TimedRun(
                    number,
                    item,
                    tidy(quantity),
                    start,
                    overtime,
                    changeover,
                    None if period == NONE else period + 1,
                    is_rest=is_rest,
                )
                if goes_on and not is_rest and machine.running_lot:
                    more["made_before"] = machine.running_lot.made or None
                more["new_run"] = repeats and (
                    self._problem.setup_carryover or (before is not None and before[0].period == run.period)
                )
                if before and _is_one_run(before[0], run, start - before[1]) and not repeats:
                    run, more = (
                        before[0]._replace(quantity=tidy(before[0].quantity + quantity)),
                        timed.pop()[1],
                    )
                timed.append((run, more))
                before = run, end
            lots += (lot for run, more in timed for lot in lots_of_run(self._plant, run, **more))
        return ProductionPlanSolution.model_validate({"lots": lots})


def _is_one_run(first: TimedRun, second: TimedRun, gap: float) -> bool:
    return (
        (first.item, first.period) == (second.item, second.period)
        and gap < 1e-8
        and not (first.overtime or second.overtime)
    )
